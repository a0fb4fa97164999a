package sde

import (
	"context"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// Transition moves a cloud from one stop of a filter to the next.
type Transition interface {
	// Advance moves env.X over the leg, and leaves env.T at its end. It returns early if the context ends.
	Advance(ctx context.Context, env *expr.Env, leg Leg) (Report, error)
}

// Leg is a stretch of time, and what a Transition needs to cover it.
type Leg struct {
	From, To series.Time
	Noise    Noise
	Draw     Draw      // for every random number that does not come from Noise
	Weights  []float64 // of the particles, with mean 1; nil if they are equal
	Spans    []Span    // one for each observation, to be extended over the leg
	Strays   *Strays   // nil to fail at the first particle where a formula does
	Carry    *Carry    // the filter's own, the same on every leg
}

// Report is what a Transition found on a leg.
type Report struct {
	// Doubts are reasons not to trust the steps. Their texts are clauses that follow "at t = 3, ".
	Doubts []warning.Warning
}

// Noise is where a Transition gets standard normal numbers, a row for each source.
// A filter supplies it, and so can spread each source's sum over a leg evenly among the particles.
type Noise interface {
	// Begin opens a leg in which the draws of source k will have amounts that add up to totals[k].
	Begin(totals []float64)
	// Draw makes the next numbers of the sources from lo up to hi. The amount is a Brownian motion's Δt, or 1 for a tick.
	Draw(lo, hi int, amount float64)
	// Block returns a block's part of the last Draw. Its particles must not have moved since then.
	Block(b parallel.Block) simd.Matrix
}
