package particle

import (
	"math"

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

// limit holds a block's moves to the given length.
func (f *Filter) limit(moves simd.Matrix, length float64, b parallel.Block) {
	rows := f.scratch(2, b)
	squaredNorms(rows.Row(0), moves)
	simd.Fill(rows.Row(1), length*length)
	f.workers[b.Worker].limited += shorten(moves, rows.Row(0), rows.Row(1))
}

// countMoves adds the moves of one pass, and those that were limited, to the row's totals.
func (f *Filter) countMoves() {
	f.moves.made += float64(f.n)
	for k := range f.workers {
		f.moves.limited += float64(f.workers[k].limited)
		f.workers[k].limited = 0
	}
}
