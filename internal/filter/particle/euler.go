package particle

import (
	"math"

	"example.com/fpf/internal/parallel"
	"example.com/fpf/internal/simd"
)

const (
	// eulerStiffness is the most Δt·var(h), in units of the noise, that one Euler step may take.
	eulerStiffness = 0.05
	// maxEulerPieces is the most pieces into which a stiff step is cut. The flow serves stiffer ones, in fewer steps.
	maxEulerPieces = 4
	// maxDeparture is the furthest that a particle may move, in whitened units, from where the constant gain takes it.
	maxDeparture = 0.5
)

// euler is the Stratonovich-corrected Euler step for increments of continuous observations:
//
//	X += Σⱼ Kⱼ(X)·(ΔZⱼ − ½(hⱼ(X) + ĥⱼ)Δt) + ½ Σⱼ (∇Kⱼ)Kⱼ(X)·Δt
//
// A stiff step is cut into pieces along a Brownian bridge.
type euler struct {
	*feedback
	uncorrected bool // leaves out the Stratonovich term, for tests

	residuals     *gaussian
	term          int
	share         float64
	bridge, kicks []float64 // for each residual: what the bridge has still to make up, and its part in this piece

	// The move is the constant gain's, and the kernel's departure from it.
	move, departure, turn simd.Matrix
}

func stiffness(g *gaussian) float64 { return simd.Sum(g.variances) }

func (e *euler) serves(g *gaussian) bool {
	return stiffness(g) <= knob("PIECES", maxEulerPieces)*eulerStiffness
}

// run takes in the increments. The space must be fitted, and the bandwidth chosen.
func (e *euler) run(g *gaussian) error {
	e.residuals = g
	e.bridge, e.kicks = parallel.Resize(e.bridge, len(g.terms)), parallel.Resize(e.kicks, len(g.terms))
	clear(e.bridge)
	e.diagnostics.AddLogLik(e.exponential.LogMean(e.pool, g.sumSquares(), 1, nil))
	for left, piece := 1.0, 0; ; piece++ {
		if e.share = left; e.safe {
			e.share = evenShare(left, eulerStiffness/stiffness(g), maxSteps-piece)
		}
		e.drawKicks(left)
		if err := e.step(); err != nil {
			return err
		}
		if left -= e.share; left == 0 {
			return nil
		}
		if err := g.evaluate(); err != nil {
			return err
		}
		e.space.fit()
	}
}

// drawKicks draws how far the increment over this piece strays from its even share.
func (e *euler) drawKicks(left float64) {
	if clear(e.kicks); e.share < left {
		e.random.Normals(e.kicks)
	}
	simd.Affine(e.kicks, e.kicks, math.Sqrt(e.share*(left-e.share)/left), 0)
	simd.AddScaled(e.kicks, e.kicks, e.share/left, e.bridge)
	simd.Sub(e.bridge, e.bridge, e.kicks)
}

func (e *euler) step() error {
	s, g := &e.space, &e.gains
	if err := g.prepare(e.bandwidth.epsilon, 0); err != nil {
		return err
	}
	e.move.Resize(s.white.Rows, e.n)
	e.departure.Resize(s.axes, e.n)
	e.turn.Resize(s.axes, e.n)
	for e.term = range e.residuals.terms {
		if err := g.solveResidual(e.residuals, e.term); err != nil {
			return err
		}
		if g.constant || e.uncorrected {
			clear(e.turn.Data)
		} else {
			g.turn(e.turn, e.residuals, e.term)
		}
		parallel.Blocks(e.pool, e.n, e, (*euler).addTerm)
	}
	e.countMoves()
	return nil
}

// addTerm adds the current residual's part to a block's move, and makes the move after the last.
func (e *euler) addTerm(b parallel.Block) {
	move, departure, turn, rows := b.In(e.move), b.In(e.departure), b.In(e.turn), e.scratch(3, b)
	k, innovation, limit, scratch := b.In(e.gains.k), rows.Row(0), rows.Row(1), rows.Row(2)
	if e.term == 0 {
		clearRows(move)
		clearRows(departure)
	}
	mean, variance := e.residuals.means[e.term], e.residuals.variances[e.term]
	simd.Affine(innovation, b.Of(e.residuals.residuals.Row(e.term)), -e.share/2, e.kicks[e.term]-e.share*mean/2)
	if e.safe && knob("ROOT", 1) > 0 {
		total := 1 + e.share*variance
		contraction := e.share / (total + math.Sqrt(total))
		simd.Affine(innovation, b.Of(e.residuals.residuals.Row(e.term)), -contraction, contraction*mean+(e.kicks[e.term]-e.share*mean)/total)
	}
	w := &e.workers[b.Worker]
	if e.safe { // ½|(∇K)K|Δt ≤ ½|K|√Δt
		squaredNorms(limit, k.RowRange(0, turn.Rows))
		simd.Affine(limit, limit, 1/e.share, 0)
		shorten(turn, limit, scratch)
	}
	for axis, constant := range e.gains.mean {
		simd.AddScaled(move.Row(axis), move.Row(axis), constant, innovation)
		if axis < departure.Rows {
			simd.Affine(scratch, k.Row(axis), 1, -constant)
			simd.MulAdd(departure.Row(axis), scratch, innovation, departure.Row(axis))
			simd.AddScaled(departure.Row(axis), departure.Row(axis), e.share/2, turn.Row(axis))
		}
	}
	if e.term < len(e.kicks)-1 {
		return
	}
	if e.safe {
		simd.Fill(limit, maxDeparture*maxDeparture)
		w.limited += shorten(departure, limit, scratch)
	}
	for axis := range departure.Rows {
		simd.Add(move.Row(axis), move.Row(axis), departure.Row(axis))
	}
	e.space.displace(move, 1, b)
}

func clearRows(m simd.Matrix) {
	for row := range m.Rows {
		clear(m.Row(row))
	}
}
