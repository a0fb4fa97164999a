package kalman

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/series"
)

// closeSpan conditions on an increment or a count, and starts its integral again from 0.
func (f *Filter) closeSpan(slot int, v series.Value) (err error) {
	g, i := &f.state, len(f.model.States)+slot
	clear(f.h)
	f.h[i] = 1
	switch {
	case !f.spans.Informs(slot, v):
		f.spans.Close(slot, v)
	case f.spans.Observation(slot).Kind == model.Events:
		f.spans.Close(slot, v)
		err = f.count(v, g.Mean[i])
	default:
		g.project(f.h)
		f.condition(v.Observation, v.Y-g.Mean[i], 0, false)
		f.diagnostics.AddLogLik(-f.spans.Close(slot, v))
	}
	f.zero(i)
	return err
}

// condition is the Kalman update for a reading of f.h·x, on which the Gaussian has been projected, with noise of the given variance.
func (f *Filter) condition(observation int, residual, noise float64, plausible bool) {
	total := f.state.dense + f.state.share*f.state.share + noise
	f.diagnostics.Route = filter.Gaussian
	f.diagnostics.AddInnovation(observation, residual/math.Sqrt(total), plausible)
	f.diagnostics.AddLogLik(analytic.LogNormal(residual, total))
	f.correct(residual, noise)
}

// conditionOnRange takes in that f.h·x plus noise lies to one side of a limit, which is residual from its forecast.
// The Gaussian gets the exact mean and covariance of the result.
func (f *Filter) conditionOnRange(v series.Value, residual, noise float64) error {
	variance := f.state.project(f.h)
	total, side := variance+noise, evidence.Side(v)
	z := side * residual / math.Sqrt(total)
	if !(z > math.Inf(-1)) {
		return analytic.Impossible(f.model, v, f.clock.Time)
	}
	f.diagnostics.Route = filter.Gaussian
	f.diagnostics.AddLogLik(dist.LogNormalCDF(z))
	if z > 30 {
		return nil
	}
	excess := meanExcess(-z)
	// The reading's variance falls by a share, as it would for a plain reading with more noise. excess − z is φ(z)/Φ(z).
	if share := min(1, (excess-z)*excess); share > 0 {
		f.correct(-side*math.Sqrt(total)/excess, (noise+variance*(1-share))/share)
	}
	return nil
}

// conditionExactly takes in a reading of f.h·x that has no noise. If that is known already, the two must agree.
func (f *Filter) conditionExactly(v series.Value, residual float64) error {
	g := &f.state
	var dense, scale float64
	for s, slope := range f.h {
		dense, scale = dense+slope*slope*g.Row(s)[s], scale+slope*slope*g.variance(s)
	}
	g.project(f.h)
	if g.dense <= 1e-14*dense {
		g.ignoreDense()
	}
	rounding := 1e-12 * (math.Abs(v.Y) + math.Abs(residual))
	switch variance := g.dense + g.share*g.share; {
	case variance > rounding*rounding:
		f.condition(v.Observation, residual, 0, false)
	case math.Abs(residual) > 1e-6*math.Sqrt(scale)+1e3*rounding:
		return analytic.Impossible(f.model, v, f.clock.Time)
	}
	return nil
}

// count updates on a Poisson count whose mean is f.h·x. That mean is taken to be gamma
// distributed, updated exactly, and the states follow it by regression (West, Harrison and Migon).
func (f *Filter) count(v series.Value, mean float64) error {
	variance := f.state.project(f.h)
	positive := max(mean, 0.01*math.Sqrt(variance)) // a Gaussian's mean may stray below 0
	logLik := analytic.LogCount(v.Y, positive, variance)
	if math.IsInf(logLik, -1) {
		return analytic.Impossible(f.model, v, f.clock.Time)
	}
	f.diagnostics.Route = filter.Gaussian
	f.diagnostics.AddLogLik(logLik)
	f.diagnostics.AddInnovation(v.Observation, (v.Y-positive)/math.Sqrt(positive+variance), analytic.Plausible(logLik, 1))
	if variance > 0 {
		share := variance / (positive + variance)
		after := positive + share*(v.Y-positive)
		if f.state.seen >= 0 { // the variance may grow, which no reading of a row can do
			f.fold(f.state.seen)
			f.state.project(f.h)
		}
		f.past.Correct(&f.state, f.h, after-mean, variance, after*share)
		f.state.Correct(f.h, f.state.ph[:len(f.h)], after-mean, variance, after*share)
	}
	return nil
}

// absorb conditions on a batch, linearised at the forecast whatever readings came before it in the row.
func (f *Filter) absorb(batch evidence.Batch) error {
	n, states := len(f.h), len(f.model.States)
	f.slopes = parallel.Resize(f.slopes, len(batch.Values)*(n+1))
	row := func(i int) []float64 { return f.slopes[i*(n+1):][:n+1] } // slopes, then the residual; all over the sd
	plausible, noise := false, 1.0
	for i, v := range batch.Values {
		s := &f.sensors[v.Observation]
		mean, variance, err := f.expect(s, row(i))
		if err != nil {
			return err
		}
		if variance == 0 && len(batch.Values) > 1 {
			return analytic.BadNoise(s.Label, 0, f.env.T)
		}
		limit := v.Y
		if v.Censor != series.Exactly && s.Discrete() { // halfway between the last count inside and the first outside
			side := evidence.Side(v)
			limit = side * (math.Ceil(side*v.Y) - 0.5)
		}
		if variance == 0 { // an exact reading, or a count whose mean is 0
			noise, variance = 0, 1
			if s.mean.Formula == nil {
				clear(row(i))
			}
		}
		row(i)[n] = analytic.Wrap(limit-mean, s.period)
		simd.Affine(row(i), row(i), 1/math.Sqrt(variance), 0)
		if v.Censor == series.Exactly {
			f.diagnostics.AddLogLik(-math.Log(variance) / 2)
		}
		if s.mean.Formula == nil {
			plausible = f.plausible(s, v.Y, variance)
		}
	}
	f.diagnostics.AddLogLik(batch.LogScale())
	for i, v := range batch.Values {
		clear(f.h)
		residual := 0.0
		for j := range i + 1 {
			simd.AddScaled(f.h, f.h, batch.Weight(i, j), row(j)[:n])
			residual += batch.Weight(i, j) * row(j)[n]
		}
		for s := range states {
			residual -= f.h[s] * (f.state.Mean[s] - f.at[s])
		}
		switch {
		case v.Censor != series.Exactly: // which is the last
			return f.conditionOnRange(v, residual, noise)
		case noise == 0: // which is alone
			return f.conditionExactly(v, residual)
		}
		f.state.project(f.h)
		f.condition(v.Observation, residual, 1, plausible)
	}
	return nil
}

// plausible asks a reading's own distribution, whose tails may be heavier than a Gaussian's, whether y is no surprise.
func (f *Filter) plausible(s *outcome, y, variance float64) bool {
	var logDensity [1]float64
	s.LogDensity(logDensity[:], y, s.period, &f.env, 0, &f.dists)
	return analytic.Plausible(logDensity[0]+math.Log(variance)/2, 1)
}
