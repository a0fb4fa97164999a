package cloud

import (
	"math"

	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid
	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// With fewer columns, cells keep a cloud varied by themselves. With more, its third moments cost too much.
	fewestRedrawn, mostRedrawn = 5, 16
	// The share that is redrawn halves where a direction is oddByChance times as odd as chance makes it. However small the cloud,
	// it also fades where the oddness passes plainlyOdd for each particle.
	oddByChance, plainlyOdd = 4, 0.05
)

// redraw restores a cloud's variety along the directions in which it is Gaussian, and independent of the rest.
// A share of the variance along each is drawn afresh, which would change nothing if that held exactly. The zero value is ready.
type redraw struct {
	space                   Space
	rows, noise, move, sums simd.Matrix
	bits                    []uint64
	eigen                   mat.EigenSym
	directions              mat.Dense
}

// apply takes a cloud of equal weights.
func (r *redraw) apply(e *Ensemble, seed uint64) {
	if e.Moving < len(e.X) || e.Moving < fewestRedrawn || e.Moving > mostRedrawn || e.Size() < 4*e.Moving {
		return
	}
	r.space.Fit(e)
	z, n := r.space.White, e.Size()
	if z.Rows == 0 || !r.eigen.Factorize(r.shape(z), true) {
		return
	}
	r.eigen.VectorsTo(&r.directions)
	var random rand.PCGSource
	random.Seed(^seed)
	r.noise.Resize(z.Rows, n+1)
	r.move.Resize(z.Rows, n)
	r.move.Clear()
	for k, oddness := range r.eigen.Values(nil) {
		share := redrawn / (1 + math.Pow(oddness/oddByChance, 2)) * math.Exp(-math.Pow(oddness/float64(n)/plainlyOdd, 2))
		step := r.rows.Row(0)
		simd.Affine(step, r.balanced(k, &random), math.Sqrt(share), 0)
		for a := range z.Rows {
			simd.AddScaled(step, step, (math.Sqrt(1-share)-1)*r.directions.At(a, k), z.Row(a))
		}
		for a := range z.Rows {
			simd.AddScaled(r.move.Row(a), r.move.Row(a), r.directions.At(a, k), step)
		}
	}
	parallel.Blocks(e.Pool, n, r, func(r *redraw, b parallel.Block) { r.space.Move(e, b.In(r.move), 1, b) })
}

// shape returns the quadratic form that says how far from Gaussian the whitened cloud z is along a direction:
// the squares of the third moments and of the excess fourth moments that involve it, over what chance alone would make them.
func (r *redraw) shape(z simd.Matrix) *mat.SymDense {
	d, n := z.Rows, float64(z.Cols)
	r.rows.Resize(2, z.Cols)
	r.sums.Resize(1, d)
	radii, pair, thirds := r.rows.Row(0), r.rows.Row(1), r.sums.Row(0)
	SquaredNorms(radii, z)
	skew, kurtosis := mat.NewSymDense(d, nil), mat.NewSymDense(d, nil)
	for b := range d {
		for c := range b + 1 {
			simd.Mul(pair, z.Row(b), z.Row(c))
			simd.MatVec(thirds, z, pair)
			count, excess := 2.0, simd.Dot(pair, radii)/n
			if b == c {
				count, excess = 1, excess-float64(d+2)
			}
			kurtosis.SetSym(b, c, excess)
			skew.SymRankOne(skew, count/n/n, mat.NewVecDense(d, thirds))
		}
	}
	skew.ScaleSym(n/float64(2*(d+1)*(d+2)), skew)
	skew.SymRankK(skew, n/float64(2*(4*d+20+(d-1)*(2*d+8))), kurtosis)
	return skew
}

// balanced draws the k-th row of noise, with mean 0, variance 1, and no correlation with the cloud or the rows before.
func (r *redraw) balanced(k int, random *rand.PCGSource) []float64 {
	z := r.space.White
	half, n := (z.Cols+1)/2, float64(z.Cols)
	r.bits = parallel.Resize(r.bits, half)
	for i := range r.bits {
		r.bits[i] = random.Uint64()
	}
	simd.Normals(r.noise.Row(k), r.noise.Row(k)[half:], r.bits)
	noise := r.noise.Row(k)[:z.Cols]
	for _, others := range []simd.Matrix{r.space.Basis, r.noise.RowRange(0, k)} {
		for a := range others.Rows {
			simd.AddScaled(noise, noise, -simd.Dot(noise, others.Row(a))/n, others.Row(a))
		}
	}
	simd.Affine(noise, noise, math.Sqrt(n/simd.Dot(noise, noise)), 0)
	return noise
}
