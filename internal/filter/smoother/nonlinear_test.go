package smoother_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// chain is a Markov chain on some values, with densities that need not be normalised.
type chain struct {
	values     []float64
	prior      func(x float64) float64
	step       func(from, to float64) float64
	likelihood func(x, y float64) float64
}

func spaced(lo, hi float64, n int) (values []float64) {
	for i := range n {
		values = append(values, lo+(float64(i)+0.5)*(hi-lo)/float64(n))
	}
	return values
}

func bell(x, sd float64) float64 { return math.Exp(-x * x / (2 * sd * sd)) }

// posterior is the forward–backward algorithm. It gives the moments of f(x).
func (c chain) posterior(readings []float64, f func(float64) float64) (exact truth) {
	n := len(c.values)
	moves := make([]float64, n*n)
	for k := range moves {
		moves[k] = c.step(c.values[k/n], c.values[k%n])
	}
	forward := [][]float64{make([]float64, n)}
	for i, x := range c.values {
		forward[0][i] = c.prior(x)
	}
	for t, y := range readings {
		next := make([]float64, n)
		for j, x := range c.values {
			for i, p := range forward[t] {
				next[j] += p * moves[i*n+j]
			}
			next[j] *= c.likelihood(x, y)
		}
		forward = append(forward, next)
	}
	backward := slices.Repeat([]float64{1}, n)
	for t := len(readings); t >= 0; t-- {
		var total, sum, squares float64
		earlier := make([]float64, n)
		for j, x := range c.values {
			p := forward[t][j] * backward[j]
			total, sum, squares = total+p, sum+p*f(x), squares+p*f(x)*f(x)
			later := c.likelihood(x, readings[max(t-1, 0)]) * backward[j]
			for i := range earlier {
				earlier[i] += moves[i*n+j] * later
			}
		}
		backward, sum = earlier, sum/total
		exact.mean, exact.sd = slices.Insert(exact.mean, 0, sum), slices.Insert(exact.sd, 0, math.Sqrt(squares/total-sum*sum))
	}
	return exact
}

