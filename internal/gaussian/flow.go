package gaussian

import (
	"math"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// Step moves the particles by the drift and the noise, if they have any.
func (m *Mixture) Step(step sde.Step, in Interval) (moved bool) {
	if !m.flow.moves() {
		return false
	}
	p, scheme := m.env.Parameters, 0
	p[stepLength], p[startTime], p[middleTime], p[endTime], m.env.T = step.Dt, step.At(0), step.At(0.5), step.End, step.At(0)
	if step.Accurate {
		p[endTime], scheme = step.At(1), 1
	}
	m.take(m.flow, scheme, func() []term { return m.scheme(step.Accurate) }, in)
	return true
}

// newFlow is the Euler–Maruyama step.
func (s *space) newFlow() *dynamics {
	d, at, dt := s.newDynamics(), s.here(), s.parameter(stepLength)
	for _, c := range s.order {
		if k := s.coordinates[c].state; k >= 0 {
			for _, noise := range s.model.States[k].Noise {
				if _, known := s.motions[noise.Motion]; !known {
					s.motions[noise.Motion] = d.newSource()
				}
			}
		}
	}
	rates, shocks := s.rates(at), s.shocks(at)
	for c := range d.next {
		d.next[c] = d.moved(c, dt.Mul(rates[c]).Add(dt.Sqrt().Mul(shocks[c])), true)
	}
	d.findBends()
	return d
}

// moved is a coordinate after a change in its value. For a positive state, whose value is multiplied by 1 + a + b·z,
// the log gains ln(1 + a) and a normal noise with Itô's correction. To first order, 1 + a is taken as 1.
func (d *dynamics) moved(c int, change term, firstOrder bool) term {
	y := d.algebra.Column(c)
	if d.coordinates[c].link.straight() || change.IsZero() {
		return y.Add(change)
	}
	calm, ratio := d.withSources(d.zeros(len(d.sources))), change.Over(y.Exp())
	growth, scale := calm.Term(ratio), d.number(1)
	if !firstOrder {
		const least = 1e-3 // a step that would cross 0 stops short of it
		scale = growth.Plus(1).Floored(least)
		growth = scale.Log()
	}
	y = y.Add(growth)
	for _, k := range d.sourcesOf(ratio, false) {
		b := calm.Term(ratio.Derivative(d.sources[k])).Div(scale)
		y = y.Add(b.Mul(d.algebra.Column(d.sources[k]))).Sub(b.Square().Times(0.5))
	}
	return y
}

// rates are the drifts, and what the spans gather.
func (s *space) rates(at expr.Point) []term {
	rates := s.zeros(len(s.coordinates))
	for c, coordinate := range s.coordinates {
		if coordinate.state >= 0 {
			rates[c] = at.Formula(s.model.States[coordinate.state].Drift)
		} else {
			rates[c] = at.Formula(s.model.Observations[coordinate.observation].H)
		}
	}
	return rates
}

// shocks are G·z.
func (s *space) shocks(at expr.Point) []term {
	shocks := s.zeros(len(s.coordinates))
	for k, c := range s.ofState {
		for _, noise := range s.model.States[k].Noise {
			shocks[c] = shocks[c].Add(at.Formula(noise.Scale).Mul(s.motions[noise.Motion]))
		}
	}
	return shocks
}

// spanNoise is the variance that one step adds to an observation's next value.
func (s *space) spanNoise(observation int) term {
	o, dt := &s.model.Observations[observation], s.parameter(stepLength)
	if o.Kind == model.Events {
		return s.here().Formula(o.H).Abs().Mul(dt)
	}
	return s.here().Formula(o.Noise).Square().Mul(dt)
}

// ahead is the point a share of the step along some slopes, within the bounds.
func (s *space) ahead(share float64, slopes []term, time int) expr.Point {
	x := slices.Clone(s.values)
	for k, c := range s.ofState {
		if slopes[c].IsZero() {
			continue
		}
		x[k] = x[k].Add(s.parameter(stepLength).Times(share).Mul(slopes[c]))
		if state := &s.model.States[k]; !math.IsInf(state.Lo, -1) {
			x[k] = s.number(state.Lo).AtLeast(x[k])
		}
		if state := &s.model.States[k]; !math.IsInf(state.Hi, 1) {
			x[k] = s.number(state.Hi).AtMost(x[k])
		}
	}
	return s.algebra.At(x, s.parameter(time))
}

// scheme is the step that package sde takes with points; see [sde.Step].
func (s *space) scheme(accurate bool) []term {
	dt, at := s.parameter(stepLength), s.here()
	plus := func(a, b []term, scale term) []term {
		sum := slices.Clone(a)
		for c := range sum {
			sum[c] = sum[c].Add(scale.Mul(b[c]))
		}
		return sum
	}
	rungeKutta := func(shocks []term) []term {
		slope := plus(s.rates(at), shocks, dt.Sqrt().Inverse())
		sum := slope
		for _, stage := range []struct {
			share, weight float64
			time          int
		}{{0.5, 2, middleTime}, {0.5, 2, middleTime}, {1, 1, endTime}} {
			slope = plus(s.rates(s.ahead(stage.share, slope, stage.time)), shocks, dt.Sqrt().Inverse())
			sum = plus(sum, slope, s.number(stage.weight))
		}
		return plus(s.zeros(len(sum)), sum, s.number(1.0/6))
	}
	slopes := s.rates(at)
	switch {
	case accurate:
		slopes = rungeKutta(s.shocks(s.ahead(0.5, slopes, middleTime)))
	case s.model.Time.Scheme == model.RK4:
		slopes = rungeKutta(s.zeros(len(slopes)))
	}
	next := plus(s.zeros(len(slopes)), slopes, dt)
	if !accurate {
		next = plus(next, s.shocks(at), dt.Sqrt())
		atEnd := s.rates(s.ahead(1, plus(slopes, s.shocks(at), dt.Sqrt().Inverse()), endTime))
		for _, c := range s.ofSpan {
			next[c] = dt.Mul(atEnd[c])
		}
	}
	for c, change := range next {
		next[c] = s.flow.moved(c, change, false)
	}
	return next
}
