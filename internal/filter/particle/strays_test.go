package particle

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/smooth"
)

// In each of these a formula fails where the constant c is below 0, and the reading at t = 1 tells nothing else of c.
var failing = map[string]string{
	"a prior": "signal: {c: {}, x: {}}\nprior: {c: C, x: 'normal(0, sqrt(c))'}\n" + blind,
	"a drift": "signal: {c: {}, x: {drift: sqrt(c)}}\n" + known + blind,
	"a noise": "signal: {c: {}, x: {noise: sqrt(c), bounds: [-1, 9]}}\n" + known + blind,
	"a next":  "signal: {c: {}, x: {next: 'poisson(c)'}}\ntime: {step: 0.5}\n" + known + blind,
	"a draw":  "signal: {c: {}, x: {next: x + d}}\ndraws: {d: 'poisson(c)'}\ntime: {step: 0.5}\n" + known + blind,
	"a rate":  "signal: {c: {}, x: {}}\njumps: {up: {rate: c, set: {x: x + 1}}}\n" + known + blind,
	"a jump":  "signal: {c: {}, x: {}}\njumps: {up: {rate: 20, set: {x: log(c)}}}\n" + known + blind,
	"a mean":  "signal: {c: {}, x: {}}\nobservation: {y: {sample: 'normal(1e-9*sqrt(c), 1)'}}\n" + known,
	"an sd":   "signal: {c: {}, x: {}}\nobservation: {y: {sample: 'normal(0, 1 + 1e-9*sqrt(c))'}}\n" + known,
	"an h":    "signal: {c: {}, x: {noise: 1}}\ntime: {step: 0.25}\nobservation: {y: {sample: 'normal(0, 1)'}, z: {h: x + log(c), noise: 1}}\n" + known,
}

const known, blind = "prior: {c: C, x: 0}\n", "observation: {y: {sample: 'normal(0, 1)'}}"

func TestAParticleAtWhichAFormulaFailsLosesItsWeight(t *testing.T) {
	const centre = 1.0
	kept := distuv.UnitNormal.CDF(centre)
	hazard := distuv.UnitNormal.Prob(centre) / kept
	for name, text := range failing {
		for _, method := range []string{"fpf", "classic", "weighted", "bootstrap", "enkf"} {
			if name == "a next" && method != "fpf" && method != "bootstrap" {
				continue // it makes x a count
			}
			f, logLik := unstarted(t, nil, strings.Replace(text, "C", "'normal(1, 1)'", 1), "particles=2000", "method="+method), 0.0
			var doubts []warning.Warning
			for _, r := range []series.Reading{{}, {Time: series.At(1), Values: []series.Value{{}}}} {
				if err := try(t, f, &r); err != nil {
					t.Fatalf("%s, %s: %v", name, method, err)
				}
				doubts, logLik = append(doubts, f.Diagnostics().Doubts...), f.Diagnostics().LogLik
			}
			if miss := misfit(f.Posterior().Estimates()[0], centre+hazard, 1-hazard*(centre+hazard)); miss > 0.06 {
				t.Errorf("%s, %s: c is off by %.2g sd", name, method, miss)
			}
			if want := math.Log(kept * distuv.UnitNormal.Prob(0)); math.Abs(logLik-want) > 0.005 {
				t.Errorf("%s, %s: the log-likelihood is %v, want %v", name, method, logLik, want)
			}
			if len(doubts) == 0 || doubts[0].Kind != warning.LostParticles || !strings.Contains(doubts[0].Text, "16%") || !strings.Contains(doubts[0].Text, "m.yaml:") {
				t.Errorf("%s, %s: got the doubts %v", name, method, doubts)
			}
		}
	}
}

func TestFewStraysPassInSilenceAndMostStopTheRun(t *testing.T) {
	for name, text := range failing {
		for prior, stops := range map[string]bool{"'normal(3, 1)'": false, "'normal(-0.2, 1)'": true} {
			f := unstarted(t, nil, strings.Replace(text, "C", prior, 1), "particles=2000")
			err := try(t, f, &series.Reading{})
			if err == nil {
				err = try(t, f, &series.Reading{Time: series.At(1), Values: []series.Value{{}}})
			}
			if (err != nil) != stops || !stops && (len(f.Diagnostics().Doubts) > 0 || f.parts[0].Lost == 0) {
				t.Errorf("%s, with c from %s: got %v and %v", name, prior, err, f.Diagnostics().Doubts)
			}
		}
	}
}

func TestStraysCostAnIndependentPartNothing(t *testing.T) {
	const text = "signal: {other: {}, c: {}, x: {drift: sqrt(c)}}\nprior: {other: 'normal(0, 1)', c: 'normal(1, 1)', x: 0}\n" + blind
	var clouds [][]float64
	pool := parallel.NewPool(3)
	defer pool.Close()
	for _, pool := range []*parallel.Pool{nil, pool} {
		f := build(t, pool, text, "particles=50000")
		before := slices.Clone(f.env.X[0])
		take(t, f, 1)
		if !slices.Equal(before, f.env.X[0]) || slices.Min(f.env.X[1]) < 0 {
			t.Error("the wrong part lost its particles")
		}
		clouds = append(clouds, f.env.X[2])
	}
	if !slices.Equal(clouds[0], clouds[1]) {
		t.Error("the result depends on the threads")
	}
}

func TestTheSmootherLeavesStraysOut(t *testing.T) {
	// x stays as it began, unless it is under 0.
	f := unstarted(t, nil, "signal: {x: {next: 'exp(log(x))'}}\ntime: {step: 1}\nprior: {x: 'normal(1, 1)'}\nobservation: {y: {sample: 'normal(x, 1)'}}", "particles=4000")
	tape := smooth.NewTape(t.TempDir())
	f.Remember(tape)
	take(t, f, 0)
	want := take(t, f, 1, series.Value{Y: 0.5})
	p, err := f.Back(true)
	if err != nil {
		t.Fatal(err)
	}
	if miss := misfit(p.Estimates()[0], want.Mean, want.SD*want.SD); miss > 0.03 {
		t.Errorf("the start is off by %.2g sd", miss)
	}
}
