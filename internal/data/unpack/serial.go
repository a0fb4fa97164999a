package unpack

import (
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

// lastDay is the number of 31 December 9999.
const lastDay = 2_958_465

// serialText writes a number of days as a date or as h:mm:ss. It rounds to the millisecond, which takes off the error
// of times that were made by adding. A fine time keeps as many more digits as 15 significant ones can tell.
func serialText(serial float64, how showing, from1904, fine bool) string {
	const day = 24 * time.Hour
	clock := how == asElapsed || how == asClock && serial < 366 || serial >= 0 && serial < 1 && !from1904
	sign := ""
	if clock && serial < 0 {
		sign, serial = "-", -serial
	}
	days := math.Floor(serial)
	exact, grain := time.Duration(math.Round((serial-days)*float64(day))), time.Millisecond
	doubt := 0.6 * math.Pow(10, math.Floor(math.Log10(math.Abs(serial)))-14) * float64(day)
	for fine && grain > 1 && float64((exact-exact.Round(grain)).Abs()) > doubt {
		grain /= 10
	}
	origin := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		origin = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case serial >= 1 && serial < 60: // the count includes a 29 February 1900, which never was
		origin = origin.Add(day)
	}
	rest := exact.Round(grain)
	date := origin.AddDate(0, 0, int(days)).Add(rest)
	switch {
	case clock:
		return sign + strconv.Itoa(24*int(days)+int(rest/time.Hour)) + date.Format(":04:05.999999999")
	case rest%day == 0:
		return date.Format(time.DateOnly)
	}
	return date.Format("2006-01-02 15:04:05.999999999")
}
