package particle

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// eulerStiffness is the most Δt·var(h), in units of the noise, that an Euler step may take.
	eulerStiffness = 0.05
	// eulerRoughness is the most that the gain may change, in root mean square, across a typical move.
	eulerRoughness = 0.03
	// maxDeparture is the furthest that a particle may move, in whitened units, from where the constant gain takes it.
	maxDeparture = 0.5
)

// euler is the Stratonovich-corrected Euler step for increments of continuous observations:
//
//	X += Σⱼ Kⱼ(X)·(ΔZⱼ − ½(hⱼ(X) + ĥⱼ)Δt) + ½ Σⱼ (∇Kⱼ)Kⱼ(X)·Δt
//
// In terms of the residuals, whose noise is 1, the bracket is −½(eⱼ + ēⱼ) and Δt is 1.
// The step errs by about (∇K)K·(ΔZ² − Δt), so with safeguards it declines where that or the stiffness is large.
type euler struct {
	*feedback
	uncorrected bool // leaves out the Stratonovich term, to show what it does

	residuals *gaussian
	term      int
	sizes     parallel.Sums // for each block: Σ|K|² and Σ|(∇K)K|²

	// A move is the constant gain's, and the kernel's departure from it.
	constants       simd.Matrix // a row for each residual: −½ times its constant gain
	departure, turn simd.Matrix
}

// step takes in the increments, unless it declines. The space must be fitted, and the bandwidth chosen.
func (e *euler) step(g *gaussian) (taken bool, err error) {
	if e.safe && simd.Sum(g.variances) > eulerStiffness {
		return false, nil
	}
	if err := e.gains.prepare(e.bandwidth.epsilon, 0); err != nil {
		return false, err
	}
	e.residuals = g
	e.constants.Resize(len(g.terms), e.space.white.Rows)
	e.departure.Resize(e.space.axes, e.n)
	e.turn.Resize(e.space.axes, e.n)
	e.sizes.Reset(parallel.Count(e.n), 2)
	for e.term = range g.terms {
		if err := e.gains.solveResidual(g, e.term); err != nil {
			return false, err
		}
		simd.Affine(e.constants.Row(e.term), e.gains.mean, -0.5, 0)
		if e.gains.constant || e.uncorrected {
			clear(e.turn.Data)
		} else {
			e.gains.turn(e.turn, g, e.term)
		}
		parallel.Blocks(e.pool, e.n, e, (*euler).addTerm)
	}
	roughness := eulerRoughness * min(max(1, 500/float64(e.n)), 3) // a small cloud's gain is rough by chance, and errs more for that anyway
	if sizes := e.sizes.Total(); e.safe && sizes[1] > roughness*roughness*sizes[0] {
		return false, nil
	}
	e.diagnostics.AddLogLik(e.exponential.LogMean(e.pool, g.sumSquares(), 1, nil))
	parallel.Blocks(e.pool, e.n, e, (*euler).apply)
	e.countMoves()
	return true, nil
}

// addTerm adds the current residual's part to a block's departure.
func (e *euler) addTerm(b parallel.Block) {
	departure, turn, k := b.In(e.departure), b.In(e.turn), b.In(e.gains.k)
	rows, sizes := e.scratch(3, b), e.sizes.Row(b.Index)
	innovation, limit, scratch := rows.Row(0), rows.Row(1), rows.Row(2)
	if e.term == 0 {
		clear(sizes)
	}
	if e.safe {
		squaredNorms(limit, k.RowRange(0, turn.Rows))
		squaredNorms(scratch, turn)
		sizes[0], sizes[1] = sizes[0]+simd.Sum(limit), sizes[1]+simd.Sum(scratch)
		shorten(turn, scratch, limit) // to |(∇K)K|Δt ≤ |K|√Δt
	}
	simd.Affine(innovation, b.Of(e.residuals.residuals.Row(e.term)), -0.5, -e.residuals.means[e.term]/2)
	for axis := range departure.Rows {
		sum := departure.Row(axis)
		simd.Affine(scratch, k.Row(axis), 1, -e.gains.mean[axis])
		if e.term == 0 {
			simd.Mul(sum, scratch, innovation)
		} else {
			simd.MulAdd(sum, scratch, innovation, sum)
		}
		simd.AddScaled(sum, sum, 0.5, turn.Row(axis))
	}
}

func (e *euler) apply(b parallel.Block) {
	departure, g := b.In(e.departure), e.residuals
	if e.safe {
		e.limit(departure, maxDeparture, b)
	}
	rows := e.scratch(len(g.terms)+e.constants.Cols, b)
	sums, move := rows.RowRange(0, len(g.terms)), rows.RowRange(len(g.terms), rows.Rows)
	for j, mean := range g.means {
		simd.Affine(sums.Row(j), b.Of(g.residuals.Row(j)), 1, mean)
	}
	simd.MatTMul(move, e.constants, sums)
	for axis := range departure.Rows {
		simd.Add(move.Row(axis), move.Row(axis), departure.Row(axis))
	}
	e.space.displace(move, 1, b)
}
