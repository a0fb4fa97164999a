package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

const (
	headerReach = 4    // lines above the first row in which the header may lie
	farReach    = 30   // the same, for a header with wanted names
	rowsToTrust = 8    // rows in a run that confirm a header with wanted names
	rowsToStand = 50   // rows in a run after which only such a header can take their place
	rowsToYield = 1000 // rows in a run that end the search for one
)

// sniffer finds the separator and the header. A header is a line of names with
// a row of values under it, and the names that the caller wants tell it from titles.
type sniffer struct {
	Options
	separators []byte
	wanted     map[string]bool
	held       []line
	row, head  splitter
	tags       []condition // Where, if all its columns are numbered
	tagged     *layout     // the first row that they keep
}

func newSniffer(o Options) *sniffer {
	s := &sniffer{Options: o, separators: []byte{'\t', ';', ',', '|', spaces}, wanted: make(map[string]bool, len(o.Wanted))}
	if o.Separator != 0 {
		s.separators = []byte{o.Separator}
	}
	for _, name := range o.Wanted {
		s.wanted[Fold(name)] = true
	}
	s.tags, _ = conditions(o.Where, nil)
	for name := range o.Where {
		if s.tags == nil {
			s.wanted[Fold(name)] = true
		}
	}
	return s
}

// find reads lines until it is sure. On a live stream that is at the first row.
func (s *sniffer) find(in *lines) (*layout, error) {
	var best *layout
	for run, size := 0, 0; len(s.held) < maxPreamble && in.count < maxBlanks && size < 2*MaxLine && !s.sure(best, run); {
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
		l, err = s.wholeRecord(in, l.clone(), best)
		if err != nil {
			return nil, err
		}
		size += len(l.text)
		s.held = append(s.held, l)
		s.lookForTags()
		best, run = s.consider(best, run)
		if best != nil {
			best.rows = max(best.rows, run)
		}
	}
	if t := s.tagged; t != nil && (best == nil || best.matches == 0 && !best.heads(t)) {
		return t, nil
	}
	if best == nil {
		return nil, s.nothingFound(in)
	}
	return best, nil
}

// wholeRecord joins the lines of a row or a header that has line breaks inside quotes.
func (s *sniffer) wholeRecord(in *lines, l line, best *layout) (line, error) {
	if commentMark(l.text) > 0 || bytes.IndexByte(l.text, '"') < 0 {
		return l, nil
	}
	mostBreaks := 10 * liveBreaks // a title may have a stray quote
	if s.Live {
		mostBreaks = liveBreaks
	}
	for _, separator := range s.separators {
		s.row.separator = separator
		if separator == spaces && (best == nil || best.separator != spaces) || s.row.split(l.text) {
			continue
		}
		if whole, closed, err := in.closeQuotes(l, separator, mostBreaks); closed || err != nil {
			return whole, err
		}
	}
	return l, nil
}

// lookForTags notes the first row that Where keeps. In a log of several kinds of record, only such rows have a shape.
func (s *sniffer) lookForTags() {
	at := len(s.held) - 1
	for _, separator := range s.separators {
		if s.tags == nil || s.tagged != nil {
			return
		}
		if values, _ := s.splitRow(at, separator); values > 0 && keeps(s.tags, s.row.cells) {
			s.row.joinClocks(s.held[at].text, 0)
			s.tagged = &layout{separator: separator, header: at, body: at, first: at, width: len(s.row.cells), tagged: true}
		}
	}
}

func (s *sniffer) sure(best *layout, run int) bool {
	switch {
	case s.tags != nil && (best == nil || best.matches == 0):
		return s.tagged != nil
	case best == nil:
		return false
	case s.Live:
		return best.matches > 0 || run >= 3
	case best.matches > 0 && !best.labelled && !best.holdsData:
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
	if best != nil && s.endsNotes(best, at) {
		best.body, best.first, best.hasNotes, best.labelled = at, at, true, false
		return best, 1
	}
	goesOn := false
	if best != nil && run > 0 {
		values, _ := s.splitRow(at, best.separator)
		goesOn = values > 0
	}
	if goesOn && best.sound {
		return best, run + 1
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
	case found != nil && best != nil && found.sound && !best.sound && found.separator != best.separator && found.matches >= best.matches:
		return found, 1
	case goesOn:
		return best, run + 1
	case found == nil:
		return best, 0
	case best == nil || found.replaces(best):
		return found, 1
	}
	return best, 1
}

// splitRow splits a held line into s.row. It counts the cells that look like
// values, and says whether the line is too numeric to be a label and its value.
func (s *sniffer) splitRow(at int, separator byte) (values int, numeric bool) {
	s.row.separator = separator
	s.row.split(s.held[at].text)
	if isFormats(s.row.cells) {
		return 0, false
	}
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
		found = append(found, &layout{separator: separator, header: at, body: at, first: at, width: len(s.row.cells),
			even: values >= filled(s.row.cells), sound: isSound(s.row.cells)})
	}
	for h := at - 1; h >= max(0, at-headerReach); h-- {
		l := s.headerAt(h, at, separator)
		if l != nil && (l.matches > 0 || (numeric || l.even && separator != spaces) && l.plausible(s.row.cells, s.held[h].text)) {
			l.labelled = !numeric
			found = append(found, l)
		}
	}
	if numeric && separator != spaces && !slices.ContainsFunc(found, func(l *layout) bool { return l.matches > 0 }) {
		found = append(found, s.farHeaders(at, separator)...)
	}
	return found
}

// farHeaders lists the lines of wanted names that suit a row, but have several lines between them and it.
func (s *sniffer) farHeaders(at int, separator byte) (found []*layout) {
	const longest = 64 << 10
	for h := at - headerReach - 1; h >= max(0, at-farReach) && len(s.held[at].text) < longest; h-- {
		if len(s.held[h].text) >= longest || commentMark(s.held[h].text) > 0 {
			continue
		}
		if l := s.headerAt(h, at, separator); l != nil && l.matches > 0 && l.even && l.width > 1 && !slices.ContainsFunc(s.head.cells, IsValue) {
			found = append(found, l)
		}
	}
	return found
}

// namesWanted reports whether a line with numbers in it is a header all the same, like "t,y,2023,2024".
func (s *sniffer) namesWanted(cells [][]byte) bool {
	return !IsValue(firstFilled(cells)) && slices.ContainsFunc(cells, func(cell []byte) bool { return !IsValue(cell) && s.wanted[Fold(Text(cell))] })
}

func (s *sniffer) nothingFound(in *lines) error {
	switch file := in.file; {
	case in.count >= maxBlanks:
		return &mistake.Error{File: file, Message: fmt.Sprintf("there is no row of numbers in the first %d lines", maxBlanks)}
	case len(s.held) == 0:
		return &mistake.Error{File: file, Message: "there is no data: it is empty"}
	case len(s.held) >= maxPreamble:
		return &mistake.Error{File: file, Message: fmt.Sprintf("there is no row of numbers in the first %d lines", maxPreamble)}
	}
	last := s.held[len(s.held)-1]
	return &mistake.Error{File: in.file, Message: "there are no rows of data, only text; the last line is " + mistake.Quote(Text(last.text))}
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
