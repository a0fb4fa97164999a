package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// accurate fills the transition for a step of the particles' scheme of second order. It takes that step from each node
// with no noise, and with each motion one sd either way. Those give the mean, and each motion's part in the covariance.
func (t *transition) accurate(e *nodes, p *density, step sde.Step) error {
	n := p.size()
	t.sd, t.cross = [2][]float64{zeroed(t.sd[outer], n), zeroed(t.sd[inner], n)}, zeroed(t.cross, n)
	calm := t.probe.Moves(&t.calm, e.env.X, e.env.Inputs, step, 0, 0)
	for s := range e.model.States {
		k := axisOf(e.model, s)
		simd.Add(t.mean[k], t.mean[k], calm.Row(s))
	}
	for motion := range e.model.Motions {
		up := t.probe.Moves(&t.up, e.env.X, e.env.Inputs, step, motion, 1)
		down := t.probe.Moves(&t.down, e.env.X, e.env.Inputs, step, motion, -1)
		for s := range e.model.States {
			k := axisOf(e.model, s)
			t.scale[k] = parallel.Resize(t.scale[k], n)
			for node := range n {
				a, b := up.Row(s)[node], down.Row(s)[node]
				t.mean[k][node] += (a+b)/2 - calm.Row(s)[node]
				t.scale[k][node] = (a - b) / 2
			}
			if lo, hi := simd.MinMax(t.scale[k]); hi-lo < 1e-9*math.Abs(hi) { // even noise is far cheaper to spread
				simd.Fill(t.scale[k], hi)
			}
			simd.MulAdd(t.sd[k], t.scale[k], t.scale[k], t.sd[k])
		}
		if len(e.model.States) == 2 {
			simd.MulAdd(t.cross, t.scale[outer], t.scale[inner], t.cross)
		}
	}
	for s, state := range e.model.States {
		k := axisOf(e.model, s)
		for _, values := range [3][]float64{t.mean[k], t.sd[k], t.cross} {
			if err := e.screen(values, p.Mass, minusInf, state.Drift.Label+", or the noise beside it,", p.drop); err != nil {
				return err
			}
		}
	}
	t.factor(true)
	return nil
}

// tick fills the transition for a tick, at which each next is a plain value or normal.
func (t *transition) tick(e *nodes, p *density, at sde.Tick) error {
	n := p.size()
	t.sd, t.cross = [2][]float64{zeroed(t.sd[outer], n), zeroed(t.sd[inner], n)}, zeroed(t.cross, n)
	for s := range e.model.States {
		rule := at.Rule(e.model, s)
		if rule == nil {
			continue
		}
		k := axisOf(e.model, s)
		mean, sd, normal := rule.Normal()
		if normal {
			t.sd[k] = e.eval(t.sd[k], sd)
		} else {
			mean, _ = rule.Point()
		}
		t.mean[k] = e.eval(t.mean[k], mean)
		if err := e.screen(t.mean[k], p.Mass, minusInf, rule.Label, p.drop); err != nil {
			return err
		}
		if err := e.screen(t.sd[k], p.Mass, 0, rule.Label, p.drop); err != nil {
			return err
		}
	}
	return nil
}

// tickRefusal says why the grid cannot follow a model's ticks and resets, or is "".
func tickRefusal(m *model.Model) string {
	if len(m.Draws) > 0 {
		return "it does not take draws, and this model has draws." + m.Draws[0].Name
	}
	for _, a := range m.Assignments() {
		if _, _, normal := a.Value.Normal(); a.Value.Random() && (!normal || m.States[a.State].Bounded()) {
			return "a random dose must be normal, on a state with no bounds, and that of " + m.States[a.State].Name + " is not"
		}
	}
	for _, s := range m.States {
		if s.Resets {
			return "it does not reset a state, and signal." + s.Name + " has reset"
		}
		if s.Next == nil || !s.Next.Random() {
			continue
		}
		if _, _, normal := s.Next.Normal(); !normal || s.Bounded() {
			return "a random next must be normal, on a state with no bounds, and signal." + s.Name + ".next is not"
		}
	}
	return ""
}

// stopAtBounds deals with the bounds that do not reflect. A state with no noise stops on them. Where the noise fades,
// a node's Gaussian is replaced by one that has its mean, and as much as can be of its variance, once it is folded.
func (t *transition) stopAtBounds(m *model.Model, fades [][2]bool) {
	for s, state := range m.States {
		k := axisOf(m, s)
		if len(state.Noise) == 0 && state.Bounded() {
			simd.Clamp(t.mean[k], t.mean[k], state.Lo, state.Hi)
		}
		for side, bound := range [2]float64{state.Lo, state.Hi} {
			if fades[s][side] {
				t.allowForFolding(k, bound, float64(1-2*side))
			}
		}
	}
}

func (t *transition) allowForFolding(k int, bound, inwards float64) {
	for n, mean := range t.mean[k] {
		distance, sd := max(0, inwards*(mean-bound)), t.sd[k][n]
		if k == inner {
			sd = math.Hypot(sd, t.cross[n])
		}
		if distance > sde.FadingReach*sd {
			continue
		}
		centre, width := unfolded(distance, sd)
		t.mean[k][n] = bound + inwards*centre
		if sd == 0 {
			continue
		}
		t.sd[k][n] *= width / sd
		if k == inner {
			t.cross[n] *= width / sd
		}
	}
}

// unfolded returns the centre and width of the Gaussian whose absolute value has the given mean and sd, or the largest sd that it can.
func unfolded(mean, sd float64) (centre, width float64) {
	size := math.Hypot(mean, sd) // centre² + width² is the mean square, folded or not
	if mean <= size*math.Sqrt(2/math.Pi) {
		return 0, mean * math.Sqrt(math.Pi/2)
	}
	lo, hi := 0.0, mean
	for range 40 {
		centre = (lo + hi) / 2
		width = math.Sqrt(size*size - centre*centre)
		z := centre / width
		if width*math.Sqrt(2/math.Pi)*math.Exp(-z*z/2)+centre*math.Erf(z/math.Sqrt2) > mean {
			hi = centre
		} else {
			lo = centre
		}
	}
	return centre, width
}
