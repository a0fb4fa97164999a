package data

import (
	"fmt"
	"math"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// place is where a value was read.
type place struct {
	file *file
	line int
	time series.Time
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file.name, p.line) }

// span follows a continuous or event observation from one row to the next.
type span struct {
	*target
	since series.Time // where the span began
	level float64     // the cell at that time
	from  *file       // the file of that cell; nil before the first
	cut   bool        // the row before lay before the start, so the next one covers too much

	open bool    // this reading has a row for it
	y    float64 // what those rows hold; NaN if nothing
	at   place

	roughness roughness
	warned    bool
}

// takeEarly passes over a row before the start. Its inputs still hold.
func (m *merge) takeEarly(d *feed) error {
	d.spent = true
	if !d.onlyBends(d.head.cells) {
		d.early++
	}
	for i := range d.columns {
		if c := &d.columns[i]; c.role.coversSpan() {
			m.spans[c.index].cut = true
		}
	}
	m.ledger.Begin(d.at.Float(), false)
	return m.takeInputs(d, true)
}

// take adds a feed's head to the reading.
func (m *merge) take(d *feed) error {
	d.spent, d.taken = true, true
	if fault := m.faultOfInputs(d); fault != nil {
		return m.drop(d.file, fault)
	}
	m.used++
	m.reading.Silent = m.reading.Silent && d.onlyBends(d.head.cells)
	m.noteRows(d)
	for i, y := range d.head.cells {
		c := &d.columns[i]
		if c.role != input && !math.IsNaN(y) {
			m.observed = d.at
		}
		if !c.role.coversSpan() {
			continue
		}
		if err := m.addToSpan(c.target, y, d.placeOf(c)); err != nil {
			return err
		}
	}
	if err := m.takeInputs(d, false); err != nil {
		return err
	}
	m.takeSamples(d)
	return m.takeScans(d)
}

func (m *merge) conflict(t *target, y float64, here place, old float64, origin place, hint string) error {
	return &mistake.Error{File: here.file.name, Line: here.line, Hint: hint,
		Message: fmt.Sprintf("%s is %v here, but %v at %v, and both rows are at %s", t.name, y, old, origin, m.When(here.time))}
}

const sharedTimeHint = "a continuous observation has one value at a time; for separate readings, use `sample` in the model"

// addToSpan takes a cell. Increments and counts that share a time add up.
func (m *merge) addToSpan(t *target, y float64, here place) error {
	s := &m.spans[t.index]
	if math.IsNaN(y) && (t.role == path || s.open) {
		return nil
	}
	if s.open && s.at.file != here.file { // one file ends where the next begins
		if err := m.closeSpan(s); err != nil {
			return err
		}
	}
	switch {
	case !s.open:
		m.open = append(m.open, t.index)
	case math.IsNaN(s.y):
	case t.role == increments || t.role == events:
		y += s.y
	case y != s.y:
		return m.conflict(t, y, here, s.y, s.at, sharedTimeHint)
	}
	s.target, s.open, s.y, s.at = t, true, y, here
	return nil
}

func (m *merge) closeSpans() error {
	for _, i := range m.open {
		if err := m.closeSpan(&m.spans[i]); err != nil {
			return err
		}
	}
	m.reading.Values = append(m.reading.Values, m.closed...)
	m.open, m.closed = m.open[:0], m.closed[:0]
	return nil
}

// closeSpan turns what the rows at this time hold into a Value.
func (m *merge) closeSpan(s *span) error {
	if !s.open {
		return nil
	}
	length := s.at.time.Sub(s.since)
	v := series.Value{Observation: s.index, Y: s.y}
	switch {
	case length == 0 && (s.role != path || s.from != nil):
		return m.closeEmpty(s)
	case s.role == path && s.from != s.at.file, math.IsNaN(s.y):
		v.Y, v.Restart = 0, true
	case s.role == path:
		v.Y -= s.level
		m.watchPath(s, v.Y, length)
	case s.cut:
		v.Y, v.Restart = 0, true
		m.warnOfSpan(s, "covers a span that began before time.start, so it is not used; start at the time of a row to use it")
	case s.role == rate:
		v.Y *= length
	}
	if math.IsInf(v.Y, 0) {
		return &mistake.Error{File: s.at.file.name, Line: s.at.line, Message: fmt.Sprintf("the change in %s is too large to be a number", s.name)}
	}
	m.closed = append(m.closed, v)
	s.restart()
	return nil
}

func (s *span) restart() {
	s.since, s.level, s.from, s.cut, s.open = s.at.time, s.y, s.at.file, false, false
}

// closeEmpty deals with a row that covers no time: the first row of all, the
// first of a file that takes over from another, or a Repeat.
func (m *merge) closeEmpty(s *span) error {
	adds := s.role == increments || s.role == events
	repeat := s.from == s.at.file
	switch {
	case math.IsNaN(s.y), adds && s.y == 0, repeat && !adds && s.y == s.level, s.cut:
	case repeat && (s.role == path || s.at.time != m.Start):
		s.open = false
		return m.drop(s.at.file, &mistake.Error{File: s.at.file.name, Line: s.at.line, Hint: "on standard input, give it one row for each time",
			Message: fmt.Sprintf("%s already had a row at %s, which has been used", s.name, m.When(s.at.time))})
	case s.role != path && s.y != 0:
		m.warnOfSpan(s, "covers no time, so it is not used; set time.start to the time at which that first span began")
	}
	s.restart()
	return nil
}

func (m *merge) warnOfSpan(s *span, why string) {
	if m.first && !s.warned {
		s.warned = true
		m.warn(warning.LeftOut, "%v: the value %v of %s at %s %s", s.at, s.y, s.name, m.When(s.at.time), why)
	}
}
