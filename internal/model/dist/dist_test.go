package dist

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/model/expr"
)

// build makes a distribution whose arguments may use the states a, b and c.
func build(text string) (*Distribution, []*expr.Problem) {
	scope := expr.NewScope()
	for _, name := range []string{"a", "b", "c"} {
		scope.DefineState(name)
	}
	tree, problem := expr.Parse(text)
	if problem != nil {
		return nil, []*expr.Problem{problem}
	}
	return Build(tree, scope, 0)
}

func mustBuild(t testing.TB, text string) *Distribution {
	t.Helper()
	d, problems := build(text)
	if d == nil {
		t.Fatalf("%s: %s", text, problems[0].Message)
	}
	return d
}

// uniformCloud has n particles that all have the given a, b and c.
func uniformCloud(n int, p point) *expr.Env {
	env := &expr.Env{}
	for _, v := range p {
		env.X = append(env.X, slices.Repeat([]float64{v}, n))
	}
	return env
}

func logDensity(d *Distribution, y, period float64, p point) float64 {
	dst := []float64{0}
	d.LogDensity(dst, y, period, uniformCloud(1, p), 0, new(Scratch))
	return dst[0]
}

func quantile(d *Distribution, u float64, p point) float64 {
	dst := []float64{u}
	d.Quantile(dst, dst, uniformCloud(1, p), 0, new(Scratch))
	return dst[0]
}

func moments(d *Distribution, p point) (mean, variance float64) {
	m, v := []float64{0}, []float64{0}
	d.Moments(m, v, uniformCloud(1, p), 0, new(Scratch))
	return m[0], v[0]
}

func near(a, b, tolerance float64) bool { return a == b || math.Abs(a-b) <= tolerance*(1+math.Abs(b)) }

type reference interface {
	LogProb(float64) float64
	CDF(float64) float64
	Mean() float64
	Variance() float64
}

// negBinomialReference builds the probabilities by their recurrence.
type negBinomialReference struct{ mean, size float64 }

func (r negBinomialReference) LogProb(y float64) float64 {
	if !isCount(y) {
		return math.Inf(-1)
	}
	log := r.size * math.Log1p(-r.mean/(r.size+r.mean))
	for k := 0.0; k < y; k++ {
		log += math.Log((k + r.size) / (k + 1) * r.mean / (r.size + r.mean))
	}
	return log
}

func (r negBinomialReference) CDF(y float64) (sum float64) {
	for k := 0.0; k <= y; k++ {
		sum += math.Exp(r.LogProb(k))
	}
	return sum
}

func (r negBinomialReference) Mean() float64     { return r.mean }
func (r negBinomialReference) Variance() float64 { return r.mean * (1 + r.mean/r.size) }

