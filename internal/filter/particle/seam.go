package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// mend reports whether every residual is continuous across the cloud, after making it so where it can.
// A bearing's residual jumps at the point opposite the reading, and a wide cloud lies across that point.
func (g *gaussian) mend() (whole bool) {
	whole = true
	for j, t := range g.terms {
		if t.period == 0 {
			continue
		}
		if lo, hi := simd.MinMax(g.residuals.Row(j)); (hi-lo)*t.sd > 0.9*t.period {
			whole = whole && g.moveSeam(t)
		}
	}
	return whole
}

// moveSeam turns particles by whole periods of an angle that the bearing reads directly, so that the angle's seam is
// where the residual jumps. It declines if that would cut through the bulk of the cloud.
func (g *gaussian) moveSeam(t term) bool {
	f := g.f
	if !t.h.Affine() || g.seamMoved {
		return false
	}
	g.differentiate()
	for _, k := range t.h.States() {
		slope, _ := g.derivatives[derivativeKey{t.observation, k, -1}].Constant()
		if period := f.model.States[k].Period; !(math.Abs(math.Abs(slope)*period-t.period) < 1e-9*t.period) {
			continue
		}
		g.turned = parallel.Resize(g.turned, f.n)
		t.h.Eval(g.turned, &f.env, 0, &f.workers[0].formulas)
		for i, h := range g.turned {
			g.turned[i] = f.env.X[k][i] + (cloud.Wrap(h-t.y, t.period)-(h-t.y))/slope
		}
		_, before := f.spread.Of(f.pool, f.env.X[k], f.weights.values)
		if _, after := f.spread.Of(f.pool, g.turned, f.weights.values); after < 2*before {
			copy(f.env.X[k], g.turned)
			g.seamMoved = true
			return true
		}
	}
	return false
}
