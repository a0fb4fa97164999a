package plot

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/plot/figure"
	"example.com/fpf/internal/sde"
)

// parametersChart sets the prior of each unknown parameter beside its last posterior, and says what was learned.
func (f *folder) parametersChart(ctx context.Context, h *history) (chart, error) {
	unknown := func(s state) bool { return s.still }
	if !h.estimated || f.model == nil || !slices.ContainsFunc(f.shown, unknown) {
		return chart{}, nil
	}
	prior := f.drawPrior(h.lo)
	densities, err := f.readDensities(ctx, h.span)
	c := chart{name: "parameters", heading: "Parameters", caption: "Each unknown parameter before any reading, and at t = " + timeText(h.hi) + ". Where the two look alike, the data says little.",
		figure: &figure.Figure{Width: pageWidth, Columns: 2, PanelHeight: 150}}
	for i, k := range h.tracks {
		if !unknown(k.state) || prior == nil || stat.Variance(prior[k.index], nil) == 0 || len(k.quantiles.items) == 0 {
			continue
		}
		last := k.last.histogram()
		if n := len(densities[i]); n > 0 && densities[i][n-1].t == h.hi {
			last = densities[i][n-1]
		}
		slices.Sort(prior[k.index])
		k.drawLearning(c.figure.Add("", figure.Axis{Label: k.name}, figure.Axis{Label: "density", Zero: true}), prior[k.index], last)
		f.findings = append(f.findings, k.learned(prior[k.index]))
	}
	if len(c.figure.Panels) == 1 {
		c.figure.Columns, c.figure.PanelHeight = 1, 200
	}
	return c, err
}

// drawPrior is nil if the prior cannot be drawn without the data.
func (f *folder) drawPrior(t float64) [][]float64 {
	const most, mostNumbers = 50_000, 1 << 22
	m := f.model
	if m.PriorFile != "" && m.PriorSamples == nil {
		return nil
	}
	env := &expr.Env{X: gain.Columns(len(m.States), min(most, mostNumbers/len(m.States))), T: t, Inputs: slices.Repeat([]float64{math.NaN()}, len(m.Inputs))}
	if sde.DrawPrior(m, env, nil, sde.NewRandom(m.Seed, sde.Filtering), true) != nil {
		return nil
	}
	return env.X
}

func sortedQuantile(sorted []float64, level float64) float64 {
	return sorted[int(level*float64(len(sorted)-1))]
}

// drawLearning shows as much of the prior as leaves the posterior wide enough to see.
func (k *track) drawLearning(p *figure.Panel, prior []float64, posterior histogram) {
	const bins, widest = 60, 3
	own := span{posterior.quantile(0.002), posterior.quantile(0.998)}
	shown := reach([]float64{own.lo, own.hi, sortedQuantile(prior, 0.005), sortedQuantile(prior, 0.995)})
	if own.width() > 0 {
		shown = shown.within(own.widened(widest))
	}
	shown = shown.widened(0.03)
	before := histogram{span: shown, mass: make([]float64, bins)}
	for _, x := range prior {
		if shown.lo <= x && x < shown.hi {
			before.mass[min(int((x-shown.lo)/shown.width()*bins), bins-1)] += 1 / float64(len(prior))
		}
	}
	p.X.Min, p.X.Max = shown.lo, shown.hi
	before.draw(p, figure.Style{Label: "prior", Color: figure.Grey})
	if posterior.width() > 0 {
		posterior.draw(p, figure.Style{Label: "posterior", Color: estimateColor})
	} else {
		p.VLine(posterior.lo, figure.Style{Label: "posterior", Color: estimateColor, Width: 2})
	}
	if _, truth := k.truth.line(); len(truth) > 0 {
		p.VLine(truth[len(truth)-1], figure.Style{Label: "truth", Color: truthColor, Width: 1.7})
	}
}

// learned compares the widths of the 90% intervals.
func (k *track) learned(prior []float64) string {
	before, after := sortedQuantile(prior, 0.95)-sortedQuantile(prior, 0.05), k.last.below+k.last.above
	interval := fmt.Sprintf("its 90%% interval is %s to %s", estimateText(k.last.median-k.last.below, after), estimateText(k.last.median+k.last.above, after))
	switch {
	case after > 0.8*before:
		return fmt.Sprintf("The data says little about %s: %s, which is about as wide as the prior's.", k.name, interval)
	case after == 0:
		return fmt.Sprintf("The data settles %s at %s.", k.name, estimateText(k.last.median, 0))
	}
	return fmt.Sprintf("The data narrows %s: %s, which is %s%% as wide as the prior's.", k.name, interval, strconv.FormatFloat(100*after/before, 'g', 2, 64))
}
