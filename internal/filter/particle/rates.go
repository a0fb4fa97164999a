package particle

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
	values      simd.Matrix
	speed       float64 // of the mean
	unexplained float64 // the share of f's variance that the quadratic leaves

	pairs    simd.Matrix
	features [][]float64
	frame    cloud.Frame
	fit      simd.Matrix
}

func featureCount(axes int) int { return axes * (axes + 3) / 2 }

// fittable reports whether the cloud can determine a quadratic in so many axes.
func (f *Filter) fittable(axes int) bool {
	return axes <= 1 || axes <= maxFittedAxes && sde.CanBalance(featureCount(axes)/2, f.weights.effective)
}

// measure finds the rates for the function tilt. If gaussian is set, it trusts the cloud for nothing but the fit.
// With few particles for their dimension it leaves out the axes that the tilt does not read, which follow by regression.
func (r *rates) measure(f *Filter, tilt []float64, gaussian bool) {
	s := &f.space
	axes := s.white.Rows
	if axes > maxFittedAxes/2 || !sde.CanBalance(2*featureCount(axes), f.weights.effective) {
		axes = s.frame.RankOf(s.read)
	}
	count := featureCount(axes)
	r.pairs.Resize(count-axes, f.n)
	r.features = s.white.RowRange(0, axes).RowSlices(r.features)
	for a := range axes {
		for b := range a + 1 {
			pair := r.pairs.Row(len(r.features) - axes)
			simd.Mul(pair, s.white.Row(a), s.white.Row(b))
			r.features = append(r.features, pair)
		}
	}
	r.features = append(r.features, tilt)
	r.frame.Fit(f.pool, r.features, f.weights.values)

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
	noise := variance * float64(4*(count-1)) / f.weights.effective
	if size := simd.Dot(difference, difference); size > noise && !gaussian {
		simd.AddScaled(fitted, fitted, 1-noise/size, difference)
	}
	r.unpack(fitted, axes)
	if r.unexplained = 0; variance > 0 {
		r.unexplained = max(0, 1-simd.Dot(explained, explained)/variance)
	}
}

func (r *rates) unpack(packed []float64, axes int) {
	r.values.Resize(axes, axes+1)
	pairs := packed[axes:]
	for a := range axes {
		r.values.Row(a)[0] = packed[a]
		for b := range a + 1 {
			r.values.Row(a)[b+1], r.values.Row(b)[a+1], pairs = pairs[0], pairs[0], pairs[1:]
		}
	}
	r.speed = math.Sqrt(simd.Dot(packed[:axes], packed))
}
