// Package sample presents weighted points as a posterior.
package sample

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/ssm"
)

// BandLevels are those of an Estimate's quantiles.
var BandLevels = []float64{0.05, 0.5, 0.95}

// Posterior is a cloud of points. Call Changed when they or their weights do.
type Posterior struct {
	States  []ssm.State
	X       [][]float64
	Weights []float64 // with a mean of 1, or nil
	Pool    *parallel.Pool

	estimates []filter.Estimate
	spread    cloud.Spread
	selector  cloud.Selector
	extent    parallel.Extent
	unwrapped []float64
}

// Changed drops the estimates.
func (p *Posterior) Changed() { p.estimates = p.estimates[:0] }

// quantiles also returns the state's mean and sd. An angle is cut opposite its mean.
func (p *Posterior) quantiles(dst []float64, state int, levels []float64) (mean, sd float64) {
	x, period := p.X[state], p.States[state].Period
	if period > 0 {
		mean = cloud.CircularMean(x, p.Weights, period)
		p.unwrapped = parallel.Resize(p.unwrapped, len(x))
		cloud.WrapAround(p.unwrapped, x, mean, period)
		x = p.unwrapped
	}
	centre, variance := p.spread.Of(p.Pool, x, p.Weights)
	if period == 0 {
		mean = centre
	}
	sd = math.Sqrt(variance + (centre-mean)*(centre-mean))
	p.selector.Quantiles(p.Pool, dst, levels, x, p.Weights, mean, sd)
	if period > 0 {
		cloud.WrapAround(dst, dst, 0, period)
	}
	return mean, sd
}

// Estimates has an entry for each state.
func (p *Posterior) Estimates() []filter.Estimate {
	for state := len(p.estimates); state < len(p.X); state++ {
		var q [3]float64
		mean, sd := p.quantiles(q[:], state, BandLevels)
		p.estimates = append(p.estimates, filter.Estimate{Mean: mean, SD: sd, Q05: q[0], Q50: q[1], Q95: q[2]})
	}
	return p.estimates
}

// Particles are the points.
func (p *Posterior) Particles() (x [][]float64, weights []float64) { return p.X, p.Weights }

// Quantiles sets dst to a state's.
func (p *Posterior) Quantiles(dst []float64, state int, levels []float64) {
	p.quantiles(dst, state, levels)
}

// Extent is the range of the points.
func (p *Posterior) Extent(state int) (lo, hi float64) { return p.extent.Of(p.Pool, p.X[state]) }

// Histogram sets dst to the probability of each of len(dst) equal bins from lo to hi.
func (p *Posterior) Histogram(dst []float64, state int, lo, hi float64) {
	p.selector.Histogram(p.Pool, dst, p.X[state], p.Weights, lo, hi)
}

// Joint is empty, since the points tell that.
func (*Posterior) Joint() filter.Joint { return filter.Joint{} }
