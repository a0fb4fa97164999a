package cloud

import (
	"math"

	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// A cell holds up to this many particles, and more in many dimensions, so that they can determine its covariance.
	cellSize, cellSizePerAxis = 32, 6
	// redrawn is the share of a copy's variance about its cell's mean that is drawn afresh.
	redrawn = 0.5
	// One copy in strayOdds may stray, with noise of strayVariance times its cell's covariance.
	strayOdds, strayVariance = 10, 5
)

// cells renews an ensemble of several coordinates. It resamples systematically along the order of a tree, whose leaves
// are cells of neighbours. In each cell it parts the copies, and gives the new particles exactly the mean and covariance
// that the weights gave. So it follows a thin, curved or parted posterior, and keeps to any constraint between the states.
type cells struct {
	frame   Frame
	tree    tree
	white   simd.Matrix
	renewed simd.Matrix // in order
	parents []int32     // of each of those
	starts  []int32     // where each cell's begin
	workers []cell

	// Of the running pass:
	ensemble *Ensemble
	seed     uint64
	strays   bool
}

// cell is one worker's space.
type cell struct {
	old, weighted, fresh simd.Matrix // rows of the cell's particles, less their mean
	want, got, transform simd.Matrix
	mean, weights        []float64
	random               rand.PCGSource
	_                    parallel.Apart
}

// cellsPerTask makes a task about a block's worth of particles.
const cellsPerTask = 32

func (c *cells) renew(e *Ensemble, seed uint64, strays bool) {
	c.strays = strays
	c.ensemble, c.seed, c.workers = e, seed, parallel.Resize(c.workers, e.Pool.Workers())
	c.frame.Fit(e.Pool, e.X, e.Weights)
	c.white.Resize(c.frame.Rank(), e.Size())
	parallel.Blocks(e.Pool, e.Size(), c, func(c *cells, b parallel.Block) { c.frame.BlockCoordinates(b.In(c.white), b) })
	c.tree.build(e.Order, c.white, e.Weights, max(cellSize, cellSizePerAxis*c.frame.Rank()))
	c.chooseParents(e)
	c.renewed.Resize(len(e.X), e.Size())
	pool := Worthwhile(e.Pool, e.Size()*len(e.X))
	parallel.Ranges(pool, c.tree.size(), cellsPerTask, c, func(c *cells, b parallel.Block) {
		w := &c.workers[b.Worker]
		w.random.Seed(c.seed + uint64(b.Index+1)*0x9e3779b97f4a7c15)
		for index := b.Lo; index < b.Hi; index++ {
			lo, hi := int(c.starts[index]), int(c.starts[index+1])
			w.fill(c.renewed.ColRange(lo, hi), c.ensemble, c.tree.cell(index), c.parents[lo:hi], c.strays)
		}
	})
	parallel.Ranges(pool, len(e.X), 1, c, func(c *cells, b parallel.Block) {
		e := c.ensemble
		x, renewed := e.X[b.Lo], c.renewed.Row(b.Lo)
		Reflect(renewed, e.Ranges[b.Lo].Lo, e.Ranges[b.Lo].Hi)
		for i, place := range e.Order {
			x[place] = renewed[i]
		}
	})
}

// chooseParents runs a comb of equal teeth along the weights.
func (c *cells) chooseParents(e *Ensemble) {
	n := e.Size()
	c.parents, c.starts = parallel.Resize(c.parents, n+1), c.starts[:0]
	parents := c.parents
	clear(parents)
	edge, given, last := float64(c.seed>>11)/(1<<53), 0, 0
	for index := range c.tree.size() {
		c.starts = append(c.starts, int32(given))
		for _, place := range c.tree.cell(index) {
			parents[given] = place + 1 // the last to be written here is the one that has a tooth
			edge += e.Weights[place]
			given = min(n, int(edge))
		}
		if given > int(c.starts[index]) {
			last = index
		}
	}
	clear(parents[given:]) // any tooth that rounding has left over goes to the last parent
	c.starts = append(c.starts, 0)
	for index := last + 1; index < len(c.starts); index++ {
		c.starts[index] = int32(n)
	}
	var parent int32
	for i, mark := range parents[:n] {
		if mark > 0 {
			parent = mark - 1
		}
		parents[i] = parent
	}
}

// fill sets dst to a cell's new particles.
func (c *cell) fill(dst simd.Matrix, e *Ensemble, members, parents []int32, strays bool) {
	for k, x := range e.X {
		Gather(dst.Row(k), x, parents)
	}
	if len(parents) < 2 || e.Moving == 0 {
		return
	}
	dst = dst.RowRange(0, e.Moving)
	c.measure(e, members)
	c.part(dst, parents)
	c.match(dst)
	if strays {
		c.stray(dst, parents)
	}
}

