package sde

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// Noise is balanced only with this many effective particles for each column, or the constraints would distort it.
	particlesPerConstraint = 4
	// Beyond this many columns, balancing would cost far more than the draws.
	maxBalanced = 128
)

// Balancer makes standard normal noise for a cloud, with a row for each source. The zero value is ready.
//
// Where there are enough particles it is balanced: its sample mean is 0, its covariance I,
// and it has no correlation with the cloud. So none of the cloud's accuracy goes to the luck of a draw.
type Balancer struct {
	Balanced bool // of the last Draw

	raw           simd.Matrix
	draw          Draw
	rows, columns [][]float64
	frame         cloud.Frame
	scratch       parallel.Scratch
}

// Draw makes new noise for the cloud x, and balances it if effective, its effective size, allows.
func (n *Balancer) Draw(pool *parallel.Pool, draw Draw, sources int, x [][]float64, weights []float64, effective float64) {
	n.draw = draw
	n.raw.Resize(sources, len(x[0]))
	n.scratch.Reserve(pool)
	parallel.Ranges(cloud.Worthwhile(pool, 3*sources*n.raw.Cols), n.raw.Cols, parallel.BlockSize, n, func(n *Balancer, b parallel.Block) {
		for source := range n.raw.Rows {
			n.draw.Part(source).Part(b.Index).Normals(b.Of(n.raw.Row(source)))
		}
	})
	n.rows = n.raw.RowSlices(n.rows)
	n.fit(pool, n.rows, x, weights, effective)
}

// Balance balances noise that has been drawn already, in place, if the effective size allows.
func (n *Balancer) Balance(pool *parallel.Pool, noise, x [][]float64, weights []float64, effective float64) {
	n.rows = append(n.rows[:0], noise...)
	n.scratch.Reserve(pool)
	n.fit(pool, n.rows, x, weights, effective)
	if !n.Balanced {
		return
	}
	parallel.Blocks(pool, len(x[0]), n, func(n *Balancer, b parallel.Block) {
		balanced := n.Block(b)
		for source, row := range n.rows {
			copy(b.Of(row), balanced.Row(source))
		}
	})
}

// fit whitens the cloud and the noise together. That leaves, in the last axes, the part of the noise that is new.
func (n *Balancer) fit(pool *parallel.Pool, noise, x [][]float64, weights []float64, effective float64) {
	n.Balanced = CanBalance(len(x)+len(noise), effective)
	if n.Balanced {
		n.columns = append(append(n.columns[:0], x...), noise...)
		n.frame.Fit(pool, n.columns, weights)
		n.Balanced = n.frame.Rank()-n.frame.RankOf(len(x)) == len(noise)
	}
}

// CanBalance reports whether a cloud of this effective size is large enough to balance so many columns.
func CanBalance(columns int, effective float64) bool {
	return columns <= maxBalanced && effective >= particlesPerConstraint*float64(columns+1)
}

// Block returns the noise of a block, whose particles must not have moved since Draw.
func (n *Balancer) Block(b parallel.Block) simd.Matrix {
	if !n.Balanced {
		return b.In(n.raw)
	}
	block := n.scratch.Rows(len(n.rows), b)
	n.frame.BlockCoordinates(block, b)
	return block
}

// Balanced is the Noise whose draws are independent from step to step, and each balanced against the cloud X.
type Balanced struct {
	Pool   *parallel.Pool
	Random *Random
	X      [][]float64
	// Weights are those of the particles, or nil, and Effective is their effective number. At 0, the noise stays as drawn.
	Weights   []float64
	Effective float64

	balancer Balancer
}

// Begin does nothing, as no draw depends on the leg.
func (n *Balanced) Begin([]float64) {}

// Draw makes the noise of one step.
func (n *Balanced) Draw(lo, hi int, _ float64) {
	n.balancer.Draw(n.Pool, n.Random.Next(), hi-lo, n.X, n.Weights, n.Effective)
}

// Block returns a block's part of it.
func (n *Balanced) Block(b parallel.Block) simd.Matrix { return n.balancer.Block(b) }
