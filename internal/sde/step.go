package sde

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Step is one step of the drift and noise.
type Step struct {
	T, Dt, End float64
	// Accurate asks for the scheme of second order, in which a span gathers h at both ends. Otherwise the step is
	// Euler–Maruyama's, with the drift by time.scheme, and a span gathers h at its end.
	Accurate bool
	// Brief says that h at the end can stand for the whole step, if a span covers no other.
	Brief bool

	within [2]float64 // the times that formulas may see, so that they stay on one side of a switch
}

var anyTime = [2]float64{math.Inf(-1), math.Inf(1)}

func plainStep(t, dt, end float64) Step {
	return Step{T: t, Dt: dt, End: end, Brief: true, within: anyTime}
}

// At is the t for formulas at a share of the way through the step.
func (s Step) At(share float64) float64 {
	return min(max(s.T+share*s.Dt, s.within[0]), s.within[1])
}

// Part is the k-th of n equal parts of the step.
func (s Step) Part(k, n int) Step {
	dt := s.Dt / float64(n)
	part := s
	part.T, part.Dt = s.T+float64(k)*dt, dt
	if k < n-1 {
		part.End = s.T + float64(k+1)*dt
	}
	return part
}

// shortColumn is the number of particles under which calling a formula costs more than copying its columns.
const shortColumn = 256

// stepper takes a block of particles through one step. Its matrices have a row for each state.
type stepper struct {
	*equation
	free    bool // the particles may be beyond their bounds, and formulas see them on those
	checked bool // a formula that gives no finite value is an error
	packed  bool // the rows lie end to end, so that one call of a formula serves a run of states

	formulas                             expr.Scratch
	change                               simd.Matrix // the mean rate of change over the step, noise included
	start, stage, slope, shock, variance simd.Matrix
	rows                                 simd.Matrix
	given, started, staged               expr.Env
	step                                 Step
	_                                    parallel.Apart
}

func (s *stepper) shape(m *simd.Matrix, n int) {
	if d := len(s.model.States); s.packed {
		*m = simd.Packed(parallel.Resize(m.Data, d*n), d, n)
	} else {
		m.Resize(d, n)
	}
}

// view shapes m, and makes its rows the columns of env. Each runs on into the rows after it.
func (s *stepper) view(env *expr.Env, m *simd.Matrix, n int) {
	before := *m
	s.shape(m, n)
	env.Inputs = s.given.Inputs
	if before.Stride == m.Stride && len(before.Data) > 0 && &before.Data[0] == &m.Data[0] {
		return
	}
	env.X = env.X[:0]
	for k := range m.Rows {
		env.X = append(env.X, m.Data[k*m.Stride:])
	}
}

// load takes the particles, and returns where formulas see them at the start of the step.
func (s *stepper) load(x [][]float64, inputs []float64, step Step, stages bool) *expr.Env {
	n := len(x[0])
	s.given, s.step = expr.Env{X: x, T: step.At(0), Inputs: inputs}, step
	s.packed = n < shortColumn && 2*len(s.runs) < len(x)
	s.shape(&s.change, n)
	if !stages && !s.packed && !s.free {
		return &s.given
	}
	s.view(&s.started, &s.start, n)
	s.view(&s.staged, &s.stage, n)
	for k, column := range x {
		copy(s.start.Row(k), column)
	}
	return s.origin()
}

func (s *stepper) origin() *expr.Env {
	if s.free {
		return s.place(0, s.start)
	}
	s.started.T = s.given.T
	return &s.started
}

// place returns the particles a share of the step along a slope, within their bounds.
func (s *stepper) place(share float64, slope simd.Matrix) *expr.Env {
	simd.AddScaled(s.stage.Data, s.start.Data, share*s.step.Dt, slope.Data)
	for _, k := range s.confined {
		if state := &s.model.States[k]; state.Period == 0 {
			simd.Clamp(s.stage.Row(k), s.stage.Row(k), state.Lo, state.Hi)
		}
	}
	s.staged.T = s.step.At(share)
	return &s.staged
}

