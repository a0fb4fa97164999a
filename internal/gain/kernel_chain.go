package gain

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// gram multiplies by the kernel matrix g of some points.
type gram interface {
	// apply sets each row of dst to g times that row of src.
	apply(dst, src simd.Matrix)
	rank() int
}

// vanishing keeps a division finite at a lattice node that no sample is near.
const vanishing = 1e-200

// chain is the Markov matrix T of weighted points, (Tf)ᵢ = scaleᵢ Σⱼ g_ij sourceⱼ fⱼ, and the solution on it.
// It is the same whatever holds g.
type chain struct {
	gram   gram
	points simd.Matrix // a row for each axis

	source     []float64 // mass/√(g·mass)
	scale      []float64 // 1/(g·source)
	stationary []float64 // π, T's invariant distribution
	mass       []float64 // scaled to sum to 1
	phi        []float64
	forcing    []float64   // ε(h − ĥ)
	r          []float64   // the function whose smoothed gradient is the gain
	means      simd.Matrix // g·source, then Tu
	moments    simd.Matrix // Tr, then gain
	gain       simd.Matrix
	gainFactor float64 // 1/√ε

	equation equation
	hMean    float64 // ĥ under π

	vectors, terms, seconds, thirds simd.Matrix
	haveSeconds                     bool
}

// Rows of chain.vectors.
const (
	rowSource = iota
	rowScale
	rowStationary
	rowMass
	rowPhi
	rowForcing
	rowR
	rowResidual
	rowDirection
	rowImage
	rowScratch
	vectorRows
)

// prepare normalises g into T. A nil mass counts each point once.
func (c *chain) prepare(g gram, points simd.Matrix, mass []float64) {
	d, n := points.Rows, points.Cols
	c.gram, c.points, c.haveSeconds = g, points, false
	v := &c.vectors
	v.Resize(vectorRows, n)
	c.source, c.scale, c.stationary, c.mass = v.Row(rowSource), v.Row(rowScale), v.Row(rowStationary), v.Row(rowMass)
	c.phi, c.forcing, c.r = v.Row(rowPhi), v.Row(rowForcing), v.Row(rowR)
	if copy(c.mass, mass) == 0 {
		simd.Fill(c.mass, 1)
	}

	g.apply(simd.RowVector(c.source), simd.RowVector(c.mass))
	atLeastOwnShare(c.source, c.mass)
	simd.Sqrt(c.source, c.source)
	simd.Div(c.source, c.mass, c.source)

	c.means.Resize(d+1, n)
	g.apply(c.means, c.withCoordinates(c.source))
	total := c.means.Row(0)
	atLeastOwnShare(total, c.source)
	simd.Fill(c.scale, 1)
	simd.Div(c.scale, c.scale, total)
	c.normalise(c.means.RowRange(1, d+1))
	simd.Mul(c.stationary, c.source, total)
	simd.Affine(c.stationary, c.stationary, 1/simd.Sum(c.stationary), 0)
	simd.Affine(c.mass, c.mass, 1/simd.Sum(c.mass), 0)
}

// atLeastOwnShare enforces (gv)ᵢ ≥ vᵢ, which holds as g_ii = 1, but which a truncated factor can miss.
func atLeastOwnShare(product, v []float64) {
	simd.Larger(product, product, v)
	simd.Clamp(product, product, vanishing, math.Inf(1))
}

// withCoordinates returns the rows f, f·u₁, ..., f·u_d.
func (c *chain) withCoordinates(f []float64) simd.Matrix {
	c.terms.Resize(c.points.Rows+1, len(f))
	copy(c.terms.Row(0), f)
	for axis := range c.points.Rows {
		simd.Mul(c.terms.Row(axis+1), f, c.points.Row(axis))
	}
	return c.terms
}

func (c *chain) normalise(m simd.Matrix) {
	for i := range m.Rows {
		simd.Mul(m.Row(i), m.Row(i), c.scale)
	}
}

func (c *chain) mean(axis int) []float64 { return c.means.Row(axis + 1) }

// weighted returns source·f, in scratch space.
func (c *chain) weighted(f []float64) []float64 {
	scratch := c.vectors.Row(rowScratch)
	simd.Mul(scratch, c.source, f)
	return scratch
}

