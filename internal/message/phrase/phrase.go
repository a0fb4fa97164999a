// Package phrase words the counts, lists and estimates of messages and reports.
package phrase

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Count gives a number with its noun: "1 row", "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Some lists no more than most of the items, and counts the rest: "a, b and 3 more".
func Some(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// Estimate writes v down to the place of the third digit of its sd, or with six digits if that would be long.
func Estimate(v, sd float64) string {
	if sd >= 1e-6 && math.Abs(v) < 1e12 {
		return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(sd)))), 64)
	}
	return strconv.FormatFloat(v, 'g', 6, 64)
}
