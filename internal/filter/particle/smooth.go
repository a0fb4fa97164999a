package particle

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/smooth"
	"example.com/fpf/internal/update"
)

// past is what a smoothed filter needs to go back. An open span is part of the state, since its reading tells of the whole leg.
// So the columns are the states, and then a path for each observation, which is empty while its span is not open.
type past struct {
	tape *smooth.Tape

	start, end, earlier [][]float64
	weights             [][]float64 // of each part
	kind                []float64
	smoother            smooth.Cloud
	ridge               smooth.Ridge
	copier              update.Copier
}

// The kinds of leg on the tape.
const (
	legOfTime    = iota
	legOfRestart // takes no time, and drops the spans that have been read
)

// Remember starts the smoother.
func (f *Filter) Remember(tape *smooth.Tape) { f.past = &past{tape: tape} }

// columns lists the states and the paths.
func (f *Filter) columns() [][]float64 {
	columns := slices.Clone(f.env.X)
	for _, span := range f.sensors.Spans {
		if !span.Open {
			span.Path = nil
		}
		columns = append(columns, span.Path)
	}
	return columns
}

// beginLeg and endLeg put the cloud on the tape, before and after a change that keeps each particle in its place.
// The weights are those at the end, so that strays count for nothing.
func (f *Filter) beginLeg() { f.past.tape.Push(f.columns()...) }

func (f *Filter) endLeg(kind float64) {
	for _, p := range slices.Backward(f.parts) {
		f.past.tape.Push(p.cloud.Weights)
	}
	f.past.tape.Push(f.columns()...)
	f.past.tape.Push([]float64{kind})
}

// Back replaces the cloud by the one at the start of one more leg, given all the data.
func (f *Filter) Back(informed bool) (filter.Posterior, error) {
	b, count := f.past, len(f.env.X)+len(f.sensors.Spans)
	f.diagnostics.Doubts = nil
	for ended := false; !ended; {
		b.kind = b.tape.Pop(b.kind)
		b.end, b.weights, b.start = b.pop(b.end, count), b.pop(b.weights, len(f.parts)), b.pop(b.start, count)
		if err := b.tape.Err(); err != nil {
			return nil, err
		}
		f.rows++
		b.earlier = parallel.Resize(b.earlier, count)
		for k, x := range b.start {
			b.earlier[k] = append(b.earlier[k][:0], x...)
		}
		for _, p := range f.parts {
			f.goBack(p, informed)
		}
		f.setColumns(b.earlier)
		ended = b.kind[0] == legOfTime
	}
	f.summary.fresh = false
	return &f.summary, nil
}

func (b *past) pop(lists [][]float64, count int) [][]float64 {
	lists = parallel.Resize(lists, count)
	for k := range lists {
		lists[k] = b.tape.Pop(lists[k])
	}
	return lists
}

func (f *Filter) setColumns(columns [][]float64) {
	for k, x := range f.env.X {
		copy(x, columns[k])
	}
	for j, path := range columns[len(f.env.X):] {
		span := &f.sensors.Spans[j]
		span.Open, span.Path = len(path) > 0, append(span.Path[:0], path...)
	}
}

// goBack sets a part's columns in earlier. With no reading to come they stay as the filter had them.
func (f *Filter) goBack(p *part, informed bool) {
	b, e, draw := f.past, &p.cloud, f.draw(forSettling).Part(p.index)
	weights := b.weights[p.index]
	if len(weights) == 0 {
		weights = nil
	}
	p.arrange(f.sensors, true)
	e.Order = e.Order[:0]
	if !informed {
		e.Weights = slices.Clone(weights)
		return
	}
	if e.Weights != nil {
		b.copier.Resample(e, 0, draw)
	}
	later := f.columns()
	targets, predictors := f.columnsOf(p, b.start), f.columnsOf(p, b.end)
	for _, k := range p.states {
		unwrapLeg(b.start[k], b.end[k], later[k], weights, f.traits.States[k].Period)
		copy(b.earlier[k], b.start[k])
	}
	if p.locality == nil {
		f.regressBack(p, targets, predictors, later, weights)
	} else {
		f.regressLocally(p, targets, later)
	}
	for _, k := range p.states {
		f.doubtBack(p, k, weights)
		p.supports[k].confine(b.earlier[k], b.start[k], f.traits.States[k].Integer, draw.Part(k).Uniform())
	}
}

