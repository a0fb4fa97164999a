package plot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/checks"
)

const (
	allStatesUpTo = 8  // a model with no more states than this has them all drawn
	firstStates   = 6  // otherwise, this many are
	mostStates    = 48 // that may be asked for by name
)

// state is one of the model's states.
type state struct {
	name    string
	index   int
	period  float64 // 0 unless it is an angle
	integer bool
	still   bool // it never changes, as an unknown parameter does not
	resets  bool // it returns to 0 after rows, so between them it is not what was estimated
}

// span is a stretch of an axis, ends included.
type span struct{ lo, hi float64 }

var everything = span{math.Inf(-1), math.Inf(1)}

func (s span) width() float64 { return s.hi - s.lo }

// folder is a run folder opened for drawing.
type folder struct {
	dir       string
	summary   *output.Summary
	logLik    *float64     // of all the series; the summary has that of the one drawn
	model     *model.Model // nil if model.yaml cannot be used
	modelText string
	states    []state
	shown     []state
	chosen    bool    // they were asked for by name
	reports   []state // those of the model's reports that are drawn
	window    span    // of t
	group     string  // the series that is drawn, of a run that has several
	repeat    Repeat
	notes     []string
	findings  []string // sentences for the top of the report
	verdict   checks.Verdict
}

func openFolder(dir string, o Options) (*folder, error) {
	summary, err := output.ReadSummary(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{dir: dir, summary: summary, logLik: summary.LogLik, repeat: o.Repeat, window: everything, chosen: len(o.States) > 0}
	if o.From != nil {
		f.window.lo = *o.From
	}
	if o.To != nil {
		f.window.hi = *o.To
	}
	if !(f.window.lo < f.window.hi) {
		return nil, mistake.New("--from must be a number less than --to")
	}
	if err := f.chooseGroup(o.Group); err != nil {
		return nil, err
	}
	f.readModel()
	for i, name := range summary.States {
		s := state{name: name, index: i}
		if f.model != nil {
			s.period, s.integer, s.still = f.model.States[i].Period, f.model.States[i].Integer, f.model.States[i].Still()
			s.resets = slices.ContainsFunc(f.model.Observations, func(o model.Observation) bool { return slices.Contains(o.Resets, i) })
		}
		f.states = append(f.states, s)
	}
	for i := 0; f.model != nil && len(o.States) == 0 && i < min(len(f.model.Reports), firstStates); i++ {
		f.reports = append(f.reports, state{name: f.model.Reports[i].Name})
	}
	return f, f.chooseStates(o.States)
}

// note records something that the user should know about the figures, once.
func (f *folder) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(f.notes, text) {
		f.notes = append(f.notes, text)
	}
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func (f *folder) readModel() {
	path := filepath.Join(f.dir, output.ModelFile)
	text, err := os.ReadFile(path)
	var m *model.Model
	if err == nil {
		f.modelText = string(text)
		m, err = model.Parse(path, text, model.Options{MapsOptional: true})
	}
	if err == nil && !slices.EqualFunc(m.States, f.summary.States, func(s model.State, name string) bool { return s.Name == name }) {
		err = fmt.Errorf("%s does not have the states of this run", path)
	}
	if err != nil {
		f.note("without the model, readings are left out and angles are drawn as plain numbers: %s", firstLine(err))
		return
	}
	if f.summary.Simulated {
		m.Data = []model.DataFile{{File: filepath.Join(f.dir, output.ObservationsFile), Time: "t", TimeScale: 1}}
	}
	f.model = m
}

func (f *folder) chooseStates(names []string) error {
	if len(names) == 0 {
		f.shown = f.states
		if len(f.states) > allStatesUpTo && f.summary.Command != output.FitCommand {
			f.shown = f.states[:firstStates]
			f.note("the first %d of %d states have panels of their own; choose others with fpf plot --states", firstStates, len(f.states))
		}
		return nil
	}
	if len(names) > mostStates {
		return mistake.New("--states takes at most %d names, not %d", mostStates, len(names))
	}
	var unknown mistake.List
	var reports []string
	if f.model != nil {
		reports = f.model.ReportNames()
	}
	for _, name := range names {
		name = strings.TrimSpace(name)
		if slices.Contains(reports, name) {
			if report := (state{name: name}); !slices.Contains(f.reports, report) {
				f.reports = append(f.reports, report)
			}
		} else if i := slices.Index(f.summary.States, name); i < 0 {
			unknown = append(unknown, &mistake.Error{File: f.dir, Message: "the run has no state " + mistake.Quote(name),
				Hint: mistake.Suggest(name, slices.Concat(f.summary.States, reports))})
		} else if !slices.Contains(f.shown, f.states[i]) {
			f.shown = append(f.shown, f.states[i])
		}
	}
	return unknown.Err()
}

// rows reads the rows of one of the run's files that fall in a stretch of time.
// A file that the run does not have is read as one with no rows.
type rows struct {
	*output.Table        // nil if there is no file
	t                    float64
	path                 string
	tColumn, groupColumn int
	group                string
	window               span
	done                 bool
	err                  error
}

func (f *folder) open(name string, window span) *rows {
	r := &rows{t: math.Inf(-1), path: name, window: window, groupColumn: -1}
	if !filepath.IsAbs(name) {
		r.path = filepath.Join(f.dir, name)
	}
	if info, err := os.Stat(r.path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return r
	}
	r.Table, r.err = output.OpenTable(filepath.Split(r.path))
	r.tColumn = r.need("t")
	if f.group != "" {
		r.groupColumn, r.group = r.optional(output.GroupColumn), f.group
	}
	return r
}

func (f *folder) openTruth(window span) *rows {
	return f.open(cmp.Or(f.summary.Truth, output.TruthFile), window)
}

// need returns the index of a column that the file must have.
func (r *rows) need(name string) int {
	i := r.optional(name)
	if i < 0 && r.Table != nil && r.err == nil {
		r.err = &mistake.Error{File: r.path, Line: 1, Message: "there is no column " + mistake.Quote(name)}
	}
	return i
}

// optional returns the index of a column, or -1.
func (r *rows) optional(name string) int {
	if r.Table == nil {
		return -1
	}
	return r.Column(name)
}

// columns returns the index of the column for each state, whose name ends in suffix.
func (r *rows) columns(states []state, suffix string) []int {
	indices := make([]int, len(states))
	for i, s := range states {
		name := s.name + suffix
		if name == output.GroupColumn && r.optional(output.GroupStateColumn) >= 0 {
			name = output.GroupStateColumn
		}
		indices[i] = r.need(name)
	}
	return indices
}

// numbers returns the given cells of the row, in dst if there is room.
func (r *rows) numbers(dst []float64, columns []int) []float64 {
	dst = dst[:0]
	for _, column := range columns {
		dst = append(dst, r.Number(column))
	}
	return dst
}

// series returns the name of the row's series, or "" if the file has only one.
func (r *rows) series() string {
	if r.groupColumn < 0 {
		return ""
	}
	return r.Text(r.groupColumn)
}

// next moves to the next row in the window, and reports whether there is one.
func (r *rows) next(ctx context.Context) bool {
	for r.Table != nil && r.err == nil && !r.done && r.Next() {
		r.err = ctx.Err()
		if r.group != "" && r.groupColumn >= 0 && r.Text(r.groupColumn) != r.group {
			continue
		}
		r.t = r.Number(r.tColumn)
		r.done = r.t > r.window.hi
		if !r.done && r.t >= r.window.lo && finite(r.t) {
			return true
		}
	}
	return false
}

// finish closes the file and returns the first thing that went wrong with it.
func (r *rows) finish() error {
	if r.Table == nil {
		return r.err
	}
	defer r.Close()
	if r.err != nil {
		return r.err
	}
	return r.Err()
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
