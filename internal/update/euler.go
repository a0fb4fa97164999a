package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
)

// Euler is the step of Taghvaei, Mehta and Meyn for increments of continuous observations:
//
//	X += Σⱼ Kⱼ(X)·(ΔZⱼ − ½(hⱼ(X) + ĥⱼ)Δt) + ½ Σⱼ (∇Kⱼ)Kⱼ(X)·Δt
//
// Here h is a residual, so the noise is 1, the whole increment has Δt = 1, and its ΔZ is 0.
type Euler struct {
	Gains *Gains
	// Limits keeps the step stable: it cuts a stiff increment into several, and shortens wild moves.
	Limits bool
	// Declines takes nothing, and reports the roughness, where that is too much for the step to be accurate.
	Declines bool

	bridge     bridge
	move       move
	correction simd.Matrix
}

// Update makes one step.
func (c *Euler) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	z := rest.Form().Whole
	h, err := z.Residuals(e)
	if err != nil {
		return Report{}, err
	}
	dt, dZ := c.bridge.next(h, rest, c.Limits)
	if err := c.Gains.Prepare(e); err != nil {
		return Report{}, err
	}
	c.move.begin(e, c.Gains, h.Rows, dt, c.Limits)
	for j := range h.Rows {
		if err := c.Gains.SolveResidual(e, z, h, j); err != nil { // K, from the last step's Φ
			return Report{}, err
		}
		c.Gains.Stratonovich(&c.correction, e, z, j)                            // (∇K)K
		c.move.add(innovation{h.Row(j), dZ[j] - h.Means[j]*dt/2}, c.correction) // K·(ΔZ − ½(h + ĥ)Δt) + ½(∇K)K·Δt
	}
	return c.finish(e, h, rest, dt), nil
}

// finish makes the move, unless it is declined.
func (c *Euler) finish(e *cloud.Ensemble, h *evidence.Residuals, rest Rest, dt float64) Report {
	report := c.Gains.Report()
	report.Roughness = c.move.roughness()
	if c.Declines && report.Roughness > roughnessAllowed(float64(e.Size())) {
		return report
	}
	report.Share, report.LogLik = dt, c.bridge.logLik(e, h, rest, dt)
	report.Moves, report.Limited = e.Size(), c.move.apply()
	return report
}

// bridge cuts an increment along a Brownian bridge between its ends. The zero value is ready.
type bridge struct {
	left, dZ []float64 // for each residual: what remains of its increment, and the last piece
	logs     []float64
}

// next returns the length of the next step, and its increments.
func (b *bridge) next(h *evidence.Residuals, rest Rest, cut bool) (dt float64, dZ []float64) {
	b.left, b.dZ = parallel.Resize(b.left, h.Rows), parallel.Resize(b.dZ, h.Rows)
	if rest.Left == 1 {
		clear(b.left)
	}
	dt = rest.Left
	if cut {
		dt = rest.evenShare(eulerStiffness / simd.Sum(h.Variances))
	}
	clear(b.dZ)
	if dt < rest.Left {
		rest.Draw.Normals(b.dZ)
		simd.Affine(b.dZ, b.dZ, math.Sqrt(dt*(1-dt/rest.Left)), 0)
	}
	simd.AddScaled(b.dZ, b.dZ, dt/rest.Left, b.left)
	simd.Sub(b.left, b.left, b.dZ)
	return dt, b.dZ
}

// logLik is log mean exp(h·ΔZ + ℓ·Δt) for the last piece.
func (b *bridge) logLik(e *cloud.Ensemble, h *evidence.Residuals, rest Rest, dt float64) float64 {
	if dt == 1 {
		return rest.Weighing.LogMean
	}
	b.logs = parallel.Resize(b.logs, e.Size())
	simd.Affine(b.logs, rest.LogLik(), dt, 0)
	for j, dZ := range b.dZ {
		simd.AddScaled(b.logs, b.logs, dZ, h.Row(j))
	}
	rest.Weighing.Of(e, b.logs, 1)
	return rest.Weighing.LogMean
}
