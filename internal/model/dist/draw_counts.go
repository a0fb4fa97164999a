package dist

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// wideCount is the variance from which a count's quantile is found from its expansion about the normal one.
const wideCount = 10

// expandedQuantile is the quantile at Φ(z) of a binomial count, or with p = 0 of a Poisson one, by the Cornish–Fisher
// expansion with a correction for continuity. It is sure unless the expansion's error could change the count.
func expandedQuantile(z, mean, p float64) (count float64, sure bool) {
	q, square := 1-p, z*z
	inverseSD := 1 / math.Sqrt(mean*q)
	x := mean + mean*q*inverseSD*z + (2+2*p+(q-p)*square)*(1.0/6) + z*(14*p*q-2-(1+2*p*q)*square)*inverseSD*(1.0/72)
	doubt := (1.0/40 + square*(1.0/80+square*(1.0/160))) * inverseSD * inverseSD
	count = math.Floor(x)
	return count, mean*q > nearlyNormal || x-count > doubt && x-count < 1-doubt && square*inverseSD*inverseSD < 0.5
}

var reciprocals = func() (table [128]float64) {
	for k := range table {
		table[k] = 1 / float64(k+1)
	}
	return table
}()

// addUpFew is addUp for a narrow count, with no division.
func addUpFew(u, first, a, b float64) float64 {
	p, left := first, u-first
	for k := range reciprocals {
		if left <= 0 {
			return float64(k)
		}
		p *= (a + b*float64(k)) * reciprocals[k]
		left -= p
	}
	return addUp(u, first, a, b)
}

func (c chunk) drawPoisson(dst, z, means []float64) {
	none := c.column()
	simd.Clamp(none, means, 0, wideCount)
	simd.Affine(none, none, -1, 0)
	simd.Exp(none, none)
	for k, mean := range means {
		switch {
		case !(mean >= 0 && mean <= math.MaxFloat64):
			dst[k] = math.NaN()
		case mean < wideCount:
			dst[k] = addUpFew(normalCDF(z[k]), none[k], mean, 0)
		default:
			count, sure := expandedQuantile(z[k], mean, 0)
			if !sure {
				count = PoissonQuantile(normalCDF(z[k]), mean)
			}
			dst[k] = count
		}
	}
}

func drawBernoulli(dst, z, chances []float64) {
	for k, p := range chances {
		dst[k] = 0.5 + math.Copysign(0.5, p-normalCDF(-z[k]))
		if !(p >= 0 && p <= 1) {
			dst[k] = math.NaN()
		}
	}
}

// drawBinomial counts whichever of the two outcomes is the rarer.
func (c chunk) drawBinomial(dst, z, trials, chances []float64) {
	none := c.column() // the probability that the rarer never happens
	for k, p := range chances {
		none[k] = 0.5 + math.Abs(0.5-p)
	}
	simd.Log(none, none)
	for k, p := range chances {
		trials[k] = math.Floor(trials[k] + 0.5)
		if p < 1e-5 {
			none[k] = -p * (1 + p/2) // 1 − p has lost digits
		}
	}
	simd.Mul(none, none, trials)
	simd.Clamp(none, none, -4*wideCount, 0)
	simd.Exp(none, none)
	for k, p := range chances {
		switch n := trials[k]; {
		case !(n >= 0 && n <= math.MaxFloat64 && p >= 0 && p <= 1):
			dst[k] = math.NaN()
		case p > 0.5:
			dst[k] = n - rareCount(-z[k], n, 1-p, none[k])
		default:
			dst[k] = rareCount(z[k], n, p, none[k])
		}
	}
}

func rareCount(z, n, p, none float64) float64 {
	mean := n * p
	if mean*(1-p) >= wideCount {
		count, sure := expandedQuantile(z, mean, p)
		if sure {
			return count
		}
		return binomialQuantile(normalCDF(z), n, p)
	}
	u := normalCDF(z)
	if u <= none {
		return 0
	}
	odds := p / (1 - p)
	return min(n, addUpFew(u, none, n*odds, -odds))
}

// drawNegBinomial draws a Poisson count whose mean is a gamma draw. z goes to whichever of the two adds more variance.
func (c chunk) drawNegBinomial(dst, z []float64, key uint64, means, sizes []float64) {
	ofCount := c.column()
	for k, size := range sizes {
		more := newStream(key, c.first+k)
		first, second := z[k], more.normal()
		if means[k] < size {
			first, second = second, first
		}
		if means[k] != 0 || !(size >= 0) {
			means[k] *= max(more.gamma(size, first), smallest) / size
		}
		ofCount[k] = second
	}
	c.drawPoisson(dst, ofCount, means)
}
