package cloud

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Space is an ensemble in whitened coordinates, where moves have no units and directions without spread do not exist.
// The zero value is ready.
type Space struct {
	Frame
	White simd.Matrix // a row for each axis
	Basis simd.Matrix // a row of ones, then White
	Axes  int         // those that span the columns that a gain sees; the others follow by regression

	products Products
}

// Fit whitens the columns that may move, as they now stand.
func (s *Space) Fit(e *Ensemble) {
	s.Frame.Fit(e.Pool, e.X[:e.Moving], e.Weights)
	s.Axes = s.RankOf(e.Seen)
	s.Basis.Resize(s.Rank()+1, e.Size())
	if s.Basis.Data[0] != 1 { // new storage
		simd.Fill(s.Basis.Row(0), 1)
	}
	s.White = s.Basis.RowRange(1, s.Basis.Rows)
	parallel.Blocks(e.Pool, e.Size(), s, func(s *Space, b parallel.Block) { s.BlockCoordinates(b.In(s.White), b) })
}

// Regress returns, for each row of m, its mean and then its covariance with each axis, which is its constant gain.
// The result is valid until the next call.
func (s *Space) Regress(e *Ensemble, m simd.Matrix) simd.Matrix {
	return s.products.Mean(e.Pool, m, s.Basis, e.Weights)
}

// Move moves a block by scale times a whitened field, within its ranges.
func (s *Space) Move(e *Ensemble, v simd.Matrix, scale float64, b parallel.Block) {
	s.Displace(v, scale, b)
	e.Reflect(b)
}

// SquaredNorms sets dst to the squared length of each column of m.
func SquaredNorms(dst []float64, m simd.Matrix) {
	if m.Rows == 0 {
		clear(dst)
		return
	}
	simd.Mul(dst, m.Row(0), m.Row(0))
	for a := 1; a < m.Rows; a++ {
		simd.MulAdd(dst, m.Row(a), m.Row(a), dst)
	}
}
