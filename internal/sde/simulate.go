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
	Inputs   []float64   // the cells of the given inputs: their values, but an input that gives doses is filled only where it does, or is 0
	HasRow   bool        // the table of readings has a row here
	Readings []float64   // that row: a cell for each observation, NaN if it is empty
	More     [][]float64 // further rows of this time, for doses and scans: the cells of the observations, and then of the inputs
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
	ledger   *model.Ledger // has the readings behind last()
}

// NewSimulator returns a simulator for the span from start to end, or a mistake if the model does not say when to read.
func NewSimulator(m *model.Model, start, end series.Time) (*Simulator, error) {
	s := &Simulator{model: m, schedule: newSchedule(m, start, end.Sub(start)), now: Moment{
		Time: start, State: make([]float64, len(m.States)), Inputs: make([]float64, len(m.Given)), Readings: make([]float64, len(m.Observations)),
	}}
	for _, o := range m.Observations {
		if o.HasLogLik() {
			return nil, &mistake.Error{File: m.Path, Hint: "give fpf run data with --obs, or give the observation a sample in place of its loglik",
				Message: fmt.Sprintf("%s has only a loglik, from which no reading can be simulated", mistake.Quote(o.Name))}
		}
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
	s.ledger = m.NewLedger()
	s.env = expr.Env{X: make([][]float64, len(m.States)), T: start.Float(), Inputs: s.ledger.Inputs}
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
		switch {
		case err != nil:
		case !started:
			err, started = s.start(stop, emit), true
		case stop.Time == s.now.Time: // a repeated time on standard input
			s.arrive(stop)
			if len(stop.Doses) > 0 {
				err = mistake.New("at t = %v a dose is on a later row of its time; a simulation can take that only from a file", stop.Time)
			}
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
	}
	return nil
}

// start draws the prior. The first row reads nothing. It is there when the table would otherwise not show
// where a path begins, what the inputs are, or when the prior holds.
func (s *Simulator) start(stop *series.Reading, emit func(*Moment) error) error {
	s.arrive(stop)
	if err := DrawPrior(s.model, &s.env, nil, s.noise.Random, true); err != nil {
		return err
	}
	s.now.HasRow = !s.model.Time.Start.Set || len(s.model.Given) > 0 || s.Stops < 2
	for j, o := range s.model.Observations {
		s.now.Readings[j] = 0
		if o.Kind == model.Sampled {
			s.now.Readings[j] = math.NaN()
		}
		s.now.HasRow = s.now.HasRow || o.Kind == model.Continuous && o.Values == model.Path
	}
	if err := s.finishRows(stop.Doses); err != nil {
		return err
	}
	return emit(&s.now)
}

// arrive takes the inputs and the doses of a stop.
func (s *Simulator) arrive(stop *series.Reading) {
	s.ledger.Adopt(stop.Inputs)
	s.carry.Note(stop)
}

// step moves to the next moment, which is stop at the latest.
func (s *Simulator) step(ctx context.Context, stop *series.Reading) error {
	next := s.schedule.advance(stop.Time)
	dt, arrived := next.Sub(s.now.Time), next == stop.Time
	if err := s.move(ctx, next); err != nil {
		return err
	}
	s.now.Time, s.env.T, s.now.HasRow = next, next.Float(), arrived && stop.FromData
	s.ledger.Begin(s.env.T, false)
	for j := range s.model.Observations {
		kind := s.model.Observations[j].Kind
		s.now.HasRow = s.now.HasRow || s.schedule.isDue(j) || kind == model.Continuous || kind == model.Events && arrived
	}
	s.sensors.drawNoise()
	if err := s.readSpans(dt); err != nil {
		return err
	}
	var doses []series.Dose
	if arrived {
		s.arrive(stop) // spans see the inputs that held during the step, and samples the new ones
		doses = stop.Doses
	}
	if err := s.readSamples(); err != nil {
		return err
	}
	return s.finishRows(doses)
}

// move takes the state to the next moment.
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
		if o := &s.model.Observations[j]; s.schedule.isDue(j) && o.Target == nil {
			s.now.Readings[j], err = s.sensors.sample(j, o.Sample)
		}
	}
	return err
}
