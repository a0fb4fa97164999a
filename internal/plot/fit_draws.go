package plot

import (
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// draws are one param's, by chain.
type draws struct {
	name    string
	chains  [][]float64
	shown   span
	unknown *model.Unknown // nil without the model
}

func (f *folder) drawCharts(params []output.FitEstimate) ([]chart, error) {
	table, err := output.OpenTable(f.dir, output.DrawsFile)
	if err != nil || len(table.Header) < 2+len(params) {
		f.note("there are no draws to show: %s is missing", output.DrawsFile)
		return nil, nil
	}
	defer table.Close()
	all := make([]draws, len(params))
	for last := ""; table.Next(); last = table.Text(0) {
		for k := range all {
			d := &all[k]
			if table.Text(0) != last || d.chains == nil {
				d.chains = append(d.chains, nil)
			}
			d.chains[len(d.chains)-1] = append(d.chains[len(d.chains)-1], table.Number(2+k))
		}
	}
	if table.Err() != nil || len(all) == 0 || all[0].chains == nil {
		return nil, table.Err()
	}
	for k := range all {
		d, values := &all[k], slices.Concat(all[k].chains...)
		d.name, d.shown = params[k].Param, span{percentile(values, 0.002), percentile(values, 0.998)}.widened(0.08)
		for j := 0; f.model != nil && j < len(f.model.Unknowns); j++ {
			if u := &f.model.Unknowns[j]; u.Prior != nil && (u.Name == d.name || u.Each && strings.HasPrefix(d.name, u.Name+"[")) {
				d.unknown, d.shown = u, d.shown.within(span{u.Lo, u.Hi})
			}
		}
	}
	charts := []chart{tracesChart(all)}
	if len(all[0].chains) > 1 {
		charts = append(charts, chainRanksChart(all))
	}
	if len(all) > mostPaired {
		f.note("the pair plot shows the first %d params", mostPaired)
	}
	if len(all) > 1 {
		charts = append(charts, pairsChart(all[:min(len(all), mostPaired)]))
	}
	return charts, nil
}

// everyFew keeps about most of the values, evenly spread, and their numbers from 1.
func everyFew(values []float64, most int) (numbers, kept []float64) {
	for k := 0; k < len(values); k += max(1, len(values)/most) {
		numbers, kept = append(numbers, float64(k+1)), append(kept, values[k])
	}
	return numbers, kept
}

func tracesChart(all []draws) chart {
	fig := &figure.Figure{Width: pageWidth, Columns: 2, PanelHeight: 130}
	for _, d := range all {
		d.drawDensity(fig.Add("", d.shown.axis(d.name), figure.Axis{Label: "density", Zero: true}))
		trace := fig.Add("", figure.Axis{Label: "draw", Tight: true, Integer: true}, figure.Axis{Label: d.name})
		for c, values := range d.chains {
			numbers, kept := everyFew(values, 150)
			trace.Line(numbers, kept, figure.Style{Color: figure.Fade(figure.Color(c), 0.6), Width: 0.7})
		}
	}
	return chart{name: "traces", heading: "Posteriors and traces", caption: "Each param's posterior, with its prior on the same scale, " +
		"and then its chains, each in its own colour. Chains that have mixed make one even band.", figure: fig}
}

// drawDensity draws a histogram of the draws, and the prior as it is cut off at the bounds.
func (d *draws) drawDensity(p *figure.Panel) {
	const bins, priorPoints = 36, 150
	if !(d.shown.width() > 0) {
		return
	}
	values, width := slices.Concat(d.chains...), d.shown.width()/bins
	density := make([]float64, bins)
	for _, v := range values {
		if bin := (v - d.shown.lo) / width; 0 <= bin && bin < bins {
			density[int(bin)] += 1 / (width * float64(len(values)))
		}
	}
	var x, y []float64
	for bin, height := range density {
		x, y = append(x, d.shown.lo+float64(bin)*width, d.shown.lo+float64(bin+1)*width), append(y, height, height)
	}
	p.Bars(x, y, figure.Style{Label: "posterior", Color: figure.Fade(estimateColor, 0.55)})
	if d.unknown == nil {
		return
	}
	_, share := d.unknown.PriorQuantiles()
	x, y = make([]float64, priorPoints), make([]float64, priorPoints)
	for k := range x {
		x[k] = d.shown.lo + d.shown.width()*(float64(k)+0.5)/priorPoints
		y[k] = math.Exp(d.unknown.LogPrior(x[k])) / share
	}
	p.Y.Max = 1.08 * min(max(slices.Max(density), reach(y).hi), 2*slices.Max(density))
	p.Line(x, y, figure.Style{Label: "prior", Color: truthColor})
}

func pairsChart(all []draws) chart {
	n := len(all)
	fig := &figure.Figure{Width: pageWidth, Columns: n, PanelHeight: min(0.62*pageWidth/float64(n), 300)}
	narrow := &figure.Figure{Width: phoneWidth, Columns: min(n-1, 2), PanelHeight: 220 / float64(min(n-1, 2))}
	for row, a := range all {
		for column, b := range all {
			x, y := b.shown.axis(""), a.shown.axis("")
			if row == n-1 {
				x.Label = b.name
			}
			if column == 0 {
				y.Label = a.name
			}
			x.Unlabelled, y.Unlabelled = row < n-1, column > 0 || row == 0
			switch {
			case column == row:
				y.Min, y.Max, y.Zero = 0, 0, true
				a.drawDensity(fig.Add("", x, y))
			case column < row:
				_, xs := everyFew(slices.Concat(b.chains...), 600)
				_, ys := everyFew(slices.Concat(a.chains...), 600)
				style := figure.Style{Color: figure.Fade(estimateColor, 0.35), Width: 2.6}
				fig.Add("", x, y).Points(xs, ys, style)
				narrow.Add("", b.shown.axis(b.name), a.shown.axis(a.name)).Points(xs, ys, style)
			default:
				fig.Add("", figure.Axis{}, figure.Axis{}).Blank = true
			}
		}
	}
	return chart{name: "pairs", heading: "Pairs", caption: "Draws of each two params. A thin cloud means that the data tells a combination of them better than it tells either.",
		figure: fig, narrow: narrow}
}
