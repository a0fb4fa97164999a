package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// flowStiffness is the most Δs·var(e) of a Gaussian residual, or Δs·sd(ℓ), that one step may take.
	flowStiffness = 0.25
	// No particle moves further than maxMove in a step, in whitened units, and nine in ten stay under usualShare of that.
	maxMove, usualShare = 0.5, 0.4
)

var usualLevel = []float64{0.9}

// flow carries the cloud from prior to posterior through the densities ρ·exp(s·ℓ), as s goes from 0 to 1.
// It takes Heun steps: two Euler steps, and then the midpoint of where they began and ended.
type flow struct {
	*feedback
	velocity simd.Matrix // whitened
	rate     []float64   // of the log-weights; empty when they stay as they are
	share    float64

	start    simd.Matrix // the columns, and any log-weights, where the step began
	speeds   []float64
	selector cloud.Selector
	usual    [1]float64 // the speed at usualLevel

	residuals residualFlow
	tilts     tiltFlow
}

// step makes one Heun step of the given share, from the velocity and ℓ at its start.
// velocityAt finds the velocity again at its end.
func (w *flow) step(share float64, logLik []float64, velocityAt func(*flow) error) error {
	w.share = share
	w.diagnostics.AddLogLik(w.exponential.LogMean(w.pool, logLik, share, w.weights.values))
	w.keep(&w.start)
	w.advance()
	w.space.fit()
	if err := velocityAt(w); err != nil {
		return err
	}
	w.advance()
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		for a := range w.start.Rows {
			x := b.Of(w.carriedColumn(a))
			simd.Add(x, x, b.Of(w.start.Row(a)))
			simd.Affine(x, x, 0.5, 0)
		}
	})
	if w.weights.values != nil {
		w.weights.normalise()
		w.weights.resampleIfThin()
	}
	return nil
}

// carriedColumn numbers what a flow changes: the columns, and then the log-weights.
func (w *flow) carriedColumn(a int) []float64 {
	if a == len(w.columns) {
		return w.weights.logs
	}
	return w.columns[a]
}

// keep copies the cloud.
func (w *flow) keep(dst *simd.Matrix) {
	if dst.Resize(len(w.columns), w.n); w.weights.values != nil {
		dst.Resize(len(w.columns)+1, w.n)
	}
	for a := range dst.Rows {
		copy(dst.Row(a), w.carriedColumn(a))
	}
}

// borrowWeights lends the plain flow weights, for this reading only, if the cloud has stragglers.
// They are too far from the rest for a kernel to fetch them in, and weights remove them.
func (w *flow) borrowWeights() {
	b := &w.bandwidth
	if !b.mayBorrow() || !(b.straggling > stragglerScore) {
		return
	}
	if b.damping = 10 * b.straggling; w.weights.values == nil {
		w.weights.allocate()
	}
}

// returnWeights ends a loan of weights.
func (w *flow) returnWeights() {
	if !w.weighted && w.weights.values != nil {
		w.weights.giveBack()
	}
}

// restore puts back what keep copied.
func (w *flow) restore(kept simd.Matrix) {
	for a := range w.columns {
		copy(w.columns[a], kept.Row(a))
	}
	if !w.weighted {
		w.weights.logs, w.weights.values, w.weights.effective = nil, nil, float64(w.n)
		return
	}
	copy(w.weights.logs, kept.Row(len(w.columns)))
	w.weights.normalise()
}

// longestMove is the share over which nine particles in ten move less than usualShare of the reach.
func (w *flow) longestMove() float64 {
	w.speeds = parallel.Resize(w.speeds, w.n)
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		squaredNorms(b.Of(w.speeds), b.In(w.velocity))
		simd.Sqrt(b.Of(w.speeds), b.Of(w.speeds))
	})
	_, fastest := simd.MinMax(w.speeds)
	if fastest <= usualShare*w.reach() {
		return 1
	}
	mean, variance := w.spread.Of(w.pool, w.speeds, nil)
	w.selector.Quantiles(w.pool, w.usual[:], usualLevel, w.speeds, nil, mean, math.Sqrt(variance))
	return usualShare * w.reach() / w.usual[0]
}

// advance makes one Euler step.
func (w *flow) advance() {
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		if w.safe && !w.tilts.far {
			w.limit(b.In(w.velocity), w.reach()/w.share, b)
		}
		w.space.displace(b.In(w.velocity), w.share, b)
	})
	w.countMoves()
	if len(w.rate) > 0 {
		w.weights.tilt(w.rate, w.share)
	}
}

// clearVelocity makes room for a velocity, and for a rate if the gains leave anything to the weights.
func (w *flow) clearVelocity() {
	w.velocity.Resize(w.space.white.Rows, w.n)
	clear(w.velocity.Data)
	if w.rate = w.rate[:0]; w.bandwidth.damping > 0 && !w.gains.constant {
		w.rate = parallel.Resize(w.rate, w.n)
		clear(w.rate)
	}
}

// reach is the longest move. The gain varies over the kernel's width √(2ε), and a particle that leaps further
// across the valley between two modes overshoots.
func (w *flow) reach() float64 {
	if w.gains.kernel == nil || w.gains.raw {
		return maxMove
	}
	return maxMove * min(1, math.Sqrt(2*w.bandwidth.epsilon))
}