var cases = []struct {
	form string
	p    point
	want reference
}{
	{"normal(a, b)", point{1, 2}, distuv.Normal{Mu: 1, Sigma: 2}},
	{"normal(a, 2)", point{1}, distuv.Normal{Mu: 1, Sigma: 2}},
	{"lognormal(a, b)", point{0.5, 0.7}, distuv.LogNormal{Mu: 0.5, Sigma: 0.7}},
	{"student(4, a, 0.5)", point{1}, distuv.StudentsT{Nu: 4, Mu: 1, Sigma: 0.5}},
	{"student(4, a, b)", point{1, 0.5}, distuv.StudentsT{Nu: 4, Mu: 1, Sigma: 0.5}},
	{"student(a, b, c)", point{2.5, -1, 3}, distuv.StudentsT{Nu: 2.5, Mu: -1, Sigma: 3}},
	{"student(2e5, a, b)", point{0, 1}, distuv.StudentsT{Nu: 2e5, Mu: 0, Sigma: 1}},
	{"laplace(a, b)", point{1, 2}, distuv.Laplace{Mu: 1, Scale: 2}},
	{"laplace(a, 2)", point{1}, distuv.Laplace{Mu: 1, Scale: 2}},
	{"uniform(a, b)", point{-1, 2}, distuv.Uniform{Min: -1, Max: 2}},
	{"gamma(a, b)", point{4, 2}, distuv.Gamma{Alpha: 4, Beta: 2}},
	{"gamma(4, a)", point{2}, distuv.Gamma{Alpha: 4, Beta: 2}},
	{"binomial(10, a)", point{0.3}, distuv.Binomial{N: 10, P: 0.3}},
	{"gamma(a, b)", point{0.2, 3}, distuv.Gamma{Alpha: 0.2, Beta: 3}},
	{"beta(a, b)", point{2, 5}, distuv.Beta{Alpha: 2, Beta: 5}},
	{"beta(a, b)", point{0.5, 0.8}, distuv.Beta{Alpha: 0.5, Beta: 0.8}},
	{"poisson(a)", point{3.5}, distuv.Poisson{Lambda: 3.5}},
	{"poisson(a)", point{700}, distuv.Poisson{Lambda: 700}},
	{"binomial(a, b)", point{10.2, 0.3}, distuv.Binomial{N: 10, P: 0.3}},
	{"binomial(a, b)", point{1000, 0.8}, distuv.Binomial{N: 1000, P: 0.8}},
	{"negbinomial(a, 2.5)", point{4}, negBinomialReference{4, 2.5}},
	{"negbinomial(a, b)", point{80, 3}, negBinomialReference{80, 3}},
	{"negbinomial(a, b)", point{6, 1e6}, negBinomialReference{6, 1e6}},
}

var levels = []float64{1e-6, 0.01, 0.2, 0.49, 0.5, 0.77, 0.99, 1 - 1e-6}

func TestFamiliesMatchReferences(t *testing.T) {
	for _, c := range cases {
		d, name := mustBuild(t, c.form), fmt.Sprint(c.form, c.p)
		if mean, variance := moments(d, c.p); !near(mean, c.want.Mean(), 1e-12) || !near(variance, c.want.Variance(), 1e-12) {
			t.Errorf("%s: mean %v and variance %v", name, mean, variance)
		}
		for _, u := range levels {
			y := quantile(d, u, c.p)
			if d.Discrete() && (c.want.CDF(y) < u || c.want.CDF(y-1) >= u) || !d.Discrete() && math.Abs(c.want.CDF(y)-u) > 1e-6*min(u, 1-u)+1e-15 {
				t.Errorf("%s: quantile %v is %v, where the cdf is %v", name, u, y, c.want.CDF(y))
			}
			each := []float64{0}
			d.LogDensityAt(each, []float64{y}, uniformCloud(1, c.p), 0, new(Scratch))
			if got, want := logDensity(d, y, 0, c.p), c.want.LogProb(y); !near(got, want, 1e-9) || !near(each[0], want, 1e-9) {
				t.Errorf("%s: log-density at %v is %v and %v, want %v", name, y, got, each[0], want)
			}
		}
	}
}

func TestEdgesOfTheSupport(t *testing.T) {
	for _, c := range []struct {
		text    string
		y, want float64
	}{
		{"poisson(a)", 0, 0}, {"poisson(a)", 1, impossible}, {"poisson(a + 1)", 1.5, impossible}, {"poisson(a + 1)", -1, impossible},
		{"negbinomial(a, 2)", 0, 0}, {"negbinomial(a, 2)", 3, impossible}, {"binomial(5, a)", 0, 0}, {"binomial(5, 1 - a)", 5, 0},
		{"binomial(5, 0.5)", 6, impossible}, {"lognormal(a, 1)", 0, impossible}, {"gamma(1, 2)", 0, math.Ln2},
		{"gamma(0.5, 2)", 0, impossible}, {"beta(1, 1)", 1, 0}, {"beta(2, 2)", 1.1, impossible}, {"uniform(a, 1)", 1.1, impossible},
		{"mixture(1, uniform(0, 1), 1, uniform(2, 3))", 1.5, impossible}, {"mixture(1, 0, 1, poisson(log(2)))", 0, math.Log(0.75)},
		{"mixture(a, normal(0, a), 1, uniform(0, 1))", 0.5, 0}, {"normal(a, 1)", 1e200, impossible},
	} {
		if got := logDensity(mustBuild(t, c.text), c.y, 0, point{}); !near(got, c.want, 1e-14) {
			t.Errorf("%s at %v: %v, want %v", c.text, c.y, got, c.want)
		}
	}
}

