package sde

import (
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// equation is what can be told of a model's drift and noise from their formulas. It never changes.
type equation struct {
	model *model.Model

	moving   []int     // the states that have drift or noise
	confined []int     // those of them that have bounds or a period
	runs     []run     // all the states, in runs whose drifts differ only by a shift
	fades    [][2]bool // for each state, whether its noise vanishes at its lower and its upper bound

	additive bool // no noise depends on t, or on a state that moves
	constant bool // nor does any drift, or any h or rate that a span gathers
	coupled  bool // it matters when, between two stops, a jump happens
	exact    bool // one step of any length is exact
}

// run is the states from lo up to hi, each with the drift of the one before but for a shift by one state.
type run struct{ lo, hi int }

func newEquation(m *model.Model) *equation {
	e := &equation{model: m, fades: Fades(m), additive: true}
	changes := func(f *expr.Formula) bool {
		return f.UsesTime() || slices.ContainsFunc(f.States(), func(k int) bool { return m.States[k].Diffuses() })
	}
	bounces := false
	for k := range m.States {
		s := &m.States[k]
		if k > 0 && s.Drift.Follows(m.States[k-1].Drift) {
			e.runs[len(e.runs)-1].hi++
		} else {
			e.runs = append(e.runs, run{k, k + 1})
		}
		if !s.Diffuses() {
			continue
		}
		e.moving = append(e.moving, k)
		if s.Bounded() || s.Period > 0 {
			e.confined = append(e.confined, k)
		}
		drift, steady := s.Drift.Constant()
		bounces = bounces || s.Bounded() && len(s.Noise) > 0 && (!steady || drift != 0)
		e.additive = e.additive && !slices.ContainsFunc(s.Noise, func(term model.NoiseTerm) bool { return changes(term.Scale) })
		e.coupled = e.coupled || s.Jumps
	}
	continuous := continuousFormulas(m)
	e.constant = !slices.ContainsFunc(continuous, changes)
	e.coupled = e.coupled || slices.ContainsFunc(jumpFormulas(m), changes) || slices.ContainsFunc(continuous, func(f *expr.Formula) bool {
		return slices.ContainsFunc(f.States(), func(k int) bool { return m.States[k].Jumps })
	})
	e.exact = e.constant && !e.coupled && !bounces
	return e
}

// continuousFormulas lists the drifts, the noises, and what the spans gather.
func continuousFormulas(m *model.Model) (all []*expr.Formula) {
	for _, s := range m.States {
		all = append(all, s.Drift)
		for _, term := range s.Noise {
			all = append(all, term.Scale)
		}
	}
	for _, o := range m.Observations {
		if o.Kind != model.Sampled {
			all = append(all, o.H)
		}
		if o.Kind == model.Continuous {
			all = append(all, o.Noise)
		}
	}
	return all
}

func jumpFormulas(m *model.Model) (all []*expr.Formula) {
	for j := range m.Jumps {
		all = append(all, m.Jumps[j].Formulas()...)
	}
	return all
}

// reflects reports whether a state's noise is turned back at its lower (0) or upper (1) bound.
func (e *equation) reflects(k, side int) bool {
	s := &e.model.States[k]
	return len(s.Noise) > 0 && !e.fades[k][side] && finite(bound(s, side))
}

func bound(s *model.State, side int) float64 { return [2]float64{s.Lo, s.Hi}[side] }

// inwards is the direction from a bound into the state's range.
func inwards(side int) float64 { return float64(1 - 2*side) }

func finite(v float64) bool { return v-v == 0 }
