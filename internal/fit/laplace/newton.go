package laplace

import (
	"errors"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// trajectory is the states at every node, the noises, and the multipliers of the moves that lead to each node.
// Until it is the mode, a node need not be where the move before it leads: the gap is that move's defect.
type trajectory struct{ x, e, multipliers []float64 }

func (t *trajectory) resize(s *schedule) {
	t.x, t.e, t.multipliers = parallel.Resize(t.x, s.nodes*s.states), parallel.Resize(t.e, s.noises), parallel.Resize(t.multipliers, s.nodes*s.states)
}

// blend sets t to from + share·(to − from).
func (t *trajectory) blend(from, to *trajectory, share float64) {
	for _, part := range [][3][]float64{{t.x, from.x, to.x}, {t.e, from.e, to.e}, {t.multipliers, from.multipliers, to.multipliers}} {
		simd.Sub(part[0], part[2], part[1])
		simd.AddScaled(part[0], part[1], share, part[0])
	}
}

// solver finds the mode of a path by Newton's method, with the moves as constraints (sequential quadratic programming).
// That takes the derivatives of all stages at once, and is stable where following the signal from its start is not.
type solver struct {
	*schedule
	params []float64

	here, last, target trajectory
	defects, penalties []float64 // by node
	cost               float64   // −Σℓ

	quadratic
	batches []batchSpace // by kind
	cloud
}

type batchSpace struct {
	derivatives, particles *expr.Machine
	columns, results       [][]float64
}

// take returns a solver, which the caller gives back to the model's pool.
func (s *schedule) take(params []float64) *solver {
	w, ok := s.workspaces.Get().(*solver)
	if !ok {
		w = &solver{}
		for _, k := range s.kinds {
			w.batches = append(w.batches, batchSpace{
				k.derivatives.NewMachine(), k.particles.NewMachine(), make([][]float64, s.firstDatum()+s.dataWidth()), make([][]float64, k.results(s.states)),
			})
		}
	}
	w.schedule, w.params, w.defects = s, append(w.params[:0], params...), parallel.Resize(w.defects, s.nodes*s.states)
	for _, t := range []*trajectory{&w.here, &w.last, &w.target} {
		t.resize(s)
	}
	w.resize(s)
	return w
}

// evaluate works out the cost, the defects and all derivatives at w.here. It reports whether they are finite.
func (w *solver) evaluate() bool {
	d := w.states
	w.cost = 0
	clear(w.defects[:d])
	for number, k := range w.kinds {
		stages, space := w.byKind[number].places, &w.batches[number]
		if len(stages) == 0 {
			continue
		}
		gather := func(column int, from []float64, places []int32) {
			into := parallel.Resize(space.columns[column], len(places))
			for i, at := range places {
				into[i] = from[at]
			}
			space.columns[column] = into
		}
		for j := range d {
			if gather(j, w.here.x[j:], stages); k.moves {
				gather(w.firstMultiplier()+j, w.here.multipliers[d+j:], stages)
			}
		}
		for j := range k.noises {
			gather(d+j, w.here.e[j:], w.byKind[number].noises)
		}
		copy(space.columns[w.firstDatum():], w.byKind[number].data)
		for j := range space.results {
			space.results[j] = parallel.Resize(space.results[j], len(stages))
		}
		space.derivatives.Run(space.results, &expr.Env{X: space.columns, Parameters: w.params}, 0, len(stages))
		for _, result := range space.results {
			if simd.FirstNonFinite(result) >= 0 {
				return false
			}
		}
		w.cost -= simd.Sum(space.results[0])
		for j := 0; k.moves && j < d; j++ {
			for i, next := range space.results[1+j] {
				at := int(stages[i]) + d + j
				w.defects[at] = next - w.here.x[at]
			}
		}
	}
	return true
}

// raisePenalties keeps the penalty on each defect above its multiplier, and lets it fall only slowly (Powell).
func (w *solver) raisePenalties() {
	for k, multiplier := range w.target.multipliers {
		least := 1.5 * math.Abs(multiplier)
		w.penalties[k] = max(least, (least+w.penalties[k])/2)
	}
}

// merit is the cost with the penalties on the defects.
func (w *solver) merit() float64 {
	merit := w.cost
	for k, defect := range w.defects {
		merit += w.penalties[k] * math.Abs(defect)
	}
	return merit
}

var errNoMode = errors.New("the most probable path was not found")

// solve goes from w.here to the mode, and returns Laplace's approximation to the log-likelihood.
// Where the cost is not convex it damps the step, as Levenberg and Marquardt do. It ends when the squared
// length of a step, in posterior sds, is under settled.
func (w *solver) solve(mostSteps int, settled float64) (float64, error) {
	const (
		near        = 0.25
		mostDamping = 1e12
	)
	if !w.evaluate() {
		return 0, errNoMode
	}
	w.penalties = parallel.Resize(w.penalties, len(w.defects))
	clear(w.penalties)
	damping := 0.0
	for range mostSteps {
		for !w.backward(damping) {
			if damping = max(4*damping, 0.5); damping > mostDamping {
				return 0, errNoMode
			}
		}
		if damping == 0 && w.length < settled {
			return -w.cost - w.change - w.logDeterminant/2, nil
		}
		w.forward()
		before, short := 0.0, w.length < near && damping == 0
		if !short {
			w.raisePenalties()
			before = w.merit()
		}
		w.last, w.here = w.here, w.last
		share := 1.0
		for ; ; share /= 3 {
			if share < 1e-7 {
				return 0, errNoMode
			}
			if w.here.blend(&w.last, &w.target, share); w.evaluate() && (short || w.merit() <= before+1e-13*math.Abs(before)) {
				break
			}
		}
		if share < 0.02 {
			damping = max(4*damping, 0.5)
		} else if damping /= 4; damping < 0.1 {
			damping = 0
		}
	}
	return 0, errNoMode
}
