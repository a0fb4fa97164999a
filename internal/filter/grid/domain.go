package grid

import (
	"math"
	"slices"

	"example.com/fpf/internal/model"
)

// Levels of density, as shares of its peak.
const (
	negligible = 1e-14 // dropped: 8 sd from the mean of a Gaussian
	reliable   = 1e-11 // not yet lowered by what was dropped beside it
	spilling   = 1e-9  // too much to cut off at the edge of the lattice
	faint      = 1e-6  // a density that ends above this has an edge, not a tail
)

const (
	gaussianWidth = 16 // sds across a Gaussian, down to the negligible level
	stencilMargin = 3  // cells that the narrowest stencil reaches
)

// domain decides where lattices lie and how fine they are.
type domain struct {
	Limits [2]limits
	Across float64 // cells wanted across the mass, on each axis
	Most   float64 // nodes allowed in a lattice
}

func newDomain(m *model.Model) domain {
	d := domain{Limits: [2]limits{unlimited, unlimited}, Across: 384, Most: 32768}
	if len(m.States) == 2 {
		d.Across, d.Most = 80, 160000
		if hasUnevenNoise(m) { // each node then costs far more
			d.Most = 40000
		}
	}
	if m.Filter.Points > 0 {
		d.Across = float64(max(m.Filter.Points, FewestPoints))
		d.Most = max(d.Most, 4*math.Pow(d.Across, float64(len(m.States))))
	}
	for s, state := range m.States {
		d.Limits[axisOf(m, s)] = limits{state.Lo, state.Hi, state.Period}
	}
	return d
}

// hasUnevenNoise reports whether the noise depends on the states.
func hasUnevenNoise(m *model.Model) bool {
	return slices.ContainsFunc(m.States, func(s model.State) bool {
		return slices.ContainsFunc(s.Noise, func(term model.NoiseTerm) bool { return len(term.Scale.States()) > 0 })
	})
}

// axisOf gives the axis that a state lies along. A state whose prior may read the other's is on the inner one.
func axisOf(m *model.Model, state int) int {
	if len(m.States) == 1 {
		return inner
	}
	if len(m.PriorOrder) == 2 && m.PriorOrder[0] == 1 {
		return 1 - state
	}
	return state
}

// perSD is the number of cells wanted in a standard deviation of the finest feature.
func (d *domain) perSD() float64 { return d.Across / gaussianWidth }

// allowsSlope reports whether mass within the box, in upright coordinates, is clear
// of bounds and periods, which only an upright lattice can follow.
func (d *domain) allowsSlope(box [2]interval) bool {
	for k, l := range d.Limits {
		if l.Period > 0 || box[k].lo <= l.Lo || box[k].hi >= l.Hi {
			return false
		}
	}
	return true
}

// limitsAt gives the limits of each axis of a lattice with this slope.
func (d *domain) limitsAt(slope float64) [2]limits {
	if slope != 0 {
		return [2]limits{d.Limits[outer], unlimited}
	}
	return d.Limits
}

// economies are tried in turn until a lattice is small enough: first the far
// tails go, then some of the resolution.
var economies = []struct{ level, coarsen float64 }{
	{negligible, 1}, {reliable, 1}, {reliable, 2}, {1e-8, 2}, {faint, 2}, {1e-5, 2},
}

// afford returns a box and spacings that fit the budget. extent gives the box that holds the density down to a level.
func (d *domain) afford(steps [2]float64, extent func(level float64) [2]interval) ([2]interval, [2]float64) {
	var box [2]interval
	for _, e := range economies {
		box = extent(e.level)
		if coarser := [2]float64{steps[outer] * e.coarsen, steps[inner] * e.coarsen}; d.count(box, coarser) <= d.Most {
			return box, coarser
		}
	}
	return box, d.coarsen(box, steps, d.Most)
}

