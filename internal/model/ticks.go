package model

import (
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// Draw is a random value that is made afresh at each tick. Formulas read draw j as column len(States) + j.
type Draw struct {
	Name  string
	Value *dist.Distribution
}

// Ticks reports whether some state has a Next.
func (p *Problem) Ticks() bool {
	return slices.ContainsFunc(p.States, func(s State) bool { return s.Next != nil })
}

// Resets reports whether some state returns to 0 after the rows of an observation.
func (p *Problem) Resets() bool {
	return slices.ContainsFunc(p.States, func(s State) bool { return s.Resets })
}

// declareDraws names the draws, as the columns after the states'.
func (l *loader) declareDraws() {
	pairs := l.Pairs(l.top["draws"].Value, "draws")
	for _, p := range pairs {
		switch {
		case len(l.m.Draws) == MaxStates:
			l.Fail(p.Key, "", "draws has more than the limit of %d entries", MaxStates)
			return
		case l.declare(p.Key.Text, p.Key, "a draw"):
			l.scope.DefineState(p.Key.Text)
			l.m.Draws, l.draws = append(l.m.Draws, Draw{Name: p.Key.Text}), append(l.draws, p.Value)
		}
	}
	l.keep("draws", pairs)
}

// seesItsColumns reports whether a formula reads only the draws that are made before it.
func (l *loader) seesItsColumns(n *node, path string, reads []int) bool {
	if len(reads) == 0 || reads[len(reads)-1] < len(l.m.States)+l.drawsMade {
		return true
	}
	l.Fail(n, "only next, and the draws below it, can use a draw; to use it elsewhere, keep it in a state",
		"%s cannot use the draw %s", path, l.m.Draws[reads[len(reads)-1]-len(l.m.States)].Name)
	return false
}

// readTicks reads the draws and each state's next.
func (l *loader) readTicks() {
	for j, n := range l.draws {
		l.m.Draws[j].Value = l.distribution(n, "draws."+l.m.Draws[j].Name, 0)
		l.drawsMade++
	}
	used := false
	for _, g := range l.signal {
		next, given := g.fields["next"]
		if !given {
			continue
		}
		used = true
		for _, name := range []string{"drift", "noise"} {
			if p, also := g.fields[name]; also {
				l.Fail(p.Key, "a state either steps or moves continuously; for a random step write next: normal(mean, sd)", "%s has next, so it cannot have %s", g.path, name)
			}
		}
		l.eachMember(g, func(index, i int, name string) {
			s := &l.m.States[index]
			s.Next = l.distribution(next.Value, "signal."+name+".next", i)
			l.checkWhole(s, s.Next, next.Value)
		})
	}
	l.drawsMade = 0
	if len(l.draws) > 0 && !used {
		l.Fail(l.top["draws"].Key, "draws are made at each tick, for the formulas of next", "the model has draws, but no state has next")
	}
}

// readInteger reads whether a state is a whole number, once its drift, noise and range are known.
func (l *loader) readInteger(s *State, f fields, path string) {
	p, given := f["integer"]
	if !given {
		return
	}
	switchKey("integer", &s.Integer, "").read(l, p.Value, path+".integer")
	switch {
	case !s.Integer:
	case s.Drift != nil && s.Diffuses():
		l.Fail(p.Key, "change it with next, or with jumps", "%s is an integer, so it cannot have drift or noise", path)
	case s.Period != math.Floor(s.Period):
		l.Fail(f["period"].Value, "", "%s is an integer, so its period must be a whole number", path)
	case math.Ceil(s.Lo) > math.Floor(s.Hi):
		l.Fail(f["bounds"].Value, "", "%s is an integer, and there is no whole number within its bounds", path)
	default:
		s.Lo, s.Hi = math.Ceil(s.Lo), math.Floor(s.Hi)
	}
}

// checkWhole refuses a value for an integer state that can already be seen to be a fraction.
func (l *loader) checkWhole(s *State, d *dist.Distribution, at *node) {
	if !s.Integer || d == nil {
		return
	}
	value, point := d.Point()
	if !point && !d.Discrete() {
		l.Fail(at, "use poisson, binomial, negbinomial, a formula, or a mixture of them", "%s is an integer, but this distribution gives fractions", s.Name)
	}
	if !point {
		return
	}
	if v, constant := value.Constant(); constant && !IsWhole(v) {
		l.Fail(at, "round it, as in floor(x + 0.5)", "%s is an integer, but this is %s", s.Name, expr.Number(v))
	}
}

// IsWhole reports whether v is a whole number but for rounding.
func IsWhole(v float64) bool { return math.Abs(v-math.RoundToEven(v)) <= 1e-9+1e-14*math.Abs(v) }

// readResets ties each state that has a reset to its observation. A vector may name a vector of its own size.
func (l *loader) readResets() {
	for _, g := range l.signal {
		n := g.fields["reset"].Value
		if n == nil || !l.isScalar(n, g.path+".reset", "the name of an observation") {
			continue
		}
		single := slices.Index(l.m.ObservationNames(), n.Text)
		vector := slices.IndexFunc(l.observations, func(o *group) bool { return o.Key.Text == n.Text && len(o.members) == len(g.members) })
		l.eachMember(g, func(index, _ int, name string) {
			s, observation := &l.m.States[index], single
			if vector >= 0 {
				observation = l.observations[vector].first + index - g.first
			}
			switch {
			case observation < 0:
				l.Fail(n, mistake.Suggest(n.Text, l.m.ObservationNames()), "%s.reset must name an observation, or a vector of them of the same size, not %s", g.path, mistake.Quote(n.Text))
			case s.Lo > 0 || s.Hi < 0:
				l.Fail(n, "", "%s returns to 0, which is outside its bounds", name)
			default:
				s.Resets = true
				l.m.Observations[observation].Resets = append(l.m.Observations[observation].Resets, index)
			}
		})
	}
}

// AutomaticSteps reports whether fpf chooses the steps and the scheme of the drift and noise. It does unless time.step
// is a number and the signal is a plain diffusion. Otherwise that number only limits the steps.
func (m *Model) AutomaticSteps() bool {
	return m.Time.Step == 0 || m.Ticks() || m.Resets() || len(m.Jumps)+len(m.Doses) > 0
}
