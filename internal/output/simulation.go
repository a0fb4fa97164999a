package output

import (
	"cmp"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// Simulation writes truth.csv and observations.csv.
type Simulation struct {
	stamp               stamp
	inputs              []model.Input
	truth, observations *CSV
}

// NewSimulation starts both tables. Folder.Create serves as create.
func NewSimulation(create func(name string, header ...string) (*CSV, error), m *model.Model, calendar Calendar) (s *Simulation, err error) {
	s = &Simulation{inputs: m.Given, stamp: stamp{calendar: calendar}}
	s.truth, err = create(TruthFile, s.stamp.header(m.StateNames()...)...)
	if err != nil {
		return nil, err
	}
	s.observations, err = create(ObservationsFile, s.stamp.header(append(m.ObservationNames(), m.InputNames()...)...)...)
	return s, err
}

// Write adds a row of truth and, if anything was observed, a row of readings.
func (s *Simulation) Write(at *sde.Moment) error {
	s.stamp.set(at.Time)
	s.truth.Raw(s.stamp.cells)
	s.truth.Number(at.State...)
	s.truth.endRow()
	if at.HasRow {
		s.writeRow(at.Readings, at.Inputs)
	}
	for _, row := range at.More {
		s.writeRow(row[:len(at.Readings)], row[len(at.Readings):])
	}
	return cmp.Or(s.truth.err, s.observations.err)
}

func (s *Simulation) writeRow(readings, inputs []float64) {
	s.observations.Raw(s.stamp.cells)
	s.observations.Number(readings...)
	for k, u := range inputs {
		if levels := s.inputs[k].Levels; levels != nil && u >= 1 {
			s.observations.Text(levels[int(u)-1])
		} else {
			s.observations.Number(u)
		}
	}
	s.observations.endRow()
}

// Flush writes out the rows so far.
func (s *Simulation) Flush() error {
	return cmp.Or(s.truth.Flush(), s.observations.Flush())
}
