package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/plot/checks"
	"example.com/fpf/internal/plot/figure"
)

func forecastsChart(h *history) chart {
	c := chart{name: "forecasts", heading: "Forecasts", caption: "Each reading, on the 90% band that the readings before it gave. About one in ten should fall outside, or fewer if they are small counts.", figure: stacked(len(h.forecasts.drawn))}
	for _, s := range h.forecasts.drawn {
		p := c.figure.Add("", h.timeAxis(), figure.Axis{})
		s.drawBand(p)
		h.markEndOfData(p)
		if s.Count > wholeUpTo {
			c.caption = "The readings, on the 90% band that the readings before them gave. There are too many to draw, so the dots are mostly the extremes; the histograms below count them all."
		}
	}
	return c
}

func (s *sensor) drawBand(p *figure.Panel) {
	period := s.turns.period
	t, lo, hi := envelope(&s.low, &s.high)
	t, lo, hi = fold(t, lo, hi, period)
	centreT, centre := s.centre.line()
	centreT, centre, _ = fold(centreT, centre, centre, period)
	read := scatter{label: "readings"}
	read.t, read.y = s.read.dots()
	core := reach([]float64{percentile(lo, 0.1), percentile(hi, 0.9), percentile(read.y, 0.02), percentile(read.y, 0.98)}, s.limits.values())
	shown := view(core, period, lo, hi, read.y)
	p.Y = shown.axis(s.Name)
	if s.continuous {
		p.Y.Label += ", as a rate"
	}
	band := figure.Style{Label: "median and 90% band", Color: estimateColor}
	p.Band(t, lo, hi, band)
	p.Line(centreT, centre, lineStyle(band.Label, estimateColor, centre))
	read.draw(p, shown, dotStyle(read.label, figure.Black, len(read.t)))
	s.limits.draw(p)
}

// fewestDrawn is how many readings a histogram needs to have a shape.
const fewestDrawn = 8

func checksChart(h *history) chart {
	c := chart{name: "checks", heading: "Checks", caption: "The histogram shows where the readings fell in their forecasts (the probability integral transform). It is level if the model is right; a U means forecasts that are too narrow, " +
		"a hump ones that are too wide, and a slope a bias. The autocorrelation of the innovations should be near 0. " +
		"By chance, about one bar in twenty crosses the dashed lines.", figure: &figure.Figure{Width: pageWidth, Columns: 2, PanelHeight: 110}}
	replicated := false
	for _, s := range h.forecasts.drawn {
		k := slices.IndexFunc(h.forecasts.verdict, func(r checks.Result) bool { return r.Sensor == s.Sensor })
		if s.Times() < fewestDrawn {
			continue
		}
		replicated = replicated || s.Times() < s.Count
		drawLevels(c.figure.Add(s.Name+": where its "+phrase.Count(s.Times(), "reading")+" fell", figure.Axis{Label: "forecast probability below the reading", Min: 0, Max: 1},
			figure.Axis{Label: "readings", Zero: true, Integer: true}), s.Sensor)
		if m := h.forecasts.verdict[k].Memory; len(m.Correlations) > 0 {
			drawMemory(c.figure.Add(s.Name+": autocorrelation", figure.Axis{Label: "lag", Integer: true}, figure.Axis{}), m)
		}
	}
	if replicated {
		c.caption += " Readings of one time share their forecast's error, so one of them, picked at random, stands for each time."
	}
	return c
}

var guideStyle = figure.Style{Color: figure.Grey, Dashed: true}

func drawLevels(p *figure.Panel, s *checks.Sensor) {
	counts := s.Histogram()
	width := 1 / float64(len(counts))
	drawBars(p, width/2, width, 0.94, counts)
	even := distuv.Binomial{N: float64(s.Times()), P: width}
	for _, level := range []float64{0.025, 0.975} {
		count := max(0, math.Floor(even.Mean()-4*even.StdDev()))
		for even.CDF(count) < level {
			count++
		}
		p.HLine(count, guideStyle)
	}
}

func drawMemory(p *figure.Panel, m checks.Memory) {
	if m.Summed > 1 {
		p.Title += fmt.Sprintf(", of sums of %d", m.Summed)
	}
	chance := 1.96 / math.Sqrt(m.Terms)
	r := reach(m.Correlations)
	limit := 1.1 * max(1.5*chance, r.hi, -r.lo)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0.3, float64(len(m.Correlations))+0.7, -limit, limit
	drawBars(p, 1, 1, 0.5, m.Correlations)
	p.HLine(-chance, guideStyle)
	p.HLine(chance, guideStyle)
}

// drawBars draws evenly spaced bars, each of which fills a share of its place.
func drawBars(p *figure.Panel, first, spacing, share float64, heights []float64) {
	var x, y []float64
	for i, height := range heights {
		centre := first + float64(i)*spacing
		x, y = append(x, centre-share*spacing/2, centre+share*spacing/2, math.NaN()), append(y, height, height, math.NaN())
	}
	p.Bars(x, y, figure.Style{Color: figure.Fade(estimateColor, 0.7)})
}
