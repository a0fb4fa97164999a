package particle

import (
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/update"
)

// A move repairs a part's cloud after a row's readings.
type move func(f *Filter, p *part, draw sde.Draw)

// movesOf lists the moves that the settings ask for, in the order in which they are made.
func movesOf(s *model.Filter) []move {
	moves := []move{(*Filter).resample}
	if s.Jitter > 0 {
		moves = append(moves, (*Filter).jitter)
	}
	moves = append(moves, (*Filter).inflateAdaptively)
	if s.Inflates() {
		moves = append(moves, (*Filter).inflate)
	}
	return moves
}

// settle makes the moves, and puts the angles back within their periods.
func (f *Filter) settle(p *part) {
	p.arrange(f.sensors, true)
	for _, move := range f.moves {
		move(f, p, f.draw(forSettling).Part(p.index))
	}
	p.arrange(f.sensors, false)
	if len(p.values) > 0 {
		p.cloud.Wrap()
	}
}

func (f *Filter) resample(p *part, draw sde.Draw) {
	e, weights := &p.cloud, &f.method.Weights
	if e.Weights != nil {
		p.report.Add(update.Report{Effective: e.Effective})
	}
	if f.method.renews && e.IsLine() && len(p.sources) > 0 && p.Weighed {
		// Along a line, renewing is cheap and adds no noise, and the order that it leaves lets the signal's noise be even.
		p.report.Resampled = p.report.Resampled || e.Weights != nil
		weights.Resampler.Resample(e, 0, draw)
		return
	}
	p.report.Add(weights.ResampleIfThin(e, draw))
}

func (f *Filter) jitter(p *part, draw sde.Draw) {
	if p.report.Resampled || f.plan.Points.Moves && f.sampled(p) {
		p.arrange(f.sensors, false)
		f.refresher.Jitter(&p.cloud, f.plan.Settings.Jitter, p.report.Resampled, draw.Part(-2))
		p.cloud.Order = p.cloud.Order[:0]
	}
}

func (f *Filter) inflateAdaptively(p *part, _ sde.Draw) {
	if p.locality != nil {
		p.locality.Settle(&p.cloud, f.plan.Settings.Inflation == 0)
	}
}

func (f *Filter) inflate(p *part, _ sde.Draw) {
	if f.sampled(p) {
		f.refresher.Inflate(&p.cloud, f.plan.Settings.Inflation)
		p.cloud.Order = p.cloud.Order[:0]
	}
}

// sampled reports whether the row had a sample or a count for the part.
func (f *Filter) sampled(p *part) bool {
	return slices.ContainsFunc(p.values, func(v series.Value) bool { return f.traits.Observations[v.Observation].Kind != model.Continuous })
}
