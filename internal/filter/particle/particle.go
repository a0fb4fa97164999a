// Package particle holds the filters whose posterior is a cloud: fpf, classic, weighted, bootstrap and enkf.
//
// It joins the pieces and holds the clock. A signal's transition moves the cloud, readings become evidence, and an
// updater takes that in. The methods differ only in how they set up the updater.
package particle

import (
	"context"
	"fmt"
	"sync"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
	"example.com/fpf/internal/update"
)

// Filter is a cloud of particles, and a method to update it.
type Filter struct {
	filter.Arrival
	model  ssm.Model
	traits *ssm.Traits
	plan   *plan.Plan
	size   int // particles
	pool   *parallel.Pool
	method *method

	ctx    context.Context // of the last Advance. It also ends an Update of many readings
	now    series.Time
	rows   uint64    // stops so far; each has random numbers of its own
	env    ssm.Cloud // the cloud, with the time and the inputs
	parts  []*part
	owners []*part // of each observation

	random     *sde.Random
	transition sde.Transition
	noise      sde.Even
	strays     *sde.Strays
	carry      sde.Carry
	doubts     []warning.Warning // of the row
	departure  *departure        // nil unless the filter retraces its legs
	pass       int               // over the row, if it does

	sensors   *evidence.Sensors
	batches   batches
	batch     []series.Value
	moves     []move
	refresher update.Refresher

	past        *past // nil unless the run is smoothed
	diagnostics filter.Diagnostics
	summary     summary
}

// The purposes of a stop's random numbers.
const (
	forNoise = iota
	forSignal
	forReadings
	forSettling
	forStrays
)

// New returns the filter of a plan. The pool may be nil, and so may the solver, which replaces the one that the settings name.
func New(m ssm.Model, p *plan.Plan, pool *parallel.Pool, solver gain.Wrapper) *Filter {
	f := &Filter{model: m, traits: m.Traits(), plan: p, size: p.Settings.Particles, pool: pool, random: sde.NewRandom(p.Seed, sde.Filtering), moves: movesOf(&p.Settings)}
	f.transition, f.sensors = m.Transition(f.size, pool), m.Sensors(&f.env, pool)
	f.method = newMethod(&p.Points, &p.Settings, gainsOf(p, solver, len(f.traits.Observations), &f.env, pool))
	return f
}

// allocate waits for the first reading, so that checking a model costs no memory.
func (f *Filter) allocate() {
	f.env.X = gain.Columns(len(f.traits.States), f.size)
	f.parts, f.owners = divide(f.model, &f.plan.Points)
	f.noise = sde.Even{Pool: f.pool, Plain: !f.plan.Points.EvenNoise}
	f.summary = summary{states: f.traits.States, x: f.env.X, parts: f.parts}
	links := sync.OnceValue(f.model.Links)
	var groups []model.Group
	var clouds []*cloud.Ensemble
	for k, p := range f.parts {
		groups, clouds = append(groups, f.plan.Points.Parts[k].Group), append(clouds, &p.cloud)
		p.cloud.Pool = f.pool
		p.arrange(f.sensors, false)
		p.cloud.Equalise()
		f.noise.Parts = append(f.noise.Parts, sde.Part{Cloud: &p.cloud, Sources: p.sources})
		if f.plan.Points.Parts[k].Local {
			var read []int
			for _, j := range p.observations {
				read = append(read, f.traits.Observations[j].Reads...)
			}
			p.locality = &update.Locality{Neighbourhoods: update.NewNeighbourhoods(links(), p.states, f.sensors.StateColumn, read, f.plan.Settings.Radius), Share: 1}
		}
	}
	f.strays = sde.NewStrays(f.env.X, f.sensors.Spans, groups, clouds)
	f.sensors.Strays = f.strays
	if f.plan.Points.Retraces {
		f.departure = &departure{x: gain.Columns(len(f.traits.States), f.size)}
	}
}

func (f *Filter) draw(purpose int) sde.Draw { return f.random.Keyed(f.rows).Part(purpose) }

// Advance moves every particle by the signal.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) (err error) {
	defer f.carry.Note(r)
	from, begun := f.now, f.parts != nil
	f.ctx, f.now, f.doubts = ctx, r.Time, nil
	f.rows++
	remembers := begun && f.past != nil && r.Time.Sub(from) > 0
	if remembers {
		f.beginLeg()
	}
	if begun {
		err = f.move(ctx, from)
	} else {
		err = f.start(r)
	}
	if err != nil {
		return err
	}
	for _, p := range f.parts {
		f.dropStrays(p)
	}
	if remembers {
		f.endLeg(legOfTime)
	}
	for _, p := range f.parts {
		f.refill(p)
	}
	return nil
}

func (f *Filter) start(r *series.Reading) error {
	f.allocate()
	f.env.T, f.env.Inputs = r.Time.Float(), append(f.env.Inputs, r.Inputs...)
	return f.model.Start(&f.env, f.pool, f.random, f.plan.Points.Stratified, f.strays)
}

func (f *Filter) move(ctx context.Context, from series.Time) error {
	f.depart(from)
	f.noise.Key = f.draw(forNoise)
	leg := sde.Leg{From: from, To: f.now, Noise: &f.noise, Draw: f.draw(forSignal), Spans: f.sensors.Spans, Strays: f.strays, Carry: &f.carry}
	if len(f.parts) == 1 {
		leg.Weights = f.parts[0].cloud.Weights
	}
	report, err := f.transition.Advance(ctx, &f.env, leg)
	f.doubts = report.Doubts
	for _, p := range f.parts {
		p.cloud.Order = p.cloud.Order[:0]
	}
	if err != nil && ctx.Err() == nil && f.plan.Points.AlwaysEuler && !f.plan.Settings.Safeguards {
		return fmt.Errorf("%w; %s", err, thrownOut)
	}
	return err
}

// Diagnostics describes the last Update.
func (f *Filter) Diagnostics() filter.Diagnostics { return f.diagnostics }

// Posterior is the cloud as it stands.
func (f *Filter) Posterior() filter.Posterior { return &f.summary }
