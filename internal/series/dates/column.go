package dates

import (
	"errors"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone files
)

// Order says whether the day or the month comes first in 01/02/2024.
type Order string

// The orders. The zero Order is one that is not yet known.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
)

// Column reads the dates of one column, in turn. While Order is not known, the
// first date that can be read only one way sets it.
type Column struct {
	Order Order
	Zone  *time.Location // of dates that give none; nil for UTC

	// What the dates so far were like.
	Zoned, Local, Unordered, ShortYears bool

	stated bool // the user gave the order
	last   time.Time
	step   time.Duration
	fixed  *time.Location // the last offset seen, which the next date likely shares
	offset int
}

// NewColumn returns a Column with what the user has stated. Both may be zero.
func NewColumn(order Order, zone *time.Location) Column {
	return Column{Order: order, Zone: zone, stated: order != ""}
}

// Fresh returns a Column that knows what c does, to read the dates again from the first.
func (c *Column) Fresh() Column { return Column{Order: c.Order, Zone: c.Zone, stated: c.stated} }

// Is reports whether text is spelled like a date, even one that cannot be placed.
func Is(text string) bool {
	_, err := parse(text)
	return !errors.Is(err, ErrNotDate)
}

// Parse returns the instant that text names, or one of this package's errors.
func (c *Column) Parse(text string) (time.Time, error) {
	w, err := parse(text)
	if err == nil && w.unordered {
		err = c.order(&w)
	}
	if err != nil {
		return time.Time{}, err
	}
	if !exists(w.year, w.month, w.day) {
		return time.Time{}, ErrNoSuchDay
	}
	c.Zoned, c.Local = c.Zoned || w.zoned, c.Local || !w.zoned
	c.Unordered, c.ShortYears = c.Unordered || w.unordered, c.ShortYears || w.shortYear
	at := time.Date(w.year, time.Month(w.month), w.day, 0, 0, 0, 0, time.UTC).Add(w.clock)
	switch {
	case w.zoned:
		if c.fixed == nil || c.offset != w.offset {
			c.fixed, c.offset = time.FixedZone("", w.offset), w.offset
		}
		return at.Add(-time.Duration(w.offset) * time.Second).In(c.fixed), nil
	case c.Zone != nil:
		return c.place(at, w.clock == 0)
	}
	return at, nil
}

// Presume settles an ambiguous date by custom, and reports whether it could:
// with points, as in 01.02.2024, the day comes first.
func (c *Column) Presume(text string) bool {
	w, err := parse(text)
	if err != nil || w.joint != '.' {
		return false
	}
	c.Order = DayFirst
	return true
}

func (c *Column) order(w *written) error {
	asWritten, swapped := exists(w.year, w.month, w.day), exists(w.year, w.day, w.month)
	switch {
	case w.shortYear && w.joint == '-' && !c.stated:
		return ErrShortYear
	case w.day == w.month || !asWritten && !swapped:
		return nil
	case c.Order == "" && asWritten && swapped:
		return ErrAmbiguous
	case c.Order == "" && asWritten:
		c.Order = DayFirst
	case c.Order == "":
		c.Order = MonthFirst
	case c.Order == DayFirst && !asWritten, c.Order == MonthFirst && !swapped:
		return ErrOrder
	}
	if c.Order == MonthFirst {
		w.day, w.month = w.month, w.day
	}
	return nil
}

func exists(year, month, day int) bool {
	if year < 1 || month < 1 || month > 12 || day < 1 {
		return false
	}
	return day <= 28 || day <= time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// place finds the instant at which clocks in c.Zone showed wall. When they go
// back, an hour comes twice, and the one that keeps the rows' rhythm is meant.
func (c *Column) place(wall time.Time, wholeDay bool) (time.Time, error) {
	var found, first time.Time
	expected := c.last.Add(c.step)
	for i, near := range [...]time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(near).In(c.Zone).Zone()
		at := wall.Add(-time.Duration(offset) * time.Second).In(c.Zone)
		if i == 0 {
			first = at
		}
		if _, actual := at.Zone(); actual == offset && (found.IsZero() || at.Sub(expected).Abs() < found.Sub(expected).Abs()) {
			found = at
		}
	}
	if found.IsZero() {
		if !wholeDay {
			return found, ErrSkipped
		}
		found = first // a day whose midnight was skipped begins when the clocks change
	}
	if !c.last.IsZero() {
		c.step = found.Sub(c.last)
	}
	c.last = found
	return found, nil
}

// Zone returns the time zone with an IANA name, or with an offset such as +05:30.
func Zone(name string) (*time.Location, error) {
	if s := (scanner{text: name}); s.peek() == '+' || s.peek() == '-' {
		var p parts
		if err := p.zoneOffset(&s); err != nil || s.at < len(name) {
			return nil, ErrZoneName
		}
		return time.FixedZone(name, p.offset), nil
	}
	if name == "Local" { // it would make a result depend on the machine
		return nil, ErrZoneName
	}
	return time.LoadLocation(name)
}
