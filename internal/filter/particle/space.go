package particle

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// space is the cloud in whitened coordinates, where moves have no units and directions without spread do not exist.
//
// The kernel sees the leading columns. The others follow by regression, and by the constant gain.
type space struct {
	f             *Filter
	order         []int // the filter's columns: the leading states, the spans that are read, and the rest
	place         []int // order's inverse
	leading, read int   // where the first two groups end
	columns       [][]float64

	frame cloud.Frame
	basis simd.Matrix // a row of ones, then white
	white simd.Matrix
	axes  int // those that span the leading columns
}

// arrange makes every state lead, or only those among the columns that some evidence reads.
func (s *space) arrange(everyState bool, reads []int) {
	f := s.f
	s.place = parallel.Resize(s.place, len(f.columns))
	clear(s.place)
	for _, column := range reads {
		s.place[column] = 1
	}
	s.order = s.order[:0]
	for column := range f.env.X {
		if everyState || s.place[column] == 1 {
			s.order, s.place[column] = append(s.order, column), 2
		}
	}
	s.leading = len(s.order)
	for _, mark := range [2]int{1, 0} {
		s.read = len(s.order)
		for column := range f.columns {
			if s.place[column] == mark {
				s.order = append(s.order, column)
			}
		}
	}
	s.columns = s.columns[:0]
	for at, column := range s.order {
		s.place[column], s.columns = at, append(s.columns, f.columns[column])
	}
}

// fit whitens the cloud as it now stands.
func (s *space) fit() {
	f := s.f
	s.frame.Fit(f.pool, s.columns, f.weights.values)
	s.axes, f.gains.prepared = s.frame.RankOf(s.leading), false
	if s.basis.Resize(s.frame.Rank()+1, f.n); s.basis.Data[0] != 1 { // new storage
		simd.Fill(s.basis.Row(0), 1)
	}
	s.white = s.basis.RowRange(1, s.basis.Rows)
	parallel.Blocks(f.pool, f.n, s, func(s *space, b parallel.Block) { s.frame.BlockCoordinates(b.In(s.white), b) })
}

// regress returns, for each row of m, its mean and then its covariance with each axis, which is its constant gain.
func (s *space) regress(m simd.Matrix) simd.Matrix {
	return s.f.products.Mean(s.f.pool, m, s.basis, s.f.weights.values)
}

// component sets dst to the change in one of the filter's columns that the whitened field v makes.
func (s *space) component(dst []float64, column int, v simd.Matrix) {
	at := s.place[column]
	simd.MatMul(simd.RowVector(dst), s.frame.Colour.RowRange(at, at+1).ColRange(0, v.Rows), v)
}

// displace moves a block by scale times a whitened field, within the bounds.
func (s *space) displace(v simd.Matrix, scale float64, b parallel.Block) {
	s.frame.Displace(v, scale, b)
	s.f.reflect(b)
}
