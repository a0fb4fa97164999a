package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
)

var bandLevels = []float64{0.05, 0.5, 0.95}

// summary is the cloud as a posterior.
type summary struct {
	f         *Filter
	fresh     bool
	estimates []filter.Estimate
	selector  cloud.Selector
	extent    parallel.Extent
	unwrapped []float64
	shares    []float64
	band      [3]float64
}

// line returns a state's values as points on a line, with their mean and sd. An angle is cut opposite its mean.
func (s *summary) line(state int) (x []float64, mean, sd float64) {
	f, period := s.f, s.f.model.States[state].Period
	x = f.env.X[state]
	if period == 0 {
		mean, variance := f.spread.Of(f.pool, x, f.weights.values)
		return x, mean, math.Sqrt(variance)
	}
	mean = cloud.CircularMean(x, f.weights.values, period)
	s.unwrapped = parallel.Resize(s.unwrapped, f.n)
	cloud.WrapAround(s.unwrapped, x, mean, period)
	centre, variance := f.spread.Of(f.pool, s.unwrapped, f.weights.values)
	return s.unwrapped, mean, math.Sqrt(variance + (centre-mean)*(centre-mean))
}

func (s *summary) quantiles(dst []float64, state int, levels []float64) (mean, sd float64) {
	x, mean, sd := s.line(state)
	s.selector.Quantiles(s.f.pool, dst, levels, x, s.f.weights.values, mean, sd)
	if period := s.f.model.States[state].Period; period > 0 {
		cloud.WrapAround(dst, dst, 0, period)
	}
	return mean, sd
}

func (s *summary) Estimates() []filter.Estimate {
	if !s.fresh {
		s.estimates, s.fresh = s.estimates[:0], true
		for state := range s.f.env.X {
			q := &s.band
			mean, sd := s.quantiles(q[:], state, bandLevels)
			s.estimates = append(s.estimates, filter.Estimate{Mean: mean, SD: sd, Q05: q[0], Q50: q[1], Q95: q[2]})
		}
	}
	return s.estimates
}

func (s *summary) Particles() (x [][]float64, weights []float64) {
	f := s.f
	if f.weights.values == nil {
		return f.env.X, nil
	}
	s.shares = parallel.Resize(s.shares, f.n)
	simd.Affine(s.shares, f.weights.values, 1/float64(f.n), 0)
	return f.env.X, s.shares
}

func (s *summary) Quantiles(dst []float64, state int, levels []float64) {
	s.quantiles(dst, state, levels)
}

func (s *summary) Extent(state int) (lo, hi float64) { return s.extent.Of(s.f.pool, s.f.env.X[state]) }

func (s *summary) Histogram(dst []float64, state int, lo, hi float64) {
	s.selector.Histogram(s.f.pool, dst, s.f.env.X[state], s.f.weights.values, lo, hi)
}
