// Package table reads tables of text as people and their programs save them.
//
// A Reader finds the encoding, the separator and the header, and then hands
// over rows of cells, one line at a time. It passes over titles, comments and
// footers, keeps a list of them, and refuses a line that might be data.
// A Notation reads the numbers in a column.
package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
)

// Limits on a table.
const (
	MaxLine     = 16 << 20 // bytes in a row
	MaxColumns  = 100_000
	maxPreamble = 10_000 // lines above the first row
	maxBreaks   = 100    // line breaks inside one row's quotes
)

// Options says what is already known about a table.
type Options struct {
	Wanted    []string // names that the header is likely to hold
	Separator byte     // 0 to find it; ' ' for runs of spaces and tabs
	Encoding  string   // "" to find it
	Live      bool     // lines arrive slowly, so read no further than the first row
}

// Reader reads one table, once.
type Reader struct {
	Names      []string // "1", "2"… if there is no header
	HeaderLine int      // 0 if there is no header
	Sample     []string // the cells of the first row of values, one for each name
	Separator  byte
	Skipped    Skipped

	in       lines
	encoding string
	splitter
	current  line
	joined   []byte // a row that has line breaks inside quotes
	rowNames bool
	named    int // columns up to the last that has a name
	key      int
	used     []int
	rows     int
	footer   *mistake.Error // the first line of text since the last row
}

// NewReader reads as far as it must to find the header. The file's name is for messages.
func NewReader(file string, in io.Reader, o Options) (*Reader, error) {
	in, encoding, err := decode(file, in, o.Encoding)
	if err != nil {
		return nil, err
	}
	r := &Reader{in: lines{file: file, in: in}, encoding: encoding}
	s := newSniffer(o)
	l, err := s.find(&r.in)
	if err != nil {
		return nil, err
	}
	if l.width > MaxColumns {
		return nil, &mistake.Error{File: file, Line: s.held[l.header].number, Message: fmt.Sprintf("there are more columns than the limit of %d", MaxColumns)}
	}
	r.adopt(l, s.held)
	return r, nil
}

func (r *Reader) adopt(l *layout, held []line) {
	r.Separator, r.separator, r.rowNames = l.separator, l.separator, l.rowNames
	r.in.again = held[l.body:]
	for _, title := range held[:l.header] {
		if l.names == nil && commentMark(title.text) == 0 && hasDigit(title.text) {
			r.Skipped.Totals.add(title) // with no header under it, it may be a damaged row
		} else {
			r.Skipped.Titles.add(title)
		}
	}
	if r.Names = l.names; r.Names != nil {
		r.HeaderLine = held[l.header].number
	}
	for i := len(r.Names); i < l.width; i++ {
		r.Names = append(r.Names, strconv.Itoa(i+1))
	}
	r.split(held[l.first].text)
	r.joinClocks(held[l.first].text, l.width)
	r.Sample = make([]string, l.width)
	for i, cell := range r.cells[:min(l.width, len(r.cells))] {
		r.Sample[i] = Text(cell)
	}
	if r.encoding == "" && slices.ContainsFunc(held, func(l line) bool { return !utf8.Valid(l.text) }) {
		r.encoding = "Windows-1252"
	}
	r.key = max(0, slices.IndexFunc(r.Sample, func(cell string) bool { return IsValue([]byte(cell)) }))
	for i := range r.Names {
		if r.used = append(r.used, i); r.Names[i] != "" {
			r.named = i + 1
		}
	}
}

// Use names the column that every row of data fills, such as the time, and the
// others that will be read. They tell rows of data from lines of text. By
// default the key is the first column with a value, and all are read.
func (r *Reader) Use(key int, others []int) { r.key, r.used = key, others }

// Line returns the number of the line on which the current row begins.
func (r *Reader) Line() int { return r.current.number }

