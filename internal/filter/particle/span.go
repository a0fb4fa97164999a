package particle

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// rateFloor, a share of the mean rate of events, lets a rate of 0 have a logarithm.
const rateFloor = 1e-3

// span is an observation's span as an update sees it. Path is then the average's excess over h now, so that the average
// follows a particle that is moved. For events it is log((average + floor)/(h + floor)), as rates are positive.
type span struct {
	*sde.Span
	floor  float64
	column int // Path's place in Filter.columns
}

// detachSpans lists the columns that an update moves, and turns the open spans' averages into excesses.
func (f *Filter) detachSpans() error {
	f.columns = append(f.columns[:0], f.env.X...)
	for j := range f.spans {
		s := &f.spans[j]
		if !s.Open {
			continue
		}
		s.column, f.columns = len(f.columns), append(f.columns, s.Path)
		if s.floor = 0; f.model.Observations[j].Kind == model.Events {
			s.floor = max(rateFloor*simd.Sum(s.Path)/float64(f.n), 1e-200)
		}
		if err := f.passOverSpan(j, 0, func(p *spanPass, path, h []float64) {
			if floor := p.span.floor; floor > 0 {
				for _, rate := range [2][]float64{path, h} {
					simd.Affine(rate, rate, 1, floor)
					simd.Log(rate, rate)
				}
			}
			simd.Sub(path, path, h)
		}); err != nil {
			return err
		}
	}
	return nil
}

// attachSpans undoes detachSpans.
func (f *Filter) attachSpans() error {
	for j := range f.spans {
		if !f.spans[j].Open {
			continue
		}
		if err := f.passOverSpan(j, 0, func(p *spanPass, path, h []float64) { p.span.addExcess(path, h, path) }); err != nil {
			return err
		}
	}
	return nil
}

// addExcess sets dst to the average of h, from h now and the excess. It overwrites h.
func (s *span) addExcess(dst, h, excess []float64) {
	if s.floor == 0 {
		simd.Add(dst, h, excess)
		return
	}
	simd.Affine(h, h, 1, s.floor)
	simd.Log(h, h)
	simd.Add(dst, h, excess)
	simd.Exp(dst, dst)
	simd.Affine(dst, dst, 1, -s.floor)
	simd.Clamp(dst, dst, 0, math.Inf(1))
}

// spanPass combines one span's Path with h at the particles.
type spanPass struct {
	observation int
	span        *span
	share       float64
	combine     func(p *spanPass, path, h []float64)
}

func (f *Filter) passOverSpan(j int, share float64, combine func(p *spanPass, path, h []float64)) error {
	f.spanPass = spanPass{j, &f.spans[j], share, combine}
	parallel.Blocks(f.pool, f.n, f, func(f *Filter, b parallel.Block) {
		p, h := &f.spanPass, f.scratch(1, b).Row(0)
		if f.failure.Note(b, f.intensity(h, p.observation, b)) {
			p.combine(p, b.Of(p.span.Path), h)
		}
	})
	return f.failure.Take()
}

// intensity sets dst to a continuous observation's h, or the rate of events, at a block's particles.
func (f *Filter) intensity(dst []float64, observation int, b parallel.Block) error {
	return sde.Intensity(dst, f.model, &f.model.Observations[observation], &f.env, b.Lo, &f.workers[b.Worker].formulas)
}

// averageIntensity is intensity's average over the observation's span, during an update.
func (f *Filter) averageIntensity(dst []float64, observation int, b parallel.Block) error {
	err := f.intensity(dst, observation, b)
	if s := &f.spans[observation]; err == nil && s.Open {
		s.addExcess(dst, dst, b.Of(s.Path))
	}
	return err
}
