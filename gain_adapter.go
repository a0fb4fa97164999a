package fpf

import (
	"errors"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
)

// callersSolver lets a filter use a GainSolver. It keeps the kernel that the filter would have had, so that a KernelGain
// inside the caller's solver can pass on all that a GainProblem does not show: warm starts, and deaths and births.
type callersSolver struct {
	solver GainSolver
	kernel gain.Solver

	samples    gain.Samples
	prepared   bool // the kernel has those samples
	byKernel   bool // it had a part in the last solve
	field      *gain.Field
	report     gain.Report
	problem    GainProblem
	correction simd.Matrix
}

func (c *callersSolver) Prepare(s gain.Samples) error {
	c.samples, c.prepared = s, false
	return nil
}

func (c *callersSolver) Solve(f *gain.Field) (gain.Report, error) {
	c.field, c.report, c.byKernel = f, gain.Report{Converged: true}, false
	c.correction.Resize(len(f.K), len(f.H))
	c.correction.Clear()
	for _, column := range f.K {
		clear(column)
	}
	p := &c.problem
	*p = GainProblem{X: slices.Clone(c.samples.X), Weights: c.samples.Weights, H: f.H,
		K: slices.Clone(f.K), Correction: c.correction.RowSlices(nil), filter: c}
	if err := c.call(); err != nil {
		return c.report, err
	}
	p.X, p.H = c.samples.X, f.H
	if !p.fits(p.K) || p.Correction != nil && !p.fits(p.Correction) {
		return c.report, errors.New("the solver changed the shape of K or of Correction")
	}
	if !allFinite(p.K) || !allFinite(p.Correction) {
		return c.report, errors.New("the solver gave a number that is not finite")
	}
	for axis, column := range f.K {
		copy(column, p.K[axis])
	}
	return c.report, nil
}

func (c *callersSolver) call() (err error) {
	defer catch(&err)
	return c.solver.Solve(&c.problem)
}

// Derivative is always along the gain itself, but for a constant shift.
func (c *callersSolver) Derivative(dst, along [][]float64) {
	if c.byKernel {
		c.kernel.Derivative(dst, along)
		return
	}
	for axis, column := range dst {
		if clear(column); c.problem.Correction != nil {
			copy(column, c.problem.Correction[axis])
		}
	}
}

// sees reports whether a problem is still on the filter's samples.
func (c *callersSolver) sees(p *GainProblem) bool {
	same := func(a, b []float64) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }
	return slices.EqualFunc(p.X, c.samples.X, same) && same(p.Weights, c.samples.Weights)
}

func (c *callersSolver) solveByKernel(p *GainProblem) (err error) {
	if !c.prepared {
		if err := c.kernel.Prepare(c.samples); err != nil {
			return err
		}
	}
	own := *c.field
	own.H, own.K = p.H, p.K
	c.report, err = c.kernel.Solve(&own)
	c.field.Warm, c.field.Carried, c.field.Slope = own.Warm, own.Carried, own.Slope
	c.prepared, c.byKernel = true, true
	return err
}
