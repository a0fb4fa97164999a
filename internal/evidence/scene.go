package evidence

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// rateFloor, a share of the mean rate of events, lets a rate of 0 have a logarithm.
const rateFloor = 1e-3

// Scene is where evidence is evaluated: a cloud at one time, with the spans that lead up to it.
//
// Between Detach and Attach, an open span's Path is not the average of h but its excess over h now, so that the average
// follows a particle that is moved. For events it is log((average + floor)/(h + floor)), as rates are positive.
type Scene struct {
	Model *model.Model
	Env   *expr.Env
	Pool  *parallel.Pool
	Spans []sde.Span
	// StateColumn and SpanColumn give the place of each state, and of each open span, in the ensemble that holds it.
	StateColumn, SpanColumn []int

	floors  []float64
	workers []worker
	failure parallel.Failure

	// Of the running pass:
	observation int
	combine     func(floor float64, path, h []float64)
}

type worker struct {
	Scratch
	_ parallel.Apart
}

// NewScene returns the scene of a model's cloud.
func NewScene(m *model.Model, env *expr.Env, pool *parallel.Pool) *Scene {
	count := len(m.Observations)
	return &Scene{Model: m, Env: env, Pool: pool, Spans: make([]sde.Span, count), floors: make([]float64, count),
		StateColumn: make([]int, len(m.States)), SpanColumn: make([]int, count), workers: make([]worker, pool.Workers())}
}

func (s *Scene) size() int { return len(s.Env.X[0]) }

// scratch returns rows of the block's length, valid until that worker's next call.
func (s *Scene) scratch(rows int, b parallel.Block) simd.Matrix {
	m := &s.workers[b.Worker].rows
	m.Resize(rows, b.Len())
	return *m
}

// Detach turns the average of an open span into an excess.
func (s *Scene) Detach(observation int) error {
	s.floors[observation] = 0
	if s.Model.Observations[observation].Kind == model.Events {
		s.floors[observation] = max(rateFloor*simd.Sum(s.Spans[observation].Path)/float64(s.size()), 1e-200)
	}
	return s.passOver(observation, func(floor float64, path, h []float64) {
		if floor > 0 {
			logAbove(path, floor)
			logAbove(h, floor)
		}
		simd.Sub(path, path, h)
	})
}

// Attach undoes Detach.
func (s *Scene) Attach(observation int) error {
	return s.passOver(observation, func(floor float64, path, h []float64) {
		addExcess(h, path, floor)
		copy(path, h)
	})
}

func (s *Scene) passOver(observation int, combine func(floor float64, path, h []float64)) error {
	s.observation, s.combine = observation, combine
	parallel.Blocks(s.Pool, s.size(), s, func(s *Scene, b parallel.Block) {
		j, h := s.observation, s.scratch(1, b).Row(0)
		s.failure.Note(b, sde.Intensity(h, s.Model, &s.Model.Observations[j], s.Env, b.Lo, &s.workers[b.Worker].Formulas))
		s.combine(s.floors[j], b.Of(s.Spans[j].Path), h)
	})
	return s.failure.Take()
}

func logAbove(x []float64, floor float64) {
	simd.Affine(x, x, 1, floor)
	simd.Log(x, x)
}

// addExcess turns h now into its average.
func addExcess(h, excess []float64, floor float64) {
	if floor == 0 {
		simd.Add(h, h, excess)
		return
	}
	logAbove(h, floor)
	simd.Add(h, h, excess)
	simd.Exp(h, h)
	simd.Affine(h, h, 1, -floor)
	simd.Clamp(h, h, 0, math.Inf(1))
}

// averageIntensity sets dst to the average over its span of an observation's h, or of its rate of events.
// It fills dst even if it fails.
func (s *Scene) averageIntensity(dst []float64, observation int, b parallel.Block) error {
	err := sde.Intensity(dst, s.Model, &s.Model.Observations[observation], s.Env, b.Lo, &s.workers[b.Worker].Formulas)
	if span := &s.Spans[observation]; span.Open {
		addExcess(dst, b.Of(span.Path), s.floors[observation])
	}
	return err
}

// columns appends the columns of some states, and of an observation's span if that is open.
func (s *Scene) columns(dst, states []int, observation int) []int {
	for _, state := range states {
		dst = append(dst, s.StateColumn[state])
	}
	if s.Spans[observation].Open {
		dst = append(dst, s.SpanColumn[observation])
	}
	return dst
}
