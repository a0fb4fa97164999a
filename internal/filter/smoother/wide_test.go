package smoother_test

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"testing"
)

// longPosterior conditions the states of all times on the readings, by the textbook's formulas with 600 digits.
// The model is x' = F·x + noise(Q) and y = h·x + noise(r), and every state has a prior of mean 0 and one sd.
func longPosterior(f, q, h []float64, r, sd float64, readings []float64) (filtered, smoothed []truth) {
	long := func(v float64) *big.Float { return new(big.Float).SetPrec(2000).SetFloat64(v) }
	add := func(sum, a, b *big.Float) { sum.Add(sum, long(0).Mul(a, b)) }
	n := len(h)
	size := n * (len(readings) + 1)
	mean, cov := make([]*big.Float, size), make([][]*big.Float, size)
	for i := range size {
		mean[i] = long(0)
		for range size {
			cov[i] = append(cov[i], long(0))
		}
	}
	for i := range size {
		if i < n {
			add(cov[i][i], long(sd), long(sd))
			continue
		}
		for j := range i + 1 {
			for k := range n {
				add(cov[i][j], long(f[i%n*n+k]), cov[i-i%n-n+k][j])
			}
			if j/n == i/n {
				add(cov[i][j], long(q[i%n*n+j%n]), long(1))
			}
			cov[j][i].Set(cov[i][j])
		}
	}
	filtered, smoothed = make([]truth, n), make([]truth, n)
	record := func(into []truth, t int) {
		for k := range n {
			m, _ := mean[t*n+k].Float64()
			v, _ := cov[t*n+k][t*n+k].Float64()
			into[k].mean, into[k].sd = append(into[k].mean, m), append(into[k].sd, math.Sqrt(v))
		}
	}
	record(filtered, 0)
	for t, y := range readings {
		total, residual, ph := long(r), long(y), make([]*big.Float, size)
		for i := range ph {
			ph[i] = long(0)
			for k := range n {
				add(ph[i], cov[i][(t+1)*n+k], long(h[k]))
			}
		}
		for k := range n {
			add(total, ph[(t+1)*n+k], long(h[k]))
			add(residual, mean[(t+1)*n+k], long(-h[k]))
		}
		for i := range ph {
			gain := long(0).Quo(ph[i], total)
			add(mean[i], gain, residual)
			gain.Neg(gain)
			for j := range ph {
				add(cov[i][j], gain, ph[j])
			}
		}
		record(filtered, t+1)
	}
	for t := range len(readings) + 1 {
		record(smoothed, t)
	}
	return filtered, smoothed
}

func TestKalmanTakesPriorsOfAnyWidth(t *testing.T) {
	const ticks = "\ntime: {step: 1}"
	readings := wavy(10, 1.2)
	for _, c := range []struct {
		name, signal, observation string
		f, q, h                   []float64
		r                         float64
	}{
		{"a constant", "{a: {}}", "sample: 'normal(0.3*a, 0.01)'", []float64{1}, []float64{0}, []float64{0.3}, 1e-4},
		{"a line", "{a: {drift: 0.7*b}, b: {}}", "sample: 'normal(a, 0.1)'", []float64{1, 0.7, 0, 1}, make([]float64, 4), []float64{1, 0}, 0.01},
		{"a walk with a constant slope", "{a: {drift: b, noise: 0.5}, b: {}}", "sample: 'normal(a, 1)'", []float64{1, 1, 0, 1}, []float64{0.25, 0, 0, 0}, []float64{1, 0}, 1},
		{"a track", "{a: {drift: b}, b: {noise: 0.3}}", "sample: 'normal(a, 0.001)'", []float64{1, 1, 0, 1}, []float64{0.03, 0.045, 0.045, 0.09}, []float64{1, 0}, 1e-6},
		{"exact readings", "{a: {next: 'normal(a + b, 0.5)'}, b: {next: b}}" + ticks, "sample: 'normal(a + 0.3*b, 0)'", []float64{1, 1, 0, 1}, []float64{0.25, 0, 0, 0}, []float64{1, 0.3}, 0},
		{"a lag", "{a: {next: 'normal(1.2*a - 0.5*b, 0.5)'}, b: {next: a}}" + ticks, "sample: 'normal(a, 1)'", []float64{1.2, -0.5, 1, 0}, []float64{0.25, 0, 0, 0}, []float64{1, 0}, 1},
		{"a level and seasons", "{a: {next: 'normal(a, 0.5)'}, b: {next: -b - c - d}, c: {next: b}, d: {next: c}}" + ticks, "sample: 'normal(a + b, 0.3)'",
			[]float64{1, 0, 0, 0, 0, -1, -1, -1, 0, 1, 0, 0, 0, 0, 1, 0}, append([]float64{0.25}, make([]float64, 15)...), []float64{1, 1, 0, 0}, 0.09},
		{"an offset that no reading can tell", "{a: {drift: b, noise: 0.5}, b: {}, c: {}}", "sample: 'normal(a + 0.7*c, 1)'",
			[]float64{1, 1, 0, 0, 1, 0, 0, 0, 1}, append([]float64{0.25}, make([]float64, 8)...), []float64{1, 0, 0.7}, 1},
		{"an integral", "{a: {noise: 0.5}}", "h: a, noise: 0.5, values: increments", []float64{1, 0, 1, 0}, []float64{0.25, 0.125, 0.125, 0.25 / 3}, []float64{0, 1}, 0.25},
	} {
		for _, sd := range []float64{1, 1e6, 1e12, 1e100} {
			var states, prior []string
			for _, name := range strings.Split("abcd", "") {
				if strings.Contains(c.signal, name+": {") {
					states, prior = append(states, name), append(prior, fmt.Sprintf("%s: 'normal(0, %g)'", name, sd))
				}
			}
			text := fmt.Sprintf("signal: %s\nobservation: {y: {%s}}\nprior: {%s}\n", c.signal, c.observation, strings.Join(prior, ", "))
			filtered, smoothed := longPosterior(c.f, c.q, c.h, c.r, sd, readings)
			for smooth, exact := range map[string][]truth{"false": filtered, "true": smoothed} {
				got := run(t, load(t, text, readings, "filter.method=kalman", "output.smooth="+smooth))
				for k, state := range states {
					if miss := got.miss(state, exact[k]); !(miss < 1e-7) {
						t.Errorf("%s, prior sd %g, smoothed %s: %s is off by %.2g sd", c.name, sd, smooth, state, miss)
					}
				}
			}
		}
	}
}
