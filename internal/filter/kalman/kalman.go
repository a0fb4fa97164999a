// Package kalman is the Kalman filter: exact for a linear Gaussian model, and the extended filter otherwise.
//
// Its Gaussian holds the states and then, for each continuous or event observation,
// what that has gathered since its last value: ∫h dt + noise, or ∫rate dt. An
// increment is then a reading of one coordinate, however long its span.
package kalman

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// MaxSize limits the states and the continuous and event observations together. A step costs the cube of their number.
const MaxSize = 1000

// Filter is the Kalman filter.
type Filter struct {
	filter.Arrival

	clock   analytic.Clock
	state   gaussian
	joint   joint
	stopped func() error // tells Update of the context that Advance was given
	past    *rts         // nil unless the run is smoothed

	model *model.Model
	spans *analytic.Spans

	diagnostics filter.Diagnostics
	posterior   analytic.Posterior
	marginals   []marginal

	signal  signal
	planner *sde.Planner
	ticks   []ticks
	sensors []outcome // by observation; only the sampled ones are used
	batches []evidence.Batch

	env      expr.Env // one particle, at the point where formulas are linearised; its columns go on with the draws
	at       []float64
	formulas expr.Scratch
	dists    dist.Scratch
	h        []float64
	slopes   []float64
}

// Refusal says why the Kalman filter cannot serve a model, or is "" if it can.
func Refusal(m *model.Model) string {
	if why := analytic.Discreteness(m); why != "" {
		return why
	}
	if size := len(m.States) + len(m.Draws) + analytic.CountSpans(m); size > MaxSize {
		return fmt.Sprintf("it keeps a full covariance of the states, the draws and the continuous and event observations, "+
			"and this model has %d of them where the limit is %d", size, MaxSize)
	}
	for _, o := range m.Observations {
		if o.LikelihoodOnly() {
			return fmt.Sprintf("it needs the mean of each reading, and observation.%s has a loglik or is in a scan", o.Name)
		}
		if o.Kind == model.Sampled && o.Sample.Mixed() {
			return fmt.Sprintf("observation.%s mixes plain values with a density, which no Gaussian resembles", o.Name)
		}
	}
	blind := ""
	for _, o := range m.Observations {
		if o.Kind != model.Sampled || len(o.Sample.MeanStates()) > 0 {
			return ""
		}
		if len(o.Sample.States()) > 0 {
			blind = fmt.Sprintf("it learns only from how a reading's mean changes with the states, "+
				"and in observation.%s they change only its spread", o.Name)
		}
	}
	return blind
}

// New returns the filter for a model that has no Refusal.
func New(m *model.Model) *Filter {
	f := &Filter{model: m, spans: analytic.NewSpans(m), at: make([]float64, len(m.States)+len(m.Draws))}
	n := len(m.States) + len(f.spans.Observations)
	f.state = newGaussian(n)
	f.h = make([]float64, n)
	f.posterior.Model, f.marginals = m, make([]marginal, len(m.States))
	f.env.X = slices.Collect(slices.Chunk(f.at, 1))
	for s := range m.States {
		f.posterior.Marginals = append(f.posterior.Marginals, &f.marginals[s])
	}
	f.signal, f.planner, f.ticks = newSignal(m, f.spans), sde.NewPlanner(m), newTicks(m, n)
	if f.signal.linear {
		f.planner.Automatic, f.planner.Longest = true, 0
	}
	f.sensors = make([]outcome, len(m.Observations))
	for j, o := range m.Observations {
		if o.Kind == model.Sampled {
			f.sensors[j] = newOutcome(o.Sample, o.Period)
		}
	}
	return f
}

// Advance moves the Gaussian to the reading's time, and conditions it on the increments and counts that end there.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) error {
	f.diagnostics, f.stopped = filter.NoDiagnostics(), ctx.Err
	if !f.clock.Started {
		f.clock.Set(r)
		f.env.T, f.env.Inputs = r.Time.Float(), f.clock.Inputs
		if err := f.start(); err != nil {
			return err
		}
	}
	if r.Time.Sub(f.clock.Time) > 0 {
		f.past.finish(&f.state)
		f.state.foldNarrow()
		f.past.Begin(&f.state)
	}
	f.env.Inputs = f.clock.Inputs
	if err := f.clock.Travel(ctx, f.model, r.Time, analytic.Mover{Reset: f.zero, Cover: f.cover, Step: f.predict, Tick: f.tick}); err != nil {
		return err
	}
	f.diagnostics.Doubts = f.planner.Doubts()
	f.Arrive()
	f.clock.Set(r)
	f.env.T, f.env.Inputs = r.Time.Float(), f.clock.Inputs
	for _, v := range r.Values {
		if slot, ok := f.spans.Slot(v.Observation); ok {
			if err := f.closeSpan(slot, v); err != nil {
				return err
			}
		}
	}
	return f.tidy()
}

// Update conditions the Gaussian on the readings sampled at this time.
func (f *Filter) Update(r *series.Reading) error {
	var err error
	f.batches, err = evidence.Batches(f.batches, f.model, &f.env, r.Values)
	if err != nil || len(f.batches) == 0 {
		return err
	}
	f.standAt(f.state.Mean)
	work := 0
	for _, batch := range f.batches {
		if err := f.absorb(batch); err != nil {
			return err
		}
		const patience = 1 << 26 // about a tenth of a second; a filter that stops between readings cannot be saved
		if work += len(batch.Values) * (len(f.state.Cov) + 500); work > patience && f.stopped() != nil {
			return f.stopped()
		}
	}
	if f.model.Filter.Inflates() {
		for f.state.wide.Rows > 0 {
			f.fold(0)
		}
		for s := range f.model.States {
			f.state.Scale(s, f.model.Filter.Inflation)
		}
	}
	return f.tidy()
}

