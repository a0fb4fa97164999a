package sde

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// sensors makes a model's readings of one simulated particle.
type sensors struct {
	model *model.Model
	env   *expr.Env

	normals, uniforms  draws
	factor             *mat.TriDense // Cholesky factor of the noises' correlation; nil if there is none
	independent, noise []float64     // a standard normal for each observation, drawn anew at each step
	total              []float64     // the path Z, or the mean of the count since the last row

	value, variance [1]float64
	formula         expr.Scratch
	dist            dist.Scratch
}

// draws hands out random numbers one at a time, and makes them in batches, which is much cheaper.
type draws struct {
	fill  func([]float64)
	batch [256]float64
	left  int
}

func (d *draws) next() float64 {
	if d.left == 0 {
		d.fill(d.batch[:])
		d.left = len(d.batch)
	}
	d.left--
	return d.batch[d.left]
}

func newSensors(m *model.Model, env *expr.Env, random *Random) *sensors {
	n := len(m.Observations)
	s := &sensors{model: m, env: env, normals: draws{fill: random.Normals}, uniforms: draws{fill: random.Uniforms},
		independent: make([]float64, n), noise: make([]float64, n), total: make([]float64, n)}
	return s
}

// correlate factors the correlation that is in force.
func (s *sensors) correlate() error {
	if s.model.Correlation == nil || s.factor != nil && !s.model.CorrelationVaries() {
		return nil
	}
	rows, err := s.model.CorrelationAt(s.env)
	if err != nil {
		return err
	}
	var cholesky mat.Cholesky
	cholesky.Factorize(mat.NewSymDense(len(rows), slices.Concat(rows...))) // the model has checked that it is positive definite
	s.factor = new(mat.TriDense)
	cholesky.LTo(s.factor)
	return nil
}

func (s *sensors) drawNoise() {
	for j := range s.independent {
		s.independent[j] = s.normals.next()
	}
}

// mixNoise gives the step's noise the correlation that is in force.
func (s *sensors) mixNoise() error {
	copy(s.noise, s.independent)
	if err := s.correlate(); err != nil || s.factor == nil {
		return err
	}
	for j := len(s.noise) - 1; j >= 0; j-- { // from the end, since row j reads only the first j+1
		var sum float64
		for k := range j + 1 {
			sum += s.factor.At(j, k) * s.noise[k]
		}
		s.noise[j] = sum
	}
	return nil
}

// expect adds the step of length dt that has just been taken to the mean of a count. As in the filters,
// the state at a step's end stands for all of it, unless its span is open.
func (s *sensors) expect(j int, dt float64, span *Span) error {
	rate, err := s.nonNegative(s.model.Observations[j].H)
	if span.Open {
		rate = span.Path[0]
	}
	s.total[j] += rate * dt
	return err
}

// count draws the number of events since the last call.
func (s *sensors) count(j int) (float64, error) {
	mean := s.total[j]
	s.total[j] = 0
	if _, err := s.finite(mean, s.model.Observations[j].H.Label); err != nil {
		return 0, err
	}
	return dist.PoissonQuantile(s.uniforms.next(), mean), nil
}

// continuous returns the cell for the step that has just been taken, from ΔZ = h Δt + noise ΔW.
func (s *sensors) continuous(j int, dt float64, span *Span) (float64, error) {
	o := &s.model.Observations[j]
	h, err := s.eval(o.H)
	if err != nil {
		return 0, err
	}
	noise, err := s.nonNegative(o.Noise)
	if err != nil {
		return 0, err
	}
	if span.Open {
		h, noise = span.Path[0], math.Sqrt(span.Variance/dt)
	}
	cell := h*dt + noise*math.Sqrt(dt)*s.noise[j]
	switch o.Values {
	case model.Rate:
		cell /= dt
	case model.Path:
		s.total[j] += cell
		cell = s.total[j]
	}
	return s.finite(cell, o.H.Label)
}

// sample draws a reading of observation j. A normal one takes this step's noise, which carries the correlation.
func (s *sensors) sample(j int, d *dist.Distribution) (float64, error) {
	o := &s.model.Observations[j]
	if _, _, normal := d.Normal(); normal {
		d.Moments(s.value[:], s.variance[:], s.env, 0, &s.dist)
		s.value[0] += math.Sqrt(s.variance[0]) * s.noise[j]
	} else {
		s.value[0] = s.uniforms.next()
		d.Quantile(s.value[:], s.value[:], s.env, 0, &s.dist)
	}
	if o.Period > 0 {
		s.value[0] = math.Remainder(s.value[0], o.Period)
	}
	return s.finite(s.value[0], d.Label)
}

func (s *sensors) eval(f *expr.Formula) (float64, error) {
	f.Eval(s.value[:], s.env, 0, &s.formula)
	return s.finite(s.value[0], f.Label)
}

func (s *sensors) finite(v float64, label string) (float64, error) {
	if v*0 == 0 {
		return v, nil
	}
	return v, BadValue(s.model, label, nil, v, s.env, 0)
}

func (s *sensors) nonNegative(f *expr.Formula) (float64, error) {
	v, err := s.eval(f)
	if err == nil && v < 0 {
		err = fmt.Errorf("%w; it cannot be negative", BadValue(s.model, f.Label, f.States(), v, s.env, 0))
	}
	return v, err
}
