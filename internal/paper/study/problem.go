package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/paper/density"
	"example.com/fpf/internal/sde"
)

// The paper's problem: ½N(−e₁, 0.2·I) + ½N(e₁, 0.2·I), with h = x₁.
const (
	PaperDensity = "mixture(0.5, normal(-1, sqrt(0.2)), 0.5, normal(1, sqrt(0.2)))"
	PaperOthers  = "normal(0, sqrt(0.2))"
	PaperH       = "x1"
)

// problem is a density with independent coordinates and an h, whose exact gain is known.
type problem struct {
	first, others *density.Density
	h             *expr.Formula
	gradient      []*expr.Formula // for each of h.States()
	rest          []float64       // each axis's median
	// additive means that h is a sum of functions of one coordinate each, so that each
	// axis of the gain, and of its kernel approximation as N → ∞, is a scalar problem.
	additive bool
	gaussian *gain.ExactGaussian // unless additive
	seed     uint64
	caption  string // empty for the paper's own

	limits map[limitKey]*limit
}

func newProblem(o Options) (*problem, error) {
	first, others, h := cmp.Or(o.Density, PaperDensity), cmp.Or(o.Others, PaperOthers), cmp.Or(o.H, PaperH)
	p := &problem{seed: o.Seed, limits: map[limitKey]*limit{}}
	var err error
	if p.first, err = density.Parse(first, "x", "x1"); err != nil {
		return nil, fmt.Errorf("--density: %w", err)
	}
	if p.others, err = density.Parse(others, "x"); err != nil {
		return nil, fmt.Errorf("--others: %w", err)
	}
	if err := p.compile(h); err != nil {
		return nil, fmt.Errorf("--h: %w", err)
	}
	for axis := range p.leastDimension() {
		p.rest = append(p.rest, p.density(axis).Median())
	}
	if first != PaperDensity || others != PaperOthers || h != PaperH {
		p.caption = fmt.Sprintf("x1 ~ %s, h = %s", cmp.Or(o.Density, "two modes"), h)
	}
	if p.additive = p.isAdditive(); !p.additive {
		return p, p.expand()
	}
	return p, nil
}

// compile reads h as a formula of x1, x2 and so on, or of x alone.
func (p *problem) compile(text string) (err error) {
	if p.h, err = expr.Compile(text, []string{"x"}); err != nil {
		names := make([]string, MaxDimension)
		for axis := range names {
			names[axis] = "x" + strconv.Itoa(axis+1)
		}
		if p.h, err = expr.Compile(text, names); err != nil {
			return err
		}
	}
	if p.h.UsesTime() || len(p.h.States()) == 0 {
		return mistake.New("h must be a formula of x1, x2 and so on, and of nothing else")
	}
	for _, axis := range p.h.States() {
		p.gradient = append(p.gradient, p.h.Derivative(axis))
	}
	return nil
}

func (p *problem) leastDimension() int { return slices.Max(p.h.States()) + 1 }

func (p *problem) density(axis int) *density.Density {
	if axis == 0 {
		return p.first
	}
	return p.others
}

func (p *problem) evaluate(dst []float64, x [][]float64) {
	p.h.Eval(dst, &expr.Env{X: x}, 0, new(expr.Scratch))
}

// isAdditive compares h, at some draws, with the sum of its sections through the medians.
func (p *problem) isAdditive() bool {
	const n = 1024
	x, gap, section := p.draw(p.leastDimension(), n, 0), make([]float64, n), make([]float64, n)
	p.evaluate(gap, x)
	lo, hi := simd.MinMax(gap)
	for _, axis := range p.h.States() {
		density.Section(p.h, axis, p.rest)(section, x[axis])
		simd.Sub(gap, gap, section)
	}
	least, most := simd.MinMax(gap)
	return !(most-least > 1e-11*max(-lo, hi))
}

func (p *problem) expand() error {
	d := p.leastDimension()
	mean, variance := make([]float64, d), make([]float64, d)
	for axis := range d {
		centre, sd, ok := p.density(axis).Normal()
		if !ok {
			return &mistake.Error{Message: "no exact gain is known for this density and h, so there is nothing to measure errors against",
				Hint: "h must be a sum of functions of one coordinate each, unless --density and --others are both normal(...)"}
		}
		mean[axis], variance[axis] = centre, sd*sd
	}
	var err error
	p.gaussian, err = gain.NewExactGaussian(mean, mat.NewDiagDense(d, variance), p.evaluate)
	return err
}

// draw returns independent samples. Each draw and axis has its own stream, so that a
// draw's first samples and axes are the same for every n and d, and curves differ by less noise.
func (p *problem) draw(d, n, index int) [][]float64 {
	x := gain.Columns(d, n)
	for axis, column := range x {
		sde.NewRandom(p.seed, sde.Sampling).Next().Part(index).Part(axis).Uniforms(column)
		p.density(axis).Draw(column)
	}
	return x
}

// newField evaluates h and its gradient, with room for a gain.
func (p *problem) newField(x [][]float64) (*gain.Field, error) {
	d, n := len(x), len(x[0])
	f := &gain.Field{H: make([]float64, n), GradH: gain.Columns(d, n), K: gain.Columns(d, n)}
	p.evaluate(f.H, x)
	if i := simd.FirstNonFinite(f.H); i >= 0 {
		return nil, mistake.New("--h: h is %g at a sample where x1 = %g", f.H[i], x[0][i])
	}
	for i, axis := range p.h.States() {
		p.gradient[i].Eval(f.GradH[axis], &expr.Env{X: x}, 0, new(expr.Scratch))
	}
	return f, nil
}

// exact returns the true gain at the points.
func (p *problem) exact(x [][]float64) ([][]float64, error) {
	k := gain.Columns(len(x), len(x[0]))
	if !p.additive {
		solver, d := *p.gaussian, p.leastDimension() // a copy, which shares only the series
		report, err := solve(&solver, x[:d], &gain.Field{K: k[:d]})
		if err == nil && report.Residual > 1e-3 {
			err = mistake.New("--h: the Hermite series of h did not converge, so its exact gain is not known")
		}
		return k, err
	}
	for _, axis := range p.h.States() {
		if err := p.exactAlong(k[axis], axis, x[axis]); err != nil {
			return nil, err
		}
	}
	return k, nil
}

func (p *problem) exactAlong(dst []float64, axis int, x []float64) error {
	_, err := solve(p.density(axis).ExactGain(p.h, axis, p.rest), [][]float64{x}, &gain.Field{K: [][]float64{dst}})
	if err != nil {
		return mistake.New("the exact gain cannot be found: %v", err)
	}
	return nil
}

func solve(s gain.Solver, x [][]float64, f *gain.Field) (gain.Report, error) {
	if err := s.Prepare(gain.Samples{X: x}); err != nil {
		return gain.Report{}, err
	}
	return s.Solve(f)
}

// distance is the paper's error: the root of the mean over the samples of |a − b|².
func distance(a, b [][]float64) float64 {
	gap, sum := make([]float64, len(a[0])), 0.0
	for axis := range a {
		simd.Sub(gap, a[axis], b[axis])
		sum += simd.Dot(gap, gap)
	}
	return math.Sqrt(sum / float64(len(gap)))
}
