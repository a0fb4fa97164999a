package mixture

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/islands"
	"example.com/fpf/internal/filter/sample"
)

// posterior takes means and sds from the Gaussians themselves, and gives one draw from each as its particles.
type posterior struct {
	f         *Filter
	draws     sample.Posterior
	drawn     bool
	moments   []islands.Moments // of each state; empty if they are out of date
	estimates []filter.Estimate

	weights, scratch, turned, levels, found, errors []float64
	picks, shuffled                                 []int32
}

func (s *posterior) allocate(f *Filter) {
	s.f, s.draws = f, sample.Posterior{States: f.traits.States, Pool: f.pool}
}

func (s *posterior) changed() {
	s.drawn, s.moments, s.estimates = false, s.moments[:0], s.estimates[:0]
}

// cloud draws the particles. Those of several parts have no one weight, so each part's are resampled, and paired at random.
func (s *posterior) cloud() *sample.Posterior {
	if s.drawn {
		return &s.draws
	}
	f, size := s.f, s.f.plan.Settings.Particles
	if s.draws.X == nil {
		s.draws.X, s.weights = simd.NewMatrix(len(f.model.States), size).RowSlices(nil), make([]float64, size)
	}
	for _, p := range f.parts {
		p.Draw(s.draws.X, f.random.Keyed(0).Part(forDraws).Part(p.index))
		s.draws.Weights = s.weigh(p)
		if len(f.parts) > 1 && s.draws.Weights != nil {
			s.equalise(p)
		}
	}
	s.drawn = true
	s.draws.Changed()
	return &s.draws
}

// weigh shares each Gaussian's weight among its draws. It returns nil if they come out equal.
func (s *posterior) weigh(p *part) []float64 {
	pooled, size := p.weights.Pooled(), len(s.weights)
	if lo, hi := simd.MinMax(pooled); hi-lo < 1e-9 {
		return nil
	}
	rounds, extra := size/len(pooled), size%len(pooled)
	simd.Affine(pooled[:extra], pooled[:extra], float64(max(rounds, 1))/float64(rounds+1), 0)
	for first := 0; first < size; first += len(pooled) {
		copy(s.weights[first:], pooled)
	}
	simd.Affine(s.weights, s.weights, float64(size)/simd.Sum(s.weights), 0)
	return s.weights
}

func (s *posterior) equalise(p *part) {
	size := len(s.weights)
	s.picks, s.shuffled, s.scratch = parallel.Resize(s.picks, size), parallel.Resize(s.shuffled, size), parallel.Resize(s.scratch, size)
	islands.Systematic(s.picks, s.weights, 0.5)
	s.f.random.Keyed(0).Part(forDraws).Part(-1 - p.index).Strata(s.scratch)
	for i, u := range s.scratch {
		s.shuffled[i] = s.picks[int(u*float64(size))]
	}
	for _, k := range p.States {
		copy(s.draws.X[k], cloud.Gather(s.scratch, s.draws.X[k], s.shuffled))
	}
	s.draws.Weights = nil
}

func (s *posterior) summarise() []islands.Moments {
	if len(s.moments) > 0 {
		return s.moments
	}
	for _, p := range s.f.parts {
		p.Summarise()
	}
	for k, p := range s.f.ofState {
		marginal, period := p.Marginal(k), s.f.traits.States[k].Period
		if s.scratch = parallel.Resize(s.scratch, p.Len()); period > 0 {
			s.turned = parallel.Resize(s.turned, p.Len())
			cloud.WrapAround(s.turned, marginal.Means, cloud.CircularMean(marginal.Means, p.weights.Pooled(), period), period)
			marginal.Means = s.turned
		}
		s.moments = append(s.moments, p.weights.Moments(marginal.Means, marginal.Variances, s.scratch))
	}
	return s.moments
}

func (s *posterior) squaredErrors() []float64 {
	s.errors = s.errors[:0]
	for k, m := range s.summarise() {
		s.errors = append(s.errors, filter.SquaredError(m.Error, m.Mean, m.Variance, s.f.traits.States[k].Integer))
	}
	return s.errors
}

func (s *posterior) Estimates() []filter.Estimate {
	for k := len(s.estimates); k < len(s.f.ofState); k++ {
		var q [3]float64
		s.Quantiles(q[:], k, sample.BandLevels)
		m := s.summarise()[k]
		if period := s.f.traits.States[k].Period; period > 0 {
			m.Mean = cloud.Wrap(m.Mean, period)
		}
		s.estimates = append(s.estimates, filter.Estimate{Mean: m.Mean, SD: math.Sqrt(m.Variance), Q05: q[0], Q50: q[1], Q95: q[2]})
	}
	return s.estimates
}

// Quantiles takes those of the draws, finds their true levels in the mixture, and makes up the difference by one Newton
// step on the normal scale. The slope is that of the draws' quantiles on the side where it is less, so no step leaps a gap.
func (s *posterior) Quantiles(dst []float64, state int, levels []float64) {
	const reach = 0.4     // of the slope's secants, on the normal scale
	const plenty = 10_000 // Gaussians; many quantiles of so many draws are not worth mending
	draws, p, trait := s.cloud(), s.f.ofState[state], &s.f.traits.States[state]
	if trait.Period > 0 || trait.Discrete || p.Len() > plenty && len(levels) > len(sample.BandLevels) || s.summarise()[state].Variance == 0 {
		draws.Quantiles(dst, state, levels)
		return
	}
	normal := distuv.UnitNormal
	s.levels = s.levels[:0]
	for _, level := range levels {
		z := normal.Quantile(level)
		s.levels = append(s.levels, normal.CDF(z-reach), level, normal.CDF(z+reach))
	}
	s.found = parallel.Resize(s.found, len(s.levels))
	draws.Quantiles(s.found, state, s.levels)
	for k := range levels {
		dst[k] = s.found[3*k+1]
	}
	p.Below(dst[:len(levels)], state, p.weights.Pooled())
	for k, level := range levels {
		below, x, above := s.found[3*k], s.found[3*k+1], s.found[3*k+2]
		step := (normal.Quantile(level) - normal.Quantile(min(max(dst[k], 1e-15), 1-1e-15))) / reach
		if dst[k] = x + min(max(step, -1), 1)*min(x-below, above-x); k > 0 && level >= levels[k-1] {
			dst[k] = max(dst[k], dst[k-1])
		}
	}
}

func (s *posterior) Particles() (x [][]float64, weights []float64) { return s.cloud().Particles() }
func (s *posterior) Extent(state int) (lo, hi float64)             { return s.cloud().Extent(state) }
func (s *posterior) Joint() filter.Joint                           { return filter.Joint{} }

func (s *posterior) Histogram(dst []float64, state int, lo, hi float64) {
	s.cloud().Histogram(dst, state, lo, hi)
}