func TestInvalidArgumentsGiveNaN(t *testing.T) {
	p := point{-1, 0, math.NaN()}
	for _, text := range []string{
		"normal(0, a)", "normal(c, 1)", "student(a, 0, 1)", "student(b, 0, 1)",
		"laplace(0, a)", "lognormal(0, a)", "uniform(b, a)", "gamma(a, 1)", "gamma(2, a)", "beta(b, b)", "binomial(3, 1 - a)", "binomial(-1 - t, b + 0.5)", "beta(1, a)", "poisson(a)", "binomial(3, a)",
		"binomial(a, 0.5)", "negbinomial(a, 2)", "negbinomial(1, a)", "mixture(a, normal(0, 1), 2, normal(0, 1))",
		"mixture(b, normal(0, 1))", "mixture(1, normal(0, a), 1, normal(0, 1))",
	} {
		d := mustBuild(t, text)
		mean, variance := moments(d, p)
		if got := []float64{logDensity(d, 0, 0, p), logDensity(d, 1, 0, p), quantile(d, 0.3, p), mean, variance}; slices.ContainsFunc(got, func(v float64) bool { return !math.IsNaN(v) }) {
			t.Errorf("%s gave %v", text, got)
		}
	}
}

// Arguments come from particles, so nothing valid may panic, hang or give NaN.
func TestExtremeArguments(t *testing.T) {
	sizes := []float64{1e-300, 1e-9, 1e-3, 0.5, 1, 60, 1e4, 9e5, 3e6, 1e11, 1e100}
	for _, form := range []string{"student(a, 0, b)", "gamma(a, b)", "beta(a, b)", "poisson(a*b)", "binomial(a, min(b, 1))", "negbinomial(a, b)"} {
		d := mustBuild(t, form)
		for _, a := range sizes {
			for _, b := range sizes {
				p, previous := point{a, b}, math.Inf(-1)
				for _, u := range []float64{1e-16, 1e-3, 0.3, 0.7, 0.999, 1 - 1e-16} {
					y := quantile(d, u, p)
					if !(y >= previous || near(y, previous, 1e-9)) || math.IsNaN(logDensity(d, 1, 0, p)) {
						t.Errorf("%s at %v: quantile %v is %v, after %v; log-density %v", form, p, u, y, previous, logDensity(d, 1, 0, p))
					}
					previous = y
				}
			}
		}
	}
}

func TestPeriodWrapsTheResidual(t *testing.T) {
	for _, form := range []string{"normal(a, 9)", "student(b, a, 9)", "laplace(a, b)", "uniform(a - 30, a + 30)", "mixture(1, normal(a, 5), 2, laplace(a, 9))"} {
		d, p := mustBuild(t, form), point{350, 4}
		if got, want := logDensity(d, 10-720, 360, p), logDensity(d, 370, 0, p); !near(got, want, 1e-13) || !d.Wraps() {
			t.Errorf("%s: %v, want %v", form, got, want)
		}
	}
}

