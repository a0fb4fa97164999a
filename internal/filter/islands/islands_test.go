package islands

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/sde"
)

func TestPooledIslandsAreOneWeightedCloud(t *testing.T) {
	const n = 400
	rng, w := rand.New(rand.NewPCG(1, 1)), Equal(n)
	x, logLik, plain := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = 1e6 + rng.NormFloat64()
		plain[i] = math.Exp(-math.Pow(x[i]-1e6-1, 2))
		logLik[i] = math.Log(plain[i]) - 2000
	}
	logLik[7], plain[7] = math.NaN(), 0
	var halfway Weights
	evidence := halfway.Reweigh(&w, logLik, 0.25) + w.Reweigh(&halfway, logLik, 0.75)
	if want := math.Log(stat.Mean(plain, nil)) - 2000; math.Abs(evidence-want) > 1e-9 {
		t.Errorf("the log evidence is %v, want %v", evidence, want)
	}
	mean, variance := stat.PopMeanVariance(x, plain)
	if got := w.Moments(x, nil, make([]float64, n)); math.Abs(got.Mean-mean) > 1e-8 || math.Abs(got.Variance-variance) > 1e-8 {
		t.Errorf("got %+v, want %v and %v", got, mean, variance)
	}
}

func TestSystematicGivesEachItsShare(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		weights, parents, total := make([]float64, 1+rng.IntN(30)), make([]int32, 1+rng.IntN(50)), 0.0
		for i := range weights {
			weights[i] = rng.ExpFloat64()
			if i != len(weights)/2 && rng.IntN(3) == 0 {
				weights[i] = 0
			}
			total += weights[i]
		}
		Systematic(parents, weights, rng.Float64())
		counts := make([]float64, len(weights))
		for _, parent := range parents {
			counts[parent]++
		}
		for i, count := range counts {
			if share := weights[i] / total * float64(len(parents)); math.Abs(count-share) >= 1 {
				t.Fatalf("particle %d has %v copies for a share of %v", i, count, share)
			}
		}
	}
}

func TestALostIslandBeginsAgainFromTheBest(t *testing.T) {
	var w Weights
	equal, lost := Equal(8), math.Inf(-1)
	w.Reweigh(&equal, []float64{lost, lost, -50, -50, 1, lost, 0, 0}, 1)
	parents := w.Resample(0.4, sde.Draw(1))
	for i, want := range []int32{4, 4, 4, 4, 4, 5, 6, 7} {
		if parents[i] != want {
			t.Fatalf("the parents are %v", parents)
		}
	}
}
