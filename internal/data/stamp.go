package data

import (
	"bytes"
	"strconv"
)

// parseLarge reads a well-formed decimal number times 10^shift. It moves the
// point through the digits, so that none of them is rounded away. It reports
// false if the whole part is too large for a Time.
func parseLarge(text []byte, shift int) (Time, bool) {
	negative := text[0] == '-'
	text = bytes.TrimLeft(text, "+-")
	if e := bytes.IndexAny(text, "eE"); e >= 0 {
		exponent, err := strconv.Atoi(string(text[e+1:]))
		if err != nil || exponent > 1000 || exponent < -1000 {
			return Time{}, false
		}
		text, shift = text[:e], shift+exponent
	}
	before, after, _ := bytes.Cut(text, []byte{'.'})
	var buf [64]byte
	digits := append(append(buf[:0], before...), after...)
	point := len(before) + shift

	var whole int64
	for i := range max(point, 0) {
		if whole >= maxWhole/10 {
			return Time{}, false
		}
		whole *= 10
		if i < len(digits) {
			whole += int64(digits[i] - '0')
		}
	}
	var fraction float64
	if point < len(digits) {
		tail := digits[max(point, 0):]
		tail = strconv.AppendInt(append(tail, 'e'), int64(point-len(digits)), 10)
		fraction, _ = strconv.ParseFloat(string(tail), 64)
	}
	if negative {
		return join(-whole, -fraction), true
	}
	return join(whole, fraction), true
}
