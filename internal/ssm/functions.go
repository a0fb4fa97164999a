package ssm

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// Functions are parts of a model that are written in Go. The zero value has none.
type Functions struct {
	Dynamics sde.Dynamics              // in place of the signal
	Sensors  map[int]evidence.Function // in place of the likelihoods of these sampled observations
}

// functions is the Model of a file of which some parts have been replaced.
type functions struct {
	*formulas
	own Functions
}

// With returns the Model of a file, with functions in place of some of its formulas.
// A function may read any state and change any, so the model has no structure left to use.
func With(m *model.Model, own Functions) Model {
	f := newFormulas(m)
	if own.Dynamics == nil && len(own.Sensors) == 0 {
		return f
	}
	t := &f.traits
	t.Symbolic, t.LinearGaussian = false, false
	if own.Dynamics != nil {
		t.Linear, t.Noiseless, t.Whole.Sources = false, false, []int{0}
		for k := range t.States {
			t.States[k].Constant, t.States[k].Discrete = false, t.States[k].Integer
		}
	}
	for j := range own.Sensors {
		t.Observations[j].Reads, t.Observations[j].Noiseless = t.Whole.States, false
	}
	t.Groups = []model.Group{t.Whole}
	return &functions{f, own}
}

func (f *functions) Formulas() *model.Model { return nil }

func (f *functions) Transition(n int, pool *parallel.Pool) sde.Transition {
	if f.own.Dynamics == nil {
		return f.formulas.Transition(n, pool)
	}
	return sde.NewSupplied(f.model, n, pool, f.own.Dynamics)
}

func (f *functions) Sensors(c *Cloud, pool *parallel.Pool) *evidence.Sensors {
	sensors := f.formulas.Sensors(c, pool)
	sensors.Functions = f.own.Sensors
	return sensors
}

func (f *functions) Supports() []Support {
	if f.own.Dynamics == nil {
		return f.formulas.Supports()
	}
	return bounds(f.model)
}
