package sde

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Span is the time that the next value of a continuous or event observation will cover.
//
// Over one step, that value depends on h at the step's end. Over several, it depends on the average of h along
// the particle's path, so the span opens: the average becomes one more coordinate of the cloud.
// That is exact however far apart the rows are, and needs no sight of the row to come.
type Span struct {
	Length   float64
	Variance float64 // ∫ noise² dt
	Open     bool
	Path     []float64 // each particle's average of h, if the span is open
}

// Restart empties the span.
func (s *Span) Restart() { s.Length, s.Variance, s.Open = 0, 0, false }

// Intensity sets dst to a continuous observation's h, or the rate of events, from particle first on.
func Intensity(dst []float64, m *model.Model, o *model.Observation, env *expr.Env, first int, scratch *expr.Scratch) error {
	if err := Evaluate(dst, m, o.H, env, first, scratch); err != nil || o.Kind != model.Events {
		return err
	}
	for i, rate := range dst {
		if rate < 0 {
			return BadValue(m, o.H.Label+", which must not be negative,", o.H.States(), rate, env, first+i)
		}
	}
	return nil
}

// openSpans opens those that are about to cover a second step.
func (s *Signal) openSpans(spans []Span) error {
	for j := range spans {
		span := &spans[j]
		if span.Length == 0 || span.Open || !s.model.Filter.Safeguards && s.model.Observations[j].Kind != model.Events {
			continue
		}
		span.Open, span.Path = true, parallel.Resize(span.Path, s.n)
		if err := s.average(span, j, 1); err != nil {
			return err
		}
	}
	return nil
}

// extendSpans adds a step that has just been taken.
func (s *Signal) extendSpans(spans []Span, dt float64) error {
	for j := range spans {
		span, o := &spans[j], &s.model.Observations[j]
		if o.Kind == model.Sampled {
			continue
		}
		span.Length += dt
		if o.Kind == model.Continuous {
			noise := o.Noise.Scalar(s.env, &s.workers[0].formulas)
			span.Variance += noise * noise * dt
		}
		if !span.Open {
			continue
		}
		if err := s.average(span, j, dt/span.Length); err != nil {
			return err
		}
	}
	return nil
}

// average gives h, where the particles now stand, a share in a span's path.
func (s *Signal) average(span *Span, observation int, share float64) error {
	s.span, s.observation, s.share = span, observation, share
	parallel.Blocks(s.pool, s.n, s, func(s *Signal, b parallel.Block) {
		w, path := &s.workers[b.Worker], b.Of(s.span.Path)
		w.slope.Resize(1, b.Len())
		h := w.slope.Row(0)
		s.failure.Note(b, Intensity(h, s.model, &s.model.Observations[s.observation], s.env, b.Lo, &w.formulas))
		if s.share == 1 {
			copy(path, h)
			return
		}
		simd.Sub(h, h, path)
		simd.AddScaled(path, path, s.share, h)
	})
	return s.failure.Take()
}
