package sde

import (
	"context"
	"fmt"
	"math"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// maxSimulatedRows keeps a slip in time.step or every from filling the disk.
const maxSimulatedRows = 1e9

// Moment is a simulation at the start, or at the end of one of its steps.
type Moment struct {
	Time     series.Time
	State    []float64
	Inputs   []float64 // in force from Time on
	HasRow   bool      // the table of readings has a row here
	Readings []float64 // that row: a cell for each observation, NaN if it is empty
}

// Simulator draws one path of a model's signal, and readings of it. The result depends on the seed and on
// the model's equations and times, and on nothing that belongs to the filter.
type Simulator struct {
	Stops    float64           // at most this many moments, apart from changes of the inputs
	Warnings []warning.Warning // about the steps taken so far

	model    *model.Model
	signal   *Signal
	noise    Balanced
	carry    Carry
	spans    []Span // of the last step, if its parts are chosen automatically
	steps    uint64
	sensors  *sensors
	schedule schedule
	env      expr.Env // its cloud is the one particle in now.State
	now      Moment
}

// NewSimulator returns a simulator for the span from start to end, or a mistake if the model does not say when to read.
func NewSimulator(m *model.Model, start, end series.Time) (*Simulator, error) {
	s := &Simulator{model: m, schedule: newSchedule(m, start, end.Sub(start)), now: Moment{
		Time: start, State: make([]float64, len(m.States)), Inputs: make([]float64, len(m.Inputs)), Readings: make([]float64, len(m.Observations)),
	}}
	for _, o := range m.Observations {
		if m.Time.Step == 0 && o.Every == 0 && o.Kind == model.Sampled {
			return nil, &mistake.Error{File: m.Path, Hint: "give the observation every, or give time.step a number, as in --set time.step=0.01",
				Message: fmt.Sprintf("a simulation must know how often to read %s, and time.step is auto", mistake.Quote(o.Name))}
		}
	}
	s.Stops = s.schedule.count(end.Sub(start))
	if s.Stops > maxSimulatedRows {
		return nil, &mistake.Error{File: m.Path, Hint: "make time.step or every longer",
			Message: fmt.Sprintf("the simulation would have %.3g rows, and the limit is %g", s.Stops, maxSimulatedRows)}
	}
	s.env = expr.Env{X: make([][]float64, len(m.States)), T: start.Float(), Inputs: s.now.Inputs}
	for i := range s.env.X {
		s.env.X[i] = s.now.State[i : i+1 : i+1]
	}
	signal := *m
	signal.Filter = model.Filter{Safeguards: true}
	s.signal, s.noise = newSignal(&signal, 1, nil), Balanced{Random: NewRandom(m.Seed, TrueSignal), X: s.env.X}
	s.spans = make([]Span, len(m.Observations))
	s.sensors = newSensors(m, &s.env, NewRandom(m.Seed, ObservationNoise))
	return s, nil
}

// Run gives each moment to emit, which must not keep it. The stops are the start, each row of inputs, and the end;
// between them the signal steps to every multiple of time.step and of each observation's every.
func (s *Simulator) Run(ctx context.Context, stops series.Source, emit func(*Moment) error) error {
	started := false
	for stop, err := range stops.All() {
		if err == nil && !started {
			err, started = s.start(stop, emit), true
		}
		for err == nil && s.now.Time.Compare(stop.Time) < 0 {
			err = s.step(ctx, stop)
			if err == nil {
				err = emit(&s.now)
			}
		}
		if err != nil {
			return err
		}
		copy(s.now.Inputs, stop.Inputs) // a repeated time on standard input has taken no step
	}
	return nil
}

// start draws the prior. The first row reads nothing. It is there when the table would otherwise not show
// where a path begins, what the inputs are, or when the prior holds.
func (s *Simulator) start(stop *series.Reading, emit func(*Moment) error) error {
	copy(s.now.Inputs, stop.Inputs)
	if err := DrawPrior(s.model, &s.env, nil, s.noise.Random, true); err != nil {
		return err
	}
	s.now.HasRow = !s.model.Time.Start.Set || len(s.model.Inputs) > 0 || s.Stops < 2
	for j, o := range s.model.Observations {
		s.now.Readings[j] = 0
		if o.Kind == model.Sampled {
			s.now.Readings[j] = math.NaN()
		}
		s.now.HasRow = s.now.HasRow || o.Kind == model.Continuous && o.Values == model.Path
	}
	return emit(&s.now)
}

// step moves to the next moment, which is stop at the latest.
func (s *Simulator) step(ctx context.Context, stop *series.Reading) error {
	next := s.schedule.advance(stop.Time)
	dt, arrived := next.Sub(s.now.Time), next == stop.Time
	if err := s.move(ctx, next); err != nil {
		return err
	}
	s.now.Time, s.env.T, s.now.HasRow = next, next.Float(), arrived && stop.FromData
	for j := range s.model.Observations {
		kind := s.model.Observations[j].Kind
		s.now.HasRow = s.now.HasRow || s.schedule.isDue(j) || kind == model.Continuous || kind == model.Events && arrived
	}
	s.sensors.drawNoise()
	if err := s.readSpans(dt); err != nil {
		return err
	}
	if arrived {
		copy(s.now.Inputs, stop.Inputs) // spans see the inputs that held during the step, and samples the new ones
	}
	return s.readSamples()
}

// move takes the state to the next moment. Every row of the table is a row of each observation, and so resets its states.
func (s *Simulator) move(ctx context.Context, next series.Time) error {
	s.steps++
	leg := Leg{From: s.now.Time, To: next, Noise: &s.noise, Draw: s.noise.Random.Keyed(s.steps), Spans: s.spans, Carry: &s.carry}
	if !s.signal.planner.Automatic {
		s.signal.ctx, s.signal.env, s.signal.leg = ctx, &s.env, leg
		step := plainStep(s.env.T, next.Sub(leg.From), next.Float())
		s.signal.planner.auditAhead(&s.carry, step, s.env.Inputs, s.signal.look)
		s.doubt(s.signal.planner.Doubts())
		return s.signal.step(step)
	}
	for j := range s.spans {
		s.spans[j].Restart()
		if s.now.HasRow && len(s.model.Observations[j].Resets) > 0 {
			s.carry.Rows = append(s.carry.Rows, j)
		}
	}
	report, err := s.signal.Advance(ctx, &s.env, leg)
	s.doubt(report.Doubts)
	return err
}

func (s *Simulator) doubt(doubts []warning.Warning) {
	for _, d := range doubts {
		s.Warnings = append(s.Warnings, warning.New(d.Kind, "at t = %s, %s", s.now.Time, d.Text))
	}
}

// readSpans fills the cells of continuous and event observations. They are in every row, since an empty one would break the span.
func (s *Simulator) readSpans(dt float64) error {
	err := s.sensors.mixNoise()
	for j := 0; j < len(s.now.Readings) && err == nil; j++ {
		switch s.model.Observations[j].Kind {
		case model.Continuous:
			s.now.Readings[j], err = s.sensors.continuous(j, dt, &s.spans[j])
		case model.Events:
			err = s.sensors.expect(j, dt, &s.spans[j])
			if err == nil && s.now.HasRow {
				s.now.Readings[j], err = s.sensors.count(j)
			}
		}
	}
	return err
}

func (s *Simulator) readSamples() error {
	err := s.sensors.mixNoise()
	for j := 0; j < len(s.now.Readings) && err == nil; j++ {
		if s.model.Observations[j].Kind != model.Sampled {
			continue
		}
		s.now.Readings[j] = math.NaN()
		if s.schedule.isDue(j) {
			s.now.Readings[j], err = s.sensors.sample(j)
		}
	}
	return err
}
