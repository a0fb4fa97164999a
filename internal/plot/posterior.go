package plot

import (
	"context"
	"strings"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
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
		if first, count := k.regimes(); count > 0 && len(densities[i]) > 1 {
			k.drawRegimes(c.figure.Add("", h.tightTimeAxis(), figure.Axis{}), densities[i], first, count)
		} else if len(histograms) > 0 {
			k.drawPosterior(c.figure, h, histograms)
		}
	}
	if names := strings.Join(fitted, ", "); names != "" {
		f.note("the heat map of %s is fitted to the quantiles and cannot show two modes: %s has too few rows for it", names, output.DensityFile)
	}
	if len(fitted) < len(h.tracks) {
		c.caption += " Two dark ridges are two modes."
	}
	if h.rows > closeUpAbove {
		c.caption += " The columns are snapshots, which grow further apart as the run goes on."
	}
	if h.rows == 1 {
		c.caption = "The density of each state at t = " + timeText(h.lo) + "."
	}
	return c, err
}

// bandWidths returns the width of the 90% band, and its median, at evenly spaced rows.
func (k *track) bandWidths() (widths, medians []float64) {
	for _, q := range k.quantiles.items {
		widths, medians = append(widths, q.below+q.above), append(medians, q.median)
	}
	return widths, medians
}

// narrow reports whether the posterior is so thin beside the state's travels that it would be drawn as a line.
func (k *track) narrow() bool {
	widths, medians := k.bandWidths()
	typical := percentile(widths, 0.5)
	return k.period == 0 && typical > 0 && typical < 0.11*reach(medians).width()
}

// cloudFrame returns the label and the truth for a panel that shows a state's whole posterior,
// and the values that it must hold. The panel of a narrow posterior follows the mean.
func (k *track) cloudFrame() (label string, truth *curve, held []float64) {
	if k.narrow() {
		_, miss := k.miss.line()
		return k.name + " − mean", &k.miss, []float64{0, percentile(miss, 0.01), percentile(miss, 0.99)}
	}
	_, mean := k.mean.line()
	_, values := k.truth.line()
	return k.name, &k.truth, append(mean, values...)
}

func (k *track) drawPosterior(fig *figure.Figure, h *history, histograms []histogram) {
	if widths, _ := k.bandWidths(); reach(widths).hi == 0 {
		t, mean := k.mean.line()
		fig.Add("", h.tightTimeAxis(), figure.Axis{Label: k.name}).Line(t, mean, lineStyle("no spread", estimateColor, mean))
		return
	}
	if h.rows == 1 {
		histograms[0].draw(fig.Add("", figure.Axis{Label: k.name}, figure.Axis{Label: "density", Zero: true}), figure.Style{Label: "posterior density", Color: estimateColor})
		fig.ShareX = false
		return
	}
	narrow := k.narrow()
	var lo, hi []float64
	for i := range histograms {
		g := &histograms[i]
		if mean := g.mean(); narrow {
			g.span = span{g.lo - mean, g.hi - mean}
		}
		lo, hi = append(lo, g.quantile(0.005)), append(hi, g.quantile(0.995))
	}
	label, truth, held := k.cloudFrame()
	shown := view(reach(held, []float64{percentile(lo, 0.1), percentile(hi, 0.9)}), k.period, lo, hi)
	p := fig.Add("", h.tightTimeAxis(), shown.axis(label))
	p.Heat(heatGrid(histograms, h.span, shown, k.period), "posterior density")
	drawTruthOnTop(p, truth)
}

// draw draws the density as a curve.
func (h *histogram) draw(p *figure.Panel, style figure.Style) {
	var x, density []float64
	for i, mass := range h.mass {
		x, density = append(x, h.edge(float64(i)+0.5)), append(density, mass*float64(len(h.mass))/h.width())
	}
	p.Band(x, make([]float64, len(x)), density, style)
	p.Line(x, density, style)
}
