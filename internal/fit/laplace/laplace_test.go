package laplace

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// table has uneven times, an input, gaps, and two rows at one time.
const table = "t,y,n,u\n0,1.2,1,1\n0.5,0.7,0,1\n1,,3,0\n2,2.1,2,2\n3,1.4,,2\n3,1.9,,2\n4,0.4,0,0\n6,0.9,4,1\n7,1.6,2,1\n8,2.4,5,0\n9,1.1,1,1\n10,0.6,0,0\n"

func load(t testing.TB, text string) (*model.Model, series.Memory) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "y.csv")
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	m, err := model.Parse("m.yaml", []byte("params: {a: 0.6, b: [2*a, 0.3], B: 'b[2]'}\nfit: {a: {}, 'b[2]': {}}\n"+strings.ReplaceAll(text, "; ", "\n")), model.Options{Obs: []string{path}})
	if err != nil {
		t.Fatal(err)
	}
	set, err := data.Open(m, data.Options{})
	if err != nil {
		t.Fatal(err)
	}
	readings, err := series.Collect(set)
	if err != nil {
		t.Fatal(err)
	}
	return m, readings
}

func compile(m *model.Model) (*Model, error) {
	symbolic, err := m.Symbolic()
	if err != nil {
		return nil, err
	}
	return Compile(symbolic)
}

// elsewhere is not where the paths are found.
var elsewhere = []float64{0.7, 0.4}

