package evidence

import (
	"cmp"
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// rateFloor, a share of the mean rate of events, lets a rate of 0 have a logarithm.
const rateFloor = 1e-3

// Sensors turns readings into evidence about a cloud at one time. It holds the spans that lead up to that time.
//
// Between Detach and Attach, an open span's Path is not the average of h but its excess over h now, so that the average
// follows a particle that is moved. For events it is log((average + floor)/(h + floor)), as rates are positive.
type Sensors struct {
	Model *model.Model
	Env   *expr.Env
	Pool  *parallel.Pool
	Spans []sde.Span
	// StateColumn and SpanColumn give the place of each state, and of each open span, in the ensemble that holds it.
	StateColumn, SpanColumn []int

	// Strays takes the particles at which a formula fails before any update has moved them. It may be nil.
	Strays *sde.Strays
	// Functions stand in for the formulas of some sampled observations.
	Functions map[int]Function

	gaussian Gaussian
	general  General
	supplied supplied
	floors   []float64
	workers  []worker
	failure  parallel.Failure

	// Of the running pass:
	observation int
	combine     func(floor float64, path, h []float64)
}

type worker struct {
	Scratch
	_ parallel.Apart
}

// NewSensors returns a model's sensors, over the cloud in env.
func NewSensors(m *model.Model, env *expr.Env, pool *parallel.Pool) *Sensors {
	count := len(m.Observations)
	return &Sensors{Model: m, Env: env, Pool: pool, Spans: make([]sde.Span, count), floors: make([]float64, count),
		StateColumn: make([]int, len(m.States)), SpanColumn: make([]int, count), workers: make([]worker, pool.Workers())}
}

// IsGaussian reports whether a value can be taken by Together.
func (s *Sensors) IsGaussian(v series.Value) bool {
	return s.Functions[v.Observation] == nil && IsGaussian(&s.Model.Observations[v.Observation], v)
}

// Together returns the evidence of some Gaussian values, over the ensemble that holds their states. It is valid until the next call.
func (s *Sensors) Together(e *cloud.Ensemble, values []series.Value) (Evidence, error) {
	return &s.gaussian, s.gaussian.Begin(s, e, values)
}

// Alone likewise returns the evidence of the k-th of a row's values, which is not Gaussian.
func (s *Sensors) Alone(e *cloud.Ensemble, values []series.Value, k int) (Evidence, error) {
	if s.Functions[values[k].Observation] != nil {
		return &s.supplied, s.supplied.begin(s, values[k])
	}
	batch, err := s.BatchOf(values, k)
	if err != nil {
		return nil, err
	}
	return &s.general, s.general.Begin(s, e, batch)
}

// Intensity sets dst to each particle's h, or rate of events, averaged over the observation's span.
func (s *Sensors) Intensity(dst []float64, observation int) error {
	if span := &s.Spans[observation]; span.Open {
		copy(dst, span.Path)
		return nil
	}
	return sde.Intensity(dst, s.Model, &s.Model.Observations[observation], s.Env, 0, &s.workers[0].Formulas)
}

// CheckBounded fails if an update has sent a state towards infinity.
func (s *Sensors) CheckBounded() error { return sde.CheckBounded(s.Model, s.Env, 0, s.size()) }

func (s *Sensors) size() int { return len(s.Env.X[0]) }

// scratch returns rows of the block's length, valid until that worker's next call.
func (s *Sensors) scratch(rows int, b parallel.Block) simd.Matrix {
	m := &s.workers[b.Worker].rows
	m.Resize(rows, b.Len())
	return *m
}

// Detach turns the average of an open span into an excess.
func (s *Sensors) Detach(observation int) error {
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
func (s *Sensors) Attach(observation int) error {
	return s.passOver(observation, func(floor float64, path, h []float64) {
		addExcess(h, path, floor)
		copy(path, h)
	})
}

func (s *Sensors) passOver(observation int, combine func(floor float64, path, h []float64)) error {
	s.observation, s.combine = observation, combine
	parallel.Blocks(s.Pool, s.size(), s, func(s *Sensors, b parallel.Block) {
		j, h := s.observation, s.scratch(1, b).Row(0)
		o := &s.Model.Observations[j]
		s.failure.Note(b, s.Strays.LoseIntensity(h, o, b.Lo, sde.Intensity(h, s.Model, o, s.Env, b.Lo, &s.workers[b.Worker].Formulas)))
		s.combine(s.floors[j], b.Of(s.Spans[j].Path), h)
	})
	return s.endPass()
}

// endPass returns the pass's failure, or else gives its strays their stand-ins.
func (s *Sensors) endPass() error { return cmp.Or(s.failure.Take(), s.Strays.Replace()) }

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
func (s *Sensors) averageIntensity(dst []float64, observation int, b parallel.Block) error {
	err := sde.Intensity(dst, s.Model, &s.Model.Observations[observation], s.Env, b.Lo, &s.workers[b.Worker].Formulas)
	if span := &s.Spans[observation]; span.Open {
		addExcess(dst, b.Of(span.Path), s.floors[observation])
	}
	return err
}

// columns appends the columns of some states, and of an observation's span if that is open.
func (s *Sensors) columns(dst, states []int, observation int) []int {
	for _, state := range states {
		dst = append(dst, s.StateColumn[state])
	}
	if s.Spans[observation].Open {
		dst = append(dst, s.SpanColumn[observation])
	}
	return dst
}
