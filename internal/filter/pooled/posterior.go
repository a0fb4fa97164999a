package pooled

import (
	"errors"
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/filter"
)

// Points is how many values stand for a member's distribution when quantiles are pooled.
const Points = 32

// Levels are those of a member's points. They are evenly spaced, and no two members share one.
func Levels(member int) []float64 {
	_, offset := math.Modf(0.5 + float64(member)*math.Phi)
	levels := make([]float64, Points)
	for k := range levels {
		levels[k] = (float64(k) + offset) / Points
	}
	return levels
}

// Part is one member's distribution of a number.
type Part struct {
	Mean, SD float64
	Points   []float64 // none for a member that is left out
}

// Marginal is the equal mixture of some parts. Its mean and sd are exact, and its quantiles those of their points.
type Marginal struct {
	filter.Estimate
	between float64 // the variance of the parts' means
	period  float64

	points   []float64 // of an angle, within half a period of its mean
	selector cloud.Selector
}

// Pool mixes the parts. A period other than 0 makes the number an angle.
func (m *Marginal) Pool(parts []Part, period float64) {
	var means []float64
	var within float64
	m.points, m.period = m.points[:0], period
	for _, p := range parts {
		if len(p.Points) > 0 {
			m.points, means, within = append(m.points, p.Points...), append(means, p.Mean), within+p.SD*p.SD
		}
	}
	if len(means) == 0 {
		nan := math.NaN()
		m.Estimate = filter.Estimate{Mean: nan, SD: nan, Q05: nan, Q50: nan, Q95: nan}
		return
	}
	var spread cloud.Spread
	m.Mean, m.between = spread.Of(nil, means, nil)
	m.SD = math.Sqrt(m.between + within/float64(len(means)))
	if period > 0 {
		m.Mean = cloud.CircularMean(m.points, nil, period)
		cloud.WrapAround(m.points, m.points, m.Mean, period)
		centre, variance := spread.Of(nil, m.points, nil)
		m.SD = math.Sqrt(variance + (centre-m.Mean)*(centre-m.Mean))
		m.between = max(0, m.SD*m.SD-within/float64(len(means)))
	}
	var q [3]float64
	m.quantiles(q[:], []float64{0.05, 0.5, 0.95})
	m.Q05, m.Q50, m.Q95 = q[0], q[1], q[2]
}

func (m *Marginal) quantiles(dst, levels []float64) {
	if m.selector.Quantiles(nil, dst, levels, m.points, nil, m.Mean, m.SD); m.period > 0 {
		cloud.WrapAround(dst, dst, 0, m.period)
	}
}

// Posterior is the equal mixture of the members'.
type Posterior struct {
	filter.Pool

	byState         [][]Part
	marginals       []Marginal
	estimates       []filter.Estimate
	spread, counted float64
	perMember       int // particles
	x               [][]float64
}

func newPosterior(members []Member, particles int) Posterior {
	states := len(members[0].Model.States)
	p := Posterior{
		Pool: filter.Pool{Parts: make([]filter.Posterior, len(members))}, byState: make([][]Part, states), marginals: make([]Marginal, states),
		perMember: (particles + len(members) - 1) / len(members), x: make([][]float64, states),
	}
	for _, m := range members {
		p.Models = append(p.Models, m.Model)
	}
	for state := range p.byState {
		p.byState[state] = make([]Part, len(members))
	}
	return p
}

// take sums up one member's posterior. Different members may be taken at once.
func (p *Posterior) take(member int, own filter.Posterior) error {
	levels := Levels(member)
	for state, e := range own.Estimates() {
		if math.IsNaN(e.Mean*0 + e.SD*0) {
			return errors.New("the estimate of " + p.Models[member].States[state].Name + " is not finite")
		}
		part := &p.byState[state][member]
		part.Mean, part.SD, part.Points = e.Mean, e.SD, append(part.Points[:0], levels...)
		own.Quantiles(part.Points, state, levels)
	}
	p.Parts[member] = own
	return nil
}

func (p *Posterior) pool() {
	p.estimates, p.spread, p.counted = p.estimates[:0], 0, 0
	for state, parts := range p.byState {
		for member, own := range p.Parts {
			if own == nil {
				parts[member].Points = nil
			}
		}
		m := &p.marginals[state]
		if m.Pool(parts, p.Models[0].States[state].Period); m.SD > 0 {
			p.spread, p.counted = p.spread+m.between/(m.SD*m.SD), p.counted+1
		}
		p.estimates = append(p.estimates, m.Estimate)
	}
}

// Estimates has an entry for each state.
func (p *Posterior) Estimates() []filter.Estimate { return p.estimates }

// Particles takes a few from each member, evenly by their weights.
func (p *Posterior) Particles() (x [][]float64, weights []float64) {
	for state := range p.x {
		p.x[state] = p.x[state][:0]
	}
	for member, own := range p.Parts {
		if own == nil {
			continue
		}
		x, weights := own.Particles()
		if x == nil {
			return nil, nil
		}
		n, offset := len(x[0]), Points*Levels(member)[0]
		for k, i, below := 0, 0, 0.0; k < p.perMember; k++ {
			place := (float64(k) + offset) / float64(p.perMember) * float64(n)
			if weights == nil {
				i = min(int(place), n-1)
			}
			for weights != nil && i < n-1 && below+weights[i] <= place {
				i, below = i+1, below+weights[i]
			}
			for state, column := range x {
				p.x[state] = append(p.x[state], column[i])
			}
		}
	}
	return p.x, nil
}

// Quantiles sets dst to a state's.
func (p *Posterior) Quantiles(dst []float64, state int, levels []float64) {
	p.marginals[state].quantiles(dst, levels)
}

// Extent holds those of all the members.
func (p *Posterior) Extent(state int) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, own := range p.Parts {
		if own != nil {
			least, most := own.Extent(state)
			lo, hi = min(lo, least), max(hi, most)
		}
	}
	return lo, hi
}

// Histogram is the mean of the members'.
func (p *Posterior) Histogram(dst []float64, state int, lo, hi float64) {
	bins, members := make([]float64, len(dst)), 0.0
	clear(dst)
	for _, own := range p.Parts {
		if own == nil {
			continue
		}
		own.Histogram(bins, state, lo, hi)
		members++
		for k, share := range bins {
			dst[k] += (share - dst[k]) / members
		}
	}
}

// Joint has the members' posteriors.
func (p *Posterior) Joint() filter.Joint { return filter.Joint{Pool: &p.Pool} }
