package fpf_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf"
)

type wrapped struct{ fpf.GainSolver }

type solverFunc func(*fpf.GainProblem) error

func (f solverFunc) Solve(p *fpf.GainProblem) error { return f(p) }

const well = `
signal: {x: {drift: x - x^3, noise: 0.5}, v: {drift: x - v, noise: 0.5}}
observation: {z: {h: x, noise: 0.5, values: increments}, y: {sample: "laplace(v, 1)"}}
prior: {x: "normal(0, 1)", v: "normal(0, 1)"}
time: {start: 0}`

func lastMean(t *testing.T, text string, o fpf.Options) float64 {
	t.Helper()
	f := start(t, text, o)
	var p fpf.Posterior
	for k := 1.0; k <= 10; k++ {
		p = observe(t, f, k/20, fpf.Values{"z": 0.04 + 0.1*math.Sin(k), "y": math.Cos(k)})
	}
	return p.Mean("x")
}

func TestOurSolversGiveTheMethodsOwnResultsWhenWrapped(t *testing.T) {
	classic := lastMean(t, well, fpf.Options{Method: "classic"})
	for _, solver := range []fpf.GainSolver{fpf.KernelGain(), wrapped{fpf.KernelGain()}} {
		if got := lastMean(t, well, fpf.Options{Method: "classic", Gain: solver}); got != classic {
			t.Errorf("%T gave %v, and classic %v", solver, got, classic)
		}
	}
	want := lastMean(t, well+"\nfilter: {gain: constant}", fpf.Options{Method: "classic"})
	if got := lastMean(t, well, fpf.Options{Method: "classic", Gain: wrapped{fpf.ConstantGain()}}); math.Abs(got-want) > 0.02 || got == classic {
		t.Errorf("the constant gain gave %v, want %v", got, want)
	}
	calls := 0
	counted := solverFunc(func(p *fpf.GainProblem) error { calls++; return fpf.ConstantGain().Solve(p) })
	if got := lastMean(t, well, fpf.Options{Gain: counted}); calls < 10 || math.Abs(got-want) > 0.1 {
		t.Errorf("the default method called the solver %d times, and gave %v", calls, got)
	}
}

func TestASolverThatFailsGivesAnError(t *testing.T) {
	for want, solver := range map[string]solverFunc{
		"it broke":   func(*fpf.GainProblem) error { return errors.New("it broke") },
		"not finite": func(p *fpf.GainProblem) error { p.K[0][0] = math.NaN(); return nil },
		"shape":      func(p *fpf.GainProblem) error { p.K = nil; return nil },
		"panic":      func(p *fpf.GainProblem) error { p.K[9][0] = 1; return nil },
	} {
		_, err := start(t, well, fpf.Options{Method: "classic", Gain: solver}).Observe(t.Context(), 0.1, fpf.Values{"z": 0.1})
		wantError(t, err, want)
	}
	m, err := fpf.Parse(well)
	if err != nil {
		t.Fatal(err)
	}
	_, err = fpf.New(m, fpf.Options{Method: "bootstrap", Gain: fpf.KernelGain()})
	wantError(t, err, "cannot use a gain solver")
}

// For a Gaussian and h = x the gain is the variance. Weights turn an even grid into that Gaussian.
func TestOurSolversWorkOnPlainSamples(t *testing.T) {
	const n, sd = 1001, 3.0
	x, even, weights := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		x[i], even[i] = sd*distuv.UnitNormal.Quantile((float64(i)+0.5)/n), 5*sd*(2*float64(i)/(n-1)-1)
		weights[i] = distuv.UnitNormal.Prob(even[i] / sd)
	}
	for _, solver := range []fpf.GainSolver{fpf.KernelGain(), fpf.ConstantGain()} {
		for _, p := range []fpf.GainProblem{{X: [][]float64{x}, H: x}, {X: [][]float64{even}, H: even, Weights: weights}} {
			p.Correction = [][]float64{make([]float64, n)}
			if err := solver.Solve(&p); err != nil || math.Abs(p.K[0][n/2]/(sd*sd)-1) > 0.1 || math.Abs(p.Correction[0][n/2]) > 0.5 {
				t.Errorf("%T gave %v and %v, and the error %v", solver, p.K[0][n/2], p.Correction[0][n/2], err)
			}
		}
		same := fpf.GainProblem{X: [][]float64{{1, 1, 1}, {2, 2, 2}}, H: []float64{0, 0, 0}}
		if err := solver.Solve(&same); err != nil || same.K[0][0] != 0 {
			t.Errorf("%T gave %v and the error %v for samples that are all alike", solver, same.K, err)
		}
		wantError(t, solver.Solve(nil), "two samples")
		wantError(t, solver.Solve(&fpf.GainProblem{X: [][]float64{x}, H: x[:5]}), "as long as H")
		wantError(t, solver.Solve(&fpf.GainProblem{X: [][]float64{{1, math.NaN()}}, H: x[:2]}), "finite")
		wantError(t, solver.Solve(&fpf.GainProblem{X: [][]float64{x}, H: x, Weights: x}), "not negative")
	}
}
