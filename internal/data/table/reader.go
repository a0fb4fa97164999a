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
	"strings"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
)

// Limits on a table.
const (
	MaxLine     = 16 << 20 // bytes in a row
	MaxColumns  = 100_000
	maxPreamble = 10_000    // lines above the first row
	maxBlanks   = 1_000_000 // the same, with the empty ones
	maxBreaks   = 100_000   // line breaks inside one row's quotes
	liveBreaks  = 100       // the same, where a stray quote would hold up a stream
)

// Options says what is already known about a table.
type Options struct {
	Wanted    []string // names that the header is likely to hold, or numbers of columns
	Times     []string // the same, for the time
	Separator byte     // 0 to find it; ' ' for runs of spaces and tabs
	Encoding  string   // "" to find it
	Live      bool     // lines arrive slowly, so read no further than the first row
	SkipBad   bool     // pass over a row that is a mistake
	Cells     bool     // the text stands for a sheet, whose rows end wherever their cells do

	// Where keeps only the rows that have one of these values in each of these columns, named or numbered from 1.
	Where map[string][]string
	// Missing lists more spellings of "no value".
	Missing []string
	// IsTime, if not nil, recognises a time in a spelling of the user's.
	IsTime func(cell []byte) bool
	// Origin, if not nil, gives the line of the user's file from which a cell of this text came.
	Origin func(line, column int) int
}

// Reader reads one table, once.
type Reader struct {
	Names      []string // "1", "2"… if there is no header
	HeaderLine int      // 0 if there is no header
	Sample     []string // the cells of the first row of values, one for each name
	Separator  byte
	Skipped    Skipped
	OnFirstBad func(*mistake.Error) // if not nil, is told of the first row that is dropped

	in       lines
	encoding string
	splitter
	current    line
	options    Options
	where      []condition
	shape      []kind // of the first row
	sampleLine int
	keyless    bool
	mostBreaks int
	rowNames   bool
	named      int // columns up to the last that has a name
	key        int
	used       []int
	rows       int
	gap        gap
}

// NewReader reads as far as it must to find the header. The file's name is for messages.
func NewReader(file string, in io.Reader, o Options) (*Reader, error) {
	in, encoding, err := decode(file, in, o.Encoding)
	if err != nil {
		return nil, err
	}
	r := &Reader{in: lines{file: file, in: in}, encoding: encoding, options: o, mostBreaks: maxBreaks}
	if o.Live {
		r.mostBreaks = liveBreaks
	}
	if o.Live && o.SkipBad { // a stray quote must not hold up the rows behind it
		r.mostBreaks = 0
	}
	s := newSniffer(o)
	l, err := s.find(&r.in)
	if err != nil {
		return nil, err
	}
	if l.width > MaxColumns {
		return nil, &mistake.Error{File: file, Line: s.held[l.header].number, Message: fmt.Sprintf("there are more columns than the limit of %d", MaxColumns)}
	}
	if err := s.sortPreamble(file, l, &r.Skipped); err != nil {
		return nil, err
	}
	return r, r.adopt(l, s.held)
}

func (r *Reader) adopt(l *layout, held []line) (err error) {
	r.Separator, r.separator, r.rowNames, r.Names = l.separator, l.separator, l.rowNames, l.names
	r.in.again = slices.Concat(held[l.body:], r.in.again)
	if r.Names != nil {
		r.HeaderLine = held[l.header].number
	}
	for i := len(r.Names); i < l.width; i++ {
		r.Names = append(r.Names, strconv.Itoa(i+1))
	}
	if r.encoding == "" && slices.ContainsFunc(held, func(l line) bool { return !utf8.Valid(l.text) }) {
		r.encoding = "Windows-1252"
	}
	first := held[l.first]
	where, unknown := conditions(r.options.Where, r.Names)
	r.where = where
	if unknown != "" {
		return &mistake.Error{File: r.in.file, Line: r.HeaderLine, Hint: mistake.Suggest(unknown, r.Names),
			Message: fmt.Sprintf("there is no column %s for `where`; its columns are %s", mistake.Quote(unknown), QuoteSome(r.Names))}
	}
	if r.where != nil {
		first, err = r.firstKept()
	}
	r.takeSample(first)
	return err
}