func findPath(t testing.TB, m *model.Model, readings series.Memory, general bool) *Path {
	t.Helper()
	c, err := compile(m)
	if err != nil {
		t.Fatal(err)
	}
	c.general = general
	p, err := c.FindPath(readings, []float64{0.6, 0.3}, 1)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

type total float64

func (s *total) Record(_ *series.Reading, _ filter.Posterior, d filter.Diagnostics) error {
	if !math.IsNaN(d.LogLik) {
		*s += total(d.LogLik)
	}
	return nil
}

func filtered(t *testing.T, m *model.Model, readings series.Memory, by model.Method) float64 {
	t.Helper()
	m, err := m.Bind(elsewhere)
	if err != nil {
		t.Fatal(err)
	}
	m.Filter.Method, m.Filter.Particles = by, 30_000
	var sum total
	f, err := method.New(m, nil)
	if err == nil {
		err = filter.Run(t.Context(), f, readings, &sum)
	}
	if err != nil {
		t.Fatal(err)
	}
	return float64(sum)
}

func TestALinearGaussianModelHasTheKalmanLikelihoodWithNoNoise(t *testing.T) {
	for _, text := range []string{
		"signal: {x: {noise: a}}; observation: {y: {sample: 'normal(x, b[2])'}}; prior: {x: 'normal(1, b[1])'}",
		"inputs: [u]; draws: {e: 'normal(u, a)'}; signal: {x: {next: a*x + v + e}, v: {next: 'normal(e*t/9, b[2])'}, c: {next: c + x, reset: y}}; " +
			"observation: {y: {sample: 'normal(c + u*v, b[1])'}}; prior: {x: 'normal(1, 1)', v: 'normal(x, a)', c: 0}; time: {step: 0.5}",
		"inputs: [u]; jumps: {dose: {at: u, set: {x: 'normal(a*x + u, 0.1)'}}}; signal: {x: {drift: -a, noise: {w: a, v: 0.1}}, z: {noise: {w: 1}}}; " +
			"observation: {y: {sample: 'normal(x + z, b[2])'}}; prior: {x: 1, z: 'normal(0, 1)'}",
	} {
		m, readings := load(t, text)
		p, want := findPath(t, m, readings, false), filtered(t, m, readings, model.Kalman)
		approximate, _ := p.Approximate(elsewhere)
		estimate, _ := p.Estimate(elsewhere, 2, 1)
		if !(math.Abs(approximate-want) < 1e-8 && math.Abs(estimate-want) < 1e-8) {
			t.Errorf("%s: %v and %v, want %v", text, approximate, estimate, want)
		}
	}
}

func TestSteeredParticlesHaveTheLikelihoodOfManyPlainOnes(t *testing.T) {
	const walk = "signal: {x: {next: 'normal(a*x, b[2])'}}; prior: {x: 'normal(0, a)'}; time: {step: 1}; observation: "
	for _, text := range []string{
		walk + "{y: {sample: 'normal(0, b[1]*exp(x/2))'}, n: {sample: poisson(2*exp(x))}}",
		walk + "{y: {sample: 'gamma(3/a, 3*exp(-x))'}, n: {sample: 'negbinomial(2*exp(x), 5*a)'}}",
		walk + "{y: {sample: 'student(8*a, 1 + x, b[1])'}, n: {sample: 'binomial(6, 1/(2 + exp(-x)))'}}",
		walk + "{y: {sample: 'lognormal(x, a)'}, n: {sample: 'mixture(a, 0, 3, poisson(2*exp(x)))'}}",
		walk + "{y: {loglik: -cosh(y - x)*a}}",
		"draws: {g: 'gamma(9, 9*a)', p: 'beta(8, 5/a)', s: 'student(5, 0, b[2])'}; signal: {x: {next: p*x + g/2 + s}}; " +
			"observation: {y: {sample: 'normal(x, a)'}}; prior: {x: 'uniform(0, 3*a)'}; time: {step: 1}",
		"signal: {x: {next: 'lognormal(log(x)*a, b[2])', bounds: [0.8, 9]}}; observation: {y: {sample: 'normal(x + 0.1, a)'}}; prior: {x: 'normal(1.5, a)'}; time: {step: 1}",
		"signal: {x: {drift: 1 - x^3*a + sin(t), noise: B*sqrt(1 + x^2)}}; observation: {y: {sample: 'normal(x, a)'}}; prior: {x: 'normal(1, 0.3)'}; time: {step: 0.2}",
		"signal: {x: {drift: 1 - x^3*a, noise: B}}; observation: {y: {sample: 'normal(x, a)'}}; prior: {x: 'normal(1, 0.3)'}; time: {step: 0.5, scheme: rk4}",
		"signal: {x: {drift: v, noise: 0.1}, v: {drift: -sin(x - 1)*3*a - v/2, noise: B}}; observation: {y: {sample: 'normal(x, a)'}, n: {rate: exp(x/2)}}; prior: {x: 'normal(1, 0.3)', v: 0}",
		"signal: {x: {drift: -a*x, noise: B}}; observation: {n: {h: 2*exp(x), noise: 1 + a*t/9, values: increments}}; prior: {x: 'normal(0, 0.3)'}; time: {step: 0.25}",
	} {
		m, readings := load(t, text)
		p, want := findPath(t, m, readings, false), filtered(t, m, readings, model.Bootstrap)
		estimates := make([]float64, 20)
		for seed := range estimates {
			estimates[seed], _ = p.Estimate(elsewhere, 256, uint64(seed))
		}
		mean, sd := floats.LogSumExp(estimates)-math.Log(20), stat.StdDev(estimates, nil)
		approximate, _ := p.Approximate(elsewhere)
		if !(math.Abs(mean-want) < 0.06 && sd < 0.2 && math.Abs(approximate-want) < 1) {
			t.Errorf("%s: %.3f with an sd of %.3f, and by Laplace %.3f; want %.3f", text, mean, sd, approximate, want)
		}
	}
}

func TestACensoredReadingHasItsTailsProbability(t *testing.T) {
	for _, sample := range []string{"normal(x, a)", "lognormal(x, a/4)"} {
		m, readings := load(t, "signal: {x: {}}; prior: {x: 'b[2]'}; observation: {y: {sample: '"+sample+"'}}")
		for k, r := range readings {
			for j := range r.Values {
				r.Values[j].Censor = series.Censor(k % 3)
			}
		}
		readings[4].Values[0].Y = 0.3 // far into a tail
		c, err := compile(m)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := c.Course(readings).LogLik(elsewhere), filtered(t, m, readings, model.Bootstrap); !(math.Abs(got-want) < 1e-4) {
			t.Errorf("%s: got %v, want %v", sample, got, want)
		}
	}
}

func TestACourseHasTheFiltersLikelihood(t *testing.T) {
	m, readings := load(t, "inputs: [u]; signal: {x: {drift: u*sin(t) - a*x*v, bounds: [0.9, inf]}, v: {drift: B - v}}; prior: {x: 2*a, v: x}; "+
		"observation: {y: {sample: 'lognormal(log(x), a)'}, n: {rate: x}}; time: {step: 0.3, scheme: rk4}")
	c, err := compile(m)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := c.Course(readings).LogLik(elsewhere), filtered(t, m, readings, model.Bootstrap); !(math.Abs(got-want) < 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

const counts = "signal: {x: {next: 'normal(a*sin(x), b[2])', reset: y}}; prior: {x: 'normal(0, a)'}; time: {step: 0.5}; " +
	"observation: {y: {sample: 'normal(0, exp(x))'}, n: {sample: poisson(2*exp(x))}}"

func TestOneStateHasTheResultsOfTheGeneralRecursion(t *testing.T) {
	m, readings := load(t, counts)
	var results [2][]float64
	for k, general := range []bool{false, true} {
		p := findPath(t, m, readings, general)
		approximate, _ := p.Approximate(elsewhere)
		estimate, _ := p.Estimate(elsewhere, 64, 1)
		results[k] = []float64{approximate, estimate}
	}
	if !floats.EqualApprox(results[0], results[1], 1e-10) || results[0][0] == 0 {
		t.Error(results)
	}
}

func TestAModelThatIsNotSmoothIsRefused(t *testing.T) {
	for _, text := range []string{
		"signal: {x: {next: poisson(x*a)}}; observation: {y: {sample: 'normal(x, 1)'}}; prior: {x: 1}; time: {step: 1}",
		"signal: {x: {noise: a}}; observation: {y: {sample: 'laplace(x, 1)'}}; prior: {x: 1}",
		"signal: {x: {noise: 1, bounds: [0, 9*a]}}; observation: {y: {sample: 'normal(x, 1)'}}; prior: {x: 1}",
		"signal: {x: {noise: 1, drift: t > a}}; observation: {y: {sample: 'normal(x, 1)'}}; prior: {x: 1}",
		"signal: {x: {noise: 1}}; observation: {y: {sample: 'normal(x + a, 0)'}}; prior: {x: 1}",
	} {
		m, _ := load(t, text)
		if _, err := compile(m); err == nil {
			t.Errorf("%s was taken", text)
		}
	}
}

func BenchmarkApproximate(b *testing.B) {
	m, readings := load(b, counts)
	p := findPath(b, m, readings, false)
	for b.Loop() {
		_, _ = p.Approximate(elsewhere) // the tests look at it
	}
}
