package compare

import (
	"math"
	"slices"

	"example.com/fpf/internal/plot/figure"
)

// Figure sets each method's errors against its time, with a row of panels for each model. Lines join a method's particle counts.
func Figure(comparisons []*Comparison) *figure.Figure {
	drawn := slices.DeleteFunc([]Measure{Distance, RMSE, CRPS}, func(m Measure) bool {
		return !slices.ContainsFunc(comparisons, func(c *Comparison) bool { return c.has(m) })
	})
	if len(drawn) < 2 {
		drawn = append(drawn, LogLik)
	}
	fig := &figure.Figure{Width: 1000, Columns: len(drawn), PanelHeight: 260}
	var methods []string
	for _, c := range comparisons {
		for _, row := range c.Rows {
			if !slices.Contains(methods, row.Method) {
				methods = append(methods, row.Method)
			}
		}
		for _, measure := range drawn {
			p := fig.Add(c.Name+": "+measureNames[measure], figure.Axis{Label: "seconds for a run", Log: true}, figure.Axis{Log: measure == Distance})
			p.Blank = !c.has(measure)
			for k, method := range methods {
				c.drawMethod(p, method, measure, k)
			}
		}
	}
	return fig
}

func (c *Comparison) has(measure Measure) bool {
	return slices.ContainsFunc(c.Rows, func(r *Row) bool {
		mean, _ := r.summary(measure)
		return !math.IsNaN(mean)
	})
}

// drawMethod draws each mean with a bar of one standard error either way. There are few colours, so later methods are dashed and smaller.
func (c *Comparison) drawMethod(p *figure.Panel, method string, measure Measure, index int) {
	const colours = 8
	var seconds, means, lows, highs []float64
	for _, row := range c.Rows {
		mean, standardError := row.summary(measure)
		if row.Method == method && !math.IsNaN(mean) && (mean > 0 || measure != Distance) {
			took, _ := row.summary(Seconds)
			seconds, means = append(seconds, took), append(means, mean)
			lows, highs = append(lows, mean-standardError), append(highs, mean+standardError)
		}
	}
	if len(means) == 0 {
		return
	}
	style := figure.Style{Label: method, Color: figure.Color(index), Dashed: index >= colours}
	p.ErrorBars(seconds, lows, highs, figure.Style{Color: style.Color})
	p.Line(seconds, means, style)
	style.Width = 8 - 3*float64(min(index/colours, 1))
	p.Points(seconds, means, style)
}
