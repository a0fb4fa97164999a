package laplace

import "math"

// Models of one state, with at most one noise in a move, are common, and their series are long. For them the loops of
// the general recursion cost several times its arithmetic. These two give the same results without them.

// scalarKind is where a kind's results are, by place. Those that are always 0 are a column of zeros.
type scalarKind struct{ lx, le, fx, fe, lxx, lex, lee []float64 }

func (w *solver) scalar() bool { return len(w.work) <= 2 && w.states == 1 && !w.general }

func (w *solver) scalarKinds() []scalarKind {
	w.scalars = w.scalars[:0]
	if len(w.zeros) < len(w.stages) {
		w.zeros = make([]float64, len(w.stages))
	}
	for number, k := range w.kinds {
		find := func(entries []entry, row, column int) []float64 {
			for _, e := range entries {
				if e.row == row && e.column == column {
					return w.batches[number].results[e.result]
				}
			}
			return w.zeros
		}
		w.scalars = append(w.scalars, scalarKind{
			find(k.gradient, 0, 0), find(k.gradient, 0, 1), find(k.jacobian, 0, 0), find(k.jacobian, 0, 1),
			find(k.curvature, 0, 0), find(k.curvature, 1, 0), find(k.curvature, 1, 1),
		})
	}
	return w.scalars
}

func (w *solver) scalarBackward(damping float64) bool {
	kinds := w.scalarKinds()
	var slope, bend, length, change, logDeterminant float64
	product := 1.0
	for at := len(w.stages) - 1; at >= 0; at-- {
		s := &w.stages[at]
		k, i := &kinds[s.kind.number], s.index
		if !s.kind.moves {
			slope, bend = slope-k.lx[i], bend-k.lxx[i]
			continue
		}
		w.slopes[s.node+1], w.bends[s.node+1] = slope, bend
		defect, fx, fe := w.defects[s.node+1], k.fx[i], k.fe[i]
		first, second, pushed := slope*defect, bend*defect*defect, slope+bend*defect
		length, change = length+first*first+math.Abs(second), change+first+second/2
		precision, cross, pull := fe*fe*bend-k.lee[i]+damping, fe*fx*bend-k.lex[i], fe*pushed-k.le[i]
		slope, bend = fx*pushed-k.lx[i], fx*fx*bend-k.lxx[i]
		if s.kind.noises == 0 {
			continue
		}
		if !(precision > leastPrecision) {
			return false
		}
		inverse := 1 / precision
		gain, offset, row := cross*inverse, pull*inverse, w.rows[s.pivot:][:3]
		row[0], row[1], row[2] = gain, precision, offset
		slope, bend, length, change = slope-cross*offset, bend-cross*gain, length+pull*offset, change-pull*offset/2
		if product *= precision; product > 1e100 || product < 1e-100 {
			logDeterminant, product = logDeterminant+math.Log(product), 1
		}
	}
	w.length, w.change, w.logDeterminant = length, change, logDeterminant+math.Log(product)
	return !math.IsNaN((w.length + w.logDeterminant) * 0)
}

func (w *solver) scalarForward() {
	var step float64
	w.target.x[0], w.target.multipliers[0] = 0, 0
	for at := range w.stages {
		s := &w.stages[at]
		if !s.kind.moves {
			continue
		}
		k, after := &w.scalars[s.kind.number], s.node+1
		next := w.defects[after] + k.fx[s.index]*step
		if s.kind.noises > 0 {
			change := -w.rows[s.pivot+2] - w.rows[s.pivot]*step
			next, w.target.e[s.noise] = next+k.fe[s.index]*change, w.here.e[s.noise]+change
		}
		step, w.target.x[after], w.target.multipliers[after] = next, w.here.x[after]+next, w.slopes[after]+w.bends[after]*next
	}
}
