package analytic_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/message/mistake"
)

func TestClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		state            int
		mean, sd, logLik float64
	}{
		"correlated sensors": {problem{yaml: `{signal: {x: {}}, observation: {a: {sample: "normal(x, 1)"}, b: {sample: "normal(x, 1)"}},
  correlation: {a: {b: 0.8}}, prior: {x: "normal(0, 1)"}, time: {start: 0}}`, csv: "t,a,b\n1,2,1.4\n"},
			0, 3.4 / 3.8, math.Sqrt(1.8 / 3.8), math.Log(gaussian(2, 0, math.Sqrt2) * gaussian(1.4, 1.8, math.Sqrt(0.38)))},
		"bearing across the seam": {problem{yaml: `{signal: {a: {period: 2*pi}}, observation: {b: {sample: "normal(a, 0.2)", period: 2*pi}},
  prior: {a: "normal(3.1, 0.2)"}, time: {start: 0}}`, csv: "t,b\n1,-3\n"},
			0, 0.05 - math.Pi, math.Sqrt(0.02), math.Log(gaussian(2*math.Pi-3, 3.1, math.Sqrt(0.08)))},
		"gamma and Poisson": {problem{yaml: `{signal: {x: {bounds: [0, inf]}}, observation: {n: {rate: x}},
  prior: {x: "gamma(4, 2)"}, time: {start: 0, step: 0.1}}`, csv: "t,n\n0.5,1\n1,3\n2,0\n3,5\n"},
			0, 13.0 / 5, math.Sqrt(13) / 5, math.Log(math.Gamma(13) / math.Pow(5, 13) * 16 / 6 * math.Pow(0.5, 4) / (6 * 120))},
		"input and forecast": {problem{yaml: `{inputs: [u], signal: {x: {drift: u, noise: 0.5}}, observation: {y: {sample: "normal(x, 1)"}},
  prior: {x: "normal(0, 1)"}, time: {start: 0, end: 4, step: 0.3}}`, csv: "t,u,y\n0,2,\n1,-1,3\n"},
			0, 1.25/2.25 - 1, math.Sqrt(1.25/2.25 + 0.75), math.Log(gaussian(3, 2, 1.5))},
		"shared noise from a point": {problem{yaml: `{signal: {a: {noise: {w: 1}}, b: {noise: {w: -1}}}, observation: {y: {sample: "normal(a, 1)"}},
  prior: {a: 0, b: 0}, time: {start: 0, step: 0.1}}`, csv: "t,y\n1,2\n"},
			1, -1, math.Sqrt(0.5), math.Log(gaussian(2, 0, math.Sqrt2))},
		"reading 3000 sd out": {problem{yaml: `{signal: {x: {noise: 1}}, observation: {y: {sample: "normal(x, 1)"}},
  prior: {x: "normal(0, sqrt(2))"}, time: {start: 0}}`, csv: "t,y\n1,6000\n"},
			0, 4500, math.Sqrt(0.75), math.NaN()},
		"reading a million times sharper": {problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "normal(x, 1e-6)"}},
  prior: {x: "normal(0, 1)"}, time: {start: 0}}`, csv: "t,y\n1,0.7\n"},
			0, 0.7, 1e-6, math.Log(gaussian(0.7, 0, 1))},
		"sharp reading of a sum": {problem{yaml: `{signal: {a: {}, b: {}}, observation: {y: {sample: "normal(a + 2*b, 1e-5)"}},
  prior: {a: "normal(0, 1)", b: "normal(0, 1)"}, time: {start: 0}}`, csv: "t,y\n1,1\n"},
			1, 0.4, math.Sqrt(0.2), math.Log(gaussian(1, 0, math.Sqrt(5)))},
		"prior that reads a later state": {problem{yaml: `{signal: {a: {}, b: {}}, observation: {y: {sample: "normal(a, 1)"}},
  prior: {b: "normal(0, 1)", a: 2*b + 1}, time: {start: 0}}`, csv: "t,y\n1,3\n"},
			1, 0.8, math.Sqrt(0.2), math.Log(gaussian(3, 1, math.Sqrt(5)))},
		"increment of a constant": {problem{yaml: `{signal: {x: {}}, observation: {z: {h: x, noise: 2}},
  prior: {x: "normal(0, 1)"}, time: {start: 0, step: 0.25}}`, csv: "t,z\n0,5\n1,6\n4,8\n"},
			0, 3.0 / 8, math.Sqrt(0.5), math.Log(gaussian(3, 0, math.Sqrt(32)) / gaussian(3, 0, 4))},
		"known state": {problem{yaml: `{signal: {x: {drift: 2}}, observation: {y: {sample: "normal(x, 1)"}},
  prior: {x: 1}, time: {start: 0, step: 0.1}}`, csv: "t,y\n1,2\n"},
			0, 3, 0, math.Log(gaussian(2, 3, 1))},
	} {
		for method, tolerance := range map[string]float64{"kalman": 1e-9, "grid": 1e-3} {
			t.Run(name+"/"+method, func(t *testing.T) {
				h := c.run(t, method)
				hasMoments(t, "posterior", h.last()[c.state], c.mean, c.sd, tolerance)
				if !math.IsNaN(c.logLik) {
					near(t, "log-likelihood", h.logLik(), c.logLik, tolerance)
				}
			})
		}
	}
}

// mixed has every kind of observation, at different rates, so that spans stay open across rows.
var mixed = problem{yaml: `
inputs: [u]
signal:
  x: {drift: v + u, noise: 0.3}
  v: {drift: -sin(x), noise: 0.5}
