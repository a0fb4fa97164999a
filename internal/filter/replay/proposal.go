package replay

import (
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// proposal is Crank and Nicolson's, which leaves the cloud's own Gaussian N(centre, L·L') as it is.
type proposal struct {
	centre []float64
	root   [][]float64 // L
	e, z   simd.Matrix
	odds   []float64
	spare  []float64
}

// fit takes weights of mean 1.
func (p *proposal) fit(z [][]float64, weights []float64) {
	d, n := len(z), len(weights)
	if p.odds == nil {
		p.centre, p.root, p.odds, p.spare = make([]float64, d), simd.NewMatrix(d, d).RowSlices(nil), make([]float64, n), make([]float64, n)
		p.e, p.z = simd.NewMatrix(d, n), simd.NewMatrix(d, n)
	}
	for i, column := range z {
		p.centre[i] = simd.Dot(weights, column) / float64(n)
		simd.Affine(p.e.Row(i), column, 1, -p.centre[i])
		simd.Mul(p.spare, p.e.Row(i), weights)
		for j := range i + 1 {
			covariance := simd.Dot(p.spare, p.e.Row(j)) / float64(n)
			rest := covariance - simd.Dot(p.root[i][:j], p.root[j][:j])
			if p.root[i][j] = math.Sqrt(max(rest, 1e-12*covariance, 1e-30)); j < i {
				p.root[i][j] = rest / p.root[j][j]
			}
		}
	}
}

// draw proposes new normals, and gives the log of the odds that the prior and the proposal put on each. Both are valid until the next call.
func (p *proposal) draw(z [][]float64, stride float64, draw sde.Draw) (proposed [][]float64, odds []float64) {
	clear(p.odds)
	addSquares := func(x []float64, sign float64) {
		simd.Mul(p.spare, x, x)
		simd.AddScaled(p.odds, p.odds, sign/2, p.spare)
	}
	for i, column := range z {
		e := p.e.Row(i)
		simd.Affine(e, column, 1, -p.centre[i])
		for j := range i {
			simd.AddScaled(e, e, -p.root[i][j], p.e.Row(j))
		}
		simd.Affine(e, e, 1/p.root[i][i], 0)
		addSquares(column, 1)
		addSquares(e, -1)
	}
	for i := range z {
		e, moved := p.e.Row(i), p.z.Row(i)
		draw.Part(i).Normals(p.spare)
		simd.Affine(e, e, math.Sqrt(1-stride*stride), 0)
		simd.AddScaled(e, e, stride, p.spare)
		simd.Fill(moved, p.centre[i])
		for j := range i + 1 {
			simd.AddScaled(moved, moved, p.root[i][j], p.e.Row(j))
		}
		addSquares(moved, -1)
		addSquares(e, 1)
	}
	return p.z.RowSlices(nil), p.odds
}

func (p *proposal) logUniforms(draw sde.Draw) []float64 {
	draw.Uniforms(p.spare)
	simd.Log(p.spare, p.spare)
	return p.spare
}
