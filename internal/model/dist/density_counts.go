package dist

import (
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// countLogDensity serves the counts with vector kernels, edges of the support included, and reports whether it did.
// It leaves invalid arguments to the plain path.
func (d *Distribution) countLogDensity(dst []float64, y float64, c chunk) bool {
	if !isCount(y) {
		return false
	}
	switch d.family {
	case poisson:
		return c.poissonLogDensity(dst, d, y)
	case binomial:
		return c.binomialLogDensity(dst, d, y)
	case negBinomial:
		return c.negBinomialLogDensity(dst, d, y)
	}
	return false
}

// valid evaluates argument j, and reports whether it is valid at every particle.
func (c chunk) valid(d *Distribution, j int) ([]float64, bool) {
	values := c.eval(d.args[j])
	lo, hi := simd.MinMax(values)
	p := d.family.parameters[j]
	return values, p.holds(lo) && p.holds(hi) && simd.FirstNonFinite(values) < 0
}

// addTimesLog adds a·log(x) to dst, with 0·log(0) = 0.
func (c chunk) addTimesLog(dst []float64, a float64, x []float64) {
	if a != 0 {
		log := c.column()
		simd.Log(log, x)
		simd.AddScaled(dst, dst, a, log)
	}
}

// poissonLogDensity is y·log(mean) − mean − log y!.
func (c chunk) poissonLogDensity(dst []float64, d *Distribution, y float64) bool {
	mean, ok := c.valid(d, 0)
	if ok {
		simd.Affine(dst, mean, -1, -logFactorial(y))
		c.addTimesLog(dst, y, mean)
	}
	return ok
}

// binomialLogDensity is y·log(p) + (n − y)·log(1 − p), and the log of the number of ways.
func (c chunk) binomialLogDensity(dst []float64, d *Distribution, y float64) bool {
	n, validN := c.valid(d, 0)
	p, validP := c.valid(d, 1)
	if !validN || !validP {
		return false
	}
	logP, logQ := c.logs(d.args[1], p)
	logYFactorial, last, ways := logFactorial(y), -1.0, 0.0
	for k := range dst {
		trials := math.Floor(n[k] + 0.5)
		switch {
		case trials < y:
			dst[k] = impossible
			continue
		case trials == last:
		case trials < 1e7:
			ways = logFactorial(trials) - logFactorial(trials-y) - logYFactorial
		default: // the factorials would cancel
			ways = binomialLogWays(y, trials)
		}
		last, dst[k] = trials, ways
		if y > 0 {
			dst[k] += y * logP[k]
		}
		if trials > y {
			dst[k] += (trials - y) * logQ[k]
		}
	}
	return true
}

// logs returns log p and log(1 − p), for the values of a formula.
func (c chunk) logs(f *expr.Formula, p []float64) (logP, logQ []float64) {
	logP, logQ = c.column(), c.column()
	if len(f.States()) == 0 {
		simd.Fill(logP, math.Log(p[0]))
		simd.Fill(logQ, math.Log1p(-p[0]))
		return logP, logQ
	}
	simd.Log(logP, p)
	simd.Affine(logQ, p, -1, 1)
	simd.Log(logQ, logQ)
	return logP, logQ
}

// negBinomialLogDensity is y·log(mean/size) − (y + size)·log(1 + mean/size) and a constant, for one size.
func (c chunk) negBinomialLogDensity(dst []float64, d *Distribution, y float64) bool {
	size := d.args[1].Scalar(c.env, &c.formulas)
	ratio, ok := c.valid(d, 0)
	if !ok || !(1e-50 < size && size <= 1e4) {
		return false
	}
	simd.Affine(ratio, ratio, 1/size, 0)
	simd.Affine(dst, ratio, 1, 1)
	simd.Log(dst, dst)
	if simd.FirstNonFinite(dst) >= 0 {
		return false
	}
	simd.Affine(dst, dst, -(y + size), negBinomialLogWays(y, size))
	c.addTimesLog(dst, y, ratio)
	return true
}

var logFactorials = func() (table [256]float64) {
	for n := range table {
		table[n] = logGamma(float64(n + 1))
	}
	return table
}()

// logFactorial is log n! for a count, from a table or Stirling's series.
func logFactorial(n float64) float64 {
	if n < float64(len(logFactorials)) {
		return logFactorials[int(n)]
	}
	r := 1 / n
	return (n+0.5)*math.Log(n) - n + logSqrt2Pi + r*(1.0/12-r*r/360)
}
