package cloud

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// probes is how many of a node's particles choose where it is cut.
const probes = 16

// tree orders points in several dimensions by halving them again and again, each part across its widest axis.
type tree struct {
	bounds  []int32 // where each leaf begins in the order, and where the last ends
	points  simd.Matrix
	order   []int32
	spare   []int32
	leaf    int
	weights []float64
}

// build fills order, and cuts it into cells that have at most leaf points, or at most that much weight.
func (t *tree) build(order []int32, points simd.Matrix, weights []float64, leaf int) {
	t.points, t.weights, t.order, t.spare, t.leaf, t.bounds = points, weights, order, parallel.Resize(t.spare, len(order)), leaf, append(t.bounds[:0], 0)
	for i := range order {
		order[i] = int32(i)
	}
	t.divide(0, len(order), float64(len(order)))
}

// cell returns the points of a leaf.
func (t *tree) cell(index int) []int32 { return t.order[t.bounds[index]:t.bounds[index+1]] }

// size is the number of leaves.
func (t *tree) size() int { return len(t.bounds) - 1 }

func (t *tree) divide(lo, hi int, mass float64) {
	for hi-lo > t.leaf && mass > float64(t.leaf) {
		middle := lo + t.split(t.order[lo:hi])
		if middle == lo || middle == hi {
			middle = (lo + hi) / 2
		}
		var below float64
		for _, i := range t.order[lo:middle] {
			below += t.weights[i]
		}
		t.divide(lo, middle, below)
		lo, mass = middle, mass-below
	}
	t.bounds = append(t.bounds, int32(hi))
}

// split puts first the points that lie below the mean of the widest axis, and returns how many they are.
func (t *tree) split(order []int32) int {
	stride := max(1, len(order)/probes)
	if len(order) > 64*probes {
		stride /= 4
	}
	var widest []float64
	var most, cut float64
	for axis := range t.points.Rows {
		row := t.points.Row(axis)
		var sum, squares, count float64
		for i := 0; i < len(order); i += stride {
			v, w := row[order[i]], t.weights[order[i]]
			sum, squares, count = sum+w*v, squares+w*v*v, count+w
		}
		if spread := squares - sum*sum/count; spread > most {
			widest, most, cut = row, spread, sum/count
		}
	}
	if widest == nil {
		return 0
	}
	return Partition(order, t.spare, widest, cut)
}

// Partition puts first the points whose x lies below the cut, and returns how many they are. It overwrites spare.
func Partition(order, spare []int32, x []float64, cut float64) (below int) {
	spare, above := spare[:len(order)], 0
	for _, i := range order { // with no branch, since no processor could predict it
		order[below], spare[above] = i, i
		var step int
		if x[i] < cut {
			step = 1
		}
		below, above = below+step, above+1-step
	}
	copy(order[below:], spare[:above])
	return below
}
