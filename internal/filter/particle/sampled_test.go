package particle

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/series"
)

func fixedUnknown(prior, sample string) string {
	return fmt.Sprintf("signal: {x: {}}\nobservation:\n  y:\n    sample: %s\nprior:\n  x: %s\n", sample, prior)
}

// Each case is one reading of a fixed unknown, so the posterior and the evidence come from one integral.
func TestOneReadingGivesBayesRule(t *testing.T) {
	standard := func(x float64) float64 { return normal(x, 0, 1) }
	for _, c := range []struct {
		prior, sample string
		y, lo, hi     float64
		joint         func(x float64) float64
		limit         float64
	}{
		{"normal(0, 1)", "normal(x, 0.1)", 1, -5, 5, func(x float64) float64 { return standard(x) * normal(1, x, 0.01) }, 0.03},
		{"normal(0.3, 1)", "normal(x^2, 0.5)", 2, -5, 5, func(x float64) float64 { return normal(x, 0.3, 1) * normal(2, x*x, 0.25) }, 0.12},
		{"normal(0, 1)", "normal(0, exp(x/2))", 2.5, -6, 6, func(x float64) float64 { return standard(x) * normal(2.5, 0, math.Exp(x)) }, 0.05},
		{"normal(0, 1)", "laplace(x, 0.3)", -1, -5, 5, func(x float64) float64 { return standard(x) * distuv.Laplace{Mu: x, Scale: 0.3}.Prob(-1) }, 0.1},
		{"normal(0, 1)", "poisson(exp(x))", 5, -5, 5, func(x float64) float64 { return standard(x) * distuv.Poisson{Lambda: math.Exp(x)}.Prob(5) }, 0.05},
		// Impossible for five particles in six.
		{"normal(0, 1)", "uniform(x - 0.5, x + 0.5)", 1.4, 0.9, 1.9, standard, 0.03},
		// Heavy tails pull a distant particle so weakly that the flow leaves it behind.
		{"normal(0, 50)", "student(4, x, 1)", 10, -200, 200, func(x float64) float64 {
			return normal(x, 0, 2500) * distuv.StudentsT{Mu: x, Sigma: 1, Nu: 4}.Prob(10)
		}, 0.25},
	} {
		mean, variance, evidence := integrate(c.joint, c.lo, c.hi)
		for _, method := range []string{"fpf", "weighted", "bootstrap"} {
			f := build(t, nil, fixedUnknown(c.prior, c.sample), "method="+method, "particles=2000")
			off := misfit(take(t, f, 1, series.Value{Y: c.y}), mean, variance)
			if logLik := f.Diagnostics().LogLik; !(off < c.limit && math.Abs(logLik-math.Log(evidence)) < c.limit+0.05) {
				t.Errorf("%s, %s: off by %.3f sd, with log-likelihood %.3f for %.3f", c.sample, method, off, logLik, math.Log(evidence))
			}
		}
	}
}

func TestAReadingFarBeyondTheCloud(t *testing.T) {
	// A Poisson count of 10⁴ makes the posterior Gaussian to well within the limit.
	mean, variance, _ := integrate(func(x float64) float64 {
		return math.Exp(1e4*(x-9.2) - math.Exp(x) + math.Exp(9.2) - (x*x-9.2*9.2)/0.08)
	}, 9, 9.4)
	for _, c := range []struct {
		prior, sample     string
		y, mean, variance float64
	}{
		{"normal(0, 1)", "normal(x, 1)", 3000, 1500, 0.5},
		{"normal(0, 0.2)", "poisson(exp(x))", 1e4, mean, variance},
	} {
		for _, method := range []string{"fpf", "weighted"} {
			f := build(t, nil, fixedUnknown(c.prior, c.sample), "method="+method, "particles=2000")
			got := take(t, f, 1, series.Value{Y: c.y})
			if math.Abs(got.Mean/c.mean-1) > 0.01 || math.Abs(got.SD/math.Sqrt(c.variance)-1) > 0.1 || !f.Diagnostics().Wild {
				t.Errorf("%s, %s: got %+v and %+v, want mean %v and variance %v", c.sample, method, got, f.Diagnostics(), c.mean, c.variance)
			}
		}
	}
}

