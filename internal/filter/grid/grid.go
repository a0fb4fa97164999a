// Package grid computes the posterior of one or two states on a lattice that follows its mass.
//
// A step of the signal sends each node's mass to the Gaussian that the model's
// scheme gives it, with stencils that keep its moments, so the lattice adds no
// diffusion of its own. A reading multiplies the mass by its likelihood, on a
// lattice that is widened, tilted and refined until it resolves the product.
package grid

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Limits on the models served.
const (
	MaxStates = 2
	MaxSpans  = 500 // continuous and event observations, each of which keeps columns over the lattice

	FewestPoints = 16
)

// mostPoints is the limit on filter.points, by the number of states.
var mostPoints = [MaxStates + 1]int{1: 1_000_000, 2: 1000}

// Filter is the grid filter.
type Filter struct {
	filter.Arrival

	clock   analytic.Clock
	domain  domain
	density density
	past    *past // nil unless the run is smoothed

	model     *model.Model
	spans     *analytic.Spans
	integrals *integrals
	moves     bool // some state has drift or noise
	planner   *sde.Planner
	fades     [][2]bool
	owed      struct{ t, length float64 } // what the last step has yet to add to the integrals

	diagnostics filter.Diagnostics
	forecasts   []forecast
	impossible  *series.Value
	posterior   analytic.Posterior
	marginals   []marginal
	joint       joint

	nodes       nodes
	transition  transition
	sprayer     sprayer
	interpolant interpolant
	trial       density
	outlook     density
	batches     []evidence.Batch

	logPrior, logPosterior, scratch []float64
}

// Refusal says why the grid cannot serve a model, or is "" if it can.
func Refusal(m *model.Model) string {
	states, spans := len(m.States), analytic.CountSpans(m)
	switch {
	case states > MaxStates:
		return fmt.Sprintf("it serves one or two states, and this model has %d", states)
	case spans > MaxSpans:
		return fmt.Sprintf("it serves at most %d continuous and event observations, and this model has %d", MaxSpans, spans)
	case m.Filter.Points > mostPoints[states]:
		return fmt.Sprintf("filter.points is %d, and the limit for this many states is %d", m.Filter.Points, mostPoints[states])
	}
	for _, o := range m.Observations {
		if o.Exact() {
			return fmt.Sprintf("observation.%s has no noise, and would leave no mass on any node", o.Name)
		}
	}
	return cmp.Or(analytic.Discreteness(m), tickRefusal(m))
}

// New returns the filter for a model that has no Refusal.
func New(m *model.Model) *Filter {
	f := &Filter{model: m, spans: analytic.NewSpans(m), nodes: nodes{model: m}}
	f.domain, f.integrals = newDomain(m), newIntegrals(f.spans)
	f.moves = slices.ContainsFunc(m.States, func(s model.State) bool { return s.Diffuses() })
	f.planner, f.fades, f.transition.probe = sde.NewPlanner(m), sde.Fades(m), sde.NewProbe(m)
	f.planner.Folds = true
	f.posterior.Model, f.marginals = m, make([]marginal, len(m.States))
	for s := range f.marginals {
		f.posterior.Marginals = append(f.posterior.Marginals, &f.marginals[s])
	}
	return f
}

// Advance moves the density to the reading's time, and weighs in the increments and counts that end there.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) error {
	f.diagnostics, f.posterior.Coarse = filter.NoDiagnostics(), false
	if !f.clock.Started {
		f.clock.Set(r)
		f.nodes.env.T, f.nodes.env.Inputs = r.Time.Float(), f.clock.Inputs
		if err := f.start(); err != nil {
			return err
		}
	}
	if r.Time.Sub(f.clock.Time) > 0 {
		f.record(recordLeg)
	}
	f.nodes.env.Inputs = f.clock.Inputs
	if err := f.clock.Travel(ctx, f.model, r.Time, analytic.Mover{Cover: f.cover, Step: f.step, Tick: f.tick}); err != nil {
		return err
	}
	f.diagnostics.Doubts = f.planner.Doubts()
	f.nodes.env.T = f.owed.t
	f.Arrive()
	err := f.closeSpans(r, f.owed.length)
	f.owed.length = 0
	f.clock.Set(r)
	return err
}

