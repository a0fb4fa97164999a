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
	f.diagnostics.Doubts = f.doubts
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
	copy(f.env.Inputs, r.Inputs)
	if err := f.takeSamples(); err != nil {
		return f.advise(err)
	}
	var total update.Report
	for _, p := range f.parts {
		f.settle(p)
		total.Add(p.report)
	}
	f.describe(total)
	if len(r.Values) > 0 && !f.model.Filter.LikelihoodOnly {
		f.doubt()
	}
	if total.Moves == 0 {
		return nil
	}
	return f.advise(sde.CheckBounded(f.model, &f.env, 0, f.model.Filter.Particles))
}

func (f *Filter) restartSpans(values []series.Value) {
	remembers := f.past != nil && slices.ContainsFunc(values, func(v series.Value) bool { return f.scene.Spans[v.Observation].Open })
	if remembers {
		f.beginLeg()
		defer f.endLeg(legOfRestart)
	}
	for _, v := range values {
		f.scene.Spans[v.Observation].Restart()
	}
}

// takeRow takes in the row's sampled values, or the others.
func (f *Filter) takeRow(sampled bool) error {
	wanted := func(v series.Value) bool {
		if f.model.Observations[v.Observation].Kind == model.Sampled {
			return sampled
		}
		return !sampled && f.scene.Spans[v.Observation].Length > 0
	}
	for _, p := range f.parts {
		if !slices.ContainsFunc(p.values, wanted) {
			continue
		}
		p.arrange(f.scene, true)
		p.cloud.Unwrap()
		if err := p.eachOpenSpan(f.scene, (*evidence.Scene).Detach); err != nil {
			return err
		}
		if err := f.takeValues(p, wanted); err != nil {
			return err
		}
		if err := p.eachOpenSpan(f.scene, (*evidence.Scene).Attach); err != nil {
			return err
		}
	}
	return nil
}

// takeValues takes the Gaussian values together, and then each of the rest.
func (f *Filter) takeValues(p *part, wanted func(series.Value) bool) error {
	gaussian := func(v series.Value) bool { return evidence.IsGaussian(&f.model.Observations[v.Observation], v) }
	f.batch = f.batch[:0]
	for _, v := range p.values {
		if wanted(v) && gaussian(v) {
			f.batch = append(f.batch, v)
		}
	}
	if len(f.batch) > 0 {
		if err := f.gaussian.Begin(f.scene, &p.cloud, f.batch); err != nil {
			return err
		}
		if err := f.take(p, &f.gaussian, slices.Index(p.values, f.batch[0])); err != nil {
			return err
		}
	}
	for k, v := range p.values {
		if !wanted(v) || gaussian(v) {
			continue
		}
		p.report.Add(f.method.Weights.ResampleIfThin(&p.cloud, f.draw(forSettling).Part(p.index).Part(k)))
		batch, err := f.scene.BatchOf(p.values, k)
		if err != nil {
			return err
		}
		if err := f.general.Begin(f.scene, &p.cloud, batch); err != nil {
			return err
		}
		if err := f.take(p, &f.general, k); err != nil {
			return err
		}
	}
	return nil
}

// take takes in one piece of evidence, which begins at the part's k-th value.
func (f *Filter) take(p *part, z evidence.Evidence, k int) error {
	if f.pass == 0 && (!f.model.Filter.LikelihoodOnly || f.departure != nil) {
		f.noteForecasts(z.Forecasts())
	}
	report, err := f.method.Take(&p.cloud, z, f.method.exact && z.Form().Squares && !p.Weighed, p.locality, f.draw(forReadings).Part(p.index).Part(k))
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

// settle resamples, inflates and jitters as needed, and puts the angles back within their periods.
func (f *Filter) settle(p *part) {
	e, settings, draw := &p.cloud, &f.model.Filter, f.draw(forSettling).Part(p.index)
	p.arrange(f.scene, true)
	if e.Weights != nil {
		p.report.Add(update.Report{Effective: e.Effective})
	}
	weights := &f.method.Weights
	if f.method.renews && e.IsLine() && len(p.sources) > 0 && p.Weighed {
		// Along a line, renewing is cheap and adds no noise, and the order that it leaves lets the signal's noise be even.
		p.report.Resampled = p.report.Resampled || e.Weights != nil
		weights.Resampler.Resample(e, 0, draw)
	} else {
		p.report.Add(weights.ResampleIfThin(e, draw))
	}
	sampled := slices.ContainsFunc(p.values, func(v series.Value) bool { return f.model.Observations[v.Observation].Kind != model.Continuous })
	if settings.Jitter > 0 && (p.report.Resampled || sampled && settings.Method != model.Bootstrap) {
		p.arrange(f.scene, false)
		f.refresher.Jitter(e, settings.Jitter, p.report.Resampled, draw.Part(-2))
		e.Order = e.Order[:0]
	}
	if p.locality != nil {
		p.locality.Settle(e, settings.Inflation == 0)
	}
	if sampled && settings.Inflates() {
		f.refresher.Inflate(e, settings.Inflation)
		e.Order = e.Order[:0]
	}
	p.arrange(f.scene, false)
	if len(p.values) > 0 {
		e.Wrap()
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
	if method := f.model.Filter.Method; r.Effective > 0 || method == model.Bootstrap || method == model.Weighted {
		d.ESS = cmp.Or(r.Effective, float64(f.model.Filter.Particles))
	}
}

const thrownOut = "without filter.safeguards, a strong reading can throw particles far out"

// advise adds to a formula's failure the causes that lie with the filter rather than the model.
func (f *Filter) advise(err error) error {
	bad, ok := errors.AsType[*sde.BadValueError](err)
	switch {
	case !ok || f.model.Filter.Method == model.Bootstrap:
		return err
	case !f.model.Filter.Safeguards:
		return fmt.Errorf("%w; %s", err, thrownOut)
	case bad.FromStates:
		return fmt.Errorf("%w; if a state must stay within a range, give it bounds, which updates then keep to", err)
	}
	return err
}
