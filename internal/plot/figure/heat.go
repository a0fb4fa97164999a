package figure

import (
	"image"
	"math"
)

// Grid is a rectangle cut into equal cells, each with a level from 0 (clear) to 1 (darkest).
type Grid struct {
	X0, X1, Y0, Y1 float64
	Columns        [][]float64 // from X0 to X1, each of one length and running from Y0 to Y1
}

type heat struct {
	series // two opposite corners
	cells  image.Image
}

// Heat draws a grid as a heat map, on linear axes. Its colour bar has the given axis, whose Min and Max are the levels 0 and 1.
func (p *Panel) Heat(g Grid, bar Axis) {
	if len(g.Columns) > 0 && len(g.Columns[0]) > 0 {
		corners := series{x: []float64{g.X0, g.X1}, y: []float64{g.Y0, g.Y1}}
		p.marks, p.bar = append(p.marks, heat{corners, shade(g.Columns)}), &bar
	}
}

func shade(columns [][]float64) image.Image {
	rows := len(columns[0])
	cells := image.NewPaletted(image.Rect(0, 0, len(columns), rows), heatPalette())
	for i, column := range columns {
		for j, level := range column {
			if level > 0 {
				cells.SetColorIndex(i, rows-1-j, uint8(math.Round(min(level, 1)*(heatShades-1))))
			}
		}
	}
	return cells
}

func (h heat) draw(c canvas, f frame) {
	from, fromOK := f.point(h.x[0], h.y[0])
	to, toOK := f.point(h.x[1], h.y[1])
	if fromOK && toOK && from.x < to.x && to.y < from.y {
		c.image(box{from.x, to.y, to.x, from.y}, h.cells)
	}
}

func (heat) swatch(canvas, box) {} // the colour bar is its key

const barGap, barWidth = 7.0, 9.0

// barRuler returns the scale and the ticks of a panel's colour bar.
func (p *Panel) barRuler() (scale, ruler) {
	s := p.bar.fit(emptyExtent())
	s.from = 100
	return s, p.bar.ruler(s, 3)
}

// barRoom is how much more than the usual margin a panel needs on its right.
func (p *Panel) barRoom() float64 {
	if p.bar == nil {
		return 0
	}
	_, r := p.barRuler()
	return math.Ceil(barGap + barWidth + tickLength + widest(r.ticks) + captionRow + 8 - rightMargin)
}

func (c *cell) drawBar(on canvas, area box) {
	ramp := make([]float64, heatShades)
	for i := range ramp {
		ramp[i] = float64(i) / (heatShades - 1)
	}
	bar := box{area.right + barGap, area.top, area.right + barGap + barWidth, area.bottom}
	on.image(bar, shade([][]float64{ramp}))
	on.stroke([][]point{append(bar.corners(), bar.corners()[0])}, Style{Color: axisColor, Width: 0.6})
	s, r := c.barRuler()
	s.from, s.to = bar.bottom, bar.top
	for _, t := range r.ticks {
		y, _ := s.position(t.Value)
		on.text(label{text: tickText.fit(t.Label, widestTick), at: point{bar.right + tickLength, y + 4}}, tickText)
	}
	at := point{bar.right + tickLength + widest(r.ticks) + 14, bar.centre().y}
	on.text(label{text: tickText.fit(r.caption, bar.height()+rowGap), at: at, anchor: atMiddle, upwards: true}, tickText)
}
