package gain

import (
	"cmp"
	"fmt"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
)

// The defaults of RKHSOptions, with v the samples' variance averaged over the axes.
const (
	rkhsEpsilon = 0.15 // times (d + 1)·v, at 500 samples; narrower Gaussians overfit the valley between two modes
	rkhsRidge   = 5.0  // divided by the number of samples
	rkhsCentres = 64

	// rkhsCover ends the search for centres once every sample has one this near, as |x − c|²/4ε.
	rkhsCover = 0.04
)

// RKHSOptions tunes the RKHS solver. A zero chooses from the samples.
type RKHSOptions struct {
	Epsilon float64 // the Gaussians are exp(−|x − c|²/4ε)
	Ridge   float64 // λ, without units
	Centres int     // the most Gaussians to use
	// Steady stops the default ε and λ from falling beyond 500 samples. A filter needs that,
	// as its steps cannot follow the sharp peak of gain that they would resolve between two modes.
	Steady bool
}

// NewRKHS returns the solver that takes φ = a·x + g, with g a sum of Gaussians, to minimise
//
//	mean |∇φ|² − 2 mean((h − ĥ) φ) + (λ/v) ‖g‖²,
//
// where ‖g‖ is the norm of the Gaussian kernel's Hilbert space. The linear part
// is free, so the gain's mean is the constant gain, and so is its limit as λ grows.
func NewRKHS(options RKHSOptions, pool *parallel.Pool) *Galerkin {
	return NewGalerkin(&gaussianBasis{options: options}, pool)
}

// gaussianBasis is the coordinates, then a Gaussian at each centre. It works in
// u = (x − mean)/2√ε, where a Gaussian is exp(−|u − c|²).
type gaussianBasis struct {
	options RKHSOptions
	axes    standardiser
	scale   float64     // 1/2√ε
	penalty float64     // λ/v
	centres simd.Matrix // a row for each

	u               simd.Matrix
	nearest, square []float64
}

func (b *gaussianBasis) adapt(x [][]float64) (int, error) {
	o, d, n := b.options, len(x), len(x[0])
	if !(o.Epsilon >= 0 && o.Ridge >= 0 && o.Centres >= 0) || !finiteNumber(o.Epsilon+o.Ridge) {
		return 0, mistake.New("the epsilon, ridge and centres of the RKHS gain must be positive and finite")
	}
	most := min(cmp.Or(o.Centres, rkhsCentres), n)
	if err := cmp.Or(checkBasisSize(float64(d+most), n, d), b.axes.fit(x)); err != nil {
		return 0, err
	}
	v := cmp.Or(simd.Dot(b.axes.sd, b.axes.sd)/float64(d), 1)
	count := float64(n)
	if o.Steady {
		count = min(count, 500)
	}
	narrowing := math.Pow(count/500, -2/float64(8+d)) // the kernel gain's rate
	b.scale = 0.5 / math.Sqrt(cmp.Or(o.Epsilon, rkhsEpsilon*float64(d+1)*v*narrowing))
	b.penalty = cmp.Or(o.Ridge, rkhsRidge/count) / v
	b.toUnits(&b.u, x)
	b.chooseCentres(most)
	return d + b.centres.Rows, nil
}

func (b *gaussianBasis) toUnits(u *simd.Matrix, x [][]float64) {
	u.Resize(len(x), len(x[0]))
	for axis, column := range x {
		simd.Affine(u.Row(axis), column, 1, -b.axes.mean[axis])
		simd.Affine(u.Row(axis), u.Row(axis), b.scale, 0)
	}
}

// chooseCentres starts from the mean and keeps adding the sample farthest from
// every centre so far, which does not depend on the samples' order or orientation.
func (b *gaussianBasis) chooseCentres(most int) {
	b.centres.Resize(most, b.u.Rows)
	b.nearest, b.square = parallel.Resize(b.nearest, b.u.Cols), parallel.Resize(b.square, 2*b.u.Cols)
	square, offset := b.square[:b.u.Cols], b.square[b.u.Cols:]
	simd.Fill(b.nearest, math.Inf(1))
	clear(b.centres.Row(0))
	for count := 1; count < most; count++ {
		clear(square)
		for axis, c := range b.centres.Row(count - 1) {
			simd.Affine(offset, b.u.Row(axis), 1, -c)
			simd.MulAdd(square, offset, offset, square)
		}
		farthest, distance := 0, 0.0
		for i, s := range square {
			if s < b.nearest[i] {
				b.nearest[i] = s
			}
			if b.nearest[i] > distance {
				farthest, distance = i, b.nearest[i]
			}
		}
		if distance < rkhsCover && b.options.Centres == 0 || distance == 0 {
			b.centres.Rows = count
			return
		}
		for axis := range b.u.Rows {
			b.centres.Row(count)[axis] = b.u.Row(axis)[farthest]
		}
	}
}

func (b *gaussianBasis) addPenalty(matrix simd.Matrix) {
	d := b.centres.Cols
	for m := range b.centres.Rows {
		for l := range m + 1 {
			square := 0.0
			for axis, c := range b.centres.Row(m) {
				offset := c - b.centres.Row(l)[axis]
				square += offset * offset
			}
			matrix.Row(d + m)[d+l] += b.penalty * math.Exp(-square)
		}
	}
}

func (b *gaussianBasis) tabulate(t *tabulation, s *basisScratch) {
	d := len(s.x)
	b.toUnits(&s.work, s.x)
	for axis := range d {
		copy(t.values.Row(axis), s.work.Row(axis))
		clear(t.slopes.Row(axis))
		simd.Fill(t.slope(axis, axis), b.scale)
	}
	for m := range b.centres.Rows {
		value := t.values.Row(d + m)
		simd.Gaussian(simd.RowVector(value), s.work, b.centres.RowRange(m, m+1))
		for axis, c := range b.centres.Row(m) {
			slope := t.slope(d+m, axis)
			simd.Affine(slope, s.work.Row(axis), -2*b.scale, 2*b.scale*c)
			simd.Mul(slope, slope, value)
		}
	}
}

// addCurvature uses ∇²ψ·v = ψ·(4r(r·v) − 2v)/4ε, where r = u − c.
func (b *gaussianBasis) addCurvature(c []float64, s *basisScratch) {
	d := len(s.x)
	b.toUnits(&s.work, s.x)
	s.spare.Resize(d+2, s.points())
	value, inner := s.spare.Row(d), s.spare.Row(d+1)
	for m := range b.centres.Rows {
		simd.Gaussian(simd.RowVector(value), s.work, b.centres.RowRange(m, m+1))
		simd.Affine(value, value, -2*c[d+m]*b.scale*b.scale, 0)
		clear(inner)
		for axis, centre := range b.centres.Row(m) {
			simd.Affine(s.spare.Row(axis), s.work.Row(axis), 1, -centre)
			simd.MulAdd(inner, s.spare.Row(axis), s.along[axis], inner)
		}
		simd.Mul(inner, inner, value)
		simd.Affine(inner, inner, -2, 0)
		for axis, dst := range s.dst {
			simd.MulAdd(dst, inner, s.spare.Row(axis), dst)
			simd.MulAdd(dst, value, s.along[axis], dst)
		}
	}
}

func (b *gaussianBasis) name(m int) string {
	if d := b.centres.Cols; m >= d {
		return fmt.Sprintf("Gaussian %d", m-d+1)
	}
	return fmt.Sprintf("x%d", m+1)
}
