package model

import (
	"slices"
	"strings"
	"testing"
)

const stepping = `
let: {twice: 2*e}
draws: {e: "normal(0, 1)", f: twice + 1}
signal:
  x: {next: 0.5*x + f}
  lag: {next: x}
  n: {integer: true, bounds: [-0.5, 3.5]}
  total: {drift: n, reset: y}
  k: {}
jumps:
  up: {rate: k, set: {n: n + 1}}
observation: {y: {sample: "normal(x + total, 1)"}}
prior: {x: 0, lag: 0, n: 0, total: 0, k: "gamma(2, 1)"}
time: {step: 1}
`

func TestStatesThatStepAndJump(t *testing.T) {
	m := mustParse(t, stepping)
	var still []bool
	for _, s := range m.States {
		still = append(still, s.Still())
	}
	if !slices.Equal(still, []bool{false, false, false, false, true}) || !slices.Equal(m.Noisy(), []bool{true, false, true, false, false}) ||
		!slices.Equal(m.Stirred(), []bool{true, true, true, true, false}) {
		t.Errorf("still %v, noisy %v, stirred %v", still, m.Noisy(), m.Stirred())
	}
	if n := m.States[2]; n.Lo != 0 || n.Hi != 3 || m.Linear() || !slices.Equal(m.Observations[0].Resets, []int{3}) {
		t.Errorf("n is within [%v, %v], and y resets %v", n.Lo, n.Hi, m.Observations[0].Resets)
	}
	if saved := m.YAML("."); string(mustParse(t, string(saved)).YAML(".")) != string(saved) {
		t.Errorf("this does not load as itself:\n%s", saved)
	}
	for _, want := range []string{"at each tick, lag = x", "e ~ normal(0, 1)", "up, at the rate k: n = n + 1", "total returns to 0", "a tick every 1"} {
		if !strings.Contains(m.Describe(), want) {
			t.Errorf("the description lacks %q:\n%s", want, m.Describe())
		}
	}
}

func TestMistakesInTicksAndJumps(t *testing.T) {
	for set, want := range map[string]string{
		"signal.x.drift=1":                  "has next, so it cannot have drift",
		"signal.n.noise=1":                  "is an integer, so it cannot have drift or noise",
		"signal.n.bounds=[-0.2, -0.1]":      "no whole number",
		"signal.total.reset=z":              "must name an observation",
		"signal.total.bounds=[-1, -0.5]":    "outside its bounds",
		"signal.total.drift=twice":          "cannot use the draw e",
		"draws.e=f":                         "cannot use the draw f",
		"observation.y.sample=normal(f, 1)": "cannot use the draw f",
		"jumps.up.rate=-1":                  "0 or more",
		"jumps.up.set={m: 1}":               "is not a state",
		"jumps.up.set={n: 0.5}":             "n is an integer",
		"jumps.down={rate: 1}":              "needs set, and one of rate and at",
		"prior.n=uniform(0, 3)":             "gives fractions",
		"time.step=auto":                    "time between the ticks",
	} {
		if list := mistakes(t, stepping, set); len(list) == 0 || !strings.Contains(list.Error(), want) {
			t.Errorf("with %s:\n%v\nwant %s", set, list, want)
		}
	}
}

func TestWhichStatesTakeSeparateValues(t *testing.T) {
	for signal, want := range map[string]bool{
		`x: {next: "poisson(exp(u))"}`:               true,
		`x: {next: "if(u > 0, x + 0.5, 0)"}`:         true,
		`x: {next: "floor(u)"}`:                      true,
		`x: {next: "mixture(0.9, x, 0.1, 1 - x)"}`:   true,
		`x: {next: "mixture(0.9, x, 0.1, u)"}`:       false,
		`x: {next: "if(u > 0, u, 0)"}`:               false,
		`x: {next: "mixture(1, 0, 1, gamma(1, 1))"}`: false,
		`x: {next: x + 1}`:                           false, // it is the same in every particle
		`x: {drift: u > 0}`:                          false,
	} {
		m := mustParse(t, "signal: {"+signal+", u: {noise: 1}}\nobservation: {y: {sample: 'normal(x, 0)'}}\nprior: {x: 0, u: 0}\ntime: {step: 1}")
		if m.States[0].Separate != want || m.Observations[0].Matched != want || m.States[1].Separate {
			t.Errorf("%s: separate is %v, and the reading matched %v", signal, m.States[0].Separate, m.Observations[0].Matched)
		}
	}
}
