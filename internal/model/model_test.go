package model

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/configs"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

const simple = `signal:
  x:
    drift: -x
    noise: 0.5
observation:
  z:
    h: x
    noise: 0.7
prior:
  x: normal(0, 1)
time: {start: 0, end: 1, step: 0.01}
`

// everything uses every key of a model, none of them with its default.
const everything = `version: 1
name: "Everything: <at once>"
params: {R: 3, r: R/2, y: 5, no: 7, k: [10, 20, 30], top: .inf}
inputs: [u]
let:
  flux: k[i]*gap
  gap: x[i+1] - x[i]
signal:
  x: {size: R, drift: flux + u, noise: i}
  on: {noise: {w1: 0.5, w2: x1}, bounds: [-1, top]}
  n: {noise: {w2: -1, w3: 0}, period: 2*pi}
  beta:
observation:
  z: {size: 2, h: "x[i]", noise: 1 + t, values: rate}
  wind direction: {sample: "normal(n, r)", period: 360, every: 1/4}
  count: {rate: exp(on), every: 2}
correlation:
  x1: {x2: 0.6, x3: -0.2}
  z2: {z1: 0.3}
prior:
  beta: beta(2, 3)
  x: normal(i*beta, 1)
  x3: x1 + no
  on: uniform(0, y)
  n: 0
time: {start: 2024-02-10, end: 2024-03-01T12:00:00Z, step: r/100, scheme: rk4, unit: day}
table: {date_order: dmy, missing: [n/a], zone: Europe/Paris}
data:
  - a.csv
  - {file: sub/b.csv, time: "%time", time_scale: 1e-9, columns: {z1: field.z}, missing: -999.99, decimal: comma, separator: tab, encoding: gbk}
filter:
  {method: weighted, particles: 1e4, gain: galerkin, epsilon: 0.2, metric: euclidean, formula: g1, solver: dense, safeguards: off,
   inflation: 1.02, jitter: 0.3, lambda: 2, points: 101, basis: [x1, "max(on, r)"], degree: 5, centres: 40, ridge: 1e-6}
output: {every: 0.5, trajectories: all, particles: [2, r, 2]}
seed: 18446744073709551615
`

