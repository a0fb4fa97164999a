// Package plan decides, from a model's traits and its settings, which filter runs and how.
// Nothing else asks which method was named: it reads the answer in a Plan.
package plan

import (
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/ssm"
)

// Kind is a family of filters. Each has a package of its own.
type Kind uint8

// The kinds.
const (
	Points Kind = iota // particles that are points: filter/particle
	Kalman             // one Gaussian: filter/kalman
	Grid               // a density on a lattice: filter/grid
)

// Plan is all that is decided before the first reading.
type Plan struct {
	Kind     Kind
	Settings model.Filter
	Seed     uint64
	// Refusal says why the settings cannot serve the model, or is "". Kalman and Grid also have their own, which read the formulas.
	Refusal string
	// Conflict says why the method cannot go with the gain, or is "".
	Conflict string

	Particles   bool // the posterior is a cloud
	Weighted    bool // whose weights are reported, even while they are equal
	Converges   bool // the result tends to the true posterior as the cloud grows
	MeansOnly   bool // every reading is taken to be Gaussian, so one that tells of a state by its spread is missed
	SharesNoise bool // correlated increments need not have rows at the same times

	Points PointPlan // of the kind Points
}

// Of is the plan for a model file.
func Of(m *model.Model) *Plan { return For(ssm.Of(m).Traits(), m.Filter, m.Seed) }

// For makes the plan. It is a pure function.
func For(t *ssm.Traits, s model.Filter, seed uint64) *Plan {
	p := &Plan{Settings: s, Seed: seed}
	switch s.Method {
	case model.Kalman:
		p.Kind, p.MeansOnly, p.SharesNoise = Kalman, true, true
	case model.Grid:
		p.Kind = Grid
	default:
		p.planPoints(t)
	}
	if p.Kind != Points && !t.Symbolic {
		p.Refusal = "it works from formulas, and a part of this model is a Go function"
	}
	p.Conflict = conflict(&s)
	return p
}

func conflict(s *model.Filter) string {
	switch {
	case s.OwnGain && s.Method != model.FPF && s.Method != model.Classic:
		return "the " + string(s.Method) + " method cannot use a gain solver of yours"
	case s.Method == model.Weighted && s.Gain != model.GainKernel:
		return "the weighted method needs the kernel gain, whose Φ gives its weights"
	case s.Method == model.Classic && s.Gain == model.GainNone:
		return "the classic method is nothing but its gain"
	}
	return ""
}
