package grid

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// nodes evaluates the model's formulas at every node of a lattice.
type nodes struct {
	model *model.Model
	env   expr.Env
	x     [2][]float64 // the state on each axis; env.X holds these columns
	evidence.Scratch
}

// place sets the columns to the lattice's nodes, with angles within half a period of 0.
func (e *nodes) place(l *lattice) {
	for k := range e.x {
		e.x[k] = parallel.Resize(e.x[k], l.size())
	}
	first := l.row(e.x[inner], 0)
	for j := range first {
		first[j] = l.Axes[inner].node(j)
	}
	for i := l.Axes[outer].N - 1; i >= 0; i-- {
		a := l.Axes[outer].node(i)
		simd.Fill(l.row(e.x[outer], i), a)
		simd.Affine(l.row(e.x[inner], i), first, 1, l.Slope*a)
	}
	e.env.X = e.env.X[:0]
	for s, state := range e.model.States {
		e.env.X = append(e.env.X, e.x[axisOf(e.model, s)])
		if state.Period > 0 {
			cloud.WrapAround(e.env.X[s], e.env.X[s], 0, state.Period)
		}
	}
}

// eval returns a formula at every node, reusing dst.
func (e *nodes) eval(dst []float64, f *expr.Formula) []float64 {
	dst = parallel.Resize(dst, len(e.x[inner]))
	f.Eval(dst, &e.env, 0, &e.Formulas)
	return dst
}

// screen deals with values that are not finite, or are under least. The lattice
// reaches far into tails that no particle would visit, so a formula may fail on a
// faint share of the mass: those nodes get the value 0, and drop is told of them.
func (e *nodes) screen(values, mass []float64, least float64, label string, drop func(node int)) error {
	if simd.FirstNonFinite(values) < 0 {
		if lo, _ := simd.MinMax(values); lo >= least {
			return nil
		}
	}
	return e.reject(values, mass, label, func(v float64) bool { return !analytic.Finite(v) || v < least }, drop)
}

func (e *nodes) reject(values, mass []float64, label string, bad func(float64) bool, drop func(node int)) error {
	lost, heaviest, worst, at := 0.0, 0.0, math.NaN(), 0
	for n, v := range values {
		if bad(v) {
			lost += mass[n]
			if mass[n] > heaviest {
				heaviest, worst, at = mass[n], v, n
			}
			values[n] = 0
			drop(n)
		}
	}
	if lost <= faint {
		return nil
	}
	return sde.BadValue(e.model, label, nil, worst, &e.env, at)
}
