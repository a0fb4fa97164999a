package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// Ledger turns rows of data into all that formulas know of them, which is the Inputs and the Doses of a reading.
// The elements of Inputs are the Given inputs; then the slopes of the linear ones, the readings behind last() and the
// places of the scans; and after the model's own, the rows of those scans.
//
// For each time, call Begin; then Set, Dose and Detect for each row; and then Close.
type Ledger struct {
	Inputs []float64
	Doses  []series.Dose

	problem  *Problem
	t        float64
	lastOf   []int       // for each observation, its place in problem.lasts plus 1
	rows     [][]float64 // for each scan, its rows at this time; nil if it has not been made
	spare    [][]float64
	env      expr.Env
	formulas expr.Scratch
	dists    dist.Scratch
}

// NewLedger starts with no value for any input but those that give doses, which are 0.
func (p *Problem) NewLedger() *Ledger {
	l := &Ledger{problem: p, Inputs: make([]float64, len(p.Inputs)), lastOf: make([]int, len(p.Observations)),
		rows: make([][]float64, len(p.Scans)), spare: make([][]float64, len(p.Scans))}
	for k := range p.Given {
		if !p.GivesDoses(k) {
			l.Inputs[k] = math.NaN()
		}
	}
	for k, last := range p.lasts {
		l.lastOf[last.Observation] = k + 1
	}
	return l
}

// Clone returns a ledger that shares nothing with l. It must be between a Close and a Begin.
func (l *Ledger) Clone() *Ledger {
	return &Ledger{problem: l.problem, t: l.t, Inputs: slices.Clone(l.Inputs), lastOf: l.lastOf,
		rows: make([][]float64, len(l.rows)), spare: make([][]float64, len(l.rows))}
}

// Begin opens the rows of time t. With repeat they add to those that have been closed at the same time.
func (l *Ledger) Begin(t float64, repeat bool) {
	l.t, l.Inputs, l.Doses = t, l.Inputs[:len(l.problem.Inputs)], nil
	for _, last := range l.problem.lasts {
		if !repeat {
			l.Inputs[last.Earlier] = l.Inputs[last.Latest]
		}
	}
}

// Set gives an input a value. A linear one then stays level until it is given an Aim.
func (l *Ledger) Set(input int, value float64) {
	l.Inputs[input] = value
	if in := &l.problem.Given[input]; in.Linear {
		l.Inputs[in.slope], l.Inputs[in.since] = 0, l.t
	}
}

// Adopt takes the Given inputs from those of another ledger, and keeps its own readings.
func (l *Ledger) Adopt(inputs []float64) {
	for k, in := range l.problem.Given {
		l.Inputs[k] = inputs[k]
		if in.Linear {
			l.Inputs[in.slope], l.Inputs[in.since] = inputs[in.slope], inputs[in.since]
		}
	}
}

// InputAt is the value at time t of a Given input, among the inputs that are in force.
func (p *Problem) InputAt(inputs []float64, input int, t float64) float64 {
	if in := &p.Given[input]; in.Linear {
		return inputs[input] + inputs[in.slope]*(t-inputs[in.since])
	}
	return inputs[input]
}

// Aim sends a linear input from where it is now to a value that it will have after a span of time.
func (l *Ledger) Aim(input int, value, span float64) {
	l.Set(input, l.problem.InputAt(l.Inputs, input, l.t))
	l.AimFrom(input, l.t, value, span)
}

// AimFrom is Aim for an input that was last Set at an earlier time, from which the span counts.
func (l *Ledger) AimFrom(input int, since, value, span float64) {
	in := &l.problem.Given[input]
	l.Inputs[in.slope], l.Inputs[in.since] = (value-l.Inputs[input])/span, since
}

// Read notes a reading for last().
func (l *Ledger) Read(v series.Value) {
	if k := l.lastOf[v.Observation]; k > 0 && !v.Restart {
		l.Inputs[l.problem.lasts[k-1].Latest] = v.Y
	}
}

// Dose notes the doses of a row, once all its inputs are Set. filled says whether the row has a value for an input.
func (l *Ledger) Dose(filled func(input int) bool) {
	row := len(l.Doses)
	for k, dose := range l.problem.Doses {
		if filled(dose.Input) && l.Inputs[dose.Input] != 0 {
			l.Doses = append(l.Doses, series.Dose{Dose: k, Row: row, T: l.t, Inputs: slices.Clone(l.Inputs)})
		}
	}
}

