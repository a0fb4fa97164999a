package method

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

func TestThePlanFollowsTheStructure(t *testing.T) {
	const lorenz = `signal: {x: {drift: 10*(y - x)}, y: {drift: x*(RHO - z) - y}, z: {drift: x*y - 8/3*z}}
observation: {r: {sample: "normal(x, 1)"}}
prior: {x: "normal(1, 1)", y: "normal(1, 1)", z: "normal(20, 1)"}`
	const read = "observation: {y: {sample: 'normal(x^3, 1)'}}\n"
	for _, c := range []struct {
		name, text, setting string
		want                plan.Kind
	}{
		{"noise", trend + read, "seed=1", plan.Mixture},
		{"a given epsilon", trend + read, "filter.epsilon=0.3", plan.Points},
		{"a given solver", trend + read, "filter.solver=dense", plan.Points},
		{"a given gain", trend + read, "filter.gain=constant", plan.Points},
		{"jumps", trend + read + "jumps: {kick: {rate: 1, set: {v: 0}}}", "seed=1", plan.Points},
		{"states apart", "signal: {x: {noise: 1}, v: {noise: 1}}\nprior: {x: 0, v: 0}\n" + read, "seed=1", plan.Points},
		{"whole numbers", "signal: {x: {integer: true, next: 'poisson(r*x)'}, r: {}}\nprior: {x: 5, r: 'gamma(9, 9)'}\n" + read, "seed=1", plan.Points},
		{"chaos", strings.Replace(lorenz, "RHO", "28", 1), "time.step=0.001", plan.Points},
		{"the same equations, settling", strings.Replace(lorenz, "RHO", "10", 1), "time.step=0.001", plan.Replay},
		{"a chaotic map", "signal: {x: {next: r*x*(1 - x)}, r: {}}\nprior: {x: 'uniform(0, 1)', r: 'uniform(3.9, 4)'}\n" + read, "seed=1", plan.Points},
		{"growth", "signal: {x: {drift: r*x}, r: {}}\nprior: {x: 1, r: 'uniform(0, 1)'}\n" + read, "time.step=auto", plan.Replay},
	} {
		if _, p := unstarted(t, c.text+"\ntime: {step: 1}", Options{}, c.setting); p.Kind != c.want {
			t.Errorf("%s: it is filtered by %s", c.name, p.Describe())
		}
	}
}

func TestAMixtureIsKalmansFilterOnALinearModel(t *testing.T) {
	const text = `signal:
  x: {drift: v, noise: {a: 0.2, b: 0.1}}
  v: {drift: -x - 0.2*v + bias, noise: {a: 0.3}}
  bias: {}
  apart: {next: "normal(0.5*apart, 1)"}
observation:
  y: {sample: "normal(x + 2*v, 0.1)"}
  z: {h: x, noise: 0.3}
  w: {sample: "normal(apart, 0)"}
prior: {x: "normal(1, 1000)", v: "normal(x/1000, 1)", bias: "normal(0, 1)", apart: 0}
time: {step: 0.25}`
	mixture, _ := start(t, text, Options{})
	kalman, _ := start(t, text, Options{}, "filter.method=kalman")
	for row := 1.0; row < 12; row++ {
		values := []series.Value{{Y: math.Sin(row)}, {Observation: 1, Y: math.Cos(row) / 4}, {Observation: 2, Y: 1 / row}}[int(row)%2:]
		if got, want := take(t, mixture, row/4, values...).LogLik, take(t, kalman, row/4, values...).LogLik; !(math.Abs(got-want) < 0.01) {
			t.Errorf("row %v has the log-likelihood %v, want %v", row, got, want)
		}
		var want [][2]float64
		for k, e := range kalman.Posterior().Estimates() {
			if want = append(want, [2]float64{e.Mean, e.SD * e.SD}); math.Abs(mixture.Posterior().Estimates()[k].Q05-e.Q05) > 0.04*e.SD+1e-9 {
				t.Errorf("state %d has %+v, want %+v", k, mixture.Posterior().Estimates()[k], e)
			}
		}
		near(t, "filtered", mixture.Posterior(), want, 0.01)
	}
}

