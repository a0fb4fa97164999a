package gain

import (
	"errors"
	"math"
)

// The 7-point Kronrod extension of the 4-point Lobatto rule on [−1, 1]. Both
// rules use the end points, so they notice a tail whose mass is all at one end.
var (
	lobattoNodes   = [7]float64{-1, -math.Sqrt(2.0 / 3), -math.Sqrt(0.2), 0, math.Sqrt(0.2), math.Sqrt(2.0 / 3), 1}
	kronrodWeights = [7]float64{77.0 / 1470, 432.0 / 1470, 625.0 / 1470, 672.0 / 1470, 625.0 / 1470, 432.0 / 1470, 77.0 / 1470}
	lobattoWeights = [7]float64{1.0 / 6, 0, 5.0 / 6, 0, 5.0 / 6, 0, 1.0 / 6}
)

const (
	quadratureGoal   = 1e-9 // of the 4-point rule; the 7-point result is far closer
	quadratureAccept = 1e-4 // the most that a span may be off once it has maxPanels
	maxPanels        = 400
)

var (
	errRough  = errors.New("the quadrature did not converge: the density or h is too rough, or h is not finite everywhere that the density is positive")
	errNoMean = errors.New("h has no finite mean under this density")
)

// spanMoments holds ∫ρ and ∫ρh over a span, both divided by exp(logScale), so that
// they stay in range where ρ itself underflows.
type spanMoments struct{ mass, h, logScale float64 }

// rescaled expresses m in units of exp(logScale).
func (m spanMoments) rescaled(logScale float64) spanMoments {
	if m.mass == 0 {
		return spanMoments{logScale: logScale}
	}
	factor := math.Exp(m.logScale - logScale)
	return spanMoments{m.mass * factor, m.h * factor, logScale}
}

func (m spanMoments) plus(other spanMoments) spanMoments {
	if m.mass == 0 {
		return other
	}
	if other.mass == 0 {
		return m
	}
	top := max(m.logScale, other.logScale)
	m, other = m.rescaled(top), other.rescaled(top)
	return spanMoments{m.mass + other.mass, m.h + other.h, top}
}

// quadrature integrates ρ and ρ·(h − offset) adaptively.
type quadrature struct {
	logDensity, h func(dst, x []float64)
	offset        float64 // near the mean of h, against cancellation
	spread        float64 // a typical |h − offset|, which weighs the two errors

	x, logRho, values [7]float64
	panels            []quadraturePanel
}

type quadraturePanel struct {
	spanMoments
	from, to  float64
	size, gap float64 // ∫ρ(spread + |h|) and its error estimate, in the units of spanMoments
}

func (q *quadrature) panel(from, to float64) quadraturePanel {
	half := (to - from) / 2
	for i, node := range lobattoNodes {
		q.x[i] = from + half*(1+node)
	}
	q.x[6] = to
	q.logDensity(q.logRho[:], q.x[:])
	q.h(q.values[:], q.x[:])
	p := quadraturePanel{from: from, to: to, spanMoments: spanMoments{logScale: math.Inf(-1)}}
	for i, l := range q.logRho {
		// A single point has no mass, so a pole of ρ or h at the edge of the support is left out.
		if !finiteNumber(l) || (i%6 == 0 && !finiteNumber(q.values[i])) {
			q.logRho[i] = math.Inf(-1)
		}
		p.logScale = max(p.logScale, q.logRho[i])
	}
	var coarse spanMoments
	for i, l := range q.logRho {
		if math.IsInf(l, -1) {
			continue
		}
		rho, h := half*math.Exp(l-p.logScale), q.values[i]-q.offset
		p.mass += kronrodWeights[i] * rho
		p.h += kronrodWeights[i] * rho * h
		p.size += kronrodWeights[i] * rho * (q.spread + math.Abs(h))
		coarse.mass += lobattoWeights[i] * rho
		coarse.h += lobattoWeights[i] * rho * h
	}
	p.gap = q.spread*math.Abs(p.mass-coarse.mass) + math.Abs(p.h-coarse.h)
	return p
}

// span integrates over [from, to], halving the worst panel until the total is accurate.
func (q *quadrature) span(from, to float64) (spanMoments, error) {
	q.panels = append(q.panels[:0], q.panel(from, to))
	for {
		total, relative, worst := q.survey()
		p := q.panels[worst]
		middle := p.from + (p.to-p.from)/2
		spent := len(q.panels) == maxPanels
		switch {
		case relative <= quadratureGoal, spent && relative <= quadratureAccept:
			return total, nil
		case spent, math.IsNaN(relative):
			return total, errRough
		case middle == p.from, middle == p.to, p.to-p.from < 1e-60*(to-from):
			q.panels[worst].gap = 0 // a jump, placed as well as it can be
			continue
		}
		q.panels[worst] = q.panel(p.from, middle)
		q.panels = append(q.panels, q.panel(middle, p.to))
	}
}

// survey sums the panels, and finds their relative error and the one that adds most to it.
func (q *quadrature) survey() (total spanMoments, relative float64, worst int) {
	for _, p := range q.panels {
		total = total.plus(p.spanMoments)
	}
	if total.mass == 0 {
		return total, 0, 0
	}
	var size, gap, largest float64
	for i, p := range q.panels {
		factor := math.Exp(p.logScale - total.logScale)
		size += factor * p.size
		gap += factor * p.gap
		if factor*p.gap > largest {
			worst, largest = i, factor*p.gap
		}
	}
	return total, gap / size, worst
}

// tail integrates from edge to the infinity that step points at, over spans that double.
func (q *quadrature) tail(edge, step float64) (spanMoments, error) {
	var total spanMoments
	for ; math.Abs(edge+step) < 1e150; edge, step = edge+step, 2*step {
		part, err := q.span(min(edge, edge+step), max(edge, edge+step))
		if err != nil {
			return total, err
		}
		total = total.plus(part)
		part = part.rescaled(total.logScale)
		if q.spread*part.mass+math.Abs(part.h) <= 1e-16*(q.spread*total.mass+math.Abs(total.h)) {
			return total, nil
		}
	}
	return total, errNoMean
}

func finiteNumber(v float64) bool { return v-v == 0 }
