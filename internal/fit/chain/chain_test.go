package chain

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func sampler(logDensity func([]float64, uint64) float64) *Sampler {
	inTurn := func(n int, do func(int)) {
		for k := range n {
			do(k)
		}
	}
	whole := func(_ int, z, _ []float64, seed uint64) float64 { return logDensity(z, seed) }
	return &Sampler{LogDensity: whole, Each: inTurn, Progress: func(float64) bool { return true }, EffectiveSize: 2000, MostSteps: 20_000}
}

var unit = [][]float64{{1, 0}, {0, 1}}

// The noise grows with z[0], and has a mean of 1 in the density, so the chains must not notice it.
func TestAnUnbiasedEstimateGivesTheExactTarget(t *testing.T) {
	result := sampler(func(z []float64, seed uint64) float64 {
		sd := 0.7 + 0.5*math.Tanh(z[0])
		noise := sd*rand.New(rand.NewPCG(seed, 0)).NormFloat64() - sd*sd/2
		return noise - z[0]*z[0]/2 - math.Pow((z[1]-z[0]*z[0]/2)/0.5, 2)/2
	}).Run([]Mode{{[]float64{0, 0}, unit}})
	for k, want := range [][2]float64{{0, 1}, {0.5, math.Sqrt(0.75)}} {
		mean, sd := stat.MeanStdDev(slices.Concat(Coordinate(result.Draws, k)...), nil)
		if math.Abs(mean-want[0]) > 0.08 || math.Abs(sd-want[1]) > 0.1 || result.Mixing[k].RHat > MixedBelow {
			t.Errorf("coordinate %d: %v ± %v with %+v, want %v", k, mean, sd, result.Mixing[k], want)
		}
	}
}

func TestTwoModesGetTheirShares(t *testing.T) {
	result := sampler(func(z []float64, _ uint64) float64 {
		return math.Log(0.2*math.Exp(-math.Pow(z[0]+10, 2)/2)+0.8*math.Exp(-math.Pow(z[0]-10, 2)/2)) - z[1]*z[1]/2
	}).Run([]Mode{{[]float64{10, 0}, unit}, {[]float64{-10, 0}, unit}})
	if mean := stat.Mean(slices.Concat(Coordinate(result.Draws, 0)...), nil); math.Abs(mean-6) > 0.6 {
		t.Errorf("the mean is %v, not 6", mean)
	}
}

// An AR(1) series with the factor φ has the effective size n(1 − φ)/(1 + φ).
func TestDiagnose(t *testing.T) {
	rng, chains := rand.New(rand.NewPCG(1, 1)), make([][]float64, 4)
	for c := range chains {
		for x := rng.NormFloat64(); len(chains[c]) < 10_000; x = 0.8*x + 0.6*rng.NormFloat64() {
			chains[c] = append(chains[c], x)
		}
	}
	if m := Diagnose(chains); m.RHat > MixedBelow || math.Abs(m.EffectiveSize/(40_000.0/9)-1) > 0.15 {
		t.Errorf("mixed chains gave %+v", m)
	}
	for name, spoil := range map[string]func(float64) float64{
		"shifted": func(x float64) float64 { return x + 1 }, "wider": func(x float64) float64 { return 3 * x }, "stuck": func(float64) float64 { return 0 },
	} {
		if m := Diagnose(append(mapped(chains[:1], spoil), chains[1:]...)); m.RHat < 1.05 {
			t.Errorf("a %s chain gave %+v", name, m)
		}
	}
}
