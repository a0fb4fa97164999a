package output

import (
	"slices"
)

// projection fits rows to the columns that a table was begun with. Columns are matched by name:
// one that the table lacks is left out, and one that the rows lack is empty.
type projection struct {
	header []string // the table's
	from   []int    // for each of those, its place in a row, or -1
	row    []byte
	starts []int
}

// newProjection returns nil if the rows fit as they are.
func newProjection(header, rowColumns []string) *projection {
	if slices.Equal(header, rowColumns) {
		return nil
	}
	places := make(map[string][]int, len(rowColumns))
	for i, name := range rowColumns {
		places[name] = append(places[name], i)
	}
	p := &projection{header: header, from: make([]int, len(header))}
	for i, name := range header {
		p.from[i] = -1
		if left := places[name]; len(left) > 0 {
			p.from[i], places[name] = left[0], left[1:]
		}
	}
	return p
}

// apply rewrites the row at buf[start:], in which a comma follows every cell.
func (p *projection) apply(buf []byte, start int) []byte {
	p.row, p.starts = append(p.row[:0], buf[start:]...), append(p.starts[:0], 0)
	quoted := false
	for i, b := range p.row {
		switch {
		case b == '"':
			quoted = !quoted
		case b == ',' && !quoted:
			p.starts = append(p.starts, i+1)
		}
	}
	buf = buf[:start]
	for _, cell := range p.from {
		if cell < 0 {
			buf = append(buf, ',')
		} else {
			buf = append(buf, p.row[p.starts[cell]:p.starts[cell+1]]...)
		}
	}
	return buf
}

// drops reports whether the table lacks a column. A nil projection drops none.
func (p *projection) drops(column string) bool {
	return p != nil && !slices.Contains(p.header, column)
}
