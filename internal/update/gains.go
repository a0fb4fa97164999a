package update

import (
	"errors"
	"fmt"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/gain"
)

// Gains runs a gain solver on the whitened cloud. The zero value gives the constant gain.
type Gains struct {
	Solver   gain.Solver
	History  *gain.POD // the solver again, if it remembers earlier clouds, which a checkpoint must then hold
	Raw      bool      // the solver sees the states themselves, not their whitened axes
	G1       bool      // the solver is given the gradient wherever that is known, for a kernel's formula G1
	AsSolved bool      // a gain is not shifted to the mean that it is known to have, which is the constant gain
	Births   bool      // what a damped gain leaves goes to death and birth, so that the particles end with equal weights

	// Warm holds the last Φ of each observation, and then that of a flow's second-order term. Those not yet solved are nil.
	Warm [][]float64

	Space cloud.Space
	// Of the last Solve:
	K       simd.Matrix // the gain, a row for each axis
	Mean    []float64   // the constant gain
	Carried []float64   // the part of the function that a damped gain leaves, with mean 0; else empty

	solving         bool    // the solver has a part in this step
	epsilon         float64 // of the last solve, if it was a kernel's
	report          Report
	field           gain.Field
	points, out, in [][]float64
	rawOut, along   simd.Matrix
	gradient        simd.Matrix
	rest, shift     []float64
	products        cloud.Products
	spread          cloud.Spread
}

// Prepare whitens the cloud as it now stands, and sets the solver up on it. nudged says that it has made one short move since the last call.
func (g *Gains) Prepare(e *cloud.Ensemble, nudged bool) error {
	s, axes := &g.Space, g.Space.Axes
	s.Fit(e)
	if g.solving = g.Solver != nil && s.Axes > 0; !g.solving {
		return nil
	}
	g.points = s.White.RowRange(0, s.Axes).RowSlices(g.points)
	if g.Raw {
		g.points = append(g.points[:0], e.X[:e.Seen]...)
	}
	if err := g.Solver.Prepare(gain.Samples{X: g.points, Weights: e.Weights, Labels: e.X[e.Moving:], Nudged: nudged && axes == s.Axes}); err != nil {
		return fmt.Errorf("the gain: %w", err)
	}
	return nil
}

// Damped reports whether the last gain left a part of its function.
func (g *Gains) Damped() bool { return len(g.Carried) > 0 }

// weighed is the report of a step that has changed the weights.
func (g *Gains) weighed(e *cloud.Ensemble) Report {
	if g.Births {
		return Report{}
	}
	return Report{Ways: ByWeights, Effective: e.Effective}
}

// Report returns what the solver has done since the last call.
func (g *Gains) Report() Report {
	report := g.report
	g.report = Report{}
	return report
}

// SolveResidual is Solve for residual j of Gaussian evidence, whose gradient is known.
func (g *Gains) SolveResidual(e *cloud.Ensemble, z *evidence.Gaussian, r *evidence.Residuals, j int) error {
	var gradient [][]float64
	if g.usesG1() {
		z.Differentiate(true)
		z.Gradient(g.columnRows(e), j, parallel.Block{Hi: e.Size()})
		g.in = g.inSolverAxes(e).RowSlices(g.in)
		gradient = g.in
	}
	return g.solve(e, z.Forecasts()[j].Observation, r.Row(j), gradient)
}

// Solve finds the gain of the function h, from the warm start in the given slot.
func (g *Gains) Solve(e *cloud.Ensemble, slot int, h []float64) error {
	return g.solve(e, slot, h, nil)
}

func (g *Gains) solve(e *cloud.Ensemble, slot int, h []float64, gradient [][]float64) error {
	s := &g.Space
	g.K.Resize(s.White.Rows, e.Size())
	g.Carried, g.field = g.Carried[:0], gain.Field{}
	solved := 0
	if g.solving {
		if err := g.runSolver(e, slot, h, gradient); err != nil {
			return fmt.Errorf("the gain: %w", err)
		}
		solved = s.Axes
	}
	switch labelled := g.Births && e.Moving < len(e.X); {
	case g.field.Carried != nil:
		h = g.leave(e, h, g.field.Carried)
	case labelled && g.solving:
		return errors.New("the gain: a state is an integer, which this solver cannot serve")
	case labelled: // only the whole numbers vary
		h = g.leave(e, h, h)
	}
	g.Mean = append(g.Mean[:0], s.Regress(e, simd.RowVector(h)).Row(0)[1:]...)
	g.shift = append(g.shift[:0], g.Mean...)
	if g.AsSolved {
		clear(g.shift[:solved])
	} else {
		simd.Sub(g.shift[:solved], g.shift, g.products.Mean(e.Pool, s.Basis.RowRange(0, 1), g.K.RowRange(0, solved), e.Weights).Row(0))
	}
	parallel.Blocks(e.Pool, e.Size(), g, func(g *Gains, b parallel.Block) {
		for axis, shift := range g.shift {
			if k := b.Of(g.K.Row(axis)); g.solving && axis < g.Space.Axes {
				simd.Affine(k, k, 1, shift)
			} else {
				simd.Fill(k, shift)
			}
		}
	})
	return nil
}

