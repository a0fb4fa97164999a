package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// maxFittedAxes bounds the quadratic fit, whose cost grows as the fourth power of its axes.
const maxFittedAxes = 10

// rates is how fast a tilt by a function f changes the whitened cloud's mean, Cov(w, f), and covariance, Cov(wwᵀ, f).
//
// Taken from the particles, those carry the noise of the cloud's third and fourth moments, which piles up in any state
// that forgets slowly. The quadratic that fits f best gives the rates that a Gaussian would have, free of that noise.
// The estimate starts from there, and keeps as much of the difference as noise cannot account for.
type rates struct {
	// values has a row for each axis a: the rate of the mean of w_a, then those of the covariances of w_a.
	values simd.Matrix

	read        []int
	columns     [][]float64
	directions  simd.Matrix // orthonormal rows that span the columns in which the quadratic is fitted
	features    simd.Matrix // the coordinates along those, and their products
	frame       cloud.Frame
	fit, turned simd.Matrix
}

func featureCount(axes int) int { return axes * (axes + 3) / 2 }

// fittable reports whether so many particles can determine a quadratic in so many axes.
func fittable(axes int, particles float64) bool {
	return axes <= 1 || axes <= maxFittedAxes && sde.CanBalance(featureCount(axes)/2, particles)
}

// measure finds the rates for a tilt that reads the given columns. If gaussian is set, it trusts the cloud for nothing but the fit.
func (r *rates) measure(e *cloud.Ensemble, s *cloud.Space, tilt []float64, reads []int, gaussian bool) {
	r.chooseDirections(e, s, reads, gaussian)
	axes := r.directions.Rows
	count := featureCount(axes)
	r.features.Resize(count, e.Size())
	simd.MatMul(r.features.RowRange(0, axes), r.directions, s.White)
	for a := range axes {
		for b := range a + 1 {
			simd.Mul(r.features.Row(axes+a*(a+1)/2+b), r.features.Row(a), r.features.Row(b))
		}
	}
	r.columns = append(r.features.RowSlices(r.columns), tilt)
	r.frame.Fit(e.Pool, r.columns, e.Weights)

	rank, whole := r.frame.RankOf(count), r.frame.Colour.Row(count)
	explained, variance := whole[:rank], simd.Dot(whole, whole)
	r.fit.Resize(2, count)
	fitted, difference := r.fit.Row(0), r.fit.Row(1)
	simd.MatMul(r.fit.RowRange(0, 1), simd.RowVector(explained), r.frame.Whiten.RowRange(0, rank).ColRange(0, count))
	simd.MatVec(difference, r.frame.Colour.RowRange(0, count).ColRange(0, rank), explained)
	for a := range axes {
		fitted[axes+a*(a+3)/2] *= 2 // a Gaussian's w² has variance 2
	}
	simd.Sub(difference, difference, fitted)
	noise := variance * float64(4*(count-1)) / e.Effective
	if size := simd.Dot(difference, difference); size > noise && !gaussian {
		simd.AddScaled(fitted, fitted, 1-noise/size, difference)
	}
	r.unpack(fitted)
}

// chooseDirections takes every axis if there are particles enough, and otherwise those that span the columns that are read.
// The rest then follow by regression.
func (r *rates) chooseDirections(e *cloud.Ensemble, s *cloud.Space, reads []int, gaussian bool) {
	rank := s.Rank()
	r.read = movingColumns(r.read, e, reads)
	if !gaussian && rank <= maxFittedAxes/2 && sde.CanBalance(2*featureCount(rank), e.Effective) {
		r.read = r.read[:0]
		for column := range e.Moving {
			r.read = append(r.read, column)
		}
	}
	r.directions.Resize(len(r.read), rank)
	r.directions.Rows = 0
	for _, column := range r.read { // Gram–Schmidt
		row := r.directions.Row(r.directions.Rows)
		copy(row, s.Colour.Row(column))
		whole := simd.Dot(row, row)
		for a := range r.directions.Rows {
			simd.AddScaled(row, row, -simd.Dot(row, r.directions.Row(a)), r.directions.Row(a))
		}
		if left := simd.Dot(row, row); left > 1e-14*whole && r.directions.Rows < maxFittedAxes {
			simd.Affine(row, row, 1/math.Sqrt(left), 0)
			r.directions.Rows++
		}
	}
}

// unpack turns the rates along the directions into those along the axes.
func (r *rates) unpack(packed []float64) {
	axes, rank := r.directions.Rows, r.directions.Cols
	r.turned.Resize(axes, rank+1)
	r.turned.Clear()
	pairs := packed[axes:]
	for a := range axes {
		r.turned.Row(a)[0] = packed[a]
		for b := range axes {
			row := r.turned.Row(a)[1:]
			simd.AddScaled(row, row, pairs[max(a, b)*(max(a, b)+1)/2+min(a, b)], r.directions.Row(b))
		}
	}
	r.values.Resize(rank, rank+1)
	simd.MatTMul(r.values, r.directions, r.turned)
}

// speed is that of the mean.
func (r *rates) speed() float64 {
	var sum float64
	for a := range r.values.Rows {
		sum += r.values.Row(a)[0] * r.values.Row(a)[0]
	}
	return math.Sqrt(sum)
}

// reshaping is the size of the covariance's rate.
func (r *rates) reshaping() float64 {
	var sum float64
	for a := range r.values.Rows {
		sum += simd.Dot(r.values.Row(a)[1:], r.values.Row(a)[1:])
	}
	return math.Sqrt(sum)
}
