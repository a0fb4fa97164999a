package particle

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// residualFlow is the velocity for Gaussian residuals e:
//
//	v = −½ Σⱼ Kⱼ·(eⱼ + ēⱼ) − ½ Gain[Σⱼ Kⱼ·∇eⱼ],  where Kⱼ = Gain[eⱼ].
//
// With a constant gain and linear residuals it is the Kalman–Bucy flow, and adds no sampling noise.
type residualFlow struct {
	evidence *gaussian
	term     int
	slopes   []float64 // Σⱼ Kⱼ·∇eⱼ
}

// gaussian takes in Gaussian readings. The space must be fitted, and the bandwidth chosen.
func (w *flow) gaussian(g *gaussian) error {
	defer w.returnWeights()
	w.residuals.evidence = g
	g.differentiate()
	for left, steps := 1.0, 0; ; steps++ {
		if logLik := g.sumSquares(); w.bandwidth.weighable(logLik, left) {
			return w.weigh(logLik, left, g)
		}
		w.borrowWeights()
		if err := w.residualStep(left, steps); err != nil {
			return err
		}
		if left -= w.share; left == 0 {
			return nil
		}
		if err := g.evaluate(); err != nil {
			return err
		}
		w.space.fit()
		if w.bandwidth.forResiduals(g); w.safe && math.IsInf(w.bandwidth.epsilon, 1) {
			return w.constantGain(g, left)
		}
	}
}

func (w *flow) residualStep(left float64, steps int) error {
	g := w.residuals.evidence
	if err := w.residualVelocity(); err != nil {
		return err
	}
	longest := min(flowStiffness/slices.Max(g.variances), w.longestMove())
	return w.step(evenShare(left, longest, maxSteps-steps), g.logLik, func(w *flow) error {
		if err := w.residuals.evidence.evaluate(); err != nil {
			return err
		}
		return w.residualVelocity()
	})
}

func (w *flow) residualVelocity() error {
	r := &w.residuals
	if err := w.gains.prepare(w.bandwidth.epsilon, w.bandwidth.damping); err != nil {
		return err
	}
	w.clearVelocity()
	r.slopes = parallel.Resize(r.slopes, w.n)
	clear(r.slopes)
	for r.term = range r.evidence.terms {
		if err := w.gains.solveResidual(r.evidence, r.term); err != nil {
			return err
		}
		parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
			r, factor := &w.residuals, w.scratch(1, b).Row(0)
			simd.Affine(factor, b.Of(r.evidence.residuals.Row(r.term)), -0.5, -r.evidence.means[r.term]/2)
			w.addGain(factor, b)
			r.evidence.addSlope(b.Of(r.slopes), r.term, b.In(w.gains.k), b)
		})
	}
	if err := w.gains.solve(len(w.model.Observations), r.slopes); err != nil {
		return err
	}
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		factor := w.scratch(1, b).Row(0)
		simd.Fill(factor, -0.5)
		w.addGain(factor, b)
	})
	return nil
}

// addGain adds factor times the last gain to a block's velocity, and factor times what it left over to the rate.
func (w *flow) addGain(factor []float64, b parallel.Block) {
	for axis := range w.velocity.Rows {
		v := b.Of(w.velocity.Row(axis))
		simd.MulAdd(v, factor, b.Of(w.gains.k.Row(axis)), v)
	}
	if w.gains.carried != nil {
		simd.MulAdd(b.Of(w.rate), factor, b.Of(w.gains.carried), b.Of(w.rate))
	}
}
