package dates

import (
	"errors"
	"strings"
	"time"
)

// Order says whether the day, the month or the year comes first in 01/02/03.
type Order string

// The orders. The zero Order is one that is not yet known.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// OrderIn returns the order that a column's name spells out, as "Date (MM/DD/YYYY)" does, or "".
func OrderIn(name string) Order {
	name = strings.NewReplacer("yyyy", "yy", "/", "", "-", "", ".", "").Replace(strings.ToLower(name))
	_, inside, _ := strings.Cut(name, "(")
	return map[string]Order{"ddmmyy": DayFirst, "mmddyy": MonthFirst, "yymmdd": YearFirst}[inside[:min(len(inside), len("ddmmyy"))]]
}

// Column reads the dates of one column, in turn. While Order is not known, the
// first date that can be read only one way sets it.
type Column struct {
	Order   Order
	Zone    *time.Location // of dates that give none; nil for UTC
	Pattern *Pattern       // nil for the usual spellings

	// What the dates so far were like.
	Zoned, Local, Unordered, ShortYears bool

	stated    bool // the user gave the order
	rhythm    rhythm
	yearFirst yearFirst
	named     *time.Location // the last zone given by name
	fixed     *time.Location // the last offset seen, which the next date likely shares
	offset    int
}

// NewColumn returns a Column with what the user has stated. Both may be zero.
func NewColumn(order Order, zone *time.Location) Column {
	return Column{Order: order, Zone: zone, stated: order != ""}
}

// Fresh returns a Column that knows what c does, to read the dates again from the first.
func (c *Column) Fresh() Column {
	return Column{Order: c.Order, Zone: c.Zone, Pattern: c.Pattern, stated: c.stated}
}

// Is reports whether text is spelled like a date, even one that cannot be placed.
func Is(text string) bool {
	_, err := parse(text)
	return !errors.Is(err, ErrNotDate)
}

// HasClock reports whether text is a date with a time of day.
func HasClock(text string) bool {
	w, err := parse(text)
	return err == nil && w.hasClock
}

// HasZone reports whether text is a date that names its zone.
func HasZone(text string) bool {
	w, err := parse(text)
	return err == nil && (w.zoned || w.zoneName != "")
}

// Parse returns the instant that text names, or one of this package's errors.
func (c *Column) Parse(text string) (time.Time, error) {
	w, err := c.read(text)
	if err != nil {
		return time.Time{}, err
	}
	zoned := w.zoned || w.zoneName != ""
	c.Zoned, c.Local = c.Zoned || zoned, c.Local || !zoned
	c.Unordered, c.ShortYears = c.Unordered || w.unordered, c.ShortYears || w.shortYear
	at := midnight(w.year, w.month, w.day).Add(w.clock)
	switch {
	case w.zoned:
		if c.fixed == nil || c.offset != w.offset {
			c.fixed, c.offset = time.FixedZone("", w.offset), w.offset
		}
		return at.Add(-time.Duration(w.offset) * time.Second).In(c.fixed), nil
	case w.zoneName != "":
		if c.named == nil || c.named.String() != w.zoneName {
			c.named, err = time.LoadLocation(w.zoneName)
		}
		if err != nil {
			return time.Time{}, ErrZoneName
		}
		return c.rhythm.place(at, c.named, w.clock == 0)
	case c.Zone != nil:
		return c.rhythm.place(at, c.Zone, w.clock == 0)
	}
	return at, nil
}

// read gives a day that exists, with its parts in their places.
func (c *Column) read(text string) (w written, err error) {
	if c.Pattern != nil {
		w, err = c.Pattern.parse(text)
	} else {
		w, err = parse(text)
	}
	asWritten := w
	switch {
	case err != nil:
	case c.Order == YearFirst && w.turnable:
		w.turn()
	case c.Order == YearFirst && w.unordered:
		err = ErrOrder
	case w.unordered:
		err = c.order(&w)
	}
	if err != nil {
		return w, err
	}
	if !exists(w.year, w.month, w.day) {
		return w, ErrNoSuchDay
	}
	if !c.yearFirst.ruledOut {
		c.yearFirst.add(asWritten, midnight(w.year, w.month, w.day))
	}
	return w, nil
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

// yearFirst follows how a column of dates such as 24/02/10 would read with the year first.
type yearFirst struct {
	ruledOut          bool
	read, other       extent
	last              time.Time
	forward, backward bool
}

type extent struct{ lo, hi time.Time }

func (e *extent) add(at time.Time) {
	if e.lo.IsZero() || at.Before(e.lo) {
		e.lo = at
	}
	if at.After(e.hi) {
		e.hi = at
	}
}

func (y *yearFirst) add(asWritten written, read time.Time) {
	w := asWritten
	y.ruledOut = y.ruledOut || !w.turnable || !w.turn()
	if y.ruledOut {
		return
	}
	at := midnight(w.year, w.month, w.day)
	y.read.add(read)
	y.other.add(at)
	y.forward, y.backward = y.forward || !y.last.IsZero() && at.After(y.last), y.backward || at.Before(y.last)
	y.last = at
}

// MayBeYearFirst reports whether the dates so far, which were read with the year last, would do as well with it
// first: they would all exist, and be in order or lie closer together.
func (c *Column) MayBeYearFirst() bool {
	y := &c.yearFirst
	closer := y.other.hi.Sub(y.other.lo) < y.read.hi.Sub(y.read.lo)
	return !c.stated && !y.ruledOut && !y.last.IsZero() && (closer || !y.forward || !y.backward)
}

// turn reads a date such as 24/02/10 with the year first, and reports whether that day exists.
func (w *written) turn() bool {
	w.year, w.day, w.unordered = fullYear(w.day), w.year%100, false
	return exists(w.year, w.month, w.day)
}