// Detect adds a row to a scan, once all the inputs of that row are Set. A row whose cells are all NaN says only that
// the scan was made. A row that is refused changes nothing.
func (l *Ledger) Detect(scan int, cells []float64) error {
	s, rows := &l.problem.Scans[scan], l.rows[scan]
	l.env = expr.Env{T: l.t, Inputs: l.Inputs}
	if err := s.check(s.Detected.Scalar(&l.env, &l.formulas), s.Clutter.Scalar(&l.env, &l.formulas)); err != nil {
		return err
	}
	if rows == nil {
		rows = append(l.spare[scan][:0], float64(l.rowLength(s)))
	}
	if slices.ContainsFunc(cells, func(y float64) bool { return !math.IsNaN(y) }) {
		if count(rows) == MaxScanRows {
			return fmt.Errorf("this scan of %s has more than the limit of %d rows", s.Name, MaxScanRows)
		}
		if err := cmp.Or(l.CheckIndices(l.Inputs, s.Observations[0]), l.checkOver(s, cells)); err != nil {
			return err
		}
		rows = append(append(rows, cells...), l.Inputs[:int(rows[0])-len(cells)]...)
	}
	l.rows[scan] = rows
	return nil
}

func (l *Ledger) checkOver(s *Scan, cells []float64) error {
	for k, y := range cells {
		if c := &s.Columns[k]; !math.IsNaN(y) && !(math.Abs(c.LogOver(y, &l.env, &l.dists)) < math.Inf(1)) {
			return fmt.Errorf("%v for %s is outside %s, which must reach every row of the scan", y, l.problem.Observations[s.Observations[k]].Name, c.Over.Label)
		}
	}
	return nil
}

// rowLength leaves room for a row's own inputs only if the columns use any.
func (l *Ledger) rowLength(s *Scan) int {
	for _, c := range s.Columns {
		if slices.ContainsFunc(append(c.Target.Formulas(), c.Over.Formulas()...), (*expr.Formula).UsesInputs) {
			return len(s.Columns) + len(l.problem.Inputs)
		}
	}
	return len(s.Columns)
}

// count is the number of a scan's rows, which follow the length of one.
func count(rows []float64) int { return (len(rows) - 1) / int(rows[0]) }

// Close Reads the values of this time. It puts the rows of this time's scans after the inputs, and appends the one value that stands for each scan.
// A dose, which follows the readings of its time, gets them for last().
func (l *Ledger) Close(values []series.Value) []series.Value {
	for _, v := range values {
		l.Read(v)
	}
	for _, dose := range l.Doses {
		for _, last := range l.problem.lasts {
			dose.Inputs[last.Latest] = l.Inputs[last.Latest]
		}
	}
	for k, rows := range l.rows {
		if s := &l.problem.Scans[k]; rows != nil {
			values = append(values, series.Value{Observation: s.Observations[0], Y: float64(count(rows))})
			l.Inputs[s.Slot] = float64(len(l.Inputs))
			l.Inputs, l.rows[k], l.spare[k] = append(l.Inputs, rows...), nil, rows
		}
	}
	return values
}

// CheckRow fails if a row's inputs put an index out of range, among those that are always in use and those of its doses.
func (l *Ledger) CheckRow(inputs []float64, filled func(input int) bool) error {
	err := l.checkIndices(inputs, -1, -1)
	for k, dose := range l.problem.Doses {
		if err == nil && inputs[dose.Input] != 0 && filled(dose.Input) {
			err = l.checkIndices(inputs, -1, k)
		}
	}
	return err
}

// CheckIndices fails if the inputs put an index of a sampled observation out of range.
func (l *Ledger) CheckIndices(inputs []float64, observation int) error {
	return l.checkIndices(inputs, observation, -1)
}

func (l *Ledger) checkIndices(inputs []float64, observation, dose int) error {
	l.env = expr.Env{T: l.t, Inputs: inputs}
	for k := range l.problem.Indices {
		index := &l.problem.Indices[k]
		if index.Observation != observation || index.Dose != dose || index.Guarded || index.UsesTime() {
			continue
		}
		if value := index.Scalar(&l.env, &l.formulas); !math.IsNaN(value) && index.Fault(value) != "" {
			return errors.New(index.Fault(value) + ", in " + index.Label)
		}
	}
	return nil
}
