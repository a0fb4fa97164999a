package model

import (
	"math"
	"slices"

	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// declareStates names the states, so that any formula may then use any of them.
func (l *loader) declareStates() {
	for _, p := range l.required("signal", "signal: {x: {drift: -x, noise: 1}}") {
		if l.Full() {
			break
		}
		g := l.readGroup(p, "signal", stateKeys, len(l.m.States), MaxStates)
		l.signal = append(l.signal, g)
		if !l.declareGroup(g) {
			g.members = nil
			if _, taken := l.names[p.Key.Text]; reserved[p.Key.Text] == "" && (!taken || l.names[p.Key.Text].at == p.Key) {
				l.scope.DefineFaulty(p.Key.Text)
			}
			continue
		}
		for _, name := range g.members {
			l.scope.DefineState(name)
			l.m.States = append(l.m.States, State{Name: name, Lo: math.Inf(-1), Hi: math.Inf(1)})
			l.ownMotion = append(l.ownMotion, noMotion)
		}
		if g.vector {
			l.scope.DefineVector(p.Key.Text, g.members)
		}
	}
}

func (l *loader) declareGroup(g *group) bool {
	name := g.Key.Text
	if slices.Contains(outputColumns, name) {
		l.Fail(g.Key, "choose another name", "%s cannot name a state, since the output has a column of that name", name)
		return false
	}
	if g.members == nil || !l.declare(name, g.Key, "a state") {
		return false
	}
	return !g.vector || !slices.ContainsFunc(g.members, func(member string) bool {
		return !l.declare(member, g.Key, "an element of "+name)
	})
}

// eachMember visits a group's elements, and stops at the first with a mistake, which the rest would repeat.
func (l *loader) eachMember(g *group, visit func(index, i int, name string)) {
	before := l.Count()
	for k, name := range g.members {
		visit(g.first+k, g.counter(k), name)
		if l.Count() > before {
			return
		}
	}
}

var zero = yamlfile.Text("0")

func (l *loader) readSignal() {
	motions := map[string]int{}
	var saved []yamlfile.Pair
	for _, g := range l.signal {
		l.eachMember(g, func(index, i int, name string) {
			s, path, drift := &l.m.States[index], "signal."+name, zero
			if p, given := g.fields["drift"]; given {
				drift = p.Value
			}
			s.Drift = l.formula(drift, path+".drift", i)
			l.readNoise(index, g.fields["noise"].Value, path+".noise", i, motions)
			l.readRange(s, g.fields, path, i)
			l.readInteger(s, g.fields, path)
		})
		defaults := map[string]string{"drift": "0", "noise": "0"}
		if _, steps := g.fields["next"]; steps {
			defaults = nil
		}
		saved = append(saved, g.saved(stateKeys, defaults))
	}
	l.keep("signal", saved)
}

// readNoise adds a state's terms. A motion is numbered when a term that is not 0 first needs it.
func (l *loader) readNoise(state int, n *node, path string, i int, motions map[string]int) {
	s := &l.m.States[state]
	switch {
	case n == nil:
	case n.Kind != yamlfile.Map:
		if scale := l.formula(n, path, i); !isZero(scale) {
			l.ownMotion[state] = l.m.Motions
			s.Noise = []NoiseTerm{{l.m.Motions, scale}}
			l.m.Motions++
		}
	default:
		l.ownMotion[state] = namedMotions
		for _, p := range n.Pairs {
			name := p.Key.Text
			scale := l.formula(p.Value, path+"."+clip(name), i)
			if !l.shortEnough(name, p.Key) || isZero(scale) {
				continue
			}
			if _, known := motions[name]; !known {
				motions[name] = l.m.Motions
				l.m.Motions++
			}
			s.Noise = append(s.Noise, NoiseTerm{motions[name], scale})
		}
	}
}

// isZero also holds for a formula that had a mistake.
func isZero(f *expr.Formula) bool {
	if f == nil {
		return true
	}
	v, constant := f.Constant()
	return constant && v == 0
}

// readRange reads a state's bounds or its period.
func (l *loader) readRange(s *State, f fields, path string, i int) {
	if p, given := f["period"]; given {
		s.Period, _ = l.number(p.Value, path+".period", i, aboveZero)
	}
	p, given := f["bounds"]
	switch {
	case !given:
		return
	case f["period"].Value != nil:
		l.Fail(p.Key, "an angle stays within half a period of 0 by itself", "a state cannot have both bounds and a period")
		return
	case len(p.Value.Items) != 2:
		l.Fail(p.Value, "for example, [0, inf]", "%s.bounds must be a list of two numbers, [lo, hi]", path)
		return
	}
	lo, okLo := l.number(p.Value.Items[0], path+".bounds", i, anyNumber)
	hi, okHi := l.number(p.Value.Items[1], path+".bounds", i, anyNumber)
	switch {
	case !okLo || !okHi:
	case lo >= hi:
		l.Fail(p.Value, "", "%s.bounds must have lo below hi, not [%s, %s]", path, expr.Number(lo), expr.Number(hi))
	default:
		s.Lo, s.Hi = lo, hi
	}
}
