// Package particle holds the filters whose posterior is a cloud: fpf, weighted, bootstrap and enkf.
//
// They share the prior, the signal's steps, the handling of readings and the summaries.
// A method only says how the cloud answers to a piece of evidence.
package particle

import (
	"context"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// method is how a cloud takes in evidence. It adds the evidence's log-likelihood to the diagnostics.
type method interface {
	gaussian(g *gaussian) error
	general(g *general) error
}

// Filter is a cloud of particles, and a method to update it.
type Filter struct {
	model  *model.Model
	pool   *parallel.Pool
	n      int
	method method
	ranges []model.State // the states, with the bounds that an update must keep to

	started bool
	now     series.Time
	env     expr.Env // the cloud, with the time and the inputs
	weights weights
	spans   []span // for each observation
	random  *sde.Random
	signal  sde.Transition
	noise   sde.Balanced
	paths   []sde.Span
	carry   sde.Carry
	doubts  []warning.Warning

	columns     [][]float64 // during an update: the states, then the open spans
	readings    gaussian
	reading     general
	resampled   bool    // in this update
	spared      float64 // the share of the effective particles that this update's weights have left
	spanPass    spanPass
	space       space
	gains       gains
	refresher   refresher
	summary     summary
	diagnostics filter.Diagnostics
	moves       struct{ made, limited float64 }

	workers     []worker
	rows        parallel.Scratch
	failure     parallel.Failure
	spread      cloud.Spread
	products    cloud.Products
	exponential cloud.Exponential
}

// worker is one thread's scratch space.
type worker struct {
	formulas      expr.Scratch
	distributions dist.Scratch
	limited       int
	_             parallel.Apart
}

// scratch returns rows of a block's length, valid until the worker's next call.
func (f *Filter) scratch(rows int, b parallel.Block) simd.Matrix {
	return f.rows.Rows(rows, b)
}

// New returns the filter that the model's filter block asks for. The pool may be nil.
func New(m *model.Model, pool *parallel.Pool) (*Filter, error) {
	f := &Filter{model: m, pool: pool, n: m.Filter.Particles, workers: make([]worker, pool.Workers())}
	f.rows.Reserve(pool)
	f.random = sde.NewRandom(m.Seed, sde.Filtering)
	f.signal = sde.NewTransition(m, f.n, pool)
	f.spans, f.paths = make([]span, len(m.Observations)), make([]sde.Span, len(m.Observations))
	for j := range f.spans {
		f.spans[j].Span = &f.paths[j]
	}
	f.weights.f, f.readings.f, f.reading.f, f.space.f, f.gains.f, f.refresher.f, f.summary.f = f, f, f, f, f, f, f
	f.weights.scatter, f.ranges = scatterFor(m), rangesOf(m)
	switch m.Filter.Method {
	case model.Bootstrap:
		f.method = bootstrap{f}
	case model.EnKF:
		f.method = &ensembleKalman{Filter: f}
	default:
		f.method = newFeedback(f)
		return f, f.gains.configure()
	}
	return f, nil
}

// allocate waits for the first reading, so that checking a model costs no memory.
func (f *Filter) allocate() {
	f.env.X, f.started = gain.Columns(len(f.model.States), f.n), true
	f.weights.effective = float64(f.n)
	if m := f.model.Filter.Method; m == model.Bootstrap || m == model.Weighted {
		f.weights.allocate()
	}
}

// Advance steps every particle by the signal.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) error {
	defer f.carry.Note(r)
	if !f.started {
		f.allocate()
		f.now, f.env.T, f.env.Inputs = r.Time, r.Time.Float(), append(f.env.Inputs, r.Inputs...)
		return sde.DrawPrior(f.model, &f.env, f.pool, f.random, f.model.Filter.Safeguards)
	}
	f.noise.Pool, f.noise.Random, f.noise.X = f.pool, f.random, f.env.X
	f.noise.Weights, f.noise.Effective = f.weights.values, f.weights.effective
	if !f.model.Filter.Safeguards {
		f.noise.Effective = 0
	}
	leg := sde.Leg{From: f.now, To: r.Time, Noise: &f.noise, Draw: f.random.Keyed(f.random.Draws), Weights: f.weights.values, Spans: f.paths, Carry: &f.carry}
	report, err := f.signal.Advance(ctx, &f.env, leg)
	f.now, f.doubts = r.Time, report.Doubts
	return err
}

// Diagnostics describes the last Update.
func (f *Filter) Diagnostics() filter.Diagnostics { return f.diagnostics }

// Posterior is the cloud as it stands.
func (f *Filter) Posterior() filter.Posterior { return &f.summary }
