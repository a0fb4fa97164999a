package output

import (
	"io"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/derived"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Calendar tells the dates of a series' times, and its name if it is one of several. A *data.Set is one.
type Calendar interface {
	Group() string
	Dated() bool
	AppendDate(dst []byte, t series.Time) []byte
}

// stamp is the cells that begin every row: the group if there are several, t, and the date if the data has dates.
type stamp struct {
	calendar     Calendar
	group, cells []byte
}

func (s *stamp) set(t series.Time) {
	if name := s.calendar.Group(); name != "" && s.group == nil {
		var cell CSV
		cell.Text(name)
		s.group = cell.buf
	}
	s.cells = t.AppendText(append(s.cells[:0], s.group...))
	if s.calendar.Dated() {
		s.cells = s.calendar.AppendDate(append(s.cells, ','), t)
	}
}

func (s *stamp) header(rest ...string) []string {
	columns := []string{"t"}
	if s.calendar.Group() != "" {
		columns = []string{GroupColumn, "t"}
	}
	if s.calendar.Dated() {
		columns = append(columns, "date")
	}
	return distinct(append(columns, rest...))
}

// Results turns each posterior of a run into rows. A table that the run does not write is nil.
type Results struct {
	model   *model.Model
	stamp   stamp
	reports *derived.Estimator
	tables  Tables
	picker  pathPicker

	estimates, diagnostics, trajectories, particles *CSV
	density                                         density
	predictions, innovations, smoothed              *CSV
	open                                            []*CSV
}

// ResultFiles returns the names of the files that Results writes for a model as the filter goes.
func ResultFiles(m *model.Model) []string {
	names := []string{EstimatesFile, DiagnosticsFile, DensityFile}
	if HasParticles(m) && m.Output.Trajectories != 0 {
		names = append(names, TrajectoriesFile)
	}
	if HasParticles(m) && m.Output.Particles != model.ParticlesNone {
		names = append(names, ParticlesFile)
	}
	if m.Output.Predictions {
		names = append(names, PredictionsFile, InnovationsFile)
	}
	return names
}

// NewResults writes every table into the folder, after the rows that a resumed run has there.
func NewResults(f Tables, m *model.Model, calendar Calendar) (*Results, error) {
	r := &Results{model: m, stamp: stamp{calendar: calendar}, reports: derived.New(m), tables: f}
	cloud := append([]string{"particle"}, m.StateNames()...)
	weighted := cloud
	if hasWeights(m) {
		weighted = append(slices.Clone(cloud), weightColumn)
	}
	tables := map[string]struct {
		csv     **CSV
		columns []string
	}{
		EstimatesFile:    {&r.estimates, estimateColumns(m)},
		DiagnosticsFile:  {&r.diagnostics, []string{"epsilon", "rank", "iterations", "limited", "ess", "loglik", "innovation", "route"}},
		DensityFile:      {&r.density.csv, densityColumns()},
		TrajectoriesFile: {&r.trajectories, cloud},
		ParticlesFile:    {&r.particles, weighted},
		PredictionsFile:  {&r.predictions, predictionColumns(m)},
		InnovationsFile:  {&r.innovations, innovationColumns},
	}
	for _, name := range ResultFiles(m) {
		csv, err := f.Create(name, r.stamp.header(tables[name].columns...)...)
		if err != nil {
			return nil, err
		}
		*tables[name].csv, r.open = csv, append(r.open, csv)
	}
	return r, nil
}

// NewEstimates writes only the estimates, to w: the smoothed ones if the model asks for them.
func NewEstimates(w io.Writer, m *model.Model, calendar Calendar) *Results {
	r := &Results{model: m, stamp: stamp{calendar: calendar}, reports: derived.New(m)}
	r.estimates = NewCSV(w, r.stamp.header(estimateColumns(m)...)...)
	r.open = []*CSV{r.estimates}
	if m.Output.Smooth {
		r.estimates, r.smoothed = NewCSV(io.Discard), r.estimates
	}
	return r
}

func estimateColumns(m *model.Model) []string {
	return summaryColumns(append(m.StateNames(), m.ReportNames()...))
}

func summaryColumns(names []string) (columns []string) {
	for _, name := range names {
		columns = append(columns, name+"_mean", name+"_sd", name+"_q05", name+"_q50", name+"_q95")
	}
	return columns
}

// Doubts are those of the reports in the last row.
func (r *Results) Doubts() []warning.Warning { return r.reports.Doubts }

// Write adds the rows for a stop of the filter, which is the row-th from 0. The estimates are p's.
func (r *Results) Write(row int, at *series.Reading, p filter.Posterior, estimates []filter.Estimate, d filter.Diagnostics) error {
	reported, err := r.reports.Estimates(p, at)
	if err != nil {
		return err
	}
	r.stamp.set(at.Time)
	r.estimates.Raw(r.stamp.cells)
	for _, group := range [][]filter.Estimate{estimates, reported} {
		for _, e := range group {
			r.estimates.Number(e.Mean, e.SD, e.Q05, e.Q50, e.Q95)
		}
	}
	r.estimates.endRow()
	if r.diagnostics != nil {
		r.diagnostics.Raw(r.stamp.cells)
		r.diagnostics.Number(d.Epsilon, d.Rank, d.Iterations, d.Limited, d.ESS, d.LogLik, d.Innovation)
		r.diagnostics.Raw(routeCells[d.Route])
		r.diagnostics.endRow()
	}
	if r.density.csv != nil && densityIsDue(row) {
		r.density.write(r.stamp.cells, r.model.States, p, estimates)
	}
	if r.trajectories != nil {
		r.writeTrajectories(p)
	}
	if r.particles != nil && (at.Snapshot || r.model.Output.Particles == model.ParticlesAll) {
		r.writeCloud(p)
	}
	for _, csv := range r.open {
		if csv.err != nil {
			return csv.err
		}
	}
	return nil
}

// Finish adds what only the last stop of a run gets, after Write has been called for it, and flushes.
func (r *Results) Finish(row int, t series.Time, p filter.Posterior) error {
	r.stamp.set(t)
	if r.density.csv != nil && !densityIsDue(row) {
		r.density.write(r.stamp.cells, r.model.States, p, p.Estimates())
	}
	if r.particles != nil && r.model.Output.Particles == model.ParticlesLast {
		r.writeCloud(p)
	}
	return r.Flush()
}

// Flush writes out the rows so far.
func (r *Results) Flush() error {
	for _, csv := range r.open {
		if err := csv.Flush(); err != nil {
			return err
		}
	}
	return nil
}
