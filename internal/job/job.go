// Package job carries out one run: it checks a model against its data, simulates data if there is none,
// filters it, and keeps the run folder, with its checkpoints, in order.
package job

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/diagnose"
	"example.com/fpf/internal/filter/forecast"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/filter/pooled"
	"example.com/fpf/internal/filter/smoother"
	"example.com/fpf/internal/job/version"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/memory"
	"example.com/fpf/internal/system/paths"
)

// patience is how long an interrupted run waits for its next row. After that it ends, and its last checkpoint stands.
const patience = 2 * time.Second

// Options says where a run's results go and who follows it. The zero value writes nothing and uses one thread.
type Options struct {
	Dir       string    // the run folder
	Estimates io.Writer // takes the rows of estimates.csv when there is no folder
	Truth     string    // a table of the true states behind the model's data
	Draws     string    // the folder of a posterior fit, over whose draws the run is pooled
	MostDraws int       // that are pooled; 0 for the usual number
	Stdin     io.Reader // the data file "-"
	DataSeed  *uint64   // of simulated data, if that is not the model's seed
	Threads   int
	// Predict writes the tables of output.predictions, though the model does not ask for them.
	Predict bool
	// CrossCheck estimates the Monte Carlo error, gets a second opinion, and warns of what they show.
	CrossCheck bool

	Resume          bool          // go on from the checkpoint in Dir
	CheckpointEvery time.Duration // 0: only when interrupted, and at the end of the data

	Warn     func(warning.Warning)  // gets each warning once, as it arises
	Note     func(string)           // gets remarks that are no part of the results
	Progress func(fraction float64) // called for every row, so it must be quick
	Observe  func(Row) error        // likewise
}

// Row is one stop of the filter. It is valid only during the call that gets it.
type Row struct {
	Reading     *series.Reading
	Posterior   filter.Posterior
	Diagnostics filter.Diagnostics
	Truth       []float64 // nil unless it is known at this time
	Group       int       // which series it is of, from 0, in a model with `by`
}

// job is the state of one run.
type job struct {
	Options
	model   *model.Model // a copy of the caller's
	started time.Time
	summary output.Summary
	begun   bool // the input is known to be good, and the folder is being changed
	closers []func()
	release func() // gives the run's memory back

	draws      *paramDraws // nil without Draws
	simulation *simulation // nil if the model has data
	data       *data.Set
	truth      *truth // nil if it is not known
	plan       *plan.Plan
	filter     diagnose.Checked
	pool       *pooled.Filter // the filter, if it pools the draws of a fit
	monitor    *diagnose.Monitor
	forecaster *forecast.Forecaster // nil unless predictions are written
	smoother   *smoother.Smoother   // nil unless smoothed rows are
	folder     *output.Folder       // nil without a Dir
	results    *output.Results      // nil if no rows are written

	recording
	checkpointing
}

// Run filters the model's data, or data simulated from the model if it has none. It does not change m.
// The summary is nil only if the run was refused or interrupted before it began; then no file has been changed.
func Run(ctx context.Context, m *model.Model, o Options) (*output.Summary, error) {
	j := newJob("run", m, o)
	defer j.close()
	err := j.run(ctx)
	if err == nil {
		j.warnOfSettings(method.UnusedSettings(j.model, j.tally.Routes[:]))
	}
	return j.end(err)
}

func newJob(command string, m *model.Model, o Options) *job {
	own := *m
	if o.Dir != "" {
		o.Dir = paths.Clean(o.Dir)
	}
	return &job{Options: o, model: &own, started: time.Now(), summary: output.Summary{
		Format: output.Format, Layout: output.Layout, Command: command, Name: m.Name, Seed: m.Seed, States: m.StateNames(),
		Warnings: output.Warnings{Texts: []string{}}, Version: version.String(), Kernels: output.Kernels(),
	}}
}

