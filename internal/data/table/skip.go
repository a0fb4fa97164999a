package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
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

// Bad counts mistakes that were passed over, and remembers the first.
type Bad struct {
	Count int
	First *mistake.Error
}

// Add reports whether a mistake is the first.
func (b *Bad) Add(e *mistake.Error) bool {
	b.Count, b.First = b.Count+1, cmp.Or(b.First, e)
	return b.Count == 1
}

// Skipped lists what a Reader has passed over or filled in so far.
type Skipped struct {
	Titles     Lines // above the header
	Comments   Lines
	Headers    Lines // the header again
	Text       Lines // units under the header, and footers
	Totals     Lines // text with a digit where a value would be
	Timeless   Lines // no value in any column that is read
	Short      Lines // rows that were read, but end early
	Spare      Lines // rows that were read, but have a number after the last named column
	Remarks    Lines // rows that were read, but have words after the last column
	Swallowed  Lines // rows whose quotes hold what looks like other rows
	AfterBlank Lines // rows below an empty line, in a table whose rows are counted
	Below      Lines // another table
	Near       Lines // rows that Where did not keep, for a difference of letter case or punctuation
	Bad        Bad
	Others     int // rows that Where did not keep
}

// Notes describes the lines that held no data.
func (s Skipped) Notes() []string {
	notes := describe([]Lines{s.Titles, s.Comments, s.Headers, s.Text, s.Timeless, s.Remarks},
		"above the table: %v", "comments: %v", "the header again: %v", "text: %v", "nothing in the columns read: %v", "words after the last column: %v")
	if s.Others > 0 {
		notes = append(notes, "not kept by `where`: "+phrase.Count(s.Others, "line"))
	}
	return notes
}

// Warnings describes the lines that may have held data.
func (s Skipped) Warnings() []string {
	return describe([]Lines{s.Totals, s.Short, s.Spare, s.Swallowed, s.AfterBlank, s.Below, s.Near},
		"left out as text or totals, not data: %v", "too few cells, so the last ones count as missing: %v",
		"a number after the last named column is ignored, and may be part of the one before it: %v",
		"a cell in quotes holds lines that look like rows, which a stray quote would hide: %v",
		"an empty line is not counted as a row, so write NA if a value is missing above %v",
		"left out as another table, below the first: %v",
		"left out by `where`, although its value differs only in case or punctuation; list that too if it is meant: %v")
}

func describe(kinds []Lines, formats ...string) (said []string) {
	for i, lines := range kinds {
		if lines.Count > 0 {
			said = append(said, fmt.Sprintf(formats[i], lines))
		}
	}
	return said
}

func (r *Reader) cell(column int) []byte { return cellAt(r.cells, column) }

// gap is what has come since the last row.
type gap struct {
	text         *mistake.Error // its first line of text, as the mistake that it is if the table goes on
	lines, texts int            // of text, with the header again and without
	blank, names bool           // it has an empty line; a line that could be a header
}

// beginsAnotherTable reports whether the current row, below a gap with text in it, belongs to a table of its own.
func (r *Reader) beginsAnotherTable() bool {
	g := r.gap
	apart := g.blank || g.lines > 1
	return g.names && apart || (g.names || apart) && !hasShape(r.cells, r.shape)
}

// passOverTheRest lists the current line and all below it.
func (r *Reader) passOverTheRest() (err error) {
	for err == nil {
		if len(bytes.Trim(r.current.text, " \t,;")) > 0 {
			r.Skipped.Below.add(r.current)
		}
		r.current, err = r.in.next()
	}
	return err
}

// isPlainRow is the quick test that nearly every row of data passes.
func (r *Reader) isPlainRow() bool {
	key := r.cell(r.key)
	return len(key) > 0 && (isDigit(key[0]) || key[0] == '-') && isDigit(key[len(key)-1]) &&
		len(r.cells) == len(r.Names) && (!r.shape[0].isValue() || startsNumber(r.cells[0]))
}

// isSentence reports whether a line below the rows is prose, although it has a number where they have their key.
func (r *Reader) isSentence() bool {
	words := 0
	for _, cell := range r.cells {
		if isProse(cell) && !r.isMissing(cell) && !IsValue(cell) {
			words++
		}
	}
	for _, column := range r.used {
		if cell := r.cell(column); column != r.key && IsValue(cell) {
			return false
		}
	}
	for column, cell := range r.cells[:min(len(r.cells), len(r.shape))] {
		if r.shape[column] == textKind && isProse(cell) {
			words--
		}
	}
	return r.rows > 0 && words >= 2 && (len(r.cells) != len(r.Names) || kindOf(r.cell(r.key)).clashes(r.shape[r.key]) || kindOf(r.cells[0]).clashes(r.shape[0]))
}

