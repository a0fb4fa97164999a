package particle

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/ssm"
	"example.com/fpf/internal/update"
)

// gainsOf sets up the solver that the settings name. own, unless it is nil, takes its place.
func gainsOf(p *plan.Plan, own gain.Wrapper, observations int, env *ssm.Cloud, pool *parallel.Pool) update.Gains {
	s := &p.Settings
	g := update.Gains{Births: p.Points.Births, Raw: s.Metric == model.Euclidean,
		G1: s.Formula == model.G1 && s.Gain == model.GainKernel && own == nil, AsSolved: !s.Safeguards, Warm: make([][]float64, observations+1)}
	switch {
	case s.Gain == model.GainKernel || own != nil:
		g.Solver = &gain.Kernel{Epsilon: s.Epsilon, G1: g.G1, Form: gain.Form(s.Solver), Coarse: s.Safeguards, Tolerance: gain.FilterTolerance, Damping: p.Points.Damping, Pool: pool}
	case s.Gain == model.GainRKHS:
		g.Solver = gain.NewRKHS(gain.RKHSOptions{Epsilon: s.Epsilon, Ridge: s.Ridge, Centres: s.Centres, Steady: true}, pool)
	case s.Gain == model.GainConstant, s.Gain == model.GainNone:
	case s.Basis == model.BasisFormulas:
		g.Solver, g.Raw = gain.NewGalerkin(gain.Formulas(s.BasisFormulas, env), pool), true
	case s.Basis == model.BasisPOD:
		g.History = gain.NewPOD(s.Degree, pool)
		g.Solver = g.History
	default:
		g.Solver = gain.NewGalerkin(gain.Polynomials(s.Degree), pool)
	}
	if own != nil {
		g.Solver = own(g.Solver)
	}
	return g
}
