package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

const (
	headerReach = 4  // lines above the first row in which the header may lie
	rowsToTrust = 8  // rows in a run that confirm a header with wanted names
	rowsToYield = 50 // rows in a run that end the search for such a header
)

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
	labelled  bool // the first row might be a label and its value
	holdsData bool // the header might be a damaged row
	rowNames  bool // the rows begin with a label that the header has no name for
}

// better ranks the layouts that have the same first row.
func (a *layout) better(b *layout) bool {
	switch {
	case b == nil:
		return true
	case a.matches != b.matches:
		return a.matches > b.matches
	case (a.names == nil) != (b.names == nil):
		return a.names != nil
	case a.even != b.even:
		return a.even
	}
	return b.width == 1 && a.width > 1
}

// sniffer finds the separator and the header. A header is a line of names with
// a row of values under it, and the names that the caller wants tell it from titles.
type sniffer struct {
	Options
	separators []byte
	wanted     map[string]bool
	held       []line
	row, head  splitter
}

func newSniffer(o Options) *sniffer {
	s := &sniffer{Options: o, separators: []byte{'\t', ';', ',', '|', spaces}, wanted: make(map[string]bool, len(o.Wanted))}
	if o.Separator != 0 {
		s.separators = []byte{o.Separator}
	}
	for _, name := range o.Wanted {
		s.wanted[Fold(name)] = true
	}
	return s
}

// find reads lines until it is sure. On a live stream that is at the first row.
func (s *sniffer) find(in *lines) (*layout, error) {
	var best *layout
	for run, size := 0, 0; len(s.held) < maxPreamble && size < 2*MaxLine && !s.sure(best, run); {
		l, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if best == nil && isBinary(l.text) {
			return nil, &mistake.Error{File: in.file, Line: l.number, Message: "this is binary data, not a table in plain text", Hint: saveAsCSV}
		}
		if len(bytes.Trim(l.text, " \t,;")) == 0 || s.takeSeparatorLine(l) {
			continue
		}
		size += len(l.text)
		s.held = append(s.held, line{l.number, bytes.Clone(l.text)})
		best, run = s.consider(best, run)
	}
	if best == nil {
		return nil, s.nothingFound(in.file)
	}
	return best, s.checkPreamble(in.file, best)
}

func (s *sniffer) sure(best *layout, run int) bool {
	switch {
	case best == nil:
		return false
	case s.Live:
		return best.matches > 0 || run >= 3
	case best.matches > 0:
		return run >= rowsToTrust
	}
	return run >= rowsToYield
}

// takeSeparatorLine obeys Excel's first line, "sep=;".
func (s *sniffer) takeSeparatorLine(l line) bool {
	text := bytes.Trim(l.text, `"`)
	if l.number != 1 || len(text) != len("sep=;") || !bytes.HasPrefix(text, []byte("sep=")) {
		return false
	}
	if s.Separator == 0 {
		s.separators = []byte{text[len(text)-1]}
	}
	return true
}

// consider looks at the newest line, and returns the best layout so far and
// the number of rows in a run that fit it.
func (s *sniffer) consider(best *layout, run int) (*layout, int) {
	at := len(s.held) - 1
	if commentMark(s.held[at].text) > 0 || at == 0 && numbersColumns(s.held[0].text) {
		return best, run
	}
	if best != nil && run > 0 {
		if values, _ := s.splitRow(at, best.separator); values > 0 {
			return best, run + 1
		}
	}
	var found *layout
	for _, separator := range s.separators {
		for _, l := range s.layoutsAt(at, separator) {
			if l.better(found) {
				found = l
			}
		}
	}
	switch {
	case found == nil:
		return best, 0
	case best == nil || found.replaces(best):
		return found, 1
	}
	return best, 1
}

// replaces reports whether b, found earlier, is better taken for part of a preamble.
func (a *layout) replaces(b *layout) bool {
	if a.names == nil || a.header <= b.first {
		return false
	}
	if a.matches == 0 {
		return b.matches == 0 && (a.width > b.width || b.labelled)
	}
	return a.matches >= b.matches && !slices.Equal(a.names, b.names)
}

// splitRow splits a held line into s.row. It counts the cells that look like
// values, and says whether the line is too numeric to be a label and its value.
func (s *sniffer) splitRow(at int, separator byte) (values int, numeric bool) {
	s.row.separator = separator
	s.row.split(s.held[at].text)
	for _, cell := range s.row.cells {
		if IsValue(cell) {
			values++
		}
	}
	if separator == spaces && values*2 <= len(s.row.cells) {
		return values, false // a sentence with numbers in it
	}
	return values, values >= 2 || IsValue(firstFilled(s.row.cells))
}

