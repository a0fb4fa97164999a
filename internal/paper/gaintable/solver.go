package gaintable

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/paper/density"
)

// Kind is a family of solvers.
type Kind string

// The values of --gain.
const (
	Kernel   Kind = "kernel"
	Constant Kind = "constant"
	Galerkin Kind = "galerkin"
	RKHS     Kind = "rkhs"
	Exact    Kind = "exact"    // of a known density on the line
	Gaussian Kind = "gaussian" // exact, for a Gaussian density
)

// The words that the flags of those names take.
var (
	Gains    = []string{string(Kernel), string(Constant), string(Galerkin), string(RKHS), string(Exact), string(Gaussian)}
	Formulas = []string{"g2", "g1"}
	Solvers  = []string{string(gain.Auto), string(gain.Dense), string(gain.LowRank), string(gain.Lattice), string(gain.Iterate)}
)

// maxDenseSamples is where a solve on the whole kernel matrix comes to take minutes.
const maxDenseSamples = 100_000

func (o Options) check() error {
	var list mistake.List
	need := func(holds bool, format string, args ...any) {
		if !holds {
			list = append(list, mistake.New(format, args...))
		}
	}
	oneOf := func(flag, value string, words []string) {
		need(slices.Contains(words, value), "--%s must be one of %s, not %s", flag, strings.Join(words, ", "), mistake.Quote(value))
	}
	oneOf("gain", string(o.Gain), Gains)
	oneOf("formula", o.Formula, Formulas)
	oneOf("solver", o.Solver, Solvers)
	need(o.Epsilon == 0 || o.Epsilon >= 1e-100 && o.Epsilon <= 1e100, "--epsilon must be from 1e-100 to 1e100, not %g", o.Epsilon)
	need(o.Tolerance >= 1e-14 && o.Tolerance <= 0.1, "--tolerance must be from 1e-14 to 0.1, not %g", o.Tolerance)
	need(o.Gain != Exact || o.Density != "", "--gain exact needs --density, such as --density 'normal(0, 1)'; for a Gaussian in any dimension use --gain gaussian")
	need(simd.FirstNonFinite(slices.Concat(o.Mean, o.Covariance)) < 0, "--mean and --covariance must be finite")
	piped := slices.DeleteFunc([]string{o.Samples, o.Phi, o.At}, func(path string) bool { return path != "-" })
	need(len(piped) < 2, "only one table can come from standard input")
	return list.Err()
}

func (p *problem) newSolver() (gain.Solver, error) {
	switch p.Gain {
	case Kernel:
		return p.newKernel()
	case Constant:
		return &gain.Constant{}, nil
	case Galerkin:
		return p.newGalerkin()
	case RKHS:
		return gain.NewRKHS(gain.RKHSOptions{Epsilon: p.Epsilon, Ridge: p.Ridge, Centres: p.Centres}, p.pool), nil
	case Exact:
		return p.newExact()
	}
	return p.newGaussian()
}

func (p *problem) newKernel() (gain.Solver, error) {
	d, n, form := len(p.samples.x), len(p.samples.x[0]), gain.Form(p.Solver)
	if n > maxDenseSamples && (form == gain.Dense || form == gain.Iterate) {
		return nil, &mistake.Error{Message: fmt.Sprintf("--solver %s takes at most %d samples, not %d", form, maxDenseSamples, n), Hint: "use --solver auto"}
	}
	// A tenth of the variance at the paper's 200 samples, shrinking at the rate that balances its two bounds.
	automatic := 0.1 * cmp.Or(p.samples.variance(), 1) * math.Pow(float64(n)/200, -2/float64(8+d))
	return &gain.Kernel{Epsilon: cmp.Or(p.Epsilon, automatic), G1: p.Formula == "g1", Form: form, Tolerance: p.Tolerance, Pool: p.pool}, nil
}

func (o Options) listsFormulas() bool {
	return len(o.Basis) > 1 || len(o.Basis) == 1 && o.Basis[0] != "polynomial" && o.Basis[0] != "pod"
}

func (p *problem) newGalerkin() (gain.Solver, error) {
	switch {
	case slices.Equal(p.Basis, []string{"pod"}):
		return gain.NewPOD(p.Degree, p.pool), nil
	case !p.listsFormulas():
		return gain.NewGalerkin(gain.Polynomials(p.Degree), p.pool), nil
	}
	var formulas []*expr.Formula
	for _, text := range splitFormulas(strings.Join(p.Basis, ",")) {
		formula, err := p.compile("--basis (polynomial, pod, or formulas)", strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		formulas = append(formulas, formula)
	}
	return gain.NewGalerkin(gain.Formulas(formulas, nil), p.pool), nil
}

// splitFormulas cuts at the commas that are outside every bracket.
func splitFormulas(list string) []string {
	var formulas []string
	depth, start := 0, 0
	for i, c := range list {
		switch {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == ',' && depth == 0:
			formulas, start = append(formulas, list[start:i]), i+1
		}
	}
	return append(formulas, list[start:])
}

func (p *problem) newExact() (gain.Solver, error) {
	if d := len(p.samples.x); d != 1 {
		return nil, &mistake.Error{Message: fmt.Sprintf("--gain exact is for samples with one coordinate, and these have %d", d),
			Hint: "choose one with --columns, or use --gain gaussian"}
	}
	rho, err := density.Parse(p.Density, "x", p.samples.names[0])
	if err != nil {
		return nil, fmt.Errorf("--density: %w", err)
	}
	return rho.ExactGain(p.h, 0, []float64{0}), nil
}

func (p *problem) newGaussian() (gain.Solver, error) {
	x, mean, entries := p.samples.x, p.Mean, p.Covariance
	d := len(x)
	for _, column := range x {
		if len(p.Mean) == 0 {
			mean = append(mean, simd.Sum(column)/float64(len(column)))
		}
		if len(p.Covariance) == 0 {
			for _, other := range x {
				entries = append(entries, covariance(column, other))
			}
		}
	}
	if len(mean) != d || len(entries) != d*d {
		return nil, mistake.New("for %d coordinates, --mean takes %[1]d numbers and --covariance %d, row by row", d, d*d)
	}
	if square := mat.NewDense(d, d, entries); !mat.Equal(square, square.T()) {
		return nil, mistake.New("--covariance must be symmetric")
	}
	return gain.NewExactGaussian(mean, mat.NewSymDense(d, entries), func(dst []float64, x [][]float64) {
		p.h.Eval(dst, &expr.Env{X: x}, 0, new(expr.Scratch))
	})
}
