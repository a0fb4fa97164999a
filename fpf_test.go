package fpf_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
)

import "golang.org/x/exp/rand" //nolint:staticcheck // the type that Dynamics is given

func start(tb testing.TB, text string, o fpf.Options, set ...string) *fpf.Filter {
	tb.Helper()
	m, err := fpf.Parse(text, set...)
	if err != nil {
		tb.Fatal(err)
	}
	f, err := fpf.New(m, o)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(f.Close)
	return f
}

func observe(tb testing.TB, f *fpf.Filter, t float64, values fpf.Values) fpf.Posterior {
	tb.Helper()
	p, err := f.Observe(tb.Context(), t, values)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

// everything has each kind of column.
const everything = `
inputs: [u]
signal:
  x: {drift: u - x, noise: 0.5}
  total: {drift: exp(x), reset: cases}
observation:
  y: {sample: "student(4, x + u, 0.5)"}
  cases: {sample: "poisson(total + 0.1)"}
  z: {h: x, noise: 0.5}
  dz: {h: x, noise: 1, values: increments}
  speed: {h: x, noise: 1, values: rate}
  clicks: {rate: exp(x)}
prior: {x: "normal(0, 1)", total: 0}
report: {twice: 2*x}
time: {start: -0.5}
output: {every: 0.75}`

func TestRowsGiveWhatARunOfTheirFileGives(t *testing.T) {
	nan := math.NaN()
	names := strings.Fields("u y cases z dz speed clicks")
	rows := [][]float64{{-0.5, 1, nan, nan, nan, nan, nan, nan}, {0, nan, 1.2, 1, 7, 0.1, 0.3, 0}, {1, 0.5, 0.8, 2, 7.4, nan, 0.6, 2},
		{1.5, nan, nan, nan, nan, 0.2, nan, 1}, {4, 0, 0.1, 4, 8.5, 1.1, 0.4, 3}}
	table := "t," + strings.Join(names, ",") + "\n"
	for _, row := range rows {
		table += strings.NewReplacer(" ", ",", "NaN", "").Replace(strings.Trim(fmt.Sprint(row), "[]")) + "\n"
	}
	path := filepath.Join(t.TempDir(), "rows.csv")
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, method := range []string{"fpf", "classic", "bootstrap", "enkf", "kalman"} {
		m, err := model.Parse("m.yaml", []byte(everything), model.Options{Set: []string{"filter.method=" + method}, Obs: []string{path}})
		if err != nil {
			t.Fatal(err)
		}
		var want filter.Estimate
		summary, err := job.Run(t.Context(), m, job.Options{CrossCheck: true, Observe: func(r job.Row) error {
			want = r.Posterior.Estimates()[0]
			return nil
		}})
		if err != nil {
			t.Fatal(err)
		}
		f := start(t, everything, fpf.Options{Method: method, Threads: 2})
		var p fpf.Posterior
		for _, row := range rows {
			values := fpf.Values{}
			for k, name := range names {
				values[name] = row[k+1]
			}
			p = observe(t, f, row[0], values)
		}
		if _, median, _ := p.Quantiles("x"); p.Mean("x") != want.Mean || p.SD("x") != want.SD || median != want.Q50 || f.LogLik() != *summary.LogLik {
			t.Errorf("%s: got %v ± %v and %v, want %v and %v", method, p.Mean("x"), p.SD("x"), f.LogLik(), want, *summary.LogLik)
		}
		if math.Abs(p.Mean("twice")-2*want.Mean) > 0.05 || !math.IsNaN(p.Mean("thrice")) {
			t.Errorf("%s: the report is %v, and an unknown name gives %v", method, p.Mean("twice"), p.Mean("thrice"))
		}
	}
}

func TestScansDosesAndClassesGiveWhatARunGives(t *testing.T) {
	const text = `
params: {spread: [1, 2, 3]}
inputs: {amount: {}, class: {levels: [2, A, 1]}, wind: {between: linear}}
signal: {x: {drift: wind - last(y)/4, noise: 1}}
jumps: {push: {at: amount, set: {x: x + amount}}}
observation:
  y: {sample: "normal(x + last(y)/3, spread[class])"}
  echo: {sample: "normal(x, spread[class])"}
scans: {radar: {detected: 0.8, clutter: 2, over: {echo: "uniform(-20, 20)"}}}
prior: {x: "normal(0, 1)"}
filter: {method: grid}`
	path := filepath.Join(t.TempDir(), "rows.csv")
	table := "t,y,echo,amount,class,wind\n0,1,0.5,2,2,0\n0,2,-9,1,A,\n1,,,,,3\n3,4,6,,1,-1\n3,,7,,2,\n"
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	parsed, err := model.Parse("m.yaml", []byte(text), model.Options{Obs: []string{path}})
	if err != nil {
		t.Fatal(err)
	}
	want, err := job.Run(t.Context(), parsed, job.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m, _ := fpf.Parse(text)
	a, _ := m.Class("class", "A")
	f := start(t, text, fpf.Options{})
	var p fpf.Posterior
	for at, rows := range [][]fpf.Values{
		{{"y": 1, "echo": 0.5, "amount": 2, "class": 2, "wind": 0}, {"y": 2, "echo": -9, "amount": 1, "class": a}},
		{{"echo": math.NaN(), "wind": 3}}, nil, {{"y": 4, "echo": 6, "class": 1, "wind": -1}, {"echo": 7, "class": 2}},
	} {
		if rows == nil {
			continue
		}
		for why, wrong := range map[string]fpf.Values{"not among the levels": {"class": 3}, "is outside": {"echo": 21, "class": 1, "wind": 0, "amount": 5}} {
			_, err := f.Observe(t.Context(), float64(at), wrong)
			wantError(t, err, why)
		}
		if p, err = f.ObserveRows(t.Context(), float64(at), rows); err != nil {
			t.Fatal(err)
		}
		_, err := f.Observe(t.Context(), float64(at), fpf.Values{"echo": 1})
		wantError(t, err, "all the rows of a scan together")
	}
	if math.Abs(p.Mean("x")-want.Final[0].Mean) > 1e-9 || math.Abs(f.LogLik()-*want.LogLik) > 1e-9 {
		t.Errorf("got %v and %v, want %v and %v", p.Mean("x"), f.LogLik(), want.Final[0].Mean, *want.LogLik)
	}
}

func TestARefusedCallChangesNothing(t *testing.T) {
	const text = `
inputs: [u]
signal: {x: {drift: u, noise: 1}}
observation:
  y: {sample: "normal(x, 1)"}
  near: {sample: "uniform(sin(x) - 1, sin(x) + 1)"}
  size: {sample: "lognormal(x, 1)"}
  n: {sample: "poisson(exp(x))"}
  dz: {h: x, noise: 1, values: increments}
prior: {x: "normal(0, 1)"}`
	for _, method := range []string{"fpf", "classic", "bootstrap", "grid"} {
		f, plain := start(t, text, fpf.Options{Method: method}), start(t, text, fpf.Options{Method: method})
		refuse := func(at float64, values fpf.Values, why string) {
			t.Helper()
			_, err := f.Observe(t.Context(), at, values)
			wantError(t, err, why)
		}
		refuse(5, fpf.Values{"y": 1}, "the input u has no value")
		refuse(5, fpf.Values{"u": 0, "dz": 1}, "set time.start")
		refuse(5, fpf.Values{"u": 0, "near": 1e3}, "impossible")
		for k, values := range []fpf.Values{{"u": 0, "y": 1}, {"dz": 0.5, "n": 2}, {"y": 0.5, "dz": 0.2}} {
			now := float64(k)
			got, want := observe(t, f, now, values), observe(t, plain, now, values)
			if got.Mean("x") != want.Mean("x") || got.SD("x") != want.SD("x") || f.LogLik() != plain.LogLik() {
				t.Errorf("%s: at t = %v the mean is %v, and without the refused calls %v", method, now, got.Mean("x"), want.Mean("x"))
			}
			refuse(now-1, nil, "earlier")
			refuse(math.NaN(), nil, "must be a number")
			refuse(now, fpf.Values{"dz": 1}, "has had one")
			refuse(now+1, fpf.Values{"yy": 1}, `named "yy"`)
			refuse(now+1, fpf.Values{"y": math.Inf(1)}, "finite")
			refuse(now+1, fpf.Values{"n": 1.5}, "whole number")
			refuse(now+1, fpf.Values{"size": -1}, "no state could give")
			refuse(now+9, fpf.Values{"u": 7, "dz": 1, "y": 2, "near": 1e3}, "impossible")
		}
		if !slices.Equal(f.Warnings(), plain.Warnings()) {
			t.Errorf("%s: got the warnings %q, want %q", method, f.Warnings(), plain.Warnings())
		}
	}
}

func diffuse(x [][]float64, from, to float64, random *rand.Rand) error {
	for i := range x[0] {
		x[0][i] += math.Sqrt(to-from) * random.NormFloat64()
	}
	return nil
}

func normal(logLik []float64, x [][]float64, _, y float64) error {
	for i, v := range x[0] {
		logLik[i] = -((y-v)*(y-v) + math.Log(2*math.Pi)) / 2
	}
	return nil
}

func TestFunctionsGiveWhatTheirFormulasGive(t *testing.T) {
	const right = "signal: {x: {noise: 1}}\nobservation: {y: {sample: 'normal(x, 1)'}, z: {h: x, noise: 2}}\nprior: {x: 'normal(0, 3)'}\ntime: {step: 0.1}"
	wrong := strings.NewReplacer("{noise: 1}", "{drift: 50}", "normal(x, 1)", "poisson(1)").Replace(right)
	for _, method := range []string{"fpf", "classic", "weighted", "bootstrap", "enkf"} {
		exact := start(t, right, fpf.Options{Method: "kalman"})
		f := start(t, wrong, fpf.Options{Method: method, Particles: 4000, Dynamics: diffuse, Sensors: map[string]fpf.Sensor{"y": normal}})
		for k, y := range []float64{0.5, -1.5, 1, 3} {
			values := fpf.Values{"y": y, "z": y / 2}
			got, want := observe(t, f, float64(k), values), observe(t, exact, float64(k), values)
			if off := math.Hypot(got.Mean("x")-want.Mean("x"), got.SD("x")-want.SD("x")) / want.SD("x"); off > 0.15 {
				t.Errorf("%s: row %d is off by %.2g sd", method, k, off)
			}
		}
		if math.Abs(f.LogLik()-exact.LogLik()) > 0.2 {
			t.Errorf("%s: the log-likelihood is %v, want %v", method, f.LogLik(), exact.LogLik())
		}
	}
}

func TestAFunctionThatFailsGivesAnError(t *testing.T) {
	broken := errors.New("it broke")
	for want, spoil := range map[string]func(x []float64) error{
		"it broke":     func([]float64) error { return broken },
		"gave NaN":     func(x []float64) error { x[3] = math.NaN(); return nil },
		"gave +Inf":    func(x []float64) error { x[3] = math.Inf(1); return nil },
		"out of range": func(x []float64) error { x[len(x)] = 0; return nil },
	} {
		for _, o := range []fpf.Options{
			{Dynamics: func(x [][]float64, _, _ float64, _ *rand.Rand) error { return spoil(x[0]) }},
			{Sensors: map[string]fpf.Sensor{"y": func(logLik []float64, _ [][]float64, _, _ float64) error { clear(logLik); return spoil(logLik) }}},
		} {
			f := start(t, walk, o)
			before := observe(t, f, 0, nil)
			_, err := f.Observe(t.Context(), 1, fpf.Values{"y": 0})
			if wantError(t, err, want); want == "it broke" && !errors.Is(err, broken) {
				t.Errorf("%v does not wrap its cause", err)
			}
			if after := observe(t, f, 0, nil); after.SD("x") != before.SD("x") {
				t.Errorf("%s: the sd went from %v to %v", want, before.SD("x"), after.SD("x"))
			}
		}
	}
}

func TestBadOptionsGiveAnError(t *testing.T) {
	m, err := fpf.Parse([]byte(everything))
	if err != nil {
		t.Fatal(err)
	}
	for want, o := range map[string]fpf.Options{
		"clasic":                  {Method: "clasic"},
		"filter.particles":        {Particles: -1},
		"Threads":                 {Threads: -1},
		"these can: fpf, classic": {Method: "kalman", Dynamics: diffuse},
		"works from formulas":     {Method: "grid", Sensors: map[string]fpf.Sensor{"y": normal}},
		"not an observation":      {Sensors: map[string]fpf.Sensor{"x": normal}},
		"is nil":                  {Sensors: map[string]fpf.Sensor{"y": nil}},
		"z is not one":            {Sensors: map[string]fpf.Sensor{"z": normal}},
	} {
		_, err := fpf.New(m, o)
		wantError(t, err, want)
	}
	_, err = fpf.New(nil, fpf.Options{})
	wantError(t, err, "no model")
	f := start(t, walk, fpf.Options{Threads: 2})
	f.Close()
	_, err = f.Observe(t.Context(), 0, nil)
	wantError(t, err, "closed")
}

func TestTheFilterGoesOnFromACloudThatIsSet(t *testing.T) {
	for _, method := range []string{"fpf", "classic", "bootstrap"} {
		f := start(t, walk, fpf.Options{Method: method, Particles: 2000})
		before := observe(t, f, 0, fpf.Values{"y": 1})
		x, weights, err := f.Cloud()
		if err != nil {
			t.Fatal(err)
		}
		for i := range x[0] {
			x[0][i] += 100
		}
		logLik := f.LogLik()
		if _, err := f.SetCloud(x, weights); err != nil {
			t.Fatal(err)
		}
		clear(x[0])
		after := observe(t, f, 1, nil)
		if math.Abs(after.Mean("x")-before.Mean("x")-100) > 0.1 || math.Abs(after.SD("x")-math.Hypot(before.SD("x"), 1)) > 0.1 || f.LogLik() != logLik {
			t.Errorf("%s: went from %v ± %v to %v ± %v", method, before.Mean("x"), before.SD("x"), after.Mean("x"), after.SD("x"))
		}
	}
}

func TestABadCloudIsRefused(t *testing.T) {
	const text = "signal: {n: {next: 'poisson(2)', integer: true}, x: {noise: 1, bounds: [0, 9]}}\nobservation: {dz: {h: x, noise: 1, values: increments}}\n" +
		"prior: {n: 1, x: 'uniform(0, 9)'}\ntime: {step: 1}"
	f, good := start(t, text, fpf.Options{}), [][]float64{{1, 2}, {3, 4}}
	refuse := func(x [][]float64, weights []float64, why string) {
		t.Helper()
		_, err := f.SetCloud(x, weights)
		wantError(t, err, why)
	}
	refuse(good, nil, "no time yet")
	observe(t, f, 0, nil)
	refuse(nil, []float64{1}, "0 columns")
	refuse([][]float64{{1}, {1}}, nil, "from 2 to")
	refuse([][]float64{{1, 2}, {1}}, nil, "but 1 of x")
	refuse([][]float64{{1, 2}, {1, math.NaN()}}, nil, "must be a number")
	refuse([][]float64{{1, 2}, {1, 10}}, nil, "outside its bounds")
	refuse([][]float64{{1, 2.5}, {1, 1}}, nil, "is an integer")
	refuse(good, []float64{1}, "1 weight for")
	refuse(good, []float64{0, 0}, "above 0")
	refuse(good, []float64{1, math.NaN()}, "finite")
	observe(t, f, 1, nil)
	refuse(good, nil, "value of dz")
	observe(t, f, 1.5, fpf.Values{"dz": 3})
	refuse(good, nil, "only at a tick")
	observe(t, f, 2, fpf.Values{"dz": 1})
	if p, err := f.SetCloud(good, []float64{0, 1e308}); err != nil || p.Mean("x") != 4 {
		t.Errorf("got the mean %v and the error %v, want 4", p.Mean("x"), err)
	}
}

// Between checkpoints the way back is to make the calls again.
func TestALateRefusalChangesNothing(t *testing.T) {
	const text = "signal: {x: {noise: 1}}\nobservation: {y: {sample: 'laplace(x, 1)'}, near: {sample: 'uniform(sin(x) - 1, sin(x) + 1)'}}\nprior: {x: 0}"
	f, plain := start(t, text, fpf.Options{Particles: 50}), start(t, text, fpf.Options{Particles: 50})
	row := fpf.Values{} // which is used again, as a caller may
	for k := range 300 {
		row["y"] = math.Sin(float64(k))
		if got, want := observe(t, f, float64(k), row), observe(t, plain, float64(k), row); got.Mean("x") != want.Mean("x") {
			t.Fatalf("row %d: got %v, want %v", k, got.Mean("x"), want.Mean("x"))
		}
		if k%13 == 12 {
			_, err := f.Observe(t.Context(), float64(k)+0.5, fpf.Values{"near": 9})
			wantError(t, err, "impossible")
		}
	}
}

// The default has a kind of filter for each of these.
func TestEveryKindOfDefaultCanBeUndoneAndGivenACloud(t *testing.T) {
	const rest = "observation: {y: {sample: 'normal(x, 0.5)'}, near: {sample: 'uniform(sin(x) - 1, sin(x) + 1)'}}\nprior: {x: 'normal(0, 1)', v: 'normal(0, 1)'}\n"
	for name, signal := range map[string]string{
		"noise":    "signal: {x: {drift: v}, v: {drift: -sin(x), noise: 0.3}}\n",
		"no noise": "signal: {x: {drift: v}, v: {drift: -sin(x)}}\n",
	} {
		f, plain := start(t, signal+rest, fpf.Options{}), start(t, signal+rest, fpf.Options{})
		var got fpf.Posterior
		for k := range 6 {
			now, row := float64(k)/4, fpf.Values{"y": math.Cos(float64(k) / 4)}
			if got = observe(t, f, now, row); got.Mean("v") != observe(t, plain, now, row).Mean("v") {
				t.Errorf("%s: a refused call changed row %d", name, k)
			}
			if _, err := f.Observe(t.Context(), now+0.1, fpf.Values{"y": 0, "near": 9}); err == nil {
				t.Fatalf("%s: an impossible reading was taken", name)
			}
		}
		x, weights, err := f.Cloud()
		if err != nil {
			t.Fatal(err)
		}
		for i := range x[1] {
			x[1][i] += 10
		}
		if _, err := f.SetCloud(x, weights); err != nil {
			t.Fatal(err)
		}
		after := observe(t, f, got.Time()+0.01, nil)
		if off := math.Hypot(after.Mean("v")-10-got.Mean("v"), after.SD("v")-got.SD("v")) / got.SD("v"); off > 0.2 {
			t.Errorf("%s: the cloud that was set is off by %.2g sd", name, off)
		}
	}
}
