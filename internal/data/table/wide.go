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

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series/dates"
)

// maxTurned bounds the bytes of the rows that are turned, which are held in memory.
const maxTurned = 256 << 20

// ErrNotWide says that a table has no times across its top.
var ErrNotWide = errors.New("the table has no times across the top")

// Turning says which rows of a wide table are wanted.
type Turning struct {
	Labels []string // that of each row to be turned into a column
	Time   string   // the name for the column of times, if it must have one
	By     string   // the column whose values tell series apart, if any
}

// top is the line of times across a wide table.
type top struct {
	line     int
	names    []string // of all its columns, followed by the parts of the first if that is a list
	from, to int      // the columns of times
	months   bool     // they are the twelve months, and each row is a year
}

// wideRow is a row that was picked.
type wideRow struct {
	line   int
	label  int // its place in Turning.Labels
	group  string
	year   string
	values []string
}

// wide reads a table that has a column for each time.
type wide struct {
	Turning
	Reader
	top
	groupAt        int
	named, unnamed []wideRow // with a wanted label, and without
	labels         []string  // some of those that were passed over
	size           int
}

// Turn reads a table with times across its top, or with a row for each year and a column for each month.
// If there is one label and no row has it, the rows that Where keeps or that By tells apart are taken.
func Turn(file string, in io.Reader, o Options, t Turning) (*Turned, error) {
	in, _, err := decode(file, in, o.Encoding)
	if err != nil {
		return nil, err
	}
	w := &wide{Turning: t, Reader: Reader{in: lines{file: file, in: in}, mostBreaks: maxBreaks}, groupAt: -1}
	if err := w.findTop(newSniffer(o).separators); err != nil {
		return nil, err
	}
	var unknown string
	w.where, unknown = conditions(o.Where, w.names)
	if t.By != "" {
		w.groupAt = FindColumn(w.names, t.By)
	}
	if unknown != "" {
		return nil, w.mistake(w.line, mistake.Suggest(unknown, w.names), "there is no column %s for `where`", mistake.Quote(unknown))
	}
	anyRow := len(t.Labels) == 1 && (len(w.where) > 0 || w.groupAt >= 0 || w.months)
	if err := w.pickRows(anyRow); err != nil {
		return nil, err
	}
	if len(w.named) == 0 {
		w.named = w.unnamed
	}
	if len(w.named) == 0 {
		return nil, w.mistake(w.line, fmt.Sprintf("name the row in the model's `data`, as in `columns: {%s: NAME}`, or choose it with `where`", t.Labels[0]),
			"the times run across this line, but no row below is labelled %s; there are %s", QuoteSome(t.Labels), cmp.Or(QuoteSome(w.labels), "none to choose from"))
	}
	return w.turned(w.named)
}

