package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/ssm"
)

var bandLevels = []float64{0.05, 0.5, 0.95}

// summary is the cloud as a posterior.
type summary struct {
	states []ssm.State
	x      [][]float64
	parts  []*part
	fresh  bool // the estimates are up to date

	clouds    []*cloud.Ensemble // that hold each state
	estimates []filter.Estimate
	spread    cloud.Spread
	selector  cloud.Selector
	extent    parallel.Extent
	unwrapped []float64
	band      [3]float64
	joint     [][]float64
	copies    simd.Matrix
	resampler cloud.Resampler
}

func (s *summary) cloudOf(state int) *cloud.Ensemble {
	if s.clouds == nil {
		s.clouds = make([]*cloud.Ensemble, len(s.x))
		for _, p := range s.parts {
			for _, k := range p.states {
				s.clouds[k] = &p.cloud
			}
		}
	}
	return s.clouds[state]
}

// quantiles also returns the state's mean and sd. An angle is cut opposite its mean.
func (s *summary) quantiles(dst []float64, state int, levels []float64) (mean, sd float64) {
	e, x, period := s.cloudOf(state), s.x[state], s.states[state].Period
	if period > 0 {
		mean = cloud.CircularMean(x, e.Weights, period)
		s.unwrapped = parallel.Resize(s.unwrapped, len(x))
		cloud.WrapAround(s.unwrapped, x, mean, period)
		centre, variance := s.spread.Of(e.Pool, s.unwrapped, e.Weights)
		sd = math.Sqrt(variance + (centre-mean)*(centre-mean))
		s.selector.Quantiles(e.Pool, dst, levels, s.unwrapped, e.Weights, mean, sd)
		cloud.WrapAround(dst, dst, 0, period)
		return mean, sd
	}
	mean, variance := s.spread.Of(e.Pool, x, e.Weights)
	sd = math.Sqrt(variance)
	if e.Sorted() {
		cloud.SortedQuantiles(dst, levels, x, e.Order)
	} else {
		s.selector.Quantiles(e.Pool, dst, levels, x, e.Weights, mean, sd)
	}
	return mean, sd
}

func (s *summary) Estimates() []filter.Estimate {
	if !s.fresh {
		s.estimates, s.fresh = s.estimates[:0], true
		for state := range s.x {
			q := &s.band
			mean, sd := s.quantiles(q[:], state, bandLevels)
			s.estimates = append(s.estimates, filter.Estimate{Mean: mean, SD: sd, Q05: q[0], Q50: q[1], Q95: q[2]})
		}
	}
	return s.estimates
}

// Particles of several parts have no one weight, so each part that has weights is given as an equally weighted copy.
func (s *summary) Particles() (x [][]float64, weights []float64) {
	if e := &s.parts[0].cloud; len(s.parts) == 1 && e.Weights != nil {
		return s.x, e.Weights
	}
	s.joint = append(s.joint[:0], s.x...)
	for _, p := range s.parts {
		if p.cloud.Weights == nil {
			continue
		}
		s.copies.Resize(len(s.x), p.cloud.Size())
		key := p.cloud.X[0]
		mean, variance := s.spread.Of(p.cloud.Pool, key, p.cloud.Weights)
		s.resampler.Systematic(p.cloud.Weights, key, mean, math.Sqrt(variance), 0.5)
		for _, k := range p.states {
			s.joint[k] = s.copies.Row(k)
			copy(s.joint[k], s.x[k])
			s.resampler.Apply(s.joint[k])
		}
	}
	return s.joint, nil
}

func (s *summary) Quantiles(dst []float64, state int, levels []float64) {
	s.quantiles(dst, state, levels)
}

func (s *summary) Extent(state int) (lo, hi float64) {
	return s.extent.Of(s.cloudOf(state).Pool, s.x[state])
}

func (s *summary) Histogram(dst []float64, state int, lo, hi float64) {
	e := s.cloudOf(state)
	s.selector.Histogram(e.Pool, dst, s.x[state], e.Weights, lo, hi)
}

func (*summary) Joint() filter.Joint { return filter.Joint{} }
