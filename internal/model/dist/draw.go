package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// Random reports whether the distribution is more than a plain value.
func (d *Distribution) Random() bool { return d.family != pointMass && d.family != exact }

// Draw turns standard normal numbers z into draws for particles first, first+1 and so on. As far as is cheap a draw
// is the quantile at Φ(z), so that evenly spread numbers give evenly spread draws, which move smoothly with the
// arguments. Any more numbers that a particle needs come from the key and its place alone.
//
// A spread of 0 is valid here, and so is a gamma's shape of 0. z may be nil if the distribution is not Random.
func (d *Distribution) Draw(dst, z []float64, key uint64, env *expr.Env, first int, s *Scratch) {
	if !d.Random() {
		d.args[0].Eval(dst, env, first, &s.formulas)
		return
	}
	eachChunk(len(dst), env, first, s, func(c chunk, lo, hi int) { d.draw(dst[lo:hi], z[lo:hi], key, c) })
}

func (d *Distribution) draw(dst, z []float64, key uint64, c chunk) {
	switch d.family {
	case nil:
		d.drawMixture(dst, z, key, c)
	case pointMass:
		d.args[0].Eval(dst, c.env, c.first, &c.formulas)
	case normal:
		c.shiftAndScale(dst, z, d.args[0], d.args[1])
	case lognormal:
		c.shiftAndScale(dst, z, d.args[0], d.args[1])
		simd.Exp(dst, dst)
	case laplace:
		for k, v := range z {
			dst[k] = 2 * normalCDF(-math.Abs(v))
		}
		simd.Log(dst, dst)
		for k, v := range z {
			dst[k] = math.Copysign(dst[k], v)
		}
		c.shiftAndScale(dst, dst, d.args[0], d.args[1])
	case student:
		for k, df := range c.eval(d.args[0]) {
			more := newStream(key, c.first+k)
			dst[k] = z[k] / math.Sqrt(max(more.gamma(df/2, more.normal()), smallest)/(df/2))
			if df == 0 {
				dst[k] = math.NaN()
			}
		}
		c.shiftAndScale(dst, dst, d.args[1], d.args[2])
	case poisson:
		c.drawPoisson(dst, z, c.eval(d.args[0]))
	case binomial:
		if n, _ := d.args[0].Constant(); n == 1 {
			drawBernoulli(dst, z, c.eval(d.args[1]))
			return
		}
		c.drawBinomial(dst, z, c.eval(d.args[0]), c.eval(d.args[1]))
	case negBinomial:
		c.drawNegBinomial(dst, z, key, c.eval(d.args[0]), c.eval(d.args[1]))
	default:
		a, b := c.eval(d.args[0]), c.eval(d.args[1])
		for k := range dst {
			dst[k] = drawOfTwo(d.family, a[k], b[k], z[k], newStream(key, c.first+k))
		}
	}
}

// drawOfTwo draws from a uniform, gamma or beta distribution.
func drawOfTwo(f *family, a, b, z float64, more stream) float64 {
	switch {
	case f == uniform && a <= b:
		return a + (b-a)*normalCDF(z)
	case f == gamma && b > 0:
		return more.gamma(a, z) / b
	case f == beta && a > 0 && b > 0:
		x, y := more.gamma(a, z), more.gamma(b, more.normal())
		if min(a, b) < 0.05 { // a gamma draw may have underflowed
			return insideUnit(betaQuantile(insideUnit(normalCDF(z)), a, b))
		}
		return insideUnit(x / (x + y))
	}
	return math.NaN()
}

// shiftAndScale sets dst = centre + scale·z, or NaN where the scale is negative. dst may be z.
func (c chunk) shiftAndScale(dst, z []float64, centre, scale *expr.Formula) {
	if width := scale.Scalar(c.env, &c.formulas); width >= 0 {
		simd.AddScaled(dst, c.eval(centre), width, z)
		return
	}
	widths := c.eval(scale)
	simd.MulAdd(dst, widths, z, c.eval(centre))
	if least, _ := simd.MinMax(widths); least >= 0 {
		return
	}
	for k, width := range widths {
		if width < 0 {
			dst[k] = math.NaN()
		}
	}
}

// drawMixture chooses among plain values by z. Among random parts it chooses by a number of its own, and z goes to the part.
func (d *Distribution) drawMixture(dst, z []float64, key uint64, c chunk) {
	left, draw := c.column(), c.column()
	random := d.has(func(f *family) bool { return f != pointMass })
	for k := range left {
		left[k] = normalCDF(z[k])
		if random {
			more := newStream(key, c.first+k)
			left[k] = more.uniform()
		}
	}
	if !random {
		d.mixtureQuantile(dst, left, c)
		return
	}
	simd.Fill(dst, math.NaN())
	d.eachPart(c, func(part *Distribution, weight []float64) {
		key = hash(^key)
		part.draw(draw, z, key, c)
		for k, w := range weight {
			if w > 0 && left[k] > 0 { // each part takes all that are left, so that rounding loses none
				dst[k] = draw[k]
			}
			left[k] -= w
		}
	})
}

// stream is one particle's own random numbers, by SplitMix64.
type stream uint64

const goldenGamma = 0x9e3779b97f4a7c15

func hash(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

func newStream(key uint64, particle int) stream {
	return stream(hash(key + uint64(particle+1)*goldenGamma))
}

func (s *stream) uniform() float64 {
	*s += goldenGamma
	return (float64(hash(uint64(*s))>>12) + 0.5) / (1 << 52)
}

func (s *stream) normal() float64 { return mathext.NormalQuantile(s.uniform()) }

// gamma draws with rate 1 by the method of Marsaglia and Tsang, whose first candidate comes from z.
func (s *stream) gamma(shape, z float64) float64 {
	switch {
	case shape == 0:
		return 0
	case !(shape > 0 && shape <= math.MaxFloat64):
		return math.NaN()
	case shape < 1:
		return math.Exp(math.Log(s.uniform())/shape) * s.gamma(shape+1, z)
	}
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		root, u := 1+c*z, s.uniform()
		v, square := root*root*root, z*z
		if v > 0 && (u < 1-0.0331*square*square || d > 1e12 || math.Log(u) < square/2+d*(1-v+math.Log(v))) {
			return d * v
		}
		z = s.normal()
	}
}

// The table of Φ has cdfKnots knots in each unit of z, out to ±cdfReach.
const cdfKnots, cdfReach = 64, 6

var cdfTable = func() (table [2*cdfReach*cdfKnots + 1]struct{ value, slope float64 }) {
	for k := range table {
		z := float64(k)/cdfKnots - cdfReach
		table[k].value, table[k].slope = math.Erfc(-z/math.Sqrt2)/2, math.Exp(-z*z/2-logSqrt2Pi)/cdfKnots
	}
	return table
}()

// normalCDF is Φ(z) by cubic interpolation, good to 1e-10 and to a millionth of either tail.
func normalCDF(z float64) float64 {
	at := (z + cdfReach) * cdfKnots
	if !(at >= 0 && at < 2*cdfReach*cdfKnots) {
		return insideUnit(math.Erfc(-z/math.Sqrt2) / 2)
	}
	k := int(at)
	a, b, f := cdfTable[k], cdfTable[k+1], at-float64(k)
	rise := b.value - a.value
	return a.value + f*(a.slope+f*(3*rise-2*a.slope-b.slope+f*(a.slope+b.slope-2*rise)))
}