// measure finds the weighted mean and covariance of the cell's old particles.
func (c *cell) measure(e *Ensemble, members []int32) {
	d, n := e.Moving, len(members)
	c.mean, c.weights = parallel.Resize(c.mean, d), parallel.Resize(c.weights, n)
	c.old.Resize(d, n)
	c.weighted.Resize(1, n)
	c.want.Resize(d, d)
	Gather(c.weights, e.Weights, members)
	simd.Affine(c.weights, c.weights, 1/simd.Sum(c.weights), 0)
	for k := range d {
		row := c.old.Row(k)
		Gather(row, e.X[k], members)
		c.mean[k] = Centre(row, c.weights)
		simd.Mul(c.weighted.Row(0), row, c.weights)
		simd.MatVec(c.want.Row(k)[:k+1], c.old.RowRange(0, k+1), c.weighted.Row(0))
	}
}

// part centres the new particles, and moves each copy by the departures of two others, with random signs.
// That is noise with the cell's own covariance, and it never leaves the flat that the cell spans.
func (c *cell) part(x simd.Matrix, parents []int32) {
	c.fresh.Resize(x.Rows, x.Cols)
	for k := range x.Rows {
		Centre(x.Row(k), nil)
		copy(c.fresh.Row(k), x.Row(k))
	}
	for i := 1; i < len(parents); i++ {
		if parents[i] == parents[i-1] {
			c.kick(c.fresh, x, i, math.Sqrt(1-redrawn), redrawn)
		}
	}
}

// kick scales particle i of dst, and adds noise of a share of the covariance of the centred particles x.
func (c *cell) kick(dst, x simd.Matrix, i int, keep, share float64) {
	bits, scale, count := c.random.Uint64(), math.Sqrt(share/2), uint64(x.Cols)
	a, b := int(bits>>33*count>>31), int(bits>>2&(1<<31-1)*count>>31)
	p, q := scale*float64(int(bits&2)-1), scale*float64(2*int(bits&1)-1)
	for k := range x.Rows {
		row, to := x.Row(k), &dst.Data[k*dst.Stride+i]
		*to = keep**to + p*row[a] + q*row[b]
	}
}

// stray sends a few copies beyond their cell.
func (c *cell) stray(x simd.Matrix, parents []int32) {
	for k, mean := range c.mean {
		simd.Affine(c.fresh.Row(k), x.Row(k), 1, -mean)
	}
	for i := 1; i < len(parents); i++ {
		if parents[i] == parents[i-1] && c.random.Uint64()%strayOdds == 0 {
			c.kick(x, c.fresh, i, 1, strayVariance)
		}
	}
}

// match sets dst to the parted particles, mapped onto the mean and covariance that are wanted.
func (c *cell) match(dst simd.Matrix) {
	d := dst.Rows
	c.got.Resize(d, d)
	for k := range d {
		row, products := c.fresh.Row(k), c.got.Row(k)[:k+1]
		Centre(row, nil)
		simd.MatVec(products, c.fresh.RowRange(0, k+1), row)
	}
	cholesky(c.want)
	cholesky(c.got)
	// The map is want·got⁻¹, found row by row from its last column back.
	c.transform.Resize(d, d)
	scale := math.Sqrt(float64(dst.Cols))
	for a := range d {
		row := c.transform.Row(a)
		clear(row)
		for b := a; b >= 0; b-- {
			sum := scale * c.want.Row(a)[b]
			for k := b + 1; k <= a; k++ {
				sum -= row[k] * c.got.Data[k*c.got.Stride+b]
			}
			if pivot := c.got.Row(b)[b]; pivot > 0 {
				row[b] = sum / pivot
			}
		}
	}
	simd.MatMul(dst, c.transform, c.fresh)
	for k, mean := range c.mean {
		simd.Affine(dst.Row(k), dst.Row(k), 1, mean)
	}
}

// cholesky factors the lower triangle of a covariance in place. A direction with no spread gets a column of zeros.
func cholesky(m simd.Matrix) {
	for a := range m.Rows {
		row := m.Row(a)
		for b := range a + 1 {
			other, sum := m.Row(b), row[b]
			for k := range b {
				sum -= row[k] * other[k]
			}
			switch {
			case b < a && other[b] > 0:
				row[b] = sum / other[b]
			case b == a && sum > leastShare*row[a]:
				row[a] = math.Sqrt(sum)
			default:
				row[b] = 0
			}
		}
	}
}
