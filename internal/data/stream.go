package data

import (
	"iter"
	"maps"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// Stream turns rows that a program hands over, one at a time, into the readings that a file of those rows would give.
// It never changes: Next returns another, so a row that fails later on can be forgotten.
type Stream struct {
	set     *Set // with no files
	targets []target
	named   map[string]*target

	begun bool
	now   series.Reading // the present time, with its inputs and all its Rows, and no values
	stops stops
	spans []streamSpan // for each observation
}

// streamSpan is where a continuous or event observation had its last value.
type streamSpan struct {
	since series.Time
	level float64 // that value; NaN before the first
}

// NewStream starts at the model's time.start, or else at the first row. A start that is a date is t = 0.
// The observations in anyValue have likelihoods from elsewhere, so their distributions put no limits on them.
func NewStream(m *model.Model, anyValue []int) (*Stream, error) {
	s := &Stream{set: &Set{model: m}, targets: targetsOf(m), named: map[string]*target{}}
	for k := range s.targets {
		s.named[s.targets[k].name] = &s.targets[k]
	}
	for _, j := range anyValue {
		s.targets[j].role, s.targets[j].limited = sample, nil
	}
	s.now.Inputs = slices.Repeat([]float64{math.NaN()}, len(m.Inputs))
	var err error
	if start := m.Time.Start; start.Set && !s.set.isDate(start) {
		s.set.Start, err = s.set.resolve("time.start", start)
	}
	return s, err
}

// Now is the latest time as a reading with no values, or nil before the first row.
func (s *Stream) Now() *series.Reading {
	if !s.begun {
		return nil
	}
	return &s.now
}

// Pending names a continuous or event observation whose next value will cover some time that has passed, or is "".
func (s *Stream) Pending() string {
	for j, span := range s.spans {
		t := &s.targets[j]
		if t.role.coversSpan() && span.since != s.now.Time && (t.role != path || !math.IsNaN(span.level)) {
			return t.name
		}
	}
	return ""
}

// Start is the time of the prior. It is known once there has been a row.
func (s *Stream) Start() series.Time { return s.set.Start }

// Next takes a row, in which NaN is an empty cell. It returns the stream after it, and the readings that lead there:
// the start and the times of output.every, and then the row.
func (s *Stream) Next(t float64, cells map[string]float64) (*Stream, iter.Seq[*series.Reading], error) {
	next := *s
	row, err := next.place(t)
	if err == nil {
		err = next.fill(row, cells)
	}
	if err != nil {
		return nil, nil, err
	}
	before, pending := series.Reading{Inputs: s.now.Inputs}, next.stops
	early := !s.begun && row.Time != next.set.Start
	if early { // nothing else can give the inputs at the start
		before.Inputs = row.Inputs
	}
	next.begun, next.now = true, series.Reading{Time: row.Time, Inputs: row.Inputs, Rows: row.Rows}
	if row.Repeat {
		next.now.Rows = slices.Concat(s.now.Rows, row.Rows)
	}
	next.stops.skipTo(row.Time)
	return &next, func(yield func(*series.Reading) bool) {
		at, ok := next.set.Start, early
		if !ok {
			at, ok = pending.before(row.Time)
		}
		for ; ok; at, ok = pending.before(row.Time) {
			pending.pass(at)
			if before.Time = at; !yield(&before) {
				return
			}
		}
		yield(row)
	}, nil
}

// skipTo is pass, without going through every time on the grid.
func (s *stops) skipTo(t series.Time) {
	if s.every > 0 {
		s.k = max(s.k, int(t.Sub(s.start)/s.every)-1)
		s.grid = series.Grid(s.start, s.every, s.k)
	}
	s.pass(t)
}

// place returns an empty row at time t, if that can come next.
func (s *Stream) place(t float64) (*series.Reading, error) {
	if !(math.Abs(t) < series.MaxTime) {
		return nil, mistake.New("t is %v, but it must be a number under %g in size", t, series.MaxTime)
	}
	m, at := s.set.model, series.At(t)
	if !s.begun {
		s.set = &Set{model: m, Start: s.set.Start}
		if !m.Time.Start.Set {
			s.set.Start = at
		}
		s.stops, s.now.Time = newStops(s.set.Start, m.Output.Every, m.Output.ParticleTimes), s.set.Start
		s.spans = slices.Repeat([]streamSpan{{s.set.Start, math.NaN()}}, len(m.Observations))
	}
	switch {
	case at.Compare(s.now.Time) >= 0:
	case s.begun:
		return nil, mistake.New("t = %v is earlier than t = %v, where the filter is", at, s.now.Time)
	default:
		return nil, mistake.New("t = %v is earlier than time.start, t = %v", at, s.now.Time)
	}
	return &series.Reading{Time: at, Inputs: slices.Clone(s.now.Inputs), FromData: true, Repeat: s.begun && at == s.now.Time}, s.set.checkLength(at)
}

// fill puts the cells into the row: the inputs, and then the observations in the model's order.
func (s *Stream) fill(row *series.Reading, cells map[string]float64) error {
	var read []*target
	for _, name := range slices.Sorted(maps.Keys(cells)) {
		switch t, y := s.named[name], cells[name]; {
		case t == nil:
			return &mistake.Error{Message: "the model has no observation or input named " + mistake.Quote(name), Hint: mistake.Suggest(name, slices.Sorted(maps.Keys(s.named)))}
		case math.IsInf(y, 0):
			return mistake.New("%s is %v, but it must be finite", name, y)
		case t.role != input:
			read = append(read, t)
		case !math.IsNaN(y):
			row.Inputs[t.index] = y
		}
	}
	if k := slices.IndexFunc(row.Inputs, math.IsNaN); k >= 0 {
		return mistake.New("the input %s has no value yet; give it one in the first row", s.set.model.Inputs[k])
	}
	slices.SortFunc(read, func(a, b *target) int { return a.index - b.index })
	s.spans = slices.Clone(s.spans)
	for _, t := range read {
		y, take := cells[t.name], s.takeSample
		if t.role.isCount() && (y < 0 || y > math.Floor(y)) {
			return mistake.New("%s is a count, and %v is not a whole number from 0 up", t.name, y)
		}
		if t.role.coversSpan() {
			take = s.takeSpan
		}
		if err := take(row, t, y); err != nil {
			return err
		}
		if t.resets {
			row.Rows = append(row.Rows, t.index)
		}
	}
	return nil
}

func (s *Stream) takeSample(row *series.Reading, t *target, y float64) error {
	if math.IsNaN(y) {
		return nil
	}
	v := series.Value{Observation: t.index, Y: y}
	row.Values = append(row.Values, v)
	var reach dist.Reach
	holds := func(r dist.Reach) bool { reach = r; return r.Holds(y) }
	if t.limited != nil && !t.limited.Allows(holds, &expr.Env{T: row.Time.Float(), Inputs: row.Inputs}, new(expr.Scratch)) {
		return mistake.New("no state could give %v for %s: %s %s", y, t.name, t.limited.Label, limitOf(t.limited, reach, v))
	}
	return nil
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
	case length == 0 && row.Repeat:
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
