package gain_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/model/expr"
)

var axisNames = []string{"x1", "x2", "x3", "x4", "x5", "x6"}

func compiled(t testing.TB, texts ...string) []*expr.Formula {
	t.Helper()
	var formulas []*expr.Formula
	for _, text := range texts {
		f, err := expr.Compile(text, axisNames)
		if err != nil {
			t.Fatal(err)
		}
		formulas = append(formulas, f)
	}
	return formulas
}

func onCloud(f *expr.Formula) func(dst []float64, x [][]float64) {
	return func(dst []float64, x [][]float64) { f.Eval(dst, &expr.Env{X: x}, 0, new(expr.Scratch)) }
}

func onLine(f *expr.Formula) func(dst, x []float64) {
	return func(dst, x []float64) { onCloud(f)(dst, [][]float64{x}) }
}

// fieldOf evaluates h and its gradient at the samples, with room for the solution.
func fieldOf(t testing.TB, h string, x [][]float64) *gain.Field {
	t.Helper()
	d, n, formula := len(x), len(x[0]), compiled(t, h)[0]
	f := &gain.Field{H: make([]float64, n), GradH: gain.Columns(d, n), Phi: make([]float64, n), K: gain.Columns(d, n)}
	onCloud(formula)(f.H, x)
	for axis := range d {
		onCloud(formula.Derivative(axis))(f.GradH[axis], x)
	}
	return f
}

func solved(t testing.TB, s gain.Solver, h string, x [][]float64) *gain.Field {
	t.Helper()
	f := fieldOf(t, h, x)
	if err := s.Prepare(gain.Samples{X: x}); err != nil {
		t.Fatal(err)
	}
	if report, err := s.Solve(f); err != nil || !report.Converged {
		t.Fatalf("solving for %s: %+v, %v", h, report, err)
	}
	return f
}

// twoModes draws from the paper's density, ½N(−e₁, 0.2·I) + ½N(e₁, 0.2·I).
func twoModes(seed uint64, d, n int) [][]float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), gain.Columns(d, n)
	for i := range n {
		for axis := range d {
			x[axis][i] = math.Sqrt(0.2) * random.NormFloat64()
		}
		x[0][i] += float64(2*random.IntN(2) - 1)
	}
	return x
}

// normalGrid is the product of each axis's n normal quantiles, a sample with almost no sampling error.
func normalGrid(n int, sds ...float64) [][]float64 {
	total := int(math.Pow(float64(n), float64(len(sds))))
	x, stride := gain.Columns(len(sds), total), 1
	for axis, sd := range sds {
		for i := range total {
			x[axis][i] = sd * distuv.UnitNormal.Quantile((float64(i/stride%n)+0.5)/float64(n))
		}
		stride *= n
	}
	return x
}

func densityOf(t testing.TB, logDensity string, from, to float64) gain.ScalarDensity {
	t.Helper()
	density := gain.ScalarDensity{Log: onLine(compiled(t, logDensity)[0])}
	for i := range 33 {
		density.Landmarks = append(density.Landmarks, from+(to-from)*float64(i)/32)
	}
	return density
}

func exactTwoModes(t testing.TB) *gain.ExactScalar {
	t.Helper()
	density := densityOf(t, "-(abs(x1) - 1)^2/0.4 + log(1 + exp(-10*abs(x1)))", -2, 2)
	return gain.NewExactScalar(density, onLine(compiled(t, "x1")[0]))
}

// rmsGap is the root-mean-square length of a − b.
func rmsGap(a, b [][]float64) float64 {
	sum := 0.0
	for axis := range a {
		for i := range a[axis] {
			sum += (a[axis][i] - b[axis][i]) * (a[axis][i] - b[axis][i])
		}
	}
	return math.Sqrt(sum / float64(len(a[0])))
}

// wantColumns checks columns against formulas of the samples, point by point.
func wantColumns(t testing.TB, got, x [][]float64, tolerance float64, formulas ...string) {
	t.Helper()
	for axis, formula := range formulas {
		for i, want := range fieldOf(t, formula, x).H {
			if !(math.Abs(got[axis][i]-want) <= tolerance*max(math.Abs(want), 1)) {
				t.Fatalf("column %d at sample %d (x1 = %g) is %.12g, but %s is %.12g", axis, i, x[0][i], got[axis][i], formula, want)
			}
		}
	}
}

// wantDerivatives checks the last solution's K against differences of Phi, and Derivative against differences of K.
func wantDerivatives(t testing.TB, s gain.Solver, h string, x [][]float64, f *gain.Field) {
	t.Helper()
	const step = 1e-5
	d, n := len(x), len(x[0])
	along, got, want := twoModes(99, d, n), gain.Columns(d, n), gain.Columns(d, n)
	s.Derivative(got, along)
	slope, wantSlope := gain.Columns(1, n), gain.Columns(1, n)
	for _, sign := range []float64{-1, 1} {
		moved := gain.Columns(d, n)
		for axis := range d {
			for i := range n {
				moved[axis][i] = x[axis][i] + sign*step*along[axis][i]
			}
		}
		there := fieldOf(t, h, moved)
		s.(gain.Extender).At(moved, there)
		for i := range n {
			wantSlope[0][i] += sign * there.Phi[i] / (2 * step)
			for axis := range d {
				want[axis][i] += sign * there.K[axis][i] / (2 * step)
				slope[0][i] += f.K[axis][i] * along[axis][i] / 2
			}
		}
	}
	if curvature, first := rmsGap(got, want), rmsGap(slope, wantSlope); !(curvature < 1e-5 && first < 1e-4) {
		t.Errorf("Derivative is %g from the differences of K, and K is %g from those of Phi", curvature, first)
	}
}
