package plot

import (
	"context"
	"slices"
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
	var mapped, stacks, fitted []string
	spread := slices.DeleteFunc(slices.Clone(h.tracks), (*track).certain)
	fig := stacked(len(spread))
	for _, k := range spread {
		histograms := densities[slices.Index(h.tracks, k)]
		if first, count := k.regimes(); count > 0 && len(histograms) > 1 {
			if count > 2 { // the first figure has all that there is to know of two values
				k.drawRegimes(fig.Add("", h.tightTimeAxis(), figure.Axis{}), histograms, first, count)
				stacks = append(stacks, k.name)
			}
			continue
		}
		if len(histograms) < min(fewestHistograms, (h.rows+1)/2) {
			fitted, histograms = append(fitted, k.name), nil
			for _, q := range k.quantiles.items {
				histograms = append(histograms, q.histogram())
			}
		}
		k.drawPosterior(fig, h, histograms)
		mapped = append(mapped, k.name)
	}
	var sentences []string
	say := func(applies bool, sentence string) {
		if applies {
			sentences = append(sentences, sentence)
		}
	}
	heat := len(mapped) > 0 && h.rows > 1
	say(len(mapped) > 0 && !heat, "The density of each state at t = "+timeText(h.lo)+".")
	say(heat, "The density of each state over time, with each moment scaled to its own peak.")
	say(heat && len(fitted) < len(mapped), "Where there are two dark ridges, there are two modes.")
	say(heat && h.rows > closeUpAbove, "The columns are snapshots, which grow further apart as the run goes on.")
	say(len(stacks) > 0, "The probabilities of the values of "+strings.Join(stacks, ", ")+" are stacked.")
	if len(fitted) > 0 {
		f.note("the heat map of %s is fitted to the quantiles and cannot show two modes: %s has too few rows for it", strings.Join(fitted, ", "), output.DensityFile)
	}
	return chart{name: "posterior", heading: "Posterior", caption: strings.Join(sentences, " "), figure: fig}, err
}

// certain reports whether the state is known exactly throughout, so that it has no density to draw.
func (k *track) certain() bool {
	widths, _ := k.bandWidths()
	return !(reach(widths).hi > 0)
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
	p.Heat(heatGrid(histograms, h.span, shown, k.period), figure.Axis{Label: "density ÷ its peak", Min: 0, Max: 1})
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
