package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// This file has each family's logTail: log P(Y < y) if below, and else log P(Y > y).

// underflowing is the probability under which a tail is worked out in logarithms.
const underflowing = 1e-250

// sided is d if below, and else −d.
func sided(d float64, below bool) float64 {
	if below {
		return d
	}
	return -d
}

// LogNormalCDF is log Φ(z), by the asymptotic series where Φ underflows.
func LogNormalCDF(z float64) float64 {
	switch {
	case z > 0:
		return math.Log1p(-math.Erfc(z/math.Sqrt2) / 2)
	case z > -35:
		return math.Log(math.Erfc(-z/math.Sqrt2) / 2)
	}
	r := 1 / (z * z)
	return -z*z/2 - math.Log(-z) - logSqrt2Pi + math.Log1p(r*(-1+r*(3+r*(-15+r*105))))
}

func pointLogTail(y float64, below bool, p point) float64 {
	return logIndicator(sided(y-p[0], below) > 0)
}

func normalLogTail(y float64, below bool, p point) float64 {
	return LogNormalCDF(sided(y-p[0], below) / p[1])
}

func lognormalLogTail(y float64, below bool, p point) float64 {
	return normalLogTail(math.Log(max(y, 0)), below, p)
}

func studentLogTail(y float64, below bool, p point) float64 {
	df, z := p[0], sided(y-p[1], below)/p[2]
	if df > 1e8 {
		return LogNormalCDF(z)
	}
	beyond := logBetaTail(df/2, 0.5, df/(df+z*z), 1/(1+df/(z*z)), true) - math.Ln2
	if z > 0 {
		return math.Log1p(-math.Exp(beyond))
	}
	return beyond
}

func laplaceLogTail(y float64, below bool, p point) float64 {
	z := sided(y-p[0], below) / p[1]
	if z > 0 {
		return math.Log1p(-math.Exp(-z) / 2)
	}
	return z - math.Ln2
}

func uniformLogTail(y float64, below bool, p point) float64 {
	length := p[1] - y
	if below {
		length = y - p[0]
	}
	return math.Log(min(max(length/(p[1]-p[0]), 0), 1))
}

func gammaLogTail(y float64, below bool, p point) float64 { return logGammaTail(p[0], y*p[1], below) }

func betaLogTail(y float64, below bool, p point) float64 {
	return logBetaTail(p[0], p[1], y, 1-y, below)
}

// firstAbove is the least count on the upper side of a strict comparison with y.
func firstAbove(y float64, below bool) float64 {
	if below {
		return math.Ceil(y)
	}
	return math.Floor(y) + 1
}

func poissonLogTail(y float64, below bool, p point) float64 {
	k := firstAbove(y, below)
	if k <= 0 {
		return logIndicator(!below)
	}
	return logGammaTail(k, p[0], !below)
}

func binomialLogTail(y float64, below bool, p point) float64 {
	k, n := firstAbove(y, below), math.Round(p[0])
	if k <= 0 || k > n {
		return logIndicator(below == (k > n))
	}
	return logBetaTail(k, n-k+1, p[1], 1-p[1], !below)
}

func negBinomialLogTail(y float64, below bool, p point) float64 {
	k, mean, size := firstAbove(y, below), p[0], p[1]
	if k <= 0 || size > 1e9*max(mean, k) {
		return poissonLogTail(y, below, p)
	}
	return logBetaTail(k, size, mean/(mean+size), size/(mean+size), !below)
}

// logGammaTail is the log of the mass below x, or above it, of a gamma distribution with rate 1.
func logGammaTail(shape, x float64, below bool) float64 {
	if x <= 0 || math.IsInf(x, 1) {
		return logIndicator(below == (x > 0))
	}
	tail := mathext.GammaIncRegComp
	if below {
		tail = mathext.GammaIncReg
	}
	if mass := tail(shape, x); mass > underflowing {
		return math.Log(mass)
	}
	logFront := shape*math.Log(x) - x - logGamma(shape)
	if below {
		return logFront - math.Log(continuedFraction(shape, func(n float64) (a, b float64) {
			half := math.Floor(n / 2)
			if 2*half == n {
				return half * x, shape + n
			}
			return -(shape + half) * x, shape + n
		}))
	}
	return logFront - math.Log(continuedFraction(x+1-shape, func(n float64) (a, b float64) {
		return n * (shape - n), x + 2*n + 1 - shape
	}))
}

// logBetaTail is the same for a beta distribution. rest is 1 − x, which the caller may know with more digits.
func logBetaTail(a, b, x, rest float64, below bool) float64 {
	if !below {
		a, b, x, rest = b, a, rest, x
	}
	switch {
	case x <= 0 || rest <= 0:
		return logIndicator(x > 0)
	case x > (a+1)/(a+b+2): // the fraction converges quickly only on the near side of the mean
		return math.Log1p(-min(1, math.Exp(logLowBetaTail(b, a, rest, x))))
	}
	return min(0, logLowBetaTail(a, b, x, rest))
}

func logLowBetaTail(a, b, x, rest float64) float64 {
	if min(a, b) > 1e9 {
		sum := a + b
		return LogNormalCDF((x - a/sum) / math.Sqrt(a/sum*(b/sum)/sum))
	}
	logRest := math.Log(rest)
	if x < 0.5 {
		logRest = math.Log1p(-x)
	}
	return a*math.Log(x) + b*logRest - mathext.Lbeta(a, b) - math.Log(a*continuedFraction(1, func(n float64) (float64, float64) {
		m := math.Floor(n / 2)
		if 2*m == n {
			return m * (b - m) * x / ((a + (n - 1)) * (a + n)), 1
		}
		return -(a + m) * (a + b + m) * x / ((a + (n - 1)) * (a + n)), 1
	}))
}

// continuedFraction is first + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method.
func continuedFraction(first float64, term func(n float64) (a, b float64)) float64 {
	const tiny, mostTerms = 1e-300, 20_000
	nonZero := func(v float64) float64 { return math.Copysign(max(math.Abs(v), tiny), v) }
	value := nonZero(first)
	c, d := value, 0.0
	for n := 1.0; n <= mostTerms; n++ {
		a, b := term(n)
		c, d = nonZero(b+a/c), 1/nonZero(b+a*d)
		value *= c * d
		if math.Abs(c*d-1) < 1e-15 {
			break
		}
	}
	return value
}
