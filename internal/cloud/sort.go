package cloud

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// spareBits makes the keys this much finer than the particles' mean spacing, so that few share one.
	spareBits = 5
	// longTie is the most particles with one key that are sorted by insertion.
	longTie = 48
)

// sorter sorts a column in time linear in its length: by two passes of a radix sort on its rounded values,
// and then by insertion among those that rounded alike.
type sorter struct {
	keys, swapped []uint64 // a rounded value above an index
	counts        []uint32
}

// sort sets order to the indices of x from the least value up, and sorted to those values. Ties keep their order.
func (s *sorter) sort(order []int32, sorted, x []float64) {
	n := len(x)
	digit := uint(min(bits.Len(uint(n))+spareBits+1, 26) / 2)
	lo, hi := simd.MinMax(x)
	simd.Affine(sorted, x, 1, -lo)
	simd.Affine(sorted, sorted, min(float64(int(1)<<(2*digit)-1)/(hi-lo), math.MaxFloat64), 0)
	s.radix(sorted, digit)
	order, sorted = order[:n], sorted[:n]
	for i, key := range s.keys[:n] {
		order[i], sorted[i] = int32(key), x[uint32(key)]
	}
	for i := 1; i < n; i++ {
		if sorted[i] < sorted[i-1] {
			i = s.sortTie(order, sorted, x, i)
		}
	}
}

func (s *sorter) radix(positions []float64, digit uint) {
	n, mask := len(positions), uint64(1)<<(digit&31)-1
	s.keys, s.swapped, s.counts = parallel.Resize(s.keys, n), parallel.Resize(s.swapped, n), parallel.Resize(s.counts, 2<<digit)
	clear(s.counts)
	keys, swapped, low, high := s.keys[:n], s.swapped[:n], s.counts[:mask+1], s.counts[mask+1:][:mask+1]
	for i, position := range positions {
		key := uint64(int64(position))
		keys[i] = key<<32 | uint64(i)
		low[key&mask]++
		high[key>>(digit&31)&mask]++
	}
	var lows, highs uint32
	for k := range low {
		low[k], lows = lows, lows+low[k]
		high[k], highs = highs, highs+high[k]
	}
	distribute(swapped, keys, low, 32)
	distribute(keys, swapped, high, 32+digit)
}

// distribute is one pass of the radix sort. next has the first free place for each digit.
func distribute(dst, src []uint64, next []uint32, shift uint) {
	mask := uint64(len(next) - 1)
	for _, key := range src {
		place := &next[key>>(shift&63)&mask]
		dst[*place] = key
		*place++
	}
}

// sortTie sorts the particles that share the key of the i-th, and returns the last of them.
func (s *sorter) sortTie(order []int32, sorted, x []float64, i int) (last int) {
	first, last, key := i-1, i, s.keys[i]>>32
	for first > 0 && s.keys[first-1]>>32 == key {
		first--
	}
	for last+1 < len(order) && s.keys[last+1]>>32 == key {
		last++
	}
	if last-first > longTie {
		slices.SortFunc(order[first:last+1], func(a, b int32) int { return cmp.Or(cmp.Compare(x[a], x[b]), int(a-b)) })
		for k := first; k <= last; k++ {
			sorted[k] = x[order[k]]
		}
		return last
	}
	for ; i <= last; i++ {
		k, index, value := i, order[i], sorted[i]
		for ; k > first && sorted[k-1] > value; k-- {
			order[k], sorted[k] = order[k-1], sorted[k-1]
		}
		order[k], sorted[k] = index, value
	}
	return last
}
