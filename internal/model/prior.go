package model

import (
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// priorEntry is where a state's prior is written.
type priorEntry struct {
	value    *node
	position int // among the entries of prior:
}

func (l *loader) readPriors() {
	if n := l.top["prior"].Value; n != nil && n.Kind == yamlfile.Scalar {
		l.readPriorFile(n)
		return
	}
	pairs := l.required("prior", `prior: {x: "normal(0, 1)"}`)
	entries := l.matchPriors(pairs)
	for _, g := range l.signal {
		l.eachMember(g, func(index, i int, name string) {
			switch n := entries[index].value; {
			case n != nil:
				l.readPrior(index, i, entries)
			case len(pairs) > 0:
				l.Fail(l.top["prior"].Key, "add a line such as "+g.Key.Text+": normal(0, 1)", "the state %s has no prior", name)
			}
		})
	}
	l.orderPriors(entries)
	l.keep("prior", pairs)
}

func (l *loader) readPriorFile(n *node) {
	if !looksLikePath(n.Text) {
		l.Fail(n, "put each state on an indented line below, as in x: normal(0, 1)", "prior must name each state, or be a file of samples such as samples.csv")
		return
	}
	if l.m.PriorFile == "" { // Bind has it already
		l.m.PriorFile = l.resolvePath(n)
	}
	for k := range l.m.States {
		l.m.PriorOrder = append(l.m.PriorOrder, k)
	}
}

// looksLikePath tells the name of a file from a distribution or a value whose state was left out.
func looksLikePath(text string) bool {
	if strings.HasPrefix(text, "./") || strings.HasPrefix(text, "../") || strings.HasPrefix(text, "/") {
		return true
	}
	return strings.ContainsAny(text, `./\`) && !strings.HasSuffix(text, ")") && !plainNumber.MatchString(text)
}

// matchPriors finds each state's entry. One for an element, such as x3, comes before one for its whole vector.
func (l *loader) matchPriors(pairs []yamlfile.Pair) []priorEntry {
	entries := make([]priorEntry, len(l.m.States))
	groups, states := map[string]*group{}, indexByName(l.m.StateNames())
	for _, g := range l.signal {
		groups[g.Key.Text] = g
	}
	for position, p := range pairs {
		index, isState := states[p.Key.Text]
		switch g := groups[p.Key.Text]; {
		case isState:
			entries[index] = priorEntry{p.Value, position}
		case g != nil:
			l.matchVector(g, priorEntry{p.Value, position}, entries[g.first:])
		case len(l.signal) > 0 && !l.Full():
			l.strayPrior(p, states, entries)
		}
	}
	return entries
}

// matchVector gives a vector's elements their one formula, or each its item of a list.
func (l *loader) matchVector(g *group, entry priorEntry, entries []priorEntry) {
	list := entry.value.Items
	if entry.value.Kind == yamlfile.List && g.members != nil && len(list) != len(g.members) {
		l.Fail(entry.value, "", "%s has %d elements, but its prior lists %d", g.Key.Text, len(g.members), len(list))
		entry.value, list = &node{Kind: yamlfile.Faulty}, nil
	}
	for k := range g.members {
		if list != nil {
			entry.value = list[k]
		}
		if entries[k].value == nil {
			entries[k] = entry
		}
	}
}

// strayPrior reports a prior for no state. If it is a misspelling, the state that was meant is not reported as well.
func (l *loader) strayPrior(p yamlfile.Pair, states map[string]int, entries []priorEntry) {
	hint := mistake.Suggest(p.Key.Text, l.m.StateNames())
	if meant, ok := states[strings.TrimSuffix(strings.TrimPrefix(hint, `did you mean "`), `"?`)]; ok && entries[meant].value == nil {
		entries[meant].value = &node{Kind: yamlfile.Faulty}
	}
	if hint == "" {
		hint = "list it in signal:, with no drift or noise if it is an unknown parameter"
	}
	l.Fail(p.Key, hint, "%s is not a state", mistake.Quote(p.Key.Text))
}

func indexByName(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for k, name := range names {
		index[name] = k
	}
	return index
}

func (l *loader) readPrior(index, i int, entries []priorEntry) {
	s, n := &l.m.States[index], entries[index].value
	d := l.distribution(n, "prior."+s.Name, i)
	if d == nil {
		return
	}
	d = d.Plain()
	for _, used := range d.States() {
		if used >= index && entries[used].position >= entries[index].position {
			l.Fail(n, "a prior may use only the states listed above it", "the prior of %s uses %s", s.Name, l.m.States[used].Name)
			return
		}
	}
	if lo, hi := d.Support(); hi < s.Lo || lo > s.Hi || d.Continuous() && (hi == s.Lo || lo == s.Hi) {
		l.Fail(n, "", "the prior of %s lies outside its bounds, [%s, %s]", s.Name, expr.Number(s.Lo), expr.Number(s.Hi))
	}
	l.checkWhole(s, d, n)
	s.Prior = d
}

// orderPriors puts each state after those that its prior uses. "Above" may mean in signal: or in prior:, and when
// those two orders differ there can be a cycle.
func (l *loader) orderPriors(entries []priorEntry) {
	const waiting, placed = 1, 2
	marks := make([]uint8, len(l.m.States))
	var place func(index int)
	place = func(index int) {
		s := &l.m.States[index]
		if marks[index] == waiting {
			l.Fail(entries[index].value, "a prior may use only the states listed above it", "the prior of %s depends on itself", s.Name)
		}
		if marks[index] != 0 {
			return
		}
		marks[index] = waiting
		if s.Prior != nil {
			for _, used := range s.Prior.States() {
				place(used)
			}
		}
		marks[index] = placed
		l.m.PriorOrder = append(l.m.PriorOrder, index)
	}
	for index := range l.m.States {
		place(index)
	}
}
