package table

import (
	"fmt"
	"slices"

	"example.com/fpf/internal/message/mistake"
)

// Lines counts lines of one kind, and remembers the first.
type Lines struct {
	Count, First int
	text         string
}

func (l *Lines) add(one line) {
	if l.Count++; l.Count == 1 {
		l.First, l.text = one.number, mistake.Quote(Text(one.text))
	}
}

func (l Lines) String() string {
	if l.Count == 1 {
		return fmt.Sprintf("line %d (%s)", l.First, l.text)
	}
	return fmt.Sprintf("line %d (%s) and %d more", l.First, l.text, l.Count-1)
}

// Skipped lists what a Reader has passed over or filled in so far.
type Skipped struct {
	Titles   Lines // above the header
	Comments Lines
	Headers  Lines // the header again
	Text     Lines // units under the header, and footers
	Totals   Lines // text with a digit where a value would be
	Timeless Lines // no value in any column that is read
	Short    Lines // rows that were read, but end early
	Spare    Lines // rows that were read, but have a number after the last named column
}

// Notes describes the lines that held no data.
func (s Skipped) Notes() []string {
	return describe([]Lines{s.Titles, s.Comments, s.Headers, s.Text, s.Timeless},
		"above the table: %v", "comments: %v", "the header again: %v", "text: %v", "nothing in the columns read: %v")
}

// Warnings describes the lines that may have held data.
func (s Skipped) Warnings() []string {
	return describe([]Lines{s.Totals, s.Short, s.Spare},
		"left out as text or totals, not data: %v", "too few cells, so the last ones count as missing: %v",
		"a number after the last named column is ignored, and may be part of the one before it: %v")
}

func describe(kinds []Lines, formats ...string) (said []string) {
	for i, lines := range kinds {
		if lines.Count > 0 {
			said = append(said, fmt.Sprintf(formats[i], lines))
		}
	}
	return said
}

func (r *Reader) cell(column int) []byte {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return nil
}

// isPlainRow is the quick test that nearly every row of data passes.
func (r *Reader) isPlainRow() bool {
	key := r.cell(r.key)
	return len(key) > 0 && (isDigit(key[0]) || key[0] == '-') && isDigit(key[len(key)-1])
}

// skip reports whether the current line is no row of data, and lists it if so.
// A line that may be a damaged row is not skipped, so that reading it fails.
func (r *Reader) skip() bool {
	key := r.cell(r.key)
	anyUsed := func(test func([]byte) bool) bool {
		return slices.ContainsFunc(r.used, func(column int) bool { return test(r.cell(column)) })
	}
	switch {
	case filled(r.cells) == 0:
	case IsValue(key):
		return false
	case r.repeatsHeader():
		r.Skipped.Headers.add(r.current)
	case saysMissing(key) && filled(r.cells) <= len(r.Names) && !anyUsed(func(cell []byte) bool { return !saysMissing(cell) }):
		r.Skipped.Timeless.add(r.current)
	case !hasDigit(key) && !anyUsed(hasDigit) && !r.hasSpareNumber(len(r.Names)):
		r.skipText(&r.Skipped.Text)
	case !anyUsed(IsValue) && (isProse(key) || !hasDigit(key)),
		r.rows == 0 && !hasDigit(key) && !anyUsed(IsNumber), // units, such as 1/s
		r.rows > 0 && isProse(key) && !startsNumber(key) && !isDigit(key[len(key)-1]) && !saysMissing(key),
		r.rows > 0 && len(key) == 0 && namesSummary(firstFilled(r.cells)):
		r.skipText(&r.Skipped.Totals)
	default:
		return false
	}
	return true
}

// hasSpareNumber reports whether the cell after the first width cells is a number.
func (r *Reader) hasSpareNumber(width int) bool {
	return len(r.cell(width)) > 0 && IsNumber(r.cells[width])
}

func (r *Reader) repeatsHeader() bool {
	names := r.Names
	if r.rowNames {
		names = names[1:]
	}
	return slices.EqualFunc(r.cells, names, func(cell []byte, name string) bool { return Fold(Text(cell)) == Fold(name) })
}

// skipText passes over text before or after the rows. Between rows it may
// begin another table, with other columns, so there it is a mistake.
func (r *Reader) skipText(kind *Lines) {
	kind.add(r.current)
	if r.rows > 0 && r.footer == nil {
		r.footer = r.MistakeAt(r.key, fmt.Sprintf("column %s has text here, among the rows of data", mistake.Quote(r.Names[r.key])),
			"mend the row, or begin it with # if it is a comment")
	}
}
