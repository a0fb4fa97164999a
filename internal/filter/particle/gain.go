package particle

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/ssm"
	"example.com/fpf/internal/update"
)

const (
	// baseEpsilon is a kernel's ε for one axis of unit variance.
	baseEpsilon = 0.2
	// An automatic kernel is widened until a solve is estimated to take no more than this, in nanoseconds.
	budgetBase, budgetPerParticle = 2e6, 3e3
)

// gainsOf sets up the solver that the settings name, unless the caller has brought one.
func gainsOf(p *plan.Plan, own gain.Solver, observations int, env *ssm.Cloud, pool *parallel.Pool) update.Gains {
	s := &p.Settings
	g := update.Gains{Width: update.Bandwidth{Given: s.Epsilon, Base: baseEpsilon}, Raw: s.Metric == model.Euclidean,
		G1: s.Formula == model.G1, AsSolved: !s.Safeguards, Warm: make([][]float64, observations+1)}
	switch {
	case own != nil:
		g.Solver = own
	case s.Gain == model.GainKernel:
		kernel := &gain.Kernel{Form: gain.Form(s.Solver), Tolerance: gain.FilterTolerance, Damping: p.Points.Damping, Pool: pool}
		if s.Epsilon == 0 {
			kernel.Budget = budgetBase + budgetPerParticle*float64(s.Particles)
		}
		g.Solver = kernel
	case s.Gain == model.GainRKHS:
		g.Solver = gain.NewRKHS(gain.RKHSOptions{Epsilon: s.Epsilon, Ridge: s.Ridge, Centres: s.Centres, Steady: true}, pool)
	case s.Gain == model.GainConstant, s.Gain == model.GainNone:
	case s.Basis == model.BasisFormulas:
		g.Solver, g.Raw = gain.NewGalerkin(gain.Formulas(s.BasisFormulas, env), pool), true
	case s.Basis == model.BasisPOD:
		g.Solver = gain.NewPOD(s.Degree, pool)
	default:
		g.Solver = gain.NewGalerkin(gain.Polynomials(s.Degree), pool)
	}
	return g
}