// layoutsAt lists the layouts whose first row is a held line, the nearest header first.
func (s *sniffer) layoutsAt(at int, separator byte) (found []*layout) {
	values, numeric := s.splitRow(at, separator)
	if values == 0 {
		return nil
	}
	if numeric && !s.namesWanted(s.row.cells) {
		s.row.joinClocks(s.held[at].text, 0)
		found = append(found, &layout{separator: separator, header: at, body: at, first: at, width: len(s.row.cells), even: values >= filled(s.row.cells)})
	}
	for h := at - 1; h >= max(0, at-headerReach); h-- {
		l := s.headerAt(h, at, separator)
		if l != nil && (l.matches > 0 || (numeric || l.even && separator != spaces) && l.plausible(s.row.cells, s.held[h].text)) {
			l.labelled = !numeric
			found = append(found, l)
		}
	}
	return found
}

// namesWanted reports whether a line with numbers in it is a header all the same, like "t,y,2023,2024".
func (s *sniffer) namesWanted(cells [][]byte) bool {
	return !IsValue(firstFilled(cells)) && slices.ContainsFunc(cells, func(cell []byte) bool { return !IsValue(cell) && s.wanted[Fold(Text(cell))] })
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

// headerAt reads held line h as the header of held line first, which it leaves in s.row.
func (s *sniffer) headerAt(h, first int, separator byte) *layout {
	l := &layout{separator: separator, header: h, body: h + 1, first: first}
	text := s.held[h].text
	if !bytes.HasPrefix(text, []byte("%")) || bytes.HasPrefix(text, []byte("% ")) { // ROS names a column %time
		text = text[commentMark(text):]
	}
	s.head.separator = separator
	for !s.head.split(text) && l.body < first { // a name with a line break in it
		text = slices.Concat(text, []byte(" "), s.held[l.body].text)
		l.body++
	}
	if h > 0 || !numbersColumns(text) {
		label := firstFilled(s.head.cells)
		if label == nil || IsValue(label) {
			return nil
		}
		l.holdsData = saysMissing(label) || slices.ContainsFunc(s.head.cells, IsNumber)
	}
	for _, cell := range s.head.cells {
		name := Text(cell)
		if l.names = append(l.names, name); s.wanted[Fold(name)] {
			l.matches++
		}
	}
	row := s.held[first].text
	s.row.split(row)
	s.row.joinClocks(row, len(l.names))
	if len(s.row.cells) == len(l.names)+1 && hasRowNames(text, row, &s.row) {
		l.names, l.rowNames = slices.Insert(l.names, 0, ""), true
	}
	l.width, l.even = len(l.names), len(l.names) == len(s.row.cells)
	return l
}

// numbersColumns recognises the header that pandas gives to columns without names: ",0,1,2".
func numbersColumns(text []byte) bool {
	cells := bytes.SplitN(text, []byte(","), MaxColumns+1)
	for i := 1; i < len(cells); i++ {
		if string(cells[i]) != strconv.Itoa(i-1) {
			return false
		}
	}
	return len(cells) > 1 && len(cells[0]) == 0
}

// hasRowNames recognises the labels that R's write.table puts in quotes, and
// those that R and pandas print under an indented header.
func hasRowNames(header, text []byte, row *splitter) bool {
	label := string(row.cells[0])
	if bytes.HasPrefix(text, []byte(`"`)) {
		return len(row.cells[len(row.cells)-1]) > 0 && (label == "1" || bytes.Count(text, []byte(`"`)) < 2*len(row.cells))
	}
	return row.separator == spaces && header[0] == ' ' && text[0] != ' ' && (label == "0" || label == "1")
}

// checkPreamble makes sure that no row of data is passed over as a title.
func (s *sniffer) checkPreamble(file string, l *layout) error {
	for at, held := range s.held[:l.header] {
		values, numeric := s.splitRow(at, l.separator)
		if numeric && commentMark(held.text) == 0 && len(s.row.cells) == l.width && values >= min(2, l.width) && values*2 >= filled(s.row.cells) {
			return &mistake.Error{File: file, Line: held.number, Source: Text(held.text),
				Message: fmt.Sprintf("this looks like a row of data, but the header is below it, on line %d", s.held[l.header].number),
				Hint:    "move the header to the top, or begin this line with #"}
		}
	}
	return nil
}

func (s *sniffer) nothingFound(file string) error {
	switch {
	case len(s.held) == 0:
		return &mistake.Error{File: file, Message: "there is no data: it is empty"}
	case len(s.held) >= maxPreamble:
		return &mistake.Error{File: file, Message: fmt.Sprintf("there is no row of numbers in the first %d lines", maxPreamble)}
	}
	last := s.held[len(s.held)-1]
	return &mistake.Error{File: file, Message: "there are no rows of data, only text; the last line is " + mistake.Quote(Text(last.text))}
}

// isBinary reports whether over a tenth of a line is control characters, padding aside.
func isBinary(text []byte) bool {
	controls := 0
	for _, b := range bytes.TrimRight(text, "\x00") {
		if b < ' ' && strings.IndexByte("\t\f\x1a\x1b", b) < 0 {
			controls++
		}
	}
	return controls > 2 && controls*10 > len(text)
}
