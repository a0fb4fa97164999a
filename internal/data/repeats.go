package data

import (
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
)

// skipper is the cursor of `repeats: skip`. It takes out each sampled value that equals the one on the row before,
// and passes over a row that has nothing new left in it, and resets no state.
type skipper struct {
	cursor
	columns []column
	before  []float64 // the cells of the row before, or an input's last value
	marks   []mark
	cells   []float64
	begun   bool
}

// withoutRepeats wraps a cursor if the model asks for it.
func (f *file) withoutRepeats(rows cursor) cursor {
	if f.spec.Repeats != "skip" {
		return rows
	}
	n := len(f.columns)
	return &skipper{cursor: rows, columns: f.columns, before: slices.Repeat([]float64{math.NaN()}, n), marks: make([]mark, n), cells: make([]float64, n)}
}

func (s *skipper) next() (row, error) {
	for {
		r, err := s.cursor.next()
		if err != nil {
			return r, err
		}
		isNew := !s.begun
		for i, y := range r.cells {
			role, same := s.columns[i].role, y == s.before[i] && r.marks[i] == s.marks[i]
			s.cells[i] = y
			if role.isSampled() && same && s.columns[i].scan < 0 {
				s.cells[i] = math.NaN()
			}
			isNew = isNew || role > path || s.columns[i].resets || s.columns[i].scan >= 0 || s.columns[i].doses && y != 0 && !math.IsNaN(y) || !math.IsNaN(y) && (role == path || !same)
			if role != input || !math.IsNaN(y) {
				s.before[i], s.marks[i] = y, r.marks[i]
			}
		}
		if isNew {
			r.cells, s.begun = s.cells, true
			return r, nil
		}
	}
}

// likeness follows a sampled column in time order, for signs that its readings are not what the model takes them for.
type likeness struct {
	last           float64
	stop           int // of the merge, at which the last value came
	values         int
	held, changes  int // values that equal the one before, 0 aside, and that do not
	shared         int // values at the time of the one before
	withoutInput   int // values whose row lacks an input that they need
	firstWithout   place
	lackedInput    int
	markedAsAbsent bool // such an input was written as NA or the like, and not just left empty
}

func (l *likeness) add(y float64, stop int, censored bool) {
	switch {
	case l.values > 0 && stop == l.stop:
		l.shared++
	case y != l.last:
		l.changes++
	case y != 0 && !censored:
		l.held++
	}
	l.last, l.stop, l.values = y, stop, l.values+1
}

// looksHeld asks for about as many repeats as a log at twice the sensor's rate would have.
func (l *likeness) looksHeld() bool {
	return l.held >= 8 && l.changes >= 3 && float64(l.held) >= 0.45*float64(l.values)
}

func (m *merge) warnOfHeld(d *feed) {
	for i, c := range d.columns {
		if l := &d.likeness[i]; c.role == sample && !c.resets && d.spec.Repeats == "" && l.looksHeld() && !c.hasStrayCode() {
			m.warn(warning.HeldValues, "%s: %.0f%% of the values in column %s repeat the one before, and each counts as a new reading; "+
				"if the log holds a sensor's last value, --set table.repeats=skip, and if not, table.repeats=keep",
				d.name, 100*float64(l.held)/float64(l.values), mistake.Quote(d.header.names[c.at]))
			return
		}
	}
}
