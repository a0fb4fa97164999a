package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/parallel"
	"example.com/fpf/internal/simd"
)

const (
	// flowStiffness is the most Δs·var(e) of a Gaussian residual, or Δs·sd(ℓ), that one step may take.
	flowStiffness = 0.25
	// Nine particles in ten move less than usualMove in a step, and none more than maxMove, in whitened units.
	usualMove, maxMove = 0.2, 0.5
)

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
	if w.weighted {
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
	if dst.Resize(len(w.columns), w.n); w.weighted {
		dst.Resize(len(w.columns)+1, w.n)
	}
	for a := range dst.Rows {
		copy(dst.Row(a), w.carriedColumn(a))
	}
}

// usualSpeed is the speed that nine particles in ten stay under.
func (w *flow) usualSpeed() float64 {
	w.speeds = parallel.Resize(w.speeds, w.n)
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		squaredNorms(b.Of(w.speeds), b.In(w.velocity))
		simd.Sqrt(b.Of(w.speeds), b.Of(w.speeds))
	})
	mean, variance := w.spread.Of(w.pool, w.speeds, nil)
	if bound := mean + 3*math.Sqrt(variance); bound <= usualMove { // Cantelli's inequality settles it
		return bound
	}
	speed, level := [1]float64{}, [1]float64{0.9}
	w.selector.Quantiles(w.pool, speed[:], level[:], w.speeds, nil, mean, math.Sqrt(variance))
	return speed[0]
}

// advance makes one Euler step.
func (w *flow) advance() {
	parallel.Blocks(w.pool, w.n, w, func(w *flow, b parallel.Block) {
		if w.safe && !w.tilts.far {
			w.limit(b.In(w.velocity), maxMove/usualMove*knob("MOVE", usualMove)/w.share, b)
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
	if w.rate = w.rate[:0]; w.weighted && !w.gains.constant {
		w.rate = parallel.Resize(w.rate, w.n)
		clear(w.rate)
	}
}