func (f *Filter) cover(s sde.Segment, take func(sde.Step) error) error {
	return f.planner.Cover(s, &f.clock.Carry, f.clock.Inputs, func() ([][]float64, []float64) {
		f.nodes.place(&f.density.lattice)
		return f.nodes.env.X, f.density.Mass
	}, take)
}

// step moves the signal. What the integrals gain at its end is left owing, as a reading may need that on a finer lattice.
func (f *Filter) step(step sde.Step) error {
	if err := f.payOwed(); err != nil {
		return err
	}
	f.nodes.env.T = step.End
	if step.Accurate {
		f.nodes.env.T = step.At(0.5)
	}
	if err := f.spans.Pass(&f.nodes.env, step.Dt); err != nil {
		return err
	}
	end, length := step.End, step.Dt
	if step.Accurate {
		end, length = step.At(1), step.Dt/2
		f.owed.t, f.owed.length = step.At(0), length
	}
	if err := f.payOwed(); err != nil {
		return err
	}
	f.owed.t, f.owed.length = end, length
	if !f.moves {
		return nil
	}
	if f.past != nil {
		f.record(recordStep, step.Numbers()...)
	}
	return f.move(func() error { return f.findStep(&f.density, step) })
}

func (f *Filter) tick(at sde.Tick) error {
	if err := f.payOwed(); err != nil {
		return err
	}
	f.nodes.env.T, f.nodes.env.Inputs = at.T, at.Inputs
	f.record(recordTick, at.T, float64(at.Dose))
	err := f.move(func() error { return f.findTick(&f.density, at) })
	f.nodes.env.Inputs = f.clock.Inputs
	return err
}

func (f *Filter) payOwed() error {
	length := f.owed.length
	f.nodes.env.T, f.owed.length = f.owed.t, 0
	return f.gather(&f.density, length, f.density.drop)
}

func (f *Filter) gather(p *density, dt float64, drop func(node int)) error {
	if len(f.spans.Observations) == 0 || dt == 0 {
		return nil
	}
	f.nodes.place(&p.lattice)
	return f.integrals.gather(&f.nodes, p, dt, drop)
}

// closeSpans adds the last step, of length dt, to the integrals, and conditions on those that have a value.
func (f *Filter) closeSpans(r *series.Reading, dt float64) (err error) {
	var informative []series.Value
	for _, v := range r.Values {
		if slot, ok := f.spans.Slot(v.Observation); ok && f.spans.Informs(slot, v) {
			informative = append(informative, v)
		}
	}
	if len(informative) == 0 {
		err = f.gather(&f.density, dt, f.density.drop)
	} else {
		err = f.absorb(f.spanned(informative, dt), r.Time)
	}
	for _, v := range r.Values {
		if slot, ok := f.spans.Slot(v.Observation); ok {
			if noiseAlone := f.spans.Close(slot, v); noiseAlone != 0 {
				f.diagnostics.AddLogLik(-noiseAlone)
			}
			f.integrals.forget(&f.density, slot)
		}
	}
	return err
}

// spanned returns the likelihood of increments and counts, after a last step of length dt.
func (f *Filter) spanned(values []series.Value, dt float64) likelihood {
	return func(p *density, logMass []float64, first bool) error {
		if err := f.gather(p, dt, excluder(logMass)); err != nil {
			return err
		}
		for _, v := range values {
			slot, _ := f.spans.Slot(v.Observation)
			if first {
				mean, variance := f.integrals.forecast(p, slot)
				f.doubtSmoothing(p, slot)
				f.forecasts = append(f.forecasts, forecast{Value: v, residual: v.Y - mean, sd: math.Sqrt(variance)})
			}
			f.integrals.observe(p, logMass, slot, v)
			f.integrals.forget(p, slot)
			f.markImpossible(v, logMass)
		}
		return nil
	}
}

