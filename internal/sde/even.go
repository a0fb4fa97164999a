package sde

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Even is the Noise of a filter. It leaves as little as it can of the cloud's accuracy to the luck of a draw.
//
// Where an ensemble has an order, each source's sum over the leg comes from a lattice along that order, so that neighbours
// go different ways, and the steps fill it in as a Brownian bridge. Elsewhere each step is balanced.
type Even struct {
	Pool  *parallel.Pool
	Parts []Part
	Plain bool // every number is independent of all others
	Key   Draw // of the leg

	draws    int
	lo       int         // the first source of the last Draw
	values   simd.Matrix // of the last Draw
	inPlace  bool        // those are still in the balancer
	left     simd.Matrix // for each source in order: what remains of its sum
	amounts  []float64   // over which it remains; 0 for a source that is not in order
	rows     [][]float64
	lattice  *lattice
	balancer Balancer

	// Of the running pass:
	sources []int
	amount  float64
	draw    Draw
}

// Part is an ensemble, and the sources of noise that move it and no other.
type Part struct {
	Cloud   *cloud.Ensemble
	Sources []int // in ascending order
}

// Begin draws the sums of the parts that have an order.
func (n *Even) Begin(totals []float64) {
	n.amounts, n.draws = parallel.Resize(n.amounts, len(totals)), 0
	clear(n.amounts)
	for _, part := range n.Parts {
		e := part.Cloud
		if len(e.Order) == 0 || len(part.Sources) == 0 || len(part.Sources) > latticeAxes {
			continue
		}
		if n.lattice == nil || len(n.lattice.strides) < len(part.Sources) {
			n.lattice = latticeOf(e.Size(), len(part.Sources))
		}
		n.left.Resize(len(totals), e.Size())
		n.rows = n.rows[:0]
		for axis, source := range part.Sources {
			n.rows, n.amounts[source] = append(n.rows, n.left.Row(source)), totals[source]
			n.lattice.fill(n.left.Row(source), e.Order, axis, n.Key.Part(-1).Part(source))
		}
		if len(e.X) > 1 { // along a line, the lattice is balanced already
			n.balancer.Balance(n.Pool, n.rows, e.X, e.Weights, e.Effective)
		}
	}
}

// Draw makes the noise of one step.
func (n *Even) Draw(lo, hi int, amount float64) {
	n.lo, n.amount, n.draw, n.inPlace = lo, amount, n.Key.Part(n.draws), false
	n.draws++
	size := n.Parts[0].Cloud.Size()
	for _, part := range n.Parts {
		first, _ := slices.BinarySearch(part.Sources, lo)
		last, _ := slices.BinarySearch(part.Sources, hi)
		n.sources = part.Sources[first:last]
		switch e := part.Cloud; {
		case len(n.sources) == 0:
		case n.amounts[n.sources[0]] > 0:
			n.values.Resize(hi-lo, size)
			n.bridge(size)
		default:
			effective := e.Effective
			if n.Plain {
				effective = 0
			}
			n.balancer.Draw(n.Pool, n.draw.Part(n.sources[0]), len(n.sources), e.X, e.Weights, effective)
			n.inPlace = len(n.sources) == hi-lo
			if !n.inPlace {
				n.values.Resize(hi-lo, size)
				parallel.Blocks(n.Pool, size, n, (*Even).takeBalanced)
			}
		}
	}
}

func (n *Even) takeBalanced(b parallel.Block) {
	balanced := n.balancer.Block(b)
	for k, source := range n.sources {
		copy(b.Of(n.values.Row(source-n.lo)), balanced.Row(k))
	}
}

// bridge takes a step's part of the sums. With s its share of the amount that remains, and R the remaining sum as a standard
// normal number, the step is √s·R + √(1 − s)·ξ, and what then remains is √(1 − s)·R − √s·ξ.
func (n *Even) bridge(size int) {
	parallel.Blocks(cloud.Worthwhile(n.Pool, 3*size*len(n.sources)), size, n, func(n *Even, b parallel.Block) {
		for _, source := range n.sources {
			step, left, share := b.Of(n.values.Row(source-n.lo)), b.Of(n.left.Row(source)), n.amount/n.amounts[source]
			if share > wholeShare {
				copy(step, left)
				continue
			}
			now, later := math.Sqrt(share), math.Sqrt(1-share)
			n.draw.Part(source).Part(b.Index).Normals(step)
			simd.Affine(step, step, later, 0)
			simd.AddScaled(step, step, now, left)
			simd.AddScaled(left, left, -now, step)
			simd.Affine(left, left, 1/later, 0)
		}
	})
	for _, source := range n.sources {
		if n.amount > wholeShare*n.amounts[source] {
			n.amounts[source] = 0
		} else {
			n.amounts[source] -= n.amount
		}
	}
}

// wholeShare is all that remains, but for rounding.
const wholeShare = 1 - 1e-7

// Block returns a block's part of the last Draw.
func (n *Even) Block(b parallel.Block) simd.Matrix {
	if n.inPlace {
		return n.balancer.Block(b)
	}
	return b.In(n.values)
}
