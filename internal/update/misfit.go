package update

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
)

// curveWeight is how much the part of a residual that is not linear in the state counts, beside a squared error in the mean.
const curveWeight = 0.03

// misfit measures how far the constant gain is from being right for a cloud. The zero value is ready.
type misfit struct {
	joint       cloud.Ensemble // the columns that move, and then the residuals
	space       cloud.Space
	predicted   simd.Matrix // for each axis: its mean, and then its covariances
	gain, along []float64
	products    cloud.Products
}

// of compares what the constant gain would do with a share of the residuals, and what the weights of that share do.
// It returns the sum of squared differences in the mean and covariance, in units of the result's own spread, and what chance alone would make that.
func (m *misfit) of(e *cloud.Ensemble, r *evidence.Residuals, share float64, weighing *cloud.Weighing) (size, chance float64) {
	j, s := &m.joint, &m.space
	j.Pool, j.Weights, j.X = e.Pool, e.Weights, append(j.X[:0], e.X[:e.Moving]...)
	for k := range r.Rows {
		j.X = append(j.X, r.Row(k))
	}
	j.Seen, j.Moving = e.Moving, len(j.X)
	s.Fit(j)
	m.predict(r, share)
	got := m.products.Mean(e.Pool, s.White.RowRange(0, s.Axes), s.Basis.RowRange(0, s.Axes+1), weighing.Weights)
	variance := func(a int) float64 { // the smaller of the two
		return max(min(got.Row(a)[a+1]-got.Row(a)[0]*got.Row(a)[0], m.predicted.Row(a)[a+1]), 1e-300)
	}
	for a := range s.Axes {
		mean, want := got.Row(a)[0], m.predicted.Row(a)
		size += (mean - want[0]) * (mean - want[0]) / variance(a)
		for b := range s.Axes {
			gap := got.Row(a)[b+1] - mean*got.Row(b)[0] - want[b+1]
			size += gap / variance(a) * gap / variance(b) / 2
		}
	}
	for k := range r.Rows { // what is not linear in the state carves shapes that no moment shows
		curve := s.Colour.Row(e.Moving + k)[s.Axes:]
		size += curveWeight * share * simd.Dot(curve, curve)
	}
	return size, float64(featureCount(s.Axes)) * m.noise(e, weighing)
}

// noise is the variance, by chance, of the change that new weights make in the mean of a standard normal number.
func (m *misfit) noise(e *cloud.Ensemble, weighing *cloud.Weighing) float64 {
	n := float64(e.Size())
	m.along = parallel.Resize(m.along, e.Size())
	if e.Weights == nil {
		simd.Affine(m.along, weighing.Weights, 1, -1)
	} else {
		simd.Sub(m.along, weighing.Weights, e.Weights)
	}
	return simd.Dot(m.along, m.along) / (n * n)
}

// predict runs the Kalman filter on the whitened axes.
func (m *misfit) predict(r *evidence.Residuals, share float64) {
	s, rank := &m.space, m.space.Rank()
	m.predicted.Resize(rank, rank+1)
	m.predicted.Clear()
	for a := range rank {
		m.predicted.Row(a)[a+1] = 1
	}
	m.gain = parallel.Resize(m.gain, rank)
	for k := range r.Rows {
		slope, mean := s.Colour.Row(m.joint.Seen+k), r.Means[k]
		for a := range rank {
			mean += slope[a] * m.predicted.Row(a)[0]
		}
		simd.MatVec(m.gain, m.predicted.ColRange(1, rank+1), slope)
		total := 1/share + simd.Dot(m.gain, slope)
		for a, gain := range m.gain {
			row := m.predicted.Row(a)
			row[0] -= gain * mean / total
			simd.AddScaled(row[1:], row[1:], -gain/total, m.gain)
		}
	}
}

// outside counts the particles that lie further out than the mean that the given weights make, seen from the cloud's own.
// It follows of, whose space it uses.
func (m *misfit) outside(e *cloud.Ensemble, weights []float64) (count float64) {
	white := m.space.White.RowRange(0, m.space.Axes)
	m.gain = append(m.gain[:0], m.products.Mean(e.Pool, m.space.Basis.RowRange(0, 1), white, weights).Row(0)...)
	m.along = parallel.Resize(m.along, e.Size())
	simd.MatMul(simd.RowVector(m.along), simd.RowVector(m.gain), white)
	edge := simd.Dot(m.gain, m.gain)
	for _, u := range m.along {
		if u > edge {
			count++
		}
	}
	return count
}
