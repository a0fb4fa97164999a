package data

import (
	"iter"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Stream turns rows that a program hands over, one at a time, into the readings that a file of those rows would give.
// It never changes: Next returns another, so a row that fails later on can be forgotten.
type Stream struct {
	set     *Set // with no files
	targets []target
	named   map[string]*target

	begun   bool
	now     series.Reading // the present time, with its inputs and all its Rows and Doses, and no values
	ledger  *model.Ledger  // as it was closed at that time
	scanned []int          // the scans that have been made at that time
	stops   stops
	spans   []streamSpan // for each observation
}

// streamSpan is where a continuous or event observation had its last value, or a sampled one its last row.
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
	s.ledger = m.NewLedger()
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

// Next takes the rows of one time, in which NaN is an empty cell. It returns the stream after them, and the readings
// that lead there: the start and the times of output.every, and then the rows as one reading.
func (s *Stream) Next(t float64, rows []map[string]float64) (*Stream, iter.Seq[*series.Reading], error) {
	next := *s
	row, err := next.place(t)
	if err == nil {
		err = next.fill(row, rows)
	}
	if err != nil {
		return nil, nil, err
	}
	lead, turned := s.leadTo(row, rows)
	before, pending := series.Reading{Inputs: lead.Inputs}, next.stops
	early := !s.begun && row.Time != next.set.Start
	next.begun, next.now = true, series.Reading{Time: row.Time, Inputs: row.Inputs, Rows: row.Rows, Doses: row.Doses}
	if row.Repeat {
		next.now.Rows, next.now.Doses = slices.Concat(s.now.Rows, row.Rows), slices.Concat(s.now.Doses, row.Doses)
	}
	next.stops.skipTo(row.Time)
	return &next, func(yield func(*series.Reading) bool) {
		if turned && !yield(&series.Reading{Time: s.now.Time, Inputs: lead.Inputs, Repeat: true, Silent: true}) {
			return
		}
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

// leadTo returns the inputs that are in force up to some rows, and whether those have turned a linear one towards its new value.
func (s *Stream) leadTo(row *series.Reading, rows []map[string]float64) (lead *model.Ledger, turned bool) {
	m := s.set.model
	lead = s.ledger.Clone()
	lead.Begin(s.now.Time.Float(), false)
	for k, in := range m.Given {
		first := slices.IndexFunc(rows, func(cells map[string]float64) bool { y, given := cells[in.Name]; return given && isFilled(y) })
		switch {
		case !s.begun && !m.GivesDoses(k): // nothing else can give the inputs at the start
			lead.Set(k, row.Inputs[k])
		case in.Linear && first >= 0 && !row.Repeat:
			lead.Aim(k, rows[first][in.Name], row.Time.Sub(s.now.Time))
			turned = true
		}
	}
	return lead, turned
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
	return &series.Reading{Time: at, FromData: true, Repeat: s.begun && at == s.now.Time}, s.set.checkLength(at)
}
