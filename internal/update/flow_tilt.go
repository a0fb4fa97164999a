package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// tiltField is a flow's velocity for any likelihood: Gain[ℓ], plus the affine field that makes the cloud's mean
// and covariance change at their exact rates, Cov(w, ℓ) and Cov(wwᵀ, ℓ).
type tiltField struct {
	centred  []float64
	rates    rates
	affine   simd.Matrix
	spread   cloud.Spread
	products cloud.Products

	// Of the running pass:
	velocity *velocity
	gains    *Gains
}

// find sets v to the field, for gains that are prepared.
func (t *tiltField) find(v *velocity, e *cloud.Ensemble, rest Rest, g *Gains) error {
	sd := t.centre(e, rest.LogLik())
	if !(sd <= math.MaxFloat64) {
		return rest.Impossible()
	}
	if err := g.Solve(e, rest.Forecasts()[0].Observation, t.centred); err != nil {
		return err
	}
	if len(g.Carried) > 0 {
		v.rate = append(v.rate, g.Carried...)
		simd.Sub(t.centred, t.centred, g.Carried)
	}
	t.rates.measure(e, &g.Space, t.centred, rest.Reads(), g.Solver == nil)
	t.fitAffine(e, g)
	t.velocity, t.gains = v, g
	parallel.Blocks(e.Pool, e.Size(), t, func(t *tiltField, b parallel.Block) {
		v := b.In(t.velocity.Matrix)
		for a := range v.Rows {
			copy(v.Row(a), b.Of(t.gains.K.Row(a)))
		}
		simd.MatMulAdd(v, t.affine, b.In(t.gains.Space.Basis))
	})
	v.longest = flowStiffness / sd
	if g.Solver == nil { // a Gaussian can be moved any distance, but reshaped only a little
		v.longest = min(flowStiffness/2/t.rates.reshaping(), (0.5+float64(rest.Step)/8)/t.rates.speed())
	}
	return nil
}

// centre sets centred to ℓ less its mean, and returns its sd. A particle that the first half of a step has carried
// to where the reading is impossible counts as the least likely of the others.
func (t *tiltField) centre(e *cloud.Ensemble, logLik []float64) (sd float64) {
	t.centred = append(t.centred[:0], logLik...)
	if simd.FirstNonFinite(logLik) >= 0 {
		least := math.MaxFloat64
		for _, v := range logLik {
			if !math.IsInf(v, -1) {
				least = min(least, v)
			}
		}
		simd.Clamp(t.centred, t.centred, least, math.Inf(1))
	}
	mean, variance := t.spread.Of(e.Pool, t.centred, e.Weights)
	simd.Affine(t.centred, t.centred, 1, -mean)
	return math.Sqrt(variance)
}

// fitAffine finds what the gain leaves of the rates. A field v changes the covariance at the rate B + Bᵀ, where B = E[v·wᵀ].
// What is missing between two axes is shared by their velocities, except that an axis that the gain sees never depends on one that follows.
func (t *tiltField) fitAffine(e *cloud.Ensemble, g *Gains) {
	s, want := &g.Space, t.rates.values
	moments := t.products.Mean(e.Pool, g.K, s.Basis, e.Weights)
	t.affine.Resize(want.Rows, want.Rows+1)
	for a := range want.Rows {
		t.affine.Row(a)[0] = want.Row(a)[0] - moments.Row(a)[0]
		for b := range want.Rows {
			share := 0.5
			if a < s.Axes && b >= s.Axes {
				share = 0
			} else if a >= s.Axes && b < s.Axes {
				share = 1
			}
			t.affine.Row(a)[b+1] = share * (want.Row(a)[b+1] - moments.Row(a)[b+1] - moments.Row(b)[a+1])
		}
	}
}
