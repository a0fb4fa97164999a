package dist

import (
	"math"
	"testing"
)

func logProbability(d *Distribution, y float64, below bool, p point) float64 {
	dst := []float64{0}
	d.LogProbability(dst, y, below, uniformCloud(1, p), 0, new(Scratch))
	return dst[0]
}

func TestProbabilitiesMatchReferences(t *testing.T) {
	for _, c := range cases {
		d := mustBuild(t, c.form)
		for _, u := range levels {
			y := quantile(d, u, c.p)
			wantLess, wantUpTo := c.want.CDF(y), c.want.CDF(y)
			if d.Discrete() {
				wantLess = c.want.CDF(y - 1)
			}
			less, upTo := []float64{0}, []float64{0}
			d.CDF(less, upTo, y, 0, uniformCloud(1, c.p), 0, new(Scratch))
			below, above := math.Exp(logProbability(d, y, true, c.p)), math.Exp(logProbability(d, y, false, c.p))
			if !near(less[0], wantLess, 1e-8) || !near(upTo[0], wantUpTo, 1e-8) || !near(below, wantLess, 1e-8) || !near(above, 1-wantUpTo, 1e-8) {
				t.Errorf("%s%v at %v: %v, %v, %v and %v, want %v and %v", c.form, c.p, y, less[0], upTo[0], below, 1-above, wantLess, wantUpTo)
			}
		}
	}
}

// Far out, a tail is compared with the sum of its densities.
func TestFarTailsKeepTheirDigits(t *testing.T) {
	for _, c := range []struct {
		text    string
		y, step float64 // a step below 0 sums the lower tail
	}{
		{"normal(1, 2)", 101, 1e-5}, {"normal(1, 2)", -2000, -1e-6}, {"lognormal(0, 0.01)", 2, 1e-7}, {"laplace(0, 1)", -3000, -1e-3},
		{"student(400, 0, 1)", 200, 1e-4}, {"gamma(3, 2)", 900, 1e-3}, {"gamma(900, 1)", 20, -1e-5}, {"beta(800, 3)", 0.1, -1e-7},
		{"beta(3, 900)", 0.9, 1e-7}, {"poisson(2)", 500, 1}, {"poisson(3000)", 100, -1}, {"binomial(5000, 0.5)", 100, -1},
		{"binomial(5000, 0.01)", 2000, 1}, {"negbinomial(2, 5)", 2000, 1}, {"negbinomial(1e4, 900)", 3, -1},
		{"mixture(1, normal(0, 1), 3, normal(0, 1.0001))", 80, 1e-6},
	} {
		d, first := mustBuild(t, c.text), c.y+c.step/2
		if d.Discrete() {
			first = c.y + c.step
		}
		peak, sum := logDensity(d, first, 0, point{}), 0.0
		y, terms, env, s := []float64{first}, []float64{peak}, uniformCloud(1, point{}), new(Scratch)
		for k := 1.0; terms[0] > peak-20; k++ {
			sum += math.Exp(terms[0]-peak) * math.Abs(c.step)
			y[0] = first + k*c.step
			d.LogDensityAt(terms, y, env, 0, s)
		}
		if got, want := logProbability(d, c.y, c.step < 0, point{}), peak+math.Log(sum); !(math.Abs(got-want) < 1e-5) {
			t.Errorf("%s beyond %v: %v, want %v", c.text, c.y, got, want)
		}
	}
}

func TestProbabilitiesOfExtremeArguments(t *testing.T) {
	sizes := []float64{1e-300, 1e-9, 0.5, 60, 3e6, 1e11, 1e100}
	for _, form := range []string{"student(a, 0, b)", "gamma(a, b)", "beta(a, b)", "poisson(a*b)", "binomial(a, min(b, 1))", "negbinomial(a, b)"} {
		d := mustBuild(t, form)
		for _, a := range sizes {
			for _, b := range sizes {
				for _, y := range []float64{-1, 0, 0.5, 7, 1e9} {
					if below, above := logProbability(d, y, true, point{a, b}), logProbability(d, y, false, point{a, b}); !(below <= 1e-9 && above <= 1e-9) {
						t.Errorf("%s at %v and %v, about %v: %v and %v", form, a, b, y, below, above)
					}
				}
			}
		}
	}
}

func TestAPlainValueHasItsProbabilityAndTheRestADensity(t *testing.T) {
	d := mustBuild(t, "mixture(a, 0, 1 - a, mixture(1, uniform(-1, 1), 1, normal(5, 0)))")
	for _, c := range []struct{ a, y, want float64 }{{0.2, 0, 0.2}, {0.2, 0.5, 0.2}, {0.2, 5, 0.4}, {0, 0, 0}, {0.6, 0.5, 0.1}} {
		if got := math.Exp(logDensity(d, c.y, 0, point{c.a})); !near(got, c.want, 1e-14) {
			t.Errorf("with weight %v, %v has %v, want %v", c.a, c.y, got, c.want)
		}
	}
	if !d.Mixed() || d.MixesCounts() || !mustBuild(t, "mixture(1, poisson(1), 1, normal(0, 1))").MixesCounts() {
		t.Error("the kinds of mixture are mixed up")
	}
}

func TestBinomialWithManyN(t *testing.T) {
	env, dst := uniformCloud(6, point{0, 0.3}), make([]float64, 6)
	copy(env.X[0], []float64{2, 3, 3, 40.2, 1000, 1e9})
	mustBuild(t, "binomial(a, b)").LogDensity(dst, 3, 0, env, 0, new(Scratch))
	for k, n := range env.X[0] {
		if want := binomial.logDensity(3, point{n, 0.3}); !near(dst[k], want, 1e-12) {
			t.Errorf("n = %v: %v, want %v", n, dst[k], want)
		}
	}
}
