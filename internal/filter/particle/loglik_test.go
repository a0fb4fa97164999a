package particle

import (
	"math"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/series"
)

// For a constant x ~ N(1, 1) and dZ = x dt + dW, the likelihood of ΔZ over Δt, relative to pure noise, is
// N(ΔZ; Δt, Δt + Δt²)/N(ΔZ; 0, Δt). The longer increment is cut into several steps.
func TestTheEulerStepGivesTheLikelihoodOfAnIncrement(t *testing.T) {
	for _, c := range []struct{ dt, dz float64 }{{0.04, 0.5}, {0.5, 1.5}} {
		f := build(t, nil, "signal: {x: {}}\nobservation: {z: {h: x, noise: 1}}\nprior: {x: 'normal(1, 1)'}", "method=classic", "particles=4000")
		take(t, f, c.dt, series.Value{Y: c.dz})
		want := math.Log(normal(c.dz, c.dt, c.dt+c.dt*c.dt) / normal(c.dz, 0, c.dt))
		if d := f.Diagnostics(); math.Abs(d.LogLik-want) > 0.1*want {
			t.Errorf("over %v: %v by the route %s, want %v", c.dt, d.LogLik, d.Route, want)
		}
	}
}

// The reading says only that x is between 2.5 and 4.5. So few particles are there that only their share can give the likelihood.
func TestDroppedParticlesLowerTheLikelihood(t *testing.T) {
	f := build(t, nil, "signal: {x: {}}\nobservation: {y: {sample: 'uniform(x - 1, x + 1)'}}\nprior: {x: 'normal(0, 1)'}", "method=classic", "particles=2000")
	take(t, f, 0, series.Value{Y: 3.5})
	_, _, total := integrate(func(x float64) float64 { return normal(x, 0, 1) / 2 }, 2.5, 4.5)
	if d := f.Diagnostics(); math.Abs(d.LogLik-math.Log(total)) > 0.2 || d.Route&filter.Weights == 0 {
		t.Errorf("%v by the route %s, want %v", d.LogLik, d.Route, math.Log(total))
	}
}

// b reads nothing but the noise that it shares with a. So a − 0.8·b reads x, with a variance of 1 − 0.8².
func TestCorrelatedIncrementsCancelTheirSharedNoise(t *testing.T) {
	f := build(t, nil, "signal: {x: {}}\nobservation: {a: {h: x, noise: 1}, b: {h: 0, noise: 1}}\ncorrelation: {a: {b: 0.8}}\nprior: {x: 'normal(0, 1)'}")
	got := take(t, f, 1, series.Value{Observation: 0, Y: 0.5}, series.Value{Observation: 1, Y: -1})
	if gap := misfit(got, 1.3/1.36, 0.36/1.36); gap > 0.01 {
		t.Errorf("%+v is %.3f sds off", got, gap)
	}
}
