package particle

import (
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/parallel"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/simd"
)

// span is the time that the next value of a continuous or event observation will cover.
//
// Over one step, that value depends on h at the step's end. Over several, it depends on the average of h along
// the particle's path, so the span opens: the average becomes one more coordinate of the cloud.
// That is exact however far apart the rows are, and needs no sight of the row to come.
type span struct {
	Length   float64
	Variance float64 // ∫ noise² dt
	Open     bool
	// Path is each particle's average of h. During an update it is the average's excess over h now, so that the average
	// follows a particle that is moved. For events that is taken between square roots, which keeps the rate positive.
	Path   []float64
	column int // Path's place in Filter.columns
}

func (s *span) restart() { s.Length, s.Variance, s.Open = 0, 0, false }

// openSpans opens those that are about to cover a second step.
func (f *Filter) openSpans() error {
	for j := range f.spans {
		if s := &f.spans[j]; s.Length > 0 && !s.Open && (f.model.Filter.Safeguards || f.model.Observations[j].Kind == model.Events) {
			s.Open, s.Path = true, parallel.Resize(s.Path, f.n)
			if err := f.passOverSpan(j, 0, func(_ *spanPass, path, h []float64) { copy(path, h) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// extendSpans adds a step that has just been taken.
func (f *Filter) extendSpans(dt float64) error {
	for j := range f.spans {
		s, o := &f.spans[j], &f.model.Observations[j]
		if o.Kind == model.Sampled {
			continue
		}
		s.Length += dt
		if o.Kind == model.Continuous {
			noise := o.Noise.Scalar(&f.env, &f.workers[0].formulas)
			s.Variance += noise * noise * dt
		}
		if !s.Open {
			continue
		}
		if err := f.passOverSpan(j, dt/s.Length, func(p *spanPass, path, h []float64) {
			simd.Sub(h, h, path)
			simd.AddScaled(path, path, p.share, h)
		}); err != nil {
			return err
		}
	}
	return nil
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
		if err := f.passOverSpan(j, 0, func(p *spanPass, path, h []float64) {
			if p.events {
				simd.Sqrt(path, path)
				simd.Sqrt(h, h)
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
		if err := f.passOverSpan(j, 0, func(p *spanPass, path, h []float64) { addExcess(path, h, path, p.events) }); err != nil {
			return err
		}
	}
	return nil
}

// addExcess sets dst to the average of h, from h now and the excess. It overwrites h.
func addExcess(dst, h, excess []float64, events bool) {
	if !events {
		simd.Add(dst, h, excess)
		return
	}
	simd.Sqrt(h, h)
	simd.Add(dst, h, excess)
	simd.Mul(dst, dst, dst)
}

// spanPass combines one span's Path with h at the particles.
type spanPass struct {
	observation int
	events      bool
	share       float64
	combine     func(p *spanPass, path, h []float64)
}

func (f *Filter) passOverSpan(j int, share float64, combine func(p *spanPass, path, h []float64)) error {
	f.spanPass = spanPass{j, f.model.Observations[j].Kind == model.Events, share, combine}
	parallel.Blocks(f.pool, f.n, f, func(f *Filter, b parallel.Block) {
		p, h := &f.spanPass, f.scratch(1, b).Row(0)
		if f.failure.Note(b, f.intensity(h, p.observation, b)) {
			p.combine(p, b.Of(f.spans[p.observation].Path), h)
		}
	})
	return f.failure.Take()
}

// intensity sets dst to a continuous observation's h, or the rate of events, at a block's particles.
func (f *Filter) intensity(dst []float64, observation int, b parallel.Block) error {
	o := &f.model.Observations[observation]
	if err := sde.Evaluate(dst, f.model, o.H, &f.env, b.Lo, &f.workers[b.Worker].formulas); err != nil || o.Kind != model.Events {
		return err
	}
	for i, rate := range dst {
		if rate < 0 {
			return sde.BadValue(f.model, o.H.Label+", which must not be negative,", o.H.States(), rate, &f.env, b.Lo+i)
		}
	}
	return nil
}

// averageIntensity is intensity's average over the observation's span, during an update.
func (f *Filter) averageIntensity(dst []float64, observation int, b parallel.Block) error {
	err := f.intensity(dst, observation, b)
	if s := &f.spans[observation]; err == nil && s.Open {
		addExcess(dst, dst, b.Of(s.Path), f.model.Observations[observation].Kind == model.Events)
	}
	return err
}
