package dates

import (
	"strings"
	"time"
)

// zones gives the hours east of UTC for the names that mean one zone only.
// CST, IST and BST each mean several.
var zones = map[string]int{
	"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9, "kst": 9,
	"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	"akst": -9, "akdt": -8, "hst": -10,
}

// shortens reports whether word is name, or at least its first three letters.
func shortens(word, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)])
}

// Month returns the number of a month with an English name, or 0.
func Month(word string) int {
	for month := time.January; month <= time.December; month++ {
		if shortens(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

// weekday counts from Sunday as 0, and is −1 for a word that names no day.
func weekday(word string) int {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if shortens(word, day.String()) {
			return int(day)
		}
	}
	return -1
}

func isWeekday(word string) bool { return weekday(word) >= 0 }

// IsWord reports whether a word names a month, a day of the week or a time zone.
func IsWord(word string) bool {
	_, isZone := zones[strings.ToLower(word)]
	return isZone || Month(word) > 0 || isWeekday(word)
}
