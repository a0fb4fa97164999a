package data

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// history is what a merge keeps of an input.
type history struct {
	origin  place // of its latest value
	varied  bool  // it has had two different values
	ahead   []*lookout
	aimed   bool // a linear input is on its way to a later value
	stalled bool // a live row has been used before the next value was known
}

// lookout finds the later values of a linear input in one file.
type lookout struct {
	*feed
	column int
}

// level reads the cell of a class.
func (p *parser) level(i int, cells [][]byte) (float64, mark, error) {
	c := &p.file.columns[i]
	if k := c.given.Level(table.Text(cells[c.at])); k > 0 {
		return float64(k), plain, nil
	}
	switch number, why := p.numbers[i].Number(cells[c.at]); {
	case why == nil && c.given.Level(expr.Number(number)) > 0: // it has a decimal comma
		return float64(c.given.Level(expr.Number(number))), plain, nil
	case !errors.Is(why, table.ErrMissing):
		return 0, plain, p.cellMistake(c.at, cells, fmt.Errorf("is not among the levels of %s, which are %s", c.name, c.given.ListLevels()),
			"mend it, or add it to inputs."+c.name+".levels")
	case len(cells[c.at]) > 0:
		return math.NaN(), absent, nil
	}
	return math.NaN(), plain, nil
}

// onlyBends reports whether a row holds nothing but values of linear inputs. It then has no row in the results.
func (f *file) onlyBends(cells []float64) (only bool) {
	for i, y := range cells {
		if c := &f.columns[i]; isFilled(y) && !c.linear() {
			return false
		}
		only = only || !math.IsNaN(y)
	}
	return only
}

// bendsOnly reports whether all of a file's columns are linear inputs.
func (f *file) bendsOnly() bool {
	return !slices.ContainsFunc(f.columns, func(c column) bool { return !c.linear() })
}

// spanFiles lists the files whose rows decide the default start and end. One of linear inputs alone may reach beyond both.
func (s *Set) spanFiles() []*file {
	files := slices.DeleteFunc(slices.Clone(s.files), (*file).bendsOnly)
	if len(files) == 0 {
		return s.files
	}
	return files
}

// takeInputs takes the inputs of a feed's head, and then the doses that they give, unless the row is before the start.
func (m *merge) takeInputs(d *feed, early bool) error {
	var dose *column
	for i, y := range d.head.cells {
		c := &d.columns[i]
		if c.role != input || math.IsNaN(y) {
			continue
		}
		h, old, here := &m.histories[c.index], m.ledger.Inputs[c.index], d.placeOf(c)
		// A later row of one file overrules an earlier, but one file does not overrule another.
		if from := h.origin; !early && from.file != nil && from.file != here.file && from.time == here.time && old != y {
			return m.conflict(c.target, y, here, old, from, "keep the input in one file")
		}
		if h.stalled && m.first {
			m.warn(warning.MissingInput, "%s: %s is linear, but live rows cannot wait for its next value, so it holds over rows that lack it; "+
				"give it on every row, or in a file of its own", d.name, c.name)
		}
		h.varied, h.origin, h.aimed, d.given[c.index] = h.varied || h.origin.file != nil && old != y, here, false, y
		m.ledger.Set(c.index, y)
		if c.doses && y != 0 {
			dose = c
		}
	}
	if dose == nil {
		return nil
	}
	if early {
		m.warnOfEarlyDose(d, dose)
		return nil
	}
	m.ledger.Dose(d.fills)
	return nil
}

// fills reports whether a feed's head has a value for an input.
func (d *feed) fills(k int) bool {
	i := slices.IndexFunc(d.columns, func(c column) bool { return c.role == input && c.index == k })
	return i >= 0 && isFilled(d.head.cells[i])
}

// faultOfInputs is the mistake in a head whose inputs would put an index out of range, or nil. It changes no input.
func (m *merge) faultOfInputs(d *feed) *mistake.Error {
	if d.given == nil || len(m.model.Indices) == 0 {
		return nil
	}
	m.cells = append(m.cells[:0], m.ledger.Inputs...)
	for i, y := range d.head.cells {
		if c := &d.columns[i]; c.role == input && isFilled(y) {
			m.cells[c.index] = y
		}
	}
	if err := m.ledger.CheckRow(m.cells, d.fills); err != nil {
		return d.placeOf(&d.columns[len(d.columns)-1]).mistake(err)
	}
	return nil
}

