package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
)

const (
	// Adding rounder to a number rounds it to an integer n, and leaves the exponent bits of 2ⁿ lowest.
	rounder = 3<<51 + 1023
	// ln 2 in two parts, the first short enough that its product with an exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
	// These match the constants of the same names in package simd.
	gaussianReach, singleGaussianReach = 200, 40
)

// series returns the first count terms of a sequence.
func series(count int, term func(k float64) float64) []float64 {
	c := make([]float64, count)
	for k := range c {
		c[k] = term(float64(k))
	}
	return c
}

func overFactorial(k float64) float64 { return 1 / math.Round(math.Gamma(k+1)) }

// economise lowers a polynomial to the given degree on [−radius, radius],
// trading each highest power for the rest of its Chebyshev polynomial.
func economise(c []float64, degree int, radius float64) []float64 {
	for n := len(c) - 1; n > degree; n-- {
		term := c[n]
		for j := 1; 2*j <= n; j++ {
			term *= -radius * radius * float64((n-2*j+2)*(n-2*j+1)) / float64(4*j*(n-j))
			c[n-2*j] -= term
		}
	}
	return c[:degree+1]
}

// polynomial is Σ c[k]·xᵏ by Horner's rule.
func (s isa) polynomial(x value, c []float64) value {
	p := s.copies(s.constant(c[len(c)-1]), len(x))
	for k := len(c) - 2; k >= 0; k-- {
		s.scaleAndAdd(p, x, s.constant(c[k]))
	}
	return p
}

func (s isa) inRegister(x float64) value { return s.copies(s.constant(x), 1) }

// exp is 2ⁿ·eʳ with |r| ≤ ½ ln 2. Applying 2ⁿ in two halves lets it overflow and underflow by itself.
func (s isa) exp(x value) value {
	x = s.min(s.inRegister(710), s.max(s.inRegister(-750), x))
	n := s.sub(s.accumulate(s.copies(s.constant(rounder), len(x)), x, s.constant(math.Log2E)), s.constant(rounder))
	r := s.accumulate(s.accumulate(x, n, s.constant(-ln2High)), n, s.constant(-ln2Low))
	p := s.polynomial(r, series(14, overFactorial))
	half := s.accumulate(s.copies(s.constant(rounder), len(x)), n, s.constant(0.5))
	rest := s.add(s.sub(n, s.sub(half, s.constant(rounder))), s.constant(rounder))
	return s.mul(s.mul(p, s.shiftLeft(half, 52)), s.shiftLeft(rest, 52))
}

// toFloat turns integers under 2⁵² into floats, and adds offset.
func (s isa) toFloat(n value, offset float64) value {
	return s.add(s.sub(s.or(n, s.constant(1<<52)), s.constant(1<<52)), s.constant(offset))
}

// normalLog is ln x + extra·ln 2 for a positive normal x = 2ᵏ(1 + f), with 1 + f in [√½, √2).
// With u = f/(2 + f), ln(1 + f) = 2 artanh u = f − u(f − R), where R = ⅔u² + ⅖u⁴ + ...
func (s isa) normalLog(x, extra value) value {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	shifted := s.addInt(x, pattern(math.Float64bits(1)-rootHalf))
	k := s.toFloat(s.shiftRight(shifted, 52), -1023)
	if extra != nil {
		k = s.add(k, extra)
	}
	f := s.sub(s.addInt(s.and(shifted, pattern(1<<52-1)), pattern(rootHalf)), s.constant(1))
	u := s.div(f, s.add(f, s.constant(2)))
	square := s.mul(u, u)
	tail := s.mul(s.polynomial(square, series(10, func(k float64) float64 { return 2 / (2*k + 3) })), square)
	small := s.accumulate(s.mul(k, s.constant(ln2Low)), u, s.sub(tail, f))
	return s.accumulate(s.add(small, f), k, s.constant(ln2High))
}

func (s isa) log(x value) value {
	const smallestNormal, lift = 0x1p-1022, 54
	lifted := s.choose(x, less, s.constant(smallestNormal), s.mul(x, s.constant(1<<lift)), x)
	y := s.normalLog(lifted, s.choose(x, less, s.constant(smallestNormal), s.constant(-lift), s.zeros(1)))
	y = s.choose(x, equal, s.constant(math.Inf(1)), x, y)
	y = s.choose(x, equal, s.constant(0), s.constant(math.Inf(-1)), y)
	return s.choose(x, notAtLeast, s.constant(0), s.constant(math.NaN()), y)
}

// interleaved is how many vectors a long formula can work on at once if it keeps this many registers live for each.
func (s isa) interleaved(live int) []int {
	if s.wide() {
		return []int{min(6, 30/live), 2, 1}
	}
	return []int{min(3, 15/live), 1}
}

