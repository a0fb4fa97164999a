package particle

import (
	"fmt"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/model"
)

// An automatic kernel is widened until a solve is estimated to take no more than this, in nanoseconds.
const budgetBase, budgetPerParticle = 2e6, 3e3

// gains runs a gain solver on the whitened cloud, and gives each gain the mean that it is known to have.
type gains struct {
	f        *Filter
	solver   gain.Solver  // nil for the constant gain
	kernel   *gain.Kernel // the solver, if it is the kernel
	raw      bool         // the solver sees the states themselves, not their whitened axes
	prepared bool         // on the cloud as last whitened
	constant bool         // the solver sits this step out

	// warm holds the last Φ of each observation, and then that of the flow's second-order term.
	warm [][]float64

	k       simd.Matrix // the last gain, a row for each axis
	mean    []float64   // its mean, the constant gain
	carried []float64   // λΦ: the part of the function that is left to the weights; nil without damping

	field             gain.Field
	points, out, in   [][]float64
	rawOut, rawIn     simd.Matrix
	gradient, scratch simd.Matrix
	shift             []float64
}

// adaptive reports whether the filter chooses the kernel's width, and with it the states that the kernel sees.
func (g *gains) adaptive() bool {
	settings := &g.f.model.Filter
	return g.kernel != nil && settings.Epsilon == 0 && !g.raw
}

// prepare sets the solver up on the cloud as last whitened. An infinite epsilon stands for the constant gain.
func (g *gains) prepare(epsilon, damping float64) error {
	f, s := g.f, &g.f.space
	if g.prepared {
		return nil
	}
	g.prepared = true
	if g.constant = g.solver == nil || s.axes == 0 || math.IsInf(epsilon, 1); g.constant {
		return nil
	}
	if g.points = s.white.RowRange(0, s.axes).RowSlices(g.points); g.raw {
		g.points = append(g.points[:0], s.columns[:s.leading]...)
	}
	if g.kernel != nil {
		g.kernel.Epsilon, g.kernel.Damping, g.kernel.Weights = epsilon, damping, f.weights.values
		if f.model.Filter.Epsilon == 0 {
			g.kernel.Budget = budgetBase + budgetPerParticle*float64(f.n)
		}
	}
	err := g.solver.Prepare(g.points)
	if g.kernel != nil {
		f.diagnostics.Epsilon = g.kernel.Epsilon
	}
	return g.failed(err)
}

func (g *gains) failed(err error) error {
	if err != nil {
		return fmt.Errorf("the gain at t = %s: %w", g.f.now, err)
	}
	return nil
}

// solveResidual is solve for a Gaussian residual, whose gradient is known, so that it may use G1.
func (g *gains) solveResidual(e *gaussian, j int) error {
	g.field.GradH = nil
	if g.usesG1() {
		e.differentiate()
		g.field.GradH = g.inSolverAxes(e, j, simd.Matrix{}).RowSlices(g.in)
		g.in = g.field.GradH
	}
	err := g.solve(e.terms[j].observation, e.residuals.Row(j))
	g.field.GradH = nil
	return err
}

func (g *gains) usesG1() bool {
	return g.kernel != nil && !g.constant && g.f.model.Filter.Formula == model.G1
}

// inSolverAxes returns ∇eⱼ, or (∇²eⱼ)·v, with respect to the coordinates that the solver sees.
func (g *gains) inSolverAxes(e *gaussian, j int, v simd.Matrix) simd.Matrix {
	s := &g.f.space
	g.gradient.Resize(s.leading+s.axes, g.f.n)
	raw, white := g.gradient.RowRange(0, s.leading), g.gradient.RowRange(s.leading, s.leading+s.axes)
	e.gradient(raw, j, v, parallel.Block{Hi: g.f.n})
	if g.raw {
		return raw
	}
	simd.MatTMul(white, s.frame.Colour.RowRange(0, s.leading).ColRange(0, s.axes), raw)
	return white
}

