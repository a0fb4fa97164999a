package mixture

import (
	"iter"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/islands"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/filter/sample"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/smooth"
)

// hops is how many other Gaussians each path is offered at each time.
const hops = 4

// Remember makes the filter keep its mixture at every time.
func (f *Filter) Remember(tape *smooth.Tape) { f.tape = tape }

// record keeps the mixture at the start of an interval.
func (f *Filter) record() {
	if f.tape == nil || f.plan.Kind == plan.Replay {
		return
	}
	for _, p := range f.parts {
		f.tape.Push(p.Columns()...)
		f.tape.Push(p.weights.Scores[:], p.weights.Within)
		p.Mark()
	}
}

// pop puts a part back as it was at the start of the last interval.
func (f *Filter) pop(p *part) error {
	f.tape.Pop(p.weights.Scores[:])
	f.tape.Pop(p.weights.Within)
	for _, column := range p.Columns() {
		f.tape.Pop(column)
	}
	return f.tape.Err()
}

// back is the pass back: paths that are drawn from the last posterior, and follow each Gaussian's own regression on its past.
type back struct {
	paths  []*gaussian.Paths // of each part
	points sample.Posterior
	offers []int32
	order  []float64
	picks  []int32
}

// Back takes the paths over one more interval.
func (f *Filter) Back(informed bool) (filter.Posterior, error) {
	f.diagnostics = filter.NoDiagnostics()
	f.stops++
	if f.plan.Kind == plan.Replay {
		return f.retrace()
	}
	if informed && f.back == nil {
		f.beginPaths()
	}
	for k := len(f.parts) - 1; k >= 0; k-- {
		p := f.parts[k]
		if informed {
			f.back.paths[k].Back(f.draw(forPaths, p))
		}
		if err := f.pop(p); err != nil {
			return nil, err
		}
		for hop := 0; informed && hop < hops; hop++ {
			draw := f.draw(forPaths, p).Part(-1 - hop)
			f.back.paths[k].Hop(f.back.pick(f.back.offers, p, draw), draw.Part(-1))
		}
		if informed {
			f.back.paths[k].States(f.back.points.X)
		}
	}
	f.posterior.changed()
	if !informed {
		return &f.posterior, nil
	}
	f.back.points.Changed()
	return &f.back.points, nil
}

// retrace is Back for a signal with no noise: the last particles, with their weights, are the answer at every time.
func (f *Filter) retrace() (filter.Posterior, error) {
	if f.back == nil {
		f.back = &back{}
		f.tapeStarts()
	}
	for _, p := range slices.Backward(f.parts) {
		for _, column := range p.Columns() {
			f.tape.Pop(column)
		}
	}
	f.posterior.changed()
	return &f.posterior, f.tape.Err()
}

// tapeStarts runs every part through its journal again, side by side, and keeps its points at the start of each interval.
func (f *Filter) tapeStarts() {
	var nexts []func() (*gaussian.Mixture, bool)
	for _, p := range f.parts {
		next, stop := iter.Pull(p.chain.Retrace)
		defer stop()
		nexts = append(nexts, next)
	}
	for {
		for _, next := range nexts {
			points, more := next()
			if !more {
				return
			}
			islands.StandIn(points.Failed(nil), points.Copy)
			f.tape.Push(points.Columns()...)
		}
	}
}

func (f *Filter) beginPaths() {
	n := f.plan.Settings.Particles
	b := &back{offers: make([]int32, n), order: make([]float64, n), picks: make([]int32, n),
		points: sample.Posterior{States: f.traits.States, Pool: f.pool, X: simd.NewMatrix(len(f.ofState), n).RowSlices(nil)}}
	for _, p := range f.parts {
		draw := f.draw(forDraws, p)
		b.paths = append(b.paths, p.NewPaths(b.pick(make([]int32, n), p, draw), draw.Part(-1)))
	}
	f.back = b
}

// pick draws Gaussians by their weights, in a random order.
func (b *back) pick(dst []int32, p *part, draw sde.Draw) []int32 {
	islands.Systematic(b.picks, p.weights.Pooled(), draw.Unit())
	draw.Strata(b.order)
	for i, u := range b.order {
		dst[i] = b.picks[int(math.Floor(u*float64(len(dst))))]
	}
	return dst
}
