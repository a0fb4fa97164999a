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
	l := &layout{separator: separator, header: h, body: h + 1}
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
		l.holdsData = saysMissing(label) || slices.ContainsFunc(s.head.cells, func(cell []byte) bool { return IsNumber(cell) || kindOf(cell) == dateKind })
	}
	if separator == spaces && slices.Contains([]string{"=", ":"}, string(cellAt(s.head.cells, 1))) {
		return nil // a line of a legend
	}
	s.splitRow(first, separator, len(s.head.cells))
	s.head.joinWords(text, len(s.row.cells))
	if len(s.row.cells) == len(s.head.cells)+1 && hasRowNames(text, s.held[first].text, &s.row) {
		l.names, l.wanted, l.rowNames = []string{""}, []want{0}, true
	}
	seen := map[string]bool{}
	for _, cell := range s.head.cells {
		name := strings.ReplaceAll(Text(cell), "\n", " ")
		folded := Fold(name)
		l.names, l.wanted = append(l.names, name), append(l.wanted, 0)
		if w := s.wanted[folded]; w > 0 && !seen[folded] && (len(cell) > 3 || !IsNumber(cell)) { // a small number stands for a place
			l.wanted[len(l.wanted)-1], seen[folded] = w, true
		}
	}
	l.width, l.even = len(l.names), len(l.names) == len(s.row.cells)
	return s.start(l, first)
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

// sortPreamble lists the lines above the header. One that is shaped like the rows, and has no header of its own,
// gets a warning. If the header lies right under it, the header is more likely to be out of place.
func (s *sniffer) sortPreamble(file string, l *layout, skipped *Skipped) error {
	s.splitRow(l.first, l.separator, len(l.names))
	shape, ownHeader := shapeOf(s.row.cells), false
	s.head.separator = l.separator
	s.head.split(s.held[l.header].text)
	named := count(s.head.cells, s.isWanted)
	for at, held := range s.held[:l.header] {
		values := s.splitRow(at, l.separator, len(l.names))
		cells, comment := s.row.cells, commentMark(held.text) > 0
		likeRow := !comment && !ownHeader && len(cells) == l.width && values >= min(2, l.width) &&
			values*2 >= filled(cells) && (l.separator != spaces || values*2 > len(cells)) && hasShape(cells, shape)
		if !comment && values == 0 && len(cells) == l.width && isNames(cells, l.width) {
			ownHeader = count(cells, s.isWanted) < named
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
	return nil
}
