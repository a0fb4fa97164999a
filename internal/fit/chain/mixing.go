package chain

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Mixing says how far the chains of one coordinate can be trusted. Both figures are those of Vehtari, Gelman,
// Simpson, Carpenter and Bürkner: they go by ranks, with each chain cut in two.
type Mixing struct {
	RHat          float64 // the larger of that of the draws, and that of their distances from the median
	EffectiveSize float64 // the least of that of the bulk, and those of the 5% and 95% quantiles
}

// unmixed stands for the R-hat of chains that never moved.
const unmixed = 99

// Worst returns the largest R-hat and the least effective size.
func Worst(all []Mixing) Mixing {
	worst := all[0]
	for _, m := range all {
		worst = Mixing{max(worst.RHat, m.RHat), min(worst.EffectiveSize, m.EffectiveSize)}
	}
	return worst
}

// Diagnose judges chains of equal length.
func Diagnose(chains [][]float64) Mixing {
	var halves [][]float64
	for _, c := range chains {
		halves = append(halves, c[:len(c)/2], c[len(c)-len(c)/2:])
	}
	sorted := slices.Sorted(slices.Values(slices.Concat(halves...)))
	quantile := func(level float64) float64 { return stat.Quantile(level, stat.Empirical, sorted, nil) }
	median, bulk := quantile(0.5), normalScores(halves)
	folded := normalScores(mapped(halves, func(x float64) float64 { return math.Abs(x - median) }))
	m := Mixing{max(rHat(bulk), rHat(folded)), effectiveSize(bulk)}
	for _, edge := range []float64{quantile(0.05), quantile(0.95)} {
		below := mapped(halves, func(x float64) float64 { return max(0, math.Copysign(1, edge-x)) })
		m.EffectiveSize = min(m.EffectiveSize, effectiveSize(below))
	}
	return m
}

func mapped(chains [][]float64, f func(float64) float64) [][]float64 {
	results := make([][]float64, len(chains))
	for c, draws := range chains {
		results[c] = make([]float64, len(draws))
		for k, x := range draws {
			results[c][k] = f(x)
		}
	}
	return results
}

// normalScores replaces each draw by the normal quantile of its rank among all. Ties share their mean rank.
func normalScores(chains [][]float64) [][]float64 {
	sorted := slices.Concat(chains...)
	slices.Sort(sorted)
	last, score := math.NaN(), 0.0
	return mapped(chains, func(x float64) float64 {
		if x != last { // a chain often stays where it is
			below := sort.SearchFloat64s(sorted, x)
			upTo := sort.SearchFloat64s(sorted, math.Nextafter(x, math.Inf(1)))
			last, score = x, distuv.UnitNormal.Quantile((float64(below+upTo+1)/2-0.375)/(float64(len(sorted))+0.25))
		}
		return score
	})
}

// variances returns the mean variance within a chain, and the estimate of the target's that counts their means too.
func variances(chains [][]float64) (within, total float64) {
	means, n := make([]float64, len(chains)), float64(len(chains[0]))
	for c, draws := range chains {
		var variance float64
		means[c], variance = stat.MeanVariance(draws, nil)
		within += variance / float64(len(chains))
	}
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

func rHat(chains [][]float64) float64 {
	within, total := variances(chains)
	if !(within > 0) {
		return unmixed
	}
	return min(math.Sqrt(total/within), unmixed)
}

// effectiveSize sums the autocorrelations in pairs, as long as those are positive and falling (Geyer).
func effectiveSize(chains [][]float64) float64 {
	within, total := variances(chains)
	if !(within > 0) {
		return 1
	}
	covariance, draws := autocovariance(chains), float64(len(chains)*len(chains[0]))
	correlation := func(lag int) float64 { return 1 - (within-covariance[lag])/total }
	time, pair := -1.0, math.Inf(1)
	for lag := 0; lag+1 < len(covariance); lag += 2 {
		pair = min(pair, correlation(lag)+correlation(lag+1))
		if pair < 0 {
			break
		}
		time += 2 * pair
	}
	return draws / max(time, 1)
}

// autocovariance is the chains' mean, at each lag.
func autocovariance(chains [][]float64) []float64 {
	n, size := len(chains[0]), 2
	for size < 2*n {
		size *= 2
	}
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	power := make([]complex128, size/2+1)
	for _, draws := range chains {
		mean := stat.Mean(draws, nil)
		for k, x := range draws {
			padded[k] = x - mean
		}
		for k, c := range fft.Coefficients(nil, padded) {
			power[k] += complex((real(c)*real(c)+imag(c)*imag(c))/float64(size*n*len(chains)), 0)
		}
	}
	return fft.Sequence(nil, power)[:n]
}
