package table

import "slices"

// layout is a body, which is rows of one shape, with the header that fits it best.
type layout struct {
	separator    byte
	names        []string // nil if there is no header
	wanted       []want   // for each column, by its name or else by its number
	header, body int      // among the held lines: the header, and the line after it
	first, last  int      // the first row, and the last so far
	width, rows  int
	shape        []kind // of the first row, with the values of later rows in the place of what is none
	label        string // the first row's first cell, if it is a word that the next row does not repeat, as a setting's name is
	even         bool   // the header and the first row have as many cells
	sound        bool   // the first row has a whole number or date in it
	tagged       bool   // it was found by a condition on a numbered column
	holdsData    bool   // the header might be a damaged row
	rowNames     bool   // the rows begin with a label that the header has no name for
}

// want is how much a column's name says for its table.
type want int8

const (
	wantTime   want = 1 // also a wanted name that has only text below it
	wantValues want = 4
)

// score adds up what the header's names say.
func (l *layout) score() (sum int) {
	for i := range l.names {
		if l.wanted[i] == wantValues && l.kindAt(i) == textKind {
			sum += int(wantTime)
		} else {
			sum += int(l.wanted[i])
		}
	}
	return sum
}

func (l *layout) kindAt(column int) kind {
	if column < len(l.shape) {
		return l.shape[column]
	}
	return anyKind
}

// suits reports whether the table has values that are wanted by name.
func (l *layout) suits() bool { return l.sound && l.score() >= int(wantValues) }

func (l *layout) lacksTime() bool {
	at := slices.Index(l.wanted, wantTime)
	return at >= 0 && !l.kindAt(at).isValue()
}

// labelled reports whether the rows may be settings or notes, each with its name.
func (l *layout) labelled() bool {
	at := slices.Index(l.wanted, wantTime)
	return l.label != "" && (at < 0 || l.names == nil && l.kindAt(at) == textKind)
}

// admits reports whether a row may belong to the body: it is no wider, and has the body's kind of value in one column.
// That is the time, or else another that is wanted, or else the first with a value.
func (l *layout) admits(shape []kind) bool {
	key := slices.IndexFunc(l.shape, kind.isValue)
	for i, w := range l.wanted {
		if w > 0 && l.kindAt(i).isValue() && (l.wanted[min(key, l.width-1)] == 0 || w == wantTime && l.wanted[min(key, l.width-1)] != wantTime) {
			key = i
		}
	}
	if key < 0 || key >= len(shape) || l.separator == spaces && len(shape) < len(l.shape) {
		return key < 0 && len(shape) == len(l.shape)
	}
	if l.names == nil && l.labelled() && shape[0].isValue() && len(shape) != len(l.shape) && slices.Max(l.wanted) > 0 {
		return false
	}
	gap := shape[key] == anyKind && len(shape) > 1 && len(shape) == len(l.shape)
	return (shape[key] == l.shape[key] || gap) && !slices.ContainsFunc(shape[min(l.width, len(shape)):], kind.isValue)
}

// outgrownBy reports whether a row shows the few before it to be titles, units or notes: it has a time, or may have,
// where they have only words.
func (l *layout) outgrownBy(shape []kind) bool {
	byName := slices.ContainsFunc(l.wanted, func(w want) bool { return w > 0 })
	outgrown, worded := false, 0
	for i, k := range shape[:min(len(shape), l.width)] {
		if k == textKind && l.wanted[i] > 0 && l.kindAt(i) != textKind {
			return false
		}
		if k.isValue() && l.kindAt(i) == textKind {
			worded++
		}
		title := l.names == nil && l.separator == spaces && l.rows == 1 && (!byName || l.wanted[i] > 0)
		timeless := l.names != nil && (l.wanted[i] == wantTime || k == dateKind && !l.kindAt(0).isValue() && !slices.Contains(l.shape, dateKind)) && !l.kindAt(i).isValue()
		outgrown = outgrown || k.isValue() && (timeless || l.kindAt(i) == textKind && (k == dateKind || l.wanted[i] == wantTime || i == 0 && l.labelled() || title))
	}
	units := l.names != nil && l.rows == 1 && worded >= 2 && !l.kindAt(0).isValue()
	return (outgrown || units) && l.rows < farReach && len(shape) == len(l.shape)
}

// extend adds a row to the body.
func (l *layout) extend(at int, cells [][]byte, shape []kind) {
	l.last, l.rows = at, l.rows+1
	if label := firstFilled(cells); l.rows == 2 && (l.label == string(label) || l.names == nil && IsValue(label)) {
		l.label = ""
	}
	for i, k := range shape[:min(len(shape), len(l.shape))] {
		if k.isValue() && !l.shape[i].isValue() && l.wanted[min(i, l.width-1)] == wantValues {
			l.shape[i] = k
		}
	}
}

// better ranks the layouts that have the same first row.
func (l *layout) better(b *layout) bool {
	switch {
	case b == nil:
		return true
	case l.sound != b.sound:
		return l.sound
	case l.score() != b.score():
		return l.score() > b.score()
	case (l.names == nil) != (b.names == nil):
		return l.names != nil
	case l.even != b.even:
		return l.even
	}
	return b.width == 1 && l.width > 1
}

// beats reports whether l is more likely to be the file's table than b, which begins above it.
// Of two that are both tables in their own right, the first is read.
func (l *layout) beats(b *layout) bool {
	switch sameHeader := l.names != nil && slices.Equal(l.names, b.names); {
	case l.sound != b.sound:
		return l.sound && (l.score() >= b.score() || l.rows > b.rows)
	case sameHeader:
		return b.rows == 1 && l.header == b.header && l.rows > 1
	case l.score() != b.score():
		return l.score() > b.score()
	case b.labelled() && b.width == 2 && !l.labelled() && (l.rows > 1 || l.names != nil): // settings
		return true
	case l.names != nil && l.header > b.first && b.rows < rowsToStand && (l.width > b.width || b.rows == 1 && (b.score() > 0 || b.labelled())):
		return true
	}
	return l.rows > b.rows && (b.rows == 1 || b.labelled() || b.score() == 0 && l.width > b.width)
}

// heads reports whether l has a header that suits b's first row.
func (l *layout) heads(b *layout) bool {
	return l.names != nil && l.header < b.first && l.separator == b.separator && l.width == b.width
}

// plausible reports whether a line without wanted names may still be the header of row.
func (l *layout) plausible(row [][]byte, header []byte) bool {
	if commentMark(header) > 0 || l.separator == spaces {
		return l.even && !l.holdsData
	}
	return l.width >= filled(row) && (l.width > 1 || l.even) && !l.holdsData
}
