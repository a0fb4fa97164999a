package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// point is one particle's arguments.
type point [3]float64

// family is a kind of distribution. Its functions are only given valid arguments, and u in (0, 1).
type family struct {
	name       string
	parameters []parameter
	discrete   bool
	centred    bool // symmetric about the mean that moments gives
	logDensity func(y float64, p point) float64
	logTail    func(y float64, below bool, p point) float64
	quantile   func(u float64, p point) float64
	moments    func(p point) (mean, variance float64)
}

// parameter is an argument's name, and the closed interval of its valid values.
type parameter struct {
	name   string
	lo, hi float64
	must   string
}

func (p parameter) holds(v float64) bool { return p.lo <= v && v <= p.hi }

func finite(name string) parameter {
	return parameter{name, -math.MaxFloat64, math.MaxFloat64, "a finite number"}
}

func positive(name string) parameter {
	return parameter{name, math.SmallestNonzeroFloat64, math.MaxFloat64, "above 0 and finite"}
}

func nonNegative(name string) parameter {
	return parameter{name, 0, math.MaxFloat64, "0 or more, and finite"}
}

var families = []*family{normal, lognormal, student, laplace, uniform, gamma, beta, poisson, binomial, negBinomial}

const logSqrt2Pi = 0.918938533204672741780329736405617639861

var impossible = math.Inf(-1)

var pointMass = &family{
	parameters: []parameter{finite("value")},
	logTail:    pointLogTail,
	discrete:   true,
	logDensity: func(y float64, p point) float64 { return logIndicator(y == p[0]) },
	quantile:   func(_ float64, p point) float64 { return p[0] },
	moments:    func(p point) (float64, float64) { return p[0], 0 },
}

// exact is normal(mean, 0).
var exact = &family{
	name:       "normal",
	parameters: []parameter{finite("mean"), nonNegative("sd")},
	centred:    true,
	logTail:    pointLogTail,
	logDensity: func(y float64, p point) float64 { return logIndicator(math.Abs(y-p[0]) <= 1e-12*math.Abs(y)) }, // but for rounding
	quantile:   pointMass.quantile,
	moments:    pointMass.moments,
}

var normal = &family{
	name:       "normal",
	logTail:    normalLogTail,
	parameters: []parameter{finite("mean"), positive("sd")},
	centred:    true,
	logDensity: normalLogDensity,
	quantile:   func(u float64, p point) float64 { return p[0] + p[1]*mathext.NormalQuantile(u) },
	moments:    func(p point) (float64, float64) { return p[0], p[1] * p[1] },
}

func normalLogDensity(y float64, p point) float64 {
	z := (y - p[0]) / p[1]
	return -0.5*z*z - math.Log(p[1]) - logSqrt2Pi
}

var lognormal = &family{
	name:       "lognormal",
	logTail:    lognormalLogTail,
	parameters: []parameter{finite("mu"), positive("sigma")},
	logDensity: func(y float64, p point) float64 {
		if y <= 0 {
			return impossible
		}
		log := math.Log(y)
		return normalLogDensity(log, p) - log
	},
	quantile: func(u float64, p point) float64 { return math.Exp(p[0] + p[1]*mathext.NormalQuantile(u)) },
	moments: func(p point) (float64, float64) {
		mean := math.Exp(p[0] + p[1]*p[1]/2)
		return mean, mean * mean * math.Expm1(p[1]*p[1])
	},
}

var student = &family{
	name:       "student",
	logTail:    studentLogTail,
	parameters: []parameter{positive("df"), finite("centre"), positive("scale")},
	centred:    true,
	logDensity: func(y float64, p point) float64 {
		df, z := p[0], (y-p[1])/p[2]
		return studentLogPeak(df) - math.Log(p[2]) - (df+1)/2*math.Log1p(z*z/df)
	},
	quantile: func(u float64, p point) float64 { return p[1] + p[2]*studentQuantile(u, p[0]) },
	moments: func(p point) (float64, float64) {
		df := p[0]
		if df <= 2 {
			df = 3
		}
		return p[1], p[2] * p[2] * df / (df - 2)
	},
}

// studentLogPeak is the log-density of a standard Student distribution at 0.
func studentLogPeak(df float64) float64 {
	if df > 1e4 {
		return -logSqrt2Pi - 1/(4*df) // the difference of log-gammas would cancel
	}
	return logGamma((df+1)/2) - logGamma(df/2) - 0.5*math.Log(df*math.Pi)
}

var laplace = &family{
	name:       "laplace",
	logTail:    laplaceLogTail,
	parameters: []parameter{finite("centre"), positive("scale")},
	centred:    true,
	logDensity: func(y float64, p point) float64 { return -math.Abs(y-p[0])/p[1] - math.Log(2*p[1]) },
	quantile: func(u float64, p point) float64 {
		if u < 0.5 {
			return p[0] + p[1]*math.Log(2*u)
		}
		return p[0] - p[1]*math.Log(2*(1-u))
	},
	moments: func(p point) (float64, float64) { return p[0], 2 * p[1] * p[1] },
}

