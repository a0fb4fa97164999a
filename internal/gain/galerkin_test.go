package gain_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
)

func weakForms(t testing.TB, pool *parallel.Pool) map[string]gain.Solver {
	t.Helper()
	return map[string]gain.Solver{
		"polynomials": gain.NewGalerkin(gain.Polynomials(4), pool),
		"formulas":    gain.NewGalerkin(gain.Formulas(compiled(t, "x1", "x2", "tanh(2*x1)", "x1*sin(x2)"), nil), pool),
		"pod":         gain.NewPOD(3, pool),
		"rkhs":        gain.NewRKHS(gain.RKHSOptions{}, pool),
	}
}

// bent moves a cloud by a nonlinear map, as a step of a filter would.
func bent(x [][]float64) [][]float64 {
	moved := gain.Columns(2, len(x[0]))
	for i := range moved[0] {
		moved[0][i] = x[0][i] + 0.1*math.Sin(2*x[0][i]) + 0.05*x[1][i]
		moved[1][i] = x[1][i] + 0.1*x[1][i]*x[1][i]
	}
	return moved
}

func TestGalerkinOnThePapersProductExample(t *testing.T) {
	x := normalGrid(100, 2, 0.5)
	// The weak form has the exact solution in its span, and this sample's variances are σ² times one factor.
	shrink := 0.0
	for _, v := range x[0] {
		shrink += v * v / 4 / float64(len(x[0]))
	}
	for _, basis := range []gain.Basis{gain.Polynomials(2), gain.Formulas(compiled(t, "x1*x2"), nil)} {
		k := solved(t, gain.NewGalerkin(basis, nil), "x1*x2", x).K
		wantColumns(t, k, x, 1e-10, fmt.Sprintf("%v*x2/(1/4 + 4)", shrink), fmt.Sprintf("%v*x1/(1/4 + 4)", shrink))
	}
}

func TestPolynomialsSpanTheMonomials(t *testing.T) {
	x := twoModes(1, 2, 700)
	monomials := compiled(t, "x1", "x2", "x1^2", "x1*x2", "x2^2", "x1^3", "x1^2*x2", "x1*x2^2", "x2^3")
	want := solved(t, gain.NewGalerkin(gain.Formulas(monomials, nil), nil), "sin(x1)*x2", x)
	got := solved(t, gain.NewGalerkin(gain.Polynomials(3), nil), "sin(x1)*x2", x)
	if gap := rmsGap(append(got.K, got.Phi), append(want.K, want.Phi)); !(gap < 1e-10) {
		t.Errorf("the two bases differ by %g", gap)
	}
}

func TestWeakFormsApproachTheExactGain(t *testing.T) {
	x := twoModes(2, 1, 20_000)
	exact := solved(t, exactTwoModes(t), "x1", x).K
	for _, c := range []struct {
		name   string
		solver gain.Solver
		limit  float64 // the constant gain's error is 1.2
	}{
		{"degree 3", gain.NewGalerkin(gain.Polynomials(3), nil), 1.05},
		{"degree 9", gain.NewGalerkin(gain.Polynomials(9), nil), 0.65},
		{"pod", gain.NewPOD(9, nil), 0.65},
		{"rkhs", gain.NewRKHS(gain.RKHSOptions{}, nil), 0.2},
	} {
		if gap := rmsGap(solved(t, c.solver, "x1", x).K, exact); !(gap < c.limit) {
			t.Errorf("%s is %g from the exact gain, over %g", c.name, gap, c.limit)
		}
	}
}

// With the coordinates among the test functions, the weak form makes mean K = cov(x, h).
func TestWeakFormsAverageToTheConstantGain(t *testing.T) {
	const h = "x1^3 + x2"
	x := twoModes(3, 2, 600)
	constant := solved(t, gain.NewGalerkin(gain.Polynomials(1), nil), h, x).K
	for name, solver := range weakForms(t, nil) {
		solved(t, solver, h, bent(x))
		for axis, k := range solved(t, solver, h, x).K {
			mean := 0.0
			for _, v := range k {
				mean += v / float64(len(k))
			}
			if math.Abs(mean-constant[axis][0]) > 1e-8 {
				t.Errorf("%s: the mean gain along axis %d is %g, want %g", name, axis, mean, constant[axis][0])
			}
		}
	}
	stiff := solved(t, gain.NewRKHS(gain.RKHSOptions{Ridge: 1e9}, nil), h, x).K
	if gap := rmsGap(stiff, constant); !(gap < 1e-7) {
		t.Errorf("a huge ridge leaves the RKHS gain %g from the constant one", gap)
	}
}

