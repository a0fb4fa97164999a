package gain

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	panelWidth = 192 // points whose part of the factor is stored together
	maxTasks   = 32  // bounds the partial sums of a product
	candidates = 16  // pivots tried in one round
	// A candidate becomes a pivot only if its residual is this share of the round's largest, which keeps the factor stable.
	pivotShare = 0.1
)

// lowRankGram holds g ≈ LLᵀ, a Cholesky factor with pivoting, stopped when no diagonal entry of g − LLᵀ exceeds the tolerance.
//
// Pivots are taken several at a time, so that the factor is read once for each round and not once for each pivot.
type lowRankGram struct {
	pool      *parallel.Pool
	points    simd.Matrix
	columns   int
	panels    []simd.Matrix // each a slice of Lᵀ, with room to grow
	explained []float64     // the diagonal of LLᵀ
	round     pivotRound

	dst, src simd.Matrix // of the running product
	reduced  simd.Matrix // src·L
	sums     parallel.Sums
}

// pivotRound is the work on one set of candidates.
type pivotRound struct {
	centres simd.Matrix // a row of coordinates for each candidate
	axes    simd.Matrix // its transpose
	earlier simd.Matrix // −L at each candidate
	factor  simd.Matrix // Lᵀ at the candidates
	schur   simd.Matrix // g − LLᵀ among the candidates
	columns simd.Matrix // the new columns of L at the candidates
	order   []int       // the candidates that became pivots
}

func (g *lowRankGram) rank() int { return g.columns }

// taskSize is a whole number of panels.
func (g *lowRankGram) taskSize() int { return panelWidth * ((len(g.panels) + maxTasks - 1) / maxTasks) }

func (g *lowRankGram) share(rows int, body func(*lowRankGram, parallel.Block)) {
	pool := g.pool
	if g.points.Cols*g.columns*rows < minSharedWork {
		pool = nil
	}
	parallel.Ranges(pool, g.points.Cols, g.taskSize(), g, body)
}

// build reports whether the tolerance was reached within maxRank columns.
func (g *lowRankGram) build(points simd.Matrix, tolerance float64, maxRank int, pool *parallel.Pool) bool {
	n := points.Cols
	g.points, g.pool, g.columns = points, pool, 0
	g.explained = parallel.Resize(g.explained, n)
	clear(g.explained)
	g.panels = parallel.Resize(g.panels, (n+panelWidth-1)/panelWidth)
	for {
		g.nominate()
		g.round.selectPivots(tolerance)
		added := len(g.round.order)
		if added == 0 {
			return true
		}
		if g.columns+added > maxRank {
			return false
		}
		g.share(added, (*lowRankGram).addColumns)
		g.columns += added
	}
}

// nominate takes the point with the largest residual from each stretch of the samples.
func (g *lowRankGram) nominate() {
	r, d, n := &g.round, g.points.Rows, g.points.Cols
	count := min(candidates, n)
	r.centres.Resize(count, d)
	r.axes.Resize(d, count)
	r.earlier.Resize(count, g.columns)
	r.factor.Resize(g.columns, count)
	for c := range count {
		stretch := g.explained[c*n/count : (c+1)*n/count]
		least, _ := simd.MinMax(stretch)
		i := c*n/count + max(0, slices.Index(stretch, least))
		for axis := range d {
			u := g.points.Row(axis)[i]
			r.centres.Row(c)[axis], r.axes.Row(axis)[c] = u, u
		}
		panel, earlier := g.panels[i/panelWidth], r.earlier.Row(c)
		for k := range earlier {
			v := panel.Data[k*panel.Stride+i%panelWidth]
			earlier[k], r.factor.Data[k*r.factor.Stride+c] = -v, v
		}
	}
}

