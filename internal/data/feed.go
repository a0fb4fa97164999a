package data

import (
	"errors"
	"io"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series"
)

// feed is a file's place in a merge.
type feed struct {
	*file
	rows   cursor
	head   row         // the next row to use
	at     series.Time // its t
	spent  bool        // head has been used, or there is none yet
	ended  bool
	begun  bool
	served int // rows read so far
	early  int // rows before the start
	drift  drift

	before    series.Time // of the row before its rows at the present time
	taken     bool        // it has a row at the present time
	earlyDose bool
	scans     [][]int // for each of the model's scans, its columns here

	given    []float64  // for each input, what the file's rows have given at this time, or NaN; nil if it has no inputs
	needed   [][]int    // for each column, the columns of the inputs that its readings need
	likeness []likeness // for each column
}

// prepare makes room for what a merge keeps of each column.
func (d *feed) prepare(inputs int) *feed {
	d.needed, d.likeness = make([][]int, len(d.columns)), make([]likeness, len(d.columns))
	for k, c := range d.columns {
		if c.role != input {
			continue
		}
		if d.given == nil {
			d.given = make([]float64, inputs)
		}
		for i := range d.columns[:k] {
			if slices.Contains(d.columns[i].needs, c.index) && !c.linear() && !c.doses { // those are empty by design
				d.needed[i] = append(d.needed[i], k)
			}
		}
	}
	return d
}

func (m *merge) openFeed(f *file) (*feed, error) {
	if d := f.live; d != nil {
		if d.begun {
			return nil, mistake.New("standard input can be read only once; give the data as a file")
		}
		d.begun, d.served, d.at = true, 1, m.place(d)
		return d, nil
	}
	rows, err := f.cursor()
	return &feed{file: f, rows: rows, spent: true}, err
}

// place returns the t of a feed's head. One within rounding of the start or the end is moved onto it.
func (m *merge) place(d *feed) series.Time {
	t := m.snapped(d.file, m.timeOf(d.file, d.head.time))
	if m.first && m.model.Ticks() {
		d.drift.add(t.Sub(m.Start)/m.model.Time.Step, max(m.tickSlack, gridSlack), d.served == 1)
	}
	switch {
	case m.model.Time.Start.Set && math.Abs(t.Sub(m.Start)) <= slack(m.Start):
		return m.Start
	case m.model.Time.End.Set && math.Abs(t.Sub(m.End)) <= slack(m.End):
		return m.End
	}
	return t
}

// refill reads a feed's next row, if its head has been used.
func (m *merge) refill(d *feed) error {
	if !d.spent || d.ended {
		return nil
	}
	r, err := d.rows.next()
	d.ended = errors.Is(err, io.EOF)
	if d.ended && (d.live != nil || d.served == d.stops) {
		return nil
	}
	if d.ended || err == nil && d.served > 0 && r.time.Compare(d.head.time) < 0 {
		return d.changed()
	}
	d.head, d.spent, d.served = r, false, d.served+1
	if err == nil {
		d.at = m.place(d)
	}
	return err
}

// earliest returns the feed whose row comes next, or nil.
func (m *merge) earliest() (next *feed, err error) {
	for _, d := range m.feeds {
		if err := m.refill(d); err != nil {
			return nil, err
		}
		if !d.ended && (next == nil || d.at.Compare(next.at) < 0) {
			next = d
		}
	}
	return next, nil
}
