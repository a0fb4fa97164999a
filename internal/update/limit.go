package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// shorten scales down each column of v whose squared length, in norms, exceeds its limit, and returns how many there were.
// It overwrites limits.
func shorten(v simd.Matrix, norms, limits []float64) (count int) {
	simd.Sub(limits, limits, norms)
	if least, _ := simd.MinMax(limits); least >= 0 {
		return 0
	}
	for i, room := range limits {
		if room < 0 {
			count++
			factor := math.Sqrt(max(0, room+norms[i]) / norms[i])
			for a := range v.Rows {
				v.Data[a*v.Stride+i] *= factor
			}
		}
	}
	return count
}

// limiter shortens moves, and counts those that it has shortened.
type limiter struct {
	counts  []int // for each block
	scratch parallel.Scratch
}

// begin clears the count.
func (l *limiter) begin(e *cloud.Ensemble) {
	l.counts = parallel.Resize(l.counts, parallel.Count(e.Size()))
	clear(l.counts)
	l.scratch.Reserve(e.Pool)
}

// limit holds a block's moves to the given length.
func (l *limiter) limit(moves simd.Matrix, length float64, b parallel.Block) {
	rows := l.scratch.Rows(2, b)
	cloud.SquaredNorms(rows.Row(0), moves)
	simd.Fill(rows.Row(1), length*length)
	l.counts[b.Index] += shorten(moves, rows.Row(0), rows.Row(1))
}

func (l *limiter) count() (total int) {
	for _, count := range l.counts {
		total += count
	}
	return total
}
