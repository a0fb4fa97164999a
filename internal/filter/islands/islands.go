// Package islands holds the weights of a cloud that is four independent ones side by side. They are pooled by their
// likelihoods, which loses next to nothing against one cloud, and their spread shows the Monte Carlo error.
package islands

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// Count is the number of islands.
const Count = 4

// memory is about how many rows an island's likelihood counts for. Over a longer run one island would take all the weight by chance.
const memory = 50

// hopeless is how far under the best an island's log share may fall before it is taken to be lost.
const hopeless = 15

// Weights are those of Count equal runs of particles. Checkpoints hold them by field name.
type Weights struct {
	Within []float64      // they add up to 1 in each island, or are all 0 in one that is lost
	Scores [Count]float64 // the logs of the islands' shares

	pooled  []float64
	parents []int32
}

// Equal returns equal weights for n particles, a multiple of Count.
func Equal(n int) Weights {
	w := Weights{Within: make([]float64, n)}
	simd.Fill(w.Within, Count/float64(n))
	simd.Fill(w.Scores[:], -math.Log(Count))
	return w
}

func island[T any](column []T, k int) []T {
	size := len(column) / Count
	return column[k*size : (k+1)*size]
}

// Reweigh sets w, which must not be old, to old·exp(share·logLik), and returns the log of its mean likelihood. A NaN counts as a likelihood of 0.
// If that is the likelihood of every particle, it returns −∞ and w is not fit for use.
func (w *Weights) Reweigh(old *Weights, logLik []float64, share float64) float64 {
	w.Within = parallel.Resize(w.Within, len(logLik))
	for k := range Count {
		dst, before, terms := island(w.Within, k), island(old.Within, k), island(logLik, k)
		_, top := simd.MinMax(terms)
		total := exponentiate(dst, before, terms, share, top)
		if !(total > 1e-200) { // some are NaN, or the best had no weight
			top = math.Inf(-1)
			for i, term := range terms {
				if dst[i] = math.Inf(-1); before[i] > 0 && term < math.Inf(1) {
					dst[i], top = term, max(top, term)
				}
			}
			simd.Clamp(dst, dst, math.Inf(-1), top)
			total = exponentiate(dst, before, dst, share, top)
		}
		if w.Scores[k] = old.Scores[k] + share*top + math.Log(total); total > 0 {
			simd.Affine(dst, dst, 1/total, 0)
		} else {
			clear(dst)
			w.Scores[k] = math.Inf(-1)
		}
	}
	return w.normalise()
}

func exponentiate(dst, weights, terms []float64, share, top float64) (total float64) {
	simd.Affine(dst, terms, 1, -top)
	simd.Affine(dst, dst, share, 0)
	simd.Exp(dst, dst)
	simd.Mul(dst, dst, weights)
	return simd.Sum(dst)
}

func (w *Weights) normalise() (logTotal float64) {
	top, total := slices.Max(w.Scores[:]), 0.0
	if math.IsInf(top, -1) {
		return top
	}
	for _, score := range w.Scores {
		total += math.Exp(score - top)
	}
	for k := range w.Scores {
		w.Scores[k] = w.Scores[k] - top - math.Log(total)
	}
	return top + math.Log(total)
}

// Forget lets the islands' shares draw together a little. It is called once a row.
func (w *Weights) Forget() {
	simd.Affine(w.Scores[:], w.Scores[:], 1-1.0/memory, 0)
	w.normalise()
}

// effective is an island's effective sample size, as a share of its particles.
func (w *Weights) effective(k int) float64 {
	weights := island(w.Within, k)
	if squares := simd.Dot(weights, weights); squares > 0 {
		return 1 / (squares * float64(len(weights)))
	}
	return 0
}

// Effective is the islands' mean effective sample size, as a share of their particles.
func (w *Weights) Effective() (share float64) {
	for k := range Count {
		share += w.effective(k) / Count
	}
	return share
}

// Share is the probability of particle i.
func (w *Weights) Share(i int) float64 {
	return w.Within[i] * math.Exp(w.Scores[i/(len(w.Within)/Count)])
}

