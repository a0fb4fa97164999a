package grid

import (
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
)

// start puts the prior on a lattice.
func (f *Filter) start() error {
	if f.model.PriorSamples != nil {
		f.smoothSamples()
	} else if err := f.tabulatePrior(); err != nil {
		return err
	}
	f.density.trimFrom(&f.trial)
	f.settle()
	return nil
}

// tabulatePrior sets f.trial to p(x₁)·p(x₂ | x₁).
func (f *Filter) tabulatePrior() error {
	stateOn := [2]int{-1, -1}
	for s := range f.model.States {
		stateOn[axisOf(f.model, s)] = s
	}
	rows, rowMass := point(0), []float64{1}
	if stateOn[outer] >= 0 {
		parent, err := f.surveyPrior(stateOn[outer], 0)
		if err != nil {
			return err
		}
		f.fence(parent)
		budget := f.domain
		budget.Most = 4 * math.Sqrt(budget.Most)
		box, steps := budget.afford([2]float64{outer: f.priorSpacing(parent.scale, parent.bulk(1e-3))}, func(level float64) [2]interval {
			return [2]interval{outer: parent.extent(level)}
		})
		rows = f.domain.Limits[outer].cover(box[outer], steps[outer])
		rowMass = parent.tabulate(rows, 0)
	}
	children, err := f.surveyRows(stateOn[inner], rows, rowMass)
	if err != nil {
		return err
	}
	l := f.priorLattice(rows, rowMass, children)
	f.trial.reset(l, f.integrals.fields())
	var line []float64
	for i, child := range children {
		if child == nil {
			continue
		}
		if line == nil || child.dependent() {
			line = child.tabulate(l.Axes[inner], l.Slope*rows.node(i))
		}
		simd.Affine(l.row(f.trial.Mass, i), line, rowMass[i], 0)
	}
	return nil
}

// fence bounds a state that never moves by its prior's support, so that no tail is ever grown beyond it.
func (f *Filter) fence(s *survey) {
	if state := f.model.States[s.state]; state.Still() && state.Period == 0 && state.Prior.Continuous() {
		l := &f.domain.Limits[axisOf(f.model, s.state)]
		lo, hi := state.Prior.Support()
		lo, hi = max(lo, l.Lo), min(hi, l.Hi)
		if lo < hi {
			l.Lo, l.Hi = lo, hi
		}
	}
}

// image is a range that holds all of s once that is reflected at the bounds.
func (l limits) image(s interval) interval {
	if s.lo < l.Lo {
		s.hi = max(s.hi, 2*l.Lo-s.lo)
	}
	if s.hi > l.Hi {
		s.lo = min(s.lo, 2*l.Hi-s.hi)
	}
	return interval{max(s.lo, l.Lo), min(s.hi, l.Hi)}
}

// surveyRows surveys a state's prior given each row that has mass; the others get nil.
func (f *Filter) surveyRows(state int, rows axis, rowMass []float64) ([]*survey, error) {
	children := make([]*survey, rows.N)
	var last *survey
	var failure error
	lost := 0.0
	for i, mass := range rowMass {
		if mass < negligible*negligible {
			continue
		}
		if last == nil || last.dependent() {
			child, err := f.surveyPrior(state, rows.node(i))
			if err != nil {
				lost, failure = lost+mass, err
				continue
			}
			last = child
		}
		children[i] = last
	}
	if lost > faint {
		return nil, failure
	}
	f.fence(last)
	return children, nil
}

// priorSpacing resolves features of the given scale, within reason for a bulk of that range.
func (f *Filter) priorSpacing(scale float64, bulk interval) float64 {
	if scale == 0 && bulk.width() <= 1e-12*bulk.magnitude() {
		return 0
	}
	most := 4 * f.domain.Across
	if len(f.model.States) == 1 {
		most = f.domain.Most / 4
	}
	return min(max(scale/f.domain.perSD()/1.5, bulk.width()/most), bulk.width()/(f.domain.Across/2.5))
}

