package particle

import (
	"math"
	"slices"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/series"
)

// plainClassic is Algorithm 1 of Taghvaei, Mehta and Meyn in one dimension, and the Euler step that uses it, written out
// entry by entry. It changes x, and leaves in phi the start for the next step.
func plainClassic(x, phi []float64, h func(float64) float64, dZ, dt, epsilon float64) {
	n := len(x)
	markov, sums := make([][]float64, n), make([]float64, n)
	for i := range n {
		markov[i] = make([]float64, n)
		for j := range n {
			markov[i][j] = math.Exp(-(x[i] - x[j]) * (x[i] - x[j]) / (4 * epsilon))
			sums[i] += markov[i][j]
		}
	}
	var mean float64
	for i := range n {
		var total float64
		for j := range n {
			markov[i][j] /= math.Sqrt(sums[i] * sums[j])
			total += markov[i][j]
		}
		for j := range n {
			markov[i][j] /= total
		}
		mean += h(x[i]) / float64(n)
	}
	average := func(i int, f func(j int) float64) (sum float64) {
		for j, p := range markov[i] {
			sum += p * f(j)
		}
		return sum
	}
	for change := 1.0; change > 1e-7; {
		next, centre := make([]float64, n), 0.0
		for i := range n {
			next[i] = average(i, func(j int) float64 { return phi[j] }) + epsilon*(h(x[i])-mean)
			centre += next[i] / float64(n)
		}
		change = 0
		for i := range n {
			change, phi[i] = max(change, math.Abs(next[i]-centre-phi[i])), next[i]-centre
		}
	}
	r := func(j int) float64 { return phi[j] + epsilon*h(x[j]) }
	moved := make([]float64, n)
	for i := range n {
		m, smooth := average(i, func(j int) float64 { return x[j] }), average(i, r)
		gain := average(i, func(j int) float64 { return (x[j] - m) * r(j) }) / (2 * epsilon)
		slope := average(i, func(j int) float64 { return (x[j] - m) * (x[j] - m) * (r(j) - smooth) }) / (4 * epsilon * epsilon)
		moved[i] = x[i] + gain*(dZ-(h(x[i])+mean)*dt/2) + slope*gain*dt/2
	}
	copy(x, moved)
}

// The signal has no noise, so that the two runs need share no random numbers but the prior's.
func TestClassicIsThePapersAlgorithm(t *testing.T) {
	const (
		text = "signal: {x: {drift: 0.3*x*(1 - x^2)}}\nobservation: {z: {h: x + 0.2*x^2, noise: 1}}\n" +
			"prior: {x: 'mixture(0.5, normal(-0.8, 0.5), 0.5, normal(0.8, 0.5))'}\ntime: {step: 0.01}"
		dt, epsilon = 0.01, 0.2
	)
	f := build(t, nil, text, "method=classic", "particles=80", "safeguards=false", "metric=euclidean", "epsilon=0.2", "solver=dense")
	x, phi := slices.Clone(f.env.X[0]), make([]float64, 80)
	undisturbed, worst := slices.Clone(x), 0.0
	for k, dZ := range increments(4, 0.8, func(float64) float64 { return 0 }, 0, 1, dt, 150) {
		for i := range x {
			x[i] += 0.3 * x[i] * (1 - x[i]*x[i]) * dt
			undisturbed[i] += 0.3 * undisturbed[i] * (1 - undisturbed[i]*undisturbed[i]) * dt
		}
		plainClassic(x, phi, func(x float64) float64 { return x + 0.2*x*x }, dZ, dt, epsilon)
		take(t, f, float64(k+1)*dt, series.Value{Y: dZ})
		if d := f.Diagnostics(); d.Route != filter.Euler || d.Epsilon != epsilon {
			t.Fatalf("row %d: %+v", k+1, d)
		}
		for i, want := range x {
			worst = max(worst, math.Abs(f.env.X[0][i]-want))
		}
	}
	var effect float64
	for i := range x {
		effect = max(effect, math.Abs(x[i]-undisturbed[i]))
	}
	if !(worst < 2e-3 && effect > 0.2) { // the filter's solve stops at a residual of 10⁻³
		t.Errorf("a particle is %.2g from the plain algorithm's, where the readings moved one by %.2g", worst, effect)
	}
}

// Taken literally, the step would throw the particles in the valley far past both modes.
func TestClassicStaysStableOnASharpSensor(t *testing.T) {
	f := build(t, nil, twoModes(0.2), "method=classic")
	if distance := distanceFromTwoModes(t, f, 2, 0.2, 1, 8); !(distance < 0.15) || f.Diagnostics().Route != filter.Euler {
		t.Errorf("the distance is %.3f, by the route %v", distance, f.Diagnostics().Route)
	}
}
