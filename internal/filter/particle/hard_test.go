package particle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/series"
)

// A reading this sharp makes the prior flat by comparison, so the posterior is the reading with its noise.
func TestASharpReadingLeavesNoStragglers(t *testing.T) {
	for _, prior := range []string{"gamma(2, 1)", "lognormal(0, 1)", "mixture(0.5, normal(-2, 0.5), 0.5, normal(2, 0.5))"} {
		for _, settings := range []string{"method=fpf", "epsilon=0.2", "method=weighted"} {
			f := build(t, nil, fixedUnknown(prior, "normal(x, 1e-4)"), settings)
			if off := misfit(take(t, f, 1, series.Value{Y: 2}), 2, 1e-8); !(off < 0.15) {
				t.Errorf("%s, %s: off by %.3f sd", prior, settings, off)
			}
		}
	}
	f := build(t, nil, "signal: {x: {}}\nobservation: {z: {h: x, noise: 1e-4}}\nprior:\n  x: lognormal(0, 1)")
	if off := misfit(take(t, f, 1, series.Value{Y: 2}), 2, 1e-8); !(off < 0.15) {
		t.Errorf("an increment: off by %.3f sd", off)
	}
}

func TestPartedModesAndHeavyTails(t *testing.T) {
	for _, c := range []struct {
		prior, sample string
		y             float64
		joint         func(x float64) float64
	}{
		{"mixture(0.5, normal(-3, 0.5), 0.5, normal(3, 0.5))", "normal(x, 0.5)", -2.5, func(x float64) float64 {
			return (normal(x, -3, 0.25) + normal(x, 3, 0.25)) / 2 * normal(-2.5, x, 0.25)
		}},
		{"student(1, 0, 1)", "normal(x, 1)", 2, func(x float64) float64 { return normal(2, x, 1) / (math.Pi * (1 + x*x)) }},
		{"normal(0.3, 1)", "normal(x^2, 0.1)", 2, func(x float64) float64 { return normal(x, 0.3, 1) * normal(2, x*x, 0.01) }},
	} {
		mean, variance, evidence := integrate(c.joint, -10, 10)
		f := build(t, nil, fixedUnknown(c.prior, c.sample), "particles=2000")
		off := misfit(take(t, f, 1, series.Value{Y: c.y}), mean, variance)
		if logLik := f.Diagnostics().LogLik; !(off < 0.15 && math.Abs(logLik-math.Log(evidence)) < 0.05) {
			t.Errorf("%s, %s: off by %.3f sd, with log-likelihood %.3f for %.3f", c.prior, c.sample, off, logLik, math.Log(evidence))
		}
	}
}

// Neither model gives bounds. In the second the state moves, so its prior does not bound it either.
func TestAFlowKeepsAProbabilityBelowOne(t *testing.T) {
	want := distuv.Beta{Alpha: 30, Beta: 2}
	for _, signal := range []string{"{}", "{drift: 1e-9*(1 - x)}"} {
		text := strings.Replace(fixedUnknown("beta(1, 1)", "binomial(10, x)"), "{}", signal, 1) + "time: {step: 1}"
		for _, method := range []string{"fpf", "weighted"} {
			f := build(t, nil, text, "method="+method, "particles=1000")
			take(t, f, 1, series.Value{Y: 10})
			take(t, f, 2, series.Value{Y: 9})
			if off := misfit(take(t, f, 3, series.Value{Y: 10}), want.Mean(), want.Variance()); !(off < 0.2) {
				t.Errorf("%s, %s: off by %.3f sd", signal, method, off)
			}
		}
	}
}

// The state has no bounds, but its prior is positive and its noise vanishes at 0.
func TestAnUpdateKeepsAPositiveStatePositive(t *testing.T) {
	const text = "signal: {x: {noise: 0.01*x}}\nobservation:\n  y:\n    sample: normal(log(x), 0.05)\nprior:\n  x: lognormal(0, 1)\ntime: {step: 1}"
	for _, method := range []string{"fpf", "classic", "enkf"} {
		f := build(t, nil, text, "method="+method)
		take(t, f, 1, series.Value{Y: -2})
		take(t, f, 2, series.Value{Y: -2})
		if least := slices.Min(f.env.X[0]); !(least > 0) {
			t.Errorf("%s: a particle is at %v", method, least)
		}
	}
}

func TestABearingFindsItsAngleFromAnySeam(t *testing.T) {
	const text = "signal: {a: {period: 360}}\nobservation:\n  b:\n    sample: normal(90 - a, 0.01)\n    period: 360\nprior:\n  a: uniform(0, 360)"
	for _, settings := range []string{"method=fpf", "method=weighted", "method=enkf", "gain=constant"} {
		for _, bearing := range []float64{-170, -60, 45, 178} {
			got := take(t, build(t, nil, text, settings), 1, series.Value{Y: bearing})
			if math.Abs(math.Remainder(90-got.Mean-bearing, 360)) > 0.002 || math.Abs(got.SD-0.01) > 0.002 {
				t.Errorf("%s, bearing %v: got %+v", settings, bearing, got)
			}
		}
	}
}

// regression is a line whose intercept, slope and noise are all unknown.
const regression = `
signal: {a: {}, b: {}, s: {}}
observation:
  y:
    sample: normal(a + b*t, s)
prior: {a: "normal(0, 10)", b: "normal(0, 10)", s: "gamma(2, 2)"}`

