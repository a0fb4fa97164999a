package analytic

import (
	"math"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
)

// Marginal is the distribution of one state.
type Marginal interface {
	// Moments of an angle are its circular mean, and the root-mean-square distance from that.
	Moments() (mean, sd float64)
	// CDF is the probability below x. For an angle it goes on rising by 1 with each turn.
	CDF(x float64) float64
	// Quantile inverts the CDF. For an angle it counts from the point opposite the mean.
	Quantile(level float64) float64
}

// Posterior is a filter.Posterior made of a Marginal for each state.
type Posterior struct {
	Model     *model.Model
	Marginals []Marginal
	Coarse    bool         // it has features finer than the grid could follow
	Together  filter.Joint // how the states vary with one another
	estimates []filter.Estimate
}

// Joint is how the states vary with one another.
func (p *Posterior) Joint() filter.Joint { return p.Together }

// Estimates summarises each state.
func (p *Posterior) Estimates() []filter.Estimate {
	p.estimates = p.estimates[:0]
	for state, m := range p.Marginals {
		var q [3]float64
		p.Quantiles(q[:], state, []float64{0.05, 0.5, 0.95})
		mean, sd := m.Moments()
		p.estimates = append(p.estimates, filter.Estimate{Mean: mean, SD: sd, Q05: q[0], Q50: q[1], Q95: q[2]})
	}
	return p.estimates
}

// Particles returns none.
func (*Posterior) Particles() (x [][]float64, weights []float64) { return nil, nil }

// Quantiles sets dst to a state's quantiles.
func (p *Posterior) Quantiles(dst []float64, state int, levels []float64) {
	s := &p.Model.States[state]
	for k, level := range levels {
		dst[k] = Wrap(min(max(p.Marginals[state].Quantile(level), s.Lo), s.Hi), s.Period)
	}
}

// Extent leaves out 0.02% at each end.
func (p *Posterior) Extent(state int) (lo, hi float64) {
	var ends [2]float64
	p.Quantiles(ends[:], state, []float64{0.0002, 0.9998})
	return ends[0], ends[1]
}

// Histogram sets dst to the probability of each of len(dst) equal bins from lo to hi.
func (p *Posterior) Histogram(dst []float64, state int, lo, hi float64) {
	m := p.Marginals[state]
	below := m.CDF(lo)
	for k := range dst {
		edge := math.Nextafter(hi, math.Inf(1))
		if k+1 < len(dst) {
			edge = lo + (hi-lo)*float64(k+1)/float64(len(dst))
		}
		upTo := m.CDF(edge)
		dst[k], below = max(0, upTo-below), upTo
	}
}
