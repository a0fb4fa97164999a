package filter

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/fpf/internal/series"
)

// Step takes a filter to a reading and through it. Values that see inputs of their own are taken in turn.
func Step(ctx context.Context, f Filter, r *series.Reading) (Diagnostics, error) {
	parts := r.Split()
	if parts == nil {
		if err := f.Advance(ctx, r); err != nil {
			return Diagnostics{}, err
		}
		err := f.Update(r)
		return f.Diagnostics(), err
	}
	all := NoDiagnostics()
	for k := range parts {
		d, err := Step(ctx, f, &parts[k])
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return all, err
		}
		all.merge(d)
	}
	return all, nil
}

// merge adds a later update at the same time. Of each measure it keeps the less comfortable.
func (d *Diagnostics) merge(later Diagnostics) {
	either := func(a, b float64, choose func(a, b float64) float64) float64 {
		switch {
		case math.IsNaN(a):
			return b
		case math.IsNaN(b):
			return a
		}
		return choose(a, b)
	}
	d.Epsilon, d.ESS = either(d.Epsilon, later.Epsilon, math.Min), either(d.ESS, later.ESS, math.Min)
	d.Rank, d.Iterations = either(d.Rank, later.Rank, math.Max), either(d.Iterations, later.Iterations, math.Max)
	d.Limited, d.Stiffness = either(d.Limited, later.Limited, math.Max), max(d.Stiffness, later.Stiffness)
	if !math.IsNaN(later.LogLik) {
		d.AddLogLik(later.LogLik)
	}
	if math.IsNaN(d.Innovation) || math.Abs(later.Innovation) > math.Abs(d.Innovation) {
		d.Innovation, d.Surprising, d.Wild = later.Innovation, later.Surprising, later.Wild
	}
	d.SquaredErrors = later.SquaredErrors
	d.Route, d.Doubts = d.Route|later.Route, slices.Concat(d.Doubts, later.Doubts)
	d.Readings, d.Squares = d.Readings+later.Readings, d.Squares+later.Squares
	d.Coarse, d.Collapsed = d.Coarse || later.Coarse, d.Collapsed || later.Collapsed
}
