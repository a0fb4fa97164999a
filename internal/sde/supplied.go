package sde

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Dynamics is a signal written in Go. It moves the columns x, in place, from one time to a later one.
type Dynamics func(x [][]float64, from, to float64, random *rand.Rand) error

// supplied is the Transition of a Dynamics. The model still gives the bounds, the resets and what the spans gather.
type supplied struct {
	*Signal
	dynamics Dynamics
	source   rand.PCGSource
	random   *rand.Rand
	x        [][]float64 // the function's own list of the columns
}

// NewSupplied returns the transition of n particles by a function, in place of the model's signal.
func NewSupplied(m *model.Model, n int, pool *parallel.Pool, dynamics Dynamics) Transition {
	s := &supplied{Signal: newSignal(m, n, pool), dynamics: dynamics}
	s.random = rand.New(&s.source)
	return s
}

// Advance calls the function once, or once for each time.step if a span must gather h on the way.
func (s *supplied) Advance(ctx context.Context, env *expr.Env, leg Leg) (Report, error) {
	length := leg.To.Sub(leg.From)
	if length <= 0 {
		return Report{}, nil
	}
	s.ctx, s.env, s.leg, s.source = ctx, env, leg, leg.Draw.source()
	for k := range leg.Carry.Resets(s.model) {
		clear(env.X[k])
	}
	steps := 1
	if s.model.Time.Step > 0 && slices.ContainsFunc(s.model.Observations, func(o model.Observation) bool { return o.Kind != model.Sampled }) {
		steps = int(min(max(1, math.Ceil(length/s.model.Time.Step-tickSlack)), math.MaxInt32))
	}
	whole := Segment{From: leg.From.Float(), To: leg.To.Float(), Length: length}.Whole()
	for k := range steps {
		if err := s.take(whole.Part(k, steps)); err != nil {
			return Report{}, err
		}
	}
	env.T = whole.End
	return Report{}, nil
}

func (s *supplied) take(step Step) error {
	if err := cmp.Or(s.ctx.Err(), s.openSpans(step)); err != nil {
		return err
	}
	s.x = append(s.x[:0], s.env.X...)
	if err := s.dynamics(s.x, step.T, step.End, s.random); err != nil {
		return fmt.Errorf("from t = %s to %s, the dynamics failed: %w", TimeText(step.T), TimeText(step.End), err)
	}
	s.env.T = step.End
	for k, column := range s.env.X {
		if len(s.x[k]) != len(column) {
			return fmt.Errorf("at t = %s, the dynamics left %d values of %s for %d particles", TimeText(step.End), len(s.x[k]), s.model.States[k].Name, len(column))
		}
		if &s.x[k][0] != &column[0] { // the function put another slice there, which may be another state's
			s.x[k] = slices.Clone(s.x[k])
		}
	}
	for k, column := range s.env.X {
		state := &s.model.States[k]
		copy(column, s.x[k])
		i := firstRunaway(column)
		if i < 0 && state.Integer {
			i = slices.IndexFunc(column, func(v float64) bool { return v != math.Round(v) })
		}
		if i >= 0 {
			return BadValue(s.model, "the dynamics of "+state.Name, nil, column[i], s.env, i)
		}
		Confine(column, state)
	}
	return s.extendSpans(step)
}
