package output

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
)

// writeTrajectories takes the middle place of equal runs of indices. A stratified prior may be in order,
// and the first few of it would all start in one tail. The table has no weights, so its rows are drawn by them.
func (r *Results) writeTrajectories(p filter.Posterior) {
	x, weights := p.Particles()
	n, count := len(x[0]), r.model.Output.Trajectories
	if count < 0 || count > n {
		count = n
	}
	r.picker.begin(weights)
	for k := range count {
		place := (2*k + 1) * n / (2 * count)
		r.beginParticle(r.trajectories, place, x, r.picker.pick(place))
		r.trajectories.endRow()
	}
}

// pathPicker draws a particle for each place in proportion to its weight, by rejection. A place tries its own particle
// first, and has the same random numbers on every row, so its path jumps only when the weights have changed enough.
type pathPicker struct {
	weights []float64 // nil if they are equal
	largest float64
	sums    []float64 // cumulative; empty until they are needed
}

func (p *pathPicker) begin(weights []float64) {
	if p.weights, p.sums = weights, p.sums[:0]; weights != nil {
		_, p.largest = simd.MinMax(weights)
	}
}

func (p *pathPicker) pick(place int) int {
	const mostTries = 32 // after which it inverts the distribution function
	n := len(p.weights)
	if n == 0 {
		return place
	}
	var random rand.PCG
	random.Seed(uint64(place)*0x9e3779b97f4a7c15, 1)
	uniform := func() float64 { return float64(random.Uint64()>>11) * 0x1p-53 }
	for i, tries := place, 0; tries < mostTries; i, tries = int(uniform()*float64(n)), tries+1 {
		if uniform()*p.largest < p.weights[i] {
			return i
		}
	}
	if len(p.sums) == 0 {
		p.sums = floats.CumSum(parallel.Resize(p.sums, n), p.weights)
	}
	i, _ := slices.BinarySearch(p.sums, (1-uniform())*p.sums[n-1])
	return min(i, n-1)
}
