package grid

import (
	"math"
	"sort"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
)

// marginal is one state's posterior: a probability for each of a row of equal cells.
type marginal struct {
	cells   axis
	period  float64
	mass    []float64
	below   []float64 // the probability below each cell's lower edge, and then 1
	stencil stencil

	mean, sd float64
	nodes    []float64
}

// set takes the marginal of the state on axis k.
func (m *marginal) set(p *density, k int, period float64) {
	m.period = period
	m.sum(p, k)
	simd.Affine(m.mass, m.mass, 1/simd.Sum(m.mass), 0)
	m.below, m.nodes = append(m.below[:0], 0), m.nodes[:0]
	for i, mass := range m.mass {
		m.below, m.nodes = append(m.below, m.below[i]+mass), append(m.nodes, m.cells.node(i))
	}
	if period > 0 && m.cells.Step > 0 {
		m.mean = cloud.CircularMean(m.nodes, m.mass, period)
	} else {
		m.mean = analytic.Wrap(simd.Dot(m.nodes, m.mass), period)
	}
	simd.Affine(m.nodes, m.nodes, 1, -m.mean)
	if period > 0 {
		cloud.WrapAround(m.nodes, m.nodes, 0, period)
	}
	simd.Mul(m.nodes, m.nodes, m.nodes)
	m.sd = math.Sqrt(simd.Dot(m.nodes, m.mass))
}

func (m *marginal) Moments() (mean, sd float64) { return m.mean, m.sd }

// sum adds the density up across the other axis.
func (m *marginal) sum(p *density, k int) {
	m.cells = p.Axes[k]
	if k == inner && p.Slope != 0 {
		m.sumTilted(p)
		return
	}
	m.mass = zeroed(m.mass, m.cells.N)
	for i := range p.Axes[outer].N {
		if k == outer {
			m.mass[i] = simd.Sum(p.row(p.Mass, i))
		} else {
			simd.Add(m.mass, m.mass, p.row(p.Mass, i))
		}
	}
}

// sumTilted uses cells as wide as the greater of the two steps that the inner state makes between nodes.
func (m *marginal) sumTilted(p *density) {
	rows, columns := p.Axes[outer], p.Axes[inner]
	step := max(columns.Step, math.Abs(p.Slope)*rows.Step)
	within := upright(p.box(), p.Slope)[inner]
	first := columns.node(0) + p.Slope*rows.node(0)
	m.cells = unlimited.coverFrom(first-step/2, interval{within.lo - stencilMargin*step, within.hi + stencilMargin*step}, step)
	m.mass = zeroed(m.mass, m.cells.N)
	for i := range rows.N {
		for j, mass := range p.row(p.Mass, i) {
			if mass > 0 {
				m.stencil.set(m.cells.index(columns.node(j)+p.Slope*rows.node(i)), 0)
				m.stencil.addTo(m.mass, &m.cells, 1, mass)
			}
		}
	}
	simd.Clamp(m.mass, m.mass, 0, math.Inf(1))
}

func (m *marginal) CDF(x float64) float64 {
	turns := 0.0
	if period := m.period; period > 0 {
		turns = math.Floor((x - m.cells.Lo) / period)
		x -= turns * period
	}
	switch span := m.cells.span(); {
	case x <= span.lo:
		return turns
	case x >= span.hi:
		return turns + 1
	}
	at := (x - m.cells.Lo) / m.cells.Step
	i := min(int(at), m.cells.N-1)
	return turns + m.below[i] + (at-float64(i))*m.mass[i]
}

func (m *marginal) Quantile(level float64) float64 {
	turns := 0.0
	if m.cells.Step == 0 {
		return m.mean
	}
	if period := m.period; period > 0 {
		level += m.CDF(m.mean - period/2)
		turns = math.Floor(level)
		level -= turns
	}
	i := min(sort.SearchFloat64s(m.below[1:], level), m.cells.N-1)
	part := 0.0
	if m.mass[i] > 0 {
		part = min((level-m.below[i])/m.mass[i], 1)
	}
	return m.cells.Lo + (float64(i)+part)*m.cells.Step + turns*m.period
}
