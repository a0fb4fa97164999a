package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// Renewer resamples by [cloud.Renewer], which leaves no two particles alike. The zero value is ready.
type Renewer struct{ cloud.Renewer }

// Resample renews the ensemble.
func (r *Renewer) Resample(e *cloud.Ensemble, zoom float64, draw sde.Draw) {
	r.Renew(e, zoom, uint64(draw))
}

// Copier resamples systematically, in the order of the first column that has any spread. The zero value is ready.
type Copier struct {
	// Scatter is the share of the cloud's covariance that is added, as noise, to each copy. The originals are left be.
	Scatter float64

	resampler cloud.Resampler
	spread    cloud.Spread
	frame     cloud.Frame
	noise     simd.Matrix
}

// Resample replaces the particles of little weight by copies of those that have much.
func (c *Copier) Resample(e *cloud.Ensemble, _ float64, draw sde.Draw) {
	scatters := c.Scatter > 0 && e.Moving > 0
	if scatters {
		c.frame.Fit(e.Pool, e.X[:e.Moving], e.Weights)
	}
	var key []float64
	var mean, variance float64
	for k := 0; k < len(e.X) && variance == 0; k++ {
		key = e.X[k]
		mean, variance = c.spread.Of(e.Pool, key, e.Weights)
	}
	c.resampler.Systematic(e.Weights, key, mean, math.Sqrt(variance), draw.Uniform())
	for _, column := range e.X {
		c.resampler.Apply(column)
	}
	e.Equalise()
	if scatters {
		c.scatter(e, draw)
	}
}

func (c *Copier) scatter(e *cloud.Ensemble, draw sde.Draw) {
	copies := c.resampler.Moves()
	c.noise.Resize(c.frame.Rank()+1, len(copies))
	noise, shift := c.noise.RowRange(1, c.noise.Rows), c.noise.RowRange(0, 1)
	for axis := range noise.Rows {
		draw.Part(axis).Normals(noise.Row(axis))
	}
	for k, column := range e.X[:e.Moving] {
		simd.MatMul(shift, c.frame.Colour.RowRange(k, k+1), noise)
		simd.Affine(shift.Row(0), shift.Row(0), math.Sqrt(c.Scatter), 0)
		for i, move := range copies {
			column[move.To] += shift.Row(0)[i]
		}
	}
	e.Reflect(parallel.Block{Hi: e.Size()})
}
