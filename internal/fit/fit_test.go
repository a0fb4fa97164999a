package fit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// plain reads one known value, so its maximum and its posterior have closed forms.
const plain = `params: {mu: 0, sd: 10, other: 1}
signal: {x: {}}
observation: {y: {sample: "normal(x, sd)"}}
prior: {x: mu}
fit:
  mu: {prior: "normal(1, 0.5)"}
  sd: {bounds: [0, inf]}
`

// wandering is linear and Gaussian, so the Kalman filter can judge the particles.
const wandering = `params: {mu: 1, sd: 2}
signal: {x: {noise: mu}}
observation: {y: {sample: "normal(x, sd)"}}
prior: {x: "normal(0, 2)"}
fit:
  mu: {bounds: [0, inf], prior: "lognormal(-1, 1)"}
  sd: {bounds: [0, inf], prior: "lognormal(0, 1)"}
`

// readings are a random walk with steps of the given sd, read with noise of sd 1.
func readings(n int, step float64) []float64 {
	rng, y, x := rand.New(rand.NewPCG(7, 7)), make([]float64, n), 3.0
	for k := range y {
		x += step * rng.NormFloat64()
		y[k] = x + rng.NormFloat64()
	}
	return y
}

func load(t *testing.T, text string, y []float64, set ...string) *model.Model {
	t.Helper()
	table := "t,y\n"
	for k, v := range y {
		table += fmt.Sprintf("%d,%v\n", k, v)
	}
	path := filepath.Join(t.TempDir(), "y.csv")
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	m, err := model.Parse("m.yaml", []byte(text), model.Options{Obs: []string{path}, Set: set})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func mustFit(t *testing.T, m *model.Model, posterior bool) *output.Summary {
	t.Helper()
	s, err := Run(t.Context(), m, Options{Dir: t.TempDir(), Posterior: posterior, Threads: 2})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// expect compares an estimate and its standard error with the truth, in standard errors.
func expect(t *testing.T, e output.FitEstimate, value, se, tolerance float64) {
	t.Helper()
	if e.SE == nil {
		t.Errorf("%s has no standard error", e.Param)
	} else if math.Abs(e.Estimate-value) > tolerance*se || math.Abs(*e.SE-se) > tolerance*se {
		t.Errorf("%s is %v ± %v, want %v ± %v", e.Param, e.Estimate, *e.SE, value, se)
	}
}

func TestTheMaximumAndItsIntervalAreTheClosedForms(t *testing.T) {
	y := readings(40, 0)
	mean, sd := stat.PopMeanStdDev(y, nil)
	// The second is the same density, but not one that the Kalman filter takes.
	for _, sample := range []string{"normal(x, sd)", "mixture(1, normal(x, sd), 1, normal(x, sd))"} {
		s := mustFit(t, load(t, plain, y, "observation.y.sample="+sample), false)
		expect(t, s.Fit.Params[0], mean, sd/math.Sqrt(40), 1e-3)
		expect(t, s.Fit.Params[1], sd, sd/math.Sqrt(80), 1e-3)
		half := sd * math.Sqrt(math.Exp(3.841459/40)-1) // where n·log(1 + d²/sd²) is χ²
		if e := s.Fit.Params[0]; math.Abs(*e.Lo-mean+half) > 1e-3 || math.Abs(*e.Hi-mean-half) > 1e-3 || !s.Fit.Exact || len(s.Texts) > 0 {
			t.Errorf("%s: [%v, %v], want %v ± %v; %v", sample, *e.Lo, *e.Hi, mean, half, s.Texts)
		}
	}
}

func TestThePosteriorIsTheConjugateOne(t *testing.T) {
	y := readings(10, 0)
	s := mustFit(t, load(t, plain, y, "fit.sd=", "params.sd=2"), true)
	precision := 1/0.25 + 10.0/4
	expect(t, s.Fit.Params[0], (1/0.25+10*stat.Mean(y, nil)/4)/precision, 1/math.Sqrt(precision), 0.1)
	// With no information in the data, a prior that is cut off at its centre is a half normal.
	s = mustFit(t, load(t, plain, y, "fit.sd=", "params.sd=1e6", "params.mu=2", "fit.mu.bounds=[1, inf]"), true)
	expect(t, s.Fit.Params[0], 1+0.5*math.Sqrt(2/math.Pi), 0.5*math.Sqrt(1-2/math.Pi), 0.1)
	if !slices.Contains(s.Kinds, warning.Undetermined) {
		t.Errorf("the warnings are %v", s.Texts)
	}
}

func TestParticlesAgreeWithTheKalmanFilter(t *testing.T) {
	y := readings(30, 0.7)
	for _, posterior := range []bool{false, true} {
		exact := mustFit(t, load(t, wandering, y), posterior)
		s := mustFit(t, load(t, wandering, y, "filter.method=bootstrap"), posterior)
		for k, want := range exact.Fit.Params {
			expect(t, s.Fit.Params[k], want.Estimate, *want.SE, 0.3)
		}
	}
}

func TestOnlyASignalWithNoRandomnessIsCertain(t *testing.T) {
	for _, c := range []struct {
		set  []string
		want bool
	}{
		{[]string{"signal.x.drift=-x^3"}, true},
		{[]string{"signal.x.next=x^2"}, true},
		{[]string{"signal.x.next=x*d", "draws.d=2"}, true},
		{[]string{"signal.x.next=poisson(x)"}, false},
		{[]string{"signal.x.next=x*d", "draws.d=uniform(0, 1)"}, false},
		{[]string{"jumps.up={rate: 1, set: {x: x + 1}}"}, false},
		{[]string{"signal.x.noise=x"}, false},
		{[]string{"prior.x=uniform(0, 1)"}, false},
	} {
		if got := certain(load(t, plain, nil, append(c.set, "time.step=1")...)); got != c.want {
			t.Errorf("%v: got %v", c.set, got)
		}
	}
}

func TestWhatTheDataCannotTellGetsAWarningAndNoStandardError(t *testing.T) {
	for _, c := range []struct {
		set   []string
		kind  warning.Kind
		blank bool // the second param has no standard error
	}{
		{[]string{"observation.y.sample=normal(x, sd*other)", "fit.other.bounds=[0, inf]"}, warning.Undetermined, true},
		{[]string{"observation.y.sample=normal(x, sd + other)", "fit.other.bounds=[0, inf]"}, warning.Undetermined, true},
		{[]string{"observation.y.sample=normal(x, sd*other)", "fit.other={}", "fit.sd={}"}, warning.Undetermined, true},
		{[]string{"observation.y.sample=normal(x + 0*sd, 1)"}, warning.Undetermined, true},
		{[]string{"fit.sd.bounds=[2, 50]"}, warning.OnBound, true},
		{[]string{"observation.y.sample=normal(x, 1 + sqrt(sd - 9))"}, warning.NotConverged, true},
		{[]string{"prior.x=mu^2", "params.mu=1"}, warning.SeveralMaxima, false},
		{[]string{"observation.y.sample=normal(x + log(mu + sd*t/1e9 - 1e-3*(t > 5)), sd)"}, warning.ImpossibleStart, false},
	} {
		y := readings(40, 0)
		for k := range y {
			y[k] = 3 + 0.8*(y[k]-3)
		}
		s := mustFit(t, load(t, plain, y, c.set...), false)
		if !slices.Contains(s.Kinds, c.kind) || (s.Fit.Params[1].SE == nil) != c.blank {
			t.Errorf("%v: %v, with %v", c.set, s.Fit.Table(), s.Texts)
		}
	}
}

func TestALikelihoodThatIsAlwaysZeroFailsWithItsCause(t *testing.T) {
	m := load(t, plain, []float64{1, -1}, "observation.y.sample=uniform(x, x + sd/(1 + sd))")
	if s, err := Run(t.Context(), m, Options{Dir: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "likelihood is 0") || s.Status != output.Failed {
		t.Errorf("got %v", err)
	}
}

func TestThreadsAndInterruptionsChangeNoByte(t *testing.T) {
	for _, c := range []struct {
		posterior    bool
		method, file string
	}{{false, "bootstrap", output.ProfilesFile}, {true, "fpf", output.DrawsFile}} {
		m := load(t, wandering, readings(20, 0.7), "filter.method="+c.method)
		whole, broken := Options{Dir: t.TempDir(), Posterior: c.posterior, Threads: 1}, Options{Dir: t.TempDir(), Posterior: c.posterior, Threads: 5, Resume: true}
		unbroken, err := Run(t.Context(), m, whole)
		if err != nil {
			t.Fatal(err)
		}
		for _, share := range []float64{0.02, 0.3, 0.9} {
			ctx, stop := context.WithCancel(t.Context())
			var runs atomic.Int64
			broken.Progress = func(float64) {
				if float64(runs.Add(1)) > share*float64(unbroken.Fit.Runs) {
					stop()
				}
			}
			if s, err := Run(ctx, m, broken); !errors.Is(err, context.Canceled) || s.Status != output.Interrupted {
				t.Fatalf("stopping at %v gave %v", share, err)
			}
			stop()
		}
		if _, err := Run(t.Context(), load(t, wandering, readings(21, 0.7), "filter.method="+c.method), broken); !mistake.Is(err) {
			t.Errorf("resuming with other data gave %v", err)
		}
		if _, err := Run(t.Context(), m, broken); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{output.FitFile, c.file, output.CheckpointFile} {
			a, _ := os.ReadFile(filepath.Join(whole.Dir, name))
			b, _ := os.ReadFile(filepath.Join(broken.Dir, name))
			if len(a) == 0 || !bytes.Equal(a, b) {
				t.Errorf("%s: %s differs", c.method, name)
			}
		}
	}
}

// A line with an unknown start and slope ties two states together, where resampling would make the likelihood rough.
func TestAShortSeriesOfTiedStatesNeedsNoResampling(t *testing.T) {
	const line = `params: {mu: 1, sd: 2}
signal: {a: {}, b: {}}
observation: {y: {sample: "normal(a + b*t, sd)"}}
prior: {a: "normal(mu, 1)", b: "normal(0, 0.3)"}
fit: {mu: {}, sd: {bounds: [0, inf]}}
`
	y := readings(12, 0.3)
	exact := mustFit(t, load(t, line, y), false)
	const same = "observation.y.sample=mixture(1, normal(a + b*t, sd), 1, normal(a + b*t, sd))"
	// A bound that is fitted rules Laplace's approximation out.
	for method, set := range map[string][]string{output.LaplaceMethod: {same}, string(model.Bootstrap): {same, "signal.a.bounds=[-1000 - sd, inf]"}} {
		s := mustFit(t, load(t, line, y, set...), false)
		if !exact.Fit.Exact || s.Method != method {
			t.Fatalf("the methods are %s and %s", exact.Method, s.Method)
		}
		for k, want := range exact.Fit.Params {
			expect(t, s.Fit.Params[k], want.Estimate, *want.SE, 0.05)
		}
	}
}

// The sign of the state is never known, so there are many paths as probable as the best.
func TestAPosteriorWithManyModesIsLeftToTheDefaultFilter(t *testing.T) {
	y := readings(12, 0)
	m := load(t, plain, y, "signal.x.next=normal(0.01, mu)", "time.step=1", "prior.x=1.7", "params.mu=1", "fit={mu: {bounds: [0, inf]}}", "observation.y.sample=normal(x^2, 0.3)")
	s := mustFit(t, m, false)
	want := math.Sqrt(stat.Mean(y[1:], nil))
	if expect(t, s.Fit.Params[0], want, want/math.Sqrt(22), 0.25); s.Method == output.LaplaceMethod {
		t.Error("Laplace's approximation was trusted")
	}
}
