package sde

import (
	"iter"
	"math"
	"slices"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Steps is the number of equal steps, none longer than longest, that cover span. A longest of 0 sets no limit.
func Steps(span, longest float64) int {
	switch {
	case span <= 0:
		return 0
	case longest == 0:
		return 1
	}
	return max(1, int(math.Ceil(span/longest*(1-1e-6)))) // times that were rounded when saved add no step
}

// Cloud returns particles that stand for the posterior as it is now, and their weights or nil.
type Cloud func() (x [][]float64, weights []float64)

// Planner chooses the steps of the drift and noise, for any method.
type Planner struct {
	// Automatic is at first that of the model.
	Automatic bool
	// Longest limits the automatic steps, unless it is 0. It is at first time.step.
	Longest float64
	// Folds says that the caller folds a step back at a bound, which needs shorter steps than the particles' reflection.
	Folds bool

	*equation
	pilot    *pilot
	switches *expr.Switches
	discrete bool // the signal has ticks, jumps or resets
	doubts   []warning.Warning
}

// NewPlanner returns the planner of a model.
func NewPlanner(m *model.Model) *Planner {
	e := newEquation(m)
	return &Planner{
		Automatic: m.AutomaticSteps(), Longest: m.Time.Step, equation: e, pilot: newPilot(e), discrete: m.Ticks() || m.Resets() || len(m.Jumps)+len(m.Doses) > 0,
		switches: expr.NewSwitches(slices.Concat(continuousFormulas(m), jumpFormulas(m))),
	}
}

// Doubts returns, and forgets, the reasons found so far not to trust the steps.
func (p *Planner) Doubts() []warning.Warning {
	doubts := p.doubts
	p.doubts = nil
	return doubts
}

// passage is one call of Cover.
type passage struct {
	Segment
	carry  *Carry
	inputs []float64
	cloud  Cloud
	take   func(Step) error
	alone  bool // the cloud is a simulation's one particle
}

// Cover calls take for each step over a segment, until it fails. The choice of later steps looks at the cloud.
func (p *Planner) Cover(s Segment, carry *Carry, inputs []float64, cloud Cloud, take func(Step) error) error {
	way := passage{Segment: s, carry: carry, inputs: inputs, cloud: cloud, take: take}
	switch {
	case s.Length <= 0:
		return nil
	case p.exact:
		step := s.Whole()
		step.Accurate, step.Brief = p.discrete, !p.discrete
		return take(step)
	case p.Automatic:
		return p.automaticSteps(&way)
	}
	return p.givenSteps(&way)
}

func (p *Planner) doubt(way *passage, format string, args ...any) {
	if !way.carry.Doubted {
		way.carry.Doubted, p.doubts = true, append(p.doubts, warning.New(warning.LongStep, format, args...))
	}
}

// margin is how closely a switch is found within a span.
func margin(span Step) float64 {
	return max(1e-9*span.Dt, 1e-15*max(math.Abs(span.T), math.Abs(span.End)))
}

// pieces cuts a span where a formula of t switches. Formulas see each piece from just inside its ends.
func (p *Planner) pieces(span Step, inputs []float64) iter.Seq[Step] {
	return func(yield func(Step) bool) {
		if p.switches == nil {
			yield(span)
			return
		}
		near := margin(span)
		for done := 0.0; done < span.Dt; {
			piece := span
			piece.T, piece.Dt = span.T+done, span.Dt-done
			done = span.Dt
			if t, found := p.switches.First(piece.T+2*near, span.End-2*near, near, inputs); found {
				piece.Dt, piece.End, done = t-piece.T, t, t-span.T
			}
			inset := min(2*near, piece.Dt/2)
			piece.within = [2]float64{piece.T + inset, piece.End - inset}
			if !yield(piece) {
				return
			}
		}
	}
}
