package gain

import "example.com/fpf/internal/compute/simd"

// Constant is the constant gain, K = (1/N) Σ (h(Xᵢ) − ĥ)·Xᵢ: the exact gain's average over ρ.
// The zero value is ready to use.
type Constant struct {
	x          [][]float64
	mean, gain []float64
	centred    simd.Matrix
}

// Prepare takes the samples.
func (c *Constant) Prepare(samples Samples) error {
	x := samples.X
	c.x, c.mean = x, c.mean[:0]
	for _, column := range x {
		c.mean = append(c.mean, simd.Sum(column)/float64(len(column)))
	}
	return nil
}

// Solve gives every sample the covariance of x with h. The potential is K·(x − mean).
func (c *Constant) Solve(f *Field) (Report, error) {
	n := float64(len(f.H))
	c.centred.Resize(2, len(f.H))
	h, x := c.centred.Row(0), c.centred.Row(1)
	simd.Affine(h, f.H, 1, -simd.Sum(f.H)/n)
	c.gain = c.gain[:0]
	for axis, column := range c.x {
		simd.Affine(x, column, 1, -c.mean[axis])
		c.gain = append(c.gain, simd.Dot(x, h)/n)
	}
	c.At(c.x, f)
	return Report{Rank: len(c.x), Converged: true}, nil
}

// Derivative is zero.
func (c *Constant) Derivative(dst, _ [][]float64) {
	for _, column := range dst {
		clear(column)
	}
}

// At gives the same gain at any point.
func (c *Constant) At(points [][]float64, f *Field) {
	clear(f.Phi)
	for axis, k := range c.gain {
		simd.Fill(f.K[axis], k)
		for i := range f.Phi {
			f.Phi[i] += k * (points[axis][i] - c.mean[axis])
		}
	}
}
