package cloud

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Ensemble is a sample of a distribution: columns of particles, and their weights.
// Its columns are views, so whoever made them sees every move.
type Ensemble struct {
	Pool *parallel.Pool

	// X is first the coordinates that a gain sees, then those that follow them, then the whole numbers.
	X      [][]float64
	Ranges []Range
	Seen   int // where the first group ends
	Moving int // where the second does; the rest are only ever copied

	Weights   []float64 // with mean 1; nil while they are equal
	Effective float64   // (Σw)²/Σw²

	// Order lists the particles so that neighbours in it are near in space. It is empty once they have moved.
	Order []int32

	storage []float64 // of the weights
}

// Range is where a coordinate can be.
type Range struct {
	Lo, Hi float64
	Period float64 // 0 unless it is an angle
}

// Unbounded is the whole line.
var Unbounded = Range{Lo: math.Inf(-1), Hi: math.Inf(1)}

// Size is the number of particles.
func (e *Ensemble) Size() int { return len(e.X[0]) }

// IsLine reports whether the ensemble is one column, which may move.
func (e *Ensemble) IsLine() bool { return len(e.X) == 1 && e.Moving == 1 }

// Sorted reports whether it is a line of equal weights, whose Order runs from its least value up.
func (e *Ensemble) Sorted() bool { return e.IsLine() && len(e.Order) > 0 && e.Weights == nil }

// Equalise drops the weights.
func (e *Ensemble) Equalise() { e.Weights, e.Effective = nil, float64(e.Size()) }

// Adopt takes the weights of a weighing, and leaves it empty.
func (e *Ensemble) Adopt(w *Weighing) {
	e.storage, w.Weights = w.Weights, e.storage
	e.Weights, e.Effective, e.Order = e.storage, w.Effective, e.Order[:0]
}

// Unwrap moves each angle's seam opposite its mean, so that it can be treated as a number.
func (e *Ensemble) Unwrap() {
	for k, r := range e.Ranges {
		if r.Period > 0 {
			WrapAround(e.X[k], e.X[k], CircularMean(e.X[k], e.Weights, r.Period), r.Period)
		}
	}
}

// Wrap puts each angle within half a period of 0.
func (e *Ensemble) Wrap() {
	for k, r := range e.Ranges {
		if r.Period > 0 {
			WrapAround(e.X[k], e.X[k], 0, r.Period)
		}
	}
}

// Reflect folds a block's particles back into their ranges after a move.
func (e *Ensemble) Reflect(b parallel.Block) {
	for k, r := range e.Ranges[:e.Moving] {
		Reflect(b.Of(e.X[k]), r.Lo, r.Hi)
	}
}

// Reflect folds values into [lo, hi], as often as it takes.
func Reflect(x []float64, lo, hi float64) {
	if math.IsInf(lo, -1) && math.IsInf(hi, 1) {
		return
	}
	if least, most := simd.MinMax(x); lo <= least && most <= hi {
		return
	}
	for i, v := range x {
		switch {
		case v < lo:
			x[i] = min(lo+fold(lo-v, hi-lo), hi)
		case v > hi:
			x[i] = max(hi-fold(v-hi, hi-lo), lo)
		}
	}
}

// fold is how far from a wall one ends after going the given distance between walls width apart.
func fold(distance, width float64) float64 {
	if distance <= width {
		return distance
	}
	return math.Abs(math.Remainder(distance, 2*width))
}
