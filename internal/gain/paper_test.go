package gain_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
)

// everySolver returns a fresh one of each solver that needs only samples.
func everySolver(epsilon float64) map[string]gain.Solver {
	return map[string]gain.Solver{
		"g2 dense":    &gain.Kernel{Epsilon: epsilon, Form: gain.Dense},
		"g2 lowrank":  &gain.Kernel{Epsilon: epsilon, Form: gain.LowRank},
		"g2 iterate":  &gain.Kernel{Epsilon: epsilon, Form: gain.Iterate},
		"g1":          &gain.Kernel{Epsilon: epsilon, G1: true},
		"constant":    &gain.Constant{},
		"polynomials": gain.NewGalerkin(gain.Polynomials(3), nil),
		"pod":         gain.NewPOD(3, nil),
		"rkhs":        gain.NewRKHS(gain.RKHSOptions{Epsilon: epsilon}, nil),
	}
}

// The paper's closed forms for N(0, σ²) and h = x. The bias of G2 is subtracted, where its appendix adds it.
func TestProposition2(t *testing.T) {
	for _, c := range []struct{ variance, epsilon float64 }{{1, 0.1}, {1, 0.5}, {1, 3}, {4, 0.3}} {
		v, e := c.variance, c.epsilon
		x := normalGrid(20_000, math.Sqrt(v))
		for g1, want := range map[bool]float64{
			true:  v - e*(v-4*e)/(v+4*e),
			false: v - e*v*v*v/((v+4*e)*(v*v+3*e*v+4*e*e)),
		} {
			middle := solved(t, &gain.Kernel{Epsilon: e, G1: g1}, "x1", x).K[0][4000:16_000]
			if lo, hi := simd.MinMax(middle); !(max(want-lo, hi-want) < 1e-3*v) {
				t.Errorf("%+v, G1 %v: the gain runs from %.6f to %.6f, want %.6f", c, g1, lo, hi, want)
			}
		}
	}
}

func TestProposition3(t *testing.T) {
	const h = "x1^3 + sin(x2)"
	x := twoModes(1, 2, 200)
	constant := solved(t, &gain.Constant{}, h, x).K
	for _, epsilon := range []float64{1e2, 1e4, 1e6} {
		if gap := rmsGap(solved(t, &gain.Kernel{Epsilon: epsilon}, h, x).K, constant); !(gap < 3/epsilon) {
			t.Errorf("at ε = %g, G2 is %g from the constant gain", epsilon, gap)
		}
	}
}

func TestSolversFindTheKalmanGain(t *testing.T) {
	x := normalGrid(40, 1, 1)
	simd.AddScaled(x[1], x[1], 0.5, x[0]) // Σ = [[1, 0.5], [0.5, 1.25]], and so ΣH = (1, −0.5) for H = (1.5, −1)
	want := [][]float64{slices.Repeat([]float64{1}, len(x[0])), slices.Repeat([]float64{-0.5}, len(x[0]))}
	for name, solver := range everySolver(20) {
		if name == "g1" { // its bias grows with ε
			continue
		}
		limit := 0.06 // 40 quantiles have 3% too little variance
		if name == "polynomials" || name == "pod" {
			limit = 0.15 // and a cubic also sees their short tails
		}
		if gap := rmsGap(solved(t, solver, "1.5*x1 - x2", x).K, want); !(gap < limit) {
			t.Errorf("%s is %g from the Kalman gain", name, gap)
		}
	}
}

// forEverySolver checks a property on seeded draws. The property gets a function that solves afresh.
func forEverySolver(t *testing.T, property func(t *rapid.T, x [][]float64, solve func(h string, x [][]float64) [][]float64) (got, want [][]float64)) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "12"} {
		before := flag.Lookup(name).Value.String()
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = flag.Set(name, before) }) // it was valid before
	}
	for name := range everySolver(1) {
		t.Run(name, func(outer *testing.T) {
			rapid.Check(outer, func(t *rapid.T) {
				x := twoModes(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(2, 3).Draw(t, "d"), rapid.IntRange(40, 120).Draw(t, "n"))
				epsilon := rapid.Float64Range(0.15, 2).Draw(t, "epsilon")
				got, want := property(t, x, func(h string, x [][]float64) [][]float64 {
					return solved(outer, everySolver(epsilon)[name], h, x).K
				})
				if gap := rmsGap(got, want); !(gap < 1e-5) {
					t.Fatalf("the gains differ by %g", gap)
				}
			})
		})
	}
}

