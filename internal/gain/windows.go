package gain

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// tileWidth is the number of samples whose shares are held together.
	tileWidth = 256
	// faint is the kernel's value at about 7 of its sds. A sample further than that from every landmark is in no window.
	faint = 1e-11
	// apart multiplies a label, so that samples whose labels differ are beyond any kernel's reach.
	apart = 1e9
)

// Windows shares each sample among a few landmarks c, which are themselves samples:
//
//	P_ai ∝ exp(−|Xᵢ − c_a|²/2ε),  Σ_a P_ai = 1
//
// Every operation takes time in proportion to the samples times the landmarks, in any dimension. The zero value is ready.
type Windows struct {
	Pool *parallel.Pool // may be nil

	placer  placer
	scale   float64     // 1/√(2ε)
	centres simd.Matrix // a row for each landmark: its scaled coordinates and labels
	ones    []float64   // for each landmark
	samples Samples
	loose   []float64   // 1 − Σ_a P_ai: 1 for a sample that is in no window, and otherwise 0
	stored  simd.Matrix // the tiles of P, one under another; no rows if they are too many to keep
	filled  bool
	spaces  []tileSpace // for each worker
	sums    parallel.Sums

	// Of the running pass:
	in, out simd.Matrix
	along   [][]float64
	visit   func(*Windows, parallel.Block, simd.Matrix)
}

type tileSpace struct {
	points, tile, rows simd.Matrix
	sums               []float64
	_                  parallel.Apart
}

// Place chooses the landmarks among the samples, and returns the ε that suits them.
func (w *Windows) Place(s Samples) (epsilon float64) {
	return w.placer.place(s, thinnestLandmarks)
}

// Count is the number of landmarks.
func (w *Windows) Count() int { return w.placer.chosen.Rows }

// Cover takes the samples to be shared. They need not be those among which the landmarks were placed.
func (w *Windows) Cover(s Samples, epsilon float64) {
	n, m, chosen := len(s.X[0]), w.Count(), w.placer.chosen
	w.samples, w.scale, w.filled = s, 1/math.Sqrt(2*epsilon), false
	w.loose, w.spaces = parallel.Resize(w.loose, n), parallel.Resize(w.spaces, w.Pool.Workers())
	w.ones = parallel.Resize(w.ones, m)
	simd.Fill(w.ones, 1)
	w.centres.Resize(m, chosen.Cols)
	for a := range m {
		simd.Affine(w.centres.Row(a)[:len(s.X)], chosen.Row(a), w.scale, 0)
		copy(w.centres.Row(a)[len(s.X):], chosen.Row(a)[len(s.X):])
	}
	rows := (n + tileWidth - 1) / tileWidth * m
	if 8*rows*tileWidth > maxStoredBytes {
		rows = 0
	}
	w.stored.Resize(rows, tileWidth)
}

// Loose is 1 for each sample that is in no window, and 0 for the others. It is known after the first Sum or Blend.
func (w *Windows) Loose() []float64 { return w.loose }

// Sum returns Σᵢ P_ai·fᵢ for each row of f. The result is valid until the next Sum.
func (w *Windows) Sum(f simd.Matrix) simd.Matrix {
	w.in = f
	return w.pass(f.Rows, func(w *Windows, b parallel.Block, tile simd.Matrix) {
		for r := range w.in.Rows {
			w.accumulate(b, r, tile, b.Of(w.in.Row(r)))
		}
	})
}

// Blend sets each row of dst to Σ_a P_ai·v_a, for that row of v.
func (w *Windows) Blend(dst, v simd.Matrix) {
	w.in, w.out = v, dst
	w.pass(0, func(w *Windows, b parallel.Block, tile simd.Matrix) { simd.MatMul(b.In(w.out), w.in, tile) })
}

// overlaps returns Σᵢ wᵢ·P_ai·P_bi for b < a. It is valid until the next Sum.
func (w *Windows) overlaps() simd.Matrix {
	return w.pass(w.Count(), func(w *Windows, b parallel.Block, tile simd.Matrix) {
		for a := 1; a < tile.Rows; a++ {
			row := tile.Row(a)
			if weights := w.samples.Weights; weights != nil {
				row = w.rows(1, b).Row(0)
				simd.Mul(row, tile.Row(a), b.Of(weights))
			}
			w.accumulate(b, a, tile.RowRange(0, min(tile.Rows, (a+3)&^3)), row) // the kernel takes four rows at a time
		}
	})
}