// coarsen widens the spacing of the axis with more cells until the box has at most so many nodes.
func (d *domain) coarsen(box [2]interval, steps [2]float64, most float64) [2]float64 {
	for d.count(box, steps) > most {
		k := outer
		if d.cells(inner, box, steps) > d.cells(outer, box, steps) {
			k = inner
		}
		steps[k] *= 1.125
	}
	return steps
}

func (d *domain) count(box [2]interval, steps [2]float64) float64 {
	return d.cells(outer, box, steps) * d.cells(inner, box, steps)
}

func (d *domain) cells(k int, box [2]interval, steps [2]float64) float64 {
	if steps[k] == 0 {
		return 1
	}
	l := d.Limits[k]
	width := min(box[k].width(), l.Hi-l.Lo)
	if l.Period > 0 {
		width = min(width, l.Period)
	}
	return max(1, width/steps[k])
}

// cover returns the lattice that fills a box.
func (d *domain) cover(box [2]interval, steps [2]float64, slope float64) lattice {
	l := lattice{Slope: slope}
	for k, limit := range d.limitsAt(slope) {
		l.Axes[k] = limit.cover(box[k], steps[k])
	}
	return l
}

// spiky reports whether a sharpness is that of mass on single nodes.
func (d *domain) spiky(sharpness float64) bool { return sharpness < min(1.5, 0.4*d.perSD()) }

// excuse overlooks spikes that were there before. Interpolating those
// onto finer cells would only distort them.
func (d *domain) excuse(now, before [2]float64) [2]float64 {
	for k := range now {
		if d.spiky(before[k]) && now[k] > 0.6*before[k] {
			now[k] = max(now[k], d.perSD())
		}
	}
	return now
}

// refit returns a lattice that suits the density better than its own, if there is one.
// ceiling holds, as shares of the peak, how high the density may rise near each node.
func (d *domain) refit(p *density, ceiling []float64, sharpness [2]float64) (lattice, bool) {
	var steps [2]float64
	cells, suits := p.occupied(ceiling, negligible), true
	for k, a := range p.Axes {
		ratio := min(sharpness[k]/d.perSD(), float64(cells[k].count)/d.Across)
		steps[k] = a.Step * max(ratio, 1.0/64)
		suits = suits && (a.Step == 0 || ratio > 0.6 && ratio < 1.8)
	}
	slope := d.slopeFor(p, ceiling, sharpness)
	if suits && slope == p.Slope {
		return p.lattice, false
	}
	box, steps := d.afford(steps, func(level float64) [2]interval { return p.extent(ceiling, level, slope) })
	better := d.cover(box, steps, slope)
	for k, a := range better.Axes {
		if a.Step > 1.01*p.Axes[k].Step && sharpness[k] < d.perSD() && slope == p.Slope && better.Axes[1-k].Step > 0.7*p.Axes[1-k].Step {
			return p.lattice, false // the budget is spent, and a coarser axis would buy nothing
		}
	}
	return better, !p.resembles(better)
}

// slopeFor returns the slope that the density's next lattice should have.
func (d *domain) slopeFor(p *density, ceiling []float64, sharpness [2]float64) float64 {
	if p.Axes[outer].Step == 0 || p.Axes[inner].Step == 0 {
		return p.Slope
	}
	weights := p.Mass
	if min(sharpness[outer], sharpness[inner]) < 1 { // the nodes' masses say little: use the region that may hold some
		weights = make([]float64, len(ceiling))
		for n, c := range ceiling {
			if c >= negligible {
				weights[n] = 1
			}
		}
	}
	m := p.indexMoments(weights)
	stepA, stepB := p.Axes[outer].Step, p.Axes[inner].Step
	m.variance = [2]float64{m.variance[outer] * stepA * stepA, m.variance[inner] * stepB * stepB}
	m.covariance *= stepA * stepB
	slope := betterSlope(p.Slope, m)
	if slope != 0 && !d.allowsSlope(p.extent(ceiling, spilling, 0)) {
		return 0
	}
	return slope
}