// plan sets s.change for a step from x with the standard normal numbers z. It fails only if s.checked.
//
// The accurate scheme holds the noise's rate steady over the step, and solves the ordinary equation that results by
// Runge–Kutta. The noise's factor is taken where the drift alone would be at half time, so the reading is Itô's.
func (s *stepper) plan(x [][]float64, inputs []float64, step Step, z simd.Matrix) error {
	accurate := step.Accurate && !s.constant
	stages := accurate || s.model.Time.Scheme == model.RK4
	at := s.load(x, inputs, step, stages)
	if err := s.drift(s.change, at, stages); err != nil {
		return err
	}
	switch {
	case !stages:
		return s.diffuse(at, z)
	case !accurate || s.model.Motions == 0:
		if err := s.rungeKutta(nil); err != nil {
			return err
		}
		return s.diffuse(s.origin(), z)
	case !s.additive:
		at = s.place(0.5, s.change)
	}
	s.shape(&s.shock, s.change.Cols)
	copy(s.shock.Data, s.change.Data)
	if err := s.diffuse(at, z); err != nil {
		return err
	}
	simd.Sub(s.shock.Data, s.change.Data, s.shock.Data)
	return s.rungeKutta(s.shock.Data)
}

func (s *stepper) evaluate(dst []float64, f *expr.Formula, env *expr.Env) error {
	if s.checked {
		return Evaluate(dst, s.model, f, env, 0, &s.formulas)
	}
	f.Eval(dst, env, 0, &s.formulas)
	return nil
}

// drift fills the rows of the states that move, or all of them.
func (s *stepper) drift(dst simd.Matrix, env *expr.Env, all bool) error {
	if s.packed && !s.checked {
		for _, r := range s.runs {
			s.model.States[r.lo].Drift.Eval(dst.Data[r.lo*dst.Stride:r.hi*dst.Stride], env, 0, &s.formulas)
		}
		return nil
	}
	if all && len(s.moving) < dst.Rows {
		clear(dst.Data)
	}
	for _, k := range s.moving {
		if err := s.evaluate(dst.Row(k), s.model.States[k].Drift, env); err != nil {
			return err
		}
	}
	return nil
}

// rungeKutta turns the first slope, in s.change, into the classical mean of four. Each includes the shock, if there is one.
func (s *stepper) rungeKutta(shock []float64) error {
	s.shape(&s.slope, s.change.Cols)
	last := s.change
	for _, stage := range [...]struct{ at, weight float64 }{{0.5, 2}, {0.5, 2}, {1, 1}} {
		if err := s.drift(s.slope, s.place(stage.at, last), true); err != nil {
			return err
		}
		if shock != nil {
			simd.Add(s.slope.Data, s.slope.Data, shock)
		}
		simd.AddScaled(s.change.Data, s.change.Data, stage.weight, s.slope.Data)
		last = s.slope
	}
	simd.Affine(s.change.Data, s.change.Data, 1.0/6, 0)
	return nil
}

// diffuse adds noise·ΔB/Δt to s.change. For a bounded state it also keeps the rate of the noise's variance.
func (s *stepper) diffuse(env *expr.Env, z simd.Matrix) error {
	if s.model.Motions == 0 {
		return nil
	}
	n, perRoot := s.change.Cols, 1/math.Sqrt(s.step.Dt)
	s.rows.Resize(2, n)
	scale, drift := s.rows.Row(0), s.rows.Row(1)
	for _, k := range s.moving {
		state, change, fading := &s.model.States[k], s.change.Row(k), !s.free && s.fades[k] != [2]bool{}
		var variance []float64
		if fading || s.step.Accurate && !s.free && state.Bounded() {
			s.shape(&s.variance, n)
			variance = s.variance.Row(k)
			clear(variance)
			copy(drift, change)
		}
		for _, term := range state.Noise {
			if size, ok := term.Scale.Constant(); ok {
				simd.AddScaled(change, change, size*perRoot, z.Row(term.Motion))
				simd.Affine(variance, variance, 1, size*size)
				continue
			}
			if err := s.evaluate(scale, term.Scale, env); err != nil {
				return err
			}
			simd.MulAdd(variance, scale, scale, variance)
			simd.Mul(scale, scale, z.Row(term.Motion))
			simd.AddScaled(change, change, perRoot, scale)
		}
		if fading {
			skew(change, drift, variance, s.given.X[k], s.step, state, s.fades[k])
		}
	}
	return nil
}

