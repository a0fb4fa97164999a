package model

import (
	"cmp"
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

// Dose is a jump that happens at the rows of an input, after the estimates of their time.
type Dose struct {
	Name  string
	Input int
	Set   []Assignment
}

// GivesDoses reports whether the rows of an input are those of some dose.
func (p *Problem) GivesDoses(input int) bool {
	return slices.ContainsFunc(p.Doses, func(d Dose) bool { return d.Input == input })
}

// Assignments lists the new values of every jump and dose.
func (p *Problem) Assignments() (all []Assignment) {
	for _, jump := range p.Jumps {
		all = append(all, jump.Set...)
	}
	for _, dose := range p.Doses {
		all = append(all, dose.Set...)
	}
	return all
}

// RandomDoses reports whether some dose draws a value from a distribution.
func (p *Problem) RandomDoses() bool {
	return slices.ContainsFunc(p.Doses, func(d Dose) bool {
		return slices.ContainsFunc(d.Set, func(a Assignment) bool { return a.Value.Random() })
	})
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
		rate, at, set := f["rate"].Value, f["at"].Value, l.Pairs(f["set"].Value, path+".set")
		if (rate == nil) == (at == nil) || len(set) == 0 {
			l.Fail(p.Key, "for example, {rate: 0.5*n, set: {n: n - 1}} or {at: amount, set: {x: x + amount}}", "%s needs set, and one of rate and at", path)
			continue
		}
		jump := Jump{Name: p.Key.Text}
		if rate != nil {
			jump.Rate = l.rate(rate, path+".rate", 0)
		}
		for _, entry := range set {
			l.readAssignment(&jump, entry, path+".set", states)
		}
		if rate != nil {
			l.m.Jumps = append(l.m.Jumps, jump)
		} else {
			l.m.Doses = append(l.m.Doses, Dose{jump.Name, l.doseInput(at, path+".at"), jump.Set})
		}
		for _, a := range jump.Set {
			s := &l.m.States[a.State]
			s.Jumps, s.Dosed = s.Jumps || rate != nil, s.Dosed || rate == nil
		}
	}
	l.keep("jumps", pairs)
}

func (l *loader) doseInput(n *node, path string) int {
	names := l.m.InputNames()
	k := slices.Index(names, n.Text)
	switch {
	case !l.isScalar(n, path, "the name of an input"):
	case k < 0:
		l.Fail(n, cmp.Or(mistake.Suggest(n.Text, names), "list the column of the doses in inputs:"), "%s must name an input, not %s", path, mistake.Quote(n.Text))
	case l.m.Given[k].Linear:
		l.Fail(n, "", "%s gives doses at its rows, so it cannot be linear between them", n.Text)
	}
	return k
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
		jump.Set = append(jump.Set, Assignment{index, value})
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