// A run gives the same bits on any threads, whether it smooths, and across a checkpoint.
func TestNothingButTheSeedChangesARun(t *testing.T) {
	pool := parallel.NewPool(3)
	defer pool.Close()
	for _, m := range []plainModel{unknowns, epidemic, regimes} {
		text, size, readings := m.text+"\ntime: {step: 1}", "filter.particles=4999", m.simulate(1)
		plain, _ := start(t, text, Options{Check: true}, size)
		other, _ := start(t, text, Options{Pool: pool}, size, "output.smooth=true")
		follow(t, plain, readings[:3])
		var saved bytes.Buffer
		resumed, _ := unstarted(t, text, Options{Check: true}, size)
		if err := plain.Save(&saved); err != nil {
			t.Fatal(err)
		}
		if err := resumed.Load(&saved); err != nil {
			t.Fatal(err)
		}
		follow(t, other, readings)
		for row, y := range readings[3:] {
			take(t, plain, float64(row+4), series.Value{Y: y})
			take(t, resumed, float64(row+4), series.Value{Y: y})
		}
		want := plain.Posterior().Estimates()
		if !slices.Equal(other.Posterior().Estimates(), want) || !slices.Equal(resumed.Posterior().Estimates(), want) || resumed.MonteCarloError() != plain.MonteCarloError() {
			t.Errorf("%s: the runs differ", m.name)
		}
	}
}

func TestACheckpointOfPointsGoesOnAsPoints(t *testing.T) {
	text := unknowns.text + "\ntime: {step: 1}"
	points, _ := start(t, text, Options{}, "filter.method=weighted")
	var saved bytes.Buffer
	if err := points.Save(&saved); err != nil {
		t.Fatal(err)
	}
	resumed, p := unstarted(t, text, Options{Check: true})
	if err := resumed.Load(&saved); err != nil || p.Kind != plan.Points || !slices.Equal(resumed.Posterior().Estimates(), points.Posterior().Estimates()) {
		t.Errorf("it goes on with %s, and the error %v", p.Describe(), err)
	}
}

func TestAFormulaThatFailsCostsOnlyItsParticles(t *testing.T) {
	for _, noise := range []string{"0.1", "0"} {
		text := "signal: {x: {drift: sqrt(r), noise: " + noise + "}, r: {}}\nobservation: {y: {sample: 'normal(x, 1)'}}\ntime: {step: 1}\n"
		f, _ := start(t, text+"prior: {x: 0, r: 'normal(1, 1)'}", Options{}, "filter.particles=8000")
		d := take(t, f, 1, series.Value{Y: 1})
		if want := -1.1613; math.Abs(d.LogLik-want) > 0.06 { // ln ∫ N(r; 1, 1)·N(1; √r, 1) dr over r > 0
			t.Errorf("with the noise %s, the log-likelihood is %v, want %v", noise, d.LogLik, want)
		}
		doubts := d.Doubts
		if len(doubts) != 1 || doubts[0].Kind != warning.LostParticles || !strings.Contains(doubts[0].Text, "sqrt(r)") {
			t.Errorf("with the noise %s, the doubts are %v", noise, doubts)
		}
		if r := f.Posterior().Estimates()[1]; math.Abs(r.Mean-1.2656) > 0.05 { // by the same integral
			t.Errorf("with the noise %s, r is %v", noise, r.Mean)
		}
		f, _ = start(t, text+"prior: {x: 0, r: 'normal(-1, 1)'}", Options{})
		if _, err := filter.Step(t.Context(), f, &series.Reading{Time: series.At(1)}); err == nil || !strings.Contains(err.Error(), "sqrt(r)") {
			t.Errorf("with the noise %s, most particles fail with the error %v", noise, err)
		}
	}
}
