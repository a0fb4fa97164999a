package data

import (
	"math"
	"time"

	"example.com/fpf/internal/series"
)

// unit is the length of one unit of t. Its zero value is no unit.
type unit struct {
	name    string
	seconds float64 // on average, if it follows the calendar
	months  int     // 0 unless it follows the calendar
}

func unitNamed(name string) unit {
	const day, year = 86400, 365.2425 * 86400
	seconds := map[string]float64{"second": 1, "minute": 60, "hour": 3600, "day": day, "week": 7 * day, "month": year / 12, "year": year}
	return unit{name, seconds[name], map[string]int{"month": 1, "year": 12}[name]}
}

// unixTime returns a date as seconds since 1970.
func unixTime(date time.Time) series.Time {
	return series.Join(date.Unix(), float64(date.Nanosecond())/1e9)
}

// instant is the inverse of unixTime.
func instant(t series.Time) time.Time {
	whole, rest := t.Parts()
	return time.Unix(whole, int64(math.Round(rest*1e9)))
}

func isMidnight(date time.Time) bool {
	hour, minute, second := date.Clock()
	return hour == 0 && minute == 0 && second == 0 && date.Nanosecond() == 0
}

// calendar ties t to dates. Months and years are those of the calendar: t is a whole
// number on each anniversary of the origin, and runs evenly between them.
type calendar struct {
	origin time.Time // where t is 0, in the zone in which dates are written out
	unit   unit
	zoned  bool // write the offset
	hours  bool // write the time of day even at midnight
}

// anniversary returns the date at which t is a whole count. A monthly one never spills into the next month, and an
// origin on a month's last day has them all on the last.
func (c *calendar) anniversary(count int) series.Time {
	days := 0
	if c.unit.months == 1 {
		day, last := c.origin.Day(), c.lastDay(count)
		if day > last || day == c.lastDay(0) {
			days = last - day
		}
	}
	return unixTime(c.origin.AddDate(0, count*c.unit.months, days))
}

// lastDay returns the length of the month that is so many after the origin's.
func (c *calendar) lastDay(months int) int {
	return time.Date(c.origin.Year(), c.origin.Month()+time.Month(months+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// time returns the t of a date in Unix seconds.
func (c *calendar) time(date series.Time) series.Time {
	if c.unit.months == 0 {
		origin := unixTime(c.origin)
		if c.unit.seconds == 1 { // keep every nanosecond
			nanoseconds := instant(date).Nanosecond() - c.origin.Nanosecond()
			if seconds := instant(date).Unix() - c.origin.Unix(); math.Abs(float64(seconds)) < series.PlainBelow {
				return series.At(float64(seconds*1e9+int64(nanoseconds)) / 1e9)
			}
			whole, rest := date.Plus(origin.Negated()).Parts()
			return series.Join(whole, math.Round(rest*1e9)/1e9)
		}
		return series.At(date.Sub(origin) / c.unit.seconds)
	}
	year, month, _ := instant(date).In(c.origin.Location()).Date()
	count := (12*(year-c.origin.Year()) + int(month-c.origin.Month())) / c.unit.months
	for date.Compare(c.anniversary(count)) < 0 {
		count--
	}
	from := c.anniversary(count)
	return series.At(float64(count) + date.Sub(from)/c.anniversary(count+1).Sub(from))
}

// date is the inverse of time, rounded to what t can resolve. It reports false
// beyond the years that four digits can write.
func (c *calendar) date(t series.Time) (time.Time, bool) {
	if !(math.Abs(t.Float()*c.unit.seconds) < 1e12) {
		return time.Time{}, false
	}
	from, seconds := unixTime(c.origin), t.Times(c.unit.seconds)
	if c.unit.months > 0 {
		count := math.Floor(t.Float())
		from = c.anniversary(int(count))
		seconds = series.At((t.Float() - count) * c.anniversary(int(count)+1).Sub(from))
	}
	grain := time.Nanosecond
	for c.unit.seconds > 1 && grain.Seconds() < 1e-14*math.Abs(t.Float())*c.unit.seconds {
		grain *= 10
	}
	date := instant(from.Plus(seconds)).Round(grain).In(c.origin.Location())
	return date, date.Year() >= 0 && date.Year() <= 9999
}

// appendDate appends the date of t in ISO 8601, or nothing if it has none.
func (c *calendar) appendDate(dst []byte, t series.Time) []byte {
	date, ok := c.date(t)
	switch {
	case !ok:
		return dst
	case !c.hours && isMidnight(date):
		return date.AppendFormat(dst, time.DateOnly)
	case c.zoned:
		return date.AppendFormat(dst, time.RFC3339Nano)
	}
	return date.AppendFormat(dst, "2006-01-02T15:04:05.999999999")
}
