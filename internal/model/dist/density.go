package dist

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// LogDensity sets dst[k] to the log-density of y, constants included, at particle first+k; outside the support it
// is −∞. A period above 0 takes the residual about the centre to within half a period of 0.
// In a Mixed distribution, a y that equals a plain value has that part's probability, and no density.
func (d *Distribution) LogDensity(dst []float64, y, period float64, env *expr.Env, first int, s *Scratch) {
	eachChunk(len(dst), env, first, s, func(c chunk, lo, hi int) {
		d.logDensity(dst[lo:hi], reading{y: y, period: period}, c)
	})
}

// LogDensityAt is LogDensity with a y for each particle, and no period. dst must not overlap y.
func (d *Distribution) LogDensityAt(dst, y []float64, env *expr.Env, first int, s *Scratch) {
	eachChunk(len(dst), env, first, s, func(c chunk, lo, hi int) {
		d.logDensity(dst[lo:hi], reading{each: y[lo:hi]}, c)
	})
}

// reading is where a density is wanted: at y for every particle, or at each[k].
type reading struct {
	y, period float64
	each      []float64
	plain     []float64 // in a Mixed distribution, 1 where the reading is one of its plain values
}

func (r reading) at(k int) float64 {
	if r.each != nil {
		return r.each[k]
	}
	return r.y
}

func (d *Distribution) logDensity(dst []float64, r reading, c chunk) {
	switch {
	case d.family == nil:
		d.mixtureLogDensity(dst, r, c)
	case d.family == written:
		d.writtenLogDensity(dst, r, c)
	case d.family == scanned:
		d.scan.logDensity(dst, int(r.y), c)
	case r.each == nil && d.countLogDensity(dst, r.y, c):
	case r.each == nil && d.vectorLogDensity(dst, r, c):
		d.mendLogDensity(dst, r, c)
	default:
		d.eachParticle(dst, r, c, familyLogDensity)
	}
}

func familyLogDensity(f *family, y float64, p point) float64 { return f.logDensity(y, p) }

// mendLogDensity works out again, one by one, the values of a vector result that are not finite.
func (d *Distribution) mendLogDensity(dst []float64, r reading, c chunk) {
	if simd.FirstNonFinite(dst) < 0 {
		return
	}
	a := c.arguments(d)
	for k, v := range dst {
		if !(math.Abs(v) <= math.MaxFloat64) {
			dst[k] = a.apply(d.family, k, r, familyLogDensity)
		}
	}
}

// vectorLogDensity serves the common cases with vector kernels, and reports whether it did. It checks no argument:
// an invalid one, or an edge of the support, gives a result that is not finite.
func (d *Distribution) vectorLogDensity(dst []float64, r reading, c chunk) bool {
	switch d.family {
	case normal:
		c.standardise(dst, d.args[0], d.args[1], r, func(z []float64) (float64, float64) {
			simd.Mul(z, z, z)
			return -0.5, -logSqrt2Pi
		})
	case laplace:
		c.standardise(dst, d.args[0], d.args[1], r, func(z []float64) (float64, float64) {
			for k, v := range z {
				z[k] = math.Abs(v)
			}
			return -1, -math.Ln2
		})
	case student:
		df := d.args[0].Scalar(c.env, &c.formulas)
		if !(0 < df && df <= 1e4) { // df varies, or is so large that log(1 + z²/df) loses digits
			return false
		}
		c.standardise(dst, d.args[1], d.args[2], r, func(z []float64) (float64, float64) {
			simd.Mul(z, z, z)
			simd.Affine(z, z, 1/df, 1)
			simd.Log(z, z)
			return -(df + 1) / 2, studentLogPeak(df)
		})
	case lognormal:
		log := math.Log(r.y)
		c.standardise(dst, d.args[0], d.args[1], reading{y: log}, func(z []float64) (float64, float64) {
			simd.Mul(z, z, z)
			return -0.5, -logSqrt2Pi - log
		})
	case gamma:
		shape := d.args[0].Scalar(c.env, &c.formulas)
		if !(shape > 0) {
			return false
		}
		c.powerTimesExp(dst, d.args[1], shape, r.y, gamma.logDensity(r.y, point{shape, 1})+r.y)
	default:
		return false
	}
	return true
}

// standardise computes a·g(z) + b − log(scale) for z = (y − centre)/scale. shape turns z into g(z) and returns a, b.
func (c chunk) standardise(dst []float64, centre, scale *expr.Formula, r reading, shape func(z []float64) (a, b float64)) {
	centre.Eval(dst, c.env, c.first, &c.formulas)
	simd.Affine(dst, dst, -1, r.y)
	if r.period > 0 {
		for k, residual := range dst {
			dst[k] = cloud.Wrap(residual, r.period)
		}
	}
	if len(scale.States()) == 0 {
		width := scale.Scalar(c.env, &c.formulas)
		simd.Affine(dst, dst, 1/width, 0)
		a, b := shape(dst)
		simd.Affine(dst, dst, a, b-math.Log(width))
		return
	}
	width := c.eval(scale)
	simd.Div(dst, dst, width)
	a, b := shape(dst)
	simd.Affine(dst, dst, a, b)
	simd.Log(width, width)
	simd.Sub(dst, dst, width)
}

// powerTimesExp computes a·log(x) − b·x + constant.
func (c chunk) powerTimesExp(dst []float64, x *expr.Formula, a, b, constant float64) {
	values := c.eval(x)
	simd.Log(dst, values)
	simd.Affine(dst, dst, a, constant)
	simd.AddScaled(dst, dst, -b, values)
}
