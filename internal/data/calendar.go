package data

import (
	"math"
	"time"

	"example.com/fpf/internal/series"
)

// unit is the length of one unit of t. Its zero value is no unit.
type unit struct {
	name    string
	seconds float64 // on average, for a year
}

func unitNamed(name string) unit {
	const day = 86400
	return unit{name, map[string]float64{"second": 1, "minute": 60, "hour": 3600, "day": day, "year": 365.2425 * day}[name]}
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

// calendar ties t to dates. Years are those of the calendar: t is a whole
// number on each anniversary of the origin, and runs evenly between them.
type calendar struct {
	origin time.Time // where t is 0, in the zone in which dates are written out
	unit   unit
	zoned  bool // write the offset
	hours  bool // write the time of day even at midnight
}

func (c *calendar) anniversary(years int) series.Time { return unixTime(c.origin.AddDate(years, 0, 0)) }

// time returns the t of a date in Unix seconds.
func (c *calendar) time(date series.Time) series.Time {
	if c.unit.name != "year" {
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
	years := instant(date).In(c.origin.Location()).Year() - c.origin.Year()
	if date.Compare(c.anniversary(years)) < 0 {
		years--
	}
	from := c.anniversary(years)
	return series.At(float64(years) + date.Sub(from)/c.anniversary(years+1).Sub(from))
}

// date is the inverse of time, rounded to what t can resolve. It reports false
// beyond the years that four digits can write.
func (c *calendar) date(t series.Time) (time.Time, bool) {
	if !(math.Abs(t.Float()*c.unit.seconds) < 1e12) {
		return time.Time{}, false
	}
	from, seconds := unixTime(c.origin), t.Times(c.unit.seconds)
	if c.unit.name == "year" {
		years := math.Floor(t.Float())
		from = c.anniversary(int(years))
		seconds = series.At((t.Float() - years) * c.anniversary(int(years)+1).Sub(from))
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
