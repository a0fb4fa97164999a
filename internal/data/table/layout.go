package table

import "slices"

// layout is one way to read the top of a file.
type layout struct {
	separator byte
	names     []string // nil if there is no header
	header    int      // index of the header among the held lines
	body      int      // index of the first line after the header
	first     int      // index of the first row of values
	matches   int      // wanted names in the header
	width     int
	even      bool // the header and the first row have as many cells
	rows      int  // the longest run of rows under it
	sound     bool // the first row has a whole number or date in it
	hasNotes  bool // labelled notes lie between the header and the body
	tagged    bool // it was found by a condition on a numbered column
	labelled  bool // the first row might be a label and its value
	holdsData bool // the header might be a damaged row
	rowNames  bool // the rows begin with a label that the header has no name for
}

// better ranks the layouts that have the same first row.
func (a *layout) better(b *layout) bool {
	switch {
	case b == nil:
		return true
	case a.sound != b.sound:
		return a.sound
	case a.matches != b.matches:
		return a.matches > b.matches
	case (a.names == nil) != (b.names == nil):
		return a.names != nil
	case a.even != b.even:
		return a.even
	}
	return b.width == 1 && a.width > 1
}

// heads reports whether a has a header that suits b's first row.
func (a *layout) heads(b *layout) bool {
	return a.names != nil && a.header < b.first && a.separator == b.separator && a.width == b.width
}

// replaces reports whether b, found earlier, is better taken for part of a preamble.
func (a *layout) replaces(b *layout) bool {
	if a.names == nil || a.header <= b.first {
		return false
	}
	if a.matches == 0 {
		return b.matches == 0 && b.rows < rowsToStand && (a.width > b.width || b.labelled)
	}
	secondTable := a.matches == b.matches && a.width == b.width && b.rows >= 2 && !b.labelled
	return a.matches >= b.matches && !secondTable && !slices.Equal(a.names, b.names)
}

// plausible reports whether a line without wanted names may still be the header of row.
func (a *layout) plausible(row [][]byte, header []byte) bool {
	if a.holdsData {
		return false
	}
	if commentMark(header) > 0 || a.separator == spaces {
		return a.even
	}
	return a.width >= filled(row) && (a.width > 1 || a.even)
}
