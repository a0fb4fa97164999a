package analytic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// linearProblems are those on which the grid must agree with the Kalman filter, to a tolerance in sds.
// Where there is both drift and noise, the tolerance allows for the grid's time steps.
var linearProblems = map[string]struct {
	problem
	tolerance float64
}{
	"random walk with an outlier": {problem{yaml: `{signal: {x: {noise: 38}}, observation: {y: {sample: "normal(x, 120)"}}, prior: {x: "normal(0, 300)"}}`,
		csv: table("t,y", 60, 1, wave(100, 1)) + "61,4e5\n62,0\n63,0\n"}, 0.01},
	"prior far from the data": {problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "normal(x - 40, 10)"}}, prior: {x: "normal(0, 1)"}}`,
		csv: table("t,y", 300, 1, wave(1, 10))}, 1e-3},
	"contraction without noise": {problem{yaml: `{signal: {x: {drift: 5 - x}}, observation: {y: {sample: "normal(x - 5, 1)"}},
  prior: {x: "normal(0, 1)"}, time: {start: 0, step: 0.02, scheme: rk4}}`, csv: table("t,y", 12, 1, wave(1, 1))}, 1e-3},
	"rotation without noise": {problem{yaml: `{signal: {x: {drift: v}, v: {drift: -4*x}}, observation: {y: {sample: "normal(x, 3)"}},
  prior: {x: "normal(1, 1)", v: "normal(0, 0.3)"}, time: {start: 0, step: 0.05, scheme: rk4}}`, csv: table("t,y", 4, 1, wave(1, 3))}, 2e-3},
	"unknown speed from a known place": {problem{yaml: `{signal: {x: {drift: v}, v: {}}, observation: {y: {sample: "normal(x, 1)"}},
  prior: {x: 0, v: "normal(1, 1)"}, time: {start: 0, step: 0.1}}`, csv: table("t,y", 10, 1, wave(3, 0.3))}, 1e-3},
	"regression": {problem{yaml: `{signal: {a: {}, b: {}}, observation: {y: {sample: "normal(a + b*(t + 1000), 0.3)"}},
  prior: {a: "normal(0, 100)", b: "normal(0, 1)"}}`, csv: table("t,y", 30, 1, wave(1, 0.3))}, 1e-3},
	"correlated walks with an outlier": {problem{yaml: `{signal: {a: {noise: 0.3}, b: {noise: 2}}, correlation: {a: {b: -0.7}}, observation: {y: {sample: "normal(a + b, 2)"}},
  prior: {a: "normal(0, 1)", b: "normal(a, 1)"}}`, csv: table("t,y", 6, 1, wave(3, 1)) + "7,60\n"}, 0.02},
	"tracker": {problem{yaml: `{signal: {x: {drift: v}, v: {noise: 1}}, observation: {y: {sample: "normal(x, 0.5)"}},
  prior: {x: 0, v: 0}, time: {start: 0, step: 0.01}}`, csv: table("t,y", 5, 0.5, wave(3, 0.2))}, 0.02},
	"increments over many steps": {problem{yaml: `{signal: {x: {drift: -x, noise: 1}}, observation: {z: {h: x, noise: 0.3, values: increments}},
  prior: {x: "normal(0, 1)"}, time: {start: 0, step: 0.002}, output: {every: 0.11}}`, csv: table("t,z", 8, 0.3, wave(0.3, 0.5))}, 5e-3},
	"correlated increments at different rates": {problem{yaml: `{signal: {x: {noise: 1}}, correlation: {a: {b: 0.8}},
  observation: {a: {h: x, noise: 0.3}, b: {h: -x, noise: 0.5}, y: {sample: "normal(x, 1)"}}, prior: {x: "normal(0, 1)"}, time: {start: 0, step: 0.001}}`,
		csv: "t,a,b,y\n0,0,0,\n0.1,0.1,,\n0.2,0.3,,1\n0.3,,-0.2,\n0.4,0.4,,0\n0.6,0.5,-0.5,\n"}, 5e-3},
}

func TestGridAgreesWithKalman(t *testing.T) {
	for name, c := range linearProblems {
		t.Run(name, func(t *testing.T) {
			got, want := c.run(t, "grid"), c.run(t, "kalman")
			for k := 0; k < len(want) && !t.Failed(); k++ {
				for s, e := range want[k].estimates {
					what := fmt.Sprintf("at t = %g, state %d's", want[k].t, s)
					hasMoments(t, what, got[k].estimates[s], e.Mean, e.SD, c.tolerance)
					near(t, what+" q05", got[k].estimates[s].Q05, e.Q05, (0.015+3*c.tolerance)*e.SD+1e-12)
				}
			}
			near(t, "log-likelihood", got.logLik(), want.logLik(), c.tolerance*(5+math.Abs(want.logLik())/100))
		})
	}
}

// The Beneš posterior is cosh(x) times the Kalman–Bucy posterior of a Brownian motion.
func TestGridOnBenes(t *testing.T) {
	p := problem{yaml: `{signal: {x: {drift: tanh(x), noise: 1}}, observation: {z: {h: x, noise: 1, values: rate}},
  prior: {x: 0}, time: {start: 0, step: 0.002}}`, csv: table("t,z", 1000, 0.002, wave(2, 5))}
	walk := p.run(t, "kalman", "signal.x.drift=0").last()[0]
	mean, sd, _ := quadrature(-12, 12, func(x float64) float64 { return math.Cosh(x) * gaussian(x, walk.Mean, walk.SD) })
	hasMoments(t, "x", p.run(t, "grid").last()[0], mean, sd, 2e-3)
}

func TestGridOnOneReading(t *testing.T) {
	student := func(x float64) float64 { return 2 / (math.Pi * math.Sqrt(3)) / ((1 + x*x/3) * (1 + x*x/3)) }
	for _, c := range []struct {
		prior, sample string
		y, lo, hi     float64
		product       func(x float64) float64
	}{
		{"normal(0.3, 1)", "normal(x^2, 0.002)", 2, -2, 2, func(x float64) float64 { return gaussian(x, 0.3, 1) * gaussian(2, x*x, 0.002) }},
		{"normal(0, 1)", "uniform(x - 0.001, x + 0.001)", 0.51, 0.509, 0.511, func(x float64) float64 { return gaussian(x, 0, 1) * 500 }},
		{"normal(0, 1)", "uniform(x - 1, x + 1)", 12, 11, 13, func(x float64) float64 { return gaussian(x, 0, 1) / 2 }},
		{"uniform(0, 1)", "normal(x, 0.1)", 3, 0, 1, func(x float64) float64 { return gaussian(3, x, 0.1) }},
		{"student(3, 0, 1)", "normal(x, 1)", 40, 20, 60, func(x float64) float64 { return student(x) * gaussian(40, x, 1) }},
		{"student(1, 0, 1)", "normal(x, 1)", 2, -10, 12, func(x float64) float64 { return gaussian(2, x, 1) / (math.Pi * (1 + x*x)) }},
		{"normal(0, 1)", "student(3, x, 1)", 40, -10, 10, func(x float64) float64 { return gaussian(x, 0, 1) * student(40-x) }},
		{"beta(2, 3)", "binomial(10, x)", 9, 0, 1, func(x float64) float64 { return 120 * math.Pow(x, 10) * (1 - x) * (1 - x) * (1 - x) }},
		{"lognormal(0, 1)", "poisson(x)", 2, 0, 50, func(x float64) float64 { return gaussian(math.Log(x), 0, 1) * x * math.Exp(-x) / 2 }},
	} {
		t.Run(c.prior+" "+c.sample, func(t *testing.T) {
			h := problem{yaml: fmt.Sprintf(`{signal: {x: {}}, observation: {y: {sample: %q}}, prior: {x: %q}}`, c.sample, c.prior),
				csv: fmt.Sprintf("t,y\n0,%g\n", c.y)}.run(t, "grid")
			mean, sd, total := quadrature(c.lo, c.hi, c.product)
			hasMoments(t, "x", h.last()[0], mean, sd, 5e-3)
			near(t, "log-likelihood", h.logLik(), math.Log(total), 5e-3)
		})
	}
}

func TestGridMovesTheSignal(t *testing.T) {
	// A step multiplies a geometric Brownian motion's mean by 1 + μΔt, and its mean square by (1 + μΔt)² + σ²Δt.
	growth, square := math.Pow(1.002, 100), math.Pow(1.002*1.002+0.0009, 100)
	_, circle, _ := quadrature(-math.Pi, math.Pi, func(x float64) float64 {
		return gaussian(x, 0, 1.5) + gaussian(x, 2*math.Pi, 1.5) + gaussian(x, -2*math.Pi, 1.5)
	})
	for name, c := range map[string]struct {
		signal, prior string
		mean, sd      float64
	}{
		"noise that grows with the state": {`x: {drift: 0.2*x, noise: 0.3*x}`, `x: 1`, growth, math.Sqrt(square - growth*growth)},
		"noise set by the other state":    {`x: {noise: s}, s: {}`, `x: 0, s: "uniform(1, 2)"`, 0, math.Sqrt(7.0 / 3)},
		"wide noise that grows":           {`x: {noise: 2*sqrt(x), bounds: [0, inf]}`, `x: "normal(40, 1)"`, 40, math.Sqrt(161)},
		"one reflecting bound":            {`x: {noise: 1, bounds: [0, inf]}`, `x: 0`, math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi)},
		"a bound beside another state":    {`x: {noise: 1, bounds: [-inf, 0]}, s: {noise: 1}`, `x: 0, s: 0`, -math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi)},
		"two reflecting bounds":           {`x: {noise: 5, bounds: [1, 2]}`, `x: 1.2`, 1.5, math.Sqrt(1.0 / 12)},
		"round the circle":                {`x: {drift: 20, noise: 1.5, period: 2*pi}`, `x: 0`, 20 - 6*math.Pi, circle},
		"edges carried without noise":     {`x: {drift: 1 - x}`, `x: "uniform(-1, 1)"`, 1 - math.Pow(0.99, 100), math.Pow(0.99, 100) / math.Sqrt(3)},
	} {
		t.Run(name, func(t *testing.T) {
			p := problem{yaml: `{signal: {` + c.signal + `}, prior: {` + c.prior + `}, observation: {y: {sample: "normal(0, 1)"}}, time: {start: 0, step: 0.01}}`, csv: "t,y\n1,0\n"}
			hasMoments(t, "x", p.run(t, "grid").last()[0], c.mean, c.sd, 5e-3)
		})
	}
}

// A map that folds and stretches the line is checked against a plain filter on a fixed, fine mesh.
func TestGridOnAFoldingMap(t *testing.T) {
	const n, width = 1000, 80.0
	node := func(i int) float64 { return width * ((float64(i)+0.5)/n - 0.5) }
	density := make([]float64, n)
	for i := range density {
		density[i] = gaussian(node(i), 0, 2)
	}
	var want [][2]float64
	csv := table("t,y", 8, 1, func(k int, random *rand.Rand) string {
		y, next := 10*random.Float64(), make([]float64, n)
		var total, first, second float64
		for j := range next {
			for i, p := range density {
				x := node(i)
				next[j] += p * gaussian(node(j), x/2+25*x/(1+x*x)+8*math.Cos(1.2*float64(k-1)), 3)
			}
			next[j] *= gaussian(y, node(j)*node(j)/20, 1)
			total, first, second = total+next[j], first+next[j]*node(j), second+next[j]*node(j)*node(j)
		}
		density, want = next, append(want, [2]float64{first / total, math.Sqrt(second/total - first*first/total/total)})
		return fmt.Sprint(y)
	})
	h := problem{yaml: `{signal: {x: {drift: -x/2 + 25*x/(1 + x^2) + 8*cos(1.2*t), noise: 3}}, observation: {y: {sample: "normal(x^2/20, 1)"}},
  prior: {x: "normal(0, 2)"}, time: {start: 0, step: 1}}`, csv: csv}.run(t, "grid")
	for k, w := range want {
		hasMoments(t, fmt.Sprint("step ", k+1), h[k+1].estimates[0], w[0], w[1], 2e-3)
	}
}

// The scheme is unstable beyond 6 sd, where no particle would go.
func TestGridOutlivesAnUnstableTail(t *testing.T) {
	p := problem{yaml: `{signal: {x: {drift: -x^3}}, observation: {y: {sample: "normal(0, 1)"}}, prior: {x: "normal(0, 1)"}, time: {start: 0, step: 0.05}}`, csv: "t,y\n1,0\n"}
	_, _, square := quadrature(-6, 6, func(start float64) float64 {
		x := start
		for range 20 {
			x -= 0.05 * x * x * x
		}
		return x * x * gaussian(start, 0, 1)
	})
	hasMoments(t, "x", p.run(t, "grid").last()[0], 0, math.Sqrt(square), 2e-3)
}

func TestGridReportsAnImpossibleReading(t *testing.T) {
	p := problem{yaml: `{signal: {x: {}}, observation: {a: {sample: "normal(x, 1)"}, y: {sample: "uniform(x - 1, x + 1)"}}, prior: {x: "uniform(0, 1)"}}`, csv: "t,a,y\n4,0,2.5\n"}
	if _, _, err := p.try(t, "grid"); err == nil || !strings.Contains(err.Error(), "t = 4, y = 2.5 is impossible") {
		t.Errorf("got %v", err)
	}
}

func TestGridReportsAReadingBeyondItsDigits(t *testing.T) {
	p := problem{yaml: `{signal: {x: {}}, observation: {y: {sample: "normal(x, 1)"}}, prior: {x: "normal(0, 1)"}}`, csv: "t,y\n4,1e30\n"}
	if _, _, err := p.try(t, "grid"); err == nil || !strings.Contains(err.Error(), "t = 4, y = 1e+30 is too far") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkGrid(b *testing.B) {
	for _, name := range []string{"random walk with an outlier", "increments over many steps", "tracker"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				linearProblems[name].run(b, "grid")
			}
		})
	}
}
