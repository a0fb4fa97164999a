package data

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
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
	stops       int         // the rows that `repeats: skip` leaves
	first, last series.Time // the earliest and the latest
	shown       series.Time // the latest row that has more than linear inputs
	shows       bool        // there is one
	previous    series.Time
	forward     int // rows that are later than the one above
	backward    int
	turn        int            // the first line that goes back in time
	zone        *time.Location // of the earliest date
	hours       bool           // some date is not at midnight
	skipped     table.Skipped
}

// tally is what a pass has counted in one column.
type tally struct {
	values, censored int
	least, most      float64 // codes aside
	code             float64 // the largest number, such as 99 or -999, of the sort that stands for "missing"; 0 if there was none
	codeLine         int
}

func newTally() tally { return tally{least: math.Inf(1), most: math.Inf(-1)} }

func (t *tally) add(y float64, m mark, line int) {
	t.values++
	if m != plain {
		t.censored++
	}
	if (y == t.code || math.Abs(y) > math.Abs(t.code)) && isAllNines(y) {
		if y == t.code {
			return
		}
		y, t.code, t.codeLine = t.code, y, line
		if y == 0 {
			return
		}
	}
	t.least, t.most = min(t.least, y), max(t.most, y)
}

func isAllNines(y float64) bool {
	size := math.Abs(y)
	if size < 9.9 || size > 1e12 || int64(size)%10 != 9 {
		return false
	}
	var digits [32]byte
	return len(bytes.Trim(strconv.AppendFloat(digits[:0], y, 'f', -1, 64), "-.9")) == 0
}

// extent returns the least and the largest value.
func (t *tally) extent() (least, most float64) {
	if t.code == 0 {
		return t.least, t.most
	}
	return min(t.least, t.code), max(t.most, t.code)
}

// hasStrayCode reports whether a code lies further from the other values than they lie from one another,
// or is all that a column of readings has.
func (c *column) hasStrayCode() bool {
	width := c.most - c.least
	return c.code != 0 && (width > 0 && (c.code < c.least-width || c.code > c.most+width) || width < 0 && c.values > 2 && c.role != input)
}

// note counts a row.
func (f *file) note(r row) {
	switch order := r.time.Compare(f.previous); {
	case f.rows == 0:
	case order > 0:
		f.forward++
	case order < 0:
		f.backward++
		f.turn = cmp.Or(f.turn, f.lineOf(r.line, 0))
	}
	if f.rows == 0 || r.time.Compare(f.first) < 0 {
		f.first = r.time
	}
	if f.rows == 0 || r.time.Compare(f.last) > 0 {
		f.last = r.time
	}
	if !f.onlyBends(r.cells) && (!f.shows || r.time.Compare(f.shown) > 0) {
		f.shown, f.shows = r.time, true
	}
	f.rows, f.previous = f.rows+1, r.time
	for i, y := range r.cells {
		if !math.IsNaN(y) {
			f.columns[i].add(y, r.marks[i], r.line)
		}
	}
}

// note counts a row that p has just read.
func (p *parser) note(r row) {
	f := p.file
	if f.rows == 0 || r.time.Compare(f.first) < 0 {
		f.zone = p.zone
	}
	f.hours = f.hours || f.dated() && !isMidnight(instant(r.time).In(p.zone))
	f.note(r)
}

// scan reads and checks every row, and sorts the file if it is out of order.
func (p *parser) scan() error {
	f := p.file
	sizes := store{width: len(f.columns)}
	f.held = &store{width: len(f.columns)}
	err := forEach(p, func(r row) error {
		p.note(r)
		size := sizes.bytes(f.rows)
		if err := p.checkRoom(size); err != nil {
			return err
		}
		switch {
		case f.groups != nil:
			f.groups.stores[r.group].add(r)
		case size > keptBytes:
			f.held = nil
		default:
			f.held.add(r)
		}
		return nil
	})
	f.style, f.skipped, f.settled = p.style, p.text.Skipped, true
	switch {
	case err != nil:
		return err
	case f.rows == 0:
		return f.noRows()
	}
	for i, word := range f.style.gaps {
		if word.first != nil && f.columns[i].values == 0 {
			return word.first
		}
	}
	if f.groups != nil {
		return nil
	}
	return f.putInOrder()
}

// checkRoom refuses rows that will have to be held, as soon as they are too many.
func (p *parser) checkRoom(size int) error {
	f := p.file
	if f.groups != nil {
		if limit := limitPassed(size, byAppending); limit != "" {
			return p.text.MistakeAt(0, "with `by` the rows are held in memory, and here they pass "+limit, "run fewer series at a time, with `where`")
		}
	} else if f.backward > 0 {
		if limit := limitPassed(size, allAtOnce); limit != "" {
			return &mistake.Error{File: f.name, Line: f.turn, Hint: "sort the file by time; then it may be of any size",
				Message: "the time goes back here, and sorting the rows would pass " + limit}
		}
	}
	return nil
}

// putInOrder sorts the rows if they need it, and counts those that are stops.
func (f *file) putInOrder() error {
	if f.backward > 0 && f.form == asElapsed {
		return &mistake.Error{File: f.name, Line: f.turn, Message: "the time of day goes back, so the day of each row is not known", Hint: "add the date to each row"}
	}
	if f.backward > 0 {
		if err := f.sort(); err != nil {
			return err
		}
	}
	f.stops = f.rows
	if f.spec.Repeats != "skip" {
		return nil
	}
	rows, err := f.cursor()
	if err != nil {
		return err
	}
	defer rows.close()
	f.stops = 0
	return forEach(rows, func(r row) error {
		f.stops, f.last = f.stops+1, r.time
		return nil
	})
}

func (f *file) noRows() error {
	if f.skipped.Bad.First != nil {
		return f.skipped.Bad.First
	}
	if f.form == asCount {
		return &mistake.Error{File: f.name, Message: "there are no rows of data"}
	}
	return &mistake.Error{File: f.name, Hint: f.timeHint(), Message: "there are no rows with a time in " + f.header.namesOf(f.date.columns)}
}

func forEach(rows cursor, visit func(row) error) error {
	for {
		r, err := rows.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := visit(r); err != nil {
			return err
		}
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
	s.entries, s.cells = make([]entry, 0, f.rows), make([]float64, 0, f.rows*s.width)
	s.marks = make([]mark, 0, f.rows*s.width)
	p, err := f.parse()
	if err != nil {
		return err
	}
	defer p.close()
	f.held = s
	return forEach(p, func(r row) error { s.add(r); return nil })
}

// cursor begins a pass through the rows in time order.
func (f *file) cursor() (cursor, error) {
	if f.held != nil {
		return f.withoutRepeats(&storeCursor{store: f.held}), nil
	}
	p, err := f.parse()
	if err != nil {
		return nil, err
	}
	return f.withoutRepeats(p), nil
}