func TestMixture(t *testing.T) {
	d := mustBuild(t, "mixture(1, normal(-100, 1), 0, normal(0, 1), 3, mixture(2, normal(a, 2), 1, laplace(120, 1)))")
	p := point{100}
	for _, y := range []float64{-100, 99, 110} {
		want := 0.25*distuv.Normal{Mu: -100, Sigma: 1}.Prob(y) + 0.5*distuv.Normal{Mu: 100, Sigma: 2}.Prob(y) + 0.25*distuv.Laplace{Mu: 120, Scale: 1}.Prob(y)
		if got := logDensity(d, y, 0, p); !near(got, math.Log(want), 1e-13) {
			t.Errorf("log-density at %v is %v, want %v", y, got, math.Log(want))
		}
	}
	if got, want := logDensity(d, -1100, 0, p), math.Log(0.25*0.5)-1220; !near(got, want, 1e-13) {
		t.Errorf("far out, the log-density is %v, want %v", got, want)
	}
	const n = 4000
	draws := make([]float64, n)
	for k := range draws {
		draws[k] = (float64(k) + 0.5) / n
	}
	d.Quantile(draws, draws, uniformCloud(n, p), 0, new(Scratch))
	mean, variance := moments(d, p)
	drawnMean, drawnVariance := stat.PopMeanVariance(draws, nil)
	if draws[n/4-1] > 0 || draws[n/4] < 0 || !near(mean, 55, 1e-14) || !near(drawnMean, 55, 1e-9) || !near(drawnVariance, variance, 1e-5) {
		t.Errorf("moments %v, %v; of the draws %v, %v", mean, variance, drawnMean, drawnVariance)
	}
	for _, u := range []float64{0.25, 0.75, 1 - 0x1p-53, 0x1p-53} {
		if y := quantile(d, u, p); math.IsNaN(y) || math.IsInf(y, 0) {
			t.Errorf("quantile %v is %v", u, y)
		}
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"normal(0)": "takes 2 arguments", "normal(0, -1)": "sd must be 0 or more", "normal(0/0, 1)": "mean must be a finite",
		"uniform(2, 1)": "hi must be above lo", "binomial(2.5, 0.5)": "whole", "binomial(2, 1.5)": "from 0 to 1",
		"nromal(0, 1)": `did you mean "normal"?`, "exponential(2)": "gamma(1, rate)", "2*normal(0, 1)": "cannot be part of a formula",
		"mixture(1)": "pairs", "mixture(normal(0, 1), 1)": "weight comes before", "mixture(-1, 0, 2, 1)": "0 or more",
		"mixture(0, 1)": "every weight", "inf": "finite",
	} {
		if d, problems := build(text); d != nil || len(problems) != 1 || !strings.Contains(problems[0].Message+problems[0].Hint, want) {
			t.Errorf("%s gave %v, want %q", text, problems, want)
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	const n = 1200
	env, dst, other := uniformCloud(n, point{2, 3}), make([]float64, n), slices.Repeat([]float64{0.3}, n)
	for _, text := range []string{"normal(a, b)", "student(4, a, 1)", "poisson(a)", "mixture(a, normal(0, 1), 1, laplace(b, 1))"} {
		d, s := mustBuild(t, text), new(Scratch)
		if got := testing.AllocsPerRun(3, func() {
			d.LogDensity(dst, 1, 0, env, 0, s)
			d.Quantile(dst, other, env, 0, s)
			d.Moments(dst, dst, env, 0, s)
		}); got != 0 {
			t.Errorf("%s: %v allocations", text, got)
		}
	}
}

func BenchmarkDistributions(b *testing.B) {
	const n = 2048
	env, dst, u := uniformCloud(n, point{2, 3}), make([]float64, n), make([]float64, n)
	for k := range u {
		u[k] = (float64(k) + 0.5) / n
	}
	for _, text := range []string{"normal(a, 1)", "normal(0, b)", "student(4, a, 1)", "poisson(a)", "negbinomial(100*a, 20)", "gamma(4, b)", "binomial(20, 1/b)", "mixture(1, normal(a, 1), 1, normal(a, 9))"} {
		d, s := mustBuild(b, text), new(Scratch)
		for _, task := range []struct {
			name string
			run  func()
		}{{"LogDensity", func() { d.LogDensity(dst, 1, 0, env, 0, s) }}, {"Quantile", func() { d.Quantile(dst, u, env, 0, s) }}} {
			b.Run(task.name+"/"+text, func(b *testing.B) {
				for b.Loop() {
					task.run()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/value")
			})
		}
	}
}