// blendTowards is Blend with each P_ai multiplied by (c_a·alongᵢ)/ε, which is the part of its derivative that depends on a.
func (w *Windows) blendTowards(dst, v simd.Matrix, along [][]float64) {
	w.in, w.out, w.along = v, dst, along
	w.pass(0, func(w *Windows, b parallel.Block, tile simd.Matrix) {
		rows := w.rows(tile.Rows+len(w.along), b)
		slopes, along := rows.RowRange(0, tile.Rows), rows.RowRange(tile.Rows, rows.Rows)
		for axis, column := range w.along {
			simd.Affine(along.Row(axis), b.Of(column), 2*w.scale, 0)
		}
		simd.MatMul(slopes, w.centres.ColRange(0, along.Rows), along)
		for a := range tile.Rows {
			simd.Mul(slopes.Row(a), slopes.Row(a), tile.Row(a))
		}
		simd.MatMul(b.In(w.out), w.in, slopes)
	})
}

// pass visits each tile, and returns the total of the rows that the visits accumulate.
func (w *Windows) pass(rows int, visit func(*Windows, parallel.Block, simd.Matrix)) simd.Matrix {
	n := len(w.loose)
	size := parallel.BlockSize * ((parallel.Count(n) + maxTasks - 1) / maxTasks)
	w.visit = visit
	w.sums.Reset((n+size-1)/size, rows*w.Count())
	parallel.Ranges(w.Pool, n, size, w, func(w *Windows, task parallel.Block) {
		clear(w.sums.Row(task.Index))
		for b := task; b.Lo < task.Hi; b.Lo += tileWidth {
			b.Hi = min(b.Lo+tileWidth, task.Hi)
			w.visit(w, b, w.tile(b))
		}
	})
	w.filled = w.stored.Rows > 0
	return simd.Packed(w.sums.Total(), rows, w.Count())
}

// accumulate adds tile·f to a row of the task's sums.
func (w *Windows) accumulate(b parallel.Block, row int, tile simd.Matrix, f []float64) {
	space := &w.spaces[b.Worker]
	space.sums = parallel.Resize(space.sums, tile.Rows)
	simd.MatVec(space.sums, tile, f)
	sums := w.sums.Row(b.Index)[row*w.Count():][:tile.Rows]
	simd.Add(sums, sums, space.sums)
}

func (w *Windows) rows(count int, b parallel.Block) simd.Matrix {
	rows := &w.spaces[b.Worker].rows
	rows.Resize(count, b.Len())
	return *rows
}

// tile returns P for a block of samples.
func (w *Windows) tile(b parallel.Block) (tile simd.Matrix) {
	m, space, s := w.Count(), &w.spaces[b.Worker], &w.samples
	if w.stored.Rows == 0 {
		space.tile.Resize(m, b.Len())
		tile = space.tile
	} else if tile = w.stored.RowRange(b.Lo/tileWidth*m, (b.Lo/tileWidth+1)*m).ColRange(0, b.Len()); w.filled {
		return tile
	}
	space.points.Resize(w.centres.Cols, b.Len())
	for axis, column := range s.X {
		simd.Affine(space.points.Row(axis), b.Of(column), w.scale, 0)
	}
	for k, column := range s.Labels {
		simd.Affine(space.points.Row(len(s.X)+k), b.Of(column), apart, 0)
	}
	simd.Gaussian(tile, space.points, w.centres)
	total, loose := space.points.Row(0), b.Of(w.loose)
	simd.MatMul(simd.RowVector(total), simd.RowVector(w.ones), tile)
	least, _ := simd.MinMax(total)
	for i := 0; least < faint && i < len(total); i++ {
		if total[i] < faint {
			total[i] = math.Inf(1)
		}
	}
	simd.Fill(loose, 1)
	simd.Div(total, loose, total)
	for a := range m {
		simd.Mul(tile.Row(a), tile.Row(a), total)
	}
	clear(loose)
	for i := 0; least < faint && i < len(total); i++ {
		if total[i] == 0 {
			loose[i] = 1
		}
	}
	return tile
}
