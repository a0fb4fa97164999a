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
	headerReach = 4    // lines above the first row in which the header may lie
	farReach    = 30   // the same, for a header with wanted names
	rowsToTrust = 8    // rows that confirm a header with wanted names
	rowsToStand = 50   // rows after which only such a header can take their place
	rowsToYield = 1000 // rows that end the search for one
	mostBodies  = 8    // that may go on after other lines
)

// sniffer finds the table in a file. It gathers the lines into bodies, gives each the header that fits it,
// and takes the one that has the columns which the caller wants, or else the most rows.
type sniffer struct {
	Options
	separators []byte
	wanted     map[string]want
	held       []line
	bodies     []*layout // the latest first
	best       *layout
	row, head  splitter
	tags       []condition // Where, if all its columns are numbered
	tagged     *layout     // the first row that they keep
}

func newSniffer(o Options) *sniffer {
	s := &sniffer{Options: o, separators: []byte{'\t', ';', ',', '|', spaces}, wanted: make(map[string]want, len(o.Wanted))}
	if o.Separator != 0 {
		s.separators = []byte{o.Separator}
	}
	s.tags, _ = conditions(o.Where, nil)
	for name := range o.Where {
		if s.tags == nil {
			s.wanted[Fold(name)] = wantValues
		}
	}
	for _, name := range o.Times {
		s.wanted[Fold(name)] = wantTime
	}
	for _, name := range o.Wanted {
		s.wanted[Fold(name)] = wantValues
	}
	return s
}

// find reads lines until it is sure. On a live stream that is at the first row.
func (s *sniffer) find(in *lines) (*layout, error) {
	for size := 0; len(s.held) < maxPreamble && in.count < maxBlanks && size < 2*MaxLine && !s.sure(); {
		l, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if s.best == nil && !s.SkipBad && isBinary(l.text) {
			return nil, &mistake.Error{File: in.file, Line: l.number, Message: "this is binary data, not a table in plain text", Hint: saveAsCSV}
		}
		if len(bytes.Trim(l.text, " \t,;")) == 0 || s.takeSeparatorLine(l) {
			continue
		}
		l, err = s.wholeRecord(in, l.clone())
		if err != nil {
			return nil, err
		}
		size += len(l.text)
		s.held = append(s.held, l)
		s.lookForTags()
		if b := s.place(len(s.held) - 1); b != nil && (s.best == nil || b.first > s.best.first && b.beats(s.best) || b.first < s.best.first && !s.best.beats(b)) {
			s.best = b
		}
	}
	if t := s.tagged; t != nil && (s.best == nil || s.best.score() == 0 && !s.best.heads(t)) {
		return t, nil
	}
	if s.best == nil {
		return nil, s.nothingFound(in)
	}
	return s.best, nil
}

