package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

// headerAt reads held line h as the header of held line first, which it leaves in s.row.
func (s *sniffer) headerAt(h, first int, separator byte) *layout {
	l := &layout{separator: separator, header: h, body: h + 1, first: first}
	text := s.held[h].text
	if !bytes.HasPrefix(text, []byte("%")) || bytes.HasPrefix(text, []byte("% ")) { // ROS names a column %time
		text = text[commentMark(text):]
	}
	s.head.separator = separator
	s.head.split(text)
	if h > 0 || !numbersColumns(text) {
		label := firstFilled(s.head.cells)
		if label == nil || IsValue(label) {
			return nil
		}
		l.holdsData = saysMissing(label) || slices.ContainsFunc(s.head.cells, IsNumber)
	}
	row := s.held[first].text
	s.row.split(row)
	s.row.joinClocks(row, len(s.head.cells))
	s.head.joinWords(text, len(s.row.cells))
	for _, cell := range s.head.cells {
		name := strings.ReplaceAll(Text(cell), "\n", " ")
		l.names = append(l.names, name)
		if s.wanted[Fold(name)] {
			l.matches++
		}
	}
	if len(s.row.cells) == len(l.names)+1 && hasRowNames(text, row, &s.row) {
		l.names, l.rowNames = slices.Insert(l.names, 0, ""), true
	}
	l.width, l.even = len(l.names), len(l.names) == len(s.row.cells)
	l.sound = isSound(s.row.cells) && (separator != spaces || l.width <= len(s.row.cells) || len(s.row.cells) > 1)
	return l
}

// joinWords puts back together the names that spaces have parted, if that leaves width of them: the words that are
// only one space apart, or else a name and its unit in brackets.
func (s *splitter) joinWords(text []byte, width int) {
	if s.separator != spaces || len(s.cells) <= width || bytes.IndexByte(text, '"') >= 0 {
		return
	}
	near := func(i int) bool {
		return s.starts[i] == s.starts[i-1]+len(s.cells[i-1])+1 && text[s.starts[i]-1] == ' '
	}
	isUnit := func(i int) bool { return bytes.IndexAny(s.cells[i], "([") == 0 }
	for _, continues := range []func(i int) bool{near, isUnit} {
		var names [][]byte
		from := 0
		for i, cell := range s.cells {
			if i == 0 || !continues(i) {
				names, from = append(names, nil), s.starts[i]
			}
			names[len(names)-1] = text[from : s.starts[i]+len(cell)]
		}
		if len(names) == width && width > 1 {
			s.cells = names
			return
		}
	}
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

// endsNotes reports whether a held line is the first row below some labelled notes on each column, such as
// "Unit,m" and "Release date,2024-03-28", which l has so far taken for rows.
func (s *sniffer) endsNotes(l *layout, at int) bool {
	if l.names == nil || l.hasNotes || at-l.header > farReach || at-l.header < 3 ||
		slices.ContainsFunc(l.names[1:], func(name string) bool { return Fold(name) == "t" || Fold(name) == "time" }) {
		return false
	}
	s.splitRow(at, l.separator)
	shape := shapeOf(s.row.cells)
	if len(shape) != l.width || !shape[0].isValue() {
		return false
	}
	unlike := false
	for note := l.body; note < at; note++ {
		s.splitRow(note, l.separator)
		if len(s.row.cells) == 0 || IsValue(s.row.cells[0]) || s.countWanted(s.row.cells) >= max(1, l.matches) {
			return false
		}
		unlike = unlike || note >= l.first && !hasShape(s.row.cells[1:], shape[1:])
	}
	return unlike || at-l.first >= 2 && l.first > l.body
}

// sortPreamble lists the lines above the header. One that is shaped like the rows, and has no header of its own,
// gets a warning. If the header lies right under it, the header is more likely to be out of place.
func (s *sniffer) sortPreamble(file string, l *layout, skipped *Skipped) error {
	s.splitRow(l.first, l.separator)
	shape, ownHeader := shapeOf(s.row.cells), false
	for at, held := range s.held[:l.header] {
		values, numeric := s.splitRow(at, l.separator)
		cells, comment := s.row.cells, commentMark(held.text) > 0
		likeRow := numeric && !comment && !ownHeader && len(cells) == l.width && values >= min(2, l.width) &&
			values*2 >= filled(cells) && hasShape(cells, shape)
		if !comment && values == 0 && len(cells) == l.width && isNames(cells, l.width) {
			ownHeader = s.countWanted(cells) < l.matches
		}
		switch {
		case likeRow && l.names != nil && held.end()+1 == s.held[l.header].number:
			return &mistake.Error{File: file, Line: held.number, Source: Text(held.text),
				Message: fmt.Sprintf("this looks like a row of data, but the header is below it, on line %d", s.held[l.header].number),
				Hint:    "move the header to the top, or begin this line with #"}
		case l.tagged:
			skipped.Others++
		case likeRow, l.names == nil && !comment && hasDigit(held.text): // with no header under it, it may be a damaged row
			skipped.Totals.add(held)
		default:
			skipped.Titles.add(held)
		}
	}
	if l.hasNotes {
		for _, note := range s.held[l.header+1 : l.body] {
			skipped.Text.add(note)
		}
	}
	return nil
}

func (s *sniffer) countWanted(cells [][]byte) (n int) {
	for _, cell := range cells {
		if s.wanted[Fold(Text(cell))] {
			n++
		}
	}
	return n
}
