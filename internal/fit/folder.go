package fit

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// folder is where a fit keeps its checkpoint and leaves its results.
type folder struct {
	*output.Folder
	journal *journal
	stop    chan struct{}
	saving  chan error // gets the first failure to save the journal, or nil, once stop is closed
}

// takeFolder locks the folder, takes up its checkpoint if it should, and marks it as that of an unfinished fit.
func (f *fitter) takeFolder() (*folder, error) {
	writes := []string{output.FitFile, output.ProfilesFile, output.ModelFile, output.CheckpointFile, output.SummaryFile}
	if f.Posterior {
		writes[1] = output.DrawsFile
	}
	if len(f.derivedRows()) > 0 {
		writes = append(writes, output.DerivedFile)
	}
	taken, err := output.Take(f.Dir, writes, f.inputs(), f.Warn)
	if err != nil {
		return nil, err
	}
	d := &folder{Folder: taken, journal: f.journal, stop: make(chan struct{}), saving: make(chan error, 1)}
	if f.Resume {
		err = d.resume(f.Dir, f.note)
	}
	if err == nil {
		f.summary.Status, f.summary.Error = output.Interrupted, "the fit has not finished: it is still going, or it was killed"
		err = d.begin(&f.summary)
	}
	if err != nil {
		taken.Release()
		return nil, err
	}
	go d.keepSaving(f.CheckpointEvery)
	return d, nil
}

// inputs returns the paths that the fit must leave alone.
func (f *fitter) inputs() []string {
	paths := append(f.model.MapFiles(), f.model.Path, f.model.PriorFile)
	for _, d := range f.model.Data {
		paths = append(paths, d.File)
	}
	if stdin, ok := f.Stdin.(interface{ Name() string }); ok {
		paths = append(paths, stdin.Name())
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

func (d *folder) resume(dir string, note func(string)) error {
	saved, err := os.ReadFile(d.Path(output.CheckpointFile))
	if errors.Is(err, fs.ErrNotExist) {
		note(dir + " has no saved progress, so the fit starts from the beginning")
		return nil
	}
	if err == nil {
		err = d.journal.unmarshal(saved)
	}
	if errors.Is(err, errOtherProgram) {
		note("another build of fpf saved the progress in " + dir + ", so the fit starts from the beginning")
		return nil
	}
	if err != nil {
		return &mistake.Error{File: dir, Message: "cannot resume: " + err.Error(), Hint: "fit without --resume to start again"}
	}
	return nil
}

func (d *folder) begin(summary *output.Summary) error {
	if err := d.SaveSummary(summary); err != nil {
		return err
	}
	if err := d.save(); err != nil {
		return err
	}
	return d.Clear(output.CheckpointFile)
}

func (d *folder) save() error {
	return output.WriteFile(d.Path(output.CheckpointFile), d.journal.marshal())
}

// keepSaving saves the journal at intervals, which grow with it so that saving takes a small share of the time. The clock changes no result.
func (d *folder) keepSaving(interval time.Duration) {
	var failure error
	for wait := interval; ; {
		var due <-chan time.Time
		if interval > 0 {
			due = time.After(wait)
		}
		select {
		case started := <-due:
			failure = cmp.Or(failure, d.save())
			wait = max(interval, 20*time.Since(started))
		case <-d.stop:
			d.saving <- failure
			return
		}
	}
}

// finish writes the results, if the fit has any, and records how it went. A fit that is complete keeps its
// checkpoint too, so that to resume it is to write the same files again at once.
func (d *folder) finish(f *fitter, r *result, err error) error {
	close(d.stop)
	if failure := cmp.Or(<-d.saving, d.save()); failure != nil && f.summary.Fit != nil {
		err = failure
	} else if f.summary.Fit != nil {
		err = cmp.Or(d.writeResults(f, r), err)
	}
	s := &f.summary
	switch {
	case err == nil:
		s.Status, s.Error = output.Complete, ""
	case errors.Is(err, errOverBudget):
		s.Status, s.Error, err = output.Interrupted, err.Error(), nil
	case errors.Is(err, context.Canceled):
		s.Status, s.Error = output.Interrupted, "stopped by a signal"
	default:
		s.Status, s.Error = output.Failed, err.Error()
	}
	return cmp.Or(err, d.SaveSummary(s))
}

func (d *folder) writeResults(f *fitter, r *result) error {
	fitted, err := f.fitted(r.values)
	if err != nil {
		return errors.New("the model cannot be run at the estimates: " + strings.TrimSpace(firstLine(err)))
	}
	if r.way.Method == model.Kalman {
		fitted.Filter = r.way.Filter
	}
	text := fitted.YAML(f.Dir)
	err = d.writeEstimates(output.FitFile, r.Params)
	switch {
	case r.Unfinished:
		text = append([]byte("# The fit is unfinished: these params are only its best point so far.\n"), text...)
		d.Reconsider(false, output.ProfilesFile, output.DrawsFile, output.DerivedFile)
	case f.Posterior:
		err = cmp.Or(err, d.writeDraws(r))
	default:
		err = cmp.Or(err, d.writeProfiles(r))
	}
	if len(f.derivedRows()) > 0 && !r.Unfinished {
		err = cmp.Or(err, d.writeEstimates(output.DerivedFile, r.Derived))
	}
	return cmp.Or(err, d.CloseFiles(), output.WriteFile(d.Path(output.ModelFile), text))
}

// fitted is the model with the given values of the unknowns of each term.
func (f *fitter) fitted(values [][]float64) (*model.Model, error) {
	if f.shared == len(f.axes) {
		return f.model.Bind(values[0])
	}
	names := make([]string, len(f.series))
	for k, s := range f.series {
		names[k] = s.name
	}
	return f.model.BindSeries(names, values)
}

// The errors of a table's rows stick, and CloseFiles returns them.

func (d *folder) writeEstimates(file string, estimates []output.FitEstimate) error {
	table, err := d.Create(file, "param", "estimate", "se", "lo", "hi")
	if err != nil {
		return err
	}
	blank := new(math.NaN())
	for _, e := range estimates {
		table.Text(e.Param)
		table.Number(e.Estimate, *cmp.Or(e.SE, blank), *cmp.Or(e.Lo, blank), *cmp.Or(e.Hi, blank))
		_ = table.EndRow()
	}
	return nil
}

func (d *folder) writeProfiles(r *result) error {
	table, err := d.Create(output.ProfilesFile, "param", "value", "loglik")
	if err != nil {
		return err
	}
	for _, row := range r.profiles {
		table.Text(row.param)
		table.Number(row.value, row.logLik)
		_ = table.EndRow()
	}
	return nil
}

func (d *folder) writeDraws(r *result) error {
	header := []string{"chain", "draw"}
	for _, e := range r.Params {
		header = append(header, e.Param)
	}
	for k := range 2 { // a param keeps its name
		for slices.Contains(header[2:], header[k]) {
			header[k] += "_"
		}
	}
	table, err := d.Create(output.DrawsFile, header...)
	if err != nil {
		return err
	}
	for chain, draws := range r.draws {
		for draw, values := range draws {
			table.Int(chain + 1)
			table.Int(draw + 1)
			table.Number(values...)
			_ = table.EndRow()
		}
	}
	return nil
}
