package plot

import (
	"image/color"
	"math"

	"example.com/fpf/internal/plot/figure"
)

// The colours of the things that recur from figure to figure.
var (
	estimateColor = figure.Blue
	truthColor    = figure.Vermilion
	readingColors = [mostOnOneState]color.NRGBA{figure.Black, figure.Green, figure.Purple}
)

// swings returns how many times over a series travels its own range.
func swings(y []float64) float64 {
	travel := 0.0
	for i := 1; i < len(y); i++ {
		if step := math.Abs(y[i] - y[i-1]); finite(step) {
			travel += step
		}
	}
	return travel / reach(y).width()
}

// blotSwings is the number of swings at which a line turns into a blot.
const blotSwings = 200

// lineStyle draws a busier series more finely, and a blot so that what lies behind it shows.
func lineStyle(label string, c color.NRGBA, y []float64) figure.Style {
	s := figure.Style{Label: label, Color: c, Width: 1.7}
	switch n := swings(y); {
	case n > blotSwings:
		s.Width, s.Color = 0.8, figure.Fade(c, 0.55)
	case n > 60:
		s.Width = 1
	case n > 20:
		s.Width = 1.3
	}
	return s
}

// drawTruthOnTop draws the truth so that it hides little: as a line with a white edge,
// as dots if it is busy, and not at all if even those would be too many.
func drawTruthOnTop(p *figure.Panel, truth *curve) {
	t, y := truth.line()
	switch busy := swings(y) > 50; {
	case len(y) == 0, busy && truth.count > closeUpAbove:
	case busy:
		p.Points(t, y, figure.Style{Label: "truth", Color: truthColor, Width: 2.5})
	default:
		style := lineStyle("truth", truthColor, y)
		p.Line(t, y, figure.Style{Color: color.NRGBA{0xff, 0xff, 0xff, 0xc0}, Width: style.Width + 1.4})
		p.Line(t, y, style)
	}
}

// dotStyle draws more dots smaller and fainter.
func dotStyle(label string, c color.NRGBA, dots int) figure.Style {
	switch {
	case dots > 1000:
		return figure.Style{Label: label, Color: figure.Fade(c, 0.5), Width: 2.3}
	case dots > 200:
		return figure.Style{Label: label, Color: figure.Fade(c, 0.55), Width: 3}
	}
	return figure.Style{Label: label, Color: figure.Fade(c, 0.65), Width: 4.5}
}

// blots reports whether a curve has too many swings to be drawn as a line.
func (c *curve) blots() bool {
	_, y := c.line()
	return c.count > closeUpAbove && c.period == 0 && swings(y) > blotSwings
}

// drawCurve draws a line. If that would be a blot, it draws the curve's range and average in slots of time.
func drawCurve(p *figure.Panel, c *curve, label string, ink color.NRGBA) {
	t, y := c.line()
	if len(y) == 0 {
		return
	}
	if c.blots() {
		coarse := c.summary()
		times, lo, hi := envelope(coarse, coarse)
		p.Band(times, lo, hi, figure.Style{Label: label, Color: figure.Fade(ink, 0.3)})
		for _, edge := range [][]float64{lo, hi} {
			p.Line(times, edge, figure.Style{Color: figure.Fade(ink, 0.6), Width: 0.7})
		}
		t, y = coarse.averages()
	}
	p.Line(t, y, lineStyle(label, ink, y))
}
