package gaintable

import (
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
)

func (p *problem) warn(kind warning.Kind, format string, args ...any) {
	p.warnings = append(p.warnings, warning.New(kind, format, args...))
}

func (p *problem) warnOf(solver gain.Solver, report gain.Report, field *gain.Field) {
	switch {
	case report.Converged:
	case p.Gain == Gaussian:
		p.warn(warning.RoughGain, "the Hermite series did not converge: it misses h by up to %.2g of its size; h is not smooth enough, or a sample is far out", report.Residual)
	default:
		p.warn(warning.RoughGain, "the solve did not converge: the residual is %.2g after %d iterations; give the output back to go on from its phi, or try a larger --epsilon",
			report.Residual, report.Iterations)
	}
	if row := p.samples.farOutlier(); row >= 0 && p.Gain != Exact && len(p.Covariance) == 0 {
		p.warn(warning.RoughGain, "data row %d is far from the other samples, and may dominate their gain", row+1)
	}
	switch kernel, isKernel := solver.(*gain.Kernel); {
	case p.Gain == Exact || p.Gain == Gaussian:
	case p.samples.variance() == 0:
		p.warn(warning.RoughGain, "the samples are all the same, so they say nothing about the gain")
	case isKernel && span(field.Phi) > 0.01/p.Tolerance*kernel.Epsilon*span(field.H):
		// Between groups that T does not join, Φ is held only by the solver's ridge, a tenth of the tolerance.
		p.warn(warning.RoughGain, "at epsilon %.6g the kernel does not join all the samples: phi is then arbitrary from one group to another, "+
			"and a lone sample gets no gain; try a larger --epsilon, or remove outliers", kernel.Epsilon)
	case isKernel && kernel.Form == gain.Auto && kernel.Chosen() == gain.Lattice:
		p.warn(warning.RoughGain, "these samples are too many for the exact solvers, so the lattice was used, which can be off by a few percent")
	case p.Gain == Galerkin:
		if dropped := solver.(interface{ Dropped() []string }).Dropped(); len(dropped) > 0 && !p.listsFormulas() {
			p.warn(warning.RoughGain, "the basis is singular on these samples, which tell only %d of its %d functions apart; try a lower --degree",
				report.Rank, report.Rank+len(dropped))
		} else if len(dropped) > 0 {
			p.warn(warning.RoughGain, "the basis is singular on these samples; left out, as constant or dependent on earlier functions: %s", someOf(dropped))
		}
	}
}

func span(values []float64) float64 {
	lo, hi := simd.MinMax(values)
	return hi - lo
}

func someOf(names []string) string { return phrase.Some(names, 8) }

// farOutlier returns a row that is beyond the middle 80% of some axis by a hundred times its width, or −1.
func (p *points) farOutlier() int {
	for _, column := range p.x {
		sorted, tenth := slices.Sorted(slices.Values(column)), (len(column)+9)/10
		if len(column) < 4 {
			break
		}
		lo, hi := sorted[tenth], sorted[len(sorted)-1-tenth]
		if row := slices.IndexFunc(column, func(x float64) bool { return max(lo-x, x-hi) > 100*(hi-lo) }); row >= 0 && lo < hi {
			return row
		}
	}
	return -1
}
