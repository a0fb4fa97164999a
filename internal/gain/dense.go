package gain

import (
	"math"
	"unsafe"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// A tile of g fits in the first-level cache, and its width fills the registers of the product kernel.
	tileBytes, tileHeight = 384, 32
	// maxStoredBytes bounds g. A larger matrix is computed afresh, tile by tile, for each product.
	maxStoredBytes = 256 << 20
	// minSharedWork is the fewest entries of a product that are worth sharing among threads.
	minSharedWork = 1 << 15
)

// denseForm is a denseGram of either precision.
type denseForm interface {
	gram
	build(points simd.Matrix, pool *parallel.Pool)
	derivative(out, along [][]float64, c *chain)
}

// denseGram holds every entry of g, in strips one tile wide. A strip is one task.
// In float32 it takes half the memory and half the time, and is still good to far under a filter's tolerance.
type denseGram[T simd.Real] struct {
	pool    *parallel.Pool
	n       int
	basis   simd.MatrixOf[T] // the rows 1, u₁, ..., u_d
	centres simd.MatrixOf[T] // a row for each point: its coordinates, then 1
	stored  simd.MatrixOf[T] // the strips one under another; no rows if they are not kept
	filled  bool
	scratch []denseScratch[T] // for each worker
	task    stripTask

	// Of the running product. Each row of src has been divided by its scale, to keep it within T's range.
	dst    simd.Matrix
	src    simd.MatrixOf[T]
	scales []float64

	// Of the running derivative:
	chain      *chain
	out, along [][]float64
	departures simd.MatrixOf[T] // a row for each point: source·r, source
}

type denseScratch[T simd.Real] struct {
	tile, reach, excess, probe, level, sums simd.MatrixOf[T]
	_                                       parallel.Apart
}

func (g *denseGram[T]) rank() int { return g.n }

func (g *denseGram[T]) width() int { return tileBytes / int(unsafe.Sizeof(T(0))) }

// convert sets dst = scale·src.
func convert[To, From simd.Real](dst []To, src []From, scale float64) {
	for i, v := range src[:len(dst)] {
		dst[i] = To(float64(v) * scale)
	}
}

// magnitude is a power of two near the largest element of x.
func magnitude(x []float64) float64 {
	lo, hi := simd.MinMax(x)
	_, exponent := math.Frexp(max(-lo, hi))
	return math.Ldexp(1, min(max(exponent, -1000), 1000))
}

func (g *denseGram[T]) build(points simd.Matrix, pool *parallel.Pool) {
	d, n := points.Rows, points.Cols
	g.n, g.pool, g.filled = n, pool, false
	if n*n < minSharedWork {
		g.pool = nil
	}
	g.scratch = parallel.Resize(g.scratch, pool.Workers())
	g.basis.Resize(d+1, n)
	g.centres = simd.Packed(parallel.Resize(g.centres.Data, n*(d+1)), n, d+1)
	for j := range n {
		g.basis.Data[j], g.centres.Data[j*(d+1)+d] = 1, 1
	}
	for axis := range d {
		row := g.basis.Row(axis + 1)
		convert(row, points.Row(axis), 1)
		for j, u := range row {
			g.centres.Data[j*(d+1)+axis] = u
		}
	}
	if rows := (n + g.width() - 1) / g.width() * n; rows*tileBytes <= maxStoredBytes {
		g.stored.Resize(rows, g.width())
	} else {
		g.stored.Resize(0, g.width())
	}
}

// tile returns the entries between the points from lo up to hi and those of a strip.
func (g *denseGram[T]) tile(strip parallel.Block, lo, hi int) (tile simd.MatrixOf[T]) {
	if g.stored.Rows > 0 {
		tile = g.stored.RowRange(strip.Index*g.n+lo, strip.Index*g.n+hi).ColRange(0, strip.Len())
		if g.filled {
			return tile
		}
	} else {
		g.scratch[strip.Worker].tile.Resize(hi-lo, strip.Len())
		tile = g.scratch[strip.Worker].tile
	}
	d := g.basis.Rows - 1
	simd.Gaussian(tile, g.basis.RowRange(1, d+1).ColRange(strip.Lo, strip.Hi), g.centres.RowRange(lo, hi).ColRange(0, d))
	return tile
}

// stripTask lets the pool call a generic gram's methods without building a closure.
type stripTask struct {
	gram interface {
		applyStrip(parallel.Block)
		derivativeStrip(parallel.Block)
	}
}

