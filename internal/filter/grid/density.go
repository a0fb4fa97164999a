package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// density is a probability for each node of a lattice, row by row.
type density struct {
	lattice
	Mass []float64
	// Fields holds the moments of the open integrals, given that the state is at
	// each node. An empty field is zero everywhere.
	Fields [][]float64
}

// reset gives the density a new lattice, no mass, and empty fields.
func (p *density) reset(l lattice, fields int) {
	p.lattice = l
	p.Mass = zeroed(p.Mass, l.size())
	p.Fields = parallel.Resize(p.Fields, fields)
	for c := range p.Fields {
		p.Fields[c] = p.Fields[c][:0]
	}
}

// field returns a field in full, to be written to.
func (p *density) field(c int) []float64 {
	if len(p.Fields[c]) == 0 {
		p.Fields[c] = zeroed(p.Fields[c], p.size())
	}
	return p.Fields[c]
}

func (p *density) copyFrom(source *density) {
	p.reset(source.lattice, len(source.Fields))
	copy(p.Mass, source.Mass)
	for c, field := range source.Fields {
		p.Fields[c] = append(p.Fields[c], field...)
	}
}

func zeroed(buffer []float64, n int) []float64 {
	buffer = parallel.Resize(buffer, n)
	clear(buffer)
	return buffer
}

func greatest(x []float64) float64 {
	_, hi := simd.MinMax(x)
	return hi
}

// run is a stretch of cells. On a ring it may pass the last cell and go on from the first.
type run struct{ first, count int }

// occupied returns the cells on each axis where values reach level times their peak.
func (l lattice) occupied(values []float64, level float64) (cells [2]run) {
	least := level * greatest(values)
	used := [2][]bool{make([]bool, l.Axes[outer].N), make([]bool, l.Axes[inner].N)}
	for i := range used[outer] {
		for j, v := range l.row(values, i) {
			if v >= least {
				used[outer][i], used[inner][j] = true, true
			}
		}
	}
	for k, a := range l.Axes {
		cells[k] = shortestRun(used[k], a.Ring)
	}
	return cells
}

func (l lattice) row(values []float64, i int) []float64 {
	n := l.Axes[inner].N
	return values[i*n : (i+1)*n]
}

// shortestRun covers the used cells. A ring is opened only at a gap of a quarter turn or more.
func shortestRun(used []bool, ring bool) run {
	n, first, last := len(used), -1, 0
	var gap run
	for i, u := range used {
		if !u {
			continue
		}
		if first < 0 {
			first = i
		} else if i-last-1 > gap.count {
			gap = run{last + 1, i - last - 1}
		}
		last = i
	}
	shortest := run{max(first, 0), last - max(first, 0) + 1}
	if ring && n-gap.count < shortest.count {
		shortest = run{gap.first + gap.count, n - gap.count}
	}
	if ring && 4*shortest.count > 3*n {
		return run{0, n}
	}
	return shortest
}

// extent returns the box, in coordinates of the given slope, of the cells where values reach level times their peak.
func (l lattice) extent(values []float64, level, slope float64) (box [2]interval) {
	for k, cells := range l.occupied(values, level) {
		box[k] = l.Axes[k].part(cells).span()
	}
	if slope == l.Slope {
		return box
	}
	least, tilt := level*greatest(values), l.Slope-slope
	margin := (l.Axes[inner].Step + math.Abs(tilt)*l.Axes[outer].Step) / 2
	box[inner] = nowhere
	for i := range l.Axes[outer].N {
		for j, v := range l.row(values, i) {
			if v >= least {
				b := l.Axes[inner].node(j) + tilt*l.Axes[outer].node(i)
				box[inner].include(b-margin, b+margin)
			}
		}
	}
	return box
}

// part is the axis that holds only these cells.
func (a axis) part(cells run) axis {
	return axis{
		Lo: a.Lo + float64(cells.first)*a.Step, Step: a.Step, N: cells.count,
		WallLo: a.WallLo && cells.first == 0,
		WallHi: a.WallHi && cells.first+cells.count == a.N,
		Ring:   a.Ring && cells.count == a.N,
	}
}

// trimFrom sets p to the source without its negligible nodes, scaled to a total of 1.
func (p *density) trimFrom(source *density) {
	cells := source.occupied(source.Mass, negligible)
	l := source.lattice
	for k, a := range l.Axes {
		l.Axes[k] = a.part(cells[k])
	}
	p.reset(l, len(source.Fields))
	crop := func(dst, src []float64) {
		for i := range cells[outer].count {
			from, to := source.row(src, (cells[outer].first+i)%source.Axes[outer].N), l.row(dst, i)
			copy(to[copy(to, from[cells[inner].first:]):], from)
		}
	}
	crop(p.Mass, source.Mass)
	for c, field := range source.Fields {
		if len(field) > 0 {
			crop(p.field(c), field)
		}
	}
	least := negligible * greatest(p.Mass)
	for n, mass := range p.Mass {
		if mass < least {
			p.Mass[n] = 0
		}
	}
	simd.Affine(p.Mass, p.Mass, 1/simd.Sum(p.Mass), 0)
}

// indexMoments takes the moments of weights on the nodes, in cells.
func (l lattice) indexMoments(weights []float64) moments {
	centre := [2]float64{float64(l.Axes[outer].N / 2), float64(l.Axes[inner].N / 2)}
	var total, a, b, aa, ab, bb float64
	for i := range l.Axes[outer].N {
		var w, wv, wvv float64
		for j, weight := range l.row(weights, i) {
			v := float64(j) - centre[inner]
			w, wv, wvv = w+weight, wv+weight*v, wvv+weight*v*v
		}
		u := float64(i) - centre[outer]
		total, a, b, aa, ab, bb = total+w, a+w*u, b+wv, aa+w*u*u, ab+wv*u, bb+wvv
	}
	a, b = a/total, b/total
	return moments{
		mean:       [2]float64{centre[outer] + a, centre[inner] + b},
		variance:   [2]float64{max(0, aa/total-a*a), max(0, bb/total-b*b)},
		covariance: ab/total - a*b,
	}
}

// sharpness gives the width of the density's features along each axis, in cells:
// 1/√J for the Fisher information J = 4∫(∂√p)². For a Gaussian that is its sd
// with the other coordinate held fixed; for separate modes, the sd of one mode.
func (p *density) sharpness(scratch *[]float64) (cells [2]float64) {
	n := p.size()
	*scratch = parallel.Resize(*scratch, 2*n)
	root, change := (*scratch)[:n], (*scratch)[n:]
	simd.Sqrt(root, p.Mass)
	total := simd.Sum(p.Mass)
	for k, a := range p.Axes {
		stride := p.stride(k)
		change := change[:n-stride]
		simd.Sub(change, root[stride:], root[:n-stride])
		if k == inner {
			for end := a.N - 1; end < len(change); end += a.N {
				change[end] = 0 // the end of one row is not beside the start of the next
			}
		}
		cells[k] = math.Sqrt(total / (4 * simd.Dot(change, change)))
	}
	return cells
}
