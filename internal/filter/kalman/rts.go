package kalman

import (
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/smooth"
)

// A coordinate tells nothing more if the others explain all but this share of its variance,
// or if its sd is under this share of the numbers that it was worked out from.
const leastShare = 1e-13

// rts is the smoother of Rauch, Tung and Striebel. It follows a Kalman filter over each leg and through the
// readings at its end, and keeps the joint distribution of the start and the present. It then needs no inverse that
// may not exist, and a reading of an integral over the leg counts in full. On a nil rts, following does nothing.
type rts struct {
	tape   *smooth.Tape
	states []model.State
	open   bool // a leg has begun

	start   analytic.Normal
	cross   simd.Matrix // the covariance of the present, by row, with the start
	removed []float64   // the variance that readings have taken from each coordinate
	later   analytic.Normal

	gain, work          simd.Matrix
	column, end, offset []float64
}

// newRTS is for a filter of n coordinates, of which the first are the states.
func newRTS(tape *smooth.Tape, states []model.State, n int) *rts {
	square := func() simd.Matrix { return simd.Packed(make([]float64, n*n), n, n) }
	return &rts{tape: tape, states: states, start: analytic.NewNormal(n), cross: square(), gain: square(), work: square(),
		removed: make([]float64, n), column: make([]float64, n), offset: make([]float64, n)}
}

// Begin ends the last leg and starts another.
func (g *rts) Begin(now *analytic.Normal) {
	if g == nil {
		return
	}
	g.finish(now)
	g.open = true
	copy(g.start.Mean, now.Mean)
	copy(g.start.Cov, now.Cov)
	copy(g.cross.Data, now.Cov)
	clear(g.removed)
}

// Transform follows x ↦ F·x plus anything that is independent of the start.
func (g *rts) Transform(f simd.Matrix) {
	if g != nil {
		simd.MatMul(g.work, f, g.cross)
		g.cross, g.work = g.work, g.cross
	}
}

// Scale follows [analytic.Normal.Scale].
func (g *rts) Scale(i int, factor float64) {
	if g != nil {
		simd.Affine(g.cross.Row(i), g.cross.Row(i), factor, 0)
	}
}

// Correct follows [analytic.Normal.Correct], which takes β·ph·phᵀ from the covariance.
func (g *rts) Correct(h, ph []float64, residual, total, noise float64) {
	if g == nil {
		return
	}
	beta := (2 - (max(0, simd.Dot(h, ph))+noise)/total) / total
	simd.MatMul(simd.RowVector(g.column), simd.RowVector(h), g.cross)
	simd.AddScaled(g.start.Mean, g.start.Mean, residual/total, g.column)
	for i, v := range ph {
		simd.AddScaled(g.cross.Row(i), g.cross.Row(i), -beta*v, g.column)
		simd.AddScaled(g.start.Row(i), g.start.Row(i), -beta*g.column[i], g.column)
		g.removed[i] += v * v / total
	}
}

// finish puts the open leg on the tape as: start = mean + gainᵀ·(end − its mean) + noise of some covariance.
// It finds that by Gauss–Jordan elimination of the end's coordinates, the least explained first.
func (g *rts) finish(end *analytic.Normal) {
	if !g.open {
		return
	}
	left, unused := g.work, slices.Repeat([]bool{true}, len(end.Mean))
	copy(left.Data, end.Cov)
	for k := g.pivot(end, unused); k >= 0; k = g.pivot(end, unused) {
		unused[k] = false
		variance, with := left.Row(k)[k], g.cross.Row(k)
		for i, c := range with {
			simd.AddScaled(g.start.Row(i), g.start.Row(i), -c/variance, with)
		}
		simd.Affine(with, with, 1/variance, 0)
		simd.Affine(left.Row(k), left.Row(k), 1/variance, 0)
		for i := range left.Rows {
			if c := left.Row(i)[k]; i != k && c != 0 {
				simd.AddScaled(left.Row(i), left.Row(i), -c, left.Row(k))
				simd.AddScaled(g.cross.Row(i), g.cross.Row(i), -c, with)
			}
		}
	}
	for i := range unused {
		if unused[i] {
			clear(g.cross.Row(i))
		}
	}
	g.tape.Push(g.start.Mean, g.start.Cov, g.cross.Data, end.Mean)
	g.open = false
}

// pivot is the unused coordinate with the largest share of its variance left, or −1 if all that is left is rounding.
func (g *rts) pivot(end *analytic.Normal, unused []bool) int {
	best, most := -1, leastShare
	for i, mean := range end.Mean {
		left := g.work.Row(i)[i]
		rounding := leastShare*leastShare*(mean*mean+g.removed[i]) + 1e-290
		if unused[i] && left > rounding && left > most*end.Row(i)[i] {
			best, most = i, left/end.Row(i)[i]
		}
	}
	return best
}

// Back sets now to the start of one more leg, given all the data. On the first call now is the filter's last posterior.
func (g *rts) Back(now *analytic.Normal) error {
	if g.open {
		g.finish(now)
		g.later = analytic.Normal{Mean: slices.Clone(now.Mean), Cov: slices.Clone(now.Cov)}
	}
	now.Mean, now.Cov, g.gain.Data, g.end = g.tape.Pop(now.Mean), g.tape.Pop(now.Cov), g.tape.Pop(g.gain.Data), g.tape.Pop(g.end)
	if err := g.tape.Err(); err != nil {
		return err
	}
	n := len(now.Mean)
	simd.Sub(g.offset, g.later.Mean, g.end)
	for k, state := range g.states {
		g.offset[k] = analytic.Wrap(g.offset[k], state.Period)
	}
	simd.MatMulAdd(simd.RowVector(now.Mean), simd.RowVector(g.offset), g.gain)
	simd.MatMul(g.work, simd.Packed(g.later.Cov, n, n), g.gain)
	simd.MatTMul(g.cross, g.gain, g.work)
	simd.Add(now.Cov, now.Cov, g.cross.Data)
	now.Symmetrise()
	copy(g.later.Mean, now.Mean)
	copy(g.later.Cov, now.Cov)
	return nil
}
