package dist

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func normals(n int) []float64 {
	random, z := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for k := range z {
		z[k] = random.NormFloat64()
	}
	return z
}

func draws(d *Distribution, z []float64, p point) []float64 {
	dst := make([]float64, len(z))
	d.Draw(dst, z, 7, uniformCloud(len(z), p), 0, new(Scratch))
	return dst
}

// hasDistribution is a Kolmogorov test at the level 0.001, at a hundred points.
func hasDistribution(t *testing.T, name string, x []float64, cdf func(float64) float64) {
	t.Helper()
	slices.Sort(x)
	n := len(x)
	for k := n / 200; k < n; k += n / 100 {
		upTo, _ := slices.BinarySearch(x, math.Nextafter(x[k], math.Inf(1)))
		if got, want := float64(upTo)/float64(n), cdf(x[k]); !(math.Abs(got-want) < 1.95/math.Sqrt(float64(n))) {
			t.Errorf("%s: a share %v of the draws is up to %v, want %v", name, got, x[k], want)
			return
		}
	}
}

func TestDrawsHaveTheirDistributions(t *testing.T) {
	z := normals(50_000)
	for _, c := range cases {
		hasDistribution(t, fmt.Sprint(c.form, c.p), draws(mustBuild(t, c.form), z, c.p), c.want.CDF)
	}
	hasDistribution(t, "a mixture", draws(mustBuild(t, "mixture(1, 0, 2, mixture(1, gamma(2, 1), 1, gamma(5, 1)))"), z, point{}), func(y float64) float64 {
		return (1 + distuv.Gamma{Alpha: 2, Beta: 1}.CDF(y) + distuv.Gamma{Alpha: 5, Beta: 1}.CDF(y)) / 3
	})
	hasDistribution(t, "plain values", draws(mustBuild(t, "mixture(1, 1, 1, 2, 2, 3)"), z, point{}), func(y float64) float64 {
		return map[float64]float64{1: 0.25, 2: 0.5, 3: 1}[y]
	})
}

func TestCountsAreDrawnByExactInversion(t *testing.T) {
	z := normals(4000)
	for k := range 400 {
		z[k] *= 1.5
	}
	check := func(form string, p point) {
		d := mustBuild(t, form)
		for k, got := range draws(d, z, p) {
			if want := d.family.quantile(distuv.UnitNormal.CDF(z[k]), p); got != want {
				t.Fatalf("%s%v at z = %v: %v, want %v", form, p, z[k], got, want)
			}
		}
	}
	for _, p := range []float64{0, 0.2, 1} {
		check("binomial(1, b)", point{1, p})
	}
	for _, mean := range []float64{0, 1e-3, 2, 9.9, 10, 17, 45, 300, 2e4} {
		check("poisson(a)", point{mean})
		for _, p := range []float64{1e-3, 0.02, 0.2, 0.5, 0.9} {
			check("binomial(a, b)", point{math.Ceil(mean / min(p, 1-p)), p})
		}
	}
}

func TestDrawsAtTheEdgesOfTheirArguments(t *testing.T) {
	z, nan := []float64{-9, -1, 0.3, 9}, math.NaN()
	for text, want := range map[string]float64{
		"normal(3, b)": 3, "normal(3, 0)": 3, "lognormal(log(b), 1)": 0, "gamma(b, 2)": 0, "poisson(b)": 0, "binomial(b, 0.3)": 0, "binomial(7, b)": 0,
		"binomial(7, 1 - b)": 7, "negbinomial(b, b)": 0, "uniform(b, 0)": 0, "student(3, 1, b)": 1, "laplace(2, b)": 2,
		"normal(0, a)": nan, "normal(0, t - 1)": nan, "student(a, 0, 1)": nan, "student(b, 0, 1)": nan, "gamma(a, 1)": nan, "gamma(1, b)": nan, "beta(1, a)": nan,
		"poisson(a)": nan, "poisson(c)": nan, "binomial(a, 0.5)": nan, "binomial(3, a)": nan, "binomial(3, c)": nan, "negbinomial(a, 1)": nan,
		"negbinomial(1, a)": nan, "uniform(b, a)": nan, "mixture(a, normal(0, 1), 2, 0)": nan,
	} {
		for _, got := range draws(mustBuild(t, text), z, point{-1, 0, nan}) {
			if got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Errorf("%s gave %v, want %v", text, got, want)
			}
		}
	}
}

func BenchmarkDraw(b *testing.B) {
	const n = 2048
	env, dst, z := uniformCloud(n, point{2, 0.3}), make([]float64, n), normals(n)
	for _, text := range []string{
		"normal(a, 1)", "lognormal(a, b)", "student(4, a, 1)", "gamma(a, 1)", "beta(a, 3)", "poisson(a)", "poisson(100*a)",
		"binomial(1, b)", "binomial(10*a, b)", "binomial(1000*a, b)", "negbinomial(100*a, 20)",
	} {
		d, s := mustBuild(b, text), new(Scratch)
		b.Run(text, func(b *testing.B) {
			for b.Loop() {
				d.Draw(dst, z, 1, env, 0, s)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/value")
		})
	}
}