func (r *Reader) isMissing(cell []byte) bool {
	return saysMissing(cell) || slices.ContainsFunc(r.options.Missing, func(text string) bool { return strings.EqualFold(text, Text(cell)) })
}

// skip reports whether the current line is no row of data, and lists it if so.
// A line that may be a damaged row is not skipped, so that reading it fails.
func (r *Reader) skip() bool {
	key := bytes.Clone(r.cell(r.key))
	anyUsed := func(test func([]byte) bool) bool {
		return slices.ContainsFunc(r.used, func(column int) bool { return test(r.cell(column)) })
	}
	note := r.rows == 0 && r.current.number < r.sampleLine && !IsValue(key) && (isProse(key) || !hasDigit(key)) // or units
	switch {
	case filled(r.cells) == 0 && (!r.keyless || bytes.IndexByte(r.current.text, '"') < 0):
		r.gap.blank = true
	case r.rows == 0 && isFormats(r.cells) && !IsNumber(key):
		r.Skipped.Text.add(r.current)
	case IsValue(key) && r.isSentence():
		r.skipText(&r.Skipped.Totals)
	case IsValue(key), r.options.IsTime != nil && r.options.IsTime(key), r.keyless && IsNumber(key), r.keyless && r.isMissing(key) && hasShape(r.cells, r.shape):
		return false
	case r.repeatsHeader():
		r.Skipped.Headers.add(r.current)
		r.gap.lines, r.gap.names = r.gap.lines+1, true
	case r.keyless && r.rows > 0 && len(r.cells) == len(r.Names) && IsWord(key) && r.rowFollows():
		return false
	case saysMissing(key) && filled(r.cells) <= len(r.Names) && !anyUsed(func(cell []byte) bool { return !saysMissing(cell) }):
		r.Skipped.Timeless.add(r.current)
	case !hasDigit(key) && !anyUsed(hasDigit) && !r.hasSpareNumber(len(r.Names)),
		note && (r.gap.lines >= 2 || r.gap.lines == 1 && len(key) > 0 && !anyUsed(IsNumber) || !anyUsed(IsValue) && !hasDigit(key)):
		r.skipText(&r.Skipped.Text)
	case note, !anyUsed(IsValue) && (isProse(key) || !hasDigit(key)),
		r.rows == 0 && !hasDigit(key) && !anyUsed(IsNumber), // units, such as 1/s
		r.rows > 0 && isProse(key) && !startsNumber(key) && !isDigit(key[len(key)-1]) && !saysMissing(key),
		r.rows > 0 && r.gap.blank && isProse(key) && !startsNumber(key) && !saysMissing(key),
		r.rows > 0 && len(key) == 0: // a total, if no row follows
		r.skipText(&r.Skipped.Totals)
	default:
		return false
	}
	return true
}

// rowFollows reports whether the next line has a digit or repeats this one, so that this is no footer.
func (r *Reader) rowFollows() bool {
	r.current = r.current.clone()
	next, err := r.in.next()
	r.split(r.current.text)
	if err != nil {
		return false // it comes again at the next reading
	}
	r.in.again = slices.Insert(r.in.again, 0, next.clone())
	return !r.gap.blank && (hasDigit(next.text) || bytes.Equal(next.text, r.current.text))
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

// skipText passes over text before or after the rows. Between rows it is a mistake, unless another table begins.
func (r *Reader) skipText(kind *Lines) {
	r.gap.lines, r.gap.names = r.gap.lines+1, r.gap.names || len(r.cells) >= len(r.Names) && isNames(r.cells, len(r.Names))
	if r.rows == 0 {
		kind.add(r.current)
		return
	}
	what := "column %s has text here, among the rows of data"
	if len(r.cell(r.key)) == 0 {
		what = "this row has no time in column %s"
	}
	e := r.MistakeAt(r.key, fmt.Sprintf(what, mistake.Quote(r.Names[r.key])), "mend the row, or begin it with # if it is a comment")
	if r.options.Live && r.Drop(e) == nil { // no other table begins in such a stream
		return
	}
	kind.add(r.current)
	r.gap.text, r.gap.texts = cmp.Or(r.gap.text, e), r.gap.texts+1
}