func TestWeakFormDerivatives(t *testing.T) {
	const h = "x1 + x1*x2"
	for name, solver := range weakForms(t, nil) {
		t.Run(name, func(t *testing.T) {
			x := twoModes(4, 2, 300)
			for range 3 { // POD changes its basis once it has a history
				wantDerivatives(t, solver, h, x, solved(t, solver, h, x))
				x = bent(x)
			}
		})
	}
}

func TestWeakFormsGiveTheSameBitsOnAnyPool(t *testing.T) {
	pool := parallel.NewPool(3)
	defer pool.Close()
	x, serial := twoModes(5, 2, 30_000), weakForms(t, nil)
	for name, solver := range weakForms(t, pool) {
		if !reflect.DeepEqual(solved(t, solver, "x1*x2", x), solved(t, serial[name], "x1*x2", x)) {
			t.Errorf("%s depends on the number of threads", name)
		}
	}
}

func TestSingularBasisKeepsItsIndependentPart(t *testing.T) {
	x := twoModes(6, 1, 100)
	solver := gain.NewGalerkin(gain.Formulas(compiled(t, "1", "x1", "2*x1", "x1^3", "x1^3 - x1"), nil), nil)
	got := solved(t, solver, "x1", x).K
	want := solved(t, gain.NewGalerkin(gain.Formulas(compiled(t, "x1", "x1^3"), nil), nil), "x1", x).K
	if gap := rmsGap(got, want); !(gap < 1e-12) {
		t.Errorf("the gain is %g from that of the independent functions", gap)
	}
	if dropped := solver.Dropped(); !slices.Equal(dropped, []string{`"1"`, `"2*x1"`, `"x1^3 - x1"`}) {
		t.Errorf("dropped %v", dropped)
	}
}

func TestWeakFormsRefuseWhatTheyCannotDo(t *testing.T) {
	wide := gain.Columns(40, 50)
	for _, solver := range []gain.Solver{
		gain.NewGalerkin(gain.Polynomials(3), nil),
		gain.NewGalerkin(gain.Polynomials(0), nil),
		gain.NewPOD(1<<30, nil),
		gain.NewRKHS(gain.RKHSOptions{Ridge: math.NaN()}, nil),
	} {
		if err := solver.Prepare(gain.Samples{X: wide}); !mistake.Is(err) {
			t.Errorf("got %v, want a mistake", err)
		}
	}
	err := gain.NewGalerkin(gain.Formulas(compiled(t, "x1", "log(x1)"), nil), nil).Prepare(gain.Samples{X: twoModes(7, 1, 20)})
	if err == nil || !strings.Contains(err.Error(), "log(x1)") {
		t.Errorf("got %v, want the formula's name", err)
	}
}

// The earlier cloud is x − x³/10, so the modes' functions span x² and x⁴ and nothing odd.
func TestPODLearnsItsBasisFromTheHistory(t *testing.T) {
	const h = "x1^2 + x1^3"
	x := normalGrid(400, 1)
	solver := gain.NewPOD(6, nil)
	solved(t, solver, h, [][]float64{fieldOf(t, "x1 - x1^3/10", x).H})
	want := solved(t, gain.NewGalerkin(gain.Formulas(compiled(t, "x1", "x1^2", "x1^4"), nil), nil), h, x)
	if gap := rmsGap(solved(t, solver, h, x).K, want.K); !(gap < 1e-8) {
		t.Errorf("the gain is %g from that of the basis x, x², x⁴", gap)
	}
}

func TestPODResumesFromItsSavedHistory(t *testing.T) {
	x, first, second := twoModes(8, 2, 200), gain.NewPOD(4, nil), gain.NewPOD(4, nil)
	for range 7 {
		solved(t, first, "x1", x)
		x = bent(x)
	}
	saved, err := first.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	if err := second.UnmarshalBinary(saved); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(solved(t, first, "x1", x), solved(t, second, "x1", x)) {
		t.Error("the restored solver gives other bits")
	}
	if second.UnmarshalBinary(saved[:len(saved)/2]) == nil {
		t.Error("half a history was accepted")
	}
}

func BenchmarkWeakForms(b *testing.B) {
	x := twoModes(9, 2, 2000)
	f, curvature := fieldOf(b, "x1", x), gain.Columns(2, 2000)
	for _, name := range []string{"polynomials", "formulas", "pod", "rkhs"} {
		solver := weakForms(b, nil)[name]
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := solver.Prepare(gain.Samples{X: x}); err != nil {
					b.Fatal(err)
				}
				if _, err := solver.Solve(f); err != nil {
					b.Fatal(err)
				}
				solver.Derivative(curvature, f.K)
			}
		})
	}
}