// forecast compares a value with what was expected of it.
type forecast struct {
	series.Value
	residual, sd float64
}

// markImpossible remembers the first value after which no node has mass.
func (f *Filter) markImpossible(v series.Value, logMass []float64) {
	if f.impossible == nil && greatest(logMass) == minusInf {
		f.impossible = new(v)
	}
}

// leastLogLik is where, some million sds out, rounding swamps the differences between nodes.
const leastLogLik = -1e13

// absorb weighs in a likelihood, and records the forecasts that it makes.
func (f *Filter) absorb(l likelihood, t series.Time) error {
	f.forecasts, f.impossible = f.forecasts[:0], nil
	f.record(recordReading)
	logLik, err := f.weigh(l)
	if err != nil {
		return err
	}
	if logLik == minusInf {
		return analytic.Impossible(f.model, *f.impossible, t)
	}
	if logLik < leastLogLik {
		worst := slices.MaxFunc(f.forecasts, func(a, b forecast) int { return cmp.Compare(math.Abs(a.residual/a.sd), math.Abs(b.residual/b.sd)) })
		return fmt.Errorf("at t = %s, %s = %g is too far from its forecast for the grid to weigh; check the reading, or give the observation heavier tails",
			t, f.model.Observations[worst.Observation].Name, worst.Y)
	}
	f.diagnostics.Route = filter.Weights
	f.diagnostics.AddLogLik(logLik)
	for _, c := range f.forecasts {
		logLik += math.Log(c.sd)
	}
	for _, c := range f.forecasts {
		if c.Censor == series.Exactly {
			f.diagnostics.AddInnovation(c.Observation, c.residual/c.sd, analytic.Plausible(logLik, len(f.forecasts)))
		}
	}
	return nil
}

// Update weighs in the readings sampled at this time.
func (f *Filter) Update(r *series.Reading) error {
	f.nodes.env.T, f.nodes.env.Inputs = r.Time.Float(), f.clock.Inputs
	var err error
	f.batches, err = evidence.Batches(f.batches, f.model, &f.nodes.env, r.Values)
	if err != nil || len(f.batches) == 0 {
		return err
	}
	return f.absorb(f.sampled, r.Time)
}

// Posterior is the density's marginals.
func (f *Filter) Posterior() filter.Posterior {
	for s := range f.marginals {
		k := axisOf(f.model, s)
		f.marginals[s].set(&f.density, k, f.domain.Limits[k].Period)
	}
	f.joint.model, f.joint.density = f.model, &f.density
	f.posterior.Together.Cells = &f.joint
	return &f.posterior
}

// Diagnostics describes the present row.
func (f *Filter) Diagnostics() filter.Diagnostics {
	f.diagnostics.Coarse = f.posterior.Coarse
	return f.diagnostics
}

// checkpoint is what Save writes.
type checkpoint struct {
	Clock   analytic.Clock
	Open    analytic.OpenSpans
	Domain  domain
	Lattice lattice
	Mass    []float64
	Fields  [][]float64
}

// Save writes all that the filter needs to go on.
func (f *Filter) Save(w io.Writer) error {
	return gob.NewEncoder(w).Encode(checkpoint{f.clock, f.spans.Open, f.domain, f.density.lattice, f.density.Mass, f.density.Fields})
}

// Load reads what Save wrote for the same model.
func (f *Filter) Load(r io.Reader) error {
	var c checkpoint
	if err := gob.NewDecoder(r).Decode(&c); err != nil {
		return err
	}
	fits := len(c.Mass) == c.Lattice.size() && len(c.Fields) == f.integrals.fields()
	if c.Clock.Started && !fits || len(c.Open.Length) != len(f.spans.Observations) {
		return errors.New("the saved grid does not fit this model")
	}
	f.clock, f.spans.Open, f.domain, f.density = c.Clock, c.Open, c.Domain, density{c.Lattice, c.Mass, c.Fields}
	return nil
}
