package cloud

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Resampler replaces weighted particles by equally weighted copies. The zero value is ready.
type Resampler struct {
	copies   []int32
	order    []int32
	starts   []int32
	moves    []Move
	selector Selector
}

// Move overwrites a particle that got no copy with one that got several.
type Move struct{ To, From int32 }

// Systematic decides the copies by one uniform number u and a comb of equal teeth.
// The comb runs in the order of key, whose mean and sd are given, so that a particle's weight goes to its neighbours.
// A particle that survives keeps its place, and so its path goes on.
func (r *Resampler) Systematic(weights, key []float64, mean, sd, u float64) {
	n := len(weights)
	r.sortBy(key, mean, sd)
	r.copies = parallel.Resize(r.copies, n)
	perWeight, edge, given, last := float64(n)/simd.Sum(weights), u, 0, int32(0)
	for _, i := range r.order {
		edge += weights[i] * perWeight
		upTo := min(n, int(edge))
		r.copies[i], given = int32(upTo-given), upTo
		if weights[i] > 0 {
			last = i
		}
	}
	r.copies[last] += int32(n - given) // what rounding left over

	r.moves = parallel.Resize(r.moves, n)[:0]
	spare := 0
	for i, copies := range r.copies {
		if copies == 0 {
			for r.copies[spare] <= 1 {
				spare++
			}
			r.copies[spare]--
			r.moves = append(r.moves, Move{int32(i), int32(spare)})
		}
	}
}

// sortBy orders the particles by the bins of their keys.
func (r *Resampler) sortBy(key []float64, mean, sd float64) {
	if !(sd > 0) {
		sd = 1
	}
	counts := r.selector.tally(nil, key, nil, mean-selectionReach*sd, mean+selectionReach*sd, min(2*len(key), maxBins))
	r.starts, r.order = parallel.Resize(r.starts, len(counts)), parallel.Resize(r.order, len(key))
	var start int32
	for bin, count := range counts {
		r.starts[bin], start = start, start+int32(count)
	}
	for i, bin := range r.selector.bins {
		r.order[r.starts[bin]] = int32(i)
		r.starts[bin]++
	}
}

// Moves lists the copies that the last Systematic decided on.
func (r *Resampler) Moves() []Move { return r.moves }

// Apply makes the copies in one column.
func (r *Resampler) Apply(column []float64) {
	for _, m := range r.moves {
		column[m.To] = column[m.From]
	}
}

// Gather returns x at the given places, in the start of dst.
func Gather(dst, x []float64, places []int32) []float64 {
	dst = dst[:len(places)]
	for i, place := range places {
		dst[i] = x[place]
	}
	return dst
}
