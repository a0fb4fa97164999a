package cloud

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// TaskSize is the number of particles in a task that keeps width partial sums:
// whole blocks, enough of them that the sums stay small beside the cloud.
func TaskSize(n, width int) int {
	return parallel.BlockSize * max(1, width/256, parallel.Count(n)/128)
}

// Worthwhile returns the pool if a pass over this many numbers repays a second thread, and nil if not.
func Worthwhile(pool *parallel.Pool, numbers int) *parallel.Pool {
	if numbers < 8*parallel.BlockSize {
		return nil
	}
	return pool
}

// Products finds weighted means of products. The zero value is ready.
type Products struct {
	a, b    simd.Matrix
	weights []float64
	sums    parallel.Sums
	scratch parallel.Scratch
}

// Mean returns the matrix of E[aᵢ·bⱼ] over the rows of a and b. It is valid until the next call.
func (p *Products) Mean(pool *parallel.Pool, a, b simd.Matrix, weights []float64) simd.Matrix {
	n, size := a.Cols, TaskSize(a.Cols, a.Rows*b.Rows)
	p.a, p.b, p.weights = a, b, weights
	p.scratch.Reserve(pool)
	p.sums.Reset((n+size-1)/size, (a.Rows+1)*b.Rows)
	parallel.Ranges(Worthwhile(pool, n*(a.Rows+b.Rows)), n, size, p, func(p *Products, task parallel.Block) {
		sums := simd.Packed(p.sums.Row(task.Index), p.a.Rows+1, p.b.Rows)
		clear(sums.Data)
		for b := range task.Blocks {
			for i := range p.a.Rows {
				simd.MatVec(sums.Row(p.a.Rows), b.In(p.b), weighted(p.scratch.Row(b), b.Of(p.a.Row(i)), p.weights, b))
				simd.Add(sums.Row(i), sums.Row(i), sums.Row(p.a.Rows))
			}
		}
	})
	means := simd.Packed(p.sums.Total(), a.Rows, b.Rows)
	simd.Affine(means.Data, means.Data, 1/float64(n), 0)
	return means
}

// weighted returns a block's values times its weights.
func weighted(scratch, values, weights []float64, b parallel.Block) []float64 {
	if weights == nil {
		return values
	}
	simd.Mul(scratch, values, b.Of(weights))
	return scratch
}

// Spread finds the mean and variance of a column. The zero value is ready.
type Spread struct {
	x, weights []float64
	centre     float64
	sums       parallel.Sums
	scratch    parallel.Scratch
}

// Of returns the mean and variance of x.
func (s *Spread) Of(pool *parallel.Pool, x, weights []float64) (mean, variance float64) {
	s.x, s.weights, s.centre = x, weights, x[0]
	s.scratch.Reserve(pool)
	offset, variance := s.about(pool)
	if offset*offset > 1e4*variance { // the first particle is far out, and summing about it has lost digits
		s.centre += offset
		offset, variance = s.about(pool)
	}
	return s.centre + offset, variance
}

func (s *Spread) about(pool *parallel.Pool) (offset, variance float64) {
	n := len(s.x)
	s.sums.Reset(parallel.Count(n), 2)
	parallel.Blocks(Worthwhile(pool, n), n, s, func(s *Spread, b parallel.Block) {
		scratch, sums := s.scratch.Rows(2, b), s.sums.Row(b.Index)
		x := scratch.Row(0)
		simd.Affine(x, b.Of(s.x), 1, -s.centre)
		wx := weighted(scratch.Row(1), x, s.weights, b)
		sums[0], sums[1] = simd.Sum(wx), simd.Dot(wx, x)
	})
	sums := s.sums.Total()
	offset = sums[0] / float64(n)
	return offset, max(0, sums[1]/float64(n)-offset*offset)
}

// Centre subtracts a row's mean under weights that sum to 1, or its plain mean if they are nil, and returns it.
// A row whose values are all alike becomes exactly 0.
func Centre(row, weights []float64) float64 {
	first := row[0]
	simd.Affine(row, row, 1, -first)
	var offset float64
	if weights == nil {
		offset = simd.Sum(row) / float64(len(row))
	} else {
		offset = simd.Dot(row, weights)
	}
	simd.Affine(row, row, 1, -offset)
	return first + offset
}
