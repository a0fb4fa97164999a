package evidence

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Unbroken reports whether every residual is continuous across the cloud.
// A bearing's residual jumps at the point opposite the reading, and a wide cloud lies across that point.
func (g *Gaussian) Unbroken() bool {
	for j := range g.terms {
		if g.broken(j) {
			return false
		}
	}
	return true
}

func (g *Gaussian) broken(j int) bool {
	t := &g.terms[j]
	if t.period == 0 {
		return false
	}
	lo, hi := simd.MinMax(g.residuals.Row(j))
	return (hi-lo)*t.sd > 0.9*t.period
}

// Align serves a broken bearing that reads an angle directly. It turns particles by whole periods, so that the angle's seam
// is where the residual jumps, and the two then rise together. It reports false if it cannot, or if the seam would cut through
// the bulk of the cloud.
func (g *Gaussian) Align(e *cloud.Ensemble) bool {
	aligned := 0
	for j := range g.terms {
		if !g.broken(j) {
			continue
		}
		if aligned > 0 || !g.moveSeam(e, &g.terms[j]) {
			return false
		}
		aligned++
	}
	return true
}

func (g *Gaussian) moveSeam(e *cloud.Ensemble, t *term) bool {
	s := g.sensors
	if !t.h.Affine() {
		return false
	}
	g.Differentiate(false)
	for _, k := range t.h.States() {
		slope, _ := g.derivatives[derivativeKey{t.observation, k, -1}].Constant()
		if !(math.Abs(math.Abs(slope)*s.Model.States[k].Period-t.period) < 1e-9*t.period) {
			continue
		}
		g.spare = parallel.Resize(g.spare, s.size())
		turned, angle := g.spare, s.Env.X[k]
		t.h.Eval(turned, s.Env, 0, &s.workers[0].Formulas)
		for i, h := range turned {
			turned[i] = angle[i] + (cloud.Wrap(h-t.y, t.period)-(h-t.y))/slope
		}
		_, before := g.spread.Of(s.Pool, angle, e.Weights)
		if _, after := g.spread.Of(s.Pool, turned, e.Weights); after < 2*before {
			copy(angle, turned)
			return true
		}
	}
	return false
}
