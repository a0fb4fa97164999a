// Package cloud is the statistics of a set of weighted particles: its moments and whitened coordinates,
// its quantiles, and resampling. A cloud is columns, x[coordinate][particle]. Weights have mean 1, and nil means equal.
package cloud

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// A column adds no direction if the earlier ones explain all but this share of its variance,
// or if what is left is only the rounding of its mean.
const (
	leastShare    = 1e-11
	roundingNoise = 4e-15
)

// Frame is the coordinates in which a cloud has mean 0 and covariance I: x = Mean + Colour·w.
//
// Colour is the covariance's Cholesky factor, so the first axes span the first columns, and moving along them
// carries the later columns by regression. Directions with no spread get no axis.
type Frame struct {
	Mean   []float64
	Colour simd.Matrix // columns × axes
	Whiten simd.Matrix // axes × columns: w = Whiten·(x − Mean)

	pivots  []int // the column that each axis comes from
	columns [][]float64
	weights []float64
	sums    parallel.Sums
	scratch parallel.Scratch
}

// Rank is the number of axes.
func (f *Frame) Rank() int { return len(f.pivots) }

// RankOf is the number of axes that span the first count columns.
func (f *Frame) RankOf(count int) int {
	rank := 0
	for rank < len(f.pivots) && f.pivots[rank] < count {
		rank++
	}
	return rank
}

// Fit finds the frame of a cloud.
func (f *Frame) Fit(pool *parallel.Pool, columns [][]float64, weights []float64) {
	d, n := len(columns), len(columns[0])
	f.columns, f.weights = columns, weights
	f.scratch.Reserve(pool)
	f.Mean = parallel.Resize(f.Mean, d)
	for a, column := range columns {
		f.Mean[a] = column[0] // near enough to sum about in one pass, and exact where there is no spread
	}
	size := TaskSize(n, d*d)
	f.sums.Reset((n+size-1)/size, (d+2)*d)
	parallel.Ranges(Worthwhile(pool, n*(d+1)), n, size, f, (*Frame).sumMoments)

	moments := simd.Packed(f.sums.Total(), d+2, d)
	simd.Affine(moments.Data, moments.Data, 1/float64(n), 0)
	offset := moments.Row(d)
	for a := range d {
		simd.AddScaled(moments.Row(a)[:a+1], moments.Row(a), -offset[a], offset)
	}
	simd.Add(f.Mean, f.Mean, offset)
	f.factorise(moments.RowRange(0, d), n-1)
}

func (f *Frame) sumMoments(task parallel.Block) {
	d := len(f.columns)
	sums := simd.Packed(f.sums.Row(task.Index), d+2, d)
	clear(sums.Data)
	for b := range task.Blocks {
		x := f.centred(b, 1)
		for a := range d {
			row, part := x.Row(a), sums.Row(d + 1)[:a+1]
			if f.weights != nil {
				row = x.Row(d)
				simd.Mul(row, x.Row(a), b.Of(f.weights))
			}
			sums.Row(d)[a] += simd.Sum(row)
			simd.MatVec(part, x.RowRange(0, a+1), row)
			simd.Add(sums.Row(a)[:a+1], sums.Row(a), part)
		}
	}
}

// centred returns a block's columns less the mean, and then some spare rows.
func (f *Frame) centred(b parallel.Block, spare int) simd.Matrix {
	x := f.scratch.Rows(len(f.columns)+spare, b)
	for a, column := range f.columns {
		simd.Affine(x.Row(a), b.Of(column), 1, -f.Mean[a])
	}
	return x
}

// factorise fills Colour and Whiten from the lower triangle of the covariance.
func (f *Frame) factorise(covariance simd.Matrix, maxRank int) {
	d := covariance.Rows
	f.Colour.Resize(d, min(d, maxRank))
	f.Whiten.Resize(min(d, maxRank), d)
	clear(f.Colour.Data)
	clear(f.Whiten.Data)
	f.pivots = f.pivots[:0]
	for a := range d {
		row, rank := f.Colour.Row(a), len(f.pivots)
		for axis, pivot := range f.pivots {
			earlier := f.Colour.Row(pivot)
			row[axis] = (covariance.Row(a)[pivot] - simd.Dot(row[:axis], earlier)) / earlier[axis]
		}
		variance, rounding := covariance.Row(a)[a], roundingNoise*f.Mean[a]
		left := variance - simd.Dot(row[:rank], row)
		if rank == maxRank || !(left > leastShare*variance+rounding*rounding) {
			continue
		}
		row[rank] = math.Sqrt(left)
		inverse := f.Whiten.RowRange(rank, rank+1)
		simd.MatMul(inverse, simd.RowVector(row[:rank]), f.Whiten.RowRange(0, rank))
		inverse.Data[a] = -1
		simd.Affine(inverse.Row(0), inverse.Row(0), -1/row[rank], 0)
		f.pivots = append(f.pivots, a)
	}
	f.Colour.Cols, f.Whiten.Rows = len(f.pivots), len(f.pivots)
}

// BlockCoordinates sets dst to a block's coordinates along the last dst.Rows axes.
func (f *Frame) BlockCoordinates(dst simd.Matrix, b parallel.Block) {
	simd.MatMul(dst, f.Whiten.RowRange(f.Rank()-dst.Rows, f.Rank()), f.centred(b, 0))
}

// Displace moves a block of the cloud by scale times a whitened move along the first move.Rows axes.
func (f *Frame) Displace(move simd.Matrix, scale float64, b parallel.Block) {
	shift := f.scratch.Rows(len(f.columns), b)
	simd.MatMul(shift, f.Colour.ColRange(0, move.Rows), move)
	for a, column := range f.columns {
		simd.AddScaled(b.Of(column), b.Of(column), scale, shift.Row(a))
	}
}
