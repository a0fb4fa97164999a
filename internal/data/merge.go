package data

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// merge is one pass through all the files in time order.
type merge struct {
	*Set
	feeds     []*feed
	stops     stops
	spans     []span         // for each observation
	open      []int          // the spans that this reading's rows have added to
	closed    []series.Value // of those spans
	ledger    *model.Ledger
	histories []history // for each input
	rhythms   []rhythm  // for each observation
	beating   []int     // those that have a row at this time
	reports   []report
	observed  series.Time // of the latest reading
	cells     []float64
	sources   []source  // of the reading's sampled values
	given     []float64 // the inputs of their rows
	dropped   table.Bad // readings
	times     int       // that have had rows so far
	env       expr.Env
	formulas  expr.Scratch
	reading   series.Reading
	begun     bool
	shown     bool // the present time has a row in the results
	used      int  // rows between the start and the end
	first     bool // no pass has been through these rows before, so this one warns
	yield     func(*series.Reading) bool
}

// errStopped ends a pass whose reader wants no more.
var errStopped = errors.New("stopped")

// All yields the readings. It may be called again, and from several goroutines,
// unless the data is live. A live row is yielded as soon as its line has arrived.
func (s *Set) All() iter.Seq2[*series.Reading, error] {
	return func(yield func(*series.Reading, error) bool) {
		if s.Groups != nil {
			yield(nil, s.mistake("choose one series with `where`, and leave `by` out", "this command takes one series, but `by` makes %d", len(s.Groups)))
			return
		}
		m := s.newMerge(s.Live, func(r *series.Reading) bool { return yield(r, nil) })
		m.stops = newStops(s.Start, s.model.Output.Every, s.model.Output.ParticleTimes)
		if err := m.run(); err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

// rehearse goes through the readings once, to find what only shows when the files are merged.
func (s *Set) rehearse() error {
	m := s.newMerge(true, func(*series.Reading) bool { return true })
	err := m.run()
	s.Rows = m.used
	if err == nil && s.Rows == 0 && len(s.files) > 0 && m.observes() {
		f := s.files[0]
		return s.mistake("check time.start and time.end", "no row of data lies between %s and %s; %s runs from %s to %s",
			s.When(s.Start), s.When(s.End), f.name, s.When(s.timeOf(f, f.first)), s.When(s.timeOf(f, f.last)))
	}
	return err
}

func (m *merge) observes() bool {
	return slices.ContainsFunc(m.files, (*file).observes)
}

// observes reports whether a file holds more than inputs.
func (f *file) observes() bool { return f.columns[0].role != input }

func (s *Set) newMerge(first bool, yield func(*series.Reading) bool) *merge {
	m := &merge{Set: s, first: first, yield: yield, spans: make([]span, len(s.model.Observations)),
		ledger: s.model.NewLedger(), histories: make([]history, len(s.model.Given)), rhythms: make([]rhythm, len(s.model.Observations)), observed: s.Start}
	m.reading.TickSlack = s.tickSlack
	for i := range m.spans {
		m.spans[i].since, m.rhythms[i].last = s.Start, s.Start
	}
	return m
}

func (m *merge) run() error {
	for _, f := range m.files {
		d, err := m.openFeed(f)
		if err != nil {
			return err
		}
		defer d.rows.close()
		m.feeds = append(m.feeds, d.prepare(len(m.model.Given)))
		d.before = m.Start
		if d.scans, err = m.scanColumns(f); err != nil {
			return err
		}
	}
	defer m.closeLookouts()
	if err := m.openLookouts(); err != nil {
		return err
	}
	for {
		d, err := m.earliest()
		switch {
		case err != nil:
			return err
		case d == nil || m.hasEnd && d.at.Compare(m.End) > 0:
			return m.finish()
		case d.at.Compare(m.Start) < 0:
			err = m.takeEarly(d)
		default:
			err = m.readAt(d.at)
		}
		if err != nil {
			return err
		}
	}
}

// readAt yields the stops before t, and then the rows at t.
func (m *merge) readAt(t series.Time) error {
	if !m.hasEnd {
		if err := m.checkLength(t); err != nil {
			return err
		}
	}
	m.reading.Forecast = m.isPastData()
	if err := m.stopBefore(t); err != nil {
		return err
	}
	r := &m.reading
	m.begin(t, true)
	r.Silent = true // until a row has more than linear inputs
	m.sources, m.given, m.times = m.sources[:0], m.given[:0], m.times+1
	for _, d := range m.feeds {
		for k := range d.given {
			d.given[k] = math.NaN()
		}
		for !d.ended && !d.spent && d.at == t {
			err := m.take(d)
			if err == nil && (d.live == nil || d.hasScans()) { // a live file's next row may be long in coming, but a scan must be whole
				err = m.refill(d)
			}
			if err != nil {
				return err
			}
		}
	}
	if err := m.closeRows(); err != nil {
		return err
	}
	for _, d := range m.feeds {
		if d.taken {
			d.before, d.taken = t, false
		}
	}
	r.Inputs = m.ledger.Inputs
	m.giveOwnInputs()
	if m.first || slices.ContainsFunc(m.files, func(f *file) bool { return f.spec.BadRows == "skip" }) {
		if err := m.checkSamples(); err != nil {
			return err
		}
	}
	if err := m.closeSpans(); err != nil {
		return err
	}
	r.Values = m.ledger.Close(r.Values)
	slices.SortStableFunc(r.Values, func(a, b series.Value) int { return cmp.Compare(a.Observation, b.Observation) })
	return m.emit()
}

// stopBefore yields the start and the output times that come before t.
func (m *merge) stopBefore(t series.Time) error {
	if !m.begun && t != m.Start {
		if err := m.stopAt(m.Start); err != nil {
			return err
		}
	}
	if !m.begun {
		return nil
	}
	if err := m.aimLive(t); err != nil {
		return err
	}
	m.foresee()
	for {
		next, shown := m.stops.before(t)
		limit := t
		if shown {
			limit = next
		}
		if due, ok := m.nextReport(limit); ok {
			next, shown = due, false
		} else if !shown {
			return nil
		}
		m.begin(next, false)
		m.reading.Silent = !shown
		if err := m.emit(); err != nil {
			return err
		}
	}
}

func (m *merge) stopAt(t series.Time) error {
	m.begin(t, false)
	return m.emit()
}

// begin opens a reading, with no values.
func (m *merge) begin(t series.Time, fromData bool) {
	r := &m.reading
	r.Repeat = m.begun && r.Time == t
	r.Time, r.Values, r.Rows, r.FromData, r.Silent = t, r.Values[:0], r.Rows[:0], fromData, false
	m.ledger.Begin(t.Float(), r.Repeat)
}

func (m *merge) emit() error {
	r := &m.reading
	r.Inputs, r.Doses = m.ledger.Inputs, m.ledger.Doses
	if !m.begun {
		if err := m.checkInputs(); err != nil {
			return err
		}
	}
	if err := m.aim(); err != nil {
		return err
	}
	m.passReports()
	r.Last = !m.Live && r.Time == m.End
	r.Silent = r.Silent && m.begun && !m.stops.has(r.Time) && (!m.hasEnd || r.Time != m.End)
	r.Snapshot = m.stops.pass(r.Time) || r.Repeat && r.Snapshot
	if r.Repeat && !r.Silent && !m.shown { // a live time has its first row in the results only now
		r.Repeat = false
	}
	m.begun, m.shown = true, !r.Silent || r.Repeat && m.shown
	if !m.yield(r) {
		return errStopped
	}
	return nil
}

// finish goes on from the last row that was used to the end.
func (m *merge) finish() error {
	m.reading.Forecast = m.isPastData()
	if m.first {
		m.warnOfPass()
	}
	if !m.hasEnd {
		if !m.begun {
			return m.mistake("", "time.start, %s, is after the last row of data", m.When(m.Start))
		}
		return nil
	}
	if err := m.stopBefore(m.End); err != nil || m.begun && m.reading.Time == m.End {
		return err
	}
	return m.stopAt(m.End)
}

// isPastData reports whether the files have no rows left, but for those of linear inputs.
func (m *merge) isPastData() bool {
	return m.hasEnd && m.used > 0 && !slices.ContainsFunc(m.feeds, func(d *feed) bool { return !d.ended && !d.bendsOnly() })
}

func (m *merge) checkInputs() error {
	i := slices.IndexFunc(m.ledger.Inputs[:len(m.model.Given)], math.IsNaN)
	if i < 0 {
		return nil
	}
	e := m.mistake("give it a value at or before that time, or set time.start to the time of its first value",
		"input %s has no value yet at the start, %s", m.model.Inputs[i], m.When(m.Start))
	for _, f := range m.files {
		if slices.ContainsFunc(f.columns, func(c column) bool { return c.role == input && c.index == i }) {
			e.File = f.name
			return e
		}
	}
	e.Message, e.Hint = fmt.Sprintf("input %s needs a data file with a column of that name", m.model.Inputs[i]), "give one with --obs"
	return e
}
