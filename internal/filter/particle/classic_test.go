package particle

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/warning"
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

func TestClassicImprovesWithMoreParticles(t *testing.T) {
	distance := func(particles string) float64 {
		return distanceFromTwoModes(t, build(t, nil, twoModes(0.2), "method=classic", particles), 1, 0.2, 0.01, 100)
	}
	if few, many := distance("particles=100"), distance("particles=4000"); !(many < few/2 && many < 0.015) {
		t.Errorf("the distance is %.4f with 100 particles and %.4f with 4,000", few, many)
	}
}

// The prior's far tail and the mode that a reading rules out must die, and not make the rest of the cloud shrink in their place.
func TestClassicLeavesNoParticleBehind(t *testing.T) {
	for _, c := range []struct {
		prior, sample string
		y, lo, hi     float64
		joint         func(x float64) float64
	}{
		{"lognormal(-1.5, 1.2)", "poisson(10*x)", 1, 0, 3, func(x float64) float64 { return normal(math.Log(x), -1.5, 1.44) * math.Exp(-10*x) }},
		{"mixture(0.5, normal(-9, 1), 0.5, normal(9, 1))", "normal(x, 1)", 8, 0, 16, func(x float64) float64 { return normal(x, 9, 1) * normal(8, x, 1) }},
		{"normal(0, 300)", "poisson(exp(x))", 20, 0, 5, func(x float64) float64 { return normal(x, 0, 9e4) * math.Exp(20*x-math.Exp(x)) }},
	} {
		f := build(t, nil, fixedUnknown(c.prior, c.sample), "method=classic", "particles=2000")
		mean, variance, _ := integrate(c.joint, c.lo, c.hi)
		if off := misfit(take(t, f, 1, series.Value{Y: c.y}), mean, variance); !(off < 0.1) || f.parts[0].cloud.Weights != nil {
			t.Errorf("%s on %s: off by %.3f sd, or the weights are not equal", c.sample, c.prior, off)
		}
	}
}

// The posterior is a ring twenty times as thin as it is wide, and its mean is found by quadrature over the angle.
func TestClassicFollowsAThinPosterior(t *testing.T) {
	f := build(t, nil, "signal: {x: {}, y: {}}\nobservation: {r: {sample: 'normal(hypot(x, y), 0.05)'}}\nprior: {x: 'normal(1, 1)', y: 'normal(0, 1)'}",
		"method=classic", "particles=2000")
	got := take(t, f, 1, series.Value{Y: 1})
	_, _, total := integrate(func(a float64) float64 { return math.Exp(math.Cos(a)) }, 0, math.Pi)
	_, _, moment := integrate(func(a float64) float64 { return math.Cos(a) * math.Exp(math.Cos(a)) }, 0, math.Pi)
	var square float64
	for i, x := range f.env.X[0] {
		square += math.Pow(math.Hypot(x, f.env.X[1][i])-1, 2) / 2000
	}
	if !(math.Abs(got.Mean-moment/total) < 0.06 && math.Abs(math.Sqrt(square)-0.05) < 0.01) {
		t.Errorf("the mean is %.3f, not %.3f, and the ring's sd is %.3f", got.Mean, moment/total, math.Sqrt(square))
	}
}

// Given the regime, the model is linear and Gaussian, so the posterior is a mixture of two Kalman updates.
func TestClassicMovesEachRegimesParticles(t *testing.T) {
	f := build(t, nil, "signal: {x: {}, k: {integer: true, next: k}}\nobservation: {y: {sample: 'normal(x + 2*k, 0.1)'}}\n"+
		"prior: {x: 'normal(0, 1)', k: 'binomial(1, 0.5)'}\ntime: {step: 1}", "method=classic", "particles=2000")
	got := take(t, f, 1, series.Value{Y: 1.5})
	p := 1 / (1 + normal(1.5, 0, 1.01)/normal(1.5, 2, 1.01))
	off := misfit(got, (1.5-2*p)/1.01, 0.01/1.01+p*(1-p)*4/1.01/1.01)
	if regime := f.Posterior().Estimates()[1].Mean; !(off < 0.06 && math.Abs(regime-p) < 0.03) || f.Diagnostics().Route != filter.Flow {
		t.Errorf("x is off by %.3f sd, and the regime has the probability %.3f, not %.3f, by the route %v", off, regime, p, f.Diagnostics().Route)
	}
}

