// Package sde moves clouds of particles by a model's signal, draws its prior, and simulates its data.
package sde

import (
	"context"
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Steps is the number of equal steps, none longer than longest, that cover span. A longest of 0 sets no limit.
func Steps(span, longest float64) int {
	switch {
	case span <= 0:
		return 0
	case longest == 0:
		return 1
	}
	return max(1, int(math.Ceil(span/longest*(1-1e-6)))) // times that were rounded when saved add no step
}

// Signal steps n particles by dX = drift dt + noise dB: Euler–Maruyama, with the drift by Runge–Kutta if asked.
type Signal struct {
	model   *model.Model
	n       int
	pool    *parallel.Pool
	totals  []float64
	workers []worker
	failure parallel.Failure

	// Of the running pass:
	env         *expr.Env
	noise       Noise
	dt          float64
	span        *Span
	observation int
	share       float64
}

type worker struct {
	formulas             expr.Scratch
	change, slope, stage simd.Matrix
	staged               expr.Env
	_                    parallel.Apart
}

// NewTransition returns the signal of a model, for n particles.
func NewTransition(m *model.Model, n int, pool *parallel.Pool) Transition {
	return newSignal(m, n, pool)
}

func newSignal(m *model.Model, n int, pool *parallel.Pool) *Signal {
	return &Signal{model: m, n: n, pool: pool, totals: make([]float64, m.Motions), workers: make([]worker, pool.Workers())}
}

// Advance covers the leg in equal steps.
func (s *Signal) Advance(ctx context.Context, env *expr.Env, leg Leg) (Report, error) {
	gap := leg.To.Sub(leg.From)
	steps := Steps(gap, s.model.Time.Step)
	s.env = env
	simd.Fill(s.totals, gap)
	leg.Noise.Begin(s.totals)
	for step := 1; step <= steps; step++ {
		if step > 1 && ctx.Err() != nil {
			return Report{}, ctx.Err()
		}
		dt := gap / float64(steps)
		if err := s.openSpans(leg.Spans); err != nil {
			return Report{}, err
		}
		if err := s.step(env, dt, leg.Noise); err != nil {
			return Report{}, err
		}
		env.T = leg.From.Float() + float64(step)*dt
		if step == steps {
			env.T = leg.To.Float()
		}
		if err := s.extendSpans(leg.Spans, dt); err != nil {
			return Report{}, err
		}
	}
	return Report{}, nil
}

// step moves env.X on from env.T by dt. The caller advances env.T.
func (s *Signal) step(env *expr.Env, dt float64, noise Noise) error {
	s.env, s.dt, s.noise = env, dt, noise
	if s.model.Motions > 0 {
		noise.Draw(0, s.model.Motions, dt)
	}
	parallel.Ranges(cloud.Worthwhile(s.pool, 2*s.n*len(env.X)), s.n, parallel.BlockSize, s, func(s *Signal, b parallel.Block) {
		s.failure.Note(b, s.stepBlock(b))
	})
	return s.failure.Take()
}

func (s *Signal) stepBlock(b parallel.Block) error {
	w := &s.workers[b.Worker]
	w.change.Resize(len(s.env.X), b.Len())
	w.slope.Resize(len(s.env.X), b.Len())
	if err := s.drift(w.change, s.env, b.Lo, w); err != nil {
		return err
	}
	if s.model.Time.Scheme == model.RK4 {
		if err := s.rungeKutta(b, w); err != nil {
			return err
		}
	}
	if err := s.diffuse(b, w); err != nil {
		return err
	}
	for k, column := range s.env.X {
		next := w.change.Row(k)
		simd.AddScaled(next, b.Of(column), s.dt, next)
		if i := firstRunaway(next); i >= 0 {
			return runaway(s.model, k, s.env, b.Lo+i)
		}
	}
	for k, column := range s.env.X {
		copy(b.Of(column), w.change.Row(k))
		Confine(b.Of(column), &s.model.States[k])
	}
	return nil
}

func (s *Signal) drift(dst simd.Matrix, env *expr.Env, first int, w *worker) error {
	for k := range s.model.States {
		if err := Evaluate(dst.Row(k), s.model, s.model.States[k].Drift, env, first, &w.formulas); err != nil {
			return err
		}
	}
	return nil
}

// rungeKutta turns the drift in w.change into the classical fourth-order mean slope.
func (s *Signal) rungeKutta(b parallel.Block, w *worker) error {
	w.stage.Resize(len(s.env.X), b.Len())
	w.staged.X, w.staged.Inputs = w.stage.RowSlices(w.staged.X), s.env.Inputs
	copy(w.slope.Data, w.change.Data)
	for _, stage := range [...]struct{ at, weight float64 }{{0.5, 2}, {0.5, 2}, {1, 1}} {
		w.staged.T = s.env.T + stage.at*s.dt
		for k, x := range w.staged.X {
			simd.AddScaled(x, b.Of(s.env.X[k]), stage.at*s.dt, w.slope.Row(k))
			simd.Clamp(x, x, s.model.States[k].Lo, s.model.States[k].Hi)
		}
		if err := s.drift(w.slope, &w.staged, 0, w); err != nil {
			return err
		}
		simd.AddScaled(w.change.Data, w.change.Data, stage.weight, w.slope.Data)
	}
	simd.Affine(w.change.Data, w.change.Data, 1.0/6, 0)
	return nil
}

// diffuse adds noise·ΔB/Δt to w.change.
func (s *Signal) diffuse(b parallel.Block, w *worker) error {
	if s.model.Motions == 0 {
		return nil
	}
	noise, scale, perRoot := s.noise.Block(b), w.slope.Row(0), 1/math.Sqrt(s.dt)
	for k := range s.model.States {
		change := w.change.Row(k)
		for _, term := range s.model.States[k].Noise {
			if size, ok := term.Scale.Constant(); ok {
				simd.AddScaled(change, change, size*perRoot, noise.Row(term.Motion))
				continue
			}
			if err := Evaluate(scale, s.model, term.Scale, s.env, b.Lo, &w.formulas); err != nil {
				return err
			}
			simd.Mul(scale, scale, noise.Row(term.Motion))
			simd.AddScaled(change, change, perRoot, scale)
		}
	}
	return nil
}

// Confine reflects values into a state's bounds, or wraps them into its period.
func Confine(x []float64, state *model.State) {
	if state.Period > 0 {
		cloud.WrapAround(x, x, 0, state.Period)
	}
	Reflect(x, state.Lo, state.Hi)
}

// Reflect folds values into [lo, hi], as often as it takes.
func Reflect(x []float64, lo, hi float64) {
	if math.IsInf(lo, -1) && math.IsInf(hi, 1) {
		return
	}
	for i, v := range x {
		switch {
		case v < lo:
			x[i] = min(lo+fold(lo-v, hi-lo), hi)
		case v > hi:
			x[i] = max(hi-fold(v-hi, hi-lo), lo)
		}
	}
}

// fold is how far from a wall one ends after going the given distance between walls width apart.
func fold(distance, width float64) float64 {
	if distance <= width {
		return distance
	}
	return math.Abs(math.Remainder(distance, 2*width))
}
