package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// nearlyNormal is the shape, or the variance of a count, past which a normal quantile corrected for skewness is
// good to a few millionths of an sd. The incomplete gamma and beta functions get slow and rough there.
const nearlyNormal = 1e6

// cornishFisher is the quantile of a nearly normal distribution.
func cornishFisher(u, mean, sd, skewness float64) float64 {
	z := mathext.NormalQuantile(u)
	return mean + sd*(z+skewness*(z*z-1)/6)
}

func studentQuantile(u, df float64) float64 {
	if df > 1e5 {
		z := mathext.NormalQuantile(u)
		return z + (z*z*z+z)/(4*df)
	}
	// With x = df/(df + t²), the two tails hold I_x(df/2, ½). Solve for whichever of x and 1 − x is small.
	tails := 2 * min(u, 1-u)
	var ratio float64
	if tails < 0.5 {
		x := max(mathext.InvRegIncBeta(df/2, 0.5, tails), smallest)
		ratio = (1 - x) / x
	} else {
		x := insideUnit(mathext.InvRegIncBeta(0.5, df/2, 1-tails))
		ratio = x / (1 - x)
	}
	return math.Copysign(math.Sqrt(df)*math.Sqrt(ratio), u-0.5)
}

// gammaQuantile is for rate 1.
func gammaQuantile(u, shape float64) float64 {
	if shape > nearlyNormal {
		return cornishFisher(u, shape, math.Sqrt(shape), 2/math.Sqrt(shape))
	}
	// Near 0 the distribution function is x^shape/Γ(shape + 1), to a relative error of about x.
	if x := math.Exp((math.Log(u) + logGamma(shape+1)) / shape); x < 1e-10 {
		return x
	}
	return mathext.GammaIncRegInv(shape, u)
}

func betaQuantile(u, a, b float64) float64 {
	switch sum := a + b; {
	case min(a, b) > nearlyNormal:
		sd := math.Sqrt(a / sum * (b / sum) / (sum + 1))
		return cornishFisher(u, a/sum, sd, 2*(b-a)/sum/(sum+2)/sd)
	case b > nearlyNormal*max(a, 1):
		return -math.Expm1(-gammaQuantile(u, a) / b)
	case a > nearlyNormal*max(b, 1):
		return math.Exp(-gammaQuantile(insideUnit(1-u), b) / a)
	}
	return mathext.InvRegIncBeta(a, b, u)
}

// fewCounts is the mean up to which adding the probabilities from 0 is the quickest search.
const fewCounts = 50

// addUp finds the quantile from P(0) and the ratio P(k+1)/P(k) = (a + b·k)/(k + 1).
func addUp(u, first, a, b float64) float64 {
	k := 0.0
	for p, sum := first, first; sum < u; k++ {
		p *= (a + b*k) / (k + 1)
		if sum+p <= sum { // the rest of the tail is lost in rounding
			break
		}
		sum += p
	}
	return k
}

// searchCounts finds the least count whose cdf reaches u, striding out from a guess and then bisecting.
func searchCounts(u, guess float64, cdf func(k float64) float64) float64 {
	hi := max(math.Round(guess), 0)
	lo := hi - 1
	for stride := 1.0; hi < 0x1p52 && cdf(hi) < u; stride *= 2 {
		lo, hi = hi, hi+stride
	}
	for stride := 1.0; lo >= 0 && cdf(lo) >= u; stride *= 2 {
		lo, hi = max(lo-stride, -1), lo
	}
	for middle := math.Floor(lo/2 + hi/2); lo < middle && middle < hi; middle = math.Floor(lo/2 + hi/2) {
		if cdf(middle) < u {
			lo = middle
		} else {
			hi = middle
		}
	}
	return hi
}

// PoissonQuantile returns the least count whose distribution function reaches u, for u in (0, 1) and a finite mean ≥ 0.
func PoissonQuantile(u, mean float64) float64 {
	if mean <= fewCounts {
		return addUp(u, math.Exp(-mean), mean, 0)
	}
	guess := cornishFisher(u, mean, math.Sqrt(mean), 1/math.Sqrt(mean))
	if mean > nearlyNormal {
		return math.Round(guess)
	}
	return searchCounts(u, guess, func(k float64) float64 { return mathext.GammaIncRegComp(k+1, mean) })
}

func binomialQuantile(u, n, p float64) float64 {
	mean, variance := n*p, n*p*(1-p)
	switch {
	case p > 0.5:
		return n - binomialQuantile(insideUnit(1-u), n, 1-p)
	case mean <= fewCounts:
		return min(n, addUp(u, math.Exp(n*math.Log1p(-p)), mean/(1-p), -p/(1-p)))
	case p < 1/nearlyNormal:
		return PoissonQuantile(u, mean)
	}
	guess := cornishFisher(u, mean, math.Sqrt(variance), (1-2*p)/math.Sqrt(variance))
	if variance > nearlyNormal {
		return math.Round(guess)
	}
	return searchCounts(u, guess, func(k float64) float64 {
		if k >= n {
			return 1
		}
		return mathext.RegIncBeta(n-k, k+1, 1-p)
	})
}

func negBinomialQuantile(u, mean, size float64) float64 {
	q := mean / (mean + size)
	sd := math.Sqrt(mean) * math.Sqrt(1+mean/size)
	switch {
	case mean < size/nearlyNormal:
		return PoissonQuantile(u, mean)
	case mean+sd <= fewCounts:
		return addUp(u, math.Exp(-size*math.Log1p(mean/size)), size*q, q)
	case mean > nearlyNormal*size: // the Poisson part of the spread is negligible beside the gamma part
		return math.Round(gammaQuantile(u, size) / size * mean)
	}
	guess := cornishFisher(u, mean, sd, (1+2*mean/size)/sd)
	if min(mean, size) > nearlyNormal {
		return math.Round(guess)
	}
	return searchCounts(u, guess, func(k float64) float64 { return mathext.RegIncBeta(size, k+1, size/(mean+size)) })
}