func (j *job) run(ctx context.Context) error {
	if err := j.readDraws(); err != nil {
		return err
	}
	if err := j.reserve(ctx); err != nil {
		return err
	}
	if err := j.prepare(); err != nil || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), err)
	}
	if err := j.takeFolder(j.filesToWrite()); err != nil {
		return err
	}
	j.identify()
	j.warnOfSettings(method.IdleSettings(j.model))
	if seeksTolerance(j.model) {
		if err := j.meetTolerance(ctx); err != nil {
			return err
		}
	}
	if j.model.By != "" {
		return j.runGroups(ctx)
	}
	j.beginSmoothing(j.Dir)
	if err := j.startOrResume(); err != nil {
		return err
	}
	if j.simulation != nil {
		if err := j.makeData(ctx); err != nil {
			return err
		}
	}
	j.summary.Read = j.data.Summary()
	j.summary.Timings.Data = time.Since(j.started).Seconds()
	defer func() { j.summary.Timings.Filter = time.Since(j.started).Seconds() - j.summary.Timings.Data }()
	return j.filterData(ctx)
}

// reserve holds the memory that the run needs, until release is called or the job ends.
func (j *job) reserve(ctx context.Context) error {
	release, err := memory.Reserve(ctx, j.memoryNeeded())
	if err != nil {
		return j.explainShortage(err)
	}
	j.release = sync.OnceFunc(func() { j.filter, j.pool = nil, nil; release() })
	j.closers = append(j.closers, j.release)
	return nil
}

// prepare finds every mistake that can be found before the run starts.
func (j *job) prepare() error {
	m := j.model
	if err := cmp.Or(j.checkTolerance(), j.readPrior()); err != nil {
		return err
	}
	var dataErr error
	j.summary.Simulated = len(m.Data) == 0
	if j.summary.Simulated {
		dataErr = j.planOwnData()
	} else {
		dataErr = j.openData()
	}
	return errors.Join(dataErr, j.makeFilter())
}

func (j *job) makeFilter() (err error) {
	m := j.model
	var pool *parallel.Pool
	if j.Threads > 1 {
		pool = parallel.NewPool(j.Threads)
		j.closers = append(j.closers, pool.Close)
	}
	j.filter, j.plan, err = method.Build(m, method.Options{Pool: pool, Check: j.CrossCheck})
	if err == nil && j.draws != nil {
		if j.pool, err = j.makePool(); err == nil {
			j.filter = j.pool
		}
	}
	j.monitor = diagnose.NewMonitor(m, j.plan, func(t series.Time) string { return j.data.When(t) })
	j.summary.Method = string(m.Filter.Method)
	if j.plan.Particles {
		j.summary.Particles = m.Filter.Particles
	}
	return errors.Join(err, checkDenseKernel(m))
}