func TestAGainThatIsOffSaysSo(t *testing.T) {
	const ring = "signal: {x: {}, y: {}}\nobservation: {r: {sample: 'normal(hypot(x, y), 0.01)'}}\nprior: {x: 'normal(0.5, 3)', y: 'normal(0, 3)'}"
	for _, c := range []struct {
		text, settings string
		y              float64
		want           []warning.Kind
	}{
		{ring, "method=classic", 3, nil},
		{ring, "gain=constant", 3, []warning.Kind{warning.ThrownCloud}},
		{twoModes(0.05), "method=classic safeguards=false solver=iterate epsilon=0.01 particles=100", 0.01, []warning.Kind{warning.RoughGain}},
	} {
		f := build(t, nil, c.text, strings.Fields(c.settings)...)
		take(t, f, 0.01, series.Value{Y: c.y})
		var got []warning.Kind
		for _, doubt := range f.Diagnostics().Doubts {
			got = append(got, doubt.Kind)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the warnings are %v, not %v", c.settings, got, c.want)
		}
	}
}

func TestClassicResumesFromACheckpoint(t *testing.T) {
	const text = "signal: {x: {noise: 1}, v: {drift: x}, w: {noise: 1}}\nobservation: {y: {sample: 'normal(v^3, 1)'}, z: {h: w, noise: 1}}\n" +
		"prior: {x: 'normal(0, 1)', v: 'normal(0, 1)', w: 'normal(0, 1)'}\ntime: {step: 0.1}"
	values := []series.Value{{Y: 1}, {Observation: 1, Y: 0.2}}
	// Without the safeguards the states are saved as one part, as earlier releases saved them.
	for saver, limit := range map[string]float64{"safeguards=true": 0, "safeguards=false": 0.3} {
		first, second := build(t, nil, text, "method=classic", saver), build(t, nil, text, "method=classic")
		take(t, first, 0.1, values...)
		var saved bytes.Buffer
		if err := cmp.Or(first.Save(&saved), second.Load(&saved)); err != nil {
			t.Fatal(err)
		}
		a, b := take(t, first, 0.2, values...), take(t, second, 0.2, values...)
		if !(math.Abs(a.Mean-b.Mean) <= limit) || len(second.parts) != 2 {
			t.Errorf("%s: the run goes on to %v, and the resumed one to %v in %d parts", saver, a, b, len(second.parts))
		}
	}
}

func TestClassicServesWholeNumbersAlone(t *testing.T) {
	f := build(t, nil, "signal: {k: {integer: true, next: k}}\nobservation: {y: {sample: 'normal(k, 1)'}}\nprior: {k: 'binomial(1, 0.5)'}\ntime: {step: 1}", "method=classic")
	if got, want := take(t, f, 1, series.Value{Y: 1.5}).Mean, 1/(1+math.Exp(-1)); !(math.Abs(got-want) < 0.01) {
		t.Errorf("the probability is %.3f, not %.3f", got, want)
	}
}

func TestClassicTakesAnAbruptIncrementByItsFlow(t *testing.T) {
	f := build(t, nil, "signal: {x: {}}\nobservation: {z: {h: x^3, noise: 0.05}}\nprior: {x: 'normal(0, 2)'}", "method=classic", "particles=2000")
	mean, variance, _ := integrate(func(x float64) float64 { return normal(x, 0, 4) * normal(1, x*x*x, 0.0025) }, 0.8, 1.2)
	if off := misfit(take(t, f, 1, series.Value{Y: 1}), mean, variance); !(off < 0.15) {
		t.Errorf("off by %.3f sd, by the route %v", off, f.Diagnostics().Route)
	}
}
