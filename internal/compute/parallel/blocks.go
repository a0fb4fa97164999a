package parallel

import "example.com/fpf/internal/compute/simd"

// BlockSize is the number of particles in a block. A few columns of a block fit in the first-level cache.
// Random streams and partial sums are tied to blocks, so changing it changes results.
const BlockSize = 1024

// minBlocks is the fewest blocks for which a second thread repays its hand-over.
const minBlocks = 4

// Block is one task: the items from Lo up to Hi.
type Block struct {
	Index, Lo, Hi int
	Worker        int // selects scratch space; results must not depend on it
}

// Len is the number of items in the block.
func (b Block) Len() int { return b.Hi - b.Lo }

// Of returns the block's part of a column.
func (b Block) Of(column []float64) []float64 { return column[b.Lo:b.Hi] }

// In returns the block's part of every row of a matrix.
func (b Block) In(m simd.Matrix) simd.Matrix { return m.ColRange(b.Lo, b.Hi) }

// Blocks yields a long range in pieces of BlockSize.
func (b Block) Blocks(yield func(Block) bool) {
	for piece := b; piece.Lo < b.Hi; piece.Lo = piece.Hi {
		piece.Hi = min(piece.Lo+BlockSize, b.Hi)
		if !yield(piece) {
			return
		}
	}
}

// Count is the number of blocks that n particles make.
func Count(n int) int { return (n + BlockSize - 1) / BlockSize }

// Blocks calls body for each block of n particles, on one thread if they are few.
// It allocates nothing provided that body captures nothing, and takes all it needs from arg.
func Blocks[T any](p *Pool, n int, arg *T, body func(*T, Block)) {
	if Count(n) < minBlocks {
		p = nil
	}
	Ranges(p, n, BlockSize, arg, body)
}

// Ranges is Blocks for ranges of any size.
func Ranges[T any](p *Pool, n, size int, arg *T, body func(*T, Block)) {
	if n > size && p.hasHelp() {
		p.run(job{kind: typed[T]{}, arg: arg, body: body, n: n, size: size}, (n+size-1)/size)
		return
	}
	for i, lo := 0, 0; lo < n; i, lo = i+1, lo+size {
		body(arg, Block{Index: i, Lo: lo, Hi: min(lo+size, n)})
	}
}

// job holds a call with its type erased; kind restores it. A closure would do the same, but allocate.
type job struct {
	kind interface {
		do(j *job, task, worker int)
	}
	arg, body any
	n, size   int
}

type typed[T any] struct{}

func (typed[T]) do(j *job, task, worker int) {
	lo := task * j.size
	j.body.(func(*T, Block))(j.arg.(*T), Block{Index: task, Lo: lo, Hi: min(lo+j.size, j.n), Worker: worker})
}

// Sums holds a row of partial sums for each task, and adds the rows in order.
type Sums struct {
	width, stride int
	rows, total   []float64
}

// Reset makes room for tasks rows of the given width. The rows are not cleared.
func (s *Sums) Reset(tasks, width int) {
	s.width, s.stride = width, width
	if width > 8 { // such rows are written again and again, so they get cache lines of their own
		s.stride = (width+7)&^7 + 8
	}
	s.rows, s.total = Resize(s.rows, tasks*s.stride), Resize(s.total, width)
}

// Row is the row of one task.
func (s *Sums) Row(task int) []float64 { return s.rows[task*s.stride:][:s.width] }

// Total adds the rows. The result is valid until the next call.
func (s *Sums) Total() []float64 {
	copy(s.total, s.rows)
	if s.width <= 8 { // a call for each row would cost more than its sum
		for k := range s.total {
			for at := s.stride + k; at < len(s.rows); at += s.stride {
				s.total[k] += s.rows[at]
			}
		}
		return s.total
	}
	for at := s.stride; at < len(s.rows); at += s.stride {
		simd.Add(s.total, s.total, s.rows[at:])
	}
	return s.total
}

// Resize returns a slice of length n, reusing s and its contents if it is large enough.
func Resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, n+min(n, cap(s))/2)
	}
	return s[:n]
}
