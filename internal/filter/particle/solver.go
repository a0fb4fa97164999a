package particle

import (
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
)

// configure builds the solver that the filter block asks for. The constant gain needs none.
func (g *gains) configure() error {
	f, settings := g.f, &g.f.model.Filter
	if settings.Method == model.Weighted && settings.Gain != model.GainKernel {
		return &mistake.Error{File: f.model.Path, Message: "the weighted method needs the kernel gain, whose Φ gives its weights",
			Hint: "remove filter.gain, or use filter.method: fpf"}
	}
	g.raw = settings.Metric == model.Euclidean
	switch settings.Gain {
	case model.GainKernel:
		g.kernel = &gain.Kernel{Form: gain.Form(settings.Solver), Tolerance: gain.FilterTolerance, Pool: f.pool}
		g.solver = g.kernel
	case model.GainRKHS:
		g.solver = gain.NewRKHS(gain.RKHSOptions{Epsilon: settings.Epsilon, Ridge: settings.Ridge, Centres: settings.Centres, Steady: true}, f.pool)
	case model.GainGalerkin:
		switch settings.Basis {
		case model.BasisFormulas:
			g.solver, g.raw = gain.NewGalerkin(gain.Formulas(settings.BasisFormulas, &f.env), f.pool), true
		case model.BasisPOD:
			g.solver = gain.NewPOD(settings.Degree, f.pool)
		default:
			g.solver = gain.NewGalerkin(gain.Polynomials(settings.Degree), f.pool)
		}
	}
	return nil
}
