package sde_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// simulated holds the rows of a simulation's readings, by column.
type simulated struct {
	times    []string
	state    []float64 // the first
	readings [][]float64
}

// simulate runs a model; inputs is its table of inputs, or "".
func simulate(text, inputs string) (*simulated, error) {
	var o model.Options
	if inputs != "" {
		o.Obs = []string{"-"}
	}
	m, err := model.Parse("m.yaml", []byte(text), o)
	if err != nil {
		return nil, err
	}
	stops, err := data.Open(m, data.Options{InputsOnly: true, Stdin: strings.NewReader(inputs)})
	if err != nil {
		return nil, err
	}
	simulator, err := sde.NewSimulator(m, stops.Start, stops.End)
	if err != nil {
		return nil, err
	}
	s := &simulated{readings: make([][]float64, len(m.Observations))}
	return s, simulator.Run(context.Background(), stops, func(at *sde.Moment) error {
		if at.HasRow {
			s.times, s.state = append(s.times, at.Time.String()), append(s.state, at.State[0])
			for j, y := range at.Readings {
				s.readings[j] = append(s.readings[j], y)
			}
		}
		return nil
	})
}

func mustSimulate(t *testing.T, text, inputs string) *simulated {
	t.Helper()
	s, err := simulate(text, inputs)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSimulatedReadingsHaveTheirMoments(t *testing.T) {
	s := mustSimulate(t, `
signal:
  x: {drift: 0}
observation:
  inc: {h: x, noise: 0.5, values: increments}
  rate: {h: x, noise: 0.5, values: rate}
  count: {rate: 10*x}
  a: {sample: 'normal(x, 3)'}
  b: {sample: 'normal(0, 1)'}
  skew: {sample: 'gamma(x, 4)'}
  turn: {sample: 'normal(3*x, 0.1)', period: 2*pi}
correlation: {inc: {rate: -0.5}, a: {b: 0.8}}
prior: {x: 2}
time: {start: 0, end: 2000, step: 0.1}
`, "")
	n := float64(len(s.times))
	for j, want := range [][2]float64{{0.2, 0.025}, {2, 2.5}, {2, 2}, {2, 9}, {0, 1}, {0.5, 0.125}, {6 - 2*math.Pi, 0.01}} {
		mean, variance := stat.MeanVariance(s.readings[j], nil)
		if !(math.Abs(mean-want[0]) < 4*math.Sqrt(want[1]/n) && math.Abs(variance/want[1]-1) < 0.06) {
			t.Errorf("observation %d has mean %v and variance %v, want %v", j, mean, variance, want)
		}
	}
	for pair, want := range map[[2]int]float64{{0, 1}: -0.5, {3, 4}: 0.8, {0, 3}: 0, {2, 5}: 0} {
		if got := stat.Correlation(s.readings[pair[0]], s.readings[pair[1]], nil); !(math.Abs(got-want) < 0.03) {
			t.Errorf("observations %v have correlation %v, want %v", pair, got, want)
		}
	}
}

func TestSimulatedSignalAndPathHaveTheirVariation(t *testing.T) {
	s := mustSimulate(t, "signal: {x: {drift: -x, noise: 1}}\nobservation: {z: {h: x, noise: 0.3}}\nprior: {x: 0}\ntime: {end: 2000, step: 0.02}", "")
	var variation float64
	for k, z := range s.readings[0][1:] {
		noise := z - s.readings[0][k] - s.state[k+1]*0.02
		variation += noise * noise / 2000
	}
	if variance := stat.Variance(s.state, nil); math.Abs(variance/0.5-1) > 0.12 || math.Abs(variation/0.09-1) > 0.02 || s.readings[0][0] != 0 {
		t.Errorf("the signal's variance is %v, want 0.5; the noise's is %v, want 0.09", variance, variation)
	}
}

func TestSimulatedTimesAreClean(t *testing.T) {
	const sampled = "signal: {x: {drift: 1}}\nprior: {x: 0}\nobservation:\n  a: {sample: 'normal(x, 1)', every: 0.07}\n  b: {sample: 'normal(x, 1)', every: 0.105}\n"
	for more, want := range map[string]string{
		"time: {end: 0.3, step: 0.01}":                                  "0 0.07 0.105 0.14 0.21 0.28",
		"time: {start: 1700000000, end: 1700000000.2, step: 0.01}":      "1700000000.07 1700000000.105 1700000000.14",
		"  z: {h: x, noise: 1}\ntime: {start: 0, end: 0.25, step: 0.1}": "0 0.07 0.1 0.105 0.14 0.2 0.21 0.25",
	} {
		if got := strings.Join(mustSimulate(t, sampled+more, "").times, " "); got != want {
			t.Errorf("%s: rows at %s, want %s", more, got, want)
		}
	}
}

func TestSimulatedCountsCoverTheirWholeSpan(t *testing.T) {
	s := mustSimulate(t, "signal: {x: {drift: 0}}\nobservation: {n: {rate: x, every: 1}}\nprior: {x: 1e6}\ntime: {start: 0, end: 2.5, step: 0.1}", "")
	if want := []float64{1e6, 1e6, 5e5}; !slices.EqualFunc(s.readings[0], want, func(a, b float64) bool { return math.Abs(a-b) < 4*math.Sqrt(b) }) {
		t.Errorf("the counts at %v are %v, want about %v", s.times, s.readings[0], want)
	}
}

func TestSimulationFollowsItsInputs(t *testing.T) {
	s := mustSimulate(t, "inputs: [u]\nsignal: {x: {drift: u}}\nobservation: {y: {sample: 'normal(u, 1e-9)'}}\nprior: {x: 0}\ntime: {end: 3, step: 1}",
		"t,u\n0,2\n1.5,-1\n2,4\n")
	if want := []float64{0, 2, 3, 2.5, 6.5}; !slices.Equal(s.state, want) || math.Abs(s.readings[0][3]-4) > 1e-6 {
		t.Errorf("at %v the state is %v, want %v; the readings are %v", s.times, s.state, want, s.readings[0])
	}
}

func TestSimulationNamesWhatGoesWrong(t *testing.T) {
	for observation, says := range map[string]string{
		"{rate: 1.5 - t}":                       "negative",
		"{h: log(1.5 - t), noise: 1}":           "observation.y.h",
		"{sample: 'normal(x, 1.5 - t)'}":        "observation.y.sample",
		"{sample: 'normal(x, 1)', every: 2e-9}": "limit",
	} {
		_, err := simulate("signal: {x: {noise: 1}}\nprior: {x: 0}\ntime: {end: 3, step: 1}\nobservation: {y: "+observation+"}", "")
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s gave %v, want %q", observation, err, says)
		}
	}
}
