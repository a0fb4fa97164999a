package replay

import (
	"context"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/sde"
)

// Journal is all that has been done to a cloud. Its steps are replayed as they were taken, so that a start has one likelihood.
type Journal struct {
	Start   float64
	Inputs  []float64
	Entries []Entry
}

// Action is a kind of entry. Checkpoints hold these numbers.
type Action uint8

// The actions.
const (
	Depart      Action = iota // an interval begins
	Step                      // of the drift
	Tick                      // or a dose
	Reset                     // of a state
	RestartSpan               // of an observation
	Read
)

// Entry is one operation on a cloud.
type Entry struct {
	Action   Action
	Index    int       // of the dose, the state or the observation
	Times    []float64 // the numbers of a step, or else the time
	Inputs   []float64
	Readings []gaussian.Reading
}

// Add keeps a copy of an entry.
func (j *Journal) Add(e Entry) {
	if last := len(j.Entries) - 1; last >= 0 && slices.Equal(j.Entries[last].Inputs, e.Inputs) {
		e.Inputs = j.Entries[last].Inputs
	} else {
		e.Inputs = slices.Clone(e.Inputs)
	}
	e.Readings = slices.Clone(e.Readings)
	for k := range e.Readings {
		e.Readings[k].Inputs = nil
	}
	j.Entries = append(j.Entries, e)
}

// apply returns the log-likelihoods of an entry that reads.
func (e *Entry) apply(points *gaussian.Mixture) []float64 {
	switch e.Action {
	case Step:
		points.Step(sde.StepOf(e.Times), gaussian.Interval{Inputs: e.Inputs})
	case Tick:
		points.Tick(sde.Tick{T: e.Times[0], Dose: e.Index}, gaussian.Interval{Inputs: e.Inputs})
	case Reset:
		points.Reset(e.Index)
	case RestartSpan:
		points.RestartSpan(e.Index)
	case Read:
		return points.Read(e.Readings, 1, e.Times[0], e.Inputs, 0)
	}
	return nil
}

// replay starts points at z, takes them through the journal, and adds their log-likelihoods to logLik.
func (j *Journal) replay(ctx context.Context, points *gaussian.Mixture, z [][]float64, logLik []float64) error {
	const patience = 4096 // entries; a filter that stops within a reading cannot be saved
	points.Place(z, j.Start, j.Inputs)
	for k := range j.Entries {
		if k%patience == patience-1 && ctx.Err() != nil {
			return ctx.Err()
		}
		if terms := j.Entries[k].apply(points); terms != nil {
			simd.Add(logLik, logLik, terms)
		}
	}
	return nil
}