func TestNonlinearModelsAgainstForwardAndBackward(t *testing.T) {
	plain := func(x float64) float64 { return x }
	noisy := func(x, y float64) float64 { return bell(y-x, 1) }
	for _, c := range []struct {
		name, text string
		exact      chain
		f          func(float64) float64 // the report r
		methods    []string
	}{
		{"a folding map, read through its square", "signal: {x: {next: 'normal(1.5*sin(1.5*x) + 0.3, 0.4)'}}\ntime: {step: 1}\n" +
			"observation: {y: {sample: 'normal(x^2 - 1, 1)'}}\nprior: {x: 'normal(0, 1)'}\nreport: {r: x}",
			chain{spaced(-5, 5, 300), func(x float64) float64 { return bell(x, 1) },
				func(a, b float64) float64 { return bell(b-1.5*math.Sin(1.5*a)-0.3, 0.4) }, func(x, y float64) float64 { return noisy(x*x-1, y) }},
			plain, []string{"grid", "fpf", "bootstrap"}},
		{"a walk between walls", "signal: {x: {noise: 0.3, bounds: [0, 1.5]}}\nobservation: {y: {sample: 'normal(x, 1)'}}\nprior: {x: 'uniform(0, 1.5)'}\nreport: {r: x}",
			chain{spaced(0, 1.5, 200), func(float64) float64 { return 1 },
				func(a, b float64) float64 { return bell(b-a, 0.3) + bell(b+a, 0.3) + bell(3-b-a, 0.3) }, noisy},
			plain, []string{"grid", "fpf"}},
		{"an angle", "signal: {x: {drift: 1, noise: 0.6, period: 2*pi}}\nobservation: {y: {sample: 'normal(cos(x), 1)'}}\nprior: {x: 'uniform(-pi, pi)'}\nreport: {r: sin(x)}",
			chain{spaced(-math.Pi, math.Pi, 200), func(float64) float64 { return 1 },
				func(a, b float64) float64 { return bell(math.Remainder(b-a-1, 2*math.Pi), 0.6) }, func(x, y float64) float64 { return noisy(math.Cos(x), y) }},
			math.Sin, []string{"grid", "fpf"}},
		{"a regime", "signal: {x: {integer: true, next: 'binomial(1, if(x == 0, 0.2, 0.8))'}}\ntime: {step: 1}\n" +
			"observation: {y: {sample: 'normal(x, 1)'}}\nprior: {x: 'binomial(1, 0.5)'}\nreport: {r: x}",
			chain{[]float64{0, 1}, func(float64) float64 { return 1 }, func(a, b float64) float64 { return 0.8 - 0.6*math.Abs(a-b) }, noisy},
			plain, []string{"fpf", "bootstrap"}},
		{"a count", "signal: {x: {integer: true, next: 'poisson(0.8*x + 4)'}}\ntime: {step: 1}\n" +
			"observation: {y: {sample: 'normal(x/5 - 4, 1)'}}\nprior: {x: 'poisson(20)'}\nreport: {r: x}",
			chain{spaced(-0.5, 79.5, 80), func(x float64) float64 { return poisson(x, 20) },
				func(a, b float64) float64 { return poisson(b, 0.8*a+4) }, func(x, y float64) float64 { return noisy(x/5-4, y) }},
			plain, []string{"fpf"}},
	} {
		readings := wavy(25, 1.2)
		exact := c.exact.posterior(readings, c.f)
		for _, method := range c.methods {
			limit := map[string]float64{"grid": 0.002, "fpf": 0.05, "bootstrap": 0.07}[method]
			if miss := run(t, load(t, c.text, readings, "filter.method="+method, "filter.particles=5000")).miss("r", exact); !(miss < limit) {
				t.Errorf("%s by %s is off by %.2g sd", c.name, method, miss)
			}
		}
	}
}

func poisson(k, mean float64) float64 {
	logFactorial, _ := math.Lgamma(math.Round(k) + 1)
	return math.Exp(k*math.Log(mean) - mean - logFactorial)
}

func TestManyStatesAreSmoothedLocally(t *testing.T) {
	const size = 24
	text := fmt.Sprintf("signal: {x: {size: %d, drift: '0.2*(x[i+1] + x[i-1] - 2*x[i]) - 0.05*x[i]', noise: 0.2}}\n"+
		"observation: {y: {sample: 'normal(x[1], 0.3)'}}\nprior: {x: 'normal(0, 0.5)'}", size)
	rng, readings := rand.New(rand.NewPCG(1, 0)), wavy(30, 0.5)
	for k := range readings {
		readings[k] += 0.3 * rng.NormFloat64()
	}
	kalman, got := run(t, load(t, text, readings, "filter.method=kalman")), run(t, load(t, text, readings, "filter.particles=150"))
	if miss := got.miss("x1", truth{kalman["x1_mean"], kalman["x1_sd"]}); !(miss < 0.2) {
		t.Errorf("the state that is read is off by %.2g sd", miss)
	}
}

func TestAForecastIsNotSmoothed(t *testing.T) {
	text, readings := "signal: {a: {drift: -a^3, noise: 0.5}}\nprior: {a: 'normal(0, 1)'}\noutput: {every: 1}\n"+reading, wavy(5, 1)
	for _, method := range []string{"fpf", "bootstrap", "grid"} {
		smoothed := run(t, load(t, text, readings, "filter.method="+method, "time.end=8"))["a_mean"]
		filtered := run(t, load(t, text, readings, "filter.method="+method, "time.end=8", "output.smooth=false"))["a_mean"]
		for k := range filtered {
			if same := math.Abs(smoothed[k]-filtered[k]) < 1e-4; same != (k >= 5) {
				t.Errorf("%s at t = %d: filtered %v, smoothed %v", method, k, filtered[k], smoothed[k])
			}
		}
	}
}
