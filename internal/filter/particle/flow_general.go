package particle

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// farTravel is how far the mean may go, summed in the cloud's sds as they shrink, before a reading counts as far.
// For a sharp Gaussian reading that is twice the innovation.
const farTravel = 2 * farInnovation

// tiltFlow is the velocity for any likelihood: Gain[ℓ], plus the affine field that makes the cloud's mean
// and covariance change at their exact rates, Cov(w, ℓ) and Cov(wwᵀ, ℓ).
type tiltFlow struct {
	evidence evidence
	logLik   []float64
	centred  []float64
	sd       float64
	rates    rates
	affine   simd.Matrix
	far      bool
}

// general takes in a reading of any likelihood.
func (w *flow) general(e evidence) error {
	t := &w.tilts
	t.evidence = e
	if err := w.keepPossible(true); err != nil {
		return err
	}
	return w.audit.run(e, t.logLik, func(p *feedback) error { return p.flow.tilt() })
}

// tilt runs under the audit, which has kept the cloud as it was before the reading.
func (w *flow) tilt() error {
	t := &w.tilts
	before := w.diagnostics.LogLik
	arrived, err := w.followTilt()
	if w.returnWeights(); arrived || err != nil {
		return err
	}
	// The reading lies beyond the cloud's edge, where the particles say nothing of the density. Take that to be Gaussian.
	w.restore(w.audit.prior)
	w.diagnostics.LogLik, t.far = before, true
	_, err = w.followTilt()
	t.far = false
	return err
}

// followTilt runs the flow, and reports whether it got to the end before the reading proved to be far.
func (w *flow) followTilt() (arrived bool, err error) {
	t, travel := &w.tilts, 0.0
	for left, steps := 1.0, 0; left > 0; left, steps = left-w.share, steps+1 {
		if travel > farTravel && w.safe && !t.far {
			return false, nil
		}
		if steps > 0 || t.far {
			if err := w.keepPossible(false); err != nil {
				return false, err
			}
		}
		w.space.fit()
		w.measureTilt()
		w.bandwidth.forTilt(t)
		w.borrowWeights()
		if !t.far && w.bandwidth.weighable(t.logLik, left) {
			return true, w.weigh(t.logLik, left, t.evidence)
		}
		if err := w.tiltVelocity(); err != nil {
			return false, err
		}
		longest := min(flowStiffness/t.sd, w.longestMove())
		if t.far { // a Gaussian can be moved any distance, but reshaped only a little
			reshaping := 0.0
			for a := range t.affine.Rows {
				reshaping += simd.Dot(t.affine.Row(a)[1:], t.affine.Row(a)[1:])
			}
			longest = min(flowStiffness/2/math.Sqrt(reshaping), (1+travel/8)/t.rates.speed)
		}
		share := evenShare(left, longest, maxSteps-steps)
		travel += share * t.rates.speed
		if err := w.step(share, t.logLik, (*flow).predictedTiltVelocity); err != nil {
			return false, err
		}
	}
	return true, w.keepPossible(false)
}

// keepPossible evaluates ℓ, after replacing the particles for which the reading is impossible by copies of the others.
// On meeting a reading, the share that survives is a factor of its likelihood.
func (w *flow) keepPossible(first bool) (err error) {
	t := &w.tilts
	if t.logLik, err = t.evidence.logLikelihood(); err != nil || simd.FirstNonFinite(t.logLik) < 0 {
		return err
	}
	t.centred = parallel.Resize(t.centred, w.n)
	survivors := t.centred
	if copy(survivors, w.weights.values) == 0 {
		simd.Fill(survivors, 1)
	}
	for i, logLik := range t.logLik {
		if math.IsInf(logLik, -1) {
			survivors[i] = 0
		}
	}
	total := simd.Sum(survivors)
	if !(total > 1e-100) {
		return w.impossible(t.evidence.observation())
	}
	if first {
		w.diagnostics.AddLogLik(math.Log(total / float64(w.n)))
	}
	simd.Affine(survivors, survivors, float64(w.n)/total, 0)
	w.weights.duplicate(survivors, float64(w.n)*float64(w.n)/simd.Dot(survivors, survivors))
	t.logLik, err = t.evidence.logLikelihood()
	return err
}

// predictedTiltVelocity serves the second half of a step. A particle that the first half has carried
// to where the reading is impossible counts as the least likely of the others.
func (w *flow) predictedTiltVelocity() (err error) {
	t := &w.tilts
	if t.logLik, err = t.evidence.logLikelihood(); err != nil {
		return err
	}
	if simd.FirstNonFinite(t.logLik) >= 0 {
		least := math.MaxFloat64
		for _, logLik := range t.logLik {
			if !math.IsInf(logLik, -1) {
				least = min(least, logLik)
			}
		}
		simd.Clamp(t.logLik, t.logLik, least, math.Inf(1))
	}
	w.measureTilt()
	return w.tiltVelocity()
}

// measureTilt centres ℓ and finds the exact rates.
func (w *flow) measureTilt() {
	t := &w.tilts
	mean, variance := w.spread.Of(w.pool, t.logLik, w.weights.values)
	t.centred, t.sd = parallel.Resize(t.centred, w.n), math.Sqrt(variance)
	simd.Affine(t.centred, t.logLik, 1, -mean)
	t.rates.measure(w.Filter, t.centred, t.far)
}

func (w *flow) tiltVelocity() error {
	t, s, g := &w.tilts, &w.space, &w.gains
	if !(t.sd <= math.MaxFloat64) {
		return w.impossible(t.evidence.observation())
	}
	if err := g.prepare(w.bandwidth.epsilon, w.bandwidth.damping); err != nil {
		return err
	}
	if err := g.solve(t.evidence.observation(), t.centred); err != nil {
		return err
	}
	if w.clearVelocity(); g.carried != nil {
		copy(w.rate, g.carried)
		simd.Sub(t.centred, t.centred, g.carried)
		t.rates.measure(w.Filter, t.centred, t.far)
	}
	// A field v changes the covariance at the rate B + Bᵀ, where B = E[v·wᵀ]. What is missing between two axes
	// is shared by their velocities, except that a leading axis never depends on one that follows.
	axes := t.rates.values.Rows
	moments := w.products.Mean(w.pool, g.k.RowRange(0, axes), s.basis.RowRange(0, axes+1), w.weights.values)
	t.affine.Resize(axes, axes+1)
	for a := range axes {
		t.affine.Row(a)[0] = t.rates.values.Row(a)[0] - moments.Row(a)[0]
		for b := range axes {
			share := 0.5
			if leads := a < s.axes; leads && b >= s.axes {
				share = 0
			} else if !leads && b < s.axes {
				share = 1
			}
			t.affine.Row(a)[b+1] = share * (t.rates.values.Row(a)[b+1] - moments.Row(a)[b+1] - moments.Row(b)[a+1])
		}
	}
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		affine := w.tilts.affine
		v := b.In(w.velocity).RowRange(0, affine.Rows)
		for a := range v.Rows {
			copy(v.Row(a), b.Of(w.gains.k.Row(a)))
		}
		simd.MatMulAdd(v, affine, b.In(w.space.basis).RowRange(0, affine.Cols))
	})
	return nil
}
