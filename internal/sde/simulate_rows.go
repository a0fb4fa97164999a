package sde

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/series"
)

// finishRows completes the rows of a moment, so that a run that reads them sees the same doses, scans and resets.
func (s *Simulator) finishRows(doses []series.Dose) error {
	m, now := s.model, &s.now
	now.More = now.More[:0]
	s.inputCells(now.Inputs, s.ledger.Inputs)
	// An empty cell counts as a row of its observation, unless that has an every and the row has some other use.
	filled := func(y float64) bool { return !math.IsNaN(y) }
	bare := len(doses) == 0 && !slices.ContainsFunc(now.Inputs, filled) && !slices.ContainsFunc(now.Readings, filled)
	counts := func(j int) bool {
		o := &m.Observations[j]
		return now.HasRow && (s.schedule.isDue(j) || o.Kind != model.Sampled || o.Every == 0 || bare && !s.scansNow())
	}
	for k := range m.Scans {
		if scan := &m.Scans[k]; counts(scan.Observations[0]) {
			if err := s.scan(scan); err != nil {
				return err
			}
		}
	}
	for j, y := range now.Readings {
		if counts(j) && len(m.Observations[j].Resets) > 0 {
			s.carry.Rows = append(s.carry.Rows, j)
		}
		if now.HasRow && !math.IsNaN(y) && s.steps > 0 {
			s.ledger.Read(series.Value{Observation: j, Y: y})
		}
	}
	s.writeDoses(doses)
	return nil
}

func (s *Simulator) scansNow() bool {
	return slices.ContainsFunc(s.model.Scans, func(scan model.Scan) bool { return s.schedule.isDue(scan.Observations[0]) })
}

// inputCells gives the cells of the inputs in a row that has no dose.
func (s *Simulator) inputCells(cells, inputs []float64) {
	for k := range cells {
		cells[k] = s.model.InputAt(inputs, k, s.env.T)
		if s.model.GivesDoses(k) {
			cells[k] = math.NaN() // its value holds, as a 0 would not
			if inputs[k] == 0 || s.steps == 0 {
				cells[k] = 0
			}
		}
	}
}

// addRow returns the cells of one more row at this time, which are empty.
func (s *Simulator) addRow() (readings, inputs []float64) {
	n := len(s.model.Observations)
	row := slices.Repeat([]float64{math.NaN()}, n+len(s.model.Given))
	s.now.More = append(s.now.More, row)
	return row[:n], row[n:]
}

// writeDoses gives each dose a row with its own inputs. A lone dose shares the first row.
func (s *Simulator) writeDoses(doses []series.Dose) {
	var cells []float64
	for k, d := range doses {
		input := s.model.Doses[d.Dose].Input
		d.Inputs = s.withReadings(d.Inputs)
		s.carry.Due[len(s.carry.Due)-len(doses)+k] = d
		if k == 0 || d.Row != doses[k-1].Row {
			cells = s.now.Inputs
			if d.Row != doses[len(doses)-1].Row || k > 0 || !slices.Equal(d.Inputs[:len(cells)], s.ledger.Inputs[:len(cells)]) {
				_, cells = s.addRow()
			}
			s.inputCells(cells, d.Inputs)
		}
		cells[input] = d.Inputs[input]
	}
	if len(doses) > 0 && !slices.Equal(doses[len(doses)-1].Inputs[:len(cells)], s.ledger.Inputs[:len(cells)]) {
		_, cells = s.addRow() // a later row has changed the inputs
		s.inputCells(cells, s.ledger.Inputs)
	}
}

// withReadings returns a row's inputs, with the simulated readings behind last().
func (s *Simulator) withReadings(inputs []float64) []float64 {
	l := s.ledger.Clone()
	l.Adopt(inputs)
	return l.Inputs
}

// scan draws the rows of a scan, in a random order. The first shares the moment's own row.
func (s *Simulator) scan(scan *model.Scan) error {
	sensors := s.sensors
	detected, err := sensors.nonNegative(scan.Detected)
	if err != nil {
		return err
	}
	if detected > 1 {
		return fmt.Errorf("%w; a probability cannot be above 1", BadValue(s.model, scan.Detected.Label, scan.Detected.States(), detected, &s.env, 0))
	}
	clutter, err := sensors.nonNegative(scan.Clutter)
	if err != nil {
		return err
	}
	count := dist.PoissonQuantile(sensors.uniforms.next(), min(clutter, 2*model.MaxScanRows))
	if count >= model.MaxScanRows {
		return fmt.Errorf("%s gives a scan more than the limit of %d rows", scan.Clutter.Label, model.MaxScanRows)
	}
	rows, target := int(count), -1
	if sensors.uniforms.next() < detected {
		rows++
		target = int(sensors.uniforms.next() * float64(rows))
	}
	cells, written := make([]float64, len(scan.Columns)), 0
	for row := range rows {
		seen, err := s.drawRow(cells, scan, row == target)
		if err != nil {
			return err
		}
		if !seen {
			continue
		}
		readings := s.now.Readings
		if written++; written > 1 {
			readings, _ = s.addRow()
		}
		for k, j := range scan.Observations {
			readings[j] = cells[k]
		}
	}
	return nil
}

// drawRow draws the target's row or a false one. It reports whether the row lies within over, outside which the sensor sees nothing.
func (s *Simulator) drawRow(cells []float64, scan *model.Scan, target bool) (seen bool, err error) {
	seen = true
	for k := range cells {
		c, d := &scan.Columns[k], scan.Columns[k].Over
		if target {
			d = c.Target
		}
		j := scan.Observations[k]
		s.sensors.noise[j] = s.sensors.normals.next()
		if cells[k], err = s.sensors.sample(j, d); err != nil {
			return false, err
		}
		seen = seen && !math.IsInf(c.LogOver(cells[k], &s.env, &s.sensors.dist), -1)
	}
	return seen, nil
}
