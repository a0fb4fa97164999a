package grid

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// noiseReach is how many sds of the noise an average covers.
const noiseReach = 6.5

// average is the mean of a positive function on a lattice, under the Gaussian that a move gives one node. It is the ratio of a smoothed density to a filtered one.
type average struct {
	logs   interpolant
	values []float64
	widths [2]float64 // of the function's features, in cells
	limits [2]limits
	shape  moments // of the smoothed density, in cells
	atPeak float64 // the function's logarithm at that density's peak
	rules  [2][]abscissa
}

// abscissa is a point of a quadrature along one axis.
type abscissa struct {
	at     float64 // in cells
	z      float64 // in sds of the noise
	weight float64
}

// reset takes a density whose Mass holds the function's logarithm.
func (a *average) reset(logs, smoothed *density, widths [2]float64, limits [2]limits) {
	a.shape, a.atPeak = smoothed.indexMoments(smoothed.Mass), logs.Mass[slices.Index(smoothed.Mass, greatest(smoothed.Mass))]
	a.logs.source, a.logs.logMass, a.widths, a.limits = logs, logs.Mass, widths, limits
	a.values = parallel.Resize(a.values, len(logs.Mass))
	simd.Exp(a.values, logs.Mass)
}

// logOver returns the log of the mean for node n.
func (a *average) logOver(t *transition, n int) float64 {
	var near neighbours
	var sum float64
	for _, p := range a.rule(outer, t.mean[outer][n], t.sd[outer][n]) {
		for _, q := range a.rule(inner, t.mean[inner][n]+p.z*t.cross[n], t.sd[inner][n]) {
			at := [2]float64{p.at, q.at}
			switch node := a.logs.nearest(at); {
			case node < 0:
			case p.at == math.Trunc(p.at) && q.at == math.Trunc(q.at):
				sum += p.weight * q.weight * a.values[node]
			default:
				near.count = 0
				sum += p.weight * q.weight * math.Exp(a.logs.inside(at, &near))
			}
		}
	}
	if sum == 0 {
		return a.far(t, n)
	}
	return math.Log(sum)
}

// far serves a node that lands off the lattice. It falls as a Gaussian does, so that a coarse lattice can find its way to the mass.
func (a *average) far(t *transition, n int) float64 {
	const beyond = 30 // the least that it falls
	var gap, sd [2]float64
	for k, axis := range a.logs.source.Axes {
		gap[k], sd[k] = axis.index(t.mean[k][n])-a.shape.mean[k], t.sd[k][n]*axis.perUnit()
	}
	cross := t.cross[n] * a.logs.source.Axes[inner].perUnit()
	aa, ab, bb := 1+a.shape.variance[outer]+sd[outer]*sd[outer], a.shape.covariance+sd[outer]*cross, 1+a.shape.variance[inner]+sd[inner]*sd[inner]+cross*cross
	return a.atPeak - beyond - (gap[outer]*gap[outer]/aa+math.Pow(gap[inner]-ab/aa*gap[outer], 2)/(bb-ab*ab/aa))/2
}

// rule covers a Gaussian along an axis, and its images in any bounds or periods.
func (a *average) rule(k int, mean, sd float64) []abscissa {
	l, middle := a.limits[k], a.logs.source.Axes[k].span().middle()
	a.rules[k] = a.rules[k][:0]
	if l.Period > 0 {
		mean -= l.Period * math.Round((mean-middle)/l.Period)
		for turn := 1.0; (turn-1)*l.Period < noiseReach*sd; turn++ {
			a.add(k, mean-turn*l.Period, sd, 1)
			a.add(k, mean+turn*l.Period, sd, 1)
		}
	}
	for _, wall := range [2]float64{l.Lo, l.Hi} {
		if a.logs.source.Slope == 0 && math.Abs(mean-wall) < noiseReach*sd {
			a.add(k, 2*wall-mean, sd, -1)
		}
	}
	a.add(k, mean, sd, 1)
	return a.rules[k]
}

// add uses Gauss and Hermite's three points where the noise is narrow beside the function, and otherwise the lattice's own nodes.
func (a *average) add(k int, mean, sd, sign float64) {
	axis := &a.logs.source.Axes[k]
	centre, cells := axis.index(mean), sd*axis.perUnit()
	switch {
	case cells < 1e-9:
		a.rules[k] = append(a.rules[k], abscissa{centre, 0, 1})
	case cells < max(0.8, min(0.2*a.widths[k], 3)):
		z := math.Sqrt(3)
		a.rules[k] = append(a.rules[k], abscissa{centre - z*cells, -sign * z, 1.0 / 6}, abscissa{centre, 0, 2.0 / 3}, abscissa{centre + z*cells, sign * z, 1.0 / 6})
	default:
		stride := max(1, math.Floor(1.1/math.Hypot(1/cells, 1/a.widths[k])))
		if axis.WallLo || axis.WallHi || axis.Ring || !(stride < float64(axis.N)) { // the function need not fade at the lattice's ends
			stride = 1
		}
		first, last := max(0, stride*math.Ceil((centre-noiseReach*cells)/stride)), min(float64(axis.N-1), centre+noiseReach*cells)
		z, dz := (first-centre)/cells, stride/cells
		weight, factor, decay := dz/math.Sqrt(2*math.Pi)*math.Exp(-z*z/2), math.Exp(-z*dz-dz*dz/2), math.Exp(-dz*dz)
		for at := first; at <= last; at += stride {
			a.rules[k] = append(a.rules[k], abscissa{at, sign * z, weight})
			z, weight, factor = z+dz, weight*factor, factor*decay
		}
	}
}