func (w *wide) mistake(line int, hint, format string, args ...any) error {
	return &mistake.Error{File: w.in.file, Line: line, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// findTop looks for a line of times that no line as wide comes before, since that would be the header of a long table.
func (w *wide) findTop(separators []byte) error {
	widest := make([]int, len(separators))
	for range maxPreamble {
		l, err := w.in.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for i, separator := range separators {
			w.separator = separator
			w.split(l.text[commentMark(l.text):])
			width := filled(w.cells)
			w.top = timesAcross(w.cells[:width])
			if w.to > 0 && (width > widest[i] || w.months) {
				w.line = l.number
				return nil
			}
			if commentMark(l.text) == 0 && (separator != spaces || !isProse(l.text)) {
				widest[i] = max(widest[i], width)
			}
		}
	}
	return ErrNotWide
}

// timeText takes off what R and some publishers put round a time to make a name of it: X1960, 1960 [YR1960].
func timeText(name string) string {
	name, _, _ = strings.Cut(name, " [")
	if rest := strings.TrimLeft(name, "XYF"); len(rest) == len(name)-1 && startsNumber([]byte(rest)) {
		return rest
	}
	return name
}

func isYear(text string) bool {
	year, err := strconv.Atoi(text)
	return err == nil && len(text) == 4 && year >= 1000 && year < 2500
}

// timesAcross finds a run of dates, years or months that follows some labels. After a label such as t, any numbers do.
func timesAcross(cells [][]byte) top {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = Text(cell)
	}
	for from := 1; from < len(names); {
		to, months := from, from
		label := Fold(strings.Split(names[from-1], " (")[0])
		anyNumber := slices.Contains([]string{"t", "time", "date", "year", "day", "hour"}, label)
		for ; to < len(names); to++ {
			text := timeText(names[to])
			if !isYear(text) && !dates.Is(text) && (!anyNumber || !IsNumber(cells[to])) || to > from && names[to] == names[to-1] {
				break
			}
		}
		for months < len(names) && dates.Month(names[months]) == months-from+1 {
			months++
		}
		switch {
		case months-from == 12:
			return top{names: names, from: from, to: months, months: true}
		case to-from >= 3 || to-from == 2 && to == len(names):
			first, _, _ := strings.Cut(names[0], `\`)
			return top{names: append(names, listed(first)...), from: from, to: to}
		}
		from = to + 1
	}
	return top{}
}

// listed parts a cell that holds several labels, as "freq,unit,geo" does.
func listed(text string) []string {
	if !strings.Contains(text, ",") {
		return nil
	}
	return strings.Split(text, ",")
}

func (w *wide) pickRows(anyRow bool) error {
	first, _, _ := strings.Cut(w.names[0], `\`)
	parts := len(listed(first))
	if w.months {
		parts = 0
	}
	width := len(w.names) - parts
	for {
		if err := w.readRecord(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if len(w.cells) <= w.from || !w.holdsValues() {
			continue
		}
		have := len(w.cells)
		if filled(w.cells) > width || w.separator == spaces && have < width && !w.months {
			return w.MistakeAt(0, fmt.Sprintf("this row has %d cells, but the table has %d columns", filled(w.cells), width), w.wideHint())
		}
		w.cells = append(w.cells, make([][]byte, max(0, width-have))...)[:width]
		if parts > 0 {
			w.cells = append(w.cells, bytes.Split(w.cells[0], []byte(","))...)
		}
		if err := w.pick(min(have, w.to), anyRow); err != nil {
			return err
		}
	}
}

// holdsValues tells a row from a line of text, or from the top line again.
func (w *wide) holdsValues() bool {
	values := w.cells[w.from:min(w.to, len(w.cells))]
	if w.months {
		return slices.ContainsFunc(w.cells[:w.from], func(cell []byte) bool { return isYear(string(cell)) })
	}
	return len(w.cells) >= w.to && filled(w.cells) > 0 || slices.ContainsFunc(values, IsValue)
}

// pick keeps the current row, as far as the column end, if it is wanted.
func (w *wide) pick(end int, anyRow bool) error {
	if !keeps(w.where, w.cells) {
		return nil
	}
	row := wideRow{line: w.Line(), label: -1}
	if w.groupAt >= 0 {
		row.group = Text(w.cell(w.groupAt))
	}
	for _, cell := range slices.Concat(w.cells[:w.from], w.cells[w.to:]) {
		text := Text(cell)
		if w.months && row.year == "" && isYear(text) {
			row.year = text
		}
		if at := slices.IndexFunc(w.Labels, func(label string) bool { return Fold(label) == Fold(text) }); at >= 0 {
			row.label = at
		}
	}
	if label := Text(firstFilled(w.cells)); len(w.labels) < 20 && !slices.Contains(w.labels, label) {
		w.labels = append(w.labels, label)
	}
	if row.label < 0 && (!anyRow || len(w.named) > 0 || !slices.ContainsFunc(w.cells[w.from:end], IsValue) && !w.months) {
		return nil
	}
	w.size += len(w.current.text) + 32*(w.to-w.from)
	if w.size > maxTurned {
		return w.mistake(w.Line(), "choose fewer rows with `where`", "the rows of a wide table are held in memory, and these pass the limit of %d MiB", maxTurned>>20)
	}
	for _, cell := range w.cells[w.from:end] {
		row.values = append(row.values, Text(cell))
	}
	if row.label < 0 {
		row.label = 0
		w.unnamed = append(w.unnamed, row)
	} else {
		w.named = append(w.named, row)
	}
	return nil
}
