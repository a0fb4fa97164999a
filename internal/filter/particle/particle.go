// Package particle holds the filters whose posterior is a cloud: fpf, classic, weighted, bootstrap and enkf.
//
// It joins the pieces and holds the clock. A signal's transition moves the cloud, readings become evidence, and an
// updater takes that in. The methods differ only in how they set up the updater.
package particle

import (
	"context"
	"fmt"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/update"
)

// Filter is a cloud of particles, and a method to update it.
type Filter struct {
	filter.Arrival
	model  *model.Model
	pool   *parallel.Pool
	method *method

	now    series.Time
	rows   uint64   // stops so far; each has random numbers of its own
	env    expr.Env // the cloud, with the time and the inputs
	parts  []*part
	owners []*part // of each observation

	random     *sde.Random
	transition sde.Transition
	noise      sde.Even
	carry      sde.Carry
	doubts     []warning.Warning // of the last leg
	departure  *departure        // nil unless the filter retraces its legs
	pass       int               // over the row, if it does

	scene     *evidence.Scene
	gaussian  evidence.Gaussian
	general   evidence.General
	batch     []series.Value
	refresher update.Refresher

	witness     *witness // nil unless one was called
	past        *past    // nil unless the run is smoothed
	diagnostics filter.Diagnostics
	summary     summary
}

// The purposes of a stop's random numbers.
const (
	forNoise = iota
	forSignal
	forReadings
	forSettling
)

// New returns the filter that the model's filter block asks for. The pool may be nil.
func New(m *model.Model, pool *parallel.Pool) (*Filter, error) {
	f := &Filter{model: m, pool: pool, random: sde.NewRandom(m.Seed, sde.Filtering)}
	f.transition, f.scene = sde.NewTransition(m, m.Filter.Particles, pool), evidence.NewScene(m, &f.env, pool)
	var err error
	f.method, err = newMethod(m, &f.env, pool)
	return f, err
}

// allocate waits for the first reading, so that checking a model costs no memory.
func (f *Filter) allocate() {
	m := f.model
	f.env.X = gain.Columns(len(m.States), m.Filter.Particles)
	f.parts, f.owners = divide(m, f.method.Policy)
	f.noise = sde.Even{Pool: f.pool, Plain: !m.Filter.Safeguards || m.Filter.NeverResamples}
	f.summary = summary{states: m.States, x: f.env.X, parts: f.parts}
	for _, p := range f.parts {
		p.cloud.Pool = f.pool
		p.arrange(f.scene, false)
		p.cloud.Equalise()
		f.noise.Parts = append(f.noise.Parts, sde.Part{Cloud: &p.cloud, Sources: p.sources})
	}
	localise(f.parts, f.scene, f.method)
	if retraces(m, f.parts, f.method.Policy) {
		f.departure = &departure{x: gain.Columns(len(m.States), m.Filter.Particles)}
	}
}

func (f *Filter) draw(purpose int) sde.Draw { return f.random.Keyed(f.rows).Part(purpose) }

// Advance moves every particle by the signal.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) error {
	if err := f.witness.follow(ctx, r); err != nil {
		return err
	}
	defer f.carry.Note(r)
	from := f.now
	f.now = r.Time
	f.rows++
	if f.parts == nil {
		f.allocate()
		f.env.T, f.env.Inputs = r.Time.Float(), append(f.env.Inputs, r.Inputs...)
		return sde.DrawPrior(f.model, &f.env, f.pool, f.random, f.model.Filter.Safeguards)
	}
	if f.past != nil && r.Time.Sub(from) > 0 {
		f.beginLeg()
		defer f.endLeg(legOfTime)
	}
	f.depart(from)
	f.noise.Key = f.draw(forNoise)
	leg := sde.Leg{From: from, To: r.Time, Noise: &f.noise, Draw: f.draw(forSignal), Spans: f.scene.Spans, Carry: &f.carry}
	if len(f.parts) == 1 {
		leg.Weights = f.parts[0].cloud.Weights
	}
	report, err := f.transition.Advance(ctx, &f.env, leg)
	f.doubts = report.Doubts
	for _, p := range f.parts {
		p.cloud.Order = p.cloud.Order[:0]
	}
	if err != nil && ctx.Err() == nil && f.method.Policy == update.Paper && !f.model.Filter.Safeguards {
		return fmt.Errorf("%w; %s", err, thrownOut)
	}
	return err
}

// Diagnostics describes the last Update.
func (f *Filter) Diagnostics() filter.Diagnostics { return f.diagnostics }

// Posterior is the cloud as it stands.
func (f *Filter) Posterior() filter.Posterior { return &f.summary }
