package plot

import (
	"context"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// gauge is a column of diagnostics.csv and how to draw it.
type gauge struct {
	column, title string
	axis          figure.Axis
	summed        bool      // show its running total
	scattered     bool      // as dots, not a line
	guides        []float64 // levels to mark; dots far beyond them do not set the scale
}

var gauges = [...]gauge{
	{column: "innovation", title: "Standardised innovation", scattered: true, guides: []float64{-2, 2}},
	{column: "loglik", title: "Log-likelihood of each row", scattered: true},
	{column: "loglik", title: "Log-likelihood so far", summed: true},
	{column: "ess", title: "Effective sample size", axis: figure.Axis{Zero: true}},
	{column: "epsilon", title: "Kernel bandwidth ε", axis: figure.Axis{Log: true}},
	{column: "limited", title: "Share of moves limited", axis: figure.Axis{Zero: true}},
	{column: "rank", title: "Rank of the kernel", axis: figure.Axis{Zero: true, Integer: true}},
	{column: "iterations", title: "Solver iterations", axis: figure.Axis{Zero: true, Integer: true}},
}

func (f *folder) readGauges(ctx context.Context, window span) (traces [len(gauges)]curve, err error) {
	r := f.open(output.DiagnosticsFile, window)
	var columns [len(gauges)]int
	var sums [len(gauges)]float64
	for i, g := range gauges {
		columns[i] = r.need(g.column)
	}
	for r.next(ctx) {
		for i, column := range columns {
			v := r.Number(column)
			if gauges[i].summed && finite(v) {
				sums[i] += v
				v = sums[i]
			}
			traces[i].add(r.t, v)
		}
	}
	return traces, r.finish()
}

// fewestGauged is how many values a column needs for a panel. A constant one has none either.
const fewestGauged = 4

func (f *folder) diagnosticsChart(ctx context.Context, h *history) (chart, error) {
	if !h.estimated || h.rows < 2 {
		return chart{}, nil
	}
	traces, err := f.readGauges(ctx, h.span)
	fig := &figure.Figure{Width: pageWidth, Columns: 2, PanelHeight: 130, ShareX: true}
	h.drawError(fig)
	for i, g := range gauges {
		if g.column == "innovation" && h.forecasts.several {
			g.title, g.guides, g.axis.Zero, traces[i] = "Innovations, RMS over each row's readings", []float64{1}, true, h.forecasts.size
		} else if g.column == "innovation" && len(h.forecasts.verdict) == 0 && (f.model == nil || len(f.model.Observations) > 1) {
			g.title, g.guides = "Largest standardised innovation of each row", nil
		}
		if _, y := traces[i].line(); len(y) >= fewestGauged && reach(y).width() > 0 {
			g.scattered = g.scattered || !g.summed && 10*traces[i].count < 9*(h.rows-1) // a line would hide the rows with no value
			g.draw(fig.Add(g.title, h.timeAxis(), g.axis), &traces[i])
		}
	}
	return chart{name: "diagnostics", heading: "Diagnostics", caption: "When the model fits, the error is about as large as the posterior sd, and the innovations are about 1 in size. " +
		"A row whose log-likelihood is far below the others' was a surprise." + h.crowdingCaption(), figure: fig}, err
}

func (h *history) drawError(fig *figure.Figure) {
	p := fig.Add("Posterior sd", h.timeAxis(), figure.Axis{Zero: true})
	label := ""
	if h.error.count > 0 {
		p.Title, label = "Error and posterior sd", "posterior sd"
		drawCurve(p, &h.error, "error of the mean", truthColor)
	}
	if len(h.means.items[0].x) > 1 {
		p.Title += ", RMS over the states"
	}
	drawCurve(p, &h.spread, label, estimateColor)
}

func (g gauge) draw(p *figure.Panel, tr *curve) {
	if g.scattered {
		t, y := tr.dots()
		shown := everything
		if len(g.guides) > 0 {
			shown = view(reach(g.guides, []float64{percentile(y, 0.02), percentile(y, 0.98)}), 0, y)
			if g.axis.Zero {
				shown.lo = 0
			}
			p.Y = shown.axis("")
		}
		scatter{t: t, y: y}.draw(p, shown, dotStyle("", figure.Black, 2*len(t)))
	} else {
		drawCurve(p, tr, "", figure.Fade(figure.Black, 0.8))
	}
	for _, level := range g.guides {
		p.HLine(level, guideStyle)
	}
}
