package cloud

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// line renews an ensemble of one coordinate. It puts the particles at evenly spaced quantiles of the weighted cloud,
// whose distribution function is taken to be straight between particles. It draws nothing, and its result is continuous
// in the particles and their weights, so that a likelihood built on it is smooth in a model's params.
type line struct {
	sorter sorter
	rows   simd.Matrix
	under  []int32
	spread Spread
}

// The rows of a line. The first two have a spare element at each end.
const (
	rowSorted = iota
	rowKnots
	rowRenewed
	rowSpare
	rowCount
)

func (l *line) renew(e *Ensemble, zoom float64) {
	n, x := e.Size(), e.X[0]
	l.rows.Resize(rowCount, n+2)
	l.sorter.sort(e.Order, l.rows.Row(rowSorted)[1:n+1], x)
	if e.Weights == nil {
		return
	}
	mean, variance := l.spread.Of(e.Pool, x, e.Weights)
	renewed := l.rows.Row(rowRenewed)[:n]
	l.invert(renewed, e)
	if zoom > 0 {
		l.smooth(renewed, zoom)
	}
	l.match(renewed, mean, variance)
	simd.Clamp(renewed, renewed, e.Ranges[0].Lo, e.Ranges[0].Hi)
	for i, place := range e.Order {
		x[place] = renewed[i]
	}
}

// invert sets dst[i] to the point that has the weight i + ½ below it. Each particle stands at the middle of its own weight.
func (l *line) invert(dst []float64, e *Ensemble) {
	n := len(dst)
	values, knots := l.rows.Row(rowSorted), l.rows.Row(rowKnots)
	knots[0], knots[n+1], values[0], values[n+1] = -1, float64(n+1), values[1], values[n]
	l.under = parallel.Resize(l.under, n+1)
	under := l.under // the last knot between each level and the one before, or 0
	clear(under)
	var total float64
	for j, place := range e.Order {
		weight := e.Weights[place]
		knot := total + weight/2
		total += weight
		knots[j+1], under[min(int(knot+0.5), n)] = knot, int32(j+1)
	}
	j, level := int32(0), 0.5
	for i := range dst {
		j += (under[i] - j) & ((j - under[i]) >> 31) // the larger, with no branch to mispredict
		dst[i] = values[j] + (values[j+1]-values[j])*(level-knots[j])/(knots[j+1]-knots[j]+0x1p-1000)
		level++
	}
}

const (
	// The moving average reaches smoothScale·N^smoothPower points each way: ever more of them, but an ever smaller share.
	smoothScale, smoothPower = 0.6, 0.7
	// Over k gaps, chance displaces a point by about 1/√k of their sum. It may be moved back by this multiple of that.
	smoothRoom = 2.5
)

// smooth evens out the gaps between sorted points, by a moving average. Chance makes them uneven, and a reading that
// closes in on a few points would take that for the density's shape. No point moves further than chance could have
// displaced it, so a real gap between two modes stays.
func (l *line) smooth(x []float64, strength float64) {
	n := len(x)
	points, sums := l.rows.Row(rowSorted)[:n], l.rows.Row(rowKnots)
	copy(points, x)
	sums[0] = 0
	for i, v := range points {
		sums[i+1] = sums[i] + (v - points[n/2])
	}
	reach := int(smoothScale * math.Pow(float64(n), smoothPower))
	average := func(i, k int) float64 { return (sums[i+k+1] - sums[i-k]) / float64(2*k+1) }
	for i, v := range points {
		k := min(reach, i/3, (n-1-i)/3)
		if k == 0 {
			continue
		}
		// An average over k points each way is off by the curvature times k(k + 1)/6. That of two widths cancels.
		near, far := average(i, k), average(i, 2*k)
		even := points[n/2] + near + (near-far)*float64(k+1)/float64(3*k+1)
		room := smoothRoom * min(v-points[i-k], points[i+k]-v) / math.Sqrt(float64(k))
		x[i] = v + strength*min(max(even-v, -room), room)
	}
}

// match gives sorted points the mean and variance that are wanted, to first order, which is all that they lack.
// Each moves by gap·(a + b·u), where u is its distance from the mean and gap is that from its nearer neighbour.
// So the sparse tails, which interpolation cuts short, make up the difference, and a sharp edge stays where it is.
func (l *line) match(x []float64, mean, variance float64) {
	n := len(x)
	u, gap, spare := l.rows.Row(rowSorted)[:n], l.rows.Row(rowKnots)[:n], l.rows.Row(rowSpare)[:n+1]
	simd.Sub(spare[1:n], x, x[1:])
	spare[0], spare[n] = spare[1], spare[n-1]
	simd.Larger(gap, spare, spare[1:]) // negative, which a and b take up
	simd.Affine(u, x, 1, -mean)
	simd.Mul(spare[:n], gap, u)
	s0, s1, s2 := simd.Sum(gap), simd.Sum(spare[:n]), simd.Dot(u, spare)
	first, second := -simd.Sum(u), (float64(n)*variance-simd.Dot(u, u))/2
	determinant := s0*s2 - s1*s1
	if !(determinant > 1e-9*s0*s2) {
		return
	}
	simd.Affine(u, u, (s0*second-s1*first)/determinant, (s2*first-s1*second)/determinant)
	simd.Clamp(u, u, -matchRoom, matchRoom)
	simd.MulAdd(x, gap, u, x)
}

// matchRoom is the most gaps by which that may move a point.
const matchRoom = 2
