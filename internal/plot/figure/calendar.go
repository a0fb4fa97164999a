package figure

import (
	"math"
	"time"
)

// Calendar turns the values of an axis into dates: v stands for Date + (v − At)·Unit seconds.
type Calendar struct {
	Date     time.Time // dates are shown in its zone
	At, Unit float64
}

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	year   = 365.25 * day
	month  = year / 12
)

func (c *Calendar) date(v float64) time.Time {
	return time.Unix(c.Date.Unix()+int64(math.Floor((v-c.At)*c.Unit)), 0).In(c.Date.Location())
}

func (c *Calendar) value(date time.Time) float64 {
	return c.At + (float64(date.Unix()-c.Date.Unix())-float64(c.Date.Nanosecond())/1e9)/c.Unit
}

// covers reports whether dates can label the range: it spans some seconds, and not aeons.
func (c *Calendar) covers(lo, hi float64) bool {
	return c != nil && (hi-lo)*c.Unit >= 3 && max(c.At-lo, hi-c.At)*c.Unit < 1e4*year
}

// calendarStep returns the length in seconds of a customary interval near rough.
func calendarStep(rough float64) float64 {
	for _, step := range []float64{
		1, 2, 5, 15, 30, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute,
		hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day, month, 3 * month, 6 * month,
	} {
		if rough <= 1.3*step {
			return step
		}
	}
	return max(roundStep(rough/year), 1) * year
}

// ruler puts about count ticks on round dates. Its caption gives what the labels leave out.
func (c *Calendar) ruler(lo, hi float64, count int) ruler {
	step := calendarStep((hi - lo) * c.Unit / float64(count))
	first, last := c.date(lo), c.date(hi)
	layout, context := dateLayouts(step)
	r := ruler{caption: first.Format(context)}
	if end := last.Format(context); end != r.caption {
		r.caption += " to " + end
	}
	if step < day && first.Location() != time.UTC {
		r.caption += first.Format(" (UTC-07:00)")
	}
	for k := 0; ; k++ {
		date := roundDate(first, step, k)
		if date.After(last) {
			return r
		}
		text := date.Format(layout)
		if step < day && date.Format(time.TimeOnly) == "00:00:00" {
			text = date.Format("2 Jan")
		}
		r.ticks = append(r.ticks, Tick{c.value(date), text})
	}
}

func dateLayouts(step float64) (tick, context string) {
	switch {
	case step >= year:
		return "2006", ""
	case step >= month:
		return "Jan 2006", ""
	case step >= day:
		return "2 Jan", "2006"
	case step >= minute:
		return "15:04", "2 Jan 2006"
	}
	return time.TimeOnly, "2 Jan 2006"
}

// roundDate returns the k-th round date, counted from one at or before from.
func roundDate(from time.Time, step float64, k int) time.Time {
	y, m, d := from.Date()
	next := func(start int, unit float64) int {
		stride := int(math.Round(step / unit))
		return (start/stride + k) * stride
	}
	switch {
	case step >= year:
		return time.Date(next(y, year), 1, 1, 0, 0, 0, 0, from.Location())
	case step >= month:
		return time.Date(y, time.Month(1+next(int(m)-1, month)), 1, 0, 0, 0, 0, from.Location())
	case step >= day:
		return time.Date(y, m, 1+next(d-1, day), 0, 0, 0, 0, from.Location())
	}
	return time.Date(y, m, d, 0, 0, next(from.Hour()*hour+from.Minute()*minute+from.Second(), 1), 0, from.Location())
}
