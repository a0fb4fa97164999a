package parallel

import "example.com/fpf/internal/compute/simd"

// Apart is a field that keeps one worker's data off the cache lines of the next, which would otherwise pass between cores.
type Apart [128]byte

// Scratch is working space for each worker. The zero value is ready for Reserve.
type Scratch struct {
	workers []struct {
		matrix simd.Matrix
		_      Apart
	}
}

// Reserve makes room for the pool's workers. Call it before a pass.
func (s *Scratch) Reserve(p *Pool) { s.workers = Resize(s.workers, p.Workers()) }

// Rows returns rows of the block's length with arbitrary contents, valid until that worker's next call.
func (s *Scratch) Rows(rows int, b Block) simd.Matrix {
	m := &s.workers[b.Worker].matrix
	m.Resize(rows, b.Len())
	return *m
}

// Row is Rows for a single one.
func (s *Scratch) Row(b Block) []float64 { return s.Rows(1, b).Row(0) }