func mustParse(t testing.TB, text string, set ...string) *Model {
	t.Helper()
	m, err := Parse("m.yaml", []byte(text), Options{Set: set, MapsOptional: true})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// probe has one particle, with the states 1, 2, 4, 8 and so on.
func probe(m *Model) *expr.Env {
	env := &expr.Env{T: 0.5, Inputs: slices.Repeat([]float64{0.25}, len(m.Inputs))}
	for k := range m.States {
		env.X = append(env.X, []float64{math.Ldexp(1, k)})
	}
	return env
}

func valueOf(f *expr.Formula, env *expr.Env) float64 {
	dst := []float64{0}
	f.Eval(dst, env, 0, new(expr.Scratch))
	return dst[0]
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

func TestDefaults(t *testing.T) {
	m := mustParse(t, simple)
	equal(t, "name", m.Name, "m")
	equal(t, "seed", m.Seed, 1)
	equal(t, "time", m.Time, Time{Start: Moment{true, 0, "0", false}, End: Moment{true, 1, "1", false}, Step: 0.01, Scheme: Euler})
	equal(t, "filter", m.Filter, Filter{
		Method: FPF, Particles: 500, Gain: GainKernel, Metric: Whitened, Formula: G2,
		Safeguards: true, Solver: SolverAuto, Basis: BasisPolynomial, Degree: 3,
	})
	equal(t, "output", m.Output, Output{Trajectories: 20, Particles: ParticlesLast})
	equal(t, "values", m.Observations[0].Values, Path)
	equal(t, "label", m.States[0].Drift.Label, "m.yaml:3: signal.x.drift (-x)")
}

func TestSignalAndPriors(t *testing.T) {
	m := mustParse(t, everything)
	env := probe(m)
	equal(t, "states", m.StateNames(), []string{"x1", "x2", "x3", "on", "n", "beta"})
	for k, want := range []float64{10.25, 40.25, -89.75, 0, 0, 0} {
		equal(t, "drift", valueOf(m.States[k].Drift, env), want)
	}
	equal(t, "bounds", [2]float64{m.States[3].Lo, m.States[3].Hi}, [2]float64{-1, math.Inf(1)})
	equal(t, "period", m.States[4].Period, 2*math.Pi)
	equal(t, "order of the priors", m.PriorOrder, []int{5, 0, 1, 2, 3, 4})
	for k, want := range []float64{32, 64, 8, 2.5, 0, 0.4} {
		mean := []float64{0}
		m.States[k].Prior.Moments(mean, []float64{0}, env, 0, new(dist.Scratch))
		equal(t, "prior mean", mean[0], want)
	}
}

func TestNoiseTermsGiveTheCovariance(t *testing.T) {
	m := mustParse(t, everything)
	equal(t, "motions", m.Motions, 5)
	want := [6][6]float64{{1, 1.2, -0.6}, {1.2, 4, 0}, {-0.6, 0, 9}, {3: 1.25, 4: -1}, {3: -1, 4: 1}}
	for j, a := range m.States {
		for k, b := range m.States {
			var got float64
			for _, p := range a.Noise {
				for _, q := range b.Noise {
					if p.Motion == q.Motion {
						got += valueOf(p.Scale, probe(m)) * valueOf(q.Scale, probe(m))
					}
				}
			}
			if math.Abs(got-want[j][k]) > 1e-14 {
				t.Errorf("the covariance of %s and %s is %v, want %v", a.Name, b.Name, got, want[j][k])
			}
		}
	}
}

func TestObservationsAndSettings(t *testing.T) {
	m := mustParse(t, everything)
	z2, wind, count := m.Observations[1], m.Observations[2], m.Observations[3]
	equal(t, "names", m.ObservationNames(), []string{"z1", "z2", "wind direction", "count"})
	equal(t, "kinds", []Kind{z2.Kind, wind.Kind, count.Kind}, []Kind{Continuous, Sampled, Events})
	equal(t, "numbers", []float64{valueOf(z2.H, probe(m)), valueOf(z2.Noise, probe(m)), wind.Period, wind.Every, count.Every}, []float64{2, 1.5, 360, 0.25, 2})
	equal(t, "correlation", m.Correlation, [][]float64{{1, 0.3, 0, 0}, {0.3, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}})
	equal(t, "time", m.Time, Time{Moment{true, 0, "2024-02-10", true}, Moment{true, 0, "2024-03-01T12:00:00Z", true}, 0.015, RK4, Day})
	equal(t, "data", m.Data, []DataFile{
		{File: "a.csv", TimeScale: 1, Missing: []string{"n/a"}, DateOrder: "dmy", Zone: "Europe/Paris"},
		{File: filepath.Join("sub", "b.csv"), Time: "%time", TimeScale: 1e-9, Columns: map[string]string{"z1": "field.z"}, Missing: []string{"-999.99", "n/a"},
			DateOrder: "dmy", Decimal: "comma", Separator: "\t", Encoding: "gbk", Zone: "Europe/Paris"},
	})
	equal(t, "basis", valueOf(m.Filter.BasisFormulas[1], probe(m)), 8)
	equal(t, "filter", m.Filter, Filter{
		Method: Weighted, Particles: 10000, Gain: GainGalerkin, Epsilon: 0.2, Metric: Euclidean, Formula: G1, Inflation: 1.02, Jitter: 0.3,
		Solver: SolverDense, Lambda: 2, Points: 101, Basis: BasisFormulas, BasisFormulas: m.Filter.BasisFormulas, Degree: 5, Centres: 40, Ridge: 1e-6,
	})
	equal(t, "output", m.Output, Output{Every: 0.5, Trajectories: AllTrajectories, Particles: ParticlesTimes, ParticleTimes: []float64{1.5, 2}})
	equal(t, "seed", m.Seed, math.MaxUint64)
}

func TestOverrides(t *testing.T) {
	m, err := Parse("dir/m.yaml", []byte(everything), Options{
		Set: []string{"params.R=4", "params.k.3=40", "prior.x=[1, 2, 3, 4]", "time.end=", "time.start=1700000000123456789", "filter.epsilon=auto", "signal.on.drift=- u"},
		Obs: []string{"c.csv", "-"},
	})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "the new element's drift", valueOf(m.States[3].Drift, probe(m)), 40*(1-8)+0.25)
	equal(t, "its prior", m.States[3].Prior.String(), "4")
	equal(t, "a label", m.States[4].Drift.Label, "--set: signal.on.drift (- u)")
	equal(t, "times", []string{m.Time.Start.Text, m.Time.End.Text}, []string{"1700000000123456789", ""})
	equal(t, "epsilon", m.Filter.Epsilon, 0)
	equal(t, "data", []string{m.Data[0].File, m.Data[1].File, m.Data[1].DateOrder}, []string{"c.csv", "-", "dmy"})
}

// checkRoundTrip saves m for dir, and checks that it loads from there as the same model and saves as the same text.
func checkRoundTrip(t *testing.T, m *Model, dir string) *Model {
	t.Helper()
	saved := m.YAML(dir)
	again, err := Parse(filepath.Join(dir, "model.yaml"), saved, Options{MapsOptional: true})
	if err != nil {
		t.Fatalf("%s\ndoes not load: %v", saved, err)
	}
	if twice := again.YAML(dir); !bytes.Equal(saved, twice) {
		t.Fatalf("%s\nis saved again as\n%s", saved, twice)
	}
	renamed := *again
	renamed.Path, renamed.PriorFile = m.Path, m.PriorFile
	equal(t, "description", renamed.Describe(), m.Describe())
	equal(t, "time", again.Time, m.Time)
	equal(t, "output", again.Output, m.Output)
	return again
}

func TestSavedModelsRoundTrip(t *testing.T) {
	m := mustParse(t, everything)
	equal(t, "data", checkRoundTrip(t, m, filepath.Join("out", "run")).Data[1].Missing, m.Data[1].Missing)
	for _, e := range configs.All() {
		checkRoundTrip(t, mustParse(t, string(e.Files[0].Content), "seed=7"), "out")
	}
}

func TestSavedPathsAreValidFromTheFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"project/models/m.yaml", "project/d.csv", "project/models/p", "obs.csv", "far/away/keep"} {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(simple+"data: ../d.csv\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if os.Symlink("project/models", "models") != nil || os.Symlink("far/away", "out") != nil {
		t.Skip("no symbolic links here")
	}
	for want, o := range map[string]Options{
		"project/d.csv": {Set: []string{"prior=./p"}}, "obs.csv": {Obs: []string{"obs.csv"}}, "./obs.csv": {Set: []string{"data=obs.csv"}},
	} {
		m, err := Load("models/m.yaml", o)
		if err != nil {
			t.Fatal(err)
		}
		m.YAML("out/new")
		if err := os.MkdirAll("out/new", 0o755); err != nil {
			t.Fatal(err)
		}
		again := checkRoundTrip(t, m, "out/new")
		equal(t, "the data's path", filepath.Clean(again.Data[0].File), filepath.Clean(want))
		equal(t, "the prior's file exists", exists(again.PriorFile), m.PriorFile != "")
	}
}

func TestDescribe(t *testing.T) {
	said := mustParse(t, everything).Describe() + mustParse(t, simple, "signal.x={size: 40}", "observation.z.h=x1").Describe()
	for _, want := range []string{
		"6 states and 4 observations", "r = 1.5", "k = [10, 20, 30]", "Inputs: u", "dx3 = (30*(x1 - x3) + u) dt + ",
		"don = 0.5 dB4 + x1 dB5, within [-1, inf]", "beta does not change", "x3 = x1 + 7", "correlation 0.3 with z2",
		"wind direction ~ normal(n, 1.5), an angle with period 360, simulated every 0.25", "count counts events at the rate exp(on)",
		"from 2024-02-10, to 2024-03-01T12:00:00Z, rk4 steps of at most 0.015, in days", "weighted, 10000 particles, gain galerkin, epsilon 0.2",
		"x10 does not change\n  ... 29 more\n  x40 does not change",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("%q is not in\n%s", want, said)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	for b.Loop() {
		mustParse(b, simple, "filter.epsilon=0.2", "seed=3")
	}
}
