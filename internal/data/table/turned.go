package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

// Turned is a wide table, written out again with a row for each time.
type Turned struct {
	Text    []byte
	Options Options // to read Text with
	Note    string  // what was done, for a person
}

// strip is the rows of a wide table that go side by side: one for each label, of one group and one year.
type strip struct {
	group, year string
	rows        []*wideRow // nil for a label that it lacks
}

func (w *wide) strips(rows []wideRow) (strips []*strip, labels []string, err error) {
	var used []int
	for _, row := range rows {
		used = append(used, row.label)
	}
	slices.Sort(used)
	used = slices.Compact(used)
	for _, label := range used {
		labels = append(labels, w.Labels[label])
	}
	known := map[[2]string]*strip{}
	for i := range rows {
		row, key := &rows[i], [2]string{rows[i].group, rows[i].year}
		if known[key] == nil {
			known[key] = &strip{row.group, row.year, make([]*wideRow, len(used))}
			strips = append(strips, known[key])
		}
		at, _ := slices.BinarySearch(used, row.label)
		if other := known[key].rows[at]; other != nil {
			return nil, nil, w.mistake(row.line, "keep one of them with `where`, as in --set table.where.COLUMN=VALUE",
				"this row and that on line %d both give %s", other.line, mistake.Quote(labels[at]))
		}
		known[key].rows[at] = row
	}
	return strips, labels, nil
}

func (w *wide) turned(rows []wideRow) (*Turned, error) {
	strips, labels, err := w.strips(rows)
	if err != nil {
		return nil, err
	}
	t := &Turned{Options: Options{Wanted: labels, Separator: w.separator}}
	if w.separator == spaces {
		t.Options.Separator = '\t'
	}
	names := append([]string{w.timeName(labels)}, labels...)
	if w.groupAt >= 0 {
		names = append(names, w.By)
	}
	t.add(names)
	var origins []*strip // for each line after the header
	for _, s := range strips {
		for k := range w.to - w.from {
			if cells := w.cellsAt(s, k); cells != nil {
				t.add(cells)
				origins = append(origins, s)
			}
		}
	}
	t.Options.Origin = func(line, column int) int {
		if line < 2 || line-2 >= len(origins) {
			return w.line
		}
		s := origins[line-2]
		if column >= 1 && column <= len(s.rows) && s.rows[column-1] != nil {
			return s.rows[column-1].line
		}
		return w.line
	}
	t.Note = fmt.Sprintf("times across line %d, with values from line %d", w.line, rows[0].line)
	if len(rows) > 1 {
		t.Note += fmt.Sprintf(" and %d more", len(rows)-1)
	}
	return t, nil
}

func (w *wide) timeName(labels []string) string {
	name := "date"
	if first := timeText(w.names[w.from]); isYear(first) {
		name = "year"
	} else if IsNumber([]byte(first)) {
		name = w.names[w.from-1]
	}
	if slices.Contains(labels, name) || IsValue([]byte(name)) {
		name = "time"
	}
	return cmp.Or(w.Time, name)
}

// cellsAt returns a strip's row for time k, or nil for a month that the year has not yet reached.
func (w *wide) cellsAt(s *strip, k int) []string {
	cells, reached := []string{timeText(w.names[w.from+k])}, !w.months
	if w.months {
		cells[0] = fmt.Sprintf("%s-%02d", s.year, k+1)
	}
	for _, row := range s.rows {
		value := ""
		if row != nil && k < len(row.values) {
			value, reached = row.values[k], true
		}
		cells = append(cells, value)
	}
	if !reached {
		return nil
	}
	if w.groupAt >= 0 {
		cells = append(cells, s.group)
	}
	return cells
}

var inQuotes = strings.NewReplacer(`"`, `""`, "\n", " ")

func (t *Turned) add(cells []string) {
	for _, cell := range cells {
		t.Text = append(append(append(t.Text, '"'), inQuotes.Replace(cell)...), '"', t.Options.Separator)
	}
	t.Text[len(t.Text)-1] = '\n'
}