// doubtBack notes a smoothed state that lies where the filter had next to no particles, and so could only guess the way back.
func (f *Filter) doubtBack(p *part, state int, weights []float64) {
	const farthest = 5
	if len(f.diagnostics.Doubts) > 0 || f.traits.States[state].Constant || f.plan.Points.Exact || p.supports[state].whole {
		return
	}
	x := f.past.earlier[state]
	lo, hi := simd.MinMax(f.past.start[state])
	if smoothed := simd.Sum(x) / float64(len(x)); smoothed < lo || smoothed > hi {
		mean, variance := p.spread.Of(nil, f.past.start[state], weights)
		if math.Abs(smoothed-mean) > farthest*math.Sqrt(variance)+1e-9*math.Abs(mean) {
			f.diagnostics.Doubts = []warning.Warning{warning.New(warning.FarSmoothed, "later readings put %s outside the filter's cloud, so its "+
				"smoothed estimate may be off. Try more particles, or more noise in the signal", f.traits.States[state].Name)}
		}
	}
}

// columnsOf lists a part's columns that are not empty.
func (f *Filter) columnsOf(p *part, columns [][]float64) []int {
	list := slices.Clone(p.states)
	for _, j := range p.observations {
		if len(columns[len(f.env.X)+j]) > 0 {
			list = append(list, len(f.env.X)+j)
		}
	}
	return list
}

func (f *Filter) regressBack(p *part, targets, predictors []int, later [][]float64, weights []float64) {
	b := f.past
	leg := smooth.Leg{Start: choose(b.start, targets), End: choose(b.end, predictors), Weights: weights,
		Gaussian: f.plan.Points.Gaussian || f.plan.Points.Exact && !p.Weighed}
	for _, k := range targets {
		leg.Copied = append(leg.Copied, k < len(f.env.X) && p.supports[k].whole && (!f.traits.States[k].Integer || !isCount(b.start[k])))
	}
	b.smoother.Back(choose(b.earlier, targets), choose(later, predictors), leg, uint64(f.draw(forSignal).Part(p.index)))
}

// regressLocally regresses each column on the states nearest to it.
func (f *Filter) regressLocally(p *part, targets []int, later [][]float64) {
	const mostPredictors = 24
	b := f.past
	for _, k := range targets {
		if k < len(f.env.X) && f.traits.States[k].Constant {
			copy(b.earlier[k], later[k])
			continue
		}
		predictors := []int{k}
		if j := k - len(f.env.X); j >= 0 {
			predictors = f.traits.Observations[j].Reads
		}
		predictors = p.locality.Nearest(predictors, mostPredictors)
		if k >= len(f.env.X) && len(later[k]) > 0 {
			predictors = slices.Insert(predictors, 0, k)
		}
		if len(predictors) > 0 {
			b.ridge.Back(b.earlier[k], choose(b.end, predictors), choose(later, predictors))
		}
	}
}

func choose(columns [][]float64, list []int) [][]float64 {
	chosen := make([][]float64, len(list))
	for i, k := range list {
		chosen[i] = columns[k]
	}
	return chosen
}

// isCount reports whether whole numbers range widely enough to be shifted and rounded, as labels could not be.
func isCount(x []float64) bool {
	lo, hi := simd.MinMax(x)
	return hi-lo >= 12
}

// unwrapLeg cuts an angle opposite its mean at the leg's end, and gives each start the turn of its own end.
func unwrapLeg(start, end, later, weights []float64, period float64) {
	if period == 0 {
		return
	}
	mean := cloud.CircularMean(end, weights, period)
	cloud.WrapAround(end, end, mean, period)
	cloud.WrapAround(later, later, mean, period)
	simd.Sub(start, start, end)
	cloud.WrapAround(start, start, 0, period)
	simd.Add(start, start, end)
}

// confine puts smoothed values back where the state can be, judging by the filter's own. An integer is rounded up
// with the probability of its fraction, by an even sequence that begins at level.
func (t *support) confine(x, filtered []float64, integer bool, level float64) {
	r := t.Around(filtered)
	switch {
	case r.Period > 0:
		cloud.WrapAround(x, x, 0, r.Period)
	case integer:
		lo, hi := simd.MinMax(filtered)
		for i, v := range x {
			level += math.Phi
			x[i] = min(max(math.Floor(v+level-math.Floor(level)), lo), hi)
		}
	default:
		cloud.Reflect(x, r.Lo, r.Hi)
	}
}
