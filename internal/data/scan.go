package data

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series"
)

// keptBytes is the size up to which a file's rows are kept, to save reading them again.
const keptBytes = 1 << 20

// census is what a pass through a file has counted.
type census struct {
	rows        int
	first, last series.Time // the earliest and the latest
	previous    series.Time
	forward     int // rows that are later than the one above
	backward    int
	turn        int            // the first line that goes back in time
	zone        *time.Location // of the earliest date
	hours       bool           // some date is not at midnight
	skipped     table.Skipped
}

// note counts a row that p has just read.
func (p *parser) note(r row) {
	f := p.file
	switch order := r.time.Compare(f.previous); {
	case f.rows == 0:
	case order > 0:
		f.forward++
	case order < 0:
		f.backward++
		f.turn = cmp.Or(f.turn, r.line)
	}
	if f.rows == 0 || r.time.Compare(f.first) < 0 {
		f.first, f.zone = r.time, p.zone
	}
	if f.rows == 0 || r.time.Compare(f.last) > 0 {
		f.last = r.time
	}
	f.rows, f.previous = f.rows+1, r.time
	f.hours = f.hours || f.dated() && !isMidnight(instant(r.time).In(p.zone))
	for i, y := range r.cells {
		if c := &f.columns[i]; !math.IsNaN(y) {
			c.values, c.least, c.most = c.values+1, min(c.least, y), max(c.most, y)
		}
	}
}

// scan reads and checks every row, and sorts the file if it is out of order.
func (p *parser) scan() error {
	f := p.file
	f.held = &store{width: len(f.columns)}
	err := forEach(p, func(r row) {
		if p.note(r); f.held != nil {
			if f.held.add(r); f.held.bytes(f.rows) > keptBytes {
				f.held = nil
			}
		}
	})
	f.style, f.skipped, f.settled = p.style, p.text.Skipped, true
	switch {
	case err != nil:
		return err
	case f.rows == 0:
		return f.noRows()
	case f.backward == 0:
		return nil
	case f.form == asElapsed:
		return &mistake.Error{File: f.name, Line: f.turn, Message: "the time of day goes back, so the day of each row is not known", Hint: "add the date to each row"}
	}
	return f.sort()
}

func (f *file) noRows() error {
	return &mistake.Error{File: f.name, Hint: f.timeHint(),
		Message: fmt.Sprintf("there are no rows with a time in column %s", mistake.Quote(f.header.names[f.timeAt]))}
}

func forEach(rows cursor, visit func(row)) error {
	for {
		r, err := rows.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		visit(r)
	}
}

// sort holds the rows in time order. Those that share a time stay in the order
// in which they happened: as written, or in reverse if the newest is first.
func (f *file) sort() error {
	if f.held == nil {
		if err := f.load(); err != nil {
			return err
		}
	}
	direction := 1
	if f.forward == 0 {
		direction = -1
	}
	slices.SortFunc(f.held.entries, func(a, b entry) int {
		return cmp.Or(a.time.Compare(b.time), direction*cmp.Compare(a.line, b.line))
	})
	return nil
}

func (f *file) load() error {
	s := &store{width: len(f.columns)}
	if limit := limitPassed(s.bytes(f.rows), allAtOnce); limit != "" {
		return &mistake.Error{File: f.name, Line: f.turn, Hint: "sort the file by time; then it may be of any size",
			Message: fmt.Sprintf("the time goes back here, and sorting %d rows would pass %s", f.rows, limit)}
	}
	s.entries, s.cells = make([]entry, 0, f.rows), make([]float64, 0, f.rows*s.width)
	p, err := f.parse()
	if err != nil {
		return err
	}
	defer p.close()
	f.held = s
	return forEach(p, s.add)
}

// cursor begins a pass through the rows in time order.
func (f *file) cursor() (cursor, error) {
	if f.held != nil {
		return &storeCursor{store: f.held}, nil
	}
	return f.parse()
}

// store holds rows in memory.
type store struct {
	width   int
	entries []entry
	cells   []float64
}

type entry struct {
	time       series.Time
	line, from int // from is its place in cells
}

func (s *store) bytes(rows int) int { return rows * (32 + 8*s.width) }

func (s *store) add(r row) {
	s.entries = append(s.entries, entry{r.time, r.line, len(s.cells)})
	s.cells = append(s.cells, r.cells...)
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
	return row{e.time, e.line, c.cells[e.from : e.from+c.width]}, nil
}

func (c *storeCursor) close() {}

// liveCursor counts a live file's rows as they are used, since no scan can.
type liveCursor struct{ *parser }

func (c liveCursor) next() (row, error) {
	r, err := c.parser.next()
	f := c.file
	if f.style, f.skipped = c.style, c.text.Skipped; err != nil {
		return r, err
	}
	if f.rows > 0 && r.time.Compare(f.last) < 0 {
		return r, c.text.MistakeAt(f.timeAt, "this row is earlier than the one before it, which has already been used",
			"standard input must be in time order; rows in a file may be in any order")
	}
	c.note(r)
	return r, nil
}
