package sde

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// evolve draws n particles from a model's prior and steps them.
func evolve(t *testing.T, text string, n, steps int, dt float64) ([][]float64, error) {
	t.Helper()
	m, err := model.Parse("m.yaml", []byte(text+"\nobservation: {z: {h: x, noise: 1}}\n"), model.Options{Set: []string{"time.step=1"}})
	if err != nil {
		t.Fatal(err)
	}
	env := &expr.Env{}
	for range m.States {
		env.X = append(env.X, make([]float64, n))
	}
	signal, noise := newSignal(m, n, nil), Balanced{Random: NewRandom(1, Filtering), X: env.X, Effective: float64(n)}
	err = DrawPrior(m, env, nil, noise.Random, true)
	for ; err == nil && steps > 0; steps, env.T = steps-1, env.T+dt {
		signal.ctx, signal.env, signal.leg.Noise = t.Context(), env, &noise
		err = signal.step(plainStep(env.T, dt, env.T+dt))
	}
	return env.X, err
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestNormalsHaveTheRightDistribution(t *testing.T) {
	x := make([]float64, 200_001)
	NewRandom(1, Filtering).Normals(x)
	near(t, "the lag-one correlation", stat.Correlation(x[1:], x[:len(x)-1], nil), 0, 0.01)
	slices.Sort(x)
	var worst float64
	for i, v := range x {
		worst = max(worst, math.Abs(math.Erfc(-v/math.Sqrt2)/2-float64(i)/float64(len(x))))
	}
	near(t, "the Kolmogorov distance", worst, 0, 1.63/math.Sqrt(float64(len(x))))
}

func TestStrataAreEachDrawnOnce(t *testing.T) {
	for _, n := range []int{1, 2, 10, 377, 3000} {
		shuffled, spread := make([]float64, n), make([]float64, n)
		Draw(1).Strata(shuffled)
		latticeOf(n, 2).uniforms(spread, n%3, Draw(1))
		for _, u := range [][]float64{shuffled, spread} {
			slices.Sort(u)
			for i, v := range u {
				if int(v*float64(n)) != i {
					t.Fatalf("of %d, number %d is %v", n, i, v)
				}
			}
		}
	}
}

func TestBalancedNoiseGivesExactMoments(t *testing.T) {
	x, err := evolve(t, "signal: {x: {noise: {w: 2}}, y: {noise: {w: -1, v: 1}}}\nprior: {x: 1, y: 0}", 100, 30, 0.1)
	if err != nil {
		t.Fatal(err)
	}
	mean, variance := stat.PopMeanVariance(x[0], nil)
	near(t, "the mean", mean, 1, 1e-12)
	near(t, "the variance", variance, 12, 1e-10)
	near(t, "the covariance", stat.Covariance(x[0], x[1], nil)*0.99, -6, 1e-10)
}

func TestNoiseThatDependsOnTheStateIsIto(t *testing.T) {
	x, err := evolve(t, "signal: {x: {noise: 0.5*x}}\nprior: {x: 1}", 20000, 100, 0.01)
	if err != nil {
		t.Fatal(err)
	}
	mean, variance := stat.PopMeanVariance(x[0], nil)
	near(t, "the mean", mean, 1, 1e-9)
	near(t, "the variance", variance, math.Exp(0.25)-1, 0.015)
}

func TestRungeKuttaIsOfFourthOrder(t *testing.T) {
	missed := func(steps int) float64 {
		x, err := evolve(t, "signal: {x: {drift: x*cos(t)}}\nprior: {x: 1}\ntime: {scheme: rk4}", 2, steps, 2/float64(steps))
		if err != nil {
			t.Fatal(err)
		}
		return math.Abs(x[0][0] - math.Exp(math.Sin(2)))
	}
	near(t, "the order", math.Log2(missed(20)/missed(40)), 4, 0.2)
}

func TestPriorIsCutOffAtBoundsAndMayUseOtherStates(t *testing.T) {
	x, err := evolve(t, "signal: {y: {}, x: {bounds: [0, inf]}}\nprior:\n  x: normal(1, 1)\n  y: normal(2*x, 1)", 20000, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	truncated := 1 + math.Exp(-0.5)/math.Sqrt(2*math.Pi)/(math.Erfc(-1/math.Sqrt2)/2)
	near(t, "the mean of x", stat.Mean(x[1], nil), truncated, 0.01)
	near(t, "the mean of y", stat.Mean(x[0], nil), 2*truncated, 0.02)
}

func TestReflectFoldsAnyDistance(t *testing.T) {
	x := []float64{-0.25, 1.25, 2.25, -7.25, 0.5}
	cloud.Reflect(x, 0, 1)
	if !slices.Equal(x, []float64{0.25, 0.75, 0.25, 0.75, 0.5}) {
		t.Errorf("got %v", x)
	}
}

func TestFailuresNameFormulaTimeAndState(t *testing.T) {
	for drift, want := range map[string]string{"-1 - sqrt(x)": "gave NaN at t = 0.5, where x = -0.353553", "x^2": "sends x towards infinity"} {
		_, err := evolve(t, "signal: {x: {drift: "+drift+"}}\nprior: {x: 0.5}", 5, 100, 0.5)
		if err == nil || !strings.Contains(err.Error(), "signal.x.drift") || !strings.Contains(err.Error(), want) {
			t.Errorf("drift %s: got %v", drift, err)
		}
	}
}
