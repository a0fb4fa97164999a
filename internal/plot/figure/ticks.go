package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// ruler is the ticks of an axis, with a caption that says how to read them.
type ruler struct {
	ticks   []Tick
	caption string
}

// ruler chooses about count ticks for the range of s.
func (a Axis) ruler(s scale, count int) ruler {
	r := ruler{caption: a.Label}
	lo, hi := s.lo, s.hi
	if s.log {
		lo, hi = math.Pow(10, max(lo, -307)), math.Pow(10, min(hi, 307))
	}
	switch {
	case a.Ticks != nil:
		r.ticks = slices.Clone(a.Ticks)
	case s.log && s.hi-s.lo > 0.7:
		r.ticks = logTicks(s.lo, s.hi, count)
	case a.Calendar.covers(lo, hi):
		r = a.Calendar.ruler(lo, hi, count)
	default:
		r = a.linearRuler(lo, hi, count)
	}
	r.ticks = slices.DeleteFunc(r.ticks, func(t Tick) bool { return !s.shows(t.Value) })
	return r
}

// roundStep returns the step of 1, 2 or 5 times a power of ten that is nearest to rough.
func roundStep(rough float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, multiple := range []float64{1, 2, 5} {
		if rough <= 1.5*multiple*unit {
			return multiple * unit
		}
	}
	return 10 * unit
}

// linearRuler takes a round offset out of labels that would differ only in their last digits.
func (a Axis) linearRuler(lo, hi float64, count int) ruler {
	r := ruler{caption: a.Label}
	step := roundStep((hi - lo) / float64(count))
	if a.Integer {
		step = max(step, 1)
	}
	offset := 0.0
	if max(math.Abs(lo), math.Abs(hi)) > 1e5*step {
		unit := 10 * math.Pow10(int(math.Floor(math.Log10(hi-lo)+0.5)))
		offset = math.Floor(lo/unit) * unit
		sign := " − "
		if offset < 0 {
			sign = " + "
		}
		r.caption = strings.TrimSpace(a.Label + sign + numberText(math.Abs(offset), unit, offset > 1e-4 && offset < 1e15))
	}
	lo, hi = lo-offset, hi-offset
	size := max(math.Abs(lo), math.Abs(hi))
	plain := size < 1e7 && size > 1e-3
	for k := math.Floor(lo / step); k <= math.Ceil(hi/step); k++ {
		r.ticks = append(r.ticks, Tick{offset + k*step, numberText(k*step, step, plain)})
	}
	return r
}

// numberText spells v to the precision of step, plainly or with an exponent.
func numberText(v, step float64, plain bool) string {
	if v == 0 {
		return "0"
	}
	last := int(math.Floor(math.Log10(step) + 1e-9))
	text := strconv.FormatFloat(v, 'f', max(-last, 0), 64)
	if !plain {
		first := int(math.Floor(math.Log10(math.Abs(v)) + 1e-9))
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(first-last, 0), 64), "e")
		if strings.Contains(mantissa, ".") {
			mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
		}
		power, _ := strconv.Atoi(exponent)
		text = mantissa + "e" + strconv.Itoa(power)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// logTicks marks powers of ten between 10^lo and 10^hi, and their multiples where there is room.
func logTicks(lo, hi float64, count int) []Tick {
	perDecade := float64(count) / (hi - lo)
	multiples := []float64{1}
	switch {
	case perDecade >= 2.5 || hi-lo < 1.3:
		multiples = []float64{1, 2, 5}
	case hi-lo < 2.2:
		multiples = []float64{1, 3}
	}
	stride := max(int(roundStep(1/perDecade)), 1)
	plain := lo > -4.5 && hi < 5.5
	var ticks []Tick
	for power := int(math.Floor(lo)); power <= int(math.Ceil(hi)); power++ {
		if unit := math.Pow10(power); power%stride == 0 && unit >= tinyValue && unit <= hugeValue {
			for _, m := range multiples {
				ticks = append(ticks, Tick{m * unit, numberText(m*unit, unit, plain || power == 0)})
			}
		}
	}
	return ticks
}
