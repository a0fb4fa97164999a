package gain

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	kernelReach = 5.3 // exp(−u²) is under 1e-12 beyond this
	bandTile    = 64  // outputs along an axis that share one block of the band
	linesInTask = 192 // lines of nodes that one task convolves
)

// separableGram is g among the nodes of a lattice: a product of one banded Toeplitz matrix for each axis.
type separableGram struct {
	pool    *parallel.Pool
	sides   []int
	size    int
	spacing float64
	reach   int         // in nodes
	band    simd.Matrix // entry (j, i) joins output i of a tile to the input j − reach
	between simd.Matrix // the results between axes

	// Of the running convolution, which sees the nodes as outer × side × inner:
	dst, src    []float64
	side, inner int
}

func (g *separableGram) rank() int { return g.size }

func (g *separableGram) shape(sides []int, spacing float64, pool *parallel.Pool) {
	g.sides, g.size, g.pool = sides, 1, pool
	for _, side := range sides {
		g.size *= side
	}
	if g.size < minSharedWork/4 {
		g.pool = nil
	}
	g.between.Resize(2, g.size)
	if spacing == g.spacing {
		return
	}
	g.spacing, g.reach = spacing, int(kernelReach/spacing)
	g.band.Resize(bandTile+2*g.reach, bandTile)
	for j := range g.band.Rows {
		for i := range bandTile {
			g.band.Row(j)[i] = 0
			if gap := float64(j-g.reach-i) * spacing; math.Abs(gap) <= kernelReach {
				g.band.Row(j)[i] = -gap * gap
				simd.Exp(g.band.Row(j)[i:i+1], g.band.Row(j)[i:])
			}
		}
	}
}

// window returns the inputs that reach the outputs from lo up to hi, and the block of g that joins them.
func (g *separableGram) window(lo, hi int) (from, to int, block simd.Matrix) {
	from, to = max(0, lo-g.reach), min(g.side, hi+g.reach)
	return from, to, g.band.RowRange(from-lo+g.reach, to-lo+g.reach).ColRange(0, hi-lo)
}

func (g *separableGram) apply(dst, src simd.Matrix) {
	if len(g.sides) == 1 {
		g.side = g.size
		g.convolveRows(dst, src)
		return
	}
	for row := range src.Rows {
		g.src, g.inner = src.Row(row), g.size
		for axis, side := range g.sides {
			g.dst, g.side, g.inner = g.between.Row(axis%2), side, g.inner/side
			if axis < len(g.sides)-1 {
				parallel.Ranges(g.pool, g.size/side, linesInTask, g, (*separableGram).convolveAcross)
			} else {
				g.dst = dst.Row(row)
				parallel.Ranges(g.pool, g.size/side, linesInTask, g, (*separableGram).convolveAlong)
			}
			g.src = g.dst
		}
	}
}

// convolveAlong serves the last axis, whose lines are contiguous.
func (g *separableGram) convolveAlong(lines parallel.Block) {
	at := lines.Lo * g.side
	g.convolveRows(simd.Packed(g.dst[at:], lines.Len(), g.side), simd.Packed(g.src[at:], lines.Len(), g.side))
}

func (g *separableGram) convolveRows(dst, src simd.Matrix) {
	for lo := 0; lo < g.side; lo += bandTile {
		hi := min(lo+bandTile, g.side)
		from, to, block := g.window(lo, hi)
		simd.MatMul(dst.ColRange(lo, hi), src.ColRange(from, to), block)
	}
}

// convolveAcross serves the other axes, whose lines are the columns of side × inner slabs.
func (g *separableGram) convolveAcross(lines parallel.Block) {
	for line := lines.Lo; line < lines.Hi; {
		slab, first := line/g.inner*g.side*g.inner, line%g.inner
		last := min(g.inner, first+lines.Hi-line)
		dst := simd.Packed(g.dst[slab:], g.side, g.inner).ColRange(first, last)
		src := simd.Packed(g.src[slab:], g.side, g.inner).ColRange(first, last)
		for lo := 0; lo < g.side; lo += bandTile {
			hi := min(lo+bandTile, g.side)
			from, to, block := g.window(lo, hi)
			simd.MatTMul(dst.RowRange(lo, hi), block, src.RowRange(from, to))
		}
		line += last - first
	}
}