func TestAReadingImpossibleForAllIsAnError(t *testing.T) {
	for _, method := range []string{"fpf", "weighted", "bootstrap"} {
		f := build(t, nil, fixedUnknown("uniform(0, 1)", "uniform(x, x + 1)"), "method="+method)
		err := try(t, f, &series.Reading{Time: series.At(7), Values: []series.Value{{Y: 3}}})
		if err == nil || !strings.Contains(err.Error(), "t = 7, the reading of y is impossible") {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

// x decays from its gamma prior, so that the count over a span is Poisson in the start times the integral of the decay.
func TestEventsOverManyStepsAreConjugate(t *testing.T) {
	const text = "signal:\n  x: {drift: -x, bounds: [0, inf]}\nobservation: {n: {rate: 3*x}}\nprior:\n  x: gamma(4, 2)\ntime: {step: 0.002, scheme: rk4}"
	shape, rate := 4.0+7, (2+3*(1-math.Exp(-1)))*math.E
	for _, method := range []string{"fpf", "weighted", "bootstrap"} {
		f := build(t, nil, text, "method="+method, "particles=1000")
		if off := misfit(take(t, f, 1, series.Value{Y: 7}), shape/rate, shape/rate/rate); !(off < 0.05) {
			t.Errorf("%s: off by %.3f sd", method, off)
		}
	}
}

func TestCorrelatedReadingsAndTheirLikelihood(t *testing.T) {
	const text = "signal: {x: {}}\nobservation:\n  a:\n    sample: normal(x, 1)\n  b:\n    sample: normal(x, 2)\n" +
		"correlation: {a: {b: -0.5}}\nprior:\n  x: normal(0, 1)"
	mean, variance, evidence := integrate(func(x float64) float64 {
		return normal(x, 0, 1) * normal(1, x, 1) * normal(-1, x-(1-x), 3) // b given a
	}, -6, 6)
	for _, settings := range []string{"method=fpf", "epsilon=0.2", "method=enkf", "method=bootstrap", "method=weighted"} {
		f := build(t, nil, text, settings, "particles=2000")
		off := misfit(take(t, f, 1, series.Value{Y: 1}, series.Value{Observation: 1, Y: -1}), mean, variance)
		if logLik := f.Diagnostics().LogLik; !(off < 0.02 && math.Abs(logLik-math.Log(evidence)) < 0.02) {
			t.Errorf("%s: off by %.3f sd, with log-likelihood %.3f for %.3f", settings, off, logLik, math.Log(evidence))
		}
	}
}

func TestABearingOfAnAngleThatCouldBeAnywhere(t *testing.T) {
	const text = "signal: {a: {period: 360}}\nobservation:\n  b:\n    sample: normal(a, 20)\n    period: 360\nprior:\n  a: uniform(-180, 180)"
	for _, method := range []string{"fpf", "weighted", "bootstrap"} {
		for _, bearing := range []float64{-170, -60, 45, 178} {
			got := take(t, build(t, nil, text, "method="+method, "particles=1000"), 1, series.Value{Y: bearing})
			if math.Abs(math.Remainder(got.Mean-bearing, 360)) > 3 || math.Abs(got.SD-20) > 3 {
				t.Errorf("%s, bearing %v: got %+v", method, bearing, got)
			}
		}
	}
}

func TestJitterKeepsTheMomentsAndInflationScalesThem(t *testing.T) {
	const text = "signal: {x: {size: 3}}\nobservation:\n  y:\n    sample: normal(x1, 1e9)\nprior:\n  x: normal(i, i)"
	for _, particles := range []string{"particles=6", "particles=200"} {
		f := build(t, nil, text, particles, "method=enkf", "jitter=0.5", "inflation=2")
		before, first, covariance := f.Posterior().Estimates()[0], f.env.X[0][1], stat.Covariance(f.env.X[0], f.env.X[2], nil)
		after := take(t, f, 1, series.Value{})
		if misfit(after, before.Mean, 4*before.SD*before.SD) > 1e-9 || math.Abs(stat.Covariance(f.env.X[0], f.env.X[2], nil)-4*covariance) > 1e-9 {
			t.Errorf("%s: from %+v to %+v", particles, before, after)
		}
		if math.Abs(f.env.X[0][1]-before.Mean-2*(first-before.Mean)) < 1e-6 {
			t.Errorf("%s: the jitter moved nothing", particles)
		}
	}
}
