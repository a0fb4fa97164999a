package table

import (
	"bytes"
	"slices"

	"example.com/fpf/internal/series/dates"
)

// spaces, as a separator, stands for any run of spaces and tabs.
const spaces = ' '

// splitter cuts lines into cells, without their padding and quotes.
type splitter struct {
	separator byte
	cells     [][]byte
	starts    []int  // where each cell begins in the line
	unquoted  []byte // room for cells that held doubled quotes
}

// split fills s.cells, stopping soon after MaxColumns. It reports false if the
// text ends inside quotes.
func (s *splitter) split(text []byte) (closed bool) {
	s.cells, s.starts, s.unquoted = s.cells[:0], s.starts[:0], s.unquoted[:0]
	closed = true
	for at := 0; at <= len(text) && len(s.cells) <= MaxColumns; {
		at = s.skipPadding(text, at)
		if at == len(text) && s.separator == spaces {
			break
		}
		var cell []byte
		end := -1
		if at < len(text) && text[at] == '"' {
			var ok bool
			cell, end, ok = s.quoted(text, at)
			closed = closed && ok
		}
		if end < 0 {
			end = s.cellEnd(text, at)
			cell = text[at:end]
		}
		s.cells, s.starts = append(s.cells, trim(cell)), append(s.starts, at)
		at = end + 1
	}
	return closed
}

func (s *splitter) skipPadding(text []byte, at int) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\t' && s.separator != '\t') {
		at++
	}
	return at
}

func (s *splitter) cellEnd(text []byte, at int) int {
	if s.separator == spaces {
		for at < len(text) && text[at] != ' ' && text[at] != '\t' {
			at++
		}
		return at
	}
	if i := bytes.IndexByte(text[at:], s.separator); i >= 0 {
		return at + i
	}
	return len(text)
}

// quoted reads the cell whose opening quote is text[at]. The end is −1 if other
// text follows the closing quote, since the quotes are then part of the cell.
func (s *splitter) quoted(text []byte, at int) (cell []byte, end int, closed bool) {
	doubled := false
	for end = at + 1; ; end += 2 {
		i := bytes.IndexByte(text[end:], '"')
		if i < 0 {
			return text[at+1:], len(text), false
		}
		end += i
		if end+1 == len(text) || text[end+1] != '"' {
			break
		}
		doubled = true
	}
	cell, end = text[at+1:end], end+1
	if s.separator != spaces {
		end = s.skipPadding(text, end)
	}
	if s.cellEnd(text, end) != end {
		return nil, -1, true
	}
	if doubled {
		from := len(s.unquoted)
		s.unquoted = append(s.unquoted, bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))...)
		cell = s.unquoted[from:]
	}
	return cell, end, true
}

// joinClocks puts back together the dates and times of day that spaces have
// parted, until the row is no wider than width.
func (s *splitter) joinClocks(text []byte, width int) {
	if s.separator != spaces || len(s.cells) <= width {
		return
	}
	s.joinMonths(text, width)
	kept, extra := 1, len(s.cells)-width
	for i := 1; i < len(s.cells); i++ {
		cell, from := s.cells[i], s.starts[kept-1]
		if extra > 0 && text[from] != '"' && continuesDate(s.cells[kept-1], cell) {
			s.cells[kept-1] = text[from : s.starts[i]+len(cell)]
			extra--
			continue
		}
		s.cells[kept], s.starts[kept] = cell, s.starts[i]
		kept++
	}
	s.cells, s.starts = s.cells[:kept], s.starts[:kept]
}

// joinMonths does the same for a date with its month in words, such as 10 Feb 2024, if the table's width is known.
func (s *splitter) joinMonths(text []byte, width int) {
	const searched = 8 // cells from the left
	for _, words := range []int{3, 2} {
		for i := 0; width > 0 && i < searched && i+words <= len(s.cells) && len(s.cells)-words+1 >= width; i++ {
			last := i + words - 1
			whole := text[s.starts[i]:min(len(text), s.starts[last]+len(s.cells[last]))]
			named := slices.ContainsFunc(s.cells[i:last+1], func(cell []byte) bool { return dates.Month(string(cell)) > 0 })
			if named && dates.Is(string(whole)) {
				s.cells, s.starts = slices.Replace(s.cells, i, last+1, whole), slices.Delete(s.starts, i+1, last+1)
				return
			}
		}
	}
}

// continuesDate reports whether cell is the next word of a date that begins with before.
func continuesDate(before, cell []byte) bool {
	const longestDate = 40
	if len(before) > longestDate || !startsNumber(before) && !dates.Is(string(before)) {
		return false
	}
	if bytes.IndexByte(before, ':') < 0 {
		return startsNumber(cell) && bytes.IndexByte(cell, ':') > 0
	}
	word := string(bytes.ToUpper(cell))
	return word == "AM" || word == "PM" || word == "UTC" || word == "GMT"
}

// trim takes off padding, which includes NULs, DOS's end-of-file mark,
// no-break spaces and the byte-order mark of a file that was appended.
func trim(cell []byte) []byte {
	plain := func(b byte) bool { return b > ' ' && b < 0x80 }
	if len(cell) == 0 || plain(cell[0]) && plain(cell[len(cell)-1]) {
		return cell
	}
	return bytes.Trim(cell, " \t\n\x00\x1a\u00a0\u202f\u3000\u200b\ufeff")
}

func cellAt(cells [][]byte, column int) []byte {
	if column < len(cells) {
		return cells[column]
	}
	return nil
}

// filled returns the number of cells up to the last one that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// firstFilled returns the first cell that is not empty, if any.
func firstFilled(cells [][]byte) []byte {
	for _, cell := range cells {
		if len(cell) > 0 {
			return cell
		}
	}
	return nil
}