func mapped(x [][]float64, change func(dst []float64, axis int)) [][]float64 {
	y := gain.Columns(len(x), len(x[0]))
	for axis := range y {
		copy(y[axis], x[axis])
		change(y[axis], axis)
	}
	return y
}

func TestShiftingTheSamplesChangesNothing(t *testing.T) {
	forEverySolver(t, func(t *rapid.T, x [][]float64, solve func(string, [][]float64) [][]float64) (got, want [][]float64) {
		by := rapid.Float64Range(-1e4, 1e4).Draw(t, "shift")
		shifted := mapped(x, func(dst []float64, axis int) { simd.Affine(dst, dst, 1, by*float64(axis+1)) })
		return solve(fmt.Sprintf("(x1 - %v)*sin(x2 - %v)", by, 2*by), shifted), solve("x1*sin(x2)", x)
	})
}

func TestPermutingTheSamplesPermutesTheGain(t *testing.T) {
	forEverySolver(t, func(t *rapid.T, x [][]float64, solve func(string, [][]float64) [][]float64) (got, want [][]float64) {
		seed := rapid.Uint64().Draw(t, "order")
		shuffle := func(dst []float64, _ int) {
			rand.New(rand.NewPCG(seed, 1)).Shuffle(len(dst), func(i, j int) { dst[i], dst[j] = dst[j], dst[i] })
		}
		return solve("x1*sin(x2)", mapped(x, shuffle)), mapped(solve("x1*sin(x2)", x), shuffle)
	})
}

func TestRotatingTheSamplesRotatesTheGain(t *testing.T) {
	forEverySolver(t, func(t *rapid.T, x [][]float64, solve func(string, [][]float64) [][]float64) (got, want [][]float64) {
		sin, cos := math.Sincos(rapid.Float64Range(0.1, 6).Draw(t, "angle"))
		rotated := func(v [][]float64) [][]float64 {
			return mapped(v, func(dst []float64, axis int) {
				if axis < 2 {
					simd.Affine(dst, dst, cos, 0)
					simd.AddScaled(dst, dst, sin*float64(2*axis-1), v[1-axis])
				}
			})
		}
		h := fmt.Sprintf("(%[1]v*x1 + %[2]v*x2)*sin(%[1]v*x2 - %[2]v*x1)", cos, sin)
		return solve(h, rotated(x)), rotated(solve("x1*sin(x2)", x))
	})
}

func TestTheGainIsLinearInH(t *testing.T) {
	forEverySolver(t, func(t *rapid.T, x [][]float64, solve func(string, [][]float64) [][]float64) (got, want [][]float64) {
		a, c := rapid.Float64Range(-5, 5).Draw(t, "a"), rapid.Float64Range(-100, 100).Draw(t, "c")
		first := solve("x1^2", x)
		want = mapped(solve("sin(x1 + x2)", x), func(dst []float64, axis int) { simd.AddScaled(dst, dst, a, first[axis]) })
		return solve(fmt.Sprintf("%v*x1^2 + sin(x1 + x2) + %v", a, c), x), want
	})
}

func TestAwkwardSamplesGiveFiniteGains(t *testing.T) {
	outlier := twoModes(2, 2, 30)
	outlier[0][7] = 1e9
	for shape, x := range map[string][][]float64{
		"one": {{3}, {1}}, "identical": {{0.1, 0.1, 0.1}, {7, 7, 7}}, "two": {{-1, 1}, {0, 2}},
		"on a line": {{1, 2, 3, 4}, {2, 4, 6, 8}}, "outlier": outlier, "ordinary": twoModes(3, 2, 30),
	} {
		for _, epsilon := range []float64{1e-6, 1e-3, 1, 1e6} {
			for name, solver := range everySolver(epsilon) {
				f, turn := fieldOf(t, "x1 + x2^2", x), gain.Columns(2, len(x[0]))
				err := solver.Prepare(gain.Samples{X: x})
				if err == nil {
					_, err = solver.Solve(f)
					solver.Derivative(turn, f.K)
				}
				if err != nil || simd.FirstNonFinite(slices.Concat(f.Phi, f.K[0], f.K[1], turn[0], turn[1])) >= 0 {
					t.Errorf("%s on %s samples at ε = %g: %v, gain %v", name, shape, epsilon, err, f.K)
				}
			}
		}
	}
}
