package kalman

import "example.com/fpf/internal/filter"

// Gathered is one coordinate of the Gaussian.
func (f *Filter) Gathered(observation int) filter.Gathered {
	slot, _ := f.spans.Slot(observation)
	i := len(f.model.States) + slot
	return filter.Gathered{Length: f.spans.Open.Length[slot], Means: f.state.Mean[i : i+1], Variances: []float64{f.state.variance(i)}}
}

// CloudOf returns no particles.
func (*Filter) CloudOf(int) (x [][]float64, weights []float64) { return nil, nil }