observation:
  a: {h: x, noise: 0.5, values: increments}
  b: {h: v, noise: 0.4}
  n: {rate: 1 + x^2}
  y: {sample: "student(5, x, 1)"}
correlation: {a: {b: 0.5}}
prior: {x: "normal(0.5, 0.5)", v: "normal(0, 1)"}
time: {start: 0, step: 0.1}
output: {every: 0.15}
filter: {points: 40}
`, csv: "t,u,a,b,n,y\n0,1,,0,,\n0.2,0,0.1,,1,\n0.4,0,0.2,,0,0.5\n0.6,-1,,0.3,2,\n0.8,0,0.3,,0,1\n1,0,0,0.2,1,\n"}

func TestResumeIsExact(t *testing.T) {
	for _, name := range bothMethods {
		want := mixed.run(t, name)
		m, readings := mixed.open(t, name)
		var saved bytes.Buffer
		var got history
		for r, err := range readings.All() {
			f, _ := method.New(m, nil)
			if err == nil && len(got) > 0 {
				err = f.Load(&saved)
			}
			for _, err := range []error{err, f.Advance(t.Context(), r), f.Update(r), got.Record(r, f.Posterior(), f.Diagnostics()), f.Save(&saved)} {
				if err != nil {
					t.Fatal(err)
				}
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s resumed at every row gave\n%v\nand unbroken\n%v", name, got, want)
		}
	}
}

func TestQuantilesAndHistogram(t *testing.T) {
	p := problem{yaml: `{signal: {x: {}, a: {period: 360}}, observation: {y: {sample: "normal(0, 1)"}},
  prior: {x: "normal(1, 2)", a: "normal(170, 100)"}}`, csv: "t,y\n0,0\n"}
	wrapped := func(x float64) float64 {
		return gaussian(x, 170, 100) + gaussian(x, -190, 100) + gaussian(x, 530, 100) + gaussian(x, -550, 100)
	}
	_, sd, _ := quadrature(-10, 350, wrapped)
	_, _, east := quadrature(0, 90, wrapped)
	for _, name := range bothMethods {
		h, f, err := p.try(t, name)
		if err != nil {
			t.Fatal(err)
		}
		near(t, name+" q95", h.last()[0].Q95, 1+2*1.644854, 0.01)
		hasMoments(t, name+" angle", h.last()[1], 170, sd, 1e-3)
		_, _, below := quadrature(-10, h.last()[1].Q95+360, wrapped)
		near(t, name+" mass below the angle's q95", below, 0.95, 1e-3)
		bins := make([]float64, 4)
		f.Posterior().Histogram(bins, 0, -3, 5)
		near(t, name+" mass within an sd above the mean", bins[2], 0.341345, 1e-3)
		f.Posterior().Histogram(bins, 1, -180, 180)
		near(t, name+" mass in a quadrant", bins[2], east, 1e-3)
		near(t, name+" mass on the circle", bins[0]+bins[1]+bins[2]+bins[3], 1, 1e-9)
	}
}

func TestPriorMoments(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	samples := [][]float64{make([]float64, 300), make([]float64, 300)}
	var mean, square float64
	for k := range 300 {
		samples[0][k] = random.ExpFloat64()
		samples[1][k] = 3*samples[0][k] + random.Float64()
		mean, square = mean+samples[1][k]/300, square+samples[1][k]*samples[1][k]/300
	}
	for prior, want := range map[string][2]float64{
		`{a: 0, b: "mixture(1, normal(4, 0.5), 1, normal(-4, 0.5))"}`: {0, math.Sqrt(16.25)},
		`{a: "uniform(0, 1)", b: "gamma(0.5, 2)"}`:                    {0.25, math.Sqrt(0.125)},
		`{a: "normal(0, 1)", b: "poisson(3)"}`:                        {3, math.Sqrt(3)},
		`{a: "normal(0, 1)", b: a^2}`:                                 {1, math.Sqrt2},
		`{a: "gamma(3, 1)", b: "normal(a, sqrt(a))"}`:                 {3, math.Sqrt(6)},
		`{a: 1, b: "normal(-10, 2)"}`:                                 {-10 + 2*math.Sqrt(2/math.Pi), 2 * math.Sqrt(1-2/math.Pi)},
		`samples.csv`:                                                 {mean, math.Sqrt(square - mean*mean)},
	} {
		p := problem{yaml: `{signal: {a: {}, b: {bounds: [-10, inf]}}, observation: {y: {sample: "normal(0, 1)"}}, prior: ` + prior + `}`, csv: "t,y\n0,0\n"}
		if prior == "samples.csv" {
			p.samples = samples
		}
		for _, name := range bothMethods {
			hasMoments(t, name+" "+prior, p.run(t, name).last()[1], want[0], want[1], 1e-2)
		}
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	for _, c := range []struct {
		problem
		words []string
	}{
		{problem{yaml: `{signal: {stock: {drift: -1 - sqrt(stock)}}, observation: {z: {h: stock, noise: 1}},
  prior: {stock: "uniform(1, 1.1)"}, time: {start: 0, step: 0.01}}`, csv: "t,z\n0,0\n3,0\n"}, []string{"signal.stock.drift", "NaN", "t = 0.6", "stock = -"}},
		{problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "normal(log(x), 1)"}}, prior: {x: "normal(-1, 1)"}}`, csv: "t,y\n2,0\n"},
			[]string{"observation.y.sample", "t = 2", "x = -"}},
		{problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "normal(x, 1)"}, n: {rate: t > 9}}, prior: {x: "normal(0, 1)"}, time: {start: 0, step: 1}}`, csv: "t,y,n\n2,0,3\n"},
			[]string{"t = 2", "n = 3", "impossible"}},
	} {
		for _, name := range bothMethods {
			_, _, err := c.try(t, name)
			if err == nil || mistake.Is(err) || slices.ContainsFunc(c.words, func(word string) bool { return !strings.Contains(err.Error(), word) }) {
				t.Errorf("%s gave %v, want a failure with %q", name, err, c.words)
			}
		}
	}
}

func TestRefusalsSayWhichMethodsServe(t *testing.T) {
	p := problem{yaml: `{signal: {x: {size: 3}}, observation: {y: {sample: "normal(0, exp(x1))"}}, prior: {x: "normal(0, 1)"}}`, csv: "t,y\n0,0\n"}
	for name, why := range map[string]string{"kalman": "only its spread", "grid": "this model has 3"} {
		_, _, err := p.try(t, name)
		if !mistake.Is(err) || !strings.Contains(err.Error(), why) || !strings.Contains(err.Error(), "fpf, classic, weighted, bootstrap") {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestOnlyASurpriseIsWild(t *testing.T) {
	for sample, wild := range map[string]bool{"normal(x, 1)": true, "student(3, x, 1)": false} {
		p := problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "` + sample + `"}}, prior: {x: "normal(0, 1)"}}`, csv: "t,y\n0,20\n"}
		for _, name := range bothMethods {
			if r := p.run(t, name)[0]; r.Wild != wild || r.Innovation < 9.9 {
				t.Errorf("%s with %s: wild is %v at %g sd", name, sample, r.Wild, r.Innovation)
			}
		}
	}
}

func TestKalmanRefusesAnyReadingWhoseMeanIsFixed(t *testing.T) {
	for sample, refused := range map[string]bool{
		"student(4, 0, exp(x))": true, "laplace(t, exp(x))": true, "uniform(-5 - x, 5 + x)": true, "negbinomial(3, exp(x))": true,
		"mixture(0.5, normal(0, 1), 0.5, normal(0, exp(x)))": true, "uniform(-5, 5 + x)": false, "lognormal(0, exp(x))": false,
	} {
		p := problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "` + sample + `"}}, prior: {x: "normal(0, 1)"}}`, csv: "t,y\n0,1\n"}
		if _, _, err := p.try(t, "kalman"); mistake.Is(err) != refused {
			t.Errorf("%s gave %v", sample, err)
		}
	}
}
