package figure

import (
	"image/color"
	"slices"
)

// mark is one series of a panel.
type mark interface {
	extend(x, y *extent)
	draw(c canvas, f frame)
	swatch(c canvas, b box) // its sample in the legend
	style() Style
}

// series is what lines and points have in common.
type series struct {
	x, y []float64
	look Style
}

func newSeries(x, y []float64, look Style) series {
	n := min(len(x), len(y))
	return series{slices.Clone(x[:n]), slices.Clone(y[:n]), look}
}

func (s series) style() Style { return s.look }

func (s series) extend(x, y *extent) {
	x.add(s.x...)
	y.add(s.y...)
}

// runs returns the unbroken stretches of the series that f can show.
func (s series) runs(f frame) [][]point {
	return unbroken(len(s.x), func(i int) (point, bool) { return f.point(s.x[i], s.y[i]) })
}

// unbroken collects item(0) to item(n-1), starting a new run after each that is missing.
func unbroken[T any](n int, item func(i int) (T, bool)) [][]T {
	var runs [][]T
	var run []T
	for i := range n {
		v, ok := item(i)
		if ok {
			run = append(run, v)
		}
		if len(run) > 0 && (!ok || i == n-1) {
			runs, run = append(runs, run), nil
		}
	}
	return runs
}

func (b box) centre() point { return point{(b.left + b.right) / 2, (b.top + b.bottom) / 2} }

type line struct{ series }

// Line joins the points in order, with a gap at each NaN. A point between two gaps is a dot.
func (p *Panel) Line(x, y []float64, s Style) {
	p.marks = append(p.marks, line{newSeries(x, y, s.withDefaults(lineWidth))})
}

func (l line) draw(c canvas, f frame) {
	var joined [][]point
	var alone []point
	for _, run := range l.runs(f) {
		if len(run) == 1 {
			alone = append(alone, run[0])
		} else {
			joined = append(joined, run)
		}
	}
	c.stroke(joined, l.look)
	c.dots(alone, Style{Color: l.look.Color, Width: 2 * l.look.Width})
}

func (l line) swatch(c canvas, b box) {
	look, y := l.look, b.centre().y
	look.Width, look.Color.A = max(look.Width, lineWidth), max(look.Color.A, 0xa0)
	c.stroke([][]point{{{b.left, y}, {b.right, y}}}, look)
}

type points struct{ series }

// Points draws a dot at each point.
func (p *Panel) Points(x, y []float64, s Style) {
	p.marks = append(p.marks, points{newSeries(x, y, s.withDefaults(pointWidth))})
}

func (p points) draw(c canvas, f frame) { c.dots(slices.Concat(p.runs(f)...), p.look) }

func (p points) swatch(c canvas, b box) {
	look := p.look
	look.Width, look.Color.A = max(look.Width, 4.5), max(look.Color.A, 0xa0)
	c.dots([]point{b.centre()}, look)
}

// limits are values that something is known only to lie beyond.
type limits struct {
	series
	side float64 // on the page: 1 for below, −1 for above
}

// Limits draws a triangle at each point, which points up if the value lies above it, and otherwise down.
func (p *Panel) Limits(x, y []float64, above bool, s Style) {
	l := limits{newSeries(x, y, s.withDefaults(8)), 1}
	if above {
		l.side = -1
	}
	p.marks = append(p.marks, l)
}

func (l limits) triangle(at point) []point {
	half := l.look.Width / 2
	return []point{{at.x - half, at.y - l.side*half/2}, {at.x + half, at.y - l.side*half/2}, {at.x, at.y + l.side*half*1.2}}
}

func (l limits) draw(c canvas, f frame) {
	var triangles [][]point
	for _, at := range slices.Concat(l.runs(f)...) {
		triangles = append(triangles, l.triangle(at))
	}
	c.fill(triangles, l.look.Color)
}

func (l limits) swatch(c canvas, b box) { c.fill([][]point{l.triangle(b.centre())}, l.look.Color) }

// level is a line across the whole panel.
type level struct {
	line
	value    float64
	vertical bool
}

// HLine draws a line across the panel at y.
func (p *Panel) HLine(y float64, s Style) {
	p.marks = append(p.marks, level{line{series{look: s.withDefaults(1)}}, y, false})
}