var uniform = &family{
	name:       "uniform",
	logTail:    uniformLogTail,
	parameters: []parameter{finite("lo"), finite("hi")},
	centred:    true,
	logDensity: func(y float64, p point) float64 { return logIndicator(p[0] <= y && y <= p[1]) - math.Log(p[1]-p[0]) },
	quantile:   func(u float64, p point) float64 { return min(p[0]+u*(p[1]-p[0]), p[1]) },
	moments:    func(p point) (float64, float64) { return (p[0] + p[1]) / 2, (p[1] - p[0]) * (p[1] - p[0]) / 12 },
}

var gamma = &family{
	name:       "gamma",
	logTail:    gammaLogTail,
	parameters: []parameter{positive("shape"), positive("rate")},
	logDensity: func(y float64, p point) float64 {
		if y < 0 || y == 0 && p[0] < 1 { // the pole is left out of the support, so that no density is infinite
			return impossible
		}
		return p[0]*math.Log(p[1]) - logGamma(p[0]) + timesLog(p[0]-1, y) - p[1]*y
	},
	quantile: func(u float64, p point) float64 { return max(gammaQuantile(u, p[0])/p[1], smallest) },
	moments:  func(p point) (float64, float64) { return p[0] / p[1], p[0] / (p[1] * p[1]) },
}

var beta = &family{
	name:       "beta",
	logTail:    betaLogTail,
	parameters: []parameter{positive("a"), positive("b")},
	logDensity: func(y float64, p point) float64 {
		if y < 0 || y > 1 || y == 0 && p[0] < 1 || y == 1 && p[1] < 1 {
			return impossible
		}
		return timesLog(p[0]-1, y) + timesLog(p[1]-1, 1-y) - mathext.Lbeta(p[0], p[1])
	},
	quantile: func(u float64, p point) float64 { return insideUnit(betaQuantile(u, p[0], p[1])) },
	moments: func(p point) (float64, float64) {
		sum := p[0] + p[1]
		return p[0] / sum, p[0] / sum * (p[1] / sum) / (sum + 1)
	},
}

var poisson = &family{
	name:       "poisson",
	logTail:    poissonLogTail,
	parameters: []parameter{nonNegative("mean")},
	discrete:   true,
	logDensity: func(y float64, p point) float64 {
		if !isCount(y) {
			return impossible
		}
		return timesLog(y, p[0]) - p[0] - logGamma(y+1)
	},
	quantile: func(u float64, p point) float64 { return PoissonQuantile(u, p[0]) },
	moments:  func(p point) (float64, float64) { return p[0], p[0] },
}

// binomial rounds n, which may come from a continuous state.
var binomial = &family{
	name:       "binomial",
	logTail:    binomialLogTail,
	parameters: []parameter{nonNegative("n"), {"p", 0, 1, "from 0 to 1"}},
	discrete:   true,
	logDensity: func(y float64, p point) float64 {
		n := math.Round(p[0])
		if !isCount(y) || y > n {
			return impossible
		}
		return timesLog(y, p[1]) + timesLog(n-y, 1-p[1]) + binomialLogWays(y, n)
	},
	quantile: func(u float64, p point) float64 { return binomialQuantile(u, math.Round(p[0]), p[1]) },
	moments: func(p point) (float64, float64) {
		mean := math.Round(p[0]) * p[1]
		return mean, mean * (1 - p[1])
	},
}

// binomialLogWays is log(n! / (y! (n − y)!)).
func binomialLogWays(y, n float64) float64 { return -math.Log(n+1) - mathext.Lbeta(y+1, n-y+1) }

var negBinomial = &family{
	name:       "negbinomial",
	logTail:    negBinomialLogTail,
	parameters: []parameter{nonNegative("mean"), positive("size")},
	discrete:   true,
	logDensity: func(y float64, p point) float64 {
		if !isCount(y) {
			return impossible
		}
		mean, size := p[0], p[1]
		return negBinomialLogWays(y, size) + timesLog(y, mean/(mean+size)) - size*math.Log1p(mean/size)
	},
	quantile: func(u float64, p point) float64 { return negBinomialQuantile(u, p[0], p[1]) },
	moments:  func(p point) (float64, float64) { return p[0], p[0] + p[0]*p[0]/p[1] },
}

// negBinomialLogWays is log(Γ(y + size) / (Γ(size) y!)).
func negBinomialLogWays(y, size float64) float64 {
	if size > 1e5 { // Stirling's series, since the log-gammas would cancel
		return (size-0.5)*math.Log1p(y/size) + y*(math.Log(size+y)-1) - y/(12*size*(size+y)) - logGamma(y+1)
	}
	return logGamma(y+size) - logGamma(size) - logGamma(y+1)
}

func isCount(y float64) bool { return y >= 0 && y == math.Floor(y) }

func logIndicator(holds bool) float64 {
	if holds {
		return 0
	}
	return impossible
}

// timesLog is a·log(x), with 0·log(0) = 0.
func timesLog(a, x float64) float64 {
	if a == 0 {
		return 0
	}
	return a * math.Log(x)
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// smallest is the least normal float64 above 0.
const smallest = 0x1p-1022

// insideUnit keeps a number that rounding took to 0 or 1 strictly between them.
func insideUnit(u float64) float64 { return min(max(u, smallest), 1-0x1p-53) }
