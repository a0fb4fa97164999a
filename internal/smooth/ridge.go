package smooth

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Ridge takes one column of a large, Gaussian cloud back over a leg, by its regression on a few columns at the leg's end.
// A small cloud shows those to be more closely tied than they are, so each is given some noise of its own: more, the later it is listed.
// The zero value is ready.
type Ridge struct {
	centred        simd.Matrix // the columns at the end, each with length 1, and then the one at the start
	scales, values []float64
	factor         mat.Cholesky
}

// Back adds to x, the column at the leg's start, what follows from the change between end and later. It never widens x.
func (r *Ridge) Back(x []float64, end, later [][]float64) {
	d, n := len(end), float64(len(x))
	r.centred.Resize(d+1, len(x))
	r.scales, r.values = parallel.Resize(r.scales, d), parallel.Resize(r.values, (d+1)*d)
	for a, column := range end {
		row := centre(r.centred.Row(a), column)
		r.scales[a] = 1 / math.Sqrt(simd.Dot(row, row)+0x1p-1000)
		simd.Affine(row, row, r.scales[a], 0)
	}
	before := simd.Dot(centre(r.centred.Row(d), x), r.centred.Row(d))
	products := simd.Packed(r.values, d+1, d)
	for a := range d + 1 {
		simd.MatVec(products.Row(a), r.centred.RowRange(0, d), r.centred.Row(a))
	}
	for a := range d {
		products.Row(a)[a] += (1 + float64(a*a)/4) / n
	}
	slopes := mat.NewVecDense(d, products.Row(d))
	if !r.factor.Factorize(mat.NewSymDense(d, r.values[:d*d])) || r.factor.SolveVecTo(slopes, slopes) != nil {
		return
	}
	change := r.centred.Row(d)
	for a, slope := range products.Row(d) {
		simd.Sub(change, later[a], end[a])
		simd.AddScaled(x, x, slope*r.scales[a], change)
	}
	if after := simd.Dot(centre(change, x), change); after > before {
		simd.AddScaled(x, x, math.Sqrt(before/after)-1, change)
	}
}

func centre(dst, x []float64) []float64 {
	copy(dst, x)
	cloud.Centre(dst, nil)
	return dst
}
