package parallel

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// Extent finds the least and greatest elements of a column. The zero value is ready.
type Extent struct {
	column []float64
	ends   Sums
}

// Of returns them.
func (e *Extent) Of(p *Pool, column []float64) (lo, hi float64) {
	e.column = column
	e.ends.Reset(Count(len(column)), 2)
	Blocks(p, len(column), e, func(e *Extent, b Block) {
		ends := e.ends.Row(b.Index)
		ends[0], ends[1] = simd.MinMax(b.Of(e.column))
	})
	lo, hi = math.Inf(1), math.Inf(-1)
	for block := range Count(len(column)) {
		lo, hi = min(lo, e.ends.Row(block)[0]), max(hi, e.ends.Row(block)[1])
	}
	return lo, hi
}
