// Package gaintable finds the gain for a table of samples, and writes it as a table.
package gaintable

import (
	"fmt"
	"io"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/output"
)

// Options say what to solve, and how. They are the flags of `fpf gain`, and messages name them so.
type Options struct {
	Samples string   // a path, or "-" for Stdin
	Columns []string // the coordinates; if empty, every column that is not a result
	H       string
	Phi     string // a table whose phi column is the warm start, in place of the samples' own
	At      string // a table of points at which to give the gain, in place of the samples
	Gain    Kind

	Epsilon   float64 // kernel and rkhs; 0 chooses from the samples
	Formula   string  // kernel
	Solver    string  // kernel
	Tolerance float64 // kernel

	Basis   []string // galerkin: polynomial, pod, or formulas
	Degree  int      // galerkin
	Ridge   float64  // rkhs
	Centres int      // rkhs

	Density    string    // exact
	Mean       []float64 // gaussian; the samples' own if empty
	Covariance []float64 // gaussian, row by row; the samples' own if empty

	Threads int
	Stdin   io.Reader
}

// Result is the gain at the samples, or at the points asked for.
type Result struct {
	Summary  string
	Warnings []warning.Warning

	points *points
	field  *gain.Field
}

// problem is a checked request.
type problem struct {
	Options
	samples  *points
	h        *expr.Formula
	pool     *parallel.Pool
	warnings []warning.Warning
}

// Solve reads the tables and finds the gain. A solve that did not converge is a warning, not an error.
func Solve(o Options) (*Result, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	p := &problem{Options: o, pool: parallel.NewPool(o.Threads)}
	defer p.pool.Close()
	if err := p.readSamples(); err != nil {
		return nil, err
	}
	at, err := p.readAt()
	if err != nil {
		return nil, err
	}
	solver, err := p.newSolver()
	if err != nil {
		return nil, err
	}
	field, report, err := p.solve(solver)
	if err != nil {
		return nil, err
	}
	result := &Result{Summary: p.summary(solver, report), points: p.samples, field: field}
	if at != nil {
		if result.field, err = p.extend(solver, at); err != nil {
			return nil, err
		}
		result.points = at
	}
	p.warnOf(solver, report, field)
	result.Warnings = p.warnings
	return result, result.checkFinite()
}

func (p *problem) solve(solver gain.Solver) (*gain.Field, gain.Report, error) {
	field, err := p.newField(p.samples, true)
	if err != nil {
		return nil, gain.Report{}, err
	}
	copy(field.Phi, p.samples.phi)
	if err := solver.Prepare(gain.Samples{X: p.samples.x}); err != nil {
		return nil, gain.Report{}, asMistake(err)
	}
	report, err := solver.Solve(field)
	return field, report, asMistake(err)
}

// asMistake blames the input, which is all that a solver here has to go on.
func asMistake(err error) error {
	if err == nil || mistake.Is(err) {
		return err
	}
	return mistake.New("%v", err)
}

func (p *problem) extend(solver gain.Solver, at *points) (*gain.Field, error) {
	extender, ok := solver.(gain.Extender)
	if !ok {
		return nil, mistake.New("--gain %s gives no gain away from the samples", p.Gain)
	}
	field, err := p.newField(at, p.Gain == Kernel)
	if err == nil {
		extender.At(at.x, field)
	}
	return field, err
}

// newField makes room for a solution, and evaluates h if that is needed.
func (p *problem) newField(at *points, withH bool) (*gain.Field, error) {
	d, n := len(at.x), len(at.x[0])
	field := &gain.Field{H: make([]float64, n), Phi: make([]float64, n), K: gain.Columns(d, n)}
	if !withH {
		return field, nil
	}
	if err := at.evaluate(field.H, p.h, "h"); err != nil {
		return nil, err
	}
	if p.Gain == Kernel && p.Formula == "g1" {
		field.GradH = gain.Columns(d, n)
		for _, axis := range p.h.States() {
			if err := at.evaluate(field.GradH[axis], p.h.Derivative(axis), "the gradient of h, which g1 needs,"); err != nil {
				return nil, err
			}
		}
	}
	return field, nil
}

func (p *problem) summary(solver gain.Solver, report gain.Report) string {
	text := fmt.Sprintf("%d samples of %s: %s gain", len(p.samples.x[0]), someOf(p.samples.names), p.Gain)
	if kernel, ok := solver.(*gain.Kernel); ok {
		text += fmt.Sprintf(" (%s, %s), epsilon %.6g, %d iterations", p.Formula, kernel.Chosen(), kernel.Epsilon, report.Iterations)
		if p.samples.phi != nil {
			text += " from the phi given"
		}
	}
	if report.Rank > 0 && p.Gain != Constant {
		text += fmt.Sprintf(", rank %d", report.Rank)
	}
	if report.Residual > 0 {
		text += fmt.Sprintf(", residual %.2g", report.Residual)
	}
	return text
}

func (r *Result) checkFinite() error {
	for _, column := range append([][]float64{r.field.Phi}, r.field.K...) {
		if i := simd.FirstNonFinite(column); i >= 0 {
			return r.points.mistakeAt(i, "the gain is not finite",
				"the point is outside the domain of the density or of the basis, or the numbers are too large")
		}
	}
	return nil
}

// WriteCSV writes each point with its potential and its gain.
func (r *Result) WriteCSV(w io.Writer) error {
	header := append(append([]string{}, r.points.names...), potentialName(r.points.names))
	for _, name := range r.points.names {
		header = append(header, gainPrefix+name)
	}
	table := output.NewCSV(w, header...)
	for i, phi := range r.field.Phi {
		for _, column := range r.points.x {
			table.Number(column[i])
		}
		table.Number(phi)
		for _, column := range r.field.K {
			table.Number(column[i])
		}
		if err := table.EndRow(); err != nil {
			return err
		}
	}
	return table.Flush()
}
