package job

import (
	"errors"
	"fmt"

	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/system/memory"
)

// MemoryNeeded estimates the bytes that a run of the model takes at its peak.
func MemoryNeeded(m *model.Model) float64 { return method.MemoryNeeded(m) }

// MostParticles is the largest cloud with which a run of the model needs no more than so many bytes,
// such as those of [memory.Available].
func MostParticles(m *model.Model, bytes float64) int {
	trial := *m
	fits, tooMany := 0, m.MaxParticles()+1
	for tooMany-fits > 1 {
		trial.Filter.Particles = fits + (tooMany-fits)/2
		if MemoryNeeded(&trial) <= bytes {
			fits = trial.Filter.Particles
		} else {
			tooMany = trial.Filter.Particles
		}
	}
	return fits
}

// tooLarge is a mistake that also tells, through errors.As, that more memory would mend it.
type tooLarge struct {
	mistake  *mistake.Error
	shortage *memory.Shortage
}

func (e tooLarge) Error() string   { return e.mistake.Error() }
func (e tooLarge) Unwrap() []error { return []error{e.mistake, e.shortage} }

// IsTooLarge reports whether a run was refused for the memory of this machine, and so might succeed on another.
func IsTooLarge(err error) bool {
	_, is := errors.AsType[*memory.Shortage](err)
	return is
}

// explainShortage passes any other error through.
func (j *job) explainShortage(err error) error {
	shortage, is := errors.AsType[*memory.Shortage](err)
	if !is {
		return err
	}
	m := j.model
	e := &mistake.Error{File: m.Path, Message: fmt.Sprintf("the %s method %v", m.Filter.Method, shortage), Hint: "give it more memory"}
	if output.HasParticles(m) {
		e.Message = fmt.Sprintf("a run with %d particles %v", m.Filter.Particles, shortage)
		e.Hint += fmt.Sprintf(", or at most %d particles", MostParticles(m, float64(shortage.Supply.Bytes)))
	}
	return tooLarge{e, shortage}
}

// checkDenseKernel refuses at once a cloud that the first solve of a dense kernel would refuse.
func checkDenseKernel(m *model.Model) error {
	f := m.Filter
	dense := f.Solver == model.SolverDense || f.Solver == model.SolverIterate
	solves := plan.Of(m).Points.EveryPair && f.Epsilon > 0
	if !dense || !solves || f.Particles <= gain.MaxDenseSamples {
		return nil
	}
	return &mistake.Error{File: m.Path, Hint: "use solver: auto, or fewer particles",
		Message: fmt.Sprintf("solver: %s works on every pair of particles, and %d are past its limit of %d", f.Solver, f.Particles, gain.MaxDenseSamples)}
}
