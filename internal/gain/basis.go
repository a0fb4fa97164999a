package gain

import (
	"errors"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// Basis is a family of trial functions for Galerkin: Polynomials, Formulas or
// the Gaussians of RKHS, or POD's modes. One value serves one solver.
type Basis interface {
	// adapt fits the functions to the samples, and says how many there are.
	adapt(x [][]float64) (size int, err error)
	// tabulate fills t at the points s.x.
	tabulate(t *tabulation, s *basisScratch)
	// addCurvature adds Σ c_m ∇²ψ_m·s.along to s.dst, at the points s.x.
	addCurvature(c []float64, s *basisScratch)
	// name describes a function to the user.
	name(m int) string
}

// penalised is a Basis that regularises the weak form.
type penalised interface {
	// addPenalty adds to the lower triangle of the matrix.
	addPenalty(matrix simd.Matrix)
}

// tabulation holds a basis on a chunk of points, a row for each function.
type tabulation struct {
	values simd.Matrix
	slopes simd.Matrix // the axes side by side, so that ∇ψ_m·∇ψ_l is one dot product
}

func (t *tabulation) resize(size, d, n int) {
	t.values.Resize(size, n)
	t.slopes.Resize(size, d*n)
}

// along views the derivatives along one axis.
func (t *tabulation) along(axis int) simd.Matrix {
	return t.slopes.ColRange(axis*t.values.Cols, (axis+1)*t.values.Cols)
}

// slope is the derivative of function m along one axis.
func (t *tabulation) slope(m, axis int) []float64 {
	return t.slopes.Row(m)[axis*t.values.Cols:][:t.values.Cols]
}

// basisScratch is one worker's chunk of the arguments, and its workspace.
type basisScratch struct {
	x, along, dst [][]float64
	table         tabulation
	work, spare   simd.Matrix
	numbers       []float64
	formula       expr.Scratch
}

func (s *basisScratch) points() int { return len(s.x[0]) }

func (s *basisScratch) vector(n int) []float64 {
	s.numbers = parallel.Resize(s.numbers, n)
	return s.numbers
}

// standardiser holds each axis's mean and sd. The sd is exactly 0 where the samples are all equal.
type standardiser struct {
	mean, sd []float64
	centred  []float64
}

func (s *standardiser) fit(x [][]float64) error {
	s.mean, s.sd = parallel.Resize(s.mean, len(x)), parallel.Resize(s.sd, len(x))
	s.centred = parallel.Resize(s.centred, len(x[0]))
	n := float64(len(s.centred))
	for axis, column := range x {
		simd.Affine(s.centred, column, 1, -column[0])
		shift := simd.Sum(s.centred) / n
		simd.Affine(s.centred, s.centred, 1, -shift)
		s.mean[axis], s.sd[axis] = column[0]+shift, math.Sqrt(simd.Dot(s.centred, s.centred)/n)
		if !finiteNumber(s.sd[axis]) {
			return errors.New("the samples are too far apart: their variance is not finite")
		}
	}
	return nil
}

// scale is 1/sd, or 0 on an axis with no spread.
func (s *standardiser) scale(axis int) float64 {
	if s.sd[axis] == 0 {
		return 0
	}
	return 1 / s.sd[axis]
}

// hermiteRows fills the rows of p with the polynomials of hermite, at the points that row 1 holds.
func hermiteRows(p simd.Matrix) {
	simd.Fill(p.Row(0), 1)
	for n := 2; n < p.Rows; n++ {
		row := p.Row(n)
		simd.Mul(row, p.Row(1), p.Row(n-1))
		simd.AddScaled(row, row, -math.Sqrt(float64(n-1)), p.Row(n-2))
		simd.Affine(row, row, 1/math.Sqrt(float64(n)), 0)
	}
}
