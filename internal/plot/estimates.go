package plot

import (
	"context"
	"math"
	"slices"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
	"example.com/fpf/internal/series"
)

func estimatesChart(h *history) chart {
	c := chart{name: "estimates", heading: "Estimates", caption: h.describe("the readings up to that time"), figure: stacked(len(h.tracks) + len(h.reports))}
	if !h.estimated {
		c.name, c.heading, c.caption = "truth", "Simulated signal", "The true value of each state."
	}
	if h.estimated && h.truths.seen > 2*h.rows {
		c.caption += " Straight lines join the estimates, so between two rows they may cut a corner that the truth goes round."
	}
	c.caption += h.crowdingCaption()
	h.drawTracks(c.figure)
	return c
}

// describe says what drawTracks draws, given some of the readings.
func (h *history) describe(given string) string {
	const band = "The mean, with a band from the 5% to the 95% quantile"
	var switches []string
	for _, k := range h.tracks {
		if _, count := k.regimes(); count == 2 {
			switches = append(switches, k.name)
		}
	}
	switch len(switches) {
	case 0:
		return band + ", given " + given + "."
	case len(h.tracks) + len(h.reports):
		return "The probability of the higher of two values, given " + given + "."
	}
	return band + ", given " + given + ". For " + phrase.Some(switches, firstStates) + " it is the probability of the higher of two values."
}

func (h *history) drawTracks(fig *figure.Figure) {
	for _, k := range slices.Concat(h.tracks, h.reports) {
		p := fig.Add("", h.timeAxis(), figure.Axis{})
		if first, count := k.regimes(); count == 2 {
			k.drawSwitch(p, first)
		} else {
			k.draw(p)
		}
		h.markEndOfData(p)
	}
}

func (h *history) markEndOfData(p *figure.Panel) {
	if h.forecastFrom < h.hi {
		p.VLine(h.forecastFrom, figure.Style{Label: "end of the data", Color: figure.Grey, Dashed: true})
	}
}

// smoothedChart is the first figure again from smoothed.csv, with the filter's mean to compare.
func (f *folder) smoothedChart(ctx context.Context, h *history, source series.Source) (chart, error) {
	smoothed, err := f.readHistory(ctx, output.SmoothedFile, h.span)
	if err != nil || !smoothed.estimated {
		return chart{}, err
	}
	if err := f.addReadings(ctx, source, smoothed); err != nil {
		return chart{}, err
	}
	filtered := slices.Concat(h.tracks, h.reports)
	for i, k := range slices.Concat(smoothed.tracks, smoothed.reports) {
		k.filtered = &filtered[i].mean
	}
	c := chart{name: "smoothed", heading: "Smoothed", caption: smoothed.describe("all the readings, the later ones too") + h.crowdingCaption(), figure: stacked(len(filtered))}
	smoothed.drawTracks(c.figure)
	return c, nil
}

// crowdingCaption explains drawCurve, for a run that is long enough to need it.
func (h *history) crowdingCaption() string {
	if h.rows <= closeUpAbove {
		return ""
	}
	return " A series that swings too fast to follow is drawn as its average and its whole range in short stretches of time."
}

// scatter is dots ready to draw.
type scatter struct {
	label string
	t, y  []float64
}

func (k *track) draw(p *figure.Panel) {
	t, lo, hi := envelope(&k.lower, &k.upper)
	t, lo, hi = fold(t, lo, hi, k.period)
	_, mean := k.mean.line()
	_, truth := k.truth.line()
	core := reach(mean, truth, []float64{percentile(lo, 0.1), percentile(hi, 0.9)})
	series := [][]float64{lo, hi}
	scatters := k.scatters(core.width())
	for _, s := range scatters {
		core = reach([]float64{core.lo, core.hi, percentile(s.y, 0.1), percentile(s.y, 0.9)})
		series = append(series, s.y)
	}
	for _, r := range k.readings {
		core = reach([]float64{core.lo, core.hi}, r.limits.values())
	}
	shown := view(core, k.period, series...)
	p.Y = shown.axis(k.name)
	if len(mean) > 0 {
		p.Band(t, lo, hi, figure.Style{Label: "mean and 90% band", Color: estimateColor})
	}
	for i, s := range scatters {
		s.draw(p, shown, dotStyle(s.label, readingColors[i], len(s.t)))
		k.readings[i].limits.draw(p)
	}
	if k.filtered != nil && !k.filtered.blots() {
		t, y := k.filtered.line()
		p.Line(t, y, figure.Style{Label: "the filter's mean", Color: figure.Grey, Width: 1})
	}
	if (k.resets || k.truth.blots() && !k.mean.blots()) && k.truthAtRows.count > 0 { // the whole truth would not compare with the mean
		drawCurve(p, &k.truthAtRows, "truth", truthColor)
	} else {
		drawCurve(p, &k.truth, "truth", truthColor)
	}
	drawCurve(p, &k.mean, "mean and 90% band", estimateColor)
}

// scatters returns the readings of the state. They are named only if there are several kinds.
// Rates are averaged until their noise is small beside the range of the state.
func (k *track) scatters(stateRange float64) (all []scatter) {
	for _, r := range k.readings {
		s := scatter{label: "readings"}
		if len(k.readings) > 1 {
			s.label = r.Name
		}
		if r.Kind == model.Sampled {
			s.t, s.y = r.samples.dots()
		} else {
			s.t, s.y = r.rates(stateRange / 4)
			s.label += ", as a rate" + r.grouping(" averaged over ")
		}
		for i, y := range s.y {
			s.y[i] = wrap(y, k.period)
		}
		all = append(all, s)
	}
	return all
}

// draw puts a dot that lies outside the span shown at the edge, in a colour of its own.
func (s scatter) draw(p *figure.Panel, shown span, style figure.Style) {
	if len(s.t) == 0 {
		return
	}
	p.Points(s.t, s.y, style)
	var t, y []float64
	edge := shown.widened(-0.015)
	for i, v := range s.y {
		if v < shown.lo || v > shown.hi {
			t, y = append(t, s.t[i]), append(y, min(max(v, edge.lo), edge.hi))
		}
	}
	if len(t) > 0 {
		p.Points(t, y, figure.Style{Label: "off the scale", Color: figure.Orange})
	}
}

// readingsChart shows the observations that do not read a state directly.
func readingsChart(h *history) chart {
	c := chart{name: "readings", heading: "Readings", caption: "The observations that do not read one state directly.", figure: stacked(1)}
	c.figure.PanelHeight = math.Round(min(max(400/float64(len(h.others)), 80), 200))
	for _, r := range h.others {
		if r.samples.count+len(r.limits.values())+len(r.totals.totals) == 0 {
			continue
		}
		p := c.figure.Add("", h.timeAxis(), figure.Axis{Label: r.Name})
		switch r.Kind {
		case model.Sampled:
			t, y := r.samples.dots()
			p.Points(t, y, dotStyle("", figure.Black, len(t)))
			r.limits.draw(p)
		case model.Continuous:
			t, rate := r.rates(math.Inf(1))
			p.Title, p.Y.Label = r.Name+r.grouping(", averaged over "), "rate"
			p.Line(t, rate, figure.Style{Color: figure.Fade(figure.Grey, 0.6), Width: 1})
			p.Points(t, rate, dotStyle("", figure.Black, len(t)))
		case model.Events:
			t, count := r.counts()
			p.Title, p.Y.Label, p.Y.Integer = r.Name+r.grouping(", summed over "), "count", true
			p.Bars(t, count, figure.Style{Color: figure.Fade(figure.Black, 0.75)})
		}
	}
	return c
}
