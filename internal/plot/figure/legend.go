package figure

import (
	"fmt"
	"slices"
)

const (
	legendRow    = 19.0
	swatchWidth  = 22.0
	swatchHeight = 10.0
	swatchGap    = 6.0
	entryGap     = 18.0
)

// entry is one label of a legend, with one mark of each kind that carries it.
type entry struct {
	text  string
	marks []mark
	at    point // of its left end, from the legend's top left corner
}

// legend is a list of entries that is set above the data, never over it.
type legend struct {
	entries []entry
	height  float64
}

func sameKind(a, b mark) bool { return fmt.Sprintf("%T", a) == fmt.Sprintf("%T", b) }

// sameInk reports whether two marks have one hue and dash pattern, however faint each is.
func sameInk(a, b mark) bool {
	s, t := a.style(), b.style()
	return Fade(s.Color, 0) == Fade(t.Color, 0) && s.Dashed == t.Dashed
}

// entries gathers the labelled marks of the panels.
func entries(panels ...*Panel) []entry {
	var list []entry
	for _, p := range panels {
		for _, m := range p.marks {
			text := m.style().Label
			if text == "" {
				continue
			}
			i := slices.IndexFunc(list, func(e entry) bool { return e.text == text && sameInk(e.marks[0], m) })
			switch {
			case i < 0:
				list = append(list, entry{text: text, marks: []mark{m}})
			case !slices.ContainsFunc(list[i].marks, func(other mark) bool { return sameKind(m, other) }):
				list[i].marks = append(list[i].marks, m)
			}
		}
	}
	return list
}

// ambiguous reports whether two entries look alike or read alike.
func ambiguous(list []entry) bool {
	for i, e := range list {
		for _, other := range list[:i] {
			a, b := e.marks[0], other.marks[0]
			if e.text == other.text || sameKind(a, b) && sameInk(a, b) {
				return true
			}
		}
	}
	return false
}

// newLegend sets the entries in rows of the given width.
func newLegend(list []entry, width float64) legend {
	l := legend{entries: list}
	var at point
	for i := range list {
		e := &list[i]
		e.text = labelText.fit(e.text, width-swatchWidth-swatchGap)
		length := swatchWidth + swatchGap + labelText.width(e.text)
		if at.x > 0 && at.x+length > width {
			at = point{0, at.y + legendRow}
		}
		e.at = at
		at.x += length + entryGap
		l.height = at.y + legendRow
	}
	return l
}

func (l legend) draw(c canvas, corner point) {
	for _, e := range l.entries {
		left, top := corner.x+e.at.x, corner.y+e.at.y+3
		for _, m := range e.marks {
			m.swatch(c, box{left, top, left + swatchWidth, top + swatchHeight})
		}
		c.text(label{text: e.text, at: point{left + swatchWidth + swatchGap, top + swatchHeight - 0.5}}, labelText)
	}
}