func (t *stripTask) apply(strip parallel.Block)      { t.gram.applyStrip(strip) }
func (t *stripTask) derivative(strip parallel.Block) { t.gram.derivativeStrip(strip) }

func (g *denseGram[T]) apply(dst, src simd.Matrix) {
	g.dst, g.scales, g.task.gram = dst, g.scales[:0], g
	g.src.Resize(src.Rows, g.n)
	for row := range src.Rows {
		g.scales = append(g.scales, magnitude(src.Row(row)))
		convert(g.src.Row(row), src.Row(row), 1/g.scales[row])
	}
	parallel.Ranges(g.pool, g.n, g.width(), &g.task, (*stripTask).apply)
	g.filled = g.stored.Rows > 0
}

func (g *denseGram[T]) applyStrip(strip parallel.Block) {
	sums, height := &g.scratch[strip.Worker].sums, 2*tileHeight
	if g.filled && g.dst.Rows <= 4 { // one sweep of the product kernel reads each entry once anyway
		height = g.n
	}
	sums.Resize(g.dst.Rows, strip.Len())
	clear(sums.Data)
	for lo := 0; lo < g.n; lo += height {
		hi := min(lo+height, g.n)
		simd.MatMulAdd(*sums, g.src.ColRange(lo, hi), g.tile(strip, lo, hi))
	}
	for row, scale := range g.scales {
		convert(strip.Of(g.dst.Row(row)), sums.Row(row), scale)
	}
}

// derivative sets outᵢ = (1/ε) Σⱼ T_ij (uⱼ − mᵢ)·((uⱼ − mᵢ)·alongᵢ)·(rⱼ − r̄ᵢ).
// That takes 2d operations for an entry of g, where the whole Jacobian takes d².
func (g *denseGram[T]) derivative(out, along [][]float64, c *chain) {
	g.out, g.along, g.chain = out, along, c
	g.scales = append(g.scales[:0], magnitude(c.r), 0)
	for _, column := range along {
		g.scales[1] = max(g.scales[1], magnitude(column))
	}
	g.departures = simd.Packed(parallel.Resize(g.departures.Data, 2*g.n), g.n, 2)
	for j, source := range c.source {
		g.departures.Data[2*j], g.departures.Data[2*j+1] = T(source*c.r[j]/g.scales[0]), T(source)
	}
	parallel.Ranges(g.pool, g.n, g.width(), &g.task, (*stripTask).derivative)
}

func (g *denseGram[T]) derivativeStrip(strip parallel.Block) {
	d, c, s := len(g.along), g.chain, &g.scratch[strip.Worker]
	s.probe.Resize(d+1, strip.Len()) // (uⱼ, 1) times this is (uⱼ − mᵢ)·alongᵢ
	s.level.Resize(2, strip.Len())   // (rⱼ, 1) times this is rⱼ − r̄ᵢ
	s.sums.Resize(d+1, strip.Len())
	clear(s.sums.Data)
	work := strip.Of(c.vectors.Row(rowScratch))
	clear(work)
	for axis := range d {
		convert(s.probe.Row(axis), strip.Of(g.along[axis]), 1/g.scales[1])
		simd.MulAdd(work, strip.Of(c.mean(axis)), strip.Of(g.along[axis]), work)
	}
	convert(s.probe.Row(d), work, -1/g.scales[1])
	convert(s.level.Row(0), g.basis.Row(0), 1)
	convert(s.level.Row(1), strip.Of(c.moments.Row(0)), -1/g.scales[0])

	for lo := 0; lo < g.n; lo += tileHeight {
		hi := min(lo+tileHeight, g.n)
		tile := g.tile(strip, lo, hi)
		s.reach.Resize(hi-lo, tile.Stride)
		s.excess.Resize(hi-lo, tile.Stride)
		terms := s.reach.ColRange(0, strip.Len())
		simd.MatMul(terms, g.centres.RowRange(lo, hi), s.probe)
		simd.MatMul(s.excess.ColRange(0, strip.Len()), g.departures.RowRange(lo, hi), s.level)
		simd.MulThree(s.reach.Data, s.excess.Data, tile.Data)
		simd.MatMulAdd(s.sums, g.basis.ColRange(lo, hi), terms)
	}

	factor := c.gainFactor * c.gainFactor * g.scales[0] * g.scales[1]
	for axis := range d {
		out := strip.Of(g.out[axis])
		convert(work, s.sums.Row(0), -factor)
		convert(out, s.sums.Row(axis+1), factor)
		simd.MulAdd(out, work, strip.Of(c.mean(axis)), out)
		simd.Mul(out, out, strip.Of(c.scale))
	}
}
