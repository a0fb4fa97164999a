package data

import (
	"slices"
	"sort"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
)

// liveCursor puts a live file's rows in order, as far as `late` allows, and counts them as they are used, since no scan can.
type liveCursor struct {
	*parser
	held  []heldRow // in time order
	ready int       // of those, the ones that need wait no longer
	err   error     // what follows them
}

type heldRow struct {
	row
	zone *time.Location
}

func (c *liveCursor) next() (row, error) {
	for c.ready == 0 && c.err == nil {
		if c.err = c.take(); c.err != nil {
			c.ready = len(c.held)
		}
		c.file.style, c.file.skipped = c.style, c.text.Skipped
	}
	if c.ready == 0 {
		return row{}, c.err
	}
	r := c.held[0]
	c.held, c.ready, c.zone = c.held[1:], c.ready-1, r.zone
	c.note(r.row)
	return r.row, nil
}

// take reads a row, and releases those that are earlier by more than `late`. It goes by this row's time and not by the
// latest, so that one time which is garbled into the far future does not make all the others late.
func (c *liveCursor) take() error {
	f, late := c.file, c.file.spec.Late
	r, err := c.parser.next()
	if err != nil {
		return err
	}
	if f.rows > 0 && r.time.Compare(f.last) < 0 {
		return c.text.Drop(c.text.MistakeAt(f.timeAt(), "this row is earlier than one that has already been used",
			"to wait for late rows, set table.late to the longest delay; to drop them, --set table.bad_rows=skip"))
	}
	if limit := limitPassed((len(c.held)+1)*(128+9*len(r.cells)), allAtOnce); len(c.held) > 0 && limit != "" {
		return c.text.MistakeAt(0, "the rows that table.late holds pass "+limit, "make it shorter")
	}
	if f.dated() {
		late *= f.unit.seconds
	}
	r.cells, r.marks = slices.Clone(r.cells), slices.Clone(r.marks)
	at := sort.Search(len(c.held), func(i int) bool { return c.held[i].time.Compare(r.time) > 0 })
	c.held = slices.Insert(c.held, at, heldRow{r, c.zone})
	c.ready = sort.Search(len(c.held), func(i int) bool { return late > 0 && r.time.Sub(c.held[i].time) <= late*(1+1e-9) })
	return nil
}

// drop passes over a reading that cannot be used, if its file has `bad_rows: skip`. It returns any other error.
func (m *merge) drop(f *file, err *mistake.Error) error {
	if f.spec.BadRows != "skip" {
		return err
	}
	if m.first && m.dropped.Add(err) && m.Live {
		m.warnOfFirstBad(err)
	}
	return nil
}

// warnOfFirstBad does not wait for the end of live data, which may never come.
func (s *Set) warnOfFirstBad(err *mistake.Error) {
	s.warn(warning.BadRows, "%s:%d: %s; this is dropped, and any more are counted at the end", err.File, err.Line, err.Message)
}

func (s *Set) warnOfBad(bad table.Bad, what string) {
	if e := bad.First; e != nil {
		s.warn(warning.BadRows, "%s: %s dropped; the first is on line %d: %s", e.File, phrase.Count(bad.Count, what), e.Line, e.Message)
	}
}
