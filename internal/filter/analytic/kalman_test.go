package analytic_test

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestKalmanIsExactOverAnyInterval(t *testing.T) {
	const yaml = `{signal: {x: {drift: v}, v: {drift: -4*x - 0.5*v + 2, noise: 3}, slow: {drift: -1e-6*slow, noise: 1}},
  observation: {y: {sample: "normal(0, 1)"}}, prior: {x: 1, v: 0, slow: 1}, time: {start: 0, step: 1e6}}`
	h := problem{yaml: yaml, csv: "t,y\n2,0\n1e6,0\n"}.run(t, "kalman")
	omega := math.Sqrt(4 - 0.0625)
	near(t, "damped mean", h[1].estimates[0].Mean, 0.5+0.5*math.Exp(-0.5)*(math.Cos(2*omega)+0.25/omega*math.Sin(2*omega)), 1e-12)
	hasMoments(t, "stationary x", h.last()[0], 0.5, 1.5, 1e-9)
	hasMoments(t, "stationary v", h.last()[1], 0, 3, 1e-9)
	hasMoments(t, "slow state", h.last()[2], 1/math.E, math.Sqrt(-math.Expm1(-2)/2e-6), 1e-9)
}

// With ΔZ = Δt throughout, the Kalman–Bucy filter settles at P = r(λ − 1), m = 1 − 1/λ, where λ = √(1 + 1/r).
func TestKalmanBucy(t *testing.T) {
	p := problem{yaml: `{signal: {x: {drift: -x, noise: 1}}, observation: {z: {h: x, noise: 0.5, values: rate}},
  prior: {x: "normal(0, 1)"}, time: {start: 0, step: 1}}`, csv: table("t,z", 2000, 0.004, func(int, *rand.Rand) string { return "1" })}
	lambda := math.Sqrt(5)
	hasMoments(t, "steady state", p.run(t, "kalman").last()[0], 1-1/lambda, math.Sqrt((lambda-1)/4), 1e-4)
}

// For a Brownian motion from 0, Var X = T, Cov(X, Z) = T²/2 and Var Z = T³/3 + rT.
func TestKalmanTakesALongIncrementExactly(t *testing.T) {
	p := problem{yaml: `{signal: {x: {noise: 1}}, observation: {z: {h: x, noise: 1}}, prior: {x: 0}, time: {start: 0, step: 5}, output: {every: 0.7}}`, csv: "t,z\n0,0\n3,4\n"}
	h := p.run(t, "kalman")
	hasMoments(t, "x", h.last()[0], 4.5/12*4, math.Sqrt(3-4.5*4.5/12), 1e-12)
	near(t, "log-likelihood", h.logLik(), math.Log(gaussian(4, 0, math.Sqrt(12))/gaussian(4, 0, math.Sqrt(3))), 1e-12)
}

// The logistic equation has x(t) = 1/(1 + c·exp(−t)), and the extended filter's sd follows ∂x(t)/∂x(0).
func TestExtendedKalmanFollowsTheFlow(t *testing.T) {
	p := problem{yaml: `{signal: {x: {drift: x*(1 - x)}}, observation: {y: {sample: "normal(x^2, 0.1)"}},
  prior: {x: "normal(0.2, 0.01)"}, time: {start: 0, step: 0.02, scheme: rk4}, filter: {inflation: 1.5}}`, csv: "t,y\n2,0.5\n"}
	x := 1 / (1 + 4*math.Exp(-2))
	sd := 0.01 * x * (1 - x) / 0.16
	total := 4*x*x*sd*sd + 0.01
	hasMoments(t, "x", p.run(t, "kalman").last()[0], x+2*x*sd*sd/total*(0.5-x*x), 1.5*sd*0.1/math.Sqrt(total), 1e-6)
}

// A Poisson reading with mean 3x counts as a normal one with the variance of its forecast.
func TestKalmanUsesAReadingsMoments(t *testing.T) {
	p := problem{yaml: `{signal: {x: {}}, observation: {y: {sample: poisson(3*x)}}, prior: {x: "gamma(4, 1)"}}`, csv: "t,y\n0,20\n"}
	hasMoments(t, "x", p.run(t, "kalman").last()[0], 4+12.0/48*8, 1, 1e-8)
}

func TestKalmanKeepsWithinBounds(t *testing.T) {
	p := problem{yaml: `{signal: {x: {drift: -sqrt(x), noise: 0.3, bounds: [0, inf]}}, observation: {y: {sample: "normal(x, 0.1)"}},
  prior: {x: "normal(2, 0.1)"}, time: {start: 0, step: 0.1}}`, csv: "t,y\n1,-1\n2,-3\n9,\n"}
	for _, r := range p.run(t, "kalman") {
		if e := r.estimates[0]; !(e.Mean > 0 && e.Q05 >= 0) {
			t.Errorf("at t = %g the estimate is %+v", r.t, e)
		}
	}
}