// VLine draws a line up the panel at x.
func (p *Panel) VLine(x float64, s Style) {
	p.marks = append(p.marks, level{line{series{look: s.withDefaults(1)}}, x, true})
}

func (l level) extend(x, y *extent) {
	if l.vertical {
		x.add(l.value)
	} else {
		y.add(l.value)
	}
}

func (l level) draw(c canvas, f frame) {
	if x, ok := f.x.position(l.value); ok && l.vertical {
		c.stroke([][]point{{{x, f.y.from}, {x, f.y.to}}}, l.look)
	}
	if y, ok := f.y.position(l.value); ok && !l.vertical {
		c.stroke([][]point{{{f.x.from, y}, {f.x.to, y}}}, l.look)
	}
}

// intervals is what bands and error bars have in common. Its y are the lower ends.
type intervals struct {
	series
	upper []float64
}

func newIntervals(x, lo, hi []float64, look Style) intervals {
	n := min(len(x), len(lo), len(hi))
	return intervals{newSeries(x[:n], lo, look), slices.Clone(hi[:n])}
}

func (v intervals) extend(x, y *extent) {
	v.series.extend(x, y)
	y.add(v.upper...)
}

// ends returns the unbroken stretches of lower and upper ends.
func (v intervals) ends(f frame) [][][2]point {
	return unbroken(len(v.x), func(i int) ([2]point, bool) {
		top, topOK := f.point(v.x[i], v.upper[i])
		bottom, bottomOK := f.y.lowerEnd(v.y[i])
		return [2]point{{top.x, bottom}, top}, topOK && bottomOK
	})
}

type band struct {
	intervals
	shade color.NRGBA
}

// Band shades the area from lo to hi in a pale form of the style's colour.
func (p *Panel) Band(x, lo, hi []float64, s Style) {
	s = s.withDefaults(0)
	p.marks = append(p.marks, band{newIntervals(x, lo, hi, s), Fade(s.Color, bandOpacity)})
}

// Fill is Band in the style's own colour.
func (p *Panel) Fill(x, lo, hi []float64, s Style) {
	s = s.withDefaults(0)
	p.marks = append(p.marks, band{newIntervals(x, lo, hi, s), s.Color})
}

// Bars fills the area between 0 and an outline, which has two points for the top of each bar.
func (p *Panel) Bars(x, y []float64, s Style) { p.Fill(x, make([]float64, len(y)), y, s) }

func (b band) draw(c canvas, f frame) {
	var polygons [][]point
	for _, run := range b.ends(f) {
		if bottom, top := run[0][0], run[0][1]; len(run) == 1 {
			polygons = append(polygons, box{top.x - 2, top.y, top.x + 2, bottom.y}.corners())
			continue
		}
		outline := make([]point, 2*len(run))
		for i, ends := range run {
			outline[i], outline[len(outline)-1-i] = ends[0], ends[1]
		}
		polygons = append(polygons, outline)
	}
	c.fill(polygons, b.shade)
}

func (b band) swatch(c canvas, area box) {
	c.fill([][]point{area.corners()}, b.shade)
}

type errorBars struct{ intervals }

// ErrorBars draws a capped bar from lo to hi at each x.
func (p *Panel) ErrorBars(x, lo, hi []float64, s Style) {
	p.marks = append(p.marks, errorBars{newIntervals(x, lo, hi, s.withDefaults(1.1))})
}

func cappedBar(bottom, top point) [][]point {
	const half = 3
	left, right := top.x-half, top.x+half
	return [][]point{{bottom, top}, {{left, top.y}, {right, top.y}}, {{left, bottom.y}, {right, bottom.y}}}
}

func (e errorBars) draw(c canvas, f frame) {
	var lines [][]point
	for _, ends := range slices.Concat(e.ends(f)...) {
		lines = append(lines, cappedBar(ends[0], ends[1])...)
	}
	c.stroke(lines, e.look)
}

func (e errorBars) swatch(c canvas, b box) {
	x := b.centre().x
	c.stroke(cappedBar(point{x, b.bottom}, point{x, b.top}), e.look)
}