// average sets dst = Tf.
func (c *chain) average(dst, f []float64) {
	c.gram.apply(simd.RowVector(dst), simd.RowVector(c.weighted(f)))
	simd.Mul(dst, dst, c.scale)
}

// differentiate finds the gain factor·(T(ur) − Tu·Tr), with r = Φ + ε(h − ĥ), or Φ alone.
func (c *chain) differentiate(withForcing bool, factor float64) {
	d := c.points.Rows
	copy(c.r, c.phi)
	if withForcing {
		simd.Add(c.r, c.phi, c.forcing)
	}
	c.moments.Resize(d+1, c.points.Cols)
	c.gram.apply(c.moments, c.withCoordinates(c.weighted(c.r)))
	c.normalise(c.moments)
	c.gain, c.gainFactor = c.moments.RowRange(1, d+1), factor
	scratch := c.vectors.Row(rowScratch)
	for axis := range d {
		k := c.gain.Row(axis)
		simd.Mul(scratch, c.mean(axis), c.moments.Row(0))
		simd.Sub(k, k, scratch)
		simd.Affine(k, k, factor, 0)
	}
}

// pairIndex numbers the entries of a symmetric matrix.
func pairIndex(a, b int) int { return max(a, b)*(max(a, b)+1)/2 + min(a, b) }

// averagePairs sets dst to T(u_a·u_b·f) for each pair of axes, given source·f.
func (c *chain) averagePairs(dst *simd.Matrix, weighted []float64) {
	d := c.points.Rows
	dst.Resize(d*(d+1)/2, c.points.Cols)
	for a := range d {
		c.terms.Resize(a+1, c.points.Cols)
		last := c.terms.Row(a)
		simd.Mul(last, weighted, c.points.Row(a))
		for b := range a + 1 {
			simd.Mul(c.terms.Row(b), last, c.points.Row(b))
		}
		c.gram.apply(dst.RowRange(pairIndex(a, 0), pairIndex(a, a)+1), c.terms)
	}
	c.normalise(*dst)
}

// jacobian returns ∂K_a/∂x_b = (T(u_a u_b r) − T(u_a u_b)·Tr)/ε − (m_a K_b + m_b K_a)/√ε, by pairIndex.
func (c *chain) jacobian() simd.Matrix {
	if !c.haveSeconds {
		c.averagePairs(&c.seconds, c.source)
		c.haveSeconds = true
	}
	c.averagePairs(&c.thirds, c.weighted(c.r))
	scratch := c.vectors.Row(rowScratch)
	for a := range c.points.Rows {
		for b := range a + 1 {
			entry := c.thirds.Row(pairIndex(a, b))
			simd.Mul(scratch, c.seconds.Row(pairIndex(a, b)), c.moments.Row(0))
			simd.Sub(entry, entry, scratch)
			simd.Affine(entry, entry, c.gainFactor*c.gainFactor, 0)
			simd.Mul(scratch, c.mean(a), c.gain.Row(b))
			simd.MulAdd(scratch, c.mean(b), c.gain.Row(a), scratch)
			simd.AddScaled(entry, entry, -c.gainFactor, scratch)
		}
	}
	return c.thirds
}

// at sets gain to the gain at the point u, and returns TΦ there.
// T's row is formed from logarithms, so that it exists however far u is from the samples.
func (c *chain) at(u, gain []float64) float64 {
	row, gap := c.vectors.Row(rowImage), c.vectors.Row(rowScratch)
	simd.Log(row, c.source)
	for axis, coordinate := range u {
		simd.Affine(gap, c.points.Row(axis), 1, -coordinate)
		simd.Mul(gap, gap, gap)
		simd.Sub(row, row, gap)
	}
	_, largest := simd.MinMax(row)
	simd.Affine(row, row, 1, -largest)
	simd.Exp(row, row)
	simd.Affine(row, row, 1/simd.Sum(row), 0)

	simd.Affine(gap, c.r, 1, -simd.Dot(row, c.r))
	simd.Mul(gap, gap, row)
	for axis := range u {
		gain[axis] = c.gainFactor * simd.Dot(gap, c.points.Row(axis))
	}
	return simd.Dot(row, c.phi)
}

// potential is Φ at a point, from TΦ and h there.
func (c *chain) potential(smooth, h float64) float64 {
	return (smooth + c.equation.epsilon*(h-c.hMean)) / (1 + c.equation.damping)
}
