package kalman

import (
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
//
// It follows P. The filter's wide rows carry their own values at the start.
type rts struct {
	tape   *smooth.Tape
	states []model.State
	open   bool // a leg has begun

	start   analytic.Normal
	cross   simd.Matrix // the covariance of the present, by row, with the start
	removed []float64   // the variance that readings have taken from each coordinate
	both    gaussian    // the end of a leg, and then its start
	later   gaussian

	slopes            simd.Matrix // of the mean of both, by each coordinate of the end
	gain, work        simd.Matrix
	unit, end, offset []float64
}

// newRTS is for a filter of n coordinates, of which the first are the states.
func newRTS(tape *smooth.Tape, states []model.State, n int) *rts {
	both := gaussian{Normal: analytic.NewNormal(2 * n), wide: simd.NewMatrix(n, 2*n), ph: make([]float64, 2*n)}
	return &rts{tape: tape, states: states, start: analytic.NewNormal(n), cross: square(n), gain: square(n), work: square(n), both: both, later: newGaussian(n),
		slopes: simd.NewMatrix(n, 2*n), removed: make([]float64, n), unit: make([]float64, 2*n), offset: make([]float64, n)}
}

// Begin starts a leg.
func (g *rts) Begin(now *gaussian) {
	if g == nil {
		return
	}
	g.open = true
	copy(g.start.Mean, now.Mean)
	copy(g.start.Cov, now.Cov)
	copy(g.cross.Data, now.Cov)
	clear(g.removed)
	n := len(now.Mean)
	now.wide.Cols = 2 * n
	for r := range now.wide.Rows {
		copy(now.wide.Row(r)[n:], now.wide.Row(r)[:n])
	}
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

// Correct follows [analytic.Normal.Correct], which takes β·ph·phᵀ from P. It extends now's ph to the start.
func (g *rts) Correct(now *gaussian, h []float64, residual, total, noise float64) {
	if g == nil || !g.open {
		return
	}
	n := len(h)
	now.ph = now.ph[:2*n]
	ph, column := now.ph[:n], now.ph[n:]
	clear(column)
	if now.dense == 0 {
		return
	}
	beta := (2 - (now.dense+noise)/total) / total
	simd.MatMul(simd.RowVector(column), simd.RowVector(h), g.cross)
	simd.AddScaled(g.start.Mean, g.start.Mean, residual/total, column)
	for i, v := range ph {
		simd.AddScaled(g.cross.Row(i), g.cross.Row(i), -beta*v, column)
		simd.AddScaled(g.start.Row(i), g.start.Row(i), -beta*column[i], column)
		g.removed[i] += v * v / total
	}
}

// Shift moves the start by its part of a gain.
func (g *rts) Shift(gain []float64, residual float64) {
	if g != nil && g.open {
		simd.AddScaled(g.start.Mean, g.start.Mean, residual, gain[len(g.start.Mean):])
	}
}

// Fold follows a wide row into P.
func (g *rts) Fold(row []float64) {
	if g == nil || !g.open {
		return
	}
	start := row[len(row)/2:]
	for i, w := range start {
		simd.AddScaled(g.cross.Row(i), g.cross.Row(i), row[i], start)
		simd.AddScaled(g.start.Row(i), g.start.Row(i), w, start)
	}
}

// finish puts the open leg on the tape as: start = mean + gainᵀ·(end − its mean) + noise of some covariance.
// It finds that by conditioning on the end's coordinates in turn, the least explained first.
func (g *rts) finish(end *gaussian) {
	if g == nil || !g.open {
		return
	}
	n, both := len(end.Mean), &g.both
	for i := range n {
		copy(both.Row(i), end.Row(i))
		copy(both.Row(i)[n:], g.cross.Row(i))
		copy(both.Row(n + i)[n:], g.start.Row(i))
		for j, c := range g.cross.Row(i) {
			both.Row(n + j)[i] = c
		}
	}
	both.wide.Rows = 0
	for r := range end.wide.Rows {
		copy(both.addRow(), end.wide.Row(r))
	}
	g.slopes.Clear()
	for k := g.pivot(end); k >= 0; k = g.pivot(end) {
		g.unit[k] = 1
		both.pin(k, g.unit, g.hasDense(end, k))
		for j := range n {
			if slopes := g.slopes.Row(j); g.unit[j] != slopes[k] {
				simd.AddScaled(slopes, slopes, g.unit[j]-slopes[k], both.gain)
			}
		}
		g.unit[k] = 0
	}
	left := both.whole()
	for i := range n {
		copy(g.start.Row(i), left.Row(n + i)[n:])
		copy(g.gain.Row(i), g.slopes.Row(i)[n:])
	}
	g.tape.Push(g.start.Mean, g.start.Cov, g.gain.Data, end.Mean)
	g.open, end.wide.Cols = false, n
}

// hasDense reports whether more than rounding is left of a coordinate's variance in P.
func (g *rts) hasDense(end *gaussian, i int) bool {
	return g.both.Row(i)[i] > leastShare*end.Row(i)[i]+leastShare*leastShare*g.removed[i]
}

// pivot is the coordinate with the largest share of its variance left, or −1 if all that is left is rounding.
func (g *rts) pivot(end *gaussian) int {
	best, most := -1, 0.0
	for i, mean := range end.Mean {
		left := g.both.rowVariance(i)
		if g.hasDense(end, i) {
			left += g.both.Row(i)[i]
		}
		if share := left / end.variance(i); left > leastShare*leastShare*mean*mean+1e-290 && share > most {
			best, most = i, share
		}
	}
	return best
}

// Back sets now to the start of one more leg, given all the data. On the first call now is the filter's last posterior.
func (g *rts) Back(now *gaussian) error {
	n := len(now.Mean)
	if g.open {
		g.finish(now)
		g.later.set(now)
	}
	now.set(&g.later)
	now.Mean, now.Cov, g.gain.Data, g.end = g.tape.Pop(now.Mean), g.tape.Pop(now.Cov), g.tape.Pop(g.gain.Data), g.tape.Pop(g.end)
	if err := g.tape.Err(); err != nil {
		return err
	}
	simd.Sub(g.offset, g.later.Mean, g.end)
	for k, state := range g.states {
		g.offset[k] = analytic.Wrap(g.offset[k], state.Period)
	}
	simd.MatMulAdd(simd.RowVector(now.Mean), simd.RowVector(g.offset), g.gain)
	simd.MatMul(g.work, simd.Packed(g.later.Cov, n, n), g.gain)
	simd.MatTMul(g.cross, g.gain, g.work)
	simd.Add(now.Cov, now.Cov, g.cross.Data)
	now.Symmetrise()
	if now.wide.Rows > 0 {
		now.transformRows(g.gain)
	}
	g.later.set(now)
	return nil
}