// standAt sets the point at which formulas are evaluated.
func (f *Filter) standAt(x []float64) {
	for s := range f.model.States {
		state := &f.model.States[s]
		f.at[s] = min(max(x[s], state.Lo), state.Hi)
	}
}

// value evaluates a formula, which must be finite.
func (f *Filter) value(formula *expr.Formula) (float64, error) {
	var v [1]float64
	formula.Eval(v[:], &f.env, 0, &f.formulas)
	if !analytic.Finite(v[0]) {
		return 0, sde.BadValue(f.model, formula.Label, formula.States(), v[0], &f.env, 0)
	}
	return v[0], nil
}

func (f *Filter) failure(label string, value float64) error {
	return sde.BadValue(f.model, label, nil, value, &f.env, 0)
}

// tidy checks that the Gaussian is finite, and brings its mean within the states' bounds and periods.
func (f *Filter) tidy() error {
	var rows float64
	for r := range f.state.wide.Rows {
		row := f.state.wide.Row(r)[:len(f.h)]
		rows = max(rows, simd.Dot(row, row))
	}
	if simd.FirstNonFinite(f.state.Mean) >= 0 || simd.FirstNonFinite(f.state.Cov) >= 0 || !analytic.Finite(rows) {
		return fmt.Errorf("the Kalman filter's mean or covariance has overflowed at t = %s; "+
			"if the signal should stay finite, try a smaller time.step or a method with particles", sde.TimeText(f.env.T))
	}
	for s, state := range f.model.States {
		f.confine(s, state)
	}
	for s, state := range f.model.States { // confining one state may have moved another
		f.state.Mean[s] = analytic.Wrap(min(max(f.state.Mean[s], state.Lo), state.Hi), state.Period)
	}
	return nil
}

// confine holds a state's sd to what its bounds allow. A mean beyond a bound moves to
// that of the part of the Gaussian inside, and takes correlated coordinates with it.
func (f *Filter) confine(s int, state model.State) {
	g, half := &f.state, (state.Hi-state.Lo)/2
	if math.IsInf(state.Lo, -1) && math.IsInf(state.Hi, 1) {
		return
	}
	if sd := math.Sqrt(g.variance(s)); sd > half {
		g.scale(s, half/sd)
		f.past.Scale(s, half/sd)
	}
	mean, variance := g.Mean[s], g.variance(s)
	bound := min(max(mean, state.Lo), state.Hi)
	if bound == mean || variance == 0 {
		return
	}
	sd := math.Sqrt(variance)
	inside := bound + math.Copysign(sd*meanExcess(math.Abs(bound-mean)/sd), bound-mean)
	simd.AddScaled(g.Mean, g.Mean, (inside-mean)/variance, g.Row(s))
	for r := range g.wide.Rows {
		simd.AddScaled(g.Mean, g.Mean, (inside-mean)/variance*g.wide.Row(r)[s], g.wide.Row(r))
	}
}

// meanExcess is E[Z − z | Z > z] for a standard normal Z.
func meanExcess(z float64) float64 {
	if z > 20 {
		return 1 / (z + 2/z)
	}
	return math.Sqrt(2/math.Pi)*math.Exp(-z*z/2)/math.Erfc(z/math.Sqrt2) - z
}

// Posterior is the Gaussian's marginals.
func (f *Filter) Posterior() filter.Posterior {
	for s := range f.marginals {
		f.marginals[s] = marginal{&f.model.States[s], f.state.Mean[s], math.Sqrt(f.state.variance(s))}
	}
	f.joint = joint{gaussian: &f.state}
	f.posterior.Together.Normal = &f.joint
	return &f.posterior
}

// Diagnostics describes the present row.
func (f *Filter) Diagnostics() filter.Diagnostics { return f.diagnostics }

// checkpoint is what Save writes.
type checkpoint struct {
	Clock analytic.Clock
	Open  analytic.OpenSpans
	State analytic.Normal
	Wide  [][]float64
}

// Save writes all that the filter needs to go on.
func (f *Filter) Save(w io.Writer) error {
	return gob.NewEncoder(w).Encode(checkpoint{f.clock, f.spans.Open, f.state.Normal, f.state.wide.ColRange(0, len(f.h)).RowSlices(nil)})
}

// Load reads what Save wrote for the same model.
func (f *Filter) Load(r io.Reader) error {
	var c checkpoint
	if err := gob.NewDecoder(r).Decode(&c); err != nil {
		return err
	}
	if len(c.State.Mean) != len(f.state.Mean) || len(c.State.Cov) != len(f.state.Cov) || len(c.Open.Length) != len(f.spans.Observations) ||
		len(c.Wide) > len(f.h) || slices.ContainsFunc(c.Wide, func(row []float64) bool { return len(row) != len(f.h) }) {
		return errors.New("the saved Gaussian does not fit this model")
	}
	f.clock, f.spans.Open, f.state.Normal, f.state.wide.Rows = c.Clock, c.Open, c.State, 0
	for _, row := range c.Wide {
		copy(f.state.addRow(), row)
	}
	return nil
}
