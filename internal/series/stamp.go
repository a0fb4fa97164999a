package series

import (
	"bytes"
	"math"
	"strconv"
	"strings"
)

// ParseTime reads what Time.AppendText wrote, or any other decimal number.
func ParseTime(text string) (Time, bool) {
	text = strings.TrimSpace(text)
	if _, err := strconv.ParseFloat(text, 64); err != nil || strings.Trim(text, "+-.0123456789eE") != "" {
		return Time{}, false
	}
	return NewScale(1).Apply([]byte(text))
}

// Scale multiplies stamps by a file's time_scale, as 10^shift × factor. A power
// of ten only moves the decimal point, which is exact.
type Scale struct {
	shift  int
	factor float64
}

// NewScale returns the scale that multiplies by a factor; 0 stands for 1.
func NewScale(by float64) Scale {
	if by == 0 {
		return Scale{factor: 1}
	}
	if shift := int(math.Round(math.Log10(by))); math.Pow10(shift) == by {
		return Scale{shift, 1}
	}
	return Scale{factor: by}
}

// Apply returns the time for a well-formed decimal number, or false if it is too large.
func (s Scale) Apply(text []byte) (Time, bool) {
	value, _ := strconv.ParseFloat(string(text), 64)
	if s.shift != 0 && math.Abs(value)*math.Pow10(s.shift) < PlainBelow && !bytes.ContainsAny(text, "eE") {
		var buf [32]byte
		shifted := strconv.AppendInt(append(append(buf[:0], text...), 'e'), int64(s.shift), 10)
		value, _ = strconv.ParseFloat(string(shifted), 64)
		return At(value), true
	}
	t, ok := Join(0, value), true
	if s.shift != 0 || math.Abs(value) >= PlainBelow {
		t, ok = parseLarge(text, s.shift)
	}
	if s.factor == 1 || !ok {
		return t, ok
	}
	return t.Times(s.factor), math.Abs(t.Float()*s.factor) < MaxTime
}

// Times returns t × factor, keeping what the product's rounding would lose.
func (t Time) Times(factor float64) Time {
	high := float64(t.whole)
	product := high * factor
	low := math.FMA(high, factor, -product) + (float64(t.whole-int64(high))+t.rest)*factor
	if math.Abs(product+low) < PlainBelow {
		return At(tidy(product+low, product+low))
	}
	return Join(0, product).Add(low)
}

// tidy rounds x to the place of the 15th digit of size, which takes off the
// error of a few operations on short decimals.
func tidy(x, size float64) float64 {
	const digits, mostExact = 15, 22 // 10^22 is the last power of ten that a float64 holds exactly
	if size == 0 {
		return x
	}
	places := digits - 1 - int(math.Floor(math.Log10(math.Abs(size))))
	if places < 0 || places > mostExact {
		return x
	}
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}

// Grid returns start + k × every as a person would write it: 0.3, not 0.30000000000000004.
func Grid(start Time, every float64, k int) Time {
	if k == 0 {
		return start
	}
	offset := float64(k) * every
	size := max(math.Abs(start.rest), math.Abs(offset))
	t := Join(start.whole, start.rest+offset)
	return Join(t.whole, tidy(t.rest, max(size, math.Abs(t.rest))))
}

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
		if whole >= MaxTime/10 {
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
		return Join(-whole, -fraction), true
	}
	return Join(whole, fraction), true
}
