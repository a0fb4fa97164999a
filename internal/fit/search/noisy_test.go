package search

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// roughen adds noise that is new at every point and seed, and has a mean of 1 in the likelihood, as a particle filter's has.
// A share of the runs lose every particle.
func roughen(height func(z []float64) float64, sd, failing float64, trial uint64) func([]float64, uint64) float64 {
	return func(z []float64, seed uint64) float64 {
		key := trial
		for _, v := range z {
			key = key*0x9e3779b97f4a7c15 + math.Float64bits(v)
		}
		rng := rand.New(rand.NewPCG(key, seed))
		if rng.Float64() < failing*min(-height(z), 2) {
			return impossible
		}
		return height(z) + sd*rng.NormFloat64() - sd*sd/2
	}
}

// Each surface has its top at 0, and gives the signed root of its first axis's profile.
var noisySurfaces = []struct {
	name   string
	axes   []Axis
	root   func(z float64) float64
	others func(z []float64) float64
}{
	{"six", []Axis{free, free, free, free, free, free}, func(z float64) float64 { return z }, func(z []float64) (sum float64) {
		for k := 1; k < len(z); k++ {
			sum += math.Pow(z[k]-0.7*z[k-1], 2)
		}
		return sum
	}},
	{"skewed", []Axis{NewAxis(0, math.Inf(1), 1), free}, func(z float64) float64 { return 3 * math.Expm1(z) }, func(z []float64) float64 { return math.Pow(3*(z[1]-z[0]*z[0]/2), 2) }},
	{"long-tailed", []Axis{NewAxis(0, 1, 0.5), free, free}, func(z float64) float64 { return 1.2 * math.Asinh(2*z) }, func(z []float64) float64 { return math.Pow(z[1]-z[0], 2) + z[2]*z[2] }},
}

func TestTheEndsOfANoisyProfileAreNeitherTooFarNorTooNear(t *testing.T) {
	for _, c := range noisySurfaces {
		for _, noise := range [][2]float64{{0.15, 0}, {0.4, 0}, {0.15, 0.005}} {
			var roots []float64
			for trial := range uint64(30) {
				height := func(z []float64) float64 { return -(math.Pow(c.root(z[0]), 2) + c.others(z)) / 2 }
				s := &Surface{Height: roughen(height, noise[0], noise[1], trial), Axes: c.axes, Random: true}
				peak := s.Climb(make([]float64, len(c.axes)), trial, nil)
				top := s.Settle(peak, s.Sketch(peak).Frame)
				profiles, _ := s.Profiles(&top, s, []int{0})
				roots = append(roots, -c.root(profiles[0][0].Edge), c.root(profiles[0][1].Edge))
			}
			mean, sd := stat.MeanStdDev(roots, nil)
			if !(math.Abs(mean-Z95) < 0.08 && sd < 0.13) {
				t.Errorf("%s with noise %v: the ends are at the roots %.3f ± %.3f", c.name, noise, mean, sd)
			}
		}
	}
}
