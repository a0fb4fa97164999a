package cloud

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

func column(n int, value func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = value(i)
	}
	return x
}

func someWeights(rng *rand.Rand, n int) []float64 {
	w := column(n, func(int) float64 { return rng.ExpFloat64() })
	simd.Affine(w, w, float64(n)/simd.Sum(w), 0)
	return w
}

func TestFrameWhitensAndSkipsDirectionsWithoutSpread(t *testing.T) {
	const n = 3000
	rng := rand.New(rand.NewPCG(1, 0))
	a, b := column(n, func(int) float64 { return 1e6 + rng.NormFloat64() }), column(n, func(int) float64 { return 1e-9 * rng.Float64() })
	x := [][]float64{column(n, func(int) float64 { return 0.1 }), a, column(n, func(i int) float64 { return 3 - 2*a[i] }), b}
	for _, weights := range [][]float64{nil, someWeights(rng, n)} {
		var frame Frame
		frame.Fit(nil, x, weights)
		if frame.Rank() != 2 || frame.RankOf(3) != 1 {
			t.Fatalf("rank %d, and %d of the first three columns", frame.Rank(), frame.RankOf(3))
		}
		white := simd.NewMatrix(2, n)
		frame.BlockCoordinates(white, parallel.Block{Hi: n})
		var products Products
		if c := products.Mean(nil, white, white, weights).Data; math.Abs(c[0]-1)+math.Abs(c[1])+math.Abs(c[3]-1) > 1e-8 {
			t.Errorf("the whitened covariance is %v", c)
		}
		mean, variance := stat.PopMeanVariance(x[2], weights)
		if math.Abs(frame.Mean[2]/mean-1) > 1e-13 || math.Abs(frame.Colour.Row(2)[0]+math.Sqrt(variance)) > 1e-8 {
			t.Errorf("a dependent column has mean %v and loading %v", frame.Mean[2], frame.Colour.Row(2)[0])
		}
	}
}

func TestFrameOfFewParticlesHasOneAxisFewer(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	var x [][]float64
	for range 10 {
		x = append(x, column(4, func(int) float64 { return rng.NormFloat64() }))
	}
	var frame Frame
	if frame.Fit(nil, x, nil); frame.Rank() != 3 {
		t.Errorf("rank %d", frame.Rank())
	}
}

func TestQuantilesMatchSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	pool := parallel.NewPool(0)
	defer pool.Close()
	levels, got := []float64{0.001, 0.05, 0.5, 0.95, 0.999}, make([]float64, 5)
	var selector Selector
	var spread Spread
	for _, n := range []int{3, 41, 1001, 30001} {
		for name, x := range map[string][]float64{
			"normal":  column(n, func(int) float64 { return rng.NormFloat64() }),
			"outlier": column(n, func(i int) float64 { return rng.NormFloat64() + 1e9*float64(max(0, 1-i)) }),
			"ties":    column(n, func(i int) float64 { return float64(i % 3) }),
			"point":   column(n, func(int) float64 { return 7 }),
		} {
			for _, weights := range [][]float64{nil, someWeights(rng, n)} {
				mean, variance := spread.Of(pool, x, weights)
				selector.Quantiles(pool, got, levels, x, weights, mean, math.Sqrt(variance))
				sorted, sortedWeights := slices.Clone(x), slices.Clone(weights)
				stat.SortWeighted(sorted, sortedWeights)
				for k, level := range levels {
					if want := stat.Quantile(level, stat.Empirical, sorted, sortedWeights); got[k] != want {
						t.Errorf("%s, n = %d: the %v quantile is %v, want %v", name, n, level, got[k], want)
					}
				}
			}
		}
	}
}

func TestTheMedianOfAnEvenCloudIsAMidpoint(t *testing.T) {
	var selector Selector
	median := make([]float64, 1)
	if selector.Quantiles(nil, median, []float64{0.5}, []float64{9, 1, 2, 4}, nil, 4, 3); median[0] != 3 {
		t.Errorf("the median is %v", median[0])
	}
}

func TestSystematicCopiesAreWithinOneOfTheirWeights(t *testing.T) {
	const n = 500
	rng := rand.New(rand.NewPCG(4, 0))
	var resampler Resampler
	for _, u := range []float64{1e-16, 0.3, 1 - 1e-16} {
		weights, index := someWeights(rng, n), column(n, func(i int) float64 { return float64(i) })
		weights[7], weights[8] = 0, weights[7]+weights[8]
		resampler.Systematic(weights, column(n, func(int) float64 { return rng.NormFloat64() }), 0, 1, u)
		resampler.Apply(index)
		copies := make([]float64, n)
		for _, i := range index {
			copies[int(i)]++
		}
		for i, w := range weights {
			if math.Abs(copies[i]-w) >= 1 || copies[i] > 0 && index[i] != float64(i) {
				t.Fatalf("particle %d of weight %v has %v copies, and its place holds %v", i, w, copies[i], index[i])
			}
		}
	}
}

func TestCircularMeanCrossesTheSeam(t *testing.T) {
	if got := CircularMean([]float64{170, -160}, nil, 360); math.Abs(got+175) > 1e-9 {
		t.Errorf("got %v", got)
	}
}