func (j *job) openData() (err error) {
	j.data, err = data.Open(j.model, data.Options{Stdin: j.Stdin, Warn: j.warnOfData})
	if err != nil {
		return err
	}
	if j.model.By == "" {
		return j.findTruth()
	}
	if j.Truth != "" {
		return mistake.New("--truth is for one series, and cannot go with `by`")
	}
	for _, set := range j.data.Groups {
		if _, err := j.model.ForSeries(set.Name); err != nil {
			return err
		}
		if j.draws != nil {
			if _, err := j.draws.of(j.model, set.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *job) readPrior() (err error) {
	if m := j.model; m.PriorFile != "" && m.PriorSamples == nil {
		m.PriorSamples, m.PriorWeights, err = data.ReadPrior(m)
	}
	return err
}

// filterData runs the filter over the readings that are left, then writes what only the end of a run has.
func (j *job) filterData(ctx context.Context) error {
	if j.replay.left == 0 {
		if err := j.openResults(); err != nil {
			return err
		}
	}
	// A signal stops the readings at once, but gives the filter time to reach its next row, where it can be saved.
	patient, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(patience, giveUp) })()
	if err := j.runFilter(patient, j.readings(ctx)); err != nil {
		if j.begun && errors.Is(err, errBetweenRows) {
			return cmp.Or(j.checkpoint(durably), err)
		}
		return err
	}
	if err := j.checkpoint(quickly); err != nil {
		return err
	}
	j.keep(j.filter.Posterior().Estimates())
	j.warn(j.filter.Findings()...)
	if j.results == nil {
		return nil
	}
	if err := j.results.Finish(j.tally.Rows-1, j.now, j.filter.Posterior()); err != nil {
		return err
	}
	return j.smooth(ctx)
}

func (j *job) openResults() (err error) {
	if j.folder != nil {
		j.results, err = output.NewResults(j.folder, j.written(), j.data)
	} else if j.Estimates != nil {
		j.results = output.NewEstimates(j.Estimates, j.model, j.data)
	}
	return err
}

// end closes the files and records how the run went.
func (j *job) end(err error) (*output.Summary, error) {
	if !j.begun {
		return nil, err
	}
	var writeErr error
	if j.folder != nil {
		writeErr = j.folder.CloseFiles()
	} else if j.results != nil {
		writeErr = j.results.Flush()
	}
	if err == nil || errors.Is(err, context.Canceled) {
		err = cmp.Or(writeErr, err)
	}
	j.sumUp(err)
	if j.folder != nil {
		if saveErr := j.folder.SaveSummary(&j.summary); saveErr != nil && err == nil {
			err, j.summary.Status, j.summary.Error = saveErr, output.Failed, saveErr.Error()
			_ = j.folder.SaveSummary(&j.summary) // if this fails too, run.json still says that the run did not finish
		}
	}
	return &j.summary, err
}

func (j *job) sumUp(err error) {
	s, tally := &j.summary, &j.tally
	switch {
	case err == nil:
		s.Status, s.Error = output.Complete, ""
	case errors.Is(err, context.Canceled):
		s.Status, s.Error = output.Interrupted, "stopped by a signal"
	default:
		s.Status, s.Error = output.Failed, err.Error()
	}
	s.Add(tally.List()...)
	s.Timings.Total = time.Since(j.started).Seconds()
	s.Rows, s.Routes = tally.Rows, tally.Routes.Shares()
	if s.Rows == 0 {
		return
	}
	s.Time = j.now.Float()
	if n := len(s.Groups); n > 0 {
		s.Time, s.Date = s.Groups[n-1].Time, s.Groups[n-1].Date
	} else if j.data.Dated() {
		s.Date = string(j.data.AppendDate(nil, j.now))
	}
	if j.filter != nil && tally.LogLik > -math.MaxFloat64 {
		s.LogLik = new(tally.LogLik)
	}
	if j.filter != nil {
		if s.Filter = j.plan.Describe(); !math.IsNaN(j.filter.MonteCarloError()) {
			s.MonteCarloError = new(j.filter.MonteCarloError())
		}
	}
	if tally.ErrorRows > 0 {
		s.RMSE = new(tally.ErrorSum / float64(tally.ErrorRows))
	}
}

// warnOfData keeps its warnings out of the checkpoint, since a resumed run reads all the data again.
func (j *job) warnOfData(w warning.Warning) {
	if !slices.Contains(j.summary.Texts, w.Text) {
		j.summary.Add(w)
		tell(j.Warn, w)
	}
}

// warnOfSettings does likewise, since a resumed run has the same settings.
func (j *job) warnOfSettings(warnings []warning.Warning) {
	for _, w := range warnings {
		j.warnOfData(w)
	}
}

// warn passes on the filter's warnings, which a checkpoint keeps.
func (j *job) warn(warnings ...warning.Warning) {
	j.tally.Add(warnings...)
	tell(j.Warn, warnings...)
}

func tell[T any](listener func(T), messages ...T) {
	for _, message := range messages {
		if listener != nil {
			listener(message)
		}
	}
}

func (j *job) close() {
	for _, release := range slices.Backward(j.closers) {
		release()
	}
}