// selectPivots factorises g − LLᵀ among the candidates, and moves the rows of the pivots to the front, in order.
func (r *pivotRound) selectPivots(tolerance float64) {
	count := r.centres.Rows
	r.schur.Resize(count, count)
	r.columns.Resize(count, count)
	simd.Gaussian(r.schur, r.axes, r.centres)
	simd.MatMulAdd(r.schur, r.earlier, r.factor)

	var storage [candidates]float64
	diagonal := storage[:count]
	for c := range diagonal {
		diagonal[c] = r.schur.Row(c)[c]
	}
	floor := max(tolerance, pivotShare*slices.Max(diagonal))
	for r.order = r.order[:0]; ; {
		largest := slices.Max(diagonal)
		if !(largest > floor) {
			break
		}
		pivot, column := slices.Index(diagonal, largest), r.columns.Row(len(r.order))
		copy(column, r.schur.Row(pivot))
		for k := range r.order {
			simd.AddScaled(column, column, -r.columns.Row(k)[pivot], r.columns.Row(k))
		}
		simd.Affine(column, column, 1/math.Sqrt(largest), 0)
		for c, v := range column {
			diagonal[c] -= v * v
		}
		r.order = append(r.order, pivot)
	}
	r.gatherPivots()
}

// gatherPivots leaves in centres and earlier a row for each pivot, and in schur the negated triangle among them.
func (r *pivotRound) gatherPivots() {
	for p, pivot := range r.order {
		centre, earlier := r.centres.Row(p), r.earlier.Row(p)
		for axis := range centre {
			centre[axis] = r.axes.Row(axis)[pivot]
		}
		for k := range earlier {
			earlier[k] = -r.factor.Data[k*r.factor.Stride+pivot]
		}
		for k := range p + 1 {
			r.schur.Row(p)[k] = -r.columns.Row(k)[pivot]
		}
	}
}

// addColumns extends the factor by the round's pivots, for the panels of one task.
func (g *lowRankGram) addColumns(task parallel.Block) {
	r, added := &g.round, len(g.round.order)
	for lo := task.Lo; lo < task.Hi; lo += panelWidth {
		hi := min(lo+panelWidth, task.Hi)
		panel := g.grow(lo/panelWidth, g.columns+added).ColRange(0, hi-lo)
		fresh := panel.RowRange(g.columns, g.columns+added)
		simd.Gaussian(fresh, g.points.ColRange(lo, hi), r.centres)
		simd.MatMulAdd(fresh, r.earlier.RowRange(0, added), panel.RowRange(0, g.columns))

		explained := g.explained[lo:hi]
		for p := range added {
			column := fresh.Row(p)
			simd.MatMulAdd(fresh.RowRange(p, p+1), r.schur.RowRange(p, p+1).ColRange(0, p), fresh.RowRange(0, p))
			simd.Affine(column, column, -1/r.schur.Row(p)[p], 0)
			simd.MulAdd(explained, column, column, explained)
		}
	}
}

// grow makes room for the given number of rows in a panel, keeping those it has.
func (g *lowRankGram) grow(index, rows int) simd.Matrix {
	panel := &g.panels[index]
	if rows > panel.Rows {
		larger := simd.NewMatrix(rows+rows/4+candidates, panelWidth)
		copy(larger.Data, panel.Data)
		*panel = larger
	}
	return *panel
}

// panel returns Lᵀ for the points from lo on, as far as they share a panel.
func (g *lowRankGram) panel(lo int) simd.Matrix {
	return g.panels[lo/panelWidth].RowRange(0, g.columns).ColRange(0, min(panelWidth, g.points.Cols-lo))
}

func (g *lowRankGram) apply(dst, src simd.Matrix) {
	g.dst, g.src = dst, src
	g.sums.Reset((g.points.Cols+g.taskSize()-1)/g.taskSize(), (src.Rows+1)*g.columns)
	g.share(src.Rows, func(g *lowRankGram, task parallel.Block) {
		sums := simd.Packed(g.sums.Row(task.Index), g.src.Rows+1, g.columns)
		clear(sums.Data)
		part := sums.Row(g.src.Rows)
		for lo := task.Lo; lo < task.Hi; lo += panelWidth {
			panel := g.panel(lo)
			for row := range g.src.Rows {
				simd.MatVec(part, panel, g.src.Row(row)[lo:lo+panel.Cols])
				simd.Add(sums.Row(row), sums.Row(row), part)
			}
		}
	})
	g.reduced = simd.Packed(g.sums.Total(), src.Rows, g.columns)
	g.share(src.Rows, func(g *lowRankGram, task parallel.Block) {
		for lo := task.Lo; lo < task.Hi; lo += panelWidth {
			panel := g.panel(lo)
			simd.MatMul(g.dst.ColRange(lo, lo+panel.Cols), g.reduced, panel)
		}
	})
}
