package model

import (
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// CheckFit returns the mistakes that stand in the way of a fit, or of its posterior, and of nothing else.
func (m *Model) CheckFit(posterior bool) error {
	if len(m.Unknowns) == 0 {
		return &mistake.Error{File: m.Path, Message: "the model has no fit: block, so there is nothing to fit",
			Hint: "name the unknown params, as in fit: {sigma: {bounds: [0, inf]}}"}
	}
	var file yamlfile.File
	uses := newFittedUse(m)
	for _, u := range m.Unknowns {
		switch {
		case posterior && u.Prior == nil:
			file.Fail(u.entry.Key, `add one, as in prior: "normal(0, 10)"`, "%s has no prior, which a posterior needs", u.entry.Key.Text)
		case !u.checkStart(&file, posterior):
		case m.params[u.param].bySeries != nil && !slices.ContainsFunc(m.Unknowns, func(other Unknown) bool { return other.param == u.param && other.Each }):
			file.Fail(u.entry.Key, "add each: true, or give it one value in params:", "%s has a value for each series, but is to be fitted as one", u.entry.Key.Text)
		case !uses.mentioned[m.params[u.param].name]:
			file.Fail(u.entry.Key, "take it out of fit:", "no formula uses %s, so the data cannot tell its value", u.entry.Key.Text)
		}
		uses.forbid(&file, u.entry.Value.Get("bounds"), "the bounds of "+u.entry.Key.Text)
		if posterior {
			uses.forbid(&file, u.entry.Value.Get("prior"), "the prior of "+u.entry.Key.Text)
		}
	}
	for _, p := range file.Pairs(m.origin.top["time"].Value, "time") {
		uses.forbid(&file, p.Value, "time."+p.Key.Text)
	}
	for _, block := range []string{"signal", "observation"} {
		for _, p := range file.Pairs(m.origin.top[block].Value, block) {
			uses.forbid(&file, p.Value.Get("size"), "the size of "+p.Key.Text)
		}
	}
	return file.Err()
}

// CheckStart is the part of CheckFit that may differ from series to series.
func (m *Model) CheckStart(posterior bool) error {
	var file yamlfile.File
	for _, u := range m.Unknowns {
		u.checkStart(&file, posterior)
	}
	return file.Err()
}

func (u *Unknown) checkStart(file *yamlfile.File, posterior bool) bool {
	lo, hi := u.Range(posterior)
	valid := lo <= u.Start && u.Start <= hi && !math.IsInf(u.Start, 0)
	if !valid {
		file.Fail(u.entry.Key, "change its value in params:", "%s starts at %s, outside its range, [%s, %s]", u.Name, expr.Number(u.Start), expr.Number(lo), expr.Number(hi))
	}
	return valid
}

// fittedUse finds the formulas whose values a fit would change.
type fittedUse struct {
	origin    origin
	mentioned map[string]bool   // the names in any formula
	follows   map[string]string // for each name looked at so far, a fitted param that it is or uses, or ""
}

func newFittedUse(m *Model) *fittedUse {
	f := &fittedUse{origin: m.origin, mentioned: map[string]bool{}, follows: map[string]string{}}
	for _, u := range m.Unknowns {
		f.follows[m.params[u.param].name] = m.params[u.param].name
	}
	for _, tree := range m.origin.trees {
		for _, name := range namesIn(tree) {
			f.mentioned[name] = true
		}
	}
	return f
}

func namesIn(tree *expr.Syntax) (names []string) {
	for waiting := []*expr.Syntax{tree}; len(waiting) > 0 && tree != nil; {
		next := waiting[0]
		waiting = append(waiting[1:], next.Args...)
		if next.Name != "" && !next.IsCall() {
			names = append(names, next.Name)
		}
	}
	return names
}

func (f *fittedUse) forbid(file *yamlfile.File, n *node, what string) {
	if name := f.usedBy(n); name != "" {
		file.Fail(n, "write a number here", "%s cannot depend on %s, which is fitted", what, name)
	}
}

// usedBy returns a fitted param that a formula or a list of them uses, directly or through other names, or "".
func (f *fittedUse) usedBy(n *node) string {
	if n == nil {
		return ""
	}
	for _, item := range n.Items {
		if fitted := f.usedBy(item); fitted != "" {
			return fitted
		}
	}
	if len(n.Pairs) > 0 { // a value for each series
		return f.usedBy(n.Pairs[0].Value)
	}
	for _, name := range namesIn(f.origin.trees[n]) {
		if _, known := f.follows[name]; !known {
			f.follows[name] = ""
			for _, block := range []string{"params", "let", "report"} {
				if written := f.origin.top[block].Value.Get(name); written != nil {
					f.follows[name] = f.usedBy(written)
					break
				}
			}
		}
		if f.follows[name] != "" {
			return f.follows[name]
		}
	}
	return ""
}
