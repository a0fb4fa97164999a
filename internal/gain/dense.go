package gain

import (
	"example.com/fpf/internal/parallel"
	"example.com/fpf/internal/simd"
)

const (
	// A tile of g fits in the first-level cache, and its width fills the registers of the product kernel.
	tileWidth, tileHeight = 48, 32
	// maxStoredEntries is 256 MiB of g. A larger matrix is computed afresh, tile by tile, for each product.
	maxStoredEntries = 1 << 25
	// minSharedWork is the fewest entries of a product that are worth sharing among threads.
	minSharedWork = 1 << 15
)

// denseGram holds every entry of g, in strips of tileWidth columns. A strip is one task.
type denseGram struct {
	pool    *parallel.Pool
	points  simd.Matrix // a row for each axis
	centres simd.Matrix // a row for each point: its coordinates, then 1
	stored  simd.Matrix // the strips one under another; no rows if they are not kept
	filled  bool
	scratch []denseScratch // for each worker

	dst, src simd.Matrix // of the running product

	// Of the running derivative:
	chain       *chain
	out, along  [][]float64
	departures  simd.Matrix // a row for each point: source·r, source
	coordinates simd.Matrix // the rows 1, u₁, ..., u_d
}

type denseScratch struct{ tile, reach, excess, probe, level, sums simd.Matrix }

func (g *denseGram) rank() int { return g.points.Cols }

func (g *denseGram) build(points simd.Matrix, pool *parallel.Pool) {
	d, n := points.Rows, points.Cols
	g.points, g.pool, g.filled = points, pool, false
	if n*n < minSharedWork {
		g.pool = nil
	}
	g.scratch = parallel.Resize(g.scratch, pool.Workers())
	g.centres.Resize(n, d+1)
	for j := range n {
		row := g.centres.Row(j)
		for axis := range d {
			row[axis] = points.Data[axis*points.Stride+j]
		}
		row[d] = 1
	}
	if strips := (n + tileWidth - 1) / tileWidth; n*n <= maxStoredEntries {
		g.stored.Resize(strips*n, tileWidth)
	} else {
		g.stored.Resize(0, tileWidth)
	}
}

// tile returns the entries between the points from lo up to hi and those of a strip.
func (g *denseGram) tile(strip parallel.Block, lo, hi int) simd.Matrix {
	var tile simd.Matrix
	if n := g.points.Cols; g.stored.Rows > 0 {
		tile = g.stored.RowRange(strip.Index*n+lo, strip.Index*n+hi).ColRange(0, strip.Len())
		if g.filled {
			return tile
		}
	} else {
		g.scratch[strip.Worker].tile.Resize(hi-lo, strip.Len())
		tile = g.scratch[strip.Worker].tile
	}
	simd.Gaussian(tile, g.points.ColRange(strip.Lo, strip.Hi), g.centres.RowRange(lo, hi).ColRange(0, g.points.Rows))
	return tile
}

func (g *denseGram) apply(dst, src simd.Matrix) {
	g.dst, g.src = dst, src
	parallel.Ranges(g.pool, g.points.Cols, tileWidth, g, (*denseGram).applyStrip)
	g.filled = g.stored.Rows > 0
}

func (g *denseGram) applyStrip(strip parallel.Block) {
	n, dst, height := g.points.Cols, g.dst.ColRange(strip.Lo, strip.Hi), 2*tileHeight
	if g.filled && dst.Rows <= 4 { // one sweep of the product kernel reads each entry once anyway
		height = n
	}
	for row := range dst.Rows {
		clear(dst.Row(row))
	}
	for lo := 0; lo < n; lo += height {
		hi := min(lo+height, n)
		simd.MatMulAdd(dst, g.src.ColRange(lo, hi), g.tile(strip, lo, hi))
	}
}

// derivative sets outᵢ = (1/ε) Σⱼ T_ij (uⱼ − mᵢ)·((uⱼ − mᵢ)·alongᵢ)·(rⱼ − r̄ᵢ).
// That takes 2d operations for an entry of g, where the whole Jacobian takes d².
func (g *denseGram) derivative(out, along [][]float64, c *chain) {
	d, n := g.points.Rows, g.points.Cols
	g.out, g.along, g.chain = out, along, c
	g.departures = simd.Packed(parallel.Resize(g.departures.Data, 2*n), n, 2)
	for j, source := range c.source {
		g.departures.Data[2*j], g.departures.Data[2*j+1] = source*c.r[j], source
	}
	g.coordinates.Resize(d+1, n)
	simd.Fill(g.coordinates.Row(0), 1)
	for axis := range d {
		copy(g.coordinates.Row(axis+1), g.points.Row(axis))
	}
	parallel.Ranges(g.pool, n, tileWidth, g, (*denseGram).derivativeStrip)
}

func (g *denseGram) derivativeStrip(strip parallel.Block) {
	d, n, c, s := g.points.Rows, g.points.Cols, g.chain, &g.scratch[strip.Worker]
	s.probe.Resize(d+1, strip.Len()) // (uⱼ, 1) times this is (uⱼ − mᵢ)·alongᵢ
	s.level.Resize(2, strip.Len())   // (rⱼ, 1) times this is rⱼ − r̄ᵢ
	s.sums.Resize(d+1, strip.Len())
	clear(s.sums.Data)
	offset := s.probe.Row(d)
	clear(offset)
	for axis := range d {
		copy(s.probe.Row(axis), strip.Of(g.along[axis]))
		simd.MulAdd(offset, strip.Of(c.mean(axis)), s.probe.Row(axis), offset)
	}
	simd.Affine(offset, offset, -1, 0)
	simd.Fill(s.level.Row(0), 1)
	simd.Affine(s.level.Row(1), strip.Of(c.moments.Row(0)), -1, 0)

	for lo := 0; lo < n; lo += tileHeight {
		hi := min(lo+tileHeight, n)
		tile := g.tile(strip, lo, hi)
		s.reach.Resize(hi-lo, tile.Stride)
		s.excess.Resize(hi-lo, tile.Stride)
		terms := s.reach.ColRange(0, strip.Len())
		simd.MatMul(terms, g.centres.RowRange(lo, hi), s.probe)
		simd.MatMul(s.excess.ColRange(0, strip.Len()), g.departures.RowRange(lo, hi), s.level)
		simd.Mul(s.reach.Data, s.reach.Data, s.excess.Data)
		simd.Mul(s.reach.Data, s.reach.Data, tile.Data)
		simd.MatMulAdd(s.sums, g.coordinates.ColRange(lo, hi), terms)
	}

	for axis := range d {
		out := strip.Of(g.out[axis])
		simd.Mul(out, strip.Of(c.mean(axis)), s.sums.Row(0))
		simd.Sub(out, s.sums.Row(axis+1), out)
		simd.Mul(out, out, strip.Of(c.scale))
		simd.Affine(out, out, c.gainFactor*c.gainFactor, 0)
	}
}
