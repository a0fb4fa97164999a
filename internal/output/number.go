package output

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// AppendNumber appends the fewest digits that read back as v, with an exponent only below 1e-4 and from 1e16.
// It appends nothing for NaN.
func AppendNumber(dst []byte, v float64) []byte {
	size := math.Abs(v)
	switch {
	case math.IsNaN(v):
		return dst
	case size < 1<<53 && v == math.Trunc(v):
		return strconv.AppendInt(dst, int64(v), 10)
	case size < 1e-4 || size >= 1e16:
		return strconv.AppendFloat(dst, v, 'e', -1, 64)
	case size >= 1<<53 || math.Float64bits(v)<<12 == 0: // a power of two has a nearer neighbour below than above
		return strconv.AppendFloat(dst, v, 'f', -1, 64)
	case v < 0:
		dst = append(dst, '-')
	}
	digits, places := shortestDecimal(size)
	return appendDecimal(dst, digits, places)
}

var powersOfFive = func() (powers [21]uint64) {
	powers[0] = 1
	for k := 1; k < len(powers); k++ {
		powers[k] = 5 * powers[k-1]
	}
	return powers
}()

// shortestDecimal returns what strconv finds, as digits/10^places, for a v from 1e-4 that is not whole and no power of two.
// Nearly every number of a run is one, and for those a single exact product does in place of strconv's general method.
//
// With v = c·2^q, all of (c ± ½)·2^q reads back as v. Scaled by 10^places, that range is from 1 to 10 wide, so it holds
// a whole number, and at most one multiple of 10, which is then the shortest. Its ends are never whole.
func shortestDecimal(v float64) (digits uint64, places int) {
	raw := math.Float64bits(v)
	c, q := raw&(1<<52-1)|1<<52, int(raw>>52)-1075
	places = -(q * 78913 >> 18) // −⌊q·log₁₀2⌋
	shift := uint(1-q-places) & 63
	half := powersOfFive[places] // the scaled range is (2c ± 1)·5^places/2^shift
	hi, lo := bits.Mul64(2*c, half)
	whole, fraction := hi<<((64-shift)&63)|lo>>shift, lo&(1<<shift-1)
	top := whole + (fraction+half)>>shift
	below := whole + uint64(int64(fraction-half)>>shift)
	if round := top / 10 * 10; round > below {
		return round, places
	}
	return whole + (fraction+1<<((shift-1)&63)-1+whole&1)>>shift, places // to the nearest, and ties to even
}

// appendDecimal writes digits/10^places, which is not whole, with no needless zeros.
func appendDecimal(dst []byte, digits uint64, places int) []byte {
	const zeros = 0x3030303030303030
	var text [32]byte
	middle, last := eightDigits(digits/1e8%1e8), eightDigits(digits%1e8)
	binary.LittleEndian.PutUint64(text[0:], zeros|digits/1e16<<56)
	binary.LittleEndian.PutUint64(text[8:], zeros|middle)
	binary.LittleEndian.PutUint64(text[16:], zeros|last)
	point, end := 24-places, 24-bits.LeadingZeros64(last)/8
	if last == 0 {
		end -= bits.LeadingZeros64(middle) / 8
	}
	start := 8 // there are 16 or 17 digits
	if digits >= 1e16 {
		start = 7
	}
	dst = append(dst, text[min(start, point-1):point]...)
	return append(append(dst, '.'), text[point:end]...)
}

// eightDigits spreads the decimal digits of n < 10⁸ over the bytes of a word, the first digit in the lowest.
// Each line halves every group of digits at once, dividing by a multiplication.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	high := fours * 10486 >> 20 & 0x0000007f0000007f
	twos := high | (fours-100*high)<<16
	high = twos * 103 >> 10 & 0x000f000f000f000f
	return high | (twos-10*high)<<8
}
