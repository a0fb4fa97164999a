package laplace

import (
	"errors"
	"math"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// schedule is the stages of one series. The states have a value at each node: node 0 stands before the prior, and
// each move leads to the next node.
type schedule struct {
	*Model
	stages        []stage
	nodes, noises int
	byKind        []batch
	pivots        int // the numbers that the eliminations of all noises keep
}

type stage struct {
	kind  *kind
	index int // among those of its kind
	node  int // that it reads
	noise int // the first of its own
	pivot int // likewise
}

// batch is the stages of one kind.
type batch struct {
	places, noises []int32     // of each one's first state and first noise, in a trajectory
	data           [][]float64 // a column for each datum
}

// mostNumbers limits what a series keeps for all its nodes.
const mostNumbers = 3e7

// newSchedule follows the readings as a filter does. No step of the drift and noise is longer than longest, unless that is 0.
func (c *Model) newSchedule(readings series.Memory, longest float64) (*schedule, error) {
	s := &schedule{Model: c, nodes: 1, byKind: make([]batch, len(c.kinds))}
	var carry sde.Carry
	for k := range readings {
		r := &readings[k]
		if k == 0 {
			s.add(c.prior, r.Time.Float(), 0, 0, r.Inputs)
		} else if before := &readings[k-1]; r.Time.Sub(before.Time) > 0 {
			if !s.travel(&carry, before, r.Time, longest) {
				return nil, errors.New("it takes too many steps")
			}
		}
		carry.Note(r)
		for _, v := range r.Values {
			if err := s.read(r, v); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func (s *schedule) travel(carry *sde.Carry, from *series.Reading, to series.Time, longest float64) bool {
	for _, observation := range carry.Rows {
		s.add(s.resets[observation], 0, 0, 0, from.Inputs)
	}
	for _, dose := range carry.Due {
		s.add(s.doseKinds[dose.Dose], dose.T, 0, 0, dose.Inputs)
	}
	carry.Rows, carry.Due = nil, nil
	for segment := range carry.Segments(s.model, from.Time, to, from.Inputs) {
		steps := 0
		if s.flow != nil {
			steps = sde.Steps(segment.Length, longest)
		}
		if float64(s.nodes+steps)*float64((s.states+4)*(s.states+4)) > mostNumbers {
			return false
		}
		for k := range steps {
			dt := segment.Length / float64(steps)
			s.add(s.flow, segment.From+float64(k)*dt, dt, 0, from.Inputs)
		}
		if segment.Ticks {
			s.add(s.tick, segment.Tick.T, 0, 0, segment.Tick.Inputs)
		}
	}
	return true
}

func (s *schedule) read(r *series.Reading, v series.Value) error {
	inputs, o := r.Inputs, &s.model.Observations[v.Observation]
	if v.Inputs != nil {
		inputs = *v.Inputs
	}
	counted := o.Kind == model.Events || o.Kind == model.Sampled && o.Sample.Discrete()
	switch {
	case v.Restart:
	case v.Censor == series.Below && s.censored[v.Observation] != nil:
		s.add(s.censored[v.Observation], r.Time.Float(), 1, v.Y, inputs)
	case v.Censor == series.Above && s.censored[v.Observation] != nil:
		s.add(s.censored[v.Observation], r.Time.Float(), -1, v.Y, inputs)
	case v.Censor != series.Exactly || counted && (v.Y < 0 || v.Y != math.Floor(v.Y)):
		return errors.New("a reading is no count, or is censored and not normal")
	default:
		s.add(s.readings[v.Observation], r.Time.Float(), 0, v.Y, inputs)
	}
	s.add(s.restarts[v.Observation], 0, 0, 0, inputs)
	return nil
}

// add appends a stage, unless its kind is nil.
func (s *schedule) add(k *kind, t, dt, y float64, inputs []float64) {
	if k == nil {
		return
	}
	b := &s.byKind[k.number]
	if b.data == nil {
		b.data = make([][]float64, s.dataWidth())
	}
	logFactorial, _ := math.Lgamma(max(y, 0) + 1)
	for j, v := range append([]float64{dataTime: t, dataStep: dt, dataReading: y, dataLogFactorial: logFactorial}, inputs[:len(s.model.Inputs)]...) {
		b.data[j] = append(b.data[j], v)
	}
	s.stages = append(s.stages, stage{k, len(b.places), s.nodes - 1, s.noises, s.pivots})
	b.places, b.noises = append(b.places, int32((s.nodes-1)*s.states)), append(b.noises, int32(s.noises))
	s.noises, s.pivots = s.noises+k.noises, s.pivots+k.noises*(s.states+k.noises+1)
	if k.moves {
		s.nodes++
	}
}
