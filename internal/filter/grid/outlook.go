package grid

import "example.com/fpf/internal/filter"

// Gathered has a part for each node. The last step is still owed, and is added to a copy.
func (f *Filter) Gathered(observation int) filter.Gathered {
	slot, _ := f.spans.Slot(observation)
	p := &f.outlook
	p.copyFrom(&f.density)
	if f.gather(p, f.owed.length, p.drop) != nil {
		return filter.Gathered{}
	}
	return filter.Gathered{Length: f.spans.Open.Length[slot], Means: p.field(slot), Variances: p.field(f.integrals.fieldOf[slot][slot]), Weights: p.Mass}
}

// CloudOf returns no particles.
func (*Filter) CloudOf(int) (x [][]float64, weights []float64) { return nil, nil }