// Next returns the next row of data, with a cell for each name, or io.EOF.
// The cells are valid until the next call.
func (r *Reader) Next() ([][]byte, error) {
	for {
		var err error
		if r.current, err = r.in.next(); err != nil {
			return nil, err
		}
		if r.isComment() {
			r.Skipped.Comments.add(r.current)
			continue
		}
		if !r.split(r.current.text) {
			if err := r.readQuotedLines(); err != nil {
				return nil, err
			}
		}
		r.joinClocks(r.current.text, len(r.Names))
		if !r.isPlainRow() && r.skip() {
			continue
		}
		if r.footer != nil {
			return nil, r.footer
		}
		r.rows++
		if r.separator == ',' && r.hasSpareNumber(r.named) {
			r.Skipped.Spare.add(r.current)
		}
		if len(r.cells) != len(r.Names) {
			err = r.fit()
		}
		return r.cells, err
	}
}

// isComment tells a comment from a row whose first cell is a label such as "#12".
func (r *Reader) isComment() bool {
	if commentMark(r.current.text) == 0 {
		return false
	}
	if r.key == 0 || r.Sample[0] == "" || IsValue([]byte(r.Sample[0])) {
		return true
	}
	r.split(r.current.text)
	return len(r.cells) != len(r.Names) || !IsValue(r.cells[r.key])
}

// readQuotedLines adds lines to the current row until its quotes close. It
// refuses to take in a line that looks like a row, which a stray quote would hide.
func (r *Reader) readQuotedLines() error {
	r.joined = append(r.joined[:0], r.current.text...)
	r.current.text = r.joined
	stray := r.MistakeAt(len(r.cells)-1, "this quote is never closed", `write a quote inside a cell as "" and put the whole cell in quotes`)
	probe := splitter{separator: r.separator}
	for breaks := 0; breaks < maxBreaks && len(r.joined) <= MaxLine; breaks++ {
		more, err := r.in.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if probe.split(more.text); len(probe.cells) >= len(r.Names) && IsValue(probe.cells[r.key]) {
			break
		}
		r.joined = append(append(r.joined, '\n'), more.text...)
		if r.current.text = r.joined; r.split(r.joined) {
			return nil
		}
	}
	return stray
}

// fit gives the current row a cell for each name, if that loses nothing.
func (r *Reader) fit() error {
	width, have := len(r.Names), len(r.cells)
	switch {
	case filled(r.cells) > width:
		return r.MistakeAt(width, fmt.Sprintf("this row has %d cells, but the table has %d columns", filled(r.cells), width), r.wideHint())
	case have < width && r.separator == spaces && have > r.key+1:
		return r.MistakeAt(have, fmt.Sprintf("this row has %d cells, but the table has %d columns", have, width),
			"between spaces, write a missing value as NA")
	case have < width && slices.ContainsFunc(r.used, func(column int) bool { return column >= have }):
		r.Skipped.Short.add(r.current)
	}
	for len(r.cells) < width {
		r.cells = append(r.cells, nil)
	}
	r.cells = r.cells[:width]
	return nil
}

func (r *Reader) wideHint() string {
	switch r.separator {
	case ',':
		return "put quotes round a number or a text that has a comma in it"
	case spaces:
		return "put quotes round a cell that has a space in it"
	}
	return "give every column a name"
}

// MistakeAt returns a mistake that points at a cell of the current row.
func (r *Reader) MistakeAt(column int, message, hint string) *mistake.Error {
	text, _, _ := bytes.Cut(r.current.text, []byte{'\n'})
	e := &mistake.Error{File: r.in.file, Line: r.current.number, Message: message, Source: Text(text), Hint: hint}
	if column < len(r.starts) && r.starts[column] <= len(text) {
		at := r.starts[column]
		e.Column = utf8.RuneCount(text[:at]) + 1
		if e.Width = utf8.RuneCount(r.cells[column]); bytes.HasPrefix(text[at:], []byte(`"`)) {
			e.Width += 2
		}
	}
	return e
}

// Format says how the text is encoded and parted, and where its header is.
func (r *Reader) Format() string {
	parted := map[byte]string{',': "commas", ';': "semicolons", '\t': "tabs", spaces: "spaces"}[r.Separator]
	header := "no header"
	if r.HeaderLine > 0 {
		header = fmt.Sprintf("header on line %d", r.HeaderLine)
	}
	if r.rowNames {
		header += ", with no name for the row labels"
	}
	return fmt.Sprintf("%s, separated by %s, %s", cmp.Or(r.encoding, "UTF-8"), cmp.Or(parted, strconv.Quote(string(rune(r.Separator)))), header)
}
