package figure

import (
	"image"
	"image/color"
	"io"
)

// point is a position on the page, from its top left corner.
type point struct{ x, y float64 }

// box is a rectangle on the page.
type box struct{ left, top, right, bottom float64 }

func (b box) width() float64  { return b.right - b.left }
func (b box) height() float64 { return b.bottom - b.top }

func (b box) corners() []point {
	return []point{{b.left, b.top}, {b.right, b.top}, {b.right, b.bottom}, {b.left, b.bottom}}
}

// anchor is the share of a text's width that lies before its position.
type anchor float64

const (
	atStart  anchor = 0
	atMiddle anchor = 0.5
	atEnd    anchor = 1
)

// label is a line of text on the page. Its position is on the baseline.
type label struct {
	text    string
	at      point
	anchor  anchor
	upwards bool
}

// canvas is what a file format must be able to draw.
type canvas interface {
	stroke(lines [][]point, s Style)
	fill(polygons [][]point, c color.NRGBA)
	dots(centres []point, s Style)
	text(l label, s textStyle)
	image(b box, img image.Image)
	clipped(b box, draw func())
	finish(w io.Writer) error
}

// dashes returns the lengths of a dash and of the gap after it.
func (s Style) dashes() (dash, gap float64) {
	return 3 + 1.5*s.Width, 2 + 1.5*s.Width
}
