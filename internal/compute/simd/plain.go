package simd

import "math"

// The plain Go twin of each assembly kernel. They agree with the assembly to rounding.

func addPlain(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subPlain(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func mulPlain(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divPlain(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func largerPlain(dst, a, b []float64) {
	for i := range dst {
		if v := b[i]; v > a[i] {
			dst[i] = v
		} else {
			dst[i] = a[i]
		}
	}
}

func mulAddPlain(dst, a, b, c []float64) {
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

func affinePlain(dst, x []float64, scale, shift float64) {
	for i := range dst {
		dst[i] = x[i]*scale + shift
	}
}

func addScaledPlain(dst, a, b []float64, scale float64) {
	for i := range dst {
		dst[i] = a[i] + scale*b[i]
	}
}

func clampPlain(dst, x []float64, lo, hi float64) {
	for i := range dst {
		dst[i] = min(max(x[i], lo), hi)
	}
}

func sqrtPlain(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

func expPlain(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Exp(x[i])
	}
}

func logPlain(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Log(x[i])
	}
}

// sinePlain is sin(x + phase·π), for a phase of 0 or ½.
func sinePlain(dst, x []float64, phase float64) {
	for i := range dst {
		if phase == 0 {
			dst[i] = math.Sin(x[i])
		} else {
			dst[i] = math.Cos(x[i])
		}
	}
}

func normalsPlain(cos, sin []float64, bits []uint64) {
	for i, b := range bits {
		radius := math.Sqrt(-2 * math.Log((float64(b>>32)+0.5)/(1<<32)))
		s, c := math.Sincos(2 * math.Pi * ((float64(uint32(b))+0.5)/(1<<32) - 0.5))
		cos[i], sin[i] = radius*c, radius*s
	}
}

func gaussianPlain[T Real](dst []T, x MatrixOf[T], centre []T) {
	clear(dst)
	for axis, c := range centre {
		for i, v := range x.Row(axis)[:len(dst)] {
			dst[i] += (v - c) * (v - c)
		}
	}
	reach := T(gaussianReach)
	if sizeOf[T]() == 4 {
		reach = singleGaussianReach
	}
	for i, square := range dst {
		dst[i] = 0
		if square < reach {
			dst[i] = T(math.Exp(-float64(square)))
		}
	}
}

func mulThreePlain[T Real](dst, a, b []T) {
	for i := range dst {
		dst[i] = dst[i] * a[i] * b[i]
	}
}

func sumPlain(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

func dotPlain(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	for i, v := range a {
		s0 += v * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func dot4Plain(dst, rows []float64, stride int, x []float64) {
	for r := range 4 {
		dst[r] = dotPlain(x, rows[r*stride:])
	}
}

func minMaxPlain(x []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return lo, hi
}

// productPlain finds one row of a product. Element k of the left factor's row is a[k*step].
func productPlain[T Real](c, a []T, step int, b *MatrixOf[T], accumulate bool) {
	if !accumulate {
		clear(c)
	}
	k := 0
	for ; k+4 <= b.Rows; k += 4 {
		a0, a1, a2, a3 := a[k*step], a[(k+1)*step], a[(k+2)*step], a[(k+3)*step]
		b0, b1, b2, b3 := b.Row(k)[:len(c)], b.Row(k + 1)[:len(c)], b.Row(k + 2)[:len(c)], b.Row(k + 3)[:len(c)]
		for i := range c {
			c[i] += a0*b0[i] + a1*b1[i] + a2*b2[i] + a3*b3[i]
		}
	}
	for ; k < b.Rows; k++ {
		for i, v := range b.Row(k)[:len(c)] {
			c[i] += a[k*step] * v
		}
	}
}
