// Package sde moves clouds of particles by a model's signal, draws its prior, and simulates its data.
package sde

import (
	"context"
	"errors"
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Signal moves n particles by a model's drift and noise, its ticks and its jumps.
//
// Its sources of noise are the Brownian motions, and then the random values of a tick.
type Signal struct {
	model   *model.Model
	n       int
	pool    *parallel.Pool
	planner *Planner
	rules   []rule
	totals  []float64
	workers []worker
	failure parallel.Failure
	carry   Carry // for a caller that keeps none
	flows   bool  // something happens between ticks

	look Cloud // s.cloud and s.take, bound once so that a leg allocates nothing
	next func(Step) error

	// Of the running leg:
	ctx   context.Context
	env   *expr.Env
	leg   Leg
	moves int // passes so far, which key their draws
	now   struct {
		draw        Draw
		step        Step
		segment     Segment
		jumps       jumpSpan
		dose        []rule
		span        *Span
		observation int
		share       float64
	}
}

type worker struct {
	x [][]float64
	stepper
	ticker ticker
	jumper jumper
}

// NewTransition returns the signal of a model, for n particles.
func NewTransition(m *model.Model, n int, pool *parallel.Pool) Transition {
	return newSignal(m, n, pool)
}

func newSignal(m *model.Model, n int, pool *parallel.Pool) *Signal {
	s := &Signal{model: m, n: n, pool: pool, planner: NewPlanner(m), workers: make([]worker, pool.Workers())}
	s.look, s.next = s.cloud, s.take
	rules, sources := tickRules(m)
	s.rules, s.totals = rules, make([]float64, m.Motions+sources)
	s.flows = len(s.planner.moving)+len(s.planner.pilot.integrands)+len(m.Jumps) > 0
	for k := range s.workers {
		s.workers[k].equation, s.workers[k].jumper = s.planner.equation, newJumper(m)
	}
	return s
}

// Advance makes the resets and the doses that are due, and then covers the leg from tick to tick.
func (s *Signal) Advance(ctx context.Context, env *expr.Env, leg Leg) (Report, error) {
	s.ctx, s.env, s.leg, s.moves = ctx, env, leg, 0
	if err := s.begin(); err != nil || leg.To.Sub(leg.From) <= 0 {
		return Report{}, err
	}
	for k := range s.leg.Carry.Resets(s.model) {
		clear(env.X[k])
	}
	for dose, at := range s.leg.Carry.Doses(s.model) {
		if err := s.give(dose, at); err != nil {
			return Report{}, err
		}
	}
	for segment := range s.leg.Carry.Segments(s.model, leg.From, leg.To, env.Inputs) {
		s.now.segment = segment
		if err := s.flow(); err != nil {
			return Report{}, err
		}
		if err := s.tick(); err != nil {
			return Report{}, err
		}
	}
	env.T = leg.To.Float()
	return Report{Doubts: s.planner.Doubts()}, nil
}

func (s *Signal) begin() error {
	env, leg := s.env, &s.leg
	if leg.Carry == nil && (len(s.rules) > 0 || s.model.Resets()) {
		return errors.New("the filter keeps no sde.Carry, which a signal with next or reset needs")
	}
	if leg.Carry == nil {
		s.leg.Carry = &s.carry
	}
	if !s.leg.Carry.Started {
		if err := checkWholePrior(s.model, env); err != nil {
			return err
		}
	}
	leg.Draw = leg.Draw.Part(int(math.Float64bits(leg.To.Float()) >> 1)) // so that no two legs share their jumps
	simd.Fill(s.totals[:s.model.Motions], leg.To.Sub(leg.From))
	simd.Fill(s.totals[s.model.Motions:], float64(s.leg.Carry.begin(s.model, leg.From, leg.To)))
	leg.Noise.Begin(s.totals)
	return nil
}

// proceed keys the next pass. It looks at the context only inside a leg, since a filter that stops there cannot be saved.
func (s *Signal) proceed() error {
	s.moves++
	s.now.draw = s.leg.Draw.Part(s.moves)
	if s.moves < 4 {
		return nil
	}
	return s.ctx.Err()
}

// eachBlock runs a pass that costs about so many operations a particle.
func (s *Signal) eachBlock(cost int, body func(*Signal, parallel.Block)) error {
	parallel.Ranges(cloud.Worthwhile(s.pool, cost*s.n), s.n, parallel.BlockSize, s, body)
	if err := s.failure.Take(); err != nil {
		return err
	}
	return s.leg.Strays.Replace()
}

// workerAt returns a block's worker, with the block's columns in its x.
func (s *Signal) workerAt(b parallel.Block) *worker {
	w := &s.workers[b.Worker]
	w.x = w.x[:0]
	w.ticker.strays, w.ticker.first, w.jumper.strays, w.jumper.first = s.leg.Strays, b.Lo, s.leg.Strays, b.Lo
	for _, column := range s.env.X {
		w.x = append(w.x, b.Of(column))
	}
	return w
}

func (s *Signal) cloud() (x [][]float64, weights []float64) { return s.env.X, s.leg.Weights }

// flow covers the segment. Jumps that are not coupled to anything in it happen all in one pass.
func (s *Signal) flow() error {
	segment := &s.now.segment
	if !s.flows {
		return nil
	}
	if err := s.jump(!s.planner.coupled, segment.From, segment.Length); err != nil {
		return err
	}
	return s.planner.Cover(*segment, s.leg.Carry, s.env.Inputs, s.look, s.next)
}

// take makes a step. Jumps that are coupled to it have half of its time before it and half after (Strang's splitting).
func (s *Signal) take(step Step) error {
	if err := s.jump(s.planner.coupled, step.At(0.25), step.Dt/2); err != nil {
		return err
	}
	if err := s.openSpans(step); err != nil {
		return err
	}
	if err := s.step(step); err != nil {
		return err
	}
	if err := s.extendSpans(step); err != nil {
		return err
	}
	return s.jump(s.planner.coupled, step.At(0.75), step.Dt/2)
}

// step moves the cloud by its drift and noise.
func (s *Signal) step(step Step) error {
	if err := s.proceed(); err != nil || len(s.planner.moving) == 0 {
		return err
	}
	s.now.step = step
	if s.model.Motions > 0 {
		s.leg.Noise.Draw(0, s.model.Motions, step.Dt)
	}
	return s.eachBlock(2*len(s.env.X), func(s *Signal, b parallel.Block) {
		w := s.workerAt(b)
		var z simd.Matrix
		if s.model.Motions > 0 {
			z = s.leg.Noise.Block(b)
		}
		_ = w.plan(w.x, s.env.Inputs, s.now.step, z) // it is unchecked, and fault finds what went wrong
		if s.failure.Note(b, w.dropStrays(z, s.leg.Strays, b.Lo)) {
			w.take(s.now.draw.Part(b.Index))
		}
	})
}

// tick makes the one that ends the segment, if there is one.
func (s *Signal) tick() error {
	if !s.now.segment.Ticks {
		return nil
	}
	if err := s.proceed(); err != nil {
		return err
	}
	if len(s.totals) > s.model.Motions {
		s.leg.Noise.Draw(s.model.Motions, len(s.totals), 1)
	}
	return s.eachBlock(4*len(s.rules), func(s *Signal, b parallel.Block) {
		w := s.workerAt(b)
		var z simd.Matrix
		if len(s.totals) > s.model.Motions {
			z = s.leg.Noise.Block(b)
		}
		s.failure.Note(b, w.ticker.tick(s.model, s.rules, w.x, s.now.segment.Tick, z, s.now.draw.Part(b.Index)))
	})
}

// jump lets the jumps happen for a length of time, if they are due.
func (s *Signal) jump(due bool, t, length float64) error {
	if !due || len(s.model.Jumps) == 0 || length <= 0 {
		return nil
	}
	if err := s.proceed(); err != nil {
		return err
	}
	s.now.jumps = jumpSpan{t, length, s.now.segment.Length, s.env.Inputs}
	return s.eachBlock(16, func(s *Signal, b parallel.Block) {
		w := s.workerAt(b)
		s.failure.Note(b, w.jumper.run(s.ctx, w.x, s.now.jumps, s.now.draw.Part(b.Index)))
	})
}
