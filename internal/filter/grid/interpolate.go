package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

var minusInf = math.Inf(-1)

// interpolant is a density as a function of the state. It is cubic in the
// logarithm, and so exact for a Gaussian.
type interpolant struct {
	source  *density
	logMass []float64
	logPeak float64
	peak    [2]float64 // the cells of the highest node
	shape   moments    // in cells
}

func (f *interpolant) reset(source *density) {
	f.source = source
	f.logMass = parallel.Resize(f.logMass, source.size())
	simd.Log(f.logMass, source.Mass)
	f.logPeak = greatest(f.logMass)
}

// fitTails prepares for sampling beyond the reliable nodes.
func (f *interpolant) fitTails() {
	f.shape = f.source.indexMoments(f.source.Mass)
	for n, v := range f.logMass {
		if v == f.logPeak {
			f.peak = [2]float64{float64(n / f.source.stride(outer)), float64(n % f.source.stride(outer))}
			return
		}
	}
}

// sample puts the density on another lattice: its fields in dst, and the log of each
// node's mass in logMass. With tails, it goes on beyond what the source holds.
func (f *interpolant) sample(dst *density, logMass []float64, d *domain, tails bool) {
	source := f.source
	logRatio := math.Log(dst.cellSize() / source.cellSize())
	var live []int
	for c, field := range source.Fields {
		if len(field) > 0 {
			live = append(live, c)
			dst.field(c)
		}
	}
	var near neighbours
	logReliable := f.logPeak + math.Log(reliable)
	for n := range logMass {
		at, allowed := f.locate(&dst.lattice, n, d)
		value := minusInf
		near.count = 0
		if allowed {
			value = f.inside(at, &near)
		}
		if allowed && tails && value < logReliable {
			if tail, anchor := f.tail(at); anchor >= 0 {
				value, near = tail, neighbours{count: 1, nodes: [4]int{anchor}, shares: [4]float64{1}}
			}
		}
		logMass[n] = value + logRatio
		for _, c := range live {
			dst.Fields[c][n] = near.average(source.Fields[c])
		}
	}
}

// locate finds node n of another lattice among the source's cells, and reports whether it is within bounds.
func (f *interpolant) locate(l *lattice, n int, d *domain) (at [2]float64, allowed bool) {
	a, b := l.Axes[outer].node(n/l.Axes[inner].N), l.Axes[inner].node(n%l.Axes[inner].N)
	if x := b + l.Slope*a; l.Slope != 0 && (x < d.Limits[inner].Lo || x > d.Limits[inner].Hi) {
		return at, false
	}
	for k, x := range [2]float64{a, b + (l.Slope-f.source.Slope)*a} {
		axis := &f.source.Axes[k]
		if period := d.Limits[k].Period; period > 0 {
			x -= period * math.Round((x-axis.span().middle())/period)
		}
		at[k] = axis.index(x)
	}
	return at, true
}

// neighbours are the nodes with mass at the corners of a cell, and their shares in a point within it.
type neighbours struct {
	count  int
	nodes  [4]int
	shares [4]float64
}

func (near *neighbours) average(values []float64) (sum float64) {
	for k := range near.count {
		sum += near.shares[k] * values[near.nodes[k]]
	}
	return sum
}

// nearest returns the node whose cell holds the point, or −1.
func (f *interpolant) nearest(at [2]float64) int {
	n := 0
	for k := range at {
		a := &f.source.Axes[k]
		if !(at[k] >= -0.5-1e-9 && at[k] <= float64(a.N)-0.5+1e-9) {
			return -1
		}
		n = n*a.N + min(max(int(at[k]+0.5), 0), a.N-1)
	}
	return n
}

// inside gives the log mass at a point. An empty cell stays empty, so that edges stay sharp.
func (f *interpolant) inside(at [2]float64, near *neighbours) float64 {
	if n := f.nearest(at); n < 0 || f.logMass[n] == minusInf {
		return minusInf
	}
	f.corners(at, near)
	linear := near.average(f.logMass)
	rows, across := cubicWeights(&f.source.Axes[outer], at[outer])
	columns, along := cubicWeights(&f.source.Axes[inner], at[inner])
	cubic := 0.0
	for a, i := range rows {
		if across[a] == 0 {
			continue
		}
		row := f.source.row(f.logMass, i)
		cubic += across[a] * (along[0]*row[columns[0]] + along[1]*row[columns[1]] + along[2]*row[columns[2]] + along[3]*row[columns[3]])
	}
	if math.Abs(cubic-linear) < 0.5 { // not so beside an empty cell or a step
		return cubic
	}
	return linear
}