// wholeRecord joins the lines of a row or a header that has line breaks inside quotes.
func (s *sniffer) wholeRecord(in *lines, l line) (line, error) {
	if commentMark(l.text) > 0 || bytes.IndexByte(l.text, '"') < 0 || s.Live && s.SkipBad {
		return l, nil
	}
	mostBreaks := 10 * liveBreaks // a title may have a stray quote
	if s.Live {
		mostBreaks = liveBreaks
	}
	for _, separator := range s.separators {
		s.row.separator = separator
		if separator == spaces && (s.best == nil || s.best.separator != spaces) || s.row.split(l.text) {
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
		if s.splitRow(at, separator, 0) > 0 && keeps(s.tags, s.row.cells) {
			s.tagged = &layout{separator: separator, header: at, body: at, first: at, width: len(s.row.cells), tagged: true}
		}
	}
}

func (s *sniffer) sure() bool {
	switch b := s.best; {
	case s.tags != nil && (b == nil || b.score() == 0):
		return s.tagged != nil
	case b == nil:
		return false
	case s.Live && s.SkipBad && b.rows < 3 && b.lacksTime(): // the first row may be a bad one
		return false
	case s.Live:
		return b.suits() || b.rows >= 3 && (!b.labelled() || b.rows >= farReach)
	case b.suits() && !b.labelled() && !b.holdsData:
		return b.rows >= rowsToTrust
	}
	return s.best.rows >= rowsToYield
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

// place adds a line to the latest body that admits it, unless it begins one under a header of its own.
// It returns that body, or nil if the line is no row.
func (s *sniffer) place(at int) *layout {
	if commentMark(s.held[at].text) > 0 || at == 0 && numbersColumns(s.held[0].text) {
		return nil
	}
	var body *layout
	var shape []kind
	if i := slices.IndexFunc(s.bodies, func(b *layout) bool {
		values := s.splitRow(at, b.separator, len(b.names))
		shape = shapeOf(s.row.cells)
		return values > 0 && (b.admits(shape) || b.outgrownBy(shape))
	}); i >= 0 {
		body = s.bodies[i]
		s.bodies = slices.Insert(slices.Delete(s.bodies, i, i+1), 0, body)
	}
	if body == nil || !body.sound || body.last < at-1 || !body.shape[0].isValue() && (!body.suits() || body.labelled()) {
		if found := s.begin(at, body); found != nil {
			s.bodies = slices.Insert(s.bodies[:min(len(s.bodies), mostBodies-1)], 0, found)
			return found
		}
	}
	if body == nil {
		return nil
	}
	s.splitRow(at, body.separator, len(body.names))
	if !body.outgrownBy(shape) {
		body.extend(at, s.row.cells, shape)
	} else if l := s.headerAt(body.first, at, body.separator); l != nil && body.names == nil && body.rows == 1 && l.width > 2 && slices.Max(body.wanted) == 0 {
		*body = *l // its names are numbers
	} else {
		s.splitRow(at, body.separator, len(body.names))
		s.start(body, at)
	}
	return body
}

// begin returns the best layout whose first row is a line, if that says more than the body which admits the line.
func (s *sniffer) begin(at int, body *layout) (found *layout) {
	for _, separator := range s.separators {
		for _, l := range s.layoutsAt(at, separator) {
			isNew := body == nil || l.sound && !body.sound || l.score() > body.score() && l.header != body.header ||
				l.names != nil && l.sound == body.sound && l.header > body.last && (l.score() > 0 || body.score() == 0) && !slices.Equal(l.names, body.names)
			if isNew && l.better(found) {
				found = l
			}
		}
	}
	return found
}

// start makes the line in s.row the first row of a body.
func (s *sniffer) start(l *layout, at int) *layout {
	l.first, l.last, l.rows, l.shape, l.label = at, at, 1, shapeOf(s.row.cells), ""
	if l.names == nil {
		l.header, l.body = at, at
	}
	if label := firstFilled(s.row.cells); IsText(label) {
		l.label = string(label)
	}
	l.sound = isSound(s.row.cells) && (l.separator != spaces || l.width <= len(s.row.cells) || len(s.row.cells) > 1)
	return l
}

// splitRow splits a held line into s.row, for a table of some width if that is known, and counts the cells that look like values.
func (s *sniffer) splitRow(at int, separator byte, width int) (values int) {
	s.row.separator = separator
	s.row.split(s.held[at].text)
	s.row.joinClocks(s.held[at].text, width)
	if isFormats(s.row.cells) {
		return 0
	}
	return count(s.row.cells, IsValue)
}

// layoutsAt lists the layouts whose first row is a held line: the one with no header, and then the nearest header first.
func (s *sniffer) layoutsAt(at int, separator byte) (found []*layout) {
	const longest = 64 << 10 // of a line in the far search
	values, cells := s.splitRow(at, separator, 0), s.row.cells
	if values == 0 {
		return nil
	}
	bare := &layout{separator: separator, width: len(cells), even: values >= filled(cells), wanted: make([]want, len(cells))}
	numbered := 0
	for i, cell := range cells {
		bare.wanted[i] = s.wanted[strconv.Itoa(i+1)]
		if bare.wanted[i] > 0 && !IsText(cell) {
			numbered++
		}
	}
	leads := IsValue(firstFilled(cells))
	numeric := values >= 2 || leads
	if separator == spaces { // it may be a sentence with numbers in it
		numeric = values > count(cells, IsText) || values >= 2 && leads && IsValue(cellAt(cells, 1))
	}
	if (numeric || numbered >= 2) && (leads || !slices.ContainsFunc(cells, s.isWanted)) {
		found = append(found, s.start(bare, at))
	}
	for h := at - 1; h >= max(0, at-farReach); h-- {
		text, near := s.held[h].text, h >= at-headerReach
		if !near && (!numeric || max(len(text), len(s.held[at].text)) >= longest) {
			continue
		}
		switch l := s.headerAt(h, at, separator); {
		case l == nil:
		case near && (l.suits() || l.score() > 0 && (l.even || separator != spaces && l.width >= filled(s.row.cells)) || (numeric || l.even && separator != spaces) && l.plausible(s.row.cells, text)),
			l.suits() && l.even && l.width > 1 && !l.holdsData && (commentMark(text) == 0 || l.score() > int(wantValues)):
			found = append(found, l)
		}
	}
	return found
}

func (s *sniffer) isWanted(cell []byte) bool { return !IsValue(cell) && s.wanted[Fold(Text(cell))] > 0 }

func count(cells [][]byte, test func([]byte) bool) (n int) {
	for _, cell := range cells {
		if test(cell) {
			n++
		}
	}
	return n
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
