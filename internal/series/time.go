package series

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
)

const (
	// PlainBelow is the size under which a float64 resolves a nanosecond.
	PlainBelow = 1 << 20
	// MaxTime keeps the difference of two whole parts inside an int64.
	MaxTime = 4e18
)

// Time is a value of t. An ordinary time is a plain float64. A large one keeps
// its whole part as an integer, so that stamps such as 1733037964.618398643
// keep their spacing. Equal times are equal under ==, and the zero value is 0.
type Time struct {
	whole int64   // 0 for an ordinary time
	rest  float64 // an ordinary time, or the fraction of a large one, with its sign
}

// At returns the time that the shortest decimal text of t stands for.
func At(t float64) Time {
	if size := math.Abs(t); size < PlainBelow || !(size < MaxTime) {
		return Join(0, t)
	}
	var buf [32]byte
	text := strconv.AppendFloat(buf[:0], t, 'f', -1, 64)
	exact, _ := parseLarge(text, 0)
	return exact
}

// Join returns whole + rest in the one form that each time has.
func Join(whole int64, rest float64) Time {
	sum := float64(whole) + rest
	switch {
	case sum == 0:
		return Time{}
	case math.Abs(sum) < PlainBelow || math.IsNaN(sum):
		return Time{rest: sum}
	case math.Abs(sum) >= MaxTime:
		edge := math.Copysign(MaxTime, sum)
		return Time{int64(edge), sum - edge}
	}
	carry, fraction := math.Modf(rest)
	whole += int64(carry)
	if fraction != 0 && (fraction < 0) != (whole < 0) {
		one := math.Copysign(1, sum)
		if turned := fraction + one; turned != one {
			return Time{whole - int64(one), turned}
		}
		fraction = 0
	}
	if fraction == 0 {
		return Time{whole: whole}
	}
	return Time{whole, fraction}
}

// Parts returns the two numbers that Join would make t of.
func (t Time) Parts() (whole int64, rest float64) { return t.whole, t.rest }

// Float returns the nearest float64.
func (t Time) Float() float64 { return float64(t.whole) + t.rest }

// Sub returns t − u, without the rounding that large times have as floats.
func (t Time) Sub(u Time) float64 { return float64(t.whole-u.whole) + (t.rest - u.rest) }

// Add returns t + span.
func (t Time) Add(span float64) Time {
	if t.whole == 0 {
		return At(t.rest + span)
	}
	return Join(t.whole, t.rest+span)
}

// Plus returns t + u.
func (t Time) Plus(u Time) Time { return Join(t.whole+u.whole, t.rest+u.rest) }

// Negated returns −t.
func (t Time) Negated() Time { return Join(-t.whole, -t.rest) }

// Compare returns −1, 0 or +1 as t is before, at or after u.
func (t Time) Compare(u Time) int {
	if t.whole != u.whole {
		return cmp.Compare(t.whole, u.whole)
	}
	return cmp.Compare(t.rest, u.rest)
}

// AppendText appends the shortest text that reads back as t.
func (t Time) AppendText(dst []byte) []byte {
	if t.whole == 0 && (t.rest == 0 || math.Abs(t.rest) >= 1e-6) {
		return strconv.AppendFloat(dst, t.rest, 'f', -1, 64)
	}
	if t.whole == 0 || math.Abs(float64(t.whole)) >= MaxTime {
		return strconv.AppendFloat(dst, t.Float(), 'g', -1, 64)
	}
	dst = strconv.AppendInt(dst, t.whole, 10)
	if t.rest == 0 {
		return dst
	}
	// The fraction's leading 0 is written over the last digit, which is then put back.
	last := len(dst) - 1
	digit := dst[last]
	dst = strconv.AppendFloat(dst[:last], math.Abs(t.rest), 'f', -1, 64)
	dst[last] = digit
	return dst
}

func (t Time) String() string { return string(t.AppendText(nil)) }

// GobEncode lets a checkpoint hold a Time.
func (t Time) GobEncode() ([]byte, error) {
	saved := binary.LittleEndian.AppendUint64(make([]byte, 0, 16), uint64(t.whole))
	return binary.LittleEndian.AppendUint64(saved, math.Float64bits(t.rest)), nil
}

// GobDecode reads what GobEncode wrote.
func (t *Time) GobDecode(saved []byte) error {
	if len(saved) != 16 {
		return errors.New("a saved time is damaged")
	}
	t.whole = int64(binary.LittleEndian.Uint64(saved))
	t.rest = math.Float64frombits(binary.LittleEndian.Uint64(saved[8:]))
	return nil
}
