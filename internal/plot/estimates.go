package plot

import (
	"image/color"
	"math"

	"example.com/fpf/internal/figure"
	"example.com/fpf/internal/model"
)

// The colours of the things that recur from figure to figure.
var (
	estimateColor = figure.Blue
	truthColor    = figure.Vermilion
	readingColors = [mostOnOneState]color.NRGBA{figure.Black, figure.Green, figure.Purple}
)

// swings returns how many times over a series travels its own range.
func swings(y []float64) float64 {
	travel := 0.0
	for i := 1; i < len(y); i++ {
		if step := math.Abs(y[i] - y[i-1]); finite(step) {
			travel += step
		}
	}
	return travel / reach(y).width()
}

// blotSwings is the number of swings at which a line turns into a blot.
const blotSwings = 200

// lineStyle draws a busier series more finely, and a blot so that what lies behind it shows.
func lineStyle(label string, c color.NRGBA, y []float64) figure.Style {
	s := figure.Style{Label: label, Color: c, Width: 1.7}
	switch n := swings(y); {
	case n > blotSwings:
		s.Width, s.Color = 0.8, figure.Fade(c, 0.55)
	case n > 60:
		s.Width = 1
	case n > 20:
		s.Width = 1.3
	}
	return s
}

// drawTruthOnTop draws the truth so that it hides little: as a line with a white edge,
// as dots if it is busy, and not at all if even those would be too many.
func drawTruthOnTop(p *figure.Panel, truth *curve) {
	t, y := truth.line()
	switch busy := swings(y) > 50; {
	case len(y) == 0, busy && truth.count > closeUpAbove:
	case busy:
		p.Points(t, y, figure.Style{Label: "truth", Color: truthColor, Width: 2.5})
	default:
		style := lineStyle("truth", truthColor, y)
		p.Line(t, y, figure.Style{Color: color.NRGBA{0xff, 0xff, 0xff, 0xc0}, Width: style.Width + 1.4})
		p.Line(t, y, style)
	}
}

// dotStyle draws more dots smaller and fainter.
func dotStyle(label string, c color.NRGBA, dots int) figure.Style {
	switch {
	case dots > 1000:
		return figure.Style{Label: label, Color: figure.Fade(c, 0.5), Width: 2.3}
	case dots > 200:
		return figure.Style{Label: label, Color: figure.Fade(c, 0.55), Width: 3}
	}
	return figure.Style{Label: label, Color: figure.Fade(c, 0.65), Width: 4.5}
}

func estimatesChart(h *history) chart {
	c := chart{"estimates", "Estimates", "The mean of each state given the readings up to that time, with a band from its 5% to its 95% quantile.", stacked(len(h.tracks))}
	if !h.estimated {
		c.name, c.heading, c.caption = "truth", "Simulated signal", "The true value of each state."
	}
	if h.rows > wholeUpTo {
		c.caption += " Where rows are closer than a pixel, lines and bands reach their least and greatest values."
	}
	for _, k := range h.tracks {
		p := c.figure.Add("", h.timeAxis(), figure.Axis{})
		k.draw(p)
		if h.forecastFrom < h.hi {
			p.VLine(h.forecastFrom, figure.Style{Label: "end of the data", Color: figure.Grey, Dashed: true})
		}
	}
	return c
}

// scatter is readings ready to draw.
type scatter struct {
	label string
	t, y  []float64
}

func (k *track) draw(p *figure.Panel) {
	t, lo, hi := envelope(&k.lower, &k.upper)
	t, lo, hi = fold(t, lo, hi, k.period)
	meanT, mean := k.mean.line()
	truthT, truth := k.truth.line()
	core := reach(mean, truth, []float64{percentile(lo, 0.1), percentile(hi, 0.9)})
	series := [][]float64{lo, hi}
	scatters := k.scatters()
	for _, s := range scatters {
		core = reach([]float64{core.lo, core.hi, percentile(s.y, 0.1), percentile(s.y, 0.9)})
		series = append(series, s.y)
	}
	shown := view(core, k.period, series...)
	p.Y = shown.axis(k.name)
	if len(mean) > 0 {
		p.Band(t, lo, hi, figure.Style{Label: "mean and 90% band", Color: estimateColor})
	}
	for i, s := range scatters {
		s.draw(p, shown, readingColors[i])
	}
	if len(truth) > 0 {
		p.Line(truthT, truth, lineStyle("truth", truthColor, truth))
	}
	if len(mean) > 0 {
		p.Line(meanT, mean, lineStyle("mean and 90% band", estimateColor, mean))
	}
}

