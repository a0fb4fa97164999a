package data

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/series/dates"
)

// maxStops bounds the rows that output.every may add.
const maxStops = 1e8

// fixSpan settles the calendar, the start and the end.
func (s *Set) fixSpan() (err error) {
	start, end := s.model.Time.Start, s.model.Time.End
	if err := s.fixCalendar(); err != nil {
		return err
	}
	for i, f := range s.spanFiles() {
		if first := s.timeOf(f, f.first); i == 0 || first.Compare(s.Start) < 0 {
			s.Start = first
		}
	}
	if start.Set {
		s.Start, err = s.resolve("time.start", start)
		if err != nil {
			return err
		}
	}
	for i, f := range s.spanFiles() {
		if last := s.snapped(f, s.timeOf(f, f.lastShown())); i == 0 || last.Compare(s.End) > 0 {
			s.End = last
		}
	}
	if err := s.fitTicks(); err != nil {
		return err
	}
	s.hasEnd = end.Set || !s.Live
	if end.Set {
		s.End, err = s.resolve("time.end", end)
		if err != nil {
			return err
		}
	}
	if err := s.checkSpan(); err != nil {
		return err
	}
	if !s.hasEnd {
		s.End = series.Time{}
		return nil
	}
	return s.checkLength(s.End)
}

func (s *Set) mistake(hint, format string, args ...any) *mistake.Error {
	return &mistake.Error{File: s.model.Path, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// timeOf returns the t of a time as a file's rows hold it.
func (s *Set) timeOf(f *file, t series.Time) series.Time {
	if f.dated() {
		return s.calendar.time(t)
	}
	return t
}

// isDate reports whether the model gives a moment as a date.
func (s *Set) isDate(m model.Moment) bool {
	compact := s.model.Time.Unit != "" && isCompactDate(m.Text) && (len(s.files) == 0 || s.files[0].dated() || s.files[0].countsFromStart())
	return m.Set && (m.IsDate || compact)
}

// countsFromStart reports whether a file's numbers may be the t of a dated run, as in a simulation's output.
func (f *file) countsFromStart() bool {
	return f.form == asCount || f.header.names[f.timeAt()] == "t" && !f.scaled()
}

// fixCalendar puts t = 0 at the model's start, or else at the earliest date in the data.
func (s *Set) fixCalendar() error {
	start := s.model.Time.Start
	c := &calendar{unit: unitNamed(string(s.model.Time.Unit))}
	var dated, numbered *file
	for _, f := range s.files { // the earliest first
		if f.dated() {
			dated = cmp.Or(dated, f)
			c.hours, c.zoned = c.hours || f.hours, c.zoned || f.style.dates.Zoned || f.style.dates.Zone != nil
		} else if !s.isDate(start) || !f.countsFromStart() {
			numbered = f
		}
	}
	switch {
	case dated != nil && numbered != nil:
		return numbered.header.mistake("give the time in the same way in every file", "the times here are numbers, but those in %s are dates", dated.name)
	case s.isDate(start) && numbered != nil:
		return s.mistake("give it as a number", "time.start is a date, but the times in %s are numbers", numbered.name)
	case s.isDate(start):
		origin, zoned, err := s.parseDate("time.start", start.Text)
		if err != nil {
			return err
		}
		c.origin, c.zoned = origin, c.zoned || zoned
	case dated == nil:
		return nil
	case start.Set && start.Value != 0:
		return s.mistake("t is 0 at the start, so give the start as a date", "time.start is a number, but the times in %s are dates", dated.name)
	default:
		if first := s.spanFiles()[0]; first.dated() {
			dated = first
		}
		c.origin = instant(dated.first).In(cmp.Or(dated.style.dates.Zone, dated.zone))
	}
	days := s.model.Output.Every * c.unit.seconds / 86400
	c.hours = c.hours || c.unit.seconds < 86400 || c.unit.months == 0 && days != math.Floor(days)
	s.calendar = c
	return nil
}

// parseDate reads a date in the model as the earliest file's dates are read.
func (s *Set) parseDate(key, text string) (date time.Time, zoned bool, err error) {
	if s.model.Time.Unit == "" {
		return date, false, s.mistake("say what one unit of t is, as in `unit: day`", "%s is a date, but there is no time.unit", key)
	}
	column, err := datesOf(s.model.Table)
	if err != nil {
		return date, false, err
	}
	if len(s.files) > 0 && s.files[0].dated() {
		f := s.files[0]
		column = dates.NewColumn(f.style.dates.Order, cmp.Or(f.style.dates.Zone, f.zone))
	}
	date, err = column.Parse(text)
	if err != nil {
		return date, false, s.mistake("write it like 2024-02-10 or 2024-02-10T14:30:00+01:00", "%s %s %v", key, mistake.Quote(text), err)
	}
	if column.Zone != nil && column.Zone != time.UTC {
		return date.In(column.Zone), true, nil
	}
	return date, column.Zoned, nil
}

// resolve returns the t of the model's start or end.
func (s *Set) resolve(key string, m model.Moment) (series.Time, error) {
	switch {
	case m.IsDate && s.calendar == nil:
		return series.Time{}, s.mistake("give time.start as a date too, or give both as numbers", "%s is a date, but neither time.start nor the data has dates", key)
	case s.isDate(m) && s.calendar != nil:
		date, _, err := s.parseDate(key, m.Text)
		return s.calendar.time(unixTime(date)), err
	}
	if t, ok := series.ParseTime(m.Text); ok {
		return t, nil
	}
	if !(math.Abs(m.Value) < series.MaxTime) {
		return series.Time{}, s.mistake("", "%s is past the limit of %g for a time", key, series.MaxTime)
	}
	return series.At(m.Value), nil
}

func (s *Set) checkSpan() error {
	given := s.model.Time
	switch {
	case len(s.files) == 0 && !given.End.Set:
		return s.mistake("set time.end, or give data with --obs", "there is no data and no time.end, so the run has no length")
	case !s.hasEnd || s.Start.Compare(s.End) <= 0:
		return nil
	case !given.End.Set:
		return s.mistake("", "time.start, %s, is after the last row of data, at %s", s.When(s.Start), s.When(s.End))
	case !given.Start.Set && len(s.files) > 0:
		return s.mistake("", "time.end, %s, is before the first row of data, at %s", s.When(s.End), s.When(s.Start))
	}
	return s.mistake("", "time.end, %s, is before the start, %s", s.When(s.End), s.When(s.Start))
}

// checkLength refuses a run up to end that would take too many steps or write too many rows.
func (s *Set) checkLength(end series.Time) error {
	span, step, every := end.Sub(s.Start), s.model.Time.Step, s.model.Output.Every
	key, spacing, what, limit := "time.step", step, "steps", model.MaxSteps
	if every > 0 && span/every > maxStops {
		key, spacing, what, limit = "output.every", every, "rows of output", maxStops
	} else if step == 0 || span/step <= model.MaxSteps {
		return nil
	}
	hint := "make " + key + " longer"
	if len(s.files) > 0 && span > series.PlainBelow {
		hint += "; or, if the data's times are in smaller units, set its time_scale"
	}
	return s.mistake(hint, "%s of %g needs %.3g %s from %s to %s, and the limit is %g", key, spacing, span/spacing, what, s.When(s.Start), s.When(end), limit)
}