// priorLattice adds the inner axis and the slope to the rows.
func (f *Filter) priorLattice(rows axis, rowMass []float64, children []*survey) lattice {
	centres, weights := [2][]float64{make([]float64, rows.N), make([]float64, rows.N)}, make([]float64, rows.N)
	peak, scale, spread := greatest(rowMass), math.Inf(1), 0.0
	for i, child := range children {
		if child != nil {
			centres[outer][i], centres[inner][i], weights[i] = rows.node(i), child.bulk(0.25).middle(), rowMass[i]
			spread += rowMass[i] * math.Pow(child.bulk(0.16).width()/2, 2)
			if rowMass[i] > 1e-3*peak {
				scale = min(scale, child.scale)
			}
		}
	}
	extent := func(part func(*survey, float64) interval, level, slope float64) [2]interval {
		box := [2]interval{rows.span(), nowhere}
		var s interval
		var last *survey
		for i, child := range children {
			if child != nil && rowMass[i] >= level*peak {
				if child != last {
					s, last = part(child, level), child
				}
				box[inner].include(s.lo-slope*rows.node(i), s.hi-slope*rows.node(i))
			}
		}
		return box
	}
	m := momentsOf(centres, weights)
	m.variance[inner] += spread
	slope := betterSlope(0, m)
	if slope != 0 && !f.domain.allowsSlope([2]interval{{rows.node(0), rows.node(rows.N - 1)}, extent((*survey).extent, spilling, 0)[inner]}) {
		slope = 0
	}
	bulk := extent((*survey).bulk, 1e-3, slope)[inner]
	step := f.priorSpacing(scale, bulk)
	if bulk.width() <= 1e-12*math.Abs(slope)*rows.span().magnitude() {
		step = 0
	}
	limit := f.domain.limitsAt(slope)[inner]
	box, steps := f.domain.afford([2]float64{rows.Step, step}, func(level float64) [2]interval {
		return [2]interval{rows.span(), extent((*survey).extent, level, slope)[inner]}
	})
	return lattice{Axes: [2]axis{rows, limit.cover(box[inner], steps[inner])}, Slope: slope}
}

// smoothSamples sets f.trial to the prior file's samples, each drawn a little towards
// their mean and blurred, so that the mean and covariance stay as they were.
func (f *Filter) smoothSamples() {
	m, t := f.model, &f.transition
	n := len(m.PriorSamples[0])
	weights := make([]float64, n)
	simd.Fill(weights, 1)
	copy(weights, m.PriorWeights)
	simd.Affine(weights, weights, 1/simd.Sum(weights), 0)
	t.mean, t.sd, t.cross = [2][]float64{zeroed(nil, n), zeroed(nil, n)}, [2][]float64{zeroed(nil, n), zeroed(nil, n)}, zeroed(nil, n)
	for s, column := range m.PriorSamples {
		copy(t.mean[axisOf(m, s)], analytic.Unwrapped(column, weights, m.States[s].Period))
	}
	t.confine(f.domain.Limits)
	shape := momentsOf(t.mean, weights)
	width := 0.3 * math.Pow(simd.Dot(weights, weights), 1/float64(len(m.States)+4))
	shrink := math.Sqrt(1 - width*width)
	for k, x := range t.mean {
		simd.Affine(x, x, shrink, (1-shrink)*shape.mean[k])
	}
	cross := 0.0
	if shape.variance[outer] > 0 {
		cross = shape.covariance / math.Sqrt(shape.variance[outer])
	}
	sd := [2]float64{math.Sqrt(shape.variance[outer]), math.Sqrt(remainder(shape.variance[inner], cross*cross))}
	simd.Fill(t.sd[outer], width*sd[outer])
	simd.Fill(t.sd[inner], width*sd[inner])
	simd.Fill(t.cross, width*cross)
	slope := betterSlope(0, shape)
	if slope != 0 && f.domain.allowsSlope(t.extent(weights, spilling)) {
		t.tilt(slope)
	} else {
		slope, sd[inner] = 0, math.Sqrt(shape.variance[inner])
	}
	perSD := max(f.domain.perSD(), 2/width)
	box, steps := f.domain.afford([2]float64{sd[outer] / perSD, sd[inner] / perSD}, func(level float64) [2]interval {
		return t.extent(weights, level)
	})
	f.scatter(&density{lattice: lattice{Axes: [2]axis{point(0), {N: n}}}, Mass: weights, Fields: make([][]float64, f.integrals.fields())}, f.domain.cover(box, steps, slope))
}
