// Package mixture is the filter whose particles are Gaussians. Package gaussian moves and updates each of them;
// this one keeps the time and the weights, tempers sharp readings, and resamples.
//
// Under a plan of the kind Replay the Gaussians have no width, and package replay tempers and renews them.
package mixture

import (
	"context"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/filter/islands"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/filter/replay"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/smooth"
	"example.com/fpf/internal/ssm"
)

const (
	// resampleBelow is the share of an island's particles, effective, under which it is resampled.
	resampleBelow = 0.7
	// splitEvery is the most steps between two splits.
	splitEvery = 4
	// gaugeSize is how many particles stand for the mixture when its spread is measured.
	gaugeSize = 64
)

// Filter is a mixture of Gaussians for each group of states that nothing ties to the others.
type Filter struct {
	filter.Arrival
	model  *model.Model
	traits *ssm.Traits
	plan   *plan.Plan
	pool   *parallel.Pool
	random *sde.Random

	clock   analytic.Clock
	spans   *analytic.Spans
	planner *sde.Planner
	stops   uint64 // so far; each has random numbers of its own
	parts   []*part
	ofState []*part
	owners  []*part // of each observation

	ctx         context.Context // of the last Advance
	interval    interval
	doubts      []warning.Warning
	diagnostics filter.Diagnostics
	posterior   posterior
	forecasts   forecasts
	tape        *smooth.Tape // nil unless the run is smoothed
	back        *back
}

// part is one group's mixture.
type part struct {
	*gaussian.Mixture
	model.Group
	index          int
	weights, tried islands.Weights
	opening        float64 // the first exponent that the last tempered readings were taken with
	losses         islands.Losses
	chain          *replay.Chain // nil unless the particles are points that replay renews
	readings       []gaussian.Reading
	failed         []int
	gauged         [gaugeSize]int32
	logLik         []float64
}

// interval is the time that Advance is covering.
type interval struct {
	length              float64
	moves, steps, ticks int
}

// The purposes of a stop's random numbers.
const (
	forResampling = iota
	forSignal
	forReadings
	forDraws
	forPaths
)

// New returns the filter of a model that is Symbolic. The pool may be nil.
func New(system ssm.Model, p *plan.Plan, pool *parallel.Pool) *Filter {
	m := system.Formulas()
	f := &Filter{model: m, traits: system.Traits(), plan: p, pool: pool, random: sde.NewRandom(p.Seed, sde.Filtering),
		spans: analytic.NewSpans(m), planner: sde.NewPlanner(m)}
	f.planner.Folds = true
	return f
}

// allocate waits for the first reading, so that checking a model costs nothing.
func (f *Filter) allocate() {
	f.parts, f.ofState, f.owners = nil, make([]*part, len(f.model.States)), make([]*part, len(f.model.Observations))
	options := gaussian.Options{Particles: f.plan.Settings.Particles, Islands: islands.Count, Pool: f.pool, Points: f.plan.Kind == plan.Replay}
	options.Smooth = f.tape != nil && !options.Points
	for index, group := range f.traits.Groups {
		p := &part{Mixture: gaussian.New(f.model, group, options), Group: group, index: index}
		p.weights, f.parts = islands.Equal(p.Len()), append(f.parts, p)
		if trial := options; options.Points {
			trial.Blameless, p.chain = true, &replay.Chain{}
			p.chain.Attach(p.Mixture, gaussian.New(f.model, group, trial))
		}
		for _, k := range group.States {
			f.ofState[k] = p
		}
		for _, j := range group.Observations {
			f.owners[j] = p
		}
	}
	f.posterior.allocate(f)
}

func (f *Filter) draw(purpose int, p *part) sde.Draw {
	return f.random.Keyed(f.stops).Part(purpose).Part(p.index)
}

// Advance moves every Gaussian by the signal.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) (err error) {
	f.stops, f.ctx = f.stops+1, ctx
	switch {
	case !f.clock.Started:
		f.allocate()
		err = f.each(func(p *part) { p.start(r.Time.Float(), r.Inputs, f.draw(forSignal, p)) })
	case r.Time.Sub(f.clock.Time) > 0:
		f.depart(r.Time)
		err = f.clock.Travel(ctx, f.model, r.Time, analytic.Mover{Reset: f.reset, Cover: f.cover, Step: f.step, Tick: f.tick})
		f.doubts = append(f.doubts, f.planner.Doubts()...)
	}
	f.clock.Set(r)
	return err
}

func (p *part) start(t float64, inputs []float64, draw sde.Draw) {
	if p.chain != nil {
		p.chain.Start(t, inputs, draw)
	} else {
		p.Start(t, inputs, draw)
	}
}

