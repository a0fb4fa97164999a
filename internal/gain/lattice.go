package gain

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// maxLatticeAxes is the most dimensions for which a lattice can be smaller than the cloud it stands for.
const maxLatticeAxes = 4

// lattice replaces the samples by weighted nodes of a regular grid, solves Algorithm 1 on those,
// and interpolates the result. Each sample shares its mass among the corners of its cell, multilinearly.
// The masses are never negative, so the problem on the nodes is as well posed as the original one,
// and g becomes a convolution along each axis in turn. The cost for a sample does not grow with their number.
type lattice struct {
	pool    *parallel.Pool
	x       [][]float64
	frame   *frame
	weights []float64

	lows, highs []float64 // the samples' extent, in the frame
	spacing     float64
	extent      parallel.Extent
	stencil     stencil
	gram        separableGram
	nodes       simd.Matrix // their coordinates
	mass        []float64
	vectors     simd.Matrix
	sums        parallel.Sums
	scratch     parallel.Scratch

	// Of the running pass:
	values     []float64
	field      *Field
	chain      *chain
	table      simd.Matrix
	out, along [][]float64
}

// resolution is the number of cells to a standard deviation of the kernel.
// Interpolation errs as its inverse square, and a product costs as its power d + 1.
func resolution(d, n int, tolerance float64) float64 {
	cells := [maxLatticeAxes]float64{8, 4, 3, 2.5}[d-1]
	switch {
	case d <= 2 && tolerance < FilterTolerance:
		return 4 * cells
	case d <= 2 && n >= 1<<(11+3*(d-1)):
		return 1.5 * cells
	case d == 1 && n < 400: // sampling noise is ten times the error even so
		return 5
	}
	return cells
}

// measure finds the extent of the samples, on which the cost of every form depends.
func (l *lattice) measure(x [][]float64, f *frame, tolerance float64, pool *parallel.Pool) {
	d, n := len(x), len(x[0])
	l.x, l.frame, l.pool = x, f, pool
	l.lows, l.highs = l.lows[:0], l.highs[:0]
	for axis, column := range x {
		lo, hi := l.extent.Of(pool, column)
		l.lows, l.highs = append(l.lows, (lo-f.centre[axis])*f.scale), append(l.highs, (hi-f.centre[axis])*f.scale)
	}
	if d <= maxLatticeAxes {
		l.spacing = math.Sqrt(0.5) / resolution(d, n, tolerance)
	}
}

// side is the number of nodes along an axis. It is a float because a far outlier can make it enormous.
func (l *lattice) side(axis int) float64 {
	side := math.Floor((l.highs[axis]-l.lows[axis])/l.spacing) + 2
	if axis == len(l.lows)-1 {
		return 8 * math.Ceil(side/8) // whole vectors
	}
	return side
}

// build lays out the nodes and gives them the samples' mass.
func (l *lattice) build(weights []float64) {
	d, n := len(l.x), len(l.x[0])
	sides := l.gram.sides[:0]
	for axis := range d {
		sides = append(sides, int(l.side(axis)))
	}
	l.gram.shape(sides, l.spacing, l.pool)
	l.stencil.shape(sides, n)
	l.placeNodes()
	l.vectors.Resize(2, l.gram.size)
	l.scratch.Reserve(l.pool)
	l.weights, l.mass = weights, l.vectors.Row(0)

	parallel.Blocks(l.pool, n, l, func(l *lattice, b parallel.Block) {
		for axis, column := range l.x {
			position := b.Of(l.stencil.fractions.Row(axis))
			simd.Affine(position, b.Of(column), 1, -l.frame.centre[axis])
			simd.Affine(position, position, l.frame.scale/l.spacing, -l.lows[axis]/l.spacing)
		}
		l.stencil.locate(b)
	})
	l.spread(l.mass, nil)
}

