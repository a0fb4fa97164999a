package sde

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Span is the time that the next value of a continuous or event observation will cover.
//
// Over one brief step, that value depends on h at the step's end. Over several, it depends on the average of h along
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

// LoseIntensity marks the strays among the values for which Intensity gave an error.
func (s *Strays) LoseIntensity(h []float64, o *model.Observation, first int, err error) error {
	bad := notFinite
	if o.Kind == model.Events {
		bad = notARate
	}
	if err == nil {
		return nil
	}
	return s.Lose(o.H.States(), first, h, bad, func(int) error { return err })
}

// openSpans opens those that h at the end of the coming step cannot stand for. An accurate step gathers h at its start too.
func (s *Signal) openSpans(step Step) error {
	for j := range s.leg.Spans {
		span, kind := &s.leg.Spans[j], s.model.Observations[j].Kind
		textbook := !s.model.Filter.Safeguards && kind == model.Continuous && !s.planner.discrete
		share := step.Dt / (2*span.Length + step.Dt)
		switch {
		case kind == model.Sampled, span.Open && !step.Accurate:
			continue
		case span.Open:
		case textbook, span.Length == 0 && step.Brief:
			continue
		default:
			span.Open, span.Path, share = true, parallel.Resize(span.Path, s.n), 1
		}
		s.env.T = step.At(0)
		if err := s.average(span, j, share); err != nil {
			return err
		}
	}
	return nil
}

// extendSpans adds a step that has just been taken.
func (s *Signal) extendSpans(step Step) error {
	weight := step.Dt
	s.env.T = step.End
	if step.Accurate {
		weight, s.env.T = step.Dt/2, step.At(1)
	}
	for j := range s.leg.Spans {
		span, o := &s.leg.Spans[j], &s.model.Observations[j]
		if o.Kind == model.Sampled {
			continue
		}
		span.Length += step.Dt
		if o.Kind == model.Continuous {
			noise := s.readingNoise(o, step)
			span.Variance += noise * noise * step.Dt
		}
		if !span.Open {
			continue
		}
		if err := s.average(span, j, weight/span.Length); err != nil {
			return err
		}
	}
	return nil
}

// readingNoise is that of a continuous observation over a step that has just been taken.
func (s *Signal) readingNoise(o *model.Observation, step Step) float64 {
	env := expr.Env{T: step.End, Inputs: s.env.Inputs}
	if step.Accurate {
		env.T = step.At(0.5)
	}
	return o.Noise.Scalar(&env, &s.workers[0].formulas)
}

// average gives h, where the particles now stand, a share in a span's path.
func (s *Signal) average(span *Span, observation int, share float64) error {
	s.now.span, s.now.observation, s.now.share = span, observation, share
	return s.eachBlock(2, func(s *Signal, b parallel.Block) {
		w, path := &s.workers[b.Worker], b.Of(s.now.span.Path)
		w.rows.Resize(1, b.Len())
		h := w.rows.Row(0)
		o := &s.model.Observations[s.now.observation]
		s.failure.Note(b, s.leg.Strays.LoseIntensity(h, o, b.Lo, Intensity(h, s.model, o, s.env, b.Lo, &w.formulas)))
		if s.now.share == 1 {
			copy(path, h)
			return
		}
		simd.Sub(h, h, path)
		simd.AddScaled(path, path, s.now.share, h)
	})
}