func (m *merge) warnOfEarlyDose(d *feed, c *column) {
	if m.first && !d.earlyDose {
		m.warn(warning.LeftOut, "%v: this dose of %s is before time.start, %s, so it is not given", d.placeOf(c), c.name, m.When(m.Start))
	}
	d.earlyDose = true
}

// openLookouts begins a second pass through each file, for each linear input in it.
func (m *merge) openLookouts() error {
	for _, f := range m.files {
		for i := range f.columns {
			if c := &f.columns[i]; c.linear() && f.live == nil {
				d, err := m.openFeed(f)
				if err != nil {
					return err
				}
				m.histories[c.index].ahead = append(m.histories[c.index].ahead, &lookout{d, i})
			}
		}
	}
	return nil
}

func (m *merge) closeLookouts() {
	for _, h := range m.histories {
		for _, l := range h.ahead {
			l.rows.close()
		}
	}
}

// aim sends each linear input towards its first value after the present time.
func (m *merge) aim() error {
	now := m.reading.Time
	for k := range m.histories {
		h := &m.histories[k]
		if h.aimed {
			continue
		}
		var next *lookout
		for _, l := range h.ahead {
			for !l.ended && (l.spent || l.at.Compare(now) <= 0 || math.IsNaN(l.head.cells[l.column])) {
				l.spent = true
				if err := m.refill(l.feed); err != nil {
					return err
				}
			}
			if !l.ended && (next == nil || l.at.Compare(next.at) < 0) {
				next = l
			}
		}
		if h.aimed = true; next != nil {
			m.ledger.AimFrom(k, h.origin.time.Float(), next.head.cells[next.column], next.at.Sub(h.origin.time))
		}
	}
	return nil
}

// aimLive does the same for the inputs of a live row that has just arrived, in a silent stop at the time of the last.
func (m *merge) aimLive(t series.Time) error {
	r, turned := &m.reading, false
	for _, d := range m.feeds {
		if d.live == nil || !m.begun || d.ended || d.spent || d.at != t || r.Time == t {
			continue
		}
		for i, y := range d.head.cells {
			switch c := &d.columns[i]; {
			case !c.linear():
			case math.IsNaN(y):
				m.histories[c.index].stalled = true
			default:
				m.ledger.Aim(c.index, y, t.Sub(r.Time))
				turned = true
			}
		}
	}
	if !turned {
		return nil
	}
	m.begin(r.Time, false)
	r.Silent = true
	return m.emit()
}

// warnOfInputsPastTheirData tells of a forecast that rests on an input which has stopped, or on a last reading.
func (m *merge) warnOfInputsPastTheirData() {
	end := m.End
	if !m.hasEnd || !m.observes() {
		return
	}
	forecasts := m.observed.Compare(end) < 0
	for k, h := range m.histories {
		in := &m.model.Given[k]
		bends := in.Linear && slices.ContainsFunc(h.ahead, func(l *lookout) bool { return !l.ended })
		if h.origin.file == nil || h.origin.time.Compare(end) >= 0 || bends || m.model.GivesDoses(k) || !h.varied || !forecasts && !in.Linear {
			continue
		}
		m.warn(warning.MissingInput, "%v: the input %s has no value after %s, so it is held there until the end, %s; to assume something else, add rows for it",
			h.origin, in.Name, m.When(h.origin.time), m.When(end))
	}
	if name := m.model.FeedsBack(); name != "" && m.reading.Forecast && m.reading.Time != end {
		m.warn(warning.MissingInput, "the forecast after %s holds the input last(%s) at the latest reading, so beyond one step it leaves out the effect of later readings",
			m.When(m.observed), name)
	}
}

func (p place) mistake(err error) *mistake.Error {
	return &mistake.Error{File: p.file.name, Line: p.line, Message: err.Error()}
}

// lastShown is the time of a file's last row in the results.
func (f *file) lastShown() series.Time {
	if f.shows && f.observes() && f.shown.Compare(f.last) < 0 {
		return f.shown
	}
	return f.last
}