// Pooled returns the weights over all the islands, with a mean of 1. They are valid until the next call.
func (w *Weights) Pooled() []float64 {
	w.pooled = parallel.Resize(w.pooled, len(w.Within))
	for k := range Count {
		simd.Affine(island(w.pooled, k), island(w.Within, k), math.Exp(w.Scores[k])*float64(len(w.pooled)), 0)
	}
	return w.pooled
}

// Resample gives equal weights to each island whose effective share is under least, and returns every particle's parent,
// or nil if there was none. An island that is lost begins again from the best.
func (w *Weights) Resample(least float64, draw sde.Draw) []int32 {
	var thin [Count]bool
	best := slices.Index(w.Scores[:], slices.Max(w.Scores[:]))
	lost := func(k int) bool { return w.Scores[k] < w.Scores[best]-hopeless }
	for k := range thin {
		thin[k] = w.effective(k) < least || lost(k)
	}
	if thin == [Count]bool{} {
		return nil
	}
	w.parents = parallel.Resize(w.parents, len(w.Within))
	size := len(w.Within) / Count
	for k := range Count {
		parents, from := island(w.parents, k), k
		if lost(k) {
			from, w.Scores[k] = best, w.Scores[best]
		}
		if thin[k] {
			Systematic(parents, island(w.Within, from), draw.Part(k).Unit())
		}
		for i := range parents {
			if !thin[k] {
				parents[i] = int32(i)
			}
			parents[i] += int32(from * size)
		}
	}
	for k := range Count {
		if thin[k] {
			simd.Fill(island(w.Within, k), 1/float64(size))
		}
	}
	w.normalise()
	return w.parents
}

// Systematic picks particles by a comb of equal teeth with the offset u. Copies lie side by side, so a family keeps its share.
func Systematic(parents []int32, weights []float64, u float64) {
	n := len(parents)
	scale, reached, last := float64(n)/simd.Sum(weights), 1-u, 0
	clear(parents)
	for i, weight := range weights {
		if first := int(reached); first < n && weight > 0 {
			parents[first] = int32(i) // a later particle overwrites one that has no tooth
		}
		reached += weight * scale
	}
	for i, parent := range parents {
		last = max(last, int(parent))
		parents[i] = int32(last)
	}
}

// Moments is one number's posterior, pooled over the islands.
type Moments struct {
	Mean, Variance float64
	Error          float64 // the estimated Monte Carlo variance of the mean, plus that of the sd
}

// Moments pools particles that have the given means, and the given variances unless those are nil. It overwrites scratch.
func (w *Weights) Moments(means, variances, scratch []float64) Moments {
	var centres, sds, shares [Count]float64
	var m Moments
	origin := means[len(means)/Count*slices.Index(w.Scores[:], slices.Max(w.Scores[:]))]
	simd.Affine(scratch, means, 1, -origin)
	for k := range Count {
		weights, x := island(w.Within, k), island(scratch, k)
		centres[k], shares[k] = simd.Dot(weights, x), math.Exp(w.Scores[k])
		simd.Affine(x, x, 1, -centres[k])
		if simd.Mul(x, x, x); variances != nil {
			simd.Add(x, x, island(variances, k))
		}
		sds[k] = math.Sqrt(max(0, simd.Dot(weights, x)))
		m.Mean += shares[k] * centres[k]
	}
	for k, share := range shares {
		m.Variance += share * (sds[k]*sds[k] + (centres[k]-m.Mean)*(centres[k]-m.Mean))
	}
	var spread, pairs float64
	for k := range Count {
		for l := range k {
			if !math.IsInf(w.Scores[k]+w.Scores[l], -1) {
				spread, pairs = spread+(centres[k]-centres[l])*(centres[k]-centres[l])+(sds[k]-sds[l])*(sds[k]-sds[l]), pairs+1
			}
		}
	}
	m.Mean += origin
	m.Error = spread / (2 * max(pairs, 1)) * simd.Dot(shares[:], shares[:])
	return m
}