// fault says why the planned step cannot be taken, if it cannot. The formulas are then tried again, one by one.
func (s *stepper) fault(z simd.Matrix) error {
	limit := maxMagnitude / max(s.step.Dt, 1)
	if s.packed && firstBeyond(s.change.Data, limit) < 0 {
		return nil
	}
	for _, k := range s.moving {
		i := firstBeyond(s.change.Row(k), limit)
		if i < 0 {
			continue
		}
		s.checked = true
		err := s.plan(s.given.X, s.given.Inputs, s.step, z)
		s.checked = false
		if err != nil {
			return err
		}
		return Runaway(s.model, k, &s.given, i)
	}
	return nil
}

// dropStrays leaves out of the planned step the particles that cannot take it. The first of the block is at first.
func (s *stepper) dropStrays(z simd.Matrix, strays *Strays, first int) error {
	cause := s.fault(z)
	if cause == nil || strays == nil {
		return cause
	}
	_ = s.plan(s.given.X, s.given.Inputs, s.step, z) // fault left it half done
	limit := maxMagnitude / max(s.step.Dt, 1)
	bad := func(v float64) bool { return !(math.Abs(v) < limit) }
	for _, k := range s.moving {
		change := s.change.Row(k)
		_ = strays.Lose([]int{k}, first, change, bad, func(int) error { return cause }) // it has a state, and so is forgiven
		for i, v := range change {
			if !bad(v) {
				continue
			}
			if change[i] = 0; k < s.variance.Rows && i < s.variance.Cols {
				s.variance.Row(k)[i] = 0
			}
		}
	}
	return nil
}

// take moves the particles as planned, and keeps them within their bounds. Free particles cross those that reflect.
func (s *stepper) take(draw Draw) {
	x, dt := s.given.X, s.step.Dt
	for _, k := range s.moving {
		if state := &s.model.States[k]; s.step.Accurate && !s.free && len(state.Noise) > 0 && state.Bounded() {
			s.bounce(k, draw.Part(k))
			continue
		}
		simd.AddScaled(x[k], x[k], dt, s.change.Row(k))
	}
	for _, k := range s.confined {
		state := &s.model.States[k]
		stops := [2]float64{state.Lo, state.Hi}
		for side := range stops {
			if s.reflects(k, side) {
				stops[side] = anyTime[side]
			}
		}
		if finite(stops[0]) || finite(stops[1]) {
			simd.Clamp(x[k], x[k], stops[0], stops[1])
		}
		if !s.free || state.Period > 0 {
			Confine(x[k], state)
		}
	}
}

func (s *stepper) bounce(k int, draw Draw) {
	x, next := s.given.X[k], s.rows.Row(0)
	simd.AddScaled(next, x, s.step.Dt, s.change.Row(k))
	for side := range 2 {
		if s.reflects(k, side) {
			pushBack(next, x, s.variance.Row(k), s.step.Dt, &s.model.States[k], side, draw.Part(side))
		}
	}
	copy(x, next)
}

// Numbers is the step as a list, which StepOf reads.
func (s Step) Numbers() []float64 {
	flag := map[bool]float64{true: 1}
	return []float64{s.T, s.Dt, s.End, flag[s.Accurate], flag[s.Brief], s.within[0], s.within[1]}
}

// StepOf is the step that Numbers gave.
func StepOf(v []float64) Step { return Step{v[0], v[1], v[2], v[3] == 1, v[4] == 1, [2]float64(v[5:])} }