func (g *Gains) runSolver(e *cloud.Ensemble, slot int, h []float64, gradient [][]float64) error {
	g.field = gain.Field{H: h, GradH: gradient, K: g.output(e, g.K), Warm: g.Warm[slot]}
	report, err := g.Solver.Solve(&g.field)
	g.whitenOutput(e, g.K)
	g.Warm[slot], g.epsilon = g.field.Warm, report.Epsilon
	g.report.Add(Report{Epsilon: report.Epsilon, Rank: report.Rank, Iterations: report.Iterations, Residual: roughResidual(report)})
	return err
}

// roughResidual is the residual of a solve that did not converge, and otherwise 0.
func roughResidual(r gain.Report) float64 {
	if r.Converged {
		return 0
	}
	return r.Residual
}

// leave sets Carried, and returns the rest of h, which the gain answers for.
func (g *Gains) leave(e *cloud.Ensemble, h, carried []float64) []float64 {
	g.Carried, g.rest = parallel.Resize(g.Carried, len(h)), parallel.Resize(g.rest, len(h))
	mean, _ := g.spread.Of(e.Pool, carried, e.Weights)
	simd.Affine(g.Carried, carried, 1, -mean)
	simd.Sub(g.rest, h, g.Carried)
	return g.rest
}

// Stratonovich sets dst, a row for each axis that the solver sees, to (∇K)K for the gain of residual j, just solved.
func (g *Gains) Stratonovich(dst *simd.Matrix, e *cloud.Ensemble, z *evidence.Gaussian, j int) {
	s := &g.Space
	dst.Resize(s.Axes, e.Size())
	if !g.solving {
		dst.Clear()
		return
	}
	along := g.K.RowRange(0, s.Axes)
	if g.Raw || g.usesG1() {
		g.along.Resize(e.Seen, e.Size())
		simd.MatMul(g.along, g.colour(e), along)
	}
	if g.Raw {
		along = g.along
	}
	g.in = along.RowSlices(g.in)
	g.Solver.Derivative(g.output(e, *dst), g.in)
	if g.usesG1() {
		z.Curvature(g.columnRows(e), j, g.along, parallel.Block{Hi: e.Size()})
		curvature := g.inSolverAxes(e)
		for axis, column := range g.out {
			simd.AddScaled(column, column, g.epsilon, curvature.Row(axis))
		}
	}
	g.whitenOutput(e, *dst)
}

func (g *Gains) usesG1() bool { return g.G1 && g.solving }

// colour turns the axes that the solver sees into the states.
func (g *Gains) colour(e *cloud.Ensemble) simd.Matrix {
	return g.Space.Colour.RowRange(0, e.Seen).ColRange(0, g.Space.Axes)
}

// columnRows makes room for a gradient with respect to the ensemble's columns.
func (g *Gains) columnRows(e *cloud.Ensemble) simd.Matrix {
	g.gradient.Resize(len(e.X)+g.Space.Axes, e.Size())
	return g.gradient.RowRange(0, len(e.X))
}

// inSolverAxes returns that gradient with respect to the coordinates that the solver sees.
func (g *Gains) inSolverAxes(e *cloud.Ensemble) simd.Matrix {
	raw, white := g.gradient.RowRange(0, e.Seen), g.gradient.RowRange(len(e.X), g.gradient.Rows)
	if g.Raw {
		return raw
	}
	simd.MatTMul(white, g.colour(e), raw)
	return white
}

// output returns the columns into which the solver writes a field that is to end up in the whitened dst.
func (g *Gains) output(e *cloud.Ensemble, dst simd.Matrix) [][]float64 {
	dst = dst.RowRange(0, g.Space.Axes)
	if g.Raw {
		g.rawOut.Resize(e.Seen, e.Size())
		dst = g.rawOut
	}
	g.out = dst.RowSlices(g.out)
	return g.out
}

func (g *Gains) whitenOutput(e *cloud.Ensemble, dst simd.Matrix) {
	if s := &g.Space; g.Raw {
		simd.MatMul(dst.RowRange(0, s.Axes), s.Whiten.RowRange(0, s.Axes).ColRange(0, e.Seen), g.rawOut)
	}
}
