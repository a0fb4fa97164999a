package particle

import (
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
)

// CloudOf has the weights of the part that the observation reads.
func (f *Filter) CloudOf(observation int) (x [][]float64, weights []float64) {
	return f.env.X, f.owners[observation].cloud.Weights
}

// Gathered has a part for each particle.
func (f *Filter) Gathered(observation int) filter.Gathered {
	span, n := &f.sensors.Spans[observation], f.size
	g := filter.Gathered{Length: span.Length, Means: make([]float64, n), Variances: slices.Repeat([]float64{span.Variance}, n)}
	_, g.Weights = f.CloudOf(observation)
	if f.sensors.Intensity(g.Means, observation) != nil {
		return filter.Gathered{}
	}
	simd.Affine(g.Means, g.Means, span.Length, 0)
	return g
}
