package job

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/paths"
)

// truth streams a table of true states beside the filter.
type truth struct {
	rows     *table.Reader
	notation table.Notation
	columns  []int // of t, then of each state

	time  series.Time // of the current row
	step  float64     // since the row before it
	state []float64
	read  int
	ended bool
}

// findTruth opens the table given as the truth, or else the one that fpf simulated along with the data.
func (j *job) findTruth() error {
	path := cmp.Or(j.Truth, j.simulatedTruth())
	if path == "" {
		return nil
	}
	err := j.checkTruth(path)
	if err == nil {
		j.summary.Truth = relativeTo(j.Dir, path)
	} else if j.Truth == "" {
		j.truth, err = nil, nil // it is of a model with other states
	}
	return err
}

// relativeTo returns the way from dir to path, or else the absolute path.
func relativeTo(dir, path string) string {
	dir, path = paths.Real(dir), paths.Real(path)
	if way, err := filepath.Rel(dir, path); err == nil {
		return filepath.ToSlash(way)
	}
	return path
}

// simulatedTruth is TruthBeside for data that was given, not simulated by this run.
func (j *job) simulatedTruth() string {
	if j.summary.Simulated {
		return ""
	}
	return TruthBeside(j.model)
}

// TruthBeside returns the path of the truth.csv that goes with the model's data, if that is a run folder's observations.csv.
func TruthBeside(m *model.Model) string {
	files := m.Data
	if len(files) != 1 || filepath.Base(files[0].File) != output.ObservationsFile {
		return ""
	}
	dir := paths.Beside(files[0].File, ".")
	if s, err := output.ReadSummary(dir); err != nil || !slices.Contains(s.Files, output.ObservationsFile) || !slices.Contains(s.Files, output.TruthFile) {
		return ""
	}
	return filepath.Join(dir, output.TruthFile)
}

// checkTruth reads the whole table, so that a mistake in it is found before the run, then opens it afresh.
func (j *job) checkTruth(path string) error {
	if err := j.openTruth(path); err != nil {
		return err
	}
	for !j.truth.ended {
		if err := j.truth.next(); err != nil {
			return err
		}
	}
	return j.openTruth(path)
}

func (j *job) openTruth(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return mistake.New("cannot read the truth: %v", err)
	}
	j.closers = append(j.closers, func() { _ = file.Close() })
	j.truth, err = newTruth(path, file, j.summary.States)
	return err
}

func newTruth(name string, in io.Reader, states []string) (*truth, error) {
	wanted := append([]string{"t"}, states...)
	rows, err := table.NewReader(name, in, table.Options{Wanted: wanted})
	if err != nil {
		return nil, err
	}
	t := &truth{rows: rows, notation: table.NewNotation(0, nil), state: make([]float64, len(states))}
	if rows.Separator == ',' {
		t.notation.Mark = table.Point
	}
	places := make(map[string]int, len(rows.Names))
	for i, column := range slices.Backward(rows.Names) {
		places[column] = i
	}
	for _, column := range wanted {
		i, found := places[column]
		if !found {
			return nil, &mistake.Error{File: name, Line: rows.HeaderLine, Message: fmt.Sprintf("the truth has no column %s", mistake.Quote(column)),
				Hint: "it needs t and a column for each state"}
		}
		t.columns = append(t.columns, i)
	}
	rows.Use(t.columns[0], t.columns[1:])
	return t, t.next()
}

// at returns the true state at a time, or nil if no row has it. Times must not decrease.
func (t *truth) at(now series.Time) ([]float64, error) {
	for t != nil && !t.ended {
		ahead := t.time.Sub(now)
		if math.Abs(ahead) <= 1e-6*t.step { // the same time, but for rounding
			return t.state, nil
		}
		if ahead > 0 {
			break
		}
		if err := t.next(); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

func (t *truth) next() error {
	cells, err := t.rows.Next()
	t.ended = errors.Is(err, io.EOF)
	if t.ended {
		return nil
	}
	if err != nil {
		return err
	}
	now, err := t.parseTime(cells[t.columns[0]])
	if err != nil {
		return t.rows.NumberMistake(t.columns[0], err)
	}
	t.read++
	if t.read > 1 {
		t.step = now.Sub(t.time)
		if !(t.step > 0) {
			return t.rows.MistakeAt(t.columns[0], "the times of the truth must increase", "")
		}
	}
	t.time = now
	for i, column := range t.columns[1:] {
		t.state[i], err = t.notation.Number(cells[column])
		if err != nil {
			return t.rows.NumberMistake(column, err)
		}
	}
	return nil
}

// parseTime keeps every digit of a long stamp, which a float64 cannot.
func (t *truth) parseTime(cell []byte) (series.Time, error) {
	v, err := t.notation.Number(cell)
	if math.Abs(v) > 1e6 {
		if exact, ok := series.ParseTime(string(cell)); ok {
			return exact, nil
		}
	}
	return series.At(v), err
}
