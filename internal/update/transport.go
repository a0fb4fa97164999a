package update

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

const (
	// nodes is the size of a transport's grid.
	nodes = 64
	// A kernel is smoothing·N^(−1/5) sds wide: wider than is best for a density, since a tail that is too short loses the track.
	smoothing = 1.7
	// The effective nodes that a posterior needs for the grid to find its total, and its shape.
	nodesForTotal, nodesForShape = 2, 6
	// longestShift is the most sds by which a step may move the mean.
	longestShift = 3
)

// transport is Bayes' rule in one dimension, as a map. It smooths the particles into a density on a grid, multiplies that by
// the likelihood, and takes each particle to the point that has the same share of the posterior below it as it had of the prior.
// That is the end of the exact gain's flow. Unlike weights, it can carry the cloud past its own edge.
type transport struct {
	first, spacing float64
	nodes          [nodes]float64 // in sds from the mean
	logLik         [nodes]float64 // at each

	prior, posterior, counts [nodes]float64
	kernel                   [2*nodes - 1]float64
	edges                    [nodes + 1]float64 // where the map takes each edge of a node's cell
}

// lay sets the nodes and the prior for particles z of mean 0 and variance 1. The kernels are drawn inwards so as to keep that variance.
func (t *transport) lay(z []float64) {
	width := min(1, smoothing*math.Pow(float64(len(z)), -0.2))
	inwards := math.Sqrt(1 - width*width)
	lo, hi := simd.MinMax(z)
	t.first = min(lo, inwards*lo-5*width)
	t.spacing = (max(hi, inwards*hi+5*width) - t.first) / (nodes - 1)
	for k := range t.nodes {
		t.nodes[k] = t.first + float64(k)*t.spacing
	}
	t.counts, t.prior = [nodes]float64{}, [nodes]float64{}
	for _, v := range z {
		at := (inwards*v - t.first) / t.spacing
		k := min(int(at), nodes-2)
		t.counts[k], t.counts[k+1] = t.counts[k]+float64(k+1)-at, t.counts[k+1]+at-float64(k)
	}
	scale := -0.5 * t.spacing * t.spacing / (width * width)
	for k := range t.kernel {
		t.kernel[k] = max(scale*float64((k-nodes+1)*(k-nodes+1)), -300)
	}
	simd.Exp(t.kernel[:], t.kernel[:])
	for k, count := range t.counts {
		if count > 0 {
			simd.AddScaled(t.prior[:], t.prior[:], count, t.kernel[nodes-1-k:])
		}
	}
	simd.Affine(t.prior[:], t.prior[:], 1/simd.Sum(t.prior[:]), 0)
}

// weigh finds the posterior for a share of ℓ, and returns the log of that factor's mean. It is −∞ if no node is possible.
func (t *transport) weigh(share float64) float64 {
	p := t.posterior[:]
	_, best := simd.MinMax(t.logLik[:])
	if math.IsInf(best, -1) {
		return best
	}
	simd.Affine(p, t.logLik[:], share, -share*best)
	simd.Exp(p, p)
	simd.Mul(p, p, t.prior[:])
	sum := simd.Sum(p)
	simd.Affine(p, p, 1/sum, 0)
	return share*best + math.Log(sum)
}

// resolves reports whether the posterior lies well inside the grid, on so many effective nodes.
func (t *transport) resolves(count float64) bool {
	return count*simd.Dot(t.posterior[:], t.posterior[:]) <= 1 && math.Abs(simd.Dot(t.posterior[:], t.nodes[:])) <= longestShift
}

// carry sets dst to where the particles z go. It gives them the posterior's mean and variance, less the grid's error in the prior's.
func (t *transport) carry(dst, z []float64) {
	var level, below float64
	j := 0
	for k := range t.edges {
		for ; j < nodes-1 && below+t.posterior[j] <= level; j++ {
			below += t.posterior[j]
		}
		t.edges[k] = t.nodes[j] + t.spacing*(min(1, (level-below)/(t.posterior[j]+0x1p-1000))-0.5)
		level = min(level+t.prior[min(k, nodes-1)], 1-1e-12)
	}
	for i, v := range z {
		at := (v-t.first)/t.spacing + 0.5
		k := min(int(at), nodes-1)
		dst[i] = t.edges[k] + (at-float64(k))*(t.edges[k+1]-t.edges[k])
	}
	meanBefore, before := t.moments(t.prior[:])
	mean, variance := t.moments(t.posterior[:])
	simd.Affine(dst, dst, 1, -simd.Sum(dst)/float64(len(dst)))
	simd.Affine(dst, dst, math.Sqrt(variance/before*float64(len(dst))/(simd.Dot(dst, dst)+0x1p-500)), mean-meanBefore)
}

func (t *transport) moments(p []float64) (mean, variance float64) {
	mean = simd.Dot(p, t.nodes[:])
	simd.Mul(t.counts[:], p, t.nodes[:])
	return mean, max(0, simd.Dot(t.counts[:], t.nodes[:])-mean*mean)
}