// fitLine returns how far the intercept is from least squares, and whether the cloud ever collapsed.
func fitLine(t *testing.T, settings ...string) (off float64, collapsed bool) {
	t.Helper()
	const n = 20
	f := build(t, nil, regression, append(settings, "particles=4000")...)
	var st, sy, stt, sty, syy float64
	for i := 1.0; i <= n; i++ {
		at, y := i/4, 1+i/2+math.Sin(i*i)/2
		st, sy, stt, sty, syy = st+at, sy+y, stt+at*at, sty+at*y, syy+y*y
		take(t, f, at, series.Value{Y: y})
		collapsed = collapsed || f.Diagnostics().Collapsed
	}
	b := (n*sty - st*sy) / (n*stt - st*st)
	a := (sy - b*st) / n
	return misfit(f.Posterior().Estimates()[0], a, (syy-a*sy-b*sty)/(n-4)*stt/(n*stt-st*st)), collapsed
}

func TestSeveralParametersDoNotCollapse(t *testing.T) {
	for _, method := range []string{"fpf", "weighted"} {
		if off, collapsed := fitLine(t, "method="+method); !(off < 0.8) || collapsed {
			t.Errorf("%s: off by %.3f sd; collapsed is %v", method, off, collapsed)
		}
	}
}

// No one reading leaves few effective particles, but each thins out the copies that the last one left.
func TestASlowCollapseIsNoticed(t *testing.T) {
	f := build(t, nil, fixedUnknown("normal(0, 1)", "normal(x, 2^-t)"), "method=bootstrap")
	for k := 1; k <= 9; k++ {
		take(t, f, float64(k), series.Value{})
		if d := f.Diagnostics(); d.Collapsed {
			if k < 6 || d.ESS < 100 {
				t.Errorf("collapsed at reading %d, with %v effective particles", k, d.ESS)
			}
			return
		}
	}
	t.Errorf("no collapse in %+v", f.Posterior().Estimates())
}

// y is x with a little noise, so it must come back to the bound with x.
func TestAReadingFarPastABoundPilesTheCloudAgainstIt(t *testing.T) {
	const text = `
signal: {x: {bounds: [-inf, 0]}, y: {}}
observation:
  z:
    sample: normal(x, 0.3)
prior: {x: "normal(-3, 1)", y: "normal(x, 0.001)"}`
	for _, z := range []float64{3, 30} {
		mean, variance, _ := integrate(func(x float64) float64 { return normal(x, -3, 1) * math.Exp((2*z-x)*x/0.18) }, -1, 0)
		for _, method := range []string{"fpf", "weighted", "enkf"} {
			f := build(t, nil, text, "method="+method, "particles=2000")
			off := misfit(take(t, f, 1, series.Value{Y: z}), mean, variance)
			if other := f.Posterior().Estimates()[1]; !(off < 0.1 && math.Abs(other.Mean-mean) < 0.003) {
				t.Errorf("%s, z = %v: off by %.3f sd, with y at %v for %v", method, z, off, other.Mean, mean)
			}
		}
	}
}

func TestBoundsMayHoldOnlyAThinTailOfThePrior(t *testing.T) {
	mean, variance, _ := integrate(func(x float64) float64 { return normal(x, -5, 1) }, 0, 4)
	f := build(t, nil, strings.Replace(fixedUnknown("normal(-5, 1)", "normal(x, 1)"), "{}", "{bounds: [0, inf]}", 1), "particles=2000")
	if off := misfit(f.Posterior().Estimates()[0], mean, variance); !(off < 0.1) {
		t.Errorf("off by %.3f sd", off)
	}
}

// Unless some copies stray beyond their cells, about one run in four loses this track for good.
func TestAChaoticSignalWithNoNoiseIsNotLost(t *testing.T) {
	const text = `signal: {x: {drift: 10*(y - x)}, y: {drift: 28*x - y - x*z}, z: {drift: x*y - 8/3*z}}
observation: {a: {sample: "normal(x, sqrt(2))"}, b: {sample: "normal(y, sqrt(2))"}, c: {sample: "normal(z, sqrt(2))"}}
prior: {x: "normal(1.5, 1.4)", y: "normal(-1.5, 1.4)", z: "normal(25, 1.4)"}
time: {step: 0.01}
`
	for seed := range uint64(10) {
		rng, f := rand.New(rand.NewPCG(seed, 0)), build(t, nil, text+fmt.Sprint("seed: ", seed), "particles=100")
		s, total := [3]float64{1.5 + rng.NormFloat64(), -1.5, 25}, 0.0
		for row := range 400 {
			for range 25 {
				s = [3]float64{s[0] + 0.1*(s[1]-s[0]), s[1] + 0.01*(28*s[0]-s[1]-s[0]*s[2]), s[2] + 0.01*(s[0]*s[1]-8.0/3*s[2])}
			}
			var values []series.Value
			for j, x := range s {
				values = append(values, series.Value{Observation: j, Y: x + math.Sqrt2*rng.NormFloat64()})
			}
			total += math.Abs(take(t, f, 0.25*float64(row+1), values...).Mean - s[0])
		}
		if total/400 > 0.4 {
			t.Errorf("seed %d: the mean error is %.2g", seed, total/400)
		}
	}
}
