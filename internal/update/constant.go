package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
)

// Constant is the flow of the constant gain in closed form: the serial square-root ensemble Kalman update.
// For residuals that are linear in the state, it gives the cloud exactly the Kalman filter's mean and covariance.
// Evidence that is not Gaussian is matched by its mean and variance. The zero value is ready.
type Constant struct {
	rows     simd.Matrix // the columns and then the residuals, each less its mean
	means    []float64
	shifts   []float64
	spread   cloud.Spread
	products cloud.Products

	// Of the running pass:
	ensemble    *cloud.Ensemble
	residuals   simd.Matrix
	pivot       int
	covariances []float64
	contraction float64
}

// Update takes in a share of the residuals, one at a time.
// Its log-likelihood is that for a Gaussian with the cloud's moments.
func (c *Constant) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	r, err := rest.Residuals(e)
	if err != nil {
		return Report{}, err
	}
	share := rest.evenShare(rest.Longest)
	report := Report{Share: share, LogLik: share * r.Offset, Moves: e.Size()}
	c.centre(e, r)
	for c.pivot = c.rows.Rows - 1; c.pivot >= e.Moving; c.pivot-- {
		report.LogLik += c.condition(e, share)
	}
	for k := range e.Moving {
		report.LogLik += c.truncate(e, k)
	}
	parallel.Blocks(e.Pool, e.Size(), c, func(c *Constant, b parallel.Block) {
		for a, column := range c.ensemble.X[:c.ensemble.Moving] {
			simd.Affine(b.Of(column), b.Of(c.rows.Row(a)), 1, c.means[a])
		}
		c.ensemble.Reflect(b)
	})
	return report, nil
}

// centre fills the rows and their means.
func (c *Constant) centre(e *cloud.Ensemble, r *evidence.Residuals) {
	c.ensemble, c.residuals, c.means = e, r.Matrix, c.means[:0]
	c.rows.Resize(e.Moving+r.Rows, e.Size())
	for _, column := range e.X[:e.Moving] {
		mean, _ := c.spread.Of(e.Pool, column, e.Weights)
		c.means = append(c.means, mean)
	}
	c.means = append(c.means, r.Means...)
	parallel.Blocks(e.Pool, e.Size(), c, func(c *Constant, b parallel.Block) {
		moving := c.ensemble.Moving
		for a, column := range c.ensemble.X[:moving] {
			simd.Affine(b.Of(c.rows.Row(a)), b.Of(column), 1, -c.means[a])
		}
		for j := range c.residuals.Rows {
			simd.Affine(b.Of(c.rows.Row(moving+j)), b.Of(c.residuals.Row(j)), 1, -c.means[moving+j])
		}
	})
}

// condition takes exp(−½·share·e²), for the residual in the pivot's row, into the rows above it. It returns the log of its mean.
func (c *Constant) condition(e *cloud.Ensemble, share float64) float64 {
	c.covariances = c.products.Mean(e.Pool, c.rows.RowRange(c.pivot, c.pivot+1), c.rows.RowRange(0, c.pivot+1), e.Weights).Row(0)
	mean, total := c.means[c.pivot], 1+share*c.covariances[c.pivot]
	simd.AddScaled(c.means[:c.pivot], c.means, -share*mean/total, c.covariances)
	c.contraction = share / (total + math.Sqrt(total))
	parallel.Blocks(e.Pool, e.Size(), c, func(c *Constant, b parallel.Block) {
		rows := b.In(c.rows)
		for a := range c.pivot {
			simd.AddScaled(rows.Row(a), rows.Row(a), -c.contraction*c.covariances[a], rows.Row(c.pivot))
		}
	})
	return -(math.Log(total) + share*mean*mean/total) / 2
}