func (f *interpolant) corners(at [2]float64, near *neighbours) {
	var cells [2][2]int
	var shares [2][2]float64
	for k := range at {
		a := &f.source.Axes[k]
		below := math.Floor(at[k])
		shares[k] = [2]float64{1 - (at[k] - below), at[k] - below}
		cells[k] = [2]int{a.fold(int(below)), a.fold(int(below) + 1)}
	}
	total := 0.0
	for a, i := range cells[outer] {
		for b, j := range cells[inner] {
			share, n := shares[outer][a]*shares[inner][b], i*f.source.stride(outer)+j
			if i >= 0 && j >= 0 && share > 0 && f.logMass[n] > minusInf {
				near.nodes[near.count], near.shares[near.count] = n, share
				near.count++
				total += share
			}
		}
	}
	for k := range near.count {
		near.shares[k] /= total
	}
}

// cubicWeights gives four nodes about a point and their Lagrange weights; the nearest alone on a short axis.
func cubicWeights(a *axis, at float64) (nodes [4]int, weights [4]float64) {
	if a.N < 4 {
		i := min(max(int(at+0.5), 0), a.N-1)
		return [4]int{i, i, i, i}, [4]float64{1}
	}
	first := int(math.Floor(at)) - 1
	if !a.Ring {
		first = min(max(first, 0), a.N-4)
	}
	for k := range nodes {
		nodes[k] = a.fold(first + k)
	}
	t := at - float64(first)
	return nodes, [4]float64{
		-(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2,
		-t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6,
	}
}

// tail continues the density outward from the first reliable node on the way to
// the peak, falling as a Gaussian of the same covariance does. It returns that
// node too, or −1 if the density has an edge there or the point is in a valley.
func (f *interpolant) tail(at [2]float64) (logMass float64, anchor int) {
	edge := f.lastReliable(at)
	anchor = f.nearest(edge)
	fall := (f.squaredRadius(at) - f.squaredRadius(edge)) / 2
	if f.logMass[anchor] > f.logPeak+math.Log(faint) || !(fall > 0) {
		return minusInf, -1
	}
	return f.logMass[anchor] - fall, anchor
}

// lastReliable finds the outermost reliable node on the line from the peak to a point: in strides from outside, then by halving.
func (f *interpolant) lastReliable(at [2]float64) [2]float64 {
	const strides = 16
	way := [2]float64{at[outer] - f.peak[outer], at[inner] - f.peak[inner]}
	reach := 1.0 // how much of the way is on the lattice
	for k, a := range f.source.Axes {
		if edge := min(max(at[k], 0), float64(a.N-1)); edge != at[k] {
			reach = min(reach, (edge-f.peak[k])/way[k])
		}
	}
	node := func(along float64) [2]float64 {
		return [2]float64{math.Floor(f.peak[outer] + along*way[outer] + 0.5), math.Floor(f.peak[inner] + along*way[inner] + 0.5)}
	}
	least := f.logPeak + math.Log(reliable)
	isReliable := func(along float64) bool {
		n := f.nearest(node(along))
		return n >= 0 && f.logMass[n] >= least
	}
	inside, outside := reach, reach
	for k := strides - 1.0; k >= 0 && !isReliable(inside); k-- {
		inside, outside = reach*k/strides, inside
	}
	for cells := math.Abs(way[outer]) + math.Abs(way[inner]); (outside-inside)*cells > 1; {
		if middle := (inside + outside) / 2; isReliable(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return node(inside)
}

// squaredRadius is the squared Mahalanobis distance from the mean, over the axes that have tails.
func (f *interpolant) squaredRadius(at [2]float64) float64 {
	var z [2]float64
	open := 0
	for k, a := range f.source.Axes {
		if !a.Ring && f.shape.variance[k] > 0 {
			z[k] = (at[k] - f.shape.mean[k]) / math.Sqrt(f.shape.variance[k])
			open++
		}
	}
	r := 0.0
	if open == 2 {
		r = f.shape.covariance / math.Sqrt(f.shape.variance[outer]*f.shape.variance[inner])
	}
	return (z[outer]*z[outer] - 2*r*z[outer]*z[inner] + z[inner]*z[inner]) / max(1-r*r, 1e-12)
}
