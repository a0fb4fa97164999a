package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
)

const (
	// A piece of an increment has at most this Δt·var(h), and this roughness: the share by which the gain changes across a move.
	pieceStiffness, pieceRoughness = 0.05, 0.15
	maxPieces                      = 200
)

// Euler is the step of Taghvaei, Mehta and Meyn for increments of continuous observations. With I = ΔZ − ĥΔt, it is
//
//	X += Σⱼ Kⱼ(X)·(Iⱼ − ½(hⱼ(X) − ĥⱼ)Δt) + ½ Σⱼ (∇Kⱼ)Kⱼ(X)·Δt
//
// Here h is a residual, so the noise is 1, the whole increment has Δt = 1, and its ΔZ is 0.
// If a damped gain leaves a part c of h, the weights grow by exp(c·I − ½c²Δt), and the move by −½K·c·Δt.
type Euler struct {
	Gains *Gains
	// Limits cuts an increment into pieces, and shortens wild moves.
	Limits bool
	// Declines never cuts an increment. It takes nothing, and reports the roughness, where that is too much for one step.
	Declines bool

	move       move
	census     census
	correction simd.Matrix
	drag       simd.Matrix // a row for each term: h + c
	logs, term []float64   // of the factor that the gains have left, and scratch
	reweigher  reweigher
}

// A piece is a part of the increments of the residuals from first up to last.
type piece struct {
	first, last int
	dt, dZ      float64
	solved      bool // its gain is the one that was found last
}

// Update takes in the whole increment.
func (c *Euler) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	z := rest.Form().Whole
	h, err := z.Residuals(e)
	if err != nil {
		return Report{}, err
	}
	whole := piece{last: h.Rows, dt: 1}
	if err := c.Gains.Prepare(e, false); err != nil {
		return Report{}, err
	}
	if err := c.solve(e, z, h, whole); err != nil {
		return Report{}, err
	}
	report, n := c.Gains.Report(), float64(e.Size())
	if report.Roughness = c.move.roughness(); c.Declines && report.Roughness > roughnessAllowed(n) {
		return report, nil
	}
	report.Share, report.LogLik = 1, rest.Weighing.LogMean
	if c.Gains.Damped() {
		c.census.open(e, z.LogLik(), 1)
	}
	// One step, with one kernel for every sensor, errs by about its roughness. That serves if it is under the cloud's own noise.
	if !c.Limits || c.Declines || report.Roughness*math.Sqrt(n) <= 1 && simd.Sum(h.Variances) <= pieceStiffness {
		err = c.apply(&report, e)
	} else {
		err = c.inPieces(&report, e, z, h, rest.Draw.Uniform() < 0.5)
	}
	if err == nil && c.Gains.Damped() {
		err = c.census.settle(e)
	}
	return report, err
}

// tooAbrupt reports whether an increment needs more than maxPieces, or has been begun in another way. A flow must then take it.
func tooAbrupt(e *cloud.Ensemble, rest Rest) bool {
	h, err := rest.Residuals(e)
	for j := 0; err == nil && j < h.Rows; j++ {
		if !(max(h.Means[j]*h.Means[j], h.Variances[j]/pieceStiffness) <= maxPieces) {
			return true
		}
	}
	return rest.Left < 1
}

// inPieces takes the increments one after another, each in an even number m of steps.
//
// A step errs by a multiple of I² − Δt, whatever the number of particles. The posterior depends only on the whole increment,
// so the path within it is ours to choose. The pieces ΔZ/m ± b, with b² = Δt/m − (I/m)², have exactly Σ I² = Δt.
// Their signs run + − − +, or at random the other way round, so that the errors of the next order cancel too.
func (c *Euler) inPieces(report *Report, e *cloud.Ensemble, z *evidence.Gaussian, h *evidence.Residuals, flip bool) (err error) {
	for j := range h.Rows {
		var count, b float64
		for k := 0; k == 0 || k < int(count); k++ {
			if j+k > 0 {
				if h, err = c.follow(e, z); err != nil {
					return err
				}
			}
			if square := h.Means[j] * h.Means[j]; k == 0 {
				rough := math.Pow(report.Roughness/pieceRoughness, 2) / float64(h.Rows)
				count = 2 * math.Ceil(min(max(1, square, rough, h.Variances[j]/pieceStiffness), maxPieces)/2)
				b = math.Sqrt(max(0, count-square)) / count
			}
			p := piece{first: j, last: j + 1, dt: 1 / count, dZ: b, solved: j+k == 0 && h.Rows == 1}
			if (k%4 == 1 || k%4 == 2) != flip {
				p.dZ = -b
			}
			if err := c.solve(e, z, h, p); err != nil {
				return err
			}
			if err := c.apply(report, e); err != nil {
				return err
			}
		}
	}
	return nil
}

// follow renews the residuals and the kernel after a move.
func (c *Euler) follow(e *cloud.Ensemble, z *evidence.Gaussian) (*evidence.Residuals, error) {
	if err := z.Evaluate(); err != nil {
		return nil, err
	}
	if err := c.Gains.Prepare(e, true); err != nil {
		return nil, err
	}
	return z.Residuals(e)
}

// solve finds the paper's move for one piece, with gains that are prepared.
func (c *Euler) solve(e *cloud.Ensemble, z *evidence.Gaussian, h *evidence.Residuals, p piece) error {
	g := c.Gains
	c.move.begin(e, g, p.last-p.first, p.dt, c.Limits)
	c.drag.Resize(p.last-p.first, e.Size())
	c.logs, c.term = parallel.Resize(c.logs, e.Size()), parallel.Resize(c.term, e.Size())
	for j := p.first; j < p.last; j++ {
		if !p.solved {
			if err := g.SolveResidual(e, z, h, j); err != nil { // K, from the last step's Φ
				return err
			}
			g.Stratonovich(&c.correction, e, z, j) // (∇K)K
		}
		drag := h.Row(j)
		if g.Damped() {
			drag = c.drag.Row(j - p.first)
			simd.Add(drag, h.Row(j), g.Carried)
			c.addCarried(p.dZ-h.Means[j]*p.dt, p.dt, j == p.first)
		}
		c.move.add(innovation{drag, p.dZ - h.Means[j]*p.dt/2}, c.correction)
	}
	return nil
}

// apply makes that move.
func (c *Euler) apply(report *Report, e *cloud.Ensemble) error {
	report.Add(c.Gains.Report())
	report.Add(Report{Moves: e.Size(), Limited: c.move.apply()})
	if !c.Gains.Damped() {
		return nil
	}
	err := c.reweigher.tilt(e, c.logs, 1)
	report.Add(c.Gains.weighed(e))
	return err
}

// addCarried adds c·I − ½c²Δt to the logs, for the part c that the last gain left.
func (c *Euler) addCarried(innovation, dt float64, first bool) {
	if first {
		clear(c.logs)
	}
	simd.Affine(c.term, c.Gains.Carried, -dt/2, innovation)
	simd.MulAdd(c.logs, c.term, c.Gains.Carried, c.logs)
}
