package plot

import (
	"context"
	"slices"
	"strings"

	"example.com/fpf/internal/figure"
	"example.com/fpf/internal/output"
)

// fewestHistograms is how many a heat map needs, unless there are hardly more rows than that.
const fewestHistograms = 10

func (f *folder) posteriorChart(ctx context.Context, h *history) (chart, error) {
	if !h.estimated {
		return chart{}, nil
	}
	densities, err := f.readDensities(ctx, h.span)
	c := chart{"posterior", "Posterior", "The density of each state over time, with each moment scaled to its own peak.", stacked(len(h.tracks))}
	var fitted []string
	for i, k := range h.tracks {
		histograms := densities[i]
		if len(histograms) < min(fewestHistograms, (h.rows+1)/2) {
			fitted = append(fitted, k.name)
			histograms = nil
			for _, q := range k.quantiles.items {
				histograms = append(histograms, q.histogram())
			}
		}
		if len(histograms) > 0 {
			k.drawPosterior(c.figure, h, histograms)
		}
	}
	if names := strings.Join(fitted, ", "); names != "" {
		f.note("the heat map of %s is fitted to the quantiles and cannot show two modes: %s has too few rows for it", names, output.DensityFile)
	}
	if len(fitted) < len(h.tracks) {
		c.caption += " Two dark ridges are two modes."
	}
	return c, err
}

// narrow reports whether the posterior is so thin beside the mean's travels that it would be drawn as a line.
func (k *track) narrow() bool {
	var widths, medians []float64
	for _, q := range k.quantiles.items {
		widths, medians = append(widths, q.below+q.above), append(medians, q.median)
	}
	typical := percentile(widths, 0.5)
	return k.period == 0 && typical > 0 && typical < 0.06*reach(medians).width()
}

func (k *track) drawPosterior(fig *figure.Figure, h *history, histograms []histogram) {
	label := k.name
	truthT, truth := k.truth.line()
	if k.narrow() {
		label += " − mean"
		truthT, truth = k.miss.line()
		for i := range histograms {
			mean := histograms[i].mean()
			histograms[i].span = span{histograms[i].lo - mean, histograms[i].hi - mean}
		}
	}
	var lo, hi []float64
	for _, g := range histograms {
		lo, hi = append(lo, g.quantile(0.005)), append(hi, g.quantile(0.995))
	}
	core := reach(truth, []float64{percentile(lo, 0.1), percentile(hi, 0.9)})
	if !k.narrow() {
		_, mean := k.mean.line()
		core = reach(mean, []float64{core.lo, core.hi})
	}
	shown := view(core, reach(truth, lo, hi), k.period)
	if h.rows == 1 {
		drawOneMoment(fig.Add("", figure.Axis{Label: k.name}, figure.Axis{Label: "density", Zero: true}), histograms[0])
		fig.ShareX = false
		return
	}
	if !(shown.width() > 0) {
		shown = span{shown.lo - 1, shown.lo + 1}
	}
	p := fig.Add("", h.tightTimeAxis(), shown.axis(label))
	p.Heat(heatGrid(histograms, h.span, shown, k.period), "posterior density")
	if !(swings(truth) > blotSwings/2) { // else it would hide the map
		drawTruthOnTop(p, truthT, truth)
	}
}

// drawOneMoment draws the density of a run that has only one time.
func drawOneMoment(p *figure.Panel, h histogram) {
	var x, density []float64
	for i, mass := range h.mass {
		x, density = append(x, h.edge(float64(i)+0.5)), append(density, mass*float64(len(h.mass))/h.width())
	}
	style := figure.Style{Label: "posterior density", Color: estimateColor}
	p.Band(x, make([]float64, len(x)), density, style)
	p.Line(x, density, style)
}

// wholePathsUpTo is the most rows for which paths are drawn from end to end. More would merge into a blot.
const wholePathsUpTo = 20000

func (f *folder) pathsChart(ctx context.Context, h *history) (chart, error) {
	c := chart{"paths", "Particle paths", "A few of the particles.", stacked(len(h.tracks))}
	if f.summary.Method == "bootstrap" || f.summary.Method == "weighted" {
		c.caption += " A path jumps where resampling replaces its particle."
	}
	var err error
	if h.rows > wholePathsUpTo {
		c.caption += " Only the end of the run is shown."
		if h, err = f.readHistory(ctx, h.ending()); err != nil {
			return chart{}, err
		}
	}
	paths, err := f.readPaths(ctx, h.span)
	if len(paths) == 0 {
		return chart{}, err
	}
	for i, k := range h.tracks {
		p := c.figure.Add("", h.timeAxis(), figure.Axis{})
		var values [][]float64
		for _, path := range paths {
			t, y := path[i].line()
			values = append(values, y)
			p.Line(t, y, figure.Style{Label: "particles", Color: figure.Fade(estimateColor, 0.4), Width: 0.7})
		}
		t, truth := k.truth.line()
		drawTruthOnTop(p, t, truth)
		_, mean := k.mean.line()
		all := slices.Concat(values...)
		core := reach(mean, truth, []float64{percentile(all, 0.02), percentile(all, 0.98)})
		p.Y = view(core, reach(truth, all), k.period).axis(k.name)
	}
	return c, err
}