// scatters returns the readings of the state. They are named only if there are several kinds.
func (k *track) scatters() (all []scatter) {
	for _, r := range k.readings {
		s := scatter{label: "readings"}
		if len(k.readings) > 1 {
			s.label = r.Name
		}
		if r.Kind == model.Sampled {
			s.t, s.y = r.samples.dots()
		} else {
			s.t, s.y = r.rates()
			s.label += ", as a rate" + r.grouping(" averaged over ")
		}
		for i, y := range s.y {
			s.y[i] = wrap(y, k.period)
		}
		all = append(all, s)
	}
	return all
}

// draw puts a reading that lies outside the span shown at the edge, in a colour of its own.
func (s scatter) draw(p *figure.Panel, shown span, c color.NRGBA) {
	if len(s.t) == 0 {
		return
	}
	p.Points(s.t, s.y, dotStyle(s.label, c, len(s.t)))
	var t, y []float64
	edge := shown.widened(-0.015)
	for i, v := range s.y {
		if v < shown.lo || v > shown.hi {
			t, y = append(t, s.t[i]), append(y, min(max(v, edge.lo), edge.hi))
		}
	}
	if len(t) > 0 {
		p.Points(t, y, figure.Style{Label: "readings off the scale", Color: figure.Orange})
	}
}

// readingsChart shows the observations that do not read a state directly.
func readingsChart(h *history) chart {
	c := chart{"readings", "Readings", "The observations that do not read one state directly.", stacked(1)}
	c.figure.PanelHeight = math.Round(min(max(400/float64(len(h.others)), 80), 200))
	for _, r := range h.others {
		p := c.figure.Add("", h.timeAxis(), figure.Axis{Label: r.Name})
		switch r.Kind {
		case model.Sampled:
			t, y := r.samples.dots()
			p.Points(t, y, dotStyle("", figure.Black, len(t)))
		case model.Continuous:
			t, rate := r.rates()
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

// overviewChart shows every state of a model that has too many for a panel each.
func (f *folder) overviewChart(h *history) chart {
	if len(f.states) <= allStatesUpTo {
		return chart{}
	}
	c := chart{"overview", "All states", "One row for each state, in the model's order, shaded from its own least value to its greatest.", stacked(2)}
	ranges := make([]span, len(f.states))
	for i := range ranges {
		ranges[i] = reach(component(h.means.items, i), component(h.truths.items, i))
	}
	states := span{0.5, float64(len(f.states)) + 0.5}
	axis := states.axis("state")
	axis.Integer = true
	for i, snapshots := range [][]snapshot{h.means.items, h.truths.items} {
		if len(snapshots) == 0 {
			continue
		}
		grid := figure.Grid{X0: h.lo, X1: h.hi, Y0: states.lo, Y1: states.hi}
		for column := range heatColumns {
			t := h.lo + (float64(column)+0.5)/heatColumns*h.width()
			x := snapshots[nearest(len(snapshots), func(i int) float64 { return snapshots[i].t }, t)].x
			grid.Columns = append(grid.Columns, shares(x, ranges))
		}
		c.figure.Add([]string{"Mean", "Truth"}[i], h.tightTimeAxis(), axis).Heat(grid, "least to greatest")
	}
	return c
}

// shares returns how far up its range each value lies. Few values are repeated, so that their rows keep sharp edges.
func shares(x []float64, ranges []span) (levels []float64) {
	for i, v := range x {
		for range max(heatRows/len(x), 1) {
			levels = append(levels, (v-ranges[i].lo)/ranges[i].width())
		}
	}
	return levels
}

// component returns the values of one state.
func component(snapshots []snapshot, index int) []float64 {
	values := make([]float64, len(snapshots))
	for i, s := range snapshots {
		values[i] = s.x[index]
	}
	return values
}
