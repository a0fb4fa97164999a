package plot

import (
	"context"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
	"example.com/fpf/internal/series"
)

const (
	closeUpAbove = 5000 // rows; a longer run also gets a close-up
	closeUpRows  = 500
	pageWidth    = 1000
	phoneWidth   = 360
)

// charts reads the folder and draws whatever it has the files for.
func (f *folder) charts(ctx context.Context) ([]chart, error) {
	if f.summary.Command == output.FitCommand {
		return f.fitCharts(ctx)
	}
	h, err := f.readHistory(ctx, output.EstimatesFile, f.window)
	if err != nil {
		return nil, err
	}
	if h.rows == 0 && f.window != everything {
		return nil, &mistake.Error{File: f.dir, Message: "the run has no rows between --from and --to"}
	}
	if !h.estimated && f.summary.Command != "simulate" {
		f.note("there are no estimates to draw: %s is missing or has no rows", output.EstimatesFile)
	}
	if h.rows == 0 {
		return nil, nil
	}
	source := f.openData()
	if err := f.addReadings(ctx, source, h); err != nil {
		return nil, err
	}
	if h.forecasts, err = f.readForecasts(ctx, h.span); err != nil {
		return nil, err
	}
	f.verdict = h.forecasts.verdict
	var charts []chart
	for _, draw := range []func(context.Context, *history) (chart, error){
		f.seriesChart,
		always(estimatesChart),
		func(ctx context.Context, h *history) (chart, error) { return f.closeUpChart(ctx, h, source) },
		func(ctx context.Context, h *history) (chart, error) { return f.smoothedChart(ctx, h, source) },
		always(f.overviewChart),
		always(forecastsChart),
		always(checksChart),
		f.ranksChart,
		f.parametersChart,
		always(readingsChart),
		f.posteriorChart,
		f.pathsChart,
		f.phaseChart,
		f.diagnosticsChart,
	} {
		c, err := draw(ctx, h)
		if err != nil {
			return nil, err
		}
		if !c.empty() {
			charts = append(charts, c)
		}
	}
	return charts, nil
}

func (c chart) empty() bool { return c.figure == nil || len(c.figure.Panels) == 0 }

// always adapts a chart that needs no further files.
func always(draw func(*history) chart) func(context.Context, *history) (chart, error) {
	return func(_ context.Context, h *history) (chart, error) { return draw(h), nil }
}

// closeUpChart shows the end of a run that is too long or too busy for its rows to be told apart.
func (f *folder) closeUpChart(ctx context.Context, h *history, source series.Source) (chart, error) {
	if !h.crowded() {
		return chart{}, nil
	}
	end, err := f.readHistory(ctx, output.EstimatesFile, h.ending())
	if err == nil {
		err = f.addReadings(ctx, source, end)
	}
	if err != nil {
		return chart{}, err
	}
	return chart{name: "closeup", heading: "Close-up", caption: "The end of the figure above, row by row. fpf plot --from T --to T draws any other stretch.",
		figure: estimatesChart(end).figure}, nil
}

func (h *history) crowded() bool { return h.endingShare() <= 0.25 }

// endingShare is the part of the run that a close-up shows: some hundreds of rows, and few enough swings to follow.
func (h *history) endingShare() float64 {
	const closeUpSwings, busy, fewestRows = 20, 100, 50
	if h.rows > closeUpAbove {
		return closeUpRows / float64(h.rows)
	}
	share, columns := 1.0, float64(max(stacked(len(h.tracks)+len(h.reports)).Columns, 1))
	for _, k := range h.tracks {
		_, mean := k.mean.line()
		if count := swings(mean) * columns * columns; count > busy { // a panel of half the width is under half as high
			share = min(share, max(closeUpSwings/count, fewestRows/float64(h.rows)))
		}
	}
	return share
}

// ending returns the stretch of time of the close-up.
func (h *history) ending() span { return span{h.hi - h.width()*h.endingShare(), h.hi} }

// stacked returns an empty figure for n panels on one time axis.
func stacked(n int) *figure.Figure {
	f := &figure.Figure{Width: pageWidth, ShareX: true, PanelHeight: math.Round(min(max(480/float64(max(n, 1)), 140), 320))}
	if n > 4 {
		f.Columns = 2
	}
	return f
}

// timeAxis leaves room for a dot at either end.
func (h *history) timeAxis() figure.Axis {
	axis, roomy := h.tightTimeAxis(), h.widened(0.012)
	axis.Min, axis.Max = roomy.lo, roomy.hi
	return axis
}

func (h *history) tightTimeAxis() figure.Axis {
	return figure.Axis{Label: "t", Min: h.lo, Max: h.hi, Calendar: h.calendar}
}

// reach returns the span of the finite values.
func reach(series ...[]float64) span {
	s := span{math.Inf(1), math.Inf(-1)}
	for _, values := range series {
		for _, v := range values {
			if finite(v) {
				s = span{min(s.lo, v), max(s.hi, v)}
			}
		}
	}
	return s
}

// percentile returns the finite value that the given share of them lie below, or NaN.
func percentile(values []float64, share float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	return sorted[int(math.Round(share*float64(len(sorted)-1)))]
}

// widened returns s with a share of its width added at each end.
func (s span) widened(share float64) span {
	return span{s.lo - share*s.width(), s.hi + share*s.width()}
}

func (s span) within(limit span) span { return span{max(s.lo, limit.lo), min(s.hi, limit.hi)} }

// view returns the span to show. It holds core, and every value that is no further from core than core is wide:
// a vague prior or one wild reading must not flatten everything else.
func view(core span, period float64, series ...[]float64) span {
	values := slices.Concat(series...)
	if limit := core.widened(1); core.width() > 0 {
		values = slices.DeleteFunc(values, func(v float64) bool { return v < limit.lo || v > limit.hi })
	}
	whole := reach(values, []float64{core.lo, core.hi}).widened(0.04)
	if circle := (span{-period / 2, period / 2}); period > 0 && whole.within(circle) != whole {
		return circle
	}
	return whole
}

func (s span) axis(label string) figure.Axis {
	return figure.Axis{Label: label, Min: s.lo, Max: s.hi}
}
