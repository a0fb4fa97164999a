package model

import (
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// Jump is an event that happens at a rate, and gives some states new values, all from the old ones.
type Jump struct {
	Name string
	Rate *expr.Formula
	Set  []Assignment
}

// Assignment is a state's value after a jump.
type Assignment struct {
	State int
	Value *dist.Distribution
}

// Formulas lists the rate, and those of the new values.
func (j *Jump) Formulas() []*expr.Formula {
	all := []*expr.Formula{j.Rate}
	for _, a := range j.Set {
		all = append(all, a.Value.Formulas()...)
	}
	return all
}

func (l *loader) readJumps() {
	pairs := l.Pairs(l.top["jumps"].Value, "jumps")
	if len(pairs) == 0 {
		return
	}
	states := indexByName(l.m.StateNames())
	for _, p := range pairs {
		if l.Full() {
			break
		}
		path := "jumps." + clip(p.Key.Text)
		f := l.block(p.Value, path, jumpKeys)
		rate, set := f["rate"].Value, l.Pairs(f["set"].Value, path+".set")
		if rate == nil || len(set) == 0 {
			l.Fail(p.Key, "for example, {rate: 0.5*n, set: {n: n - 1}}", "%s needs both rate and set", path)
			continue
		}
		jump := Jump{Name: p.Key.Text, Rate: l.rate(rate, path+".rate", 0)}
		for _, entry := range set {
			l.readAssignment(&jump, entry, path+".set", states)
		}
		l.m.Jumps = append(l.m.Jumps, jump)
	}
	l.keep("jumps", pairs)
}

// rate builds a formula that must not be negative.
func (l *loader) rate(n *node, path string, i int) *expr.Formula {
	f := l.formula(n, path, i)
	if f == nil {
		return nil
	}
	if v, constant := f.Constant(); constant {
		l.within(n, path, v, zeroOrUp)
	}
	return f
}

// readAssignment adds the new value of a state, or of every element of a vector.
func (l *loader) readAssignment(jump *Jump, p yamlfile.Pair, path string, states map[string]int) {
	assign := func(index, i int, name string) {
		s := &l.m.States[index]
		if slices.ContainsFunc(jump.Set, func(a Assignment) bool { return a.State == index }) {
			l.Fail(p.Key, "", "%s gives %s two values", path, name)
		}
		value := l.distribution(p.Value, path+"."+name, i)
		l.checkWhole(s, value, p.Value)
		s.Jumps, jump.Set = true, append(jump.Set, Assignment{index, value})
	}
	if index, single := states[p.Key.Text]; single {
		assign(index, 0, p.Key.Text)
		return
	}
	if k := slices.IndexFunc(l.signal, func(g *group) bool { return g.Key.Text == p.Key.Text }); k >= 0 {
		l.eachMember(l.signal[k], assign)
		return
	}
	l.Fail(p.Key, mistake.Suggest(p.Key.Text, l.m.StateNames()), "%s is not a state", mistake.Quote(p.Key.Text))
}
