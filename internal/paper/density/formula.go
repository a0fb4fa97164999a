package density

import (
	"math"
	"slices"
	"sync"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

var (
	lawScratch     = sync.Pool{New: func() any { return new(dist.Scratch) }}
	formulaScratch = sync.Pool{New: func() any { return new(expr.Scratch) }}
)

// Section returns f as a function of one axis, with the others held at rest. It serves one goroutine.
func Section(f *expr.Formula, axis int, rest []float64) func(dst, x []float64) {
	env, scratch := &expr.Env{X: make([][]float64, len(rest))}, new(expr.Scratch)
	return func(dst, x []float64) {
		for _, k := range f.States() {
			if k != axis {
				env.X[k] = parallel.Resize(env.X[k], len(x))
				simd.Fill(env.X[k], rest[k])
			}
		}
		env.X[axis] = x
		f.Eval(dst, env, 0, scratch)
	}
}

// The cells of a formula's table have edges at fineness·sinh(u), for evenly spaced u, out to ±reach.
// They are about 1.6e-4 of their distance from 0 wide.
const (
	cells    = 1<<18 + 1 // odd, so that no edge is at 0, where a pole may be
	fineness = 1e-3
	reach    = 1e6
)

// formulaDensity is a formula divided by its integral. Draws come from a table of its cumulative sum.
type formulaDensity struct {
	formula    *expr.Formula
	names      int // each stands for the same variable
	edges      []float64
	cumulative []float64 // the mass to the left of each edge
}

func (f *formulaDensity) eval(dst, x []float64) {
	scratch := formulaScratch.Get().(*expr.Scratch)
	defer formulaScratch.Put(scratch)
	f.formula.Eval(dst, &expr.Env{X: slices.Repeat([][]float64{x}, f.names)}, 0, scratch)
}

func tabulate(formula *expr.Formula, names int) (*formulaDensity, error) {
	f := &formulaDensity{formula: formula, names: names, edges: make([]float64, cells+1), cumulative: make([]float64, cells+1)}
	for i := range f.edges {
		f.edges[i] = fineness * math.Sinh(math.Asinh(reach/fineness)*(2*float64(i)/cells-1))
	}
	values := make([]float64, cells+1)
	f.eval(values, f.edges)
	largest := 0.0
	for i, v := range values {
		// Far out, a NaN is most often ∞ × 0, as in cosh(x)*exp(-x^2).
		if v < 0 || math.IsInf(v, 1) || math.IsNaN(v) && math.Abs(f.edges[i]) < 25 {
			return nil, &mistake.Error{Message: "the density is negative or not finite at " + expr.Number(f.edges[i]),
				Hint: "write if(x > 0, ..., 0) for one that is zero on part of the line"}
		}
		if i > 0 {
			mass := 0.0
			if v > 0 && values[i-1] > 0 { // no draws from a cell that is partly outside the support
				mass = (v + values[i-1]) / 2 * (f.edges[i] - f.edges[i-1])
			}
			f.cumulative[i], largest = f.cumulative[i-1]+mass, max(largest, mass)
		}
	}
	total := f.cumulative[cells]
	if outer := f.cumulative[cells/100] + total - f.cumulative[cells-cells/100]; !(outer <= 1e-6*total) {
		return nil, mistake.New("the density does not die away within ±%g", reach)
	}
	if !(largest < 0.02*total) {
		return nil, &mistake.Error{Message: "the density is zero everywhere, or too narrow for its distance from 0", Hint: "centre it near 0"}
	}
	return f, nil
}

func (f *formulaDensity) log(dst, x []float64) {
	f.eval(dst, x)
	for i, v := range dst {
		if dst[i] = math.Inf(-1); v > 1e-300 { // below that, digits are lost
			dst[i] = math.Log(v) - math.Log(f.cumulative[cells])
		}
	}
}

func (f *formulaDensity) quantiles(u []float64) {
	for i := range u {
		mass := u[i] * f.cumulative[cells]
		right, _ := slices.BinarySearch(f.cumulative, mass)
		share := (mass - f.cumulative[right-1]) / (f.cumulative[right] - f.cumulative[right-1])
		u[i] = f.edges[right-1] + share*(f.edges[right]-f.edges[right-1])
	}
}
