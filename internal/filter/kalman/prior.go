package kalman

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// linearPart returns the mean of a prior that is a linear function of other states plus Gaussian noise, or none.
func linearPart(d *dist.Distribution) (*expr.Formula, bool) {
	if value, ok := d.Point(); ok {
		return value, value.Affine()
	}
	mean, _, _ := d.Normal()
	return mean, d.LinearNormal()
}

// start gives the Gaussian the prior's mean and covariance.
func (f *Filter) start() (err error) {
	m := f.model
	hasNoFormula := func(s model.State) bool {
		_, linear := linearPart(s.Prior)
		return !linear && len(s.Prior.States()) > 0
	}
	switch {
	case m.PriorSamples != nil:
		f.matchSamples(m.PriorSamples, m.PriorWeights)
	case slices.ContainsFunc(m.States, hasNoFormula):
		err = f.matchDraws()
	default:
		err = f.matchFormulas()
		if err == nil && f.boundsCutPrior() {
			err = f.matchDraws()
		}
	}
	if err != nil {
		return err
	}
	return f.tidy()
}

// matchFormulas is exact where each prior is independent of the others, or linear in them.
func (f *Filter) matchFormulas() error {
	g := &f.state
	for _, s := range f.model.PriorOrder {
		prior := f.model.States[s].Prior
		f.standAt(g.Mean)
		mean, variance := f.momentsOf(prior)
		if !analytic.Finite(mean + variance) {
			return f.failure(prior.Label, mean+variance)
		}
		if formula, linear := linearPart(prior); linear && len(formula.States()) > 0 {
			if _, err := f.tangent(newDifferentiable(formula), f.h); err != nil {
				return err
			}
			for r := range g.wide.Rows {
				g.wide.Row(r)[s] = simd.Dot(f.h, g.wide.Row(r))
			}
		}
		g.Mean[s], g.addRow()[s] = mean, math.Sqrt(variance)
	}
	return nil
}

// boundsCutPrior reports whether a state's bounds leave out enough of its prior to change the moments.
func (f *Filter) boundsCutPrior() bool {
	for s, state := range f.model.States {
		lo, hi := state.Prior.Support()
		mean, reach := f.state.Mean[s], 5*math.Sqrt(f.state.variance(s))
		if max(lo, mean-reach) < state.Lo || min(hi, mean+reach) > state.Hi {
			return true
		}
	}
	return false
}

// matchDraws takes the moments of a large stratified sample, the same whatever the seed.
func (f *Filter) matchDraws() error {
	n := min(1<<16, 1<<23/len(f.model.States))
	env := expr.Env{X: simd.NewMatrix(len(f.model.States), n).RowSlices(nil), T: f.env.T, Inputs: f.env.Inputs}
	if err := sde.DrawPrior(f.model, &env, nil, sde.NewRandom(0, sde.Filtering), true); err != nil {
		return err
	}
	f.matchSamples(env.X, nil)
	return nil
}

func (f *Filter) matchSamples(samples [][]float64, weights []float64) {
	g, n := &f.state, len(samples[0])
	g.wide.Rows = 0
	defer g.unfold()
	shares := make([]float64, n)
	simd.Fill(shares, 1)
	copy(shares, weights)
	simd.Affine(shares, shares, 1/simd.Sum(shares), 0)
	centred, weighted := simd.NewMatrix(len(samples), n), make([]float64, n)
	for s, column := range samples {
		column = analytic.Unwrapped(column, shares, f.model.States[s].Period)
		simd.Affine(centred.Row(s), column, 1, -column[0])
		offset := simd.Dot(shares, centred.Row(s))
		g.Mean[s] = column[0] + offset
		simd.Affine(centred.Row(s), centred.Row(s), 1, -offset)
		simd.Mul(weighted, shares, centred.Row(s))
		for other := range s + 1 {
			covariance := simd.Dot(weighted, centred.Row(other))
			g.Row(s)[other], g.Row(other)[s] = covariance, covariance
		}
	}
}
