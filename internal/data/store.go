package data

import (
	"io"

	"example.com/fpf/internal/series"
)

// store holds rows in memory.
type store struct {
	width   int
	entries []entry
	cells   []float64
	marks   []mark
}

type entry struct {
	time       series.Time
	line, from int // from is its place in cells
}

func (s *store) bytes(rows int) int { return rows * (32 + 9*s.width) }

func (s *store) add(r row) {
	s.entries = append(s.entries, entry{r.time, r.line, len(s.cells)})
	s.cells, s.marks = append(s.cells, r.cells...), append(s.marks, r.marks...)
}

type storeCursor struct {
	*store
	at int
}

func (c *storeCursor) next() (row, error) {
	if c.at == len(c.entries) {
		return row{}, io.EOF
	}
	e := c.entries[c.at]
	c.at++
	return row{time: e.time, line: e.line, cells: c.cells[e.from : e.from+c.width], marks: c.marks[e.from : e.from+c.width]}, nil
}

func (c *storeCursor) close() {}
