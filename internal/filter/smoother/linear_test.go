package smoother_test

import (
	"math"
	"testing"
)

// A linearCase's states are the first coordinates of its exact form.
type linearCase struct {
	name, text string
	exact      linear
	states     []string
}

const (
	reading = "observation: {y: {sample: 'normal(a, 1)'}}\n"
	priors  = "prior: {a: 'normal(0, 2)', b: 'normal(0, 1)'}\n"
	walk    = "signal: {a: {noise: 0.5}}\nprior: {a: 'normal(0, 2)'}\n"
	track   = "signal: {a: {drift: b}, b: {noise: 0.3}}\n"
)

var linearCases = []linearCase{
	{"walk", walk + reading, linear{[]float64{1}, []float64{0.25}, []float64{4}, []float64{1}, 1}, []string{"a"}},
	{"stops between the rows", walk + reading + "output: {every: 0.25}", linear{[]float64{1}, []float64{0.25}, []float64{4}, []float64{1}, 1}, []string{"a"}},
	{"noise on one state", track + priors + reading,
		linear{[]float64{1, 1, 0, 1}, []float64{0.03, 0.045, 0.045, 0.09}, []float64{4, 0, 0, 1}, []float64{1, 0}, 1}, []string{"a", "b"}},
	{"a constant", "signal: {a: {drift: b, noise: 0.5}, b: {}}\n" + priors + reading,
		linear{[]float64{1, 1, 0, 1}, []float64{0.25, 0, 0, 0}, []float64{4, 0, 0, 1}, []float64{1, 0}, 1}, []string{"a", "b"}},
	{"a map with a lag", "signal: {a: {next: 'normal(1.2*a - 0.5*b, 0.5)'}, b: {next: a}}\ntime: {step: 1}\n" + priors + reading,
		linear{[]float64{1.2, -0.5, 1, 0}, []float64{0.25, 0, 0, 0}, []float64{4, 0, 0, 1}, []float64{1, 0}, 1}, []string{"a", "b"}},
	{"an integral", walk + "observation: {y: {h: a, noise: 0.5, values: increments}}\noutput: {every: 0.5}",
		linear{[]float64{1, 0, 1, 0}, []float64{0.25, 0.125, 0.125, 0.25 / 3}, []float64{4, 0, 0, 0}, []float64{0, 1}, 0.25}, []string{"a"}},
}

func withAGap(readings []float64) []float64 {
	readings[7], readings[8] = math.NaN(), math.NaN()
	return readings
}

func TestLinearModelsAgainstTheJointGaussian(t *testing.T) {
	readings := withAGap(wavy(25, 1.2))
	for _, c := range linearCases {
		exact := c.exact.posterior(readings)
		for method, limit := range map[string]float64{"kalman": 1e-9, "grid": 0.01, "fpf": 0.04, "enkf": 0.04, "classic": 0.1, "bootstrap": 0.1} {
			if method == "grid" && c.name == "an integral" { // of which it warns
				continue
			}
			got := run(t, load(t, c.text, readings, "filter.method="+method, "filter.particles=4000"))
			for k, state := range c.states {
				if miss := got.miss(state, exact[k]); !(miss < limit) {
					t.Errorf("%s by %s: %s is off by %.2g sd", c.name, method, state, miss)
				}
			}
		}
	}
}

func TestKalmanKeepsItsDigits(t *testing.T) {
	readings := wavy(25, 1.2)
	for _, c := range []linearCase{
		{"a mode that dies with no noise", "signal: {a: {next: 0.5*a + 0.45*b}, b: {next: 0.45*a + 0.5*b}}\ntime: {step: 1}\n" + priors + reading,
			linear{[]float64{0.5, 0.45, 0.45, 0.5}, make([]float64, 4), []float64{4, 0, 0, 1}, []float64{1, 0}, 1}, []string{"a", "b"}},
		{"readings with no noise", track + priors + "observation: {y: {sample: 'normal(a, 0)'}}",
			linear{[]float64{1, 0, 1, 1}, []float64{0.09, 0.045, 0.045, 0.03}, []float64{1, 0, 0, 4}, []float64{0, 1}, 0}, []string{"b"}},
	} {
		got := run(t, load(t, c.text, readings, "filter.method=kalman"))
		exact := c.exact.posterior(readings)
		for k, state := range c.states {
			if miss := got.miss(state, exact[k]); !(miss < 1e-3) {
				t.Errorf("%s: %s is off by %.2g sd", c.name, state, miss)
			}
		}
	}
}
