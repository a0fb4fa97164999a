package kalman

import (
	"math"
	"math/bits"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// cover takes the steps over a segment. A linear signal needs only one, unless its coefficients change with t.
func (f *Filter) cover(s sde.Segment, take func(sde.Step) error) error {
	switch {
	case s.Length <= 0 || !f.signal.moves:
		return nil
	case !f.signal.linear:
		return f.planner.Cover(s, &f.clock.Carry, f.clock.Inputs, f.cloud, take)
	case !f.signal.usesTime:
		return take(s.Whole())
	}
	return f.planner.Cover(s, &f.clock.Carry, f.clock.Inputs, f.cloud, func(step sde.Step) error {
		const finer = 8 // the plan is for Runge–Kutta, and holding the coefficients is only of second order
		parts := max(finer, sde.Steps(step.Dt, f.model.Time.Step))
		for k := range parts {
			if err := take(step.Part(k, parts)); err != nil {
				return err
			}
		}
		return nil
	})
}

// cloud is four pairs of opposite points, each one sd out along every column of the covariance's Cholesky factor.
func (f *Filter) cloud() (x [][]float64, weights []float64) {
	whole := f.state.whole()
	const pairs = 4
	states := len(f.model.States)
	factor, points := square(states), simd.NewMatrix(states, 2*pairs)
	for i := range states {
		row := factor.Row(i)
		for j := range i {
			if pivot := factor.Row(j)[j]; pivot > 0 {
				row[j] = (whole.Row(i)[j] - simd.Dot(row[:j], factor.Row(j))) / pivot
			}
		}
		if rest := whole.Row(i)[i] - simd.Dot(row, row); rest > 1e-12*whole.Row(i)[i] {
			row[i] = math.Sqrt(rest)
		}
		for p := range pairs {
			var offset float64
			for j, v := range row[:i+1] {
				offset += v * float64(1-2*(bits.OnesCount(uint(p&j))%2)) // the signs of a Hadamard matrix
			}
			points.Row(i)[2*p], points.Row(i)[2*p+1] = f.state.Mean[i]+offset, f.state.Mean[i]-offset
		}
		simd.Clamp(points.Row(i), points.Row(i), f.model.States[i].Lo, f.model.States[i].Hi)
	}
	return points.RowSlices(nil), nil
}
