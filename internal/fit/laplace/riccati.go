package laplace

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
)

// quadratic is the cost to second order about a trajectory, with the moves to first order. Going back through the
// stages, each noise is eliminated in turn (Riccati's recursion), which leaves it a Gaussian given all before it.
type quadratic struct {
	// At each node, the least cost from there on is slope·δx + ½δxᵀ·bend·δx and a constant. Its own readings count.
	slopes, bends []float64
	// Each noise has a row: its gains on the states and the earlier noises of its stage, its precision in its own place,
	// and its offset in the last. Its mean is δe = −offset − gains·δ.
	rows []float64

	length         float64 // of the step to the least cost, squared, in posterior sds
	change         float64 // of the cost over that step
	logDeterminant float64 // of the precision of all noises

	whole, carried, work, zeros []float64
	scalars                     []scalarKind
}

// leastPrecision is that of a noise at a mode. Before any reading it is about 1.
const leastPrecision = 1e-6

func (q *quadratic) resize(s *schedule) {
	n := s.states
	for _, k := range s.kinds {
		n = max(n, s.states+k.noises)
	}
	q.slopes, q.bends = parallel.Resize(q.slopes, s.nodes*s.states), parallel.Resize(q.bends, s.nodes*s.states*s.states)
	q.rows, q.whole = parallel.Resize(q.rows, s.pivots), parallel.Resize(q.whole, n*(n+1))
	q.carried, q.work = parallel.Resize(q.carried, (n+1)*s.states), parallel.Resize(q.work, n)
}

// row is that of a stage's noise.
func (w *solver) row(s *stage, noise int) []float64 {
	width := w.states + s.kind.noises + 1
	return w.rows[s.pivot+noise*width:][:width]
}

// backward makes the quadratic, with damping added to the precision of each noise. It fails if one is not positive.
func (w *solver) backward(damping float64) bool {
	if w.scalar() {
		return w.scalarBackward(damping)
	}
	d := w.states
	clear(w.slopes[(w.nodes-1)*d:])
	clear(w.bends[(w.nodes-1)*d*d:])
	w.length, w.change, w.logDeterminant = 0, 0, 0
	product := 1.0
	for at := len(w.stages) - 1; at >= 0; at-- {
		s := &w.stages[at]
		k, results := s.kind, w.batches[s.kind.number].results
		slope, bend := w.slopes[s.node*d:][:d], w.bends[s.node*d*d:][:d*d]
		if !k.moves {
			for _, e := range k.gradient {
				slope[e.column] -= results[e.result][s.index]
			}
			for _, e := range k.curvature {
				bend[e.row*d+e.column] -= results[e.result][s.index]
				bend[e.column*d+e.row] = bend[e.row*d+e.column]
			}
			continue
		}
		n := d + k.noises
		whole := w.expand(s, results)
		for p := n - 1; p >= d; p-- {
			own, row := whole[p*(n+1):][:n+1], w.row(s, p-d)
			precision := own[p] + damping
			if !(precision > leastPrecision) {
				return false
			}
			inverse := 1 / precision
			row[p], row[n] = precision, own[n]*inverse
			for i, v := range own[:p] {
				row[i] = v * inverse
				other := whole[i*(n+1):][:n+1]
				for j, gain := range row[:i+1] {
					other[j] -= v * gain
				}
				other[n] -= v * row[n]
			}
			w.length, w.change = w.length+own[n]*row[n], w.change-own[n]*row[n]/2
			if product *= precision; product > 1e100 || product < 1e-100 {
				w.logDeterminant, product = w.logDeterminant+math.Log(product), 1
			}
		}
		for i := range d {
			slope[i] = whole[i*(n+1)+n]
			for j, v := range whole[i*(n+1):][:i+1] {
				bend[i*d+j], bend[j*d+i] = v, v
			}
		}
	}
	w.logDeterminant += math.Log(product)
	return !math.IsNaN((w.length + w.logDeterminant) * 0)
}

// expand returns the cost from a move on, as a quadratic in its states and noises. Each row has the lower half of the
// curvature, JᵀVJ and the move's own, and then the slope.
func (w *solver) expand(s *stage, results [][]float64) []float64 {
	d, k := w.states, s.kind
	n, after := d+k.noises, (s.node+1)*d
	whole, carried, pushed := w.whole[:n*(n+1)], w.carried[:n*d], w.work[:d] // carried is (VJ)ᵀ
	clear(whole)
	clear(carried)
	slope, bend, defect := w.slopes[after:][:d], w.bends[after*d:][:d*d], w.defects[after:][:d]
	var first, second float64
	for i := range d {
		var moved float64
		for j, v := range bend[i*d:][:d] {
			moved += v * defect[j]
		}
		pushed[i], first, second = slope[i]+moved, first+slope[i]*defect[i], second+moved*defect[i]
	}
	w.length, w.change = w.length+first*first+math.Abs(second), w.change+first+second/2
	for _, e := range k.jacobian {
		v, into := results[e.result][s.index], carried[e.column*d:][:d]
		for j, b := range bend[e.row*d:][:d] {
			into[j] += v * b
		}
	}
	for _, e := range k.jacobian {
		v, into := results[e.result][s.index], whole[e.column*(n+1):][:n+1]
		for j := range e.column + 1 {
			into[j] += v * carried[j*d+e.row]
		}
		into[n] += v * pushed[e.row]
	}
	for _, e := range k.gradient {
		whole[e.column*(n+1)+n] -= results[e.result][s.index]
	}
	for _, e := range k.curvature {
		whole[e.row*(n+1)+e.column] -= results[e.result][s.index]
	}
	return whole
}

// forward sets w.target to where the quadratic is least, with the multipliers that hold there.
func (w *solver) forward() {
	if w.scalar() {
		w.scalarForward()
		return
	}
	d, step, next := w.states, w.work, w.carried[:w.states]
	clear(step)
	clear(w.target.x[:d])
	clear(w.target.multipliers[:d])
	for at := range w.stages {
		s := &w.stages[at]
		if !s.kind.moves {
			continue
		}
		for j := range s.kind.noises {
			row := w.row(s, j)
			change := -row[len(row)-1]
			for i, gain := range row[:d+j] {
				change -= gain * step[i]
			}
			step[d+j], w.target.e[s.noise+j] = change, w.here.e[s.noise+j]+change
		}
		after, results := (s.node+1)*d, w.batches[s.kind.number].results
		copy(next, w.defects[after:])
		for _, e := range s.kind.jacobian {
			next[e.row] += results[e.result][s.index] * step[e.column]
		}
		for i, change := range next {
			multiplier := w.slopes[after+i]
			for j, v := range w.bends[(after+i)*d:][:d] {
				multiplier += v * next[j]
			}
			step[i], w.target.x[after+i], w.target.multipliers[after+i] = change, w.here.x[after+i]+change, multiplier
		}
	}
}
