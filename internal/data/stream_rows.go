package data

import (
	"maps"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// fill puts the rows of one time into a reading.
func (s *Stream) fill(row *series.Reading, rows []map[string]float64) error {
	s.ledger, s.spans, s.scanned = s.ledger.Clone(), slices.Clone(s.spans), slices.Clone(s.scanned)
	s.ledger.Begin(row.Time.Float(), row.Repeat)
	if !row.Repeat {
		s.scanned = nil
	}
	made := len(s.scanned)
	for _, cells := range rows {
		from := len(row.Values)
		read, err := s.takeInputs(cells)
		if err == nil {
			err = s.takeReadings(row, cells, read, s.scanned[:made])
		}
		if err != nil {
			return err
		}
		if len(rows) > 1 {
			s.keepOwnInputs(row.Values[from:])
		}
	}
	if err := s.checkInputs(); err != nil {
		return err
	}
	for k, v := range row.Values {
		if v.Inputs != nil && slices.Equal(*v.Inputs, s.ledger.Inputs) {
			row.Values[k].Inputs = nil
		}
	}
	row.Values = s.ledger.Close(row.Values)
	row.Inputs, row.Doses = s.ledger.Inputs, s.ledger.Doses
	slices.SortStableFunc(row.Values, func(a, b series.Value) int { return a.Observation - b.Observation })
	return nil
}

// keepOwnInputs lets the sampled values of a row see its inputs, whatever later rows make of them.
func (s *Stream) keepOwnInputs(values []series.Value) {
	own := slices.Clone(s.ledger.Inputs)
	for k, v := range values {
		if len(s.targets[v.Observation].needs) > 0 {
			values[k].Inputs = &own
		}
	}
}

func (s *Stream) checkInputs() error {
	if k := slices.IndexFunc(s.ledger.Inputs, math.IsNaN); k >= 0 {
		return mistake.New("the input %s has no value yet; give it one in the first row", s.set.model.Inputs[k])
	}
	return nil
}

func asMistake(err error) error {
	if err == nil {
		return nil
	}
	return mistake.New("%v", err)
}

// takeInputs takes a row's inputs and doses, and returns the observations that it names, in the model's order.
func (s *Stream) takeInputs(cells map[string]float64) (read []*target, err error) {
	for _, name := range slices.Sorted(maps.Keys(cells)) {
		switch t, y := s.named[name], cells[name]; {
		case t == nil:
			return nil, &mistake.Error{Message: "the model has no observation or input named " + mistake.Quote(name), Hint: mistake.Suggest(name, slices.Sorted(maps.Keys(s.named)))}
		case math.IsInf(y, 0):
			return nil, mistake.New("%s is %v, but it must be finite", name, y)
		case t.role != input:
			read = append(read, t)
		case math.IsNaN(y):
		case t.given.Levels == nil:
			s.ledger.Set(t.index, y)
		case t.given.LevelOf(y) == 0:
			return nil, mistake.New("%v is not among the levels of %s, which are %s", y, name, t.given.ListLevels())
		default:
			s.ledger.Set(t.index, float64(t.given.LevelOf(y)))
		}
	}
	slices.SortFunc(read, func(a, b *target) int { return a.index - b.index })
	filled := func(k int) bool { y, given := cells[s.set.model.Inputs[k]]; return given && isFilled(y) }
	s.ledger.Dose(filled)
	return read, asMistake(s.ledger.CheckRow(s.ledger.Inputs, filled))
}

// takeReadings takes a row's observations. The scans in closed have had their rows of this time.
func (s *Stream) takeReadings(row *series.Reading, cells map[string]float64, read []*target, closed []int) (err error) {
	if err := s.checkInputs(); err != nil {
		return err
	}
	var scans []int
	for _, t := range read {
		y := cells[t.name]
		switch {
		case t.role.isCount() && (y < 0 || y > math.Floor(y)):
			return mistake.New("%s is a count, and %v is not a whole number from 0 up", t.name, y)
		case t.role.coversSpan():
			err = s.takeSpan(row, t, y)
		case (t.resets || t.scan >= 0) && !s.counts(row.Time, t, cells):
			continue
		case t.scan < 0:
			err = s.takeSample(row, t, y)
		case !slices.Contains(scans, t.scan):
			scans, err = append(scans, t.scan), s.takeScan(row, t.scan, cells, closed)
		}
		if err != nil {
			return err
		}
		if t.resets {
			row.Rows = append(row.Rows, t.index)
		}
	}
	return nil
}

// counts reports whether a sampled cell is a row of its observation, by the rule for live data.
func (s *Stream) counts(now series.Time, t *target, cells map[string]float64) bool {
	span, every := &s.spans[t.index], s.set.model.Observations[t.index].Every
	bare := !slices.ContainsFunc(slices.Collect(maps.Values(cells)), isFilled)
	if !isFilled(cells[t.name]) && !bare && every > 0 && every-now.Sub(span.since) >= now.Sub(s.now.Time)/2 {
		return false
	}
	span.since = now
	return true
}

func (s *Stream) takeScan(row *series.Reading, scan int, cells map[string]float64, closed []int) error {
	own := &s.set.model.Scans[scan]
	if slices.Contains(closed, scan) {
		return mistake.New("%s has had its scan of t = %v already; give all the rows of a scan together", own.Name, row.Time)
	}
	if !slices.Contains(s.scanned, scan) {
		s.scanned = append(s.scanned, scan)
	}
	detection := slices.Repeat([]float64{math.NaN()}, len(own.Observations))
	for k, j := range own.Observations {
		if y, given := cells[s.targets[j].name]; given {
			detection[k] = y
		}
	}
	return asMistake(s.ledger.Detect(scan, detection))
}

func (s *Stream) takeSample(row *series.Reading, t *target, y float64) error {
	if math.IsNaN(y) {
		return nil
	}
	v := series.Value{Observation: t.index, Y: y}
	row.Values = append(row.Values, v)
	var reach dist.Reach
	holds := func(r dist.Reach) bool { reach = r; return r.Holds(y) }
	if t.limited != nil && !t.limited.Allows(holds, &expr.Env{T: row.Time.Float(), Inputs: s.ledger.Inputs}, new(expr.Scratch)) {
		return mistake.New("no state could give %v for %s: %s %s", y, t.name, t.limited.Label, limitOf(t.limited, reach, v))
	}
	return asMistake(s.ledger.CheckIndices(s.ledger.Inputs, t.index))
}

func (s *Stream) takeSpan(row *series.Reading, t *target, y float64) error {
	span := &s.spans[t.index]
	length, v := row.Time.Sub(span.since), series.Value{Observation: t.index, Y: y}
	first := t.role == path && math.IsNaN(span.level)
	switch {
	case math.IsNaN(y) && (t.role == path || length == 0):
		return nil
	case first, math.IsNaN(y):
		v.Y, v.Restart = 0, true
	case length == 0 && (t.role == path && y == span.level || t.role != path && y == 0):
		return nil
	case length == 0 && (row.Repeat || row.Time != s.set.Start):
		return mistake.New("%s covers the time since its last value, and it has had one at t = %v already", t.name, row.Time)
	case length == 0:
		return mistake.New("%s covers the time since its last value, and at the start that is none; set time.start, or begin with an earlier row that leaves it out", t.name)
	case t.role == path:
		v.Y -= span.level
	case t.role == rate:
		v.Y *= length
	}
	if math.IsInf(v.Y, 0) {
		return mistake.New("the change in %s is too large to be a number", t.name)
	}
	*span, row.Values = streamSpan{row.Time, y}, append(row.Values, v)
	return nil
}