func (s isa) functions() {
	for _, kernel := range []struct {
		name string
		op   func(x value) value
		live int
	}{{"sqrt", s.sqrt, 1}, {"exp", s.exp, 4}, {"log", s.log, 7}} {
		s.begin(kernel.name, "func(dst, x []float64)")
		dst, x := pointer("dst"), pointer("x")
		s.sweep(length("dst"), s.interleaved(kernel.live), func(p span) { p.store(dst, kernel.op(p.load(x))) })
		end()
	}
}

// alternating is the Taylor series of sin(x)/x, for first = 1, or of cos x, for first = 0, in powers of x².
func alternating(count int, first float64) []float64 {
	return series(count, func(k float64) float64 { return math.Pow(-1, k) * overFactorial(2*k+first) })
}

// sine is sin(x + phase·π) = (−1)ᵏ sin r, where r = x − (k − phase)π lies within π/2 of 0. π comes in three parts.
func (s isa) sine() {
	const high, middle, low = 3.141592653589793, 1.2246467991473532e-16, -2.9947698097183397e-33
	s.begin("sine", "func(dst, x []float64, phase float64)")
	dst, x, phase := pointer("dst"), pointer("x"), s.scalar("phase")
	s.sweep(length("dst"), s.interleaved(5), func(p span) {
		r := p.load(x)
		k := s.add(s.accumulate(s.copies(phase, p.vectors), r, s.constant(1/math.Pi)), s.constant(3<<51))
		turns := s.sub(s.sub(k, s.constant(3<<51)), phase)
		for _, part := range []float64{high, middle, low} {
			s.accumulate(r, turns, s.constant(-part))
		}
		r = s.apply(build.VXORPD, s.shiftLeft(k, 63), r)
		square := s.mul(r, r)
		y := s.accumulate(r, s.mul(s.polynomial(square, alternating(12, 1)[1:]), square), r)
		p.store(dst, s.min(s.inRegister(1), s.max(s.inRegister(-1), y)))
	})
	end()
}

// normals takes the radius from the high half of each word and the angle 2φ from the low half, with |φ| < π/2.
func (s isa) normals() {
	s.begin("normals", "func(cos, sin []float64, bits []uint64)")
	cos, sin, words := pointer("cos"), pointer("sin"), pointer("bits")
	s.sweep(length("bits"), s.interleaved(7), func(p span) {
		word := p.load(words)
		uniform := s.mul(s.toFloat(s.shiftRight(word, 32), 0.5), s.constant(0x1p-32))
		radius := s.sqrt(s.mul(s.normalLog(uniform, nil), s.constant(-2)))
		angle := s.mul(s.toFloat(s.and(word, pattern(1<<32-1)), 0.5-1<<31), s.constant(math.Pi*0x1p-32))
		square := s.mul(angle, angle)
		halfSin, halfCos := s.mul(s.polynomial(square, alternating(10, 1)), angle), s.polynomial(square, alternating(10, 0))
		twice := s.mul(s.add(radius, radius), halfSin)
		p.store(sin, s.mul(twice, halfCos))
		p.store(cos, s.sub(radius, s.mul(twice, halfSin)))
	})
	end()
}

// gaussian needs none of exp's special cases. A polynomial of degree 9 gives 1e-14, and one of degree 5 all of a float32.
func (s isa) gaussian() {
	s.begin("gaussian", "func(dst, x, centres *float64, rows, n, axes, dstStride, xStride, centreStride int)")
	degree, mantissa, reach := 9, 52, gaussianReach
	if s.size == 4 {
		degree, mantissa, reach = 5, 23, singleGaussianReach
	}
	decay := economise(series(16, func(k float64) float64 { return math.Pow(-1, k) * overFactorial(k) }), degree, math.Ln2/2)
	rounder := s.constant(math.Ldexp(3, mantissa-1) + math.Ldexp(1, 8*s.size-mantissa-2) - 1)
	stride, axes := s.bytes("xStride"), argument("axes")
	s.sweep(argument("n"), s.interleaved(5), func(p span) {
		dst, centre := argument("dst"), argument("centres")
		countDown(p.name+"_row", argument("rows"), func() {
			square, row, coordinate := s.zeros(p.vectors), argument("x"), copyOf(centre)
			countDown(p.name+"_axis", axes, func() {
				gap := s.sub(s.broadcast(memory(coordinate)), p.operand(row))
				s.accumulate(square, gap, gap)
				build.ADDQ(stride, row)
				advance(coordinate, uint32(s.size))
			})
			rounded := s.accumulate(s.copies(rounder, p.vectors), square, s.constant(-math.Log2E))
			r := s.scaleAndAdd(s.sub(rounded, rounder), s.inRegister(math.Ln2), square)
			g := s.mul(s.polynomial(r, decay), s.shiftLeft(rounded, uint8(mantissa)))
			p.store(dst, s.choose(square, less, s.constant(float64(reach)), g, s.zeros(1)))
			build.ADDQ(s.bytes("dstStride"), dst)
			build.ADDQ(s.bytes("centreStride"), centre)
		})
	})
	end()
}
