package gain

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// equation is (1 + damping)Φ = TΦ + ε(h − ĥ), and how to solve it.
type equation struct {
	epsilon, damping, tolerance float64
	maxIterations               int
	successive                  bool
}

// solve improves c.phi until it solves the equation.
//
// Algorithm 1 centres Φ after each sweep, which comes to the same as taking ĥ under T's invariant distribution π.
func (c *chain) solve(h []float64, e equation) Report {
	c.equation, c.hMean = e, simd.Dot(c.stationary, h)
	simd.Affine(c.forcing, h, 1, -c.hMean)
	simd.Affine(c.forcing, c.forcing, e.epsilon, 0)
	centre(c.forcing, c.stationary) // again, for the rounding that a large ĥ leaves
	centre(c.phi, c.stationary)

	report := Report{Rank: c.gram.rank()}
	switch size := c.inner(c.forcing, c.forcing); {
	case size == 0:
		clear(c.phi)
	case e.successive:
		report.Iterations, report.Residual = c.iterate(size)
	default:
		report.Iterations, report.Residual = c.conjugateGradients(size)
	}
	report.Converged = report.Residual <= e.tolerance
	if e.damping == 0 {
		centre(c.phi, c.mass)
	}
	return report
}

func centre(f, weights []float64) { simd.Affine(f, f, 1, -simd.Dot(weights, f)) }

// inner is the product Σ π·a·b, in which T is symmetric.
func (c *chain) inner(a, b []float64) float64 {
	scratch := c.vectors.Row(rowScratch)
	simd.Mul(scratch, c.stationary, a)
	return simd.Dot(scratch, b)
}

// iterate is the published successive approximation.
func (c *chain) iterate(size float64) (iterations int, residual float64) {
	next, change := c.vectors.Row(rowImage), c.vectors.Row(rowResidual)
	for residual = 1; residual > c.equation.tolerance && iterations < c.equation.maxIterations; iterations++ {
		c.average(next, c.phi)
		simd.Add(next, next, c.forcing)
		simd.Affine(next, next, 1/(1+c.equation.damping), 0)
		simd.Sub(change, next, c.phi)
		copy(c.phi, next)
		residual = math.Sqrt(c.inner(change, change) / size)
	}
	return iterations, residual
}

// operate sets dst = (1 + damping + δ)f − Tf. The ridge δ, a tenth of the tolerance, bounds Φ
// when the samples fall into groups that the kernel does not join.
func (c *chain) operate(dst, f []float64) {
	c.average(dst, f)
	simd.Sub(dst, f, dst)
	simd.AddScaled(dst, dst, c.equation.damping+c.equation.tolerance/10, f)
}

func (c *chain) conjugateGradients(size float64) (iterations int, residual float64) {
	r, direction, image := c.vectors.Row(rowResidual), c.vectors.Row(rowDirection), c.vectors.Row(rowImage)
	square := c.startFromPhi(r, image, size)
	copy(direction, r)
	goal := size * c.equation.tolerance * c.equation.tolerance
	for ; square > goal && iterations < c.equation.maxIterations; iterations++ {
		c.operate(image, direction)
		curvature := c.inner(direction, image)
		if !(curvature > 0) { // rounding, or a truncated factor, has used up the directions that can be trusted
			break
		}
		step := square / curvature
		simd.AddScaled(c.phi, c.phi, step, direction)
		simd.AddScaled(r, r, -step, image)
		before := square
		square = c.inner(r, r)
		simd.AddScaled(direction, r, square/before, direction)
	}
	return iterations, math.Sqrt(square / size)
}

// startFromPhi scales the warm start to the multiple of it that fits best, so that it is never worse than none,
// and returns the squared size of the residual that it leaves in r.
func (c *chain) startFromPhi(r, image []float64, size float64) float64 {
	copy(r, c.forcing)
	if c.inner(c.phi, c.phi) > 0 {
		c.operate(image, c.phi)
		if curvature := c.inner(c.phi, image); curvature > 0 && !math.IsInf(curvature, 0) {
			multiple := c.inner(c.phi, c.forcing) / curvature
			simd.Affine(c.phi, c.phi, multiple, 0)
			simd.AddScaled(r, r, -multiple, image)
			return c.inner(r, r)
		}
	}
	clear(c.phi)
	return size
}
