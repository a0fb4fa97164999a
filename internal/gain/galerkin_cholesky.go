package gain

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// dependenceTolerance is the share of a diagonal entry that must be left after
// elimination for its row to count as independent of the earlier ones.
const dependenceTolerance = 1e-10

// orderedCholesky factors a positive semi-definite matrix, leaving out each row
// that depends on the earlier ones. It does not pivot, as LAPACK's would: bases
// list their plainest functions first, and those are the ones to keep.
type orderedCholesky struct {
	lower simd.Matrix // rows and columns left out are zero
	rank  int
}

// factor reads the lower triangle of a.
func (c *orderedCholesky) factor(a simd.Matrix) {
	c.lower.Resize(a.Rows, a.Rows)
	c.rank = 0
	for i := range a.Rows {
		row := c.lower.Row(i)[:i+1]
		copy(row, a.Row(i))
		c.forward(row[:i])
		if left := row[i] - simd.Dot(row[:i], row[:i]); left > dependenceTolerance*row[i] {
			row[i] = math.Sqrt(left)
			c.rank++
		} else {
			clear(row)
		}
	}
}

func (c *orderedCholesky) keeps(i int) bool { return c.lower.Row(i)[i] > 0 }

func (c *orderedCholesky) forward(b []float64) {
	for i := range b {
		if row := c.lower.Row(i); row[i] > 0 {
			b[i] = (b[i] - simd.Dot(row[:i], b[:i])) / row[i]
		} else {
			b[i] = 0
		}
	}
}

// solve replaces b by the solution, with zeros for the rows left out.
func (c *orderedCholesky) solve(b []float64) {
	c.forward(b)
	for i := len(b) - 1; i >= 0; i-- {
		if row := c.lower.Row(i); row[i] > 0 {
			b[i] /= row[i]
			simd.AddScaled(b[:i], b[:i], -b[i], row[:i])
		}
	}
}
