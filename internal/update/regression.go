package update

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// bumpCentres are those of the Gaussian bumps, one sd wide, by which a regression may depart from a line.
var bumpCentres = [...]float64{-1, 0, 1}

// effect is what a step does to a quantity of mean 0 and variance 1.
type effect struct {
	shift     float64 // of its mean
	narrowing float64 // the share of its variance that goes
}

// regression makes columns follow one quantity as it moves from z to z′: x ← x + taper·(g(z′) − g(z)),
// where g is the regression of x on z. The zero value is ready.
type regression struct {
	basis, change simd.Matrix // functions of z that are orthonormal over the cloud, and how each changes from z to z′
	centred       []float64
	fitted        [2 + len(bumpCentres)]float64
}

// begin takes z, which has mean 0 and variance 1, and z′. Unless g is curved, it is a line.
func (r *regression) begin(z, moved []float64, curved bool) effect {
	n := float64(len(z))
	r.basis.Resize(len(r.fitted), len(z))
	r.change.Resize(len(r.fitted), len(z))
	simd.Fill(r.basis.Row(0), 1/math.Sqrt(n))
	simd.Affine(r.basis.Row(1), z, 1/math.Sqrt(n), 0)
	simd.Sub(r.change.Row(1), moved, z)
	simd.Affine(r.change.Row(1), r.change.Row(1), 1/math.Sqrt(n), 0)
	rank := 2
	for k := 0; curved && k < len(bumpCentres); k++ {
		rank += r.addBump(rank, z, moved, bumpCentres[k])
	}
	r.basis.Rows = rank
	shift := simd.Sum(moved) / n
	return effect{shift, 1 - (simd.Dot(moved, moved)/n - shift*shift)}
}

// addBump fills a row, and returns 1, or 0 if the bump says nothing that the rows above do not.
func (r *regression) addBump(row int, z, moved []float64, centre float64) int {
	value, change := r.basis.Row(row), r.change.Row(row)
	bump(value, z, centre)
	bump(change, moved, centre)
	simd.Sub(change, change, value)
	for a := range row {
		along := simd.Dot(value, r.basis.Row(a))
		simd.AddScaled(value, value, -along, r.basis.Row(a))
		if a > 0 {
			simd.AddScaled(change, change, -along, r.change.Row(a))
		}
	}
	size := math.Sqrt(simd.Dot(value, value))
	if size < 0.02*math.Sqrt(float64(len(z))) {
		return 0
	}
	simd.Affine(value, value, 1/size, 0)
	simd.Affine(change, change, 1/size, 0)
	return 1
}

func bump(dst, z []float64, centre float64) {
	simd.Affine(dst, z, 1, -centre)
	simd.Mul(dst, dst, dst)
	simd.Affine(dst, dst, -0.5, 0)
	simd.Exp(dst, dst)
}

// follow moves a column, and returns the square of its covariance with z.
func (r *regression) follow(x []float64, taper float64) (explained float64) {
	slope := simd.Dot(x, r.basis.Row(1))
	if r.basis.Rows > 2 {
		r.bend(x, taper)
	}
	simd.AddScaled(x, x, taper*slope, r.change.Row(1))
	return slope * slope / float64(len(x))
}

// bend adds the part of the bumps. They count only as far as they stand out: they are shrunk by twice the share that chance would explain.
func (r *regression) bend(x []float64, taper float64) {
	rank := r.basis.Rows
	fitted := r.fitted[:rank]
	r.centred = parallel.Resize(r.centred, len(x))
	simd.Affine(r.centred, x, 1, -x[0])
	simd.MatVec(fitted, r.basis, r.centred)
	noise := (simd.Dot(r.centred, r.centred) - simd.Dot(fitted, fitted)) / float64(len(x)-rank)
	trust := 1 - 2*float64(rank-2)*noise/simd.Dot(fitted[2:], fitted[2:])
	for b := 2; b < rank && trust > 0; b++ {
		simd.AddScaled(x, x, taper*min(trust, 1)*fitted[b], r.change.Row(b))
	}
}