func (l *lattice) placeNodes() {
	l.nodes.Resize(len(l.x), l.gram.size)
	for axis, side := range l.gram.sides {
		row, stride := l.nodes.Row(axis), l.stencil.strides[axis]
		for k := range side {
			u := l.lows[axis] + float64(k)*l.spacing
			if row[k*stride] = u; stride > 1 {
				simd.Fill(row[k*stride:][:stride], u)
			}
		}
		for done := side * stride; done < len(row); done *= 2 {
			copy(row[done:], row[:done])
		}
	}
}

// spread sets dst to each node's share of weights·values. Nil stands for ones.
func (l *lattice) spread(dst, values []float64) {
	n := len(l.x[0])
	tasks := max(1, min(maxTasks, n/max(2*parallel.BlockSize, 2*len(dst))))
	size := parallel.BlockSize * ((parallel.Count(n) + tasks - 1) / tasks)
	l.values = values
	l.sums.Reset((n+size-1)/size, len(dst))
	parallel.Ranges(l.pool, n, size, l, func(l *lattice, task parallel.Block) {
		sums := l.sums.Row(task.Index)
		clear(sums)
		for b := range task.Blocks {
			l.stencil.scatter(sums, l.amounts(b), b)
		}
	})
	copy(dst, l.sums.Total())
}

func (l *lattice) amounts(b parallel.Block) []float64 {
	product := l.scratch.Row(b)
	switch {
	case l.values == nil && l.weights == nil:
		simd.Fill(product, 1)
	case l.values == nil:
		return b.Of(l.weights)
	case l.weights == nil:
		return b.Of(l.values)
	default:
		simd.Mul(product, b.Of(l.weights), b.Of(l.values))
	}
	return product
}

// average sets dst to the mean of values over the mass at each node.
func (l *lattice) average(dst, values []float64) {
	l.spread(dst, values)
	divisor := l.sums.Row(0)
	simd.Clamp(divisor, l.mass, vanishing, math.Inf(1))
	simd.Div(dst, dst, divisor)
}

// restrict returns h on the nodes, and sets phi to the warm start there.
func (l *lattice) restrict(phi []float64, f *Field, warm bool) []float64 {
	clear(phi)
	if warm {
		l.average(phi, f.Phi)
	}
	h := l.vectors.Row(1)
	l.average(h, f.H)
	return h
}

// extend interpolates the gain and TΦ to the samples. The rest of Φ comes from each sample's own h.
func (l *lattice) extend(f *Field, c *chain) {
	l.field, l.chain, l.values = f, c, l.vectors.Row(1)
	if f.Phi != nil {
		c.average(l.values, c.phi)
		simd.Affine(l.values, l.values, c.potential(1, c.hMean), 0)
	}
	parallel.Blocks(l.pool, len(f.H), l, func(l *lattice, b parallel.Block) {
		f, c := l.field, l.chain
		for axis, column := range f.K {
			l.stencil.gather(b.Of(column), c.gain.Row(axis), b)
		}
		if f.Phi != nil {
			phi, centred := b.Of(f.Phi), l.scratch.Row(b)
			l.stencil.gather(phi, l.values, b)
			simd.Affine(centred, b.Of(f.H), 1, -c.hMean)
			simd.AddScaled(phi, phi, c.equation.epsilon/(1+c.equation.damping), centred)
		}
	})
}

// applyJacobian sets out to the interpolated Jacobian times along.
func (l *lattice) applyJacobian(out, along [][]float64, jacobian simd.Matrix) {
	l.out, l.along, l.table = out, along, jacobian
	parallel.Blocks(l.pool, len(out[0]), l, func(l *lattice, b parallel.Block) {
		entry := l.scratch.Row(b)
		for p := range l.out {
			l.stencil.gather(entry, l.table.Row(pairIndex(p, p)), b)
			simd.Mul(b.Of(l.out[p]), entry, b.Of(l.along[p]))
			for q := range p {
				l.stencil.gather(entry, l.table.Row(pairIndex(p, q)), b)
				simd.MulAdd(b.Of(l.out[p]), entry, b.Of(l.along[q]), b.Of(l.out[p]))
				simd.MulAdd(b.Of(l.out[q]), entry, b.Of(l.along[p]), b.Of(l.out[q]))
			}
		}
	})
}
