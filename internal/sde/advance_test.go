package sde

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// journey takes a cloud from stop to stop, as a filter with no readings would.
type journey struct {
	expr.Env
	signal Transition
	leg    Leg
	random *Random
	doubts []warning.Warning
}

// begin draws the prior of a model at t = 0. A model with no observation is given one.
func begin(t testing.TB, text string, n int, pool *parallel.Pool) *journey {
	t.Helper()
	if !strings.Contains(text, "observation:") {
		text += "\nobservation: {y: {sample: 'normal(0, 1)'}}"
	}
	m, err := model.Parse("m.yaml", []byte(text), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	j := &journey{signal: NewTransition(m, n, pool), random: NewRandom(1, Filtering)}
	for range m.States {
		j.X = append(j.X, make([]float64, n))
	}
	j.Inputs = make([]float64, len(m.Inputs))
	j.leg = Leg{Noise: &Balanced{Pool: pool, Random: j.random, X: j.X}, Spans: make([]Span, len(m.Observations)), Carry: new(Carry)}
	if err := DrawPrior(m, &j.Env, pool, j.random, true); err != nil {
		t.Fatal(err)
	}
	return j
}

func (j *journey) try(t testing.TB, stops ...float64) error {
	for _, stop := range stops {
		j.leg.From, j.leg.To, j.leg.Draw = j.leg.To, series.At(stop), j.random.Next()
		report, err := j.signal.Advance(t.Context(), &j.Env, j.leg)
		if err != nil {
			return err
		}
		j.doubts = append(j.doubts, report.Doubts...)
	}
	return nil
}

func (j *journey) to(t testing.TB, stops ...float64) *journey {
	t.Helper()
	if err := j.try(t, stops...); err != nil {
		t.Fatal(err)
	}
	return j
}

// hasMoments allows 0.03 sd, which is four times the error of 20,000 draws.
func hasMoments(t *testing.T, name string, x []float64, mean, variance float64) {
	t.Helper()
	gotMean, gotSD := stat.PopMeanStdDev(x, nil)
	sd := math.Sqrt(variance)
	near(t, name+": the mean", gotMean, mean, 0.03*sd+1e-5*math.Abs(mean)+1e-9)
	near(t, name+": the sd", gotSD, sd, 0.03*sd+1e-9)
}

func TestSignalsWithClosedForms(t *testing.T) {
	e, decay := math.E, math.Exp(-0.5)
	for name, c := range map[string]struct {
		text                string
		end, mean, variance float64 // of the first state
	}{
		"stiff":             {"signal: {x: {drift: -40*x, noise: 2}}\nprior: {x: 5}", 3, 0, 0.05},
		"integrated walk":   {"signal: {x: {drift: v}, v: {noise: 1}}\nprior: {x: 0, v: 1}", 3, 3, 9},
		"geometric":         {"signal: {x: {drift: x, noise: 0.3*x}}\nprior: {x: 1}", 1, e, e * e * math.Expm1(0.09)},
		"logistic":          {"signal: {x: {drift: x*(1 - x)}}\nprior: {x: 0.01}", 5, 1 / (1 + 99*math.Exp(-5)), 0},
		"a short pulse":     {"signal: {x: {drift: '1000*(mod(t, 3) > 1.2)*(mod(t, 3) < 1.201)', noise: 0.1}}\nprior: {x: 0}", 9, 3, 0.09},
		"a smooth pulse":    {"signal: {x: {drift: 1000*exp(-(1000*(t - 0.37))^2), noise: 0.1}}\nprior: {x: 0}", 1, math.SqrtPi, 0.01},
		"noise that grows":  {"signal: {x: {noise: t}}\nprior: {x: 0}", 3, 0, 9},
		"stops at a bound":  {"signal: {x: {drift: -1, bounds: [0, inf]}}\nprior: {x: 1}\ntime: {step: 0.3}", 2, 0, 0},
		"pushed on a wall":  {"signal: {x: {drift: -1, noise: 1, bounds: [0, inf]}}\nprior: {x: 1}", 30, 0.5, 0.25},
		"between two walls": {"signal: {x: {drift: 0.001, noise: 1, bounds: [0, 1]}}\nprior: {x: 0.1}", 2, 0.5, 1.0 / 12},
		"square root":       {"signal: {x: {drift: 0.5*(0.2 - x), noise: sqrt(x), bounds: [0, inf]}}\nprior: {x: 0.2}", 1, 0.2, 0.4*decay*(1-decay) + 0.2*(1-decay)*(1-decay)},
		"in given steps":    {"signal: {x: {noise: sqrt(x), bounds: [0, inf]}}\nprior: {x: 0.3}\ntime: {step: 0.1}", 1, 0.3, 0.3},
		"a linear map":      {"draws: {e: 'normal(1, 2)'}\nsignal: {x: {next: 0.5*x + e}}\nprior: {x: 8}\ntime: {step: 0.1}", 0.3, 2.75, 4 * 1.3125},
		"a thinned count":   {"signal: {n: {integer: true, next: 'binomial(n, 0.5)'}}\nprior: {n: 400}\ntime: {step: 1}", 2.5, 100, 75},
		"ticks and a drift": {"signal: {x: {drift: u - x}, u: {next: 'normal(1, 1)'}}\nprior: {x: 0, u: 0}\ntime: {step: 1}", 2, 1 - 1/e, (1 - 1/e) * (1 - 1/e)},
		"birth and death": {"signal: {n: {integer: true}}\njumps: {b: {rate: n, set: {n: n + 1}}, d: {rate: 0.5*n, set: {n: n - 1}}}\nprior: {n: 10}",
			2, 10 * e, 30 * e * (e - 1)},
		"normal shocks":   {"signal: {x: {}}\njumps: {s: {rate: 2, set: {x: 'normal(x + 1, 3)'}}}\nprior: {x: 0}", 3, 6, 60},
		"a rising rate":   {"signal: {n: {integer: true}}\njumps: {a: {rate: t^2, set: {n: n + 1}}}\nprior: {n: 0}", 3, 9, 9},
		"a drifting rate": {"signal: {n: {integer: true}, r: {drift: r}}\njumps: {a: {rate: r, set: {n: n + 1}}}\nprior: {n: 0, r: 1}", 2, e*e - 1, e*e - 1},
		"a telegraph":     {"signal: {x: {drift: s}, s: {integer: true}}\njumps: {f: {rate: 1, set: {s: -s}}}\nprior: {x: 0, s: 'mixture(1, -1, 1, 1)'}", 2, 0, 1.5 + math.Exp(-4)/2},
	} {
		t.Run(name, func(t *testing.T) {
			hasMoments(t, "in one leg", begin(t, c.text, 20_000, nil).to(t, c.end).X[0], c.mean, c.variance)
			hasMoments(t, "in three", begin(t, c.text, 20_000, nil).to(t, 0.21*c.end, 0.5*c.end, c.end).X[0], c.mean, c.variance)
		})
	}
}

func TestSpansAverageOverTheWholeLeg(t *testing.T) {
	for text, want := range map[string][2]float64{
		"signal: {x: {drift: 1}}\nobservation: {n: {rate: 1e6*exp(x)}}\nprior: {x: 0}":                         {1e6 * math.Expm1(2) / 2, 0},
		"signal: {x: {noise: 1}}\nobservation: {z: {h: x, noise: 0.01}}\nprior: {x: 0}":                        {0, 2.0 / 3},
		"signal: {x: {next: x + 1}}\nobservation: {z: {h: x, noise: 1}}\nprior: {x: 0}\ntime: {step: 2}":       {0, 0},
		"signal: {x: {next: x + 1}}\nobservation: {z: {h: x + t, noise: 1}}\nprior: {x: 0}\ntime: {step: 0.5}": {2.5, 0},
	} {
		span := begin(t, text, 20_000, nil).to(t, 2).leg.Spans[0]
		if !span.Open {
			t.Fatalf("%s: the span is not open", text)
		}
		mean, variance := stat.PopMeanVariance(span.Path, nil)
		near(t, text, mean, want[0], 0.02+1e-5*want[0])
		near(t, text, variance, want[1], 0.03)
	}
}

func TestTicksSeeTheTimeAndInputsOfTheTickBefore(t *testing.T) {
	j := begin(t, "inputs: [u]\nsignal: {a: {next: u}, b: {next: t}, c: {next: a}}\nprior: {a: 0, b: 0, c: 0}\ntime: {step: 0.1}", 2, nil)
	for _, c := range []struct{ input, stop, a, b, c float64 }{
		{1, 0.05, 0, 0, 0}, {2, 0.1 - 1e-9, 1, 0, 0}, {3, 0.25, 3, 0.1, 1}, {4, 0.3, 3, 0.2, 3}, {5, 0.5, 5, 0.4, 5},
	} {
		j.Inputs[0] = c.input
		if got := j.to(t, c.stop).X; got[0][0] != c.a || got[1][0] != c.b || got[2][0] != c.c {
			t.Errorf("at %v the states are %v, want %+v", c.stop, got, c)
		}
	}
}

func TestFailuresOfTicksAndJumpsNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"signal: {n: {integer: true, next: n/2}}":                            "signal.n.next (n/2) gave 1.5 at t = 0, where n = 3; n is an integer",
		"signal: {n: {next: 'poisson(-n)'}}":                                 "out of its range",
		"signal: {n: {}}\njumps: {a: {rate: 2 - n, set: {n: 0}}}":            "jumps.a.rate (2 - n) gave -1",
		"signal: {n: {integer: true}}\njumps: {a: {rate: 9, set: {n: n/2}}}": "jumps.a.set.n",
		"signal: {n: {}}\njumps: {a: {rate: 1e12, set: {n: -n}}}":            "jumps.a.rate (1e12) is so high",
		"signal: {n: {}}\njumps: {a: {rate: n^2, set: {n: n + 1}}}":          "is so high",
	} {
		if err := begin(t, text+"\nprior: {n: 3}\ntime: {step: 1}", 10, nil).try(t, 5); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestAutomaticStepsEndOnAwkwardSignals(t *testing.T) {
	for text, want := range map[string]string{
		"signal: {x: {drift: -sign(x)}}":             "",
		"signal: {x: {drift: -sign(x), noise: 0.1}}": "",
		"signal: {x: {drift: 10*(y - x)}, y: {drift: x*(28 - z) - y}, z: {drift: x*y - 8/3*z}}\nprior: {x: 1, y: 1, z: 'normal(20, 1)'}": "",
		"signal: {x: {drift: x^2}}":          "signal.x.drift",
		"signal: {x: {drift: -1 - sqrt(x)}}": "gave NaN",
	} {
		if !strings.Contains(text, "prior") {
			text += "\nprior: {x: 1}"
		}
		if err := begin(t, text, 10, nil).try(t, 3, 50); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestAGivenStepIsDoubtedOnlyWhereItMatters(t *testing.T) {
	for _, c := range []struct {
		state      string
		long, fine float64
	}{
		{"{drift: -19*x, noise: 1}", 0.1, 0.002},
		{"{drift: '100*(mod(t, 3) > 1.42)*(mod(t, 3) < 1.45)', noise: 1}", 0.1, 0.0002},
		{"{drift: -3, noise: 1, bounds: [0, inf]}", 0.5, 0.005},
		{"{drift: 2*x*cos(t)}", 0.5, 0.001},
	} {
		for step, want := range map[float64]int{c.long: 1, c.fine: 0} {
			j := begin(t, fmt.Sprintf("signal: {x: %s}\nprior: {x: 'normal(1, 0.2)'}\ntime: {step: %v}", c.state, step), 200, nil).to(t, 1, 2, 3, 4, 5, 6)
			if len(j.doubts) != want || want > 0 && !strings.Contains(j.doubts[0].Text, "time.step") {
				t.Errorf("%s with a step of %v: %v", c.state, step, j.doubts)
			}
		}
	}
}

const lorenz96 = "signal: {x: {size: %d, drift: '(x[i+1] - x[i-2])*x[i-1] - x[i] + 8'}}\nprior: {x: 'normal(2, 3)'}\ntime: {step: 0.05, scheme: rk4}"

// With few particles one call of a formula serves many states. With many it does not.
func TestRunsOfStatesGiveTheSameBytes(t *testing.T) {
	few, many := begin(t, fmt.Sprintf(lorenz96, 12), 11, nil), begin(t, fmt.Sprintf(lorenz96, 12), 300, nil)
	for k, x := range few.X {
		copy(many.X[k], x)
	}
	many.to(t, 1)
	for k, x := range few.to(t, 1).X {
		if !slices.Equal(x, many.X[k][:len(x)]) {
			t.Fatalf("state %d is %v, and among more particles %v", k, x, many.X[k][:len(x)])
		}
	}
}

const measles = `
params: {beta: 15, people: 38000, day: 1/7}
draws:
  infected: binomial(S, 1 - exp(-beta*I/people*day))
  recovered: binomial(I, 1 - exp(-2*day))
signal:
  S: {integer: true, next: S - infected}
  I: {integer: true, next: I + infected - recovered}
  H: {integer: true, next: H + recovered}
prior: {S: 6400, I: poisson(20), H: 0}
time: {step: day}`

func BenchmarkSignals(b *testing.B) {
	for _, c := range []struct {
		name, text string
		n          int
		leg        float64
		steps      int // in a leg
	}{
		{"measles", measles, 10_000, 20, 140},
		{"double well", "signal: {x: {drift: x*(1 - x^2), noise: 0.5}}\nprior: {x: 0}\ntime: {step: 0.01}", 10_000, 1, 100},
		{"double well, auto", "signal: {x: {drift: x*(1 - x^2), noise: 0.5}}\nprior: {x: 0}", 10_000, 1, 1},
		{"queue", "signal: {n: {integer: true}}\njumps: {a: {rate: 10, set: {n: n + 1}}, d: {rate: 0.5*n, set: {n: n - 1}}}\nprior: {n: 20}", 10_000, 1, 20},
		{"Lorenz-96 of 4", fmt.Sprintf(lorenz96, 4), 10_000, 1, 20},
		{"Lorenz-96 of 400", fmt.Sprintf(lorenz96, 400), 20, 1, 20},
		{"Lorenz-96 of 4000", fmt.Sprintf(lorenz96, 4000), 20, 1, 20},
	} {
		b.Run(c.name, func(b *testing.B) {
			j := begin(b, c.text, c.n, nil)
			prior := make([][]float64, len(j.X))
			for k, x := range j.X {
				prior[k] = slices.Clone(x)
			}
			j.leg.Carry.Doubted = true // so that no audit is timed
			for b.Loop() {
				for k, x := range prior {
					copy(j.X[k], x)
				}
				j.to(b, j.T+c.leg)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*c.n*c.steps), "ns/particle-step")
		})
	}
}
