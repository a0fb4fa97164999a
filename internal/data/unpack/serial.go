package unpack

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// showing is what a cell's style makes of its number. A workbook keeps dates and times as numbers of days.
type showing int8

const (
	asNumber showing = iota
	asDate
	asClock   // a time of day, which may hide a date
	asElapsed // hours that go on past 24
)

// builtIn knows the formats that have numbers and are not spelled out. Those from 27 to 36 and 50 to 58 are East Asian.
func builtIn(id string) showing {
	switch n, _ := strconv.Atoi(id); {
	case n == 46:
		return asElapsed
	case n >= 18 && n <= 21, n == 32, n == 33, n == 45, n == 47:
		return asClock
	case n >= 14 && n <= 22, n >= 27 && n <= 36, n >= 50 && n <= 58:
		return asDate
	}
	return asNumber
}

// showingOf reads a format such as `yyyy-mm-dd` or `0.0 "days"` by the letters that are not quoted, escaped or in brackets.
func showingOf(code string) showing {
	var letters []byte
	for code = strings.ToLower(code); code != "" && code[0] != ';'; {
		first := code[0]
		code = code[1:]
		switch first {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '\\', '_', '*':
			code = code[min(1, len(code)):]
		case '[':
			var inside string
			inside, code, _ = strings.Cut(code, "]")
			if inside != "" && strings.Trim(inside, "hms") == "" {
				return asElapsed
			}
		default:
			letters = append(letters, first)
		}
	}
	has := func(one string) bool { return strings.ContainsAny(string(letters), one) }
	switch {
	case strings.Contains(string(letters), "general"), has("#?"):
		return asNumber
	case has("yd"), has("m") && !has("hs0"):
		return asDate
	case has("hs"):
		return asClock
	}
	return asNumber
}

// serialText writes a number of days as a date or as h:mm:ss, to the millisecond, which is all that a workbook shows.
func serialText(number string, how showing, from1904 bool) (string, bool) {
	const day, lastDay = 86_400_000, 2_958_465 // milliseconds; 31 December 9999
	serial, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !(math.Abs(serial) <= lastDay) {
		return "", false
	}
	ms := int64(math.Round(serial * day))
	if serial >= 0 && (how == asElapsed || how == asClock && serial < 366 || serial < 1 && !from1904) {
		clock := fmt.Sprintf("%d:%02d:%02d.%03d", ms/3_600_000, ms/60_000%60, ms/1000%60, ms%1000)
		return strings.TrimSuffix(clock, ".000"), true
	}
	origin := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		origin = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case serial >= 1 && serial < 60: // the count includes a 29 February 1900, which never was
		ms += day
	}
	date := time.UnixMilli(origin.UnixMilli() + ms).UTC()
	if ms%day == 0 {
		return date.Format(time.DateOnly), true
	}
	return date.Format("2006-01-02 15:04:05.999"), true
}
