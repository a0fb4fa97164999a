package kalman

import (
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// differentiable is a formula with its derivatives by the states that it reads.
type differentiable struct {
	*expr.Formula
	derivatives []*expr.Formula
}

func newDifferentiable(f *expr.Formula) differentiable {
	s := differentiable{Formula: f}
	for _, state := range f.States() {
		s.derivatives = append(s.derivatives, f.Derivative(state))
	}
	return s
}

// tangent returns a formula's value, and sets gradient to its derivatives.
func (f *Filter) tangent(s differentiable, gradient []float64) (value float64, err error) {
	value, err = f.value(s.Formula)
	if err != nil {
		return 0, err
	}
	clear(gradient)
	for k, state := range s.States() {
		gradient[state], err = f.value(s.derivatives[k])
		if err != nil {
			return 0, err
		}
	}
	return value, nil
}

// signal is the equation of the states and the open integrals together.
type signal struct {
	drifts           []differentiable // each state's drift, then each slot's h or rate
	linear, usesTime bool
	moves            bool // something changes between ticks
	exact            propagators

	rate                      []float64
	jacobian, noise           simd.Matrix // noise is the covariance gained in a unit of time
	loadings                  simd.Matrix // motions × states
	transition, product, work simd.Matrix
	moved, point              []float64
}

func newSignal(m *model.Model, spans *analytic.Spans) signal {
	s := signal{linear: m.LinearDiffusion(), moves: len(spans.Observations) > 0}
	for _, state := range m.States {
		s.drifts, s.moves = append(s.drifts, newDifferentiable(state.Drift)), s.moves || state.Diffuses()
		for _, term := range state.Noise {
			s.usesTime = s.usesTime || term.Scale.UsesTime()
		}
	}
	for slot := range spans.Observations {
		o := spans.Observation(slot)
		s.drifts = append(s.drifts, newDifferentiable(o.H))
		s.usesTime = s.usesTime || o.Kind == model.Continuous && o.Noise.UsesTime()
	}
	s.usesTime = s.usesTime || m.CorrelationUsesTime()
	for _, drift := range s.drifts {
		s.usesTime = s.usesTime || drift.UsesTime()
	}
	n := len(s.drifts)
	s.rate, s.moved, s.point = make([]float64, n), make([]float64, n), make([]float64, n)
	s.jacobian, s.noise, s.transition, s.product, s.work = square(n), square(n), square(n), square(n), square(n)
	s.loadings = simd.NewMatrix(m.Motions, len(m.States))
	return s
}

// predict moves the Gaussian over a step.
func (f *Filter) predict(step sde.Step) error {
	take := f.extendedStep
	if f.signal.linear {
		take = f.exactStep
	}
	if err := take(step); err != nil {
		return err
	}
	f.state.Symmetrise()
	return f.tidy()
}

// exactStep solves the linear equation, with its coefficients as they are at the middle of the step.
func (f *Filter) exactStep(step sde.Step) error {
	s, dt := &f.signal, step.Dt
	f.env.T = step.At(0.5)
	f.standAt(f.state.Mean)
	if err := f.linearise(0, len(s.drifts)); err != nil {
		return err
	}
	if err := f.stateNoise(); err != nil {
		return err
	}
	if err := f.observationNoise(dt); err != nil {
		return err
	}
	p := s.exact.over(s.jacobian, s.noise, dt)
	simd.MatVec(s.moved, p.integral, s.rate)
	simd.Add(f.state.Mean, f.state.Mean, s.moved)
	f.transform(p.transition)
	simd.Add(f.state.Cov, f.state.Cov, p.noise.Data)
	return nil
}

// extendedStep follows the step's scheme, linearised about the mean. The states gain their noise, and the integrals
// their h, at the end of a plain step. An accurate step has half of each at either end.
func (f *Filter) extendedStep(step sde.Step) error {
	s, g, last := &f.signal, &f.state, step.Dt
	f.env.T = step.At(0)
	f.standAt(g.Mean)
	if step.Accurate {
		last = step.Dt / 2
		if err := f.gather(step.At(0), step.At(0.5), last); err != nil {
			return err
		}
		if err := f.addNoise(step.At(0), last); err != nil {
			return err
		}
	} else if err := f.stateNoise(); err != nil {
		return err
	}
	if err := f.rungeKutta(step); err != nil {
		return err
	}
	if !step.Accurate {
		simd.AddScaled(g.Cov, g.Cov, last, s.noise.Data)
		return f.gather(step.At(1), step.At(1), last)
	}
	if err := f.addNoise(step.At(1), last); err != nil {
		return err
	}
	return f.gather(step.At(1), step.At(0.5), last)
}

// addNoise gives the states the noise of a length of time, as it is at t.
func (f *Filter) addNoise(t, length float64) error {
	f.env.T = t
	f.standAt(f.state.Mean)
	if err := f.stateNoise(); err != nil {
		return err
	}
	simd.AddScaled(f.state.Cov, f.state.Cov, length, f.signal.noise.Data)
	return nil
}

// gather adds a length of time to the integrals, with h as it is at t and the observations' noise at noiseTime.
func (f *Filter) gather(t, noiseTime, length float64) error {
	s, g, states := &f.signal, &f.state, len(f.model.States)
	f.env.T = noiseTime
	if len(s.drifts) == states {
		return nil
	}
	if err := f.tidy(); err != nil {
		return err
	}
	f.standAt(g.Mean)
	clear(s.noise.Data)
	if err := f.observationNoise(length); err != nil {
		return err
	}
	f.env.T = t
	if err := f.linearise(states, len(s.drifts)); err != nil {
		return err
	}
	simd.AddScaled(g.Mean, g.Mean, length, s.rate)
	setIdentityPlus(s.transition, length, s.jacobian)
	f.transform(s.transition)
	simd.AddScaled(g.Cov, g.Cov, length, s.noise.Data)
	return nil
}

// rungeKutta moves the states' mean by the drift, and their covariance by the exact derivative of that move.
func (f *Filter) rungeKutta(step sde.Step) error {
	s, g, dt := &f.signal, &f.state, step.Dt
	copy(s.moved, g.Mean)
	setIdentityPlus(s.transition, 0, s.transition)
	for k, stage := range analytic.Stages(f.model, step) {
		if k > 0 {
			simd.AddScaled(s.point, g.Mean, stage.At*dt, s.rate)
			f.standAt(s.point)
			setIdentityPlus(s.work, stage.At*dt, s.product)
		}
		f.env.T = step.At(stage.At)
		if err := f.linearise(0, len(f.model.States)); err != nil {
			return err
		}
		if k == 0 {
			copy(s.product.Data, s.jacobian.Data)
		} else {
			simd.MatMul(s.product, s.jacobian, s.work)
		}
		simd.AddScaled(s.moved, s.moved, stage.Weight*dt, s.rate)
		simd.AddScaled(s.transition.Data, s.transition.Data, stage.Weight*dt, s.product.Data)
	}
	copy(g.Mean, s.moved)
	f.transform(s.transition)
	return nil
}

// linearise evaluates the drifts from lo up to hi, with their Jacobian. The other rows are 0.
func (f *Filter) linearise(lo, hi int) (err error) {
	s := &f.signal
	clear(s.rate)
	clear(s.jacobian.Data)
	for i := lo; i < hi && err == nil; i++ {
		s.rate[i], err = f.tangent(s.drifts[i], s.jacobian.Row(i))
	}
	return err
}

// stateNoise sets the noise to σσᵀ.
func (f *Filter) stateNoise() (err error) {
	s, states := &f.signal, len(f.model.States)
	clear(s.noise.Data)
	for i, state := range f.model.States {
		for _, term := range state.Noise {
			s.loadings.Row(term.Motion)[i], err = f.value(term.Scale)
			if err != nil {
				return err
			}
		}
	}
	if s.loadings.Rows > 0 {
		simd.MatTMul(s.noise.RowRange(0, states).ColRange(0, states), s.loadings, s.loadings)
	}
	return nil
}

// observationNoise lengthens the spans, and puts their noise in its corner of the whole.
func (f *Filter) observationNoise(dt float64) error {
	if err := f.spans.Pass(&f.env, dt); err != nil {
		return err
	}
	states, slots := len(f.model.States), len(f.spans.Observations)
	for a := range slots {
		copy(f.signal.noise.Row(states + a)[states:], f.spans.NoiseRate[a*slots:][:slots])
	}
	return nil
}

// transform sets the covariance to F·P·Fᵀ.
func (f *Filter) transform(transition simd.Matrix) {
	n := len(f.state.Mean)
	f.past.Transform(transition)
	sandwich(simd.Matrix{Rows: n, Cols: n, Stride: n, Data: f.state.Cov}, transition, f.signal.work)
	if f.state.wide.Rows > 0 {
		copy(f.signal.work.Data, transition.Data)
		transpose(f.signal.work)
		f.state.transformRows(f.signal.work)
	}
}
