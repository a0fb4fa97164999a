// Package plan decides, from a model's traits and its settings, which filter runs and how.
// Nothing else asks which method was named: it reads the answer in a Plan.
package plan

import (
	"cmp"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/ssm"
)

// Kind is a family of filters. Each has a package of its own.
type Kind uint8

// The kinds.
const (
	Points  Kind = iota // particles that are points: filter/particle
	Kalman              // one Gaussian: filter/kalman
	Mixture             // particles that are Gaussians: filter/mixture
	Replay              // points that are renewed by running new starts through all the readings: filter/replay
	Grid                // a density on a lattice: filter/grid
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
		p.Kind = p.defaultKind(t)
	}
	if p.Kind != Points && !t.Symbolic {
		p.Refusal = "it works from formulas, and a part of this model is a Go function"
	}
	p.Conflict = conflict(&s)
	return p
}

// defaultKind chooses the default method's filter from the model's structure.
func (p *Plan) defaultKind(t *ssm.Traits) Kind {
	s := &p.Settings
	tuned := s.Gain != model.GainKernel || s.Solver != model.SolverAuto || s.Formula != model.G2 || !p.Converges || !p.Points.ChoosesWays
	switch {
	case s.Method != model.FPF || tuned || !t.Symbolic || !several(t):
	case (!t.Noiseless || t.LinearGaussian) && t.Gaussians():
		return Mixture
	case t.Noiseless && t.Replays():
		return Replay
	}
	return Points
}

// several reports whether some states are tied together.
func several(t *ssm.Traits) bool {
	return slices.ContainsFunc(t.Groups, func(g model.Group) bool { return len(g.States) > 1 })
}

// Cost is roughly how many points a particle of this filter costs.
func (p *Plan) Cost() float64 { return cmp.Or(map[Kind]float64{Mixture: 5, Replay: 20}[p.Kind], 1) }

// Describe says which filter runs, in plain words.
func (p *Plan) Describe() string {
	q := &p.Points
	switch {
	case p.Kind == Kalman:
		return "the Kalman filter, extended where a formula is not linear"
	case p.Kind == Grid:
		return "a density on a grid"
	case p.Kind == Mixture:
		return "a mixture of Gaussians, each moved by its own gain"
	case p.Kind == Replay:
		return "weighted points, renewed by replaying the readings"
	case p.Local():
		return "points, moved by local gains"
	case !q.Moves || q.Gainless:
		return "weighted points"
	case q.ChoosesWays:
		return "points, moved by a gain or weighted, as suits each reading"
	case q.Gaussian || p.Settings.Gain == model.GainConstant:
		return "points, moved by the constant gain"
	case p.Settings.OwnGain:
		return "points, moved by the caller's gain"
	}
	return "points, moved by the " + string(p.Settings.Gain) + " gain"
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