func (p *part) note(e replay.Entry) {
	if p.chain != nil {
		p.chain.Journal.Add(e)
	}
}

func (f *Filter) depart(to series.Time) {
	f.interval = interval{length: to.Sub(f.clock.Time)}
	f.record()
	for _, p := range f.parts {
		if p.note(replay.Entry{Action: replay.Depart}); p.chain == nil {
			p.resample(f.draw(forResampling, p))
		}
		p.weights.Forget()
		for _, j := range p.Observations {
			if slot, spans := f.spans.Slot(j); spans && f.spans.Open.Length[slot] == 0 {
				p.RestartSpan(j)
				p.note(replay.Entry{Action: replay.RestartSpan, Index: j})
			}
		}
		if p.Bends() {
			islands.Systematic(p.gauged[:], p.weights.Pooled(), 0.5)
			p.Gauge(p.gauged[:])
		}
	}
	f.posterior.changed()
}

func (p *part) resample(draw sde.Draw) {
	if parents := p.weights.Resample(resampleBelow, draw); parents != nil {
		p.Select(parents)
	}
}

func (f *Filter) reset(state int) {
	f.ofState[state].Reset(state)
	f.ofState[state].note(replay.Entry{Action: replay.Reset, Index: state})
}

func (f *Filter) cover(s sde.Segment, take func(sde.Step) error) error {
	return f.planner.Cover(s, &f.clock.Carry, f.clock.Inputs, f.posterior.Particles, take)
}

func (f *Filter) step(step sde.Step) error {
	in := gaussian.Interval{Steps: max(1, f.interval.length/step.Dt), Splits: f.interval.steps%splitEvery == 0, Inputs: f.clock.Inputs}
	f.interval.steps++
	at := ssm.Cloud{T: step.End, Inputs: f.clock.Inputs}
	if step.Accurate {
		at.T = step.At(0.5)
	}
	if err := f.spans.Pass(&at, step.Dt); err != nil {
		return err
	}
	return f.move(in, func(p *part, in gaussian.Interval) {
		if p.Step(step, in) && p.chain != nil {
			p.note(replay.Entry{Action: replay.Step, Times: step.Numbers(), Inputs: in.Inputs})
		}
	})
}

func (f *Filter) tick(at sde.Tick) error {
	in := gaussian.Interval{Steps: 1, Splits: true, Inputs: at.Inputs}
	if at.Dose == 0 {
		in.Steps, in.Splits = max(1, f.interval.length/f.model.Time.Step), f.interval.ticks%splitEvery == 0
		f.interval.ticks++
	}
	return f.move(in, func(p *part, in gaussian.Interval) {
		if p.Tick(at, in) && p.chain != nil {
			p.note(replay.Entry{Action: replay.Tick, Index: at.Dose, Times: []float64{at.T}, Inputs: in.Inputs})
		}
	})
}

func (f *Filter) move(in gaussian.Interval, by func(*part, gaussian.Interval)) error {
	f.interval.moves++
	return f.each(func(p *part) {
		in.Draw = f.draw(forSignal, p).Part(f.interval.moves)
		by(p, in)
	})
}

// each applies an operation to every part, and takes the weight from the particles at which it fails.
func (f *Filter) each(operation func(*part)) error {
	f.posterior.changed()
	for _, p := range f.parts {
		operation(p)
		if p.failed = p.Failed(p.failed[:0]); len(p.failed) == 0 {
			continue
		}
		p.logLik = parallel.Resize(p.logLik, p.Len())
		clear(p.logLik)
		if err := f.bury(p, p.logLik); err != nil {
			return err
		}
		p.losses.Owed += p.tried.Reweigh(&p.weights, p.logLik, 1)
		p.weights, p.tried = p.tried, p.weights
	}
	return nil
}

// bury gives the failed particles a log-likelihood of −∞, and the values of a neighbour. It fails if they hold most of the weight.
func (f *Filter) bury(p *part, logLik []float64) error {
	if err := p.losses.Add(&p.weights, p.failed, p.Blame, &f.doubts); err != nil {
		return err
	}
	for _, i := range p.failed {
		logLik[i] = math.Inf(-1)
	}
	islands.StandIn(p.failed, p.Copy)
	return nil
}

// Diagnostics describes the last Update.
func (f *Filter) Diagnostics() filter.Diagnostics { return f.diagnostics }

// Posterior is the mixture as it stands.
func (f *Filter) Posterior() filter.Posterior { return &f.posterior }