// solve sets k, mean and carried for the function h. slot names the warm start.
func (g *gains) solve(slot int, h []float64) error {
	f, s := g.f, &g.f.space
	g.k.Resize(s.white.Rows, f.n)
	g.carried = nil
	solved := 0
	if !g.constant {
		if err := g.runSolver(slot, h); err != nil {
			return err
		}
		if solved = s.axes; g.kernel != nil && g.kernel.Damping > 0 {
			h = g.leaveToWeights(h)
		}
	}
	g.mean = append(g.mean[:0], s.regress(simd.RowVector(h)).Row(0)[1:]...)
	g.shift = append(g.shift[:0], g.mean...)
	if found := g.shift[:solved]; f.model.Filter.Safeguards {
		simd.Sub(found, found, f.products.Mean(f.pool, s.basis.RowRange(0, 1), g.k.RowRange(0, solved), f.weights.values).Row(0))
	} else {
		clear(found)
	}
	parallel.Blocks(f.pool, f.n, g, func(g *gains, b parallel.Block) {
		for axis, shift := range g.shift {
			if k := b.Of(g.k.Row(axis)); axis < g.f.space.axes && !g.constant {
				simd.Affine(k, k, 1, shift)
			} else {
				simd.Fill(k, shift)
			}
		}
	})
	return nil
}

func (g *gains) runSolver(slot int, h []float64) error {
	f := g.f
	g.field.H, g.field.K, g.field.Phi = h, g.output(g.k), nil
	if g.kernel != nil {
		g.kernel.G1 = g.field.GradH != nil
		if g.kernel.Damping > 0 || g.kernel.GainsFromWarmStart() {
			g.field.Phi = g.warmStart(slot)
		}
	}
	report, err := g.solver.Solve(&g.field)
	g.whitenOutput(g.k)
	d := &f.diagnostics
	if math.IsNaN(d.Rank) {
		d.Rank, d.Iterations = 0, 0
	}
	d.Rank, d.Iterations = max(d.Rank, float64(report.Rank)), d.Iterations+float64(report.Iterations)
	return g.failed(err)
}

func (g *gains) warmStart(slot int) []float64 {
	if g.warm == nil {
		g.warm = make([][]float64, len(g.f.model.Observations)+1)
	}
	g.warm[slot] = parallel.Resize(g.warm[slot], g.f.n)
	return g.warm[slot]
}

// leaveToWeights sets carried, and returns the rest of h, which the gain answers for.
func (g *gains) leaveToWeights(h []float64) []float64 {
	f := g.f
	g.scratch.Resize(2, f.n)
	g.carried = g.scratch.Row(0)
	mean, _ := f.spread.Of(f.pool, g.field.Phi, f.weights.values)
	simd.Affine(g.carried, g.field.Phi, g.kernel.Damping, -g.kernel.Damping*mean)
	simd.Sub(g.scratch.Row(1), h, g.carried)
	return g.scratch.Row(1)
}

// output returns the columns into which the solver writes a field that is to end up in the whitened dst.
func (g *gains) output(dst simd.Matrix) [][]float64 {
	dst = dst.RowRange(0, g.f.space.axes)
	if g.raw {
		g.rawOut.Resize(g.f.space.leading, g.f.n)
		dst = g.rawOut
	}
	g.out = dst.RowSlices(g.out)
	return g.out
}

func (g *gains) whitenOutput(dst simd.Matrix) {
	if s := &g.f.space; g.raw {
		simd.MatMul(dst.RowRange(0, s.axes), s.frame.Whiten.RowRange(0, s.axes).ColRange(0, s.leading), g.rawOut)
	}
}

// turn sets dst, which has a row for each leading axis, to (∇K)K for the gain of residual j, just solved.
func (g *gains) turn(dst simd.Matrix, e *gaussian, j int) {
	s := &g.f.space
	along := g.k.RowRange(0, s.axes)
	if g.raw {
		g.rawIn.Resize(s.leading, g.f.n)
		simd.MatMul(g.rawIn, s.frame.Colour.RowRange(0, s.leading).ColRange(0, s.axes), along)
		along = g.rawIn
	}
	g.in = along.RowSlices(g.in)
	g.solver.Derivative(g.output(dst), g.in)
	if g.usesG1() {
		curvature := g.inSolverAxes(e, j, g.k)
		for axis, column := range g.out {
			simd.AddScaled(column, column, g.kernel.Epsilon, curvature.Row(axis))
		}
	}
	g.whitenOutput(dst)
}
