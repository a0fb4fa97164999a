package plot

import (
	"context"
	"math"
	"slices"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

var fitChartNames = []string{"profiles", "traces", "ranks", "pairs", "forecasts", "checks"}

// mostParams is how many params the figures of a fit show, and mostPaired how many of those the pair plot does.
const mostParams, mostPaired = 24, 8

// fitCharts draws the profiles of a maximum likelihood, or the draws of a posterior, and then a predictive check.
func (f *folder) fitCharts(ctx context.Context) ([]chart, error) {
	switch fit := f.summary.Fit; {
	case fit == nil || fit.Unfinished:
		f.note("there is nothing to draw, since the fit did not finish")
		return nil, nil
	case len(fit.Params) > mostParams:
		f.note("the figures show the first %d of the %d params", mostParams, len(fit.Params))
	}
	params := f.summary.Fit.Params[:min(len(f.summary.Fit.Params), mostParams)]
	draw := f.profileCharts
	if f.summary.Fit.Posterior {
		draw = f.drawCharts
	}
	charts, err := draw(params)
	if err != nil {
		return nil, err
	}
	check, err := f.predictiveCharts(ctx)
	return slices.DeleteFunc(append(charts, check...), chart.empty), err
}

// fallAt95 is how far a profile has fallen at the ends of the 95% interval.
const fallAt95 = 1.9207

func (f *folder) profileCharts(params []output.FitEstimate) ([]chart, error) {
	table, err := output.OpenTable(f.dir, output.ProfilesFile)
	if err != nil || len(table.Header) < 3 || f.summary.LogLik == nil {
		f.note("there are no profiles to draw: %s is missing", output.ProfilesFile)
		return nil, nil
	}
	defer table.Close()
	values, heights := map[string][]float64{}, map[string][]float64{}
	for table.Next() {
		name := table.Text(0)
		values[name], heights[name] = append(values[name], table.Number(1)), append(heights[name], table.Number(2)-*f.summary.LogLik)
	}
	if len(values) == 0 {
		f.note("the likelihood is too noisy for profiles, so the intervals come from the standard errors")
		return nil, table.Err()
	}
	fig := &figure.Figure{Width: pageWidth, Columns: min(len(params), 3), PanelHeight: 210}
	if len(params) == 4 {
		fig.Columns = 2
	}
	for _, e := range params {
		drawProfile(fig, e, values[e.Param], heights[e.Param])
	}
	return []chart{{name: "profiles", heading: "Likelihood profiles", caption: "The greatest log-likelihood at each value of one param, over all values of the others, counted from the maximum. " +
		"The 95% interval is where it is above the dashed line. Dots were worked out, and the line joins them.", figure: fig}}, table.Err()
}

func drawProfile(fig *figure.Figure, e output.FitEstimate, x, y []float64) {
	whole := reach(x)
	logarithmic := whole.lo > 0 && whole.hi > 300*whole.lo && (e.Lo == nil || *e.Lo > 0 || e.Hi == nil)
	panel := fig.Add("", figure.Axis{Label: e.Param, Log: logarithmic}, figure.Axis{Label: "log-likelihood", Min: -3.6, Max: max(0.3, reach(y).hi+0.1)})
	lineX, lineY := joinProfile(x, y)
	panel.Line(lineX, lineY, figure.Style{Color: estimateColor})
	panel.Points(x, y, figure.Style{Color: estimateColor, Width: 4.5})
	panel.HLine(-fallAt95, figure.Style{Label: "95% limit", Color: figure.Grey, Dashed: true})
	panel.VLine(e.Estimate, figure.Style{Label: "estimate", Color: truthColor})
}

// joinProfile draws a parabola between each two points: the root of a profile's fall is nearly a straight line.
func joinProfile(x, y []float64) (lineX, lineY []float64) {
	const pieces = 12
	if len(x) == 0 {
		return nil, nil
	}
	top := slices.Max(y)
	for k := range len(x) - 1 {
		from, to := math.Sqrt(top-y[k]), math.Sqrt(top-y[k+1])
		for piece := range pieces + 1 {
			share := float64(piece) / pieces
			lineX, lineY = append(lineX, x[k]+share*(x[k+1]-x[k])), append(lineY, top-math.Pow(from+share*(to-from), 2))
		}
	}
	return lineX, lineY
}