func (r *Reader) takeSample(first line) {
	r.sampleLine = first.number
	r.split(first.text)
	r.joinClocks(first.text, len(r.Names))
	r.Sample, r.shape = make([]string, len(r.Names)), make([]kind, len(r.Names))
	for i, name := range r.Names {
		r.Sample[i], r.shape[i], r.used = Text(r.cell(i)), kindOf(r.cell(i)), append(r.used, i)
		if name != "" {
			r.named = i + 1
		}
	}
	r.key = max(0, slices.IndexFunc(r.Sample, func(cell string) bool { return IsValue([]byte(cell)) }))
}

// NoKey is the key of a table in which any cell of a row may be missing.
const NoKey = -1

// Use names the column that every row of data fills, such as the time, and the
// others that will be read. They tell rows of data from lines of text. By
// default the key is the first column with a value, and all are read.
func (r *Reader) Use(key int, others []int) {
	r.key, r.used, r.keyless = key, others, key == NoKey
	if r.keyless {
		r.key = others[0]
	}
}

// Line returns the number of the line on which the current row begins.
func (r *Reader) Line() int { return r.current.number }

// Next returns the next row of data, with a cell for each name, or io.EOF.
// The cells are valid until the next call.
func (r *Reader) Next() ([][]byte, error) {
	for {
		if err := r.readRecord(); err != nil {
			return nil, err
		}
		if r.where != nil && filled(r.cells) > 0 && !keeps(r.where, r.cells) {
			r.leaveOut()
			continue
		}
		if !r.isPlainRow() && r.skip() {
			continue
		}
		if r.gap.text != nil && r.beginsAnotherTable() {
			return nil, r.passOverTheRest()
		}
		if r.gap.text != nil && !r.options.SkipBad {
			return nil, r.gap.text
		}
		if r.gap.text != nil {
			r.Skipped.Bad.Add(r.gap.text)
			r.Skipped.Bad.Count += r.gap.texts - 1
		}
		r.noteDoubts()
		r.rows, r.gap = r.rows+1, gap{}
		if len(r.cells) == len(r.Names) {
			return r.cells, nil
		}
		if err := r.fit(); err == nil {
			return r.cells, nil
		} else if r.Drop(err) != nil {
			return nil, err
		}
	}
}

// Drop counts the current row as bad, if the options allow that. Otherwise it returns the row's error.
func (r *Reader) Drop(err error) error {
	e, ok := errors.AsType[*mistake.Error](err)
	if !ok || !r.options.SkipBad || e.Line == 0 {
		return err
	}
	if r.Skipped.Bad.Add(e) && r.OnFirstBad != nil {
		r.OnFirstBad(e)
	}
	return nil
}

// fit gives the current row a cell for each name, if that loses nothing.
func (r *Reader) fit() error {
	width, have := len(r.Names), len(r.cells)
	switch {
	case r.options.Cells:
	case r.separator == spaces && have > width && r.shape[width-1] != textKind && kindOf(r.cells[width-1]) != textKind &&
		!slices.ContainsFunc(r.cells[width:], func(cell []byte) bool { return hasDigit(cell) || !isProse(cell) }):
		r.Skipped.Remarks.add(r.current)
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
	if r.options.Origin != nil {
		return &mistake.Error{File: r.in.file, Line: r.options.Origin(r.current.number, column), Message: message, Hint: hint}
	}
	text, _, _ := bytes.Cut(r.current.text, []byte{'\n'})
	e := &mistake.Error{File: r.in.file, Line: r.current.number, Message: message, Source: Text(text), Hint: hint}
	if column < len(r.starts) && r.starts[column] <= len(text) {
		at := r.starts[column]
		e.Column = utf8.RuneCount(text[:at]) + 1
		e.Width = utf8.RuneCount(r.cells[column])
		if bytes.HasPrefix(text[at:], []byte(`"`)) {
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
	if r.options.Cells {
		return strings.Replace(header, "line", "row", 1)
	}
	return fmt.Sprintf("%s, separated by %s, %s", cmp.Or(r.encoding, "UTF-8"), cmp.Or(parted, strconv.Quote(string(rune(r.Separator)))), header)
}
