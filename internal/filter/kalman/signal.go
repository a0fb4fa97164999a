package kalman

import (
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/reference"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// smooth is a formula with its derivatives by the states that it reads.
type smooth struct {
	*expr.Formula
	derivatives []*expr.Formula
}

func newSmooth(f *expr.Formula) smooth {
	s := smooth{Formula: f}
	for _, state := range f.States() {
		s.derivatives = append(s.derivatives, f.Derivative(state))
	}
	return s
}

// tangent returns a formula's value, and sets gradient to its derivatives.
func (f *Filter) tangent(s smooth, gradient []float64) (value float64, err error) {
	if value, err = f.value(s.Formula); err != nil {
		return 0, err
	}
	clear(gradient)
	for k, state := range s.States() {
		if gradient[state], err = f.value(s.derivatives[k]); err != nil {
			return 0, err
		}
	}
	return value, nil
}

// signal is the equation of the states and the open integrals together.
type signal struct {
	drifts           []smooth // each state's drift, then each slot's h or rate
	linear, usesTime bool
	exact            propagators

	rate                      []float64
	jacobian, noise           simd.Matrix // noise is the covariance gained in a unit of time
	loadings                  simd.Matrix // motions × states
	transition, product, work simd.Matrix
	moved, point              []float64
}

func newSignal(m *model.Model, spans *reference.Spans) signal {
	s := signal{linear: m.Linear()}
	for _, state := range m.States {
		s.drifts = append(s.drifts, newSmooth(state.Drift))
		for _, term := range state.Noise {
			s.usesTime = s.usesTime || term.Scale.UsesTime()
		}
	}
	for slot := range spans.Observations {
		o := spans.Observation(slot)
		s.drifts = append(s.drifts, newSmooth(o.H))
		s.usesTime = s.usesTime || o.Kind == model.Continuous && o.Noise.UsesTime()
	}
	for _, drift := range s.drifts {
		s.usesTime = s.usesTime || drift.UsesTime()
	}
	n := len(s.drifts)
	s.rate, s.moved, s.point = make([]float64, n), make([]float64, n), make([]float64, n)
	s.jacobian, s.noise, s.transition, s.product, s.work = square(n), square(n), square(n), square(n), square(n)
	s.loadings = simd.NewMatrix(m.Motions, len(m.States))
	return s
}

// predict moves the Gaussian from t over a step of length dt.
func (f *Filter) predict(t, dt float64) error {
	step := f.extendedStep
	if f.signal.linear {
		step = f.exactStep
	}
	if err := step(t, dt); err != nil {
		return err
	}
	f.state.Symmetrise()
	return f.tidy()
}

// exactStep solves the linear equation, with its coefficients as they are at the middle of the step.
func (f *Filter) exactStep(t, dt float64) error {
	s := &f.signal
	f.env.T = t + dt/2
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

// extendedStep follows the model's scheme, linearised about the mean: the states
// move, and then the integrals gain h at the step's end.
func (f *Filter) extendedStep(t, dt float64) error {
	s, g, states := &f.signal, &f.state, len(f.model.States)
	f.env.T = t
	f.standAt(g.Mean)
	if err := f.stateNoise(); err != nil {
		return err
	}
	if err := f.rungeKutta(t, dt); err != nil {
		return err
	}
	simd.AddScaled(g.Cov, g.Cov, dt, s.noise.Data)
	if f.env.T = t + dt; len(s.drifts) == states {
		return nil
	}
	if err := f.tidy(); err != nil {
		return err
	}
	f.standAt(g.Mean)
	clear(s.noise.Data)
	if err := f.observationNoise(dt); err != nil {
		return err
	}
	if err := f.linearise(states, len(s.drifts)); err != nil {
		return err
	}
	simd.AddScaled(g.Mean, g.Mean, dt, s.rate)
	setIdentityPlus(s.transition, dt, s.jacobian)
	f.transform(s.transition)
	simd.AddScaled(g.Cov, g.Cov, dt, s.noise.Data)
	return nil
}

// rungeKutta moves the states' mean by the drift, and their covariance by the exact derivative of that move.
func (f *Filter) rungeKutta(t, dt float64) error {
	s, g := &f.signal, &f.state
	copy(s.moved, g.Mean)
	setIdentityPlus(s.transition, 0, s.transition)
	for k, stage := range reference.Stages(f.model.Time.Scheme) {
		if k > 0 {
			simd.AddScaled(s.point, g.Mean, stage.At*dt, s.rate)
			f.standAt(s.point)
			setIdentityPlus(s.work, stage.At*dt, s.product)
		}
		f.env.T = t + stage.At*dt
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
			if s.loadings.Row(term.Motion)[i], err = f.value(term.Scale); err != nil {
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
	sandwich(simd.Matrix{Rows: n, Cols: n, Stride: n, Data: f.state.Cov}, transition, f.signal.work)
}
