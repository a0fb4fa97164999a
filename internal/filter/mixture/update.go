package mixture

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/replay"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// A stage of tempering that would leave less than keptByStage of the effective particles is tried again with a quarter
// of the exponent, up to mostRetries times in a row of data.
const keptByStage, mostRetries = 0.5, 12

// Update takes in the readings that bend nothing, and then the others in stages.
func (f *Filter) Update(r *series.Reading) error {
	d := &f.diagnostics
	*d = filter.NoDiagnostics()
	f.forecasts.begin()
	for _, p := range f.parts {
		p.readings = p.readings[:0]
	}
	for _, v := range r.Values {
		f.gather(v)
	}
	for _, p := range f.parts {
		if len(p.readings) == 0 {
			continue
		}
		f.posterior.changed()
		if err := f.read(p, f.draw(forReadings, p)); err != nil {
			return err
		}
		d.AddLogLik(p.losses.Owed)
		p.losses.Owed = 0
	}
	f.forecasts.end(d)
	d.Doubts, f.doubts = f.doubts, nil
	if !f.plan.Settings.LikelihoodOnly {
		d.SquaredErrors = f.posterior.squaredErrors()
	}
	return nil
}

// gather gives a value to its part, unless it only ends a span.
func (f *Filter) gather(v series.Value) {
	p, reading := f.owners[v.Observation], gaussian.Reading{Value: v}
	slot, spans := f.spans.Slot(v.Observation)
	informs := !v.Restart && (!spans || f.spans.Informs(slot, v))
	if spans {
		reading.Variance = f.spans.Open.Noise.Row(slot)[slot]
		if ofNoise := f.spans.Close(slot, v); informs && f.model.Observations[v.Observation].Kind == model.Continuous {
			p.losses.Owed -= ofNoise
		}
	}
	if !informs {
		return
	}
	if p.readings = append(p.readings, reading); !f.plan.Settings.LikelihoodOnly {
		f.forecast(reading)
	}
}

func (f *Filter) read(p *part, draw sde.Draw) error {
	if p.chain != nil {
		return f.replay(p, draw)
	}
	f.diagnostics.Route |= filter.Gaussian
	turn := func(v gaussian.Reading) int {
		switch {
		case p.Straight(v):
			return 0
		case p.Tempered(v):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(p.readings, func(a, b gaussian.Reading) int { return turn(a) - turn(b) })
	for first, end := 0, 1; first < len(p.readings); first, end = end, end+1 {
		staged := p.Tempered(p.readings[first])
		for staged && end < len(p.readings) && p.Tempered(p.readings[end]) {
			end++
		}
		if err := f.temper(p, p.readings[first:end], staged, draw.Part(first)); err != nil {
			return err
		}
	}
	return nil
}

// temper takes some readings in stages whose exponents add up to 1. Each splits the Gaussians for the next.
func (f *Filter) temper(p *part, readings []gaussian.Reading, staged bool, draw sde.Draw) error {
	share := 1.0
	if staged && p.opening > 0 {
		share = min(1, 4*p.opening)
	}
	for done, retries, stage := 0.0, 0, 0; done < 1; stage++ {
		p.resample(draw.Part(-1 - stage))
		mayRetry := staged && retries < mostRetries
		if mayRetry {
			p.Keep()
		}
		logLik := p.Read(readings, share, f.clock.Time.Float(), f.clock.Inputs, draw.Part(stage))
		gained := p.tried.Reweigh(&p.weights, logLik, 1)
		if mayRetry && p.tried.Effective() < keptByStage*p.weights.Effective() && !math.IsInf(gained, -1) {
			p.Restore()
			share, retries = share/4, retries+1
			continue
		}
		if p.findFailed(logLik); len(p.failed) > 0 {
			if err := f.bury(p, logLik); err != nil {
				return err
			}
			gained = p.tried.Reweigh(&p.weights, logLik, 1)
		}
		if math.IsInf(gained, -1) {
			return evidence.Impossible(f.model, readings[0].Observation, f.clock.Time.Float())
		}
		p.weights, p.tried = p.tried, p.weights
		f.report(gained, p.weights.Effective())
		if staged && done == 0 {
			p.opening = share
		}
		if done += share; done > 1-1e-12 {
			done = 1
		}
		if share = 1 - done; retries < mostRetries {
			share = min(share, 2*done)
		}
	}
	return nil
}

// report adds to the row's log-likelihood, and keeps its least effective share of the particles.
func (f *Filter) report(logLik, effective float64) {
	d := &f.diagnostics
	if size := effective * float64(f.plan.Settings.Particles); !(d.ESS < size) {
		d.ESS = size
	}
	d.AddLogLik(logLik)
}

// replay weighs points by all the readings at once, and lets their chain renew them.
func (f *Filter) replay(p *part, draw sde.Draw) error {
	entry := replay.Entry{Action: replay.Read, Times: []float64{f.clock.Time.Float()}, Inputs: f.clock.Inputs, Readings: p.readings}
	logLik := p.Read(p.readings, 1, entry.Times[0], entry.Inputs, 0)
	if p.findFailed(logLik); len(p.failed) > 0 {
		if err := f.bury(p, logLik); err != nil {
			return err
		}
	}
	gained, effective, err := p.chain.Read(f.ctx, entry, logLik, &p.weights, draw)
	if math.IsInf(gained, -1) {
		return evidence.Impossible(f.model, p.readings[0].Observation, entry.Times[0])
	}
	f.diagnostics.Route |= filter.Weights
	f.report(gained, effective)
	return err
}

// findFailed lists the particles that are not finite, or whose log-likelihood is NaN.
func (p *part) findFailed(logLik []float64) {
	p.failed = p.Failed(p.failed[:0])
	if sum := simd.Sum(logLik); sum < math.Inf(1) {
		return
	}
	for i, v := range logLik {
		if !(v < math.Inf(1)) {
			p.failed = append(p.failed, i)
		}
	}
	slices.Sort(p.failed)
	p.failed = slices.Compact(p.failed)
}
