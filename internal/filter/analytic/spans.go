package analytic

import (
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// Spans follows the observations whose values cover a stretch of time: continuous
// ones and events. Each has a slot, whose span stays open until its next value.
type Spans struct {
	Observations []int // by slot
	// NoiseRate is the covariance that the slots' noises gain in a unit of time, row by row.
	NoiseRate []float64
	Open      OpenSpans

	model    *model.Model
	scratch  expr.Scratch
	sd, unit []float64
	column   []float64
}

// OpenSpans is the part of Spans that a checkpoint holds.
type OpenSpans struct {
	Length []float64
	// Noise is what the increments would be if they were noise alone. A continuous
	// observation's likelihood is taken relative to that.
	Noise Normal
}

// NewSpans opens a span for each continuous or event observation.
func NewSpans(m *model.Model) *Spans {
	s := &Spans{model: m}
	for j, o := range m.Observations {
		if o.Kind != model.Sampled {
			s.Observations = append(s.Observations, j)
		}
	}
	n := len(s.Observations)
	s.NoiseRate = make([]float64, n*n)
	s.sd, s.unit, s.column = make([]float64, n), make([]float64, n), make([]float64, n)
	s.Open = OpenSpans{Length: make([]float64, n), Noise: NewNormal(n)}
	return s
}

// CountSpans is the number of slots that a model needs.
func CountSpans(m *model.Model) (n int) {
	for _, o := range m.Observations {
		if o.Kind != model.Sampled {
			n++
		}
	}
	return n
}

// Slot returns an observation's slot, if it has one.
func (s *Spans) Slot(observation int) (int, bool) {
	return slices.BinarySearch(s.Observations, observation)
}

// Observation is the observation in a slot.
func (s *Spans) Observation(slot int) *model.Observation {
	return &s.model.Observations[s.Observations[slot]]
}

// Correlated reports whether the noises of two slots are.
func (s *Spans) Correlated(a, b int) bool {
	return a == b || s.model.Correlation != nil && s.model.Correlation[s.Observations[a]][s.Observations[b]] != 0
}

// Pass sets NoiseRate from the time and inputs in env, and lengthens every span by dt.
func (s *Spans) Pass(env *expr.Env, dt float64) error {
	n := len(s.Observations)
	if n == 0 {
		return nil
	}
	correlation, err := s.model.CorrelationAt(env)
	if err != nil {
		return err
	}
	for a := range n {
		s.Open.Length[a] += dt
		o := s.Observation(a)
		if o.Kind != model.Continuous {
			continue
		}
		s.sd[a] = o.Noise.Scalar(env, &s.scratch)
		if !(s.sd[a] > 0) || !Finite(s.sd[a]) {
			return BadNoise(o.Noise.Label, s.sd[a], env.T)
		}
		s.NoiseRate[a*n+a] = s.sd[a] * s.sd[a]
		for b := 0; b < a && correlation != nil; b++ {
			rate := correlation[s.Observations[a]][s.Observations[b]] * s.sd[a] * s.sd[b]
			s.NoiseRate[a*n+b], s.NoiseRate[b*n+a] = rate, rate
		}
	}
	simd.AddScaled(s.Open.Noise.Cov, s.Open.Noise.Cov, dt, s.NoiseRate)
	return nil
}

// Informs reports whether a value says something about its slot's span, and does not merely end it.
func (s *Spans) Informs(slot int, v series.Value) bool {
	return !v.Restart && s.Open.Length[slot] > 0
}

// Close ends a slot's span. For an increment it returns the log-density under noise alone.
func (s *Spans) Close(slot int, v series.Value) (logDensity float64) {
	noise := &s.Open.Noise
	if variance := noise.Row(slot)[slot]; variance > 0 && !v.Restart {
		residual := v.Y - noise.Mean[slot]
		logDensity = LogNormal(residual, variance)
		if s.model.Correlation != nil {
			clear(s.unit)
			s.unit[slot] = 1
			copy(s.column, noise.Row(slot))
			noise.Correct(s.unit, s.column, residual, variance, 0)
		}
	}
	noise.Zero(slot)
	s.Open.Length[slot] = 0
	return logDensity
}
