// Package figure draws panels of lines, points, bands, error bars and heat maps
// in one house style, as SVG or PNG.
//
// Any numbers may be given. A value that an axis cannot show (NaN, an infinity,
// or one that is not positive on a log axis) leaves a gap. Lengths are CSS pixels.
//
// Text is measured with gonum/plot's font package and PNG is drawn by its
// rasteriser. Its root package is left out, because importing that parses
// twelve fonts and loads a TeX engine at the start of every command.
package figure

import (
	"cmp"
	"fmt"
	"io"
	"strings"
)

// Format is a kind of image file, spelled as its extension.
type Format string

// The formats that a figure can be written in.
const (
	SVG Format = "svg"
	PNG Format = "png"
)

// Figure is a grid of panels, filled row by row.
type Figure struct {
	Title       string
	Panels      []*Panel
	Columns     int     // 1 if zero
	Width       float64 // of the whole figure; follows Columns if zero
	PanelHeight float64 // of each panel's data area; follows the width if zero
	ShareX      bool    // one x range for all panels, labelled under each column only
}

// Panel is a pair of axes and the marks drawn on them, first to last.
type Panel struct {
	Title string
	X, Y  Axis
	Equal bool // a unit has the same length on both axes, as on a map; ignored with a log axis
	Blank bool // it only holds a place in the grid
	marks []mark
	bar   *Axis // of its colour bar, if it has a heat map
}

// Add appends an empty panel to the figure and returns it.
func (f *Figure) Add(title string, x, y Axis) *Panel {
	p := &Panel{Title: title, X: x, Y: y}
	f.Panels = append(f.Panels, p)
	return p
}

// Narrowed returns the figure with its panels in one column of the given width, for a small screen.
func (f *Figure) Narrowed(width float64) *Figure {
	narrow := *f
	narrow.Width, narrow.Columns, narrow.PanelHeight = width, 1, min(cmp.Or(f.PanelHeight, width), 0.65*width)
	return &narrow
}

// Write draws the figure to w. The SVG can be placed inside an HTML page as it is.
func (f *Figure) Write(w io.Writer, format Format) error {
	page := f.layOut()
	var c canvas
	switch format {
	case SVG:
		c = newSVGCanvas(page.width, page.height, f.Title)
	case PNG:
		c = newPNGCanvas(page.width, page.height)
	default:
		return fmt.Errorf("cannot draw %q files, only svg and png", format)
	}
	page.draw(c)
	return c.finish(w)
}

// Drew reports whether this package drew a figure's file. head gives the beginning of a file.
// A PNG is known by the SVG of the same name, so write that first and remove it last.
func Drew(head func(name string) string, name string) bool {
	if stem, isPNG := strings.CutSuffix(name, "."+string(PNG)); isPNG {
		name = stem + "." + string(SVG)
	}
	tag, _, _ := strings.Cut(head(name), ">")
	return strings.HasPrefix(tag, svgOpening) && strings.HasSuffix(tag, svgStyle)
}
