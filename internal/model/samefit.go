package model

import (
	"fmt"
	"slices"
	"strings"
)

// UnknownsOf returns the unknowns of a fitted model as this one's, so that the values of that fit can be bound to it.
// Its error says how the two differ in what the fit depends on. Reports, further names, data and other settings may.
func (m *Model) UnknownsOf(fitted *Model) ([]Unknown, error) {
	text := func(n *node) string {
		if n == nil {
			return "nothing"
		}
		return strings.ReplaceAll(n.Inline(), " ", "")
	}
	differ := func(path string, here, there *node) error {
		if text(here) == text(there) {
			return nil
		}
		return fmt.Errorf("%s is %s there, and %s here", path, clip(text(there)), clip(text(here)))
	}
	for _, block := range []string{"signal", "observation", "prior", "draws", "jumps", "correlation", "scans", "let", "params"} {
		here, there := m.written.Get(block), fitted.written.Get(block)
		var names []string
		for _, n := range []*node{there, here} {
			if n != nil && (n == there || block != "let" && block != "params") {
				names = append(names, pairNames(n.Pairs)...)
			}
		}
		for _, name := range names {
			isFitted := block == "params" && slices.ContainsFunc(fitted.Unknowns, func(u Unknown) bool { return fitted.params[u.param].name == name })
			if err := differ(block+"."+name, here.Get(name), there.Get(name)); err != nil && (!isFitted || here.Get(name) == nil) {
				return nil, err
			}
		}
	}
	if m.Ticks() && m.Time.Step != fitted.Time.Step {
		return nil, differ("time.step", numberNode(m.Time.Step), numberNode(fitted.Time.Step))
	}
	own := slices.Clone(fitted.Unknowns)
	for k, u := range own {
		there := &fitted.params[u.param]
		at := slices.IndexFunc(m.params, func(p param) bool { return p.name == there.name })
		if len(m.params[at].values) != len(there.values) || u.Each && m.By == "" {
			return nil, fmt.Errorf("params.%s has another shape there", there.name)
		}
		own[k].param = at
	}
	return own, nil
}
