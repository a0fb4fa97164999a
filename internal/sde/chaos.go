package sde

import (
	"errors"
	"math"
	"sync/atomic"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// lastVerdict spares a run, which plans several times, from flying again. Copies of a model share its States.
var lastVerdict atomic.Pointer[verdict]

type verdict struct {
	states  *model.State
	chaotic bool
}

// Chaotic reports whether a signal with no noise forgets its start.
func Chaotic(m *model.Model) bool {
	v := lastVerdict.Load()
	if v == nil || v.states != &m.States[0] {
		v = &verdict{&m.States[0], pairsPart(m)}
		lastVerdict.Store(v)
	}
	return v.chaotic
}

// pairsPart flies pairs of draws from the prior that differ in
// the twelfth digit, and looks for most of them to part by a factor that no power of the time would reach.
func pairsPart(m *model.Model) bool {
	const pairs, gap, parted, mostSteps = 8, 1e-12, 1e-3, 4000
	env := &expr.Env{X: simd.NewMatrix(len(m.States), 2*pairs).RowSlices(nil), Inputs: unremarkable(m, 0).Inputs}
	if DrawPrior(m, env, nil, NewRandom(0, Sampling), false) != nil {
		return false
	}
	sizes := simd.NewMatrix(len(m.States), pairs)
	for k, x := range env.X {
		if copy(x[pairs:], x); !m.States[k].Integer {
			simd.Affine(x[pairs:], x, 1-gap, 0)
		}
	}
	var apart [pairs]bool
	count := 0
	compare := func() {
		for k, x := range env.X {
			for i, size := range sizes.Row(k) {
				sizes.Row(k)[i] = max(size, math.Abs(x[i]))
				if difference := math.Abs(x[i] - x[pairs+i]); !apart[i] && difference > parted*sizes.Row(k)[i] {
					apart[i], count = true, count+1
				}
			}
		}
	}
	planner, carry, done := NewPlanner(m), Carry{}, errors.New("done")
	planner.Automatic, planner.Longest = !m.Ticks(), 0
	mover, ticks := stepper{equation: planner.equation}, ticker{}
	rules, _ := tickRules(m)
	steps := 0
	take := func(step Step) error {
		if mover.plan(env.X, env.Inputs, step, simd.Matrix{}) != nil || simd.FirstNonFinite(mover.change.Data) >= 0 {
			return done
		}
		mover.take(0)
		if compare(); steps >= mostSteps || 2*count > pairs {
			return done
		}
		steps++
		return nil
	}
	cloud := func() ([][]float64, []float64) { return env.X, nil }
	for t, length := 0.0, 1e-6; t < 1e12; t, length = t+length, 2*length {
		if m.Ticks() {
			length = m.Time.Step
			if take(plainStep(t, length, t+length)) != nil || ticks.tick(m, rules, env.X, Tick{T: t, Inputs: env.Inputs}, simd.Matrix{}, 0) != nil {
				break
			}
		} else if planner.Cover(Segment{From: t, To: t + length, Length: length}, &carry, env.Inputs, cloud, take) != nil {
			break
		}
	}
	return 2*count > pairs
}
