package particle

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/update"
)

// Update takes in what the reading says of the time gone by, under the inputs of that time,
// and then what it says of the present.
func (f *Filter) Update(r *series.Reading) error {
	f.diagnostics, f.summary.fresh = filter.NoDiagnostics(), false
	for _, p := range f.parts {
		p.values, p.report = p.values[:0], update.Report{}
	}
	for _, v := range r.Values {
		if p := f.owners[v.Observation]; !v.Restart {
			p.values = append(p.values, v)
		}
	}
	if err := f.takeRow(false); err != nil {
		return f.advise(err)
	}
	f.restartSpans(r.Values)
	f.env.Inputs = append(f.env.Inputs[:0], r.Inputs...)
	if err := f.takeSamples(); err != nil {
		return f.advise(err)
	}
	var total update.Report
	for _, p := range f.parts {
		f.settle(p)
		total.Add(p.report)
	}
	f.describe(total)
	for _, p := range f.parts {
		if p.Owed < 0 && total.Ways != 0 {
			f.diagnostics.AddLogLik(p.Owed)
			p.Owed = 0
		}
	}
	f.diagnostics.Doubts = f.doubts
	if len(r.Values) > 0 && !f.plan.Settings.LikelihoodOnly {
		f.doubt()
	}
	if total.Moves == 0 {
		return nil
	}
	return f.advise(f.sensors.CheckBounded())
}

func (f *Filter) restartSpans(values []series.Value) {
	remembers := f.past != nil && slices.ContainsFunc(values, func(v series.Value) bool { return f.sensors.Spans[v.Observation].Open })
	if remembers {
		f.beginLeg()
		defer f.endLeg(legOfRestart)
	}
	for _, v := range values {
		f.sensors.Spans[v.Observation].Restart()
	}
}

// takeRow takes in the row's sampled values, or the others.
func (f *Filter) takeRow(sampled bool) error {
	wanted := func(v series.Value) bool {
		if f.traits.Observations[v.Observation].Kind == model.Sampled {
			return sampled
		}
		return !sampled && f.sensors.Spans[v.Observation].Length > 0
	}
	for _, p := range f.parts {
		if !slices.ContainsFunc(p.values, wanted) {
			continue
		}
		p.arrange(f.sensors, true)
		p.cloud.Unwrap()
		if err := p.eachOpenSpan(f.sensors, (*evidence.Sensors).Detach); err != nil {
			return err
		}
		f.replaceStrays(p)
		if err := f.takeValues(p, wanted); err != nil {
			return err
		}
		if err := p.eachOpenSpan(f.sensors, (*evidence.Sensors).Attach); err != nil {
			return err
		}
		f.replaceStrays(p)
	}
	return nil
}

// takeValues takes the Gaussian values in batches, and then each of the rest.
func (f *Filter) takeValues(p *part, wanted func(series.Value) bool) error {
	gaussian := f.sensors.IsGaussian
	for round, places := range f.batches.of(p, f.traits, func(v series.Value) bool { return wanted(v) && gaussian(v) }) {
		if round > 0 {
			p.report.Add(f.method.Weights.ResampleIfThin(&p.cloud, f.draw(forSettling).Part(p.index).Part(places[0])))
		}
		f.batch = f.batch[:0]
		for _, k := range places {
			f.batch = append(f.batch, p.values[k])
		}
		z, err := f.evaluate(p, func() (evidence.Evidence, error) { return f.sensors.Together(&p.cloud, f.batch) })
		if err != nil {
			return err
		}
		if err := f.take(p, z, places[0]); err != nil {
			return err
		}
	}
	for k, v := range p.values {
		if !wanted(v) || gaussian(v) {
			continue
		}
		p.report.Add(f.method.Weights.ResampleIfThin(&p.cloud, f.draw(forSettling).Part(p.index).Part(k)))
		z, err := f.evaluate(p, func() (evidence.Evidence, error) { return f.sensors.Alone(&p.cloud, p.values, k) })
		if err != nil {
			return err
		}
		if err := f.take(p, z, k); err != nil {
			return err
		}
	}
	return nil
}

// take takes in one piece of evidence, which begins at the part's k-th value.
func (f *Filter) take(p *part, z evidence.Evidence, k int) error {
	if err := f.ctx.Err(); err != nil {
		return err
	}
	if f.pass == 0 && (!f.plan.Settings.LikelihoodOnly || f.departure != nil) {
		f.noteForecasts(z.Forecasts())
	}
	report, err := f.method.Take(&p.cloud, z, f.plan.Points.Exact && z.Form().Squares && !p.Weighed, p.locality, f.draw(forReadings).Part(p.index).Part(k))
	p.report.Add(report)
	p.Weighed = p.Weighed || report.Ways&update.ByWeights != 0
	return err
}

func (f *Filter) noteForecasts(forecasts []evidence.Forecast) {
	d := &f.diagnostics
	for _, forecast := range forecasts {
		d.AddInnovation(forecast.Observation, forecast.Innovation, forecast.Plausible)
		d.Stiffness = max(d.Stiffness, forecast.Stiffness)
		if f.departure != nil && forecast.Sharpness > 0 {
			f.departure.sum, f.departure.forecasted = f.departure.sum+min(forecast.Sharpness, 2), f.departure.forecasted+1
		}
	}
}

// routes names each way for the user.
var routes = [...]struct {
	ways  update.Ways
	route filter.Route
}{
	{update.ByEuler, filter.Euler}, {update.ByFlow, filter.Flow},
	{update.ByConstant | update.ByAffine, filter.Gaussian}, {update.ByWeights | update.ByCulling, filter.Weights},
}

// describe fills the diagnostics from the row's report.
func (f *Filter) describe(r update.Report) {
	d := &f.diagnostics
	for _, entry := range routes {
		if r.Ways&entry.ways != 0 {
			d.Route |= entry.route
		}
	}
	if r.Ways != 0 {
		d.AddLogLik(r.LogLik)
	}
	if r.Epsilon > 0 {
		d.Epsilon = r.Epsilon
	}
	if r.Rank > 0 {
		d.Rank, d.Iterations = float64(r.Rank), float64(r.Iterations)
	}
	if r.Moves > 0 {
		d.Limited = float64(r.Limited) / float64(r.Moves)
	}
	if r.Effective > 0 || f.plan.Weighted {
		d.ESS = cmp.Or(r.Effective, float64(f.size))
	}
}

const thrownOut = "without filter.safeguards, a strong reading can throw particles far out"

// advise adds to a formula's failure the causes that lie with the filter rather than the model.
func (f *Filter) advise(err error) error {
	bad, ok := errors.AsType[*sde.BadValueError](err)
	switch {
	case !ok || !f.plan.Points.Moves:
		return err
	case !f.plan.Settings.Safeguards:
		return fmt.Errorf("%w; %s", err, thrownOut)
	case bad.FromStates:
		return fmt.Errorf("%w; if a state must stay within a range, give it bounds, which updates then keep to", err)
	}
	return err
}
