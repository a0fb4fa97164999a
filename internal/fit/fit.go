// Package fit finds a model's unknown params from its data: their maximum likelihood, or their posterior.
// It loads the model and the data once, and knows filters only by the log-likelihoods that they give.
package fit

import (
	"cmp"
	"context"
	"io"
	"math"
	"sync"
	"time"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/job/version"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
)

// Options says what a fit is to find, where its results go and who follows it.
type Options struct {
	Posterior bool
	Dir       string    // the folder
	Stdin     io.Reader // the data file "-"
	Threads   int

	Resume          bool          // go on from the checkpoint in Dir
	CheckpointEvery time.Duration // 0: only when interrupted

	Warn     func(warning.Warning)
	Note     func(string)           // gets remarks that are no part of the results
	Progress func(fraction float64) // called from any goroutine, after every run of a filter
}

// fitter is the state of one fit.
type fitter struct {
	Options
	likelihood
	axes    []search.Axis
	summary output.Summary
	meter   meter
}

// result is what a fit found.
type result struct {
	output.FitSummary
	way      way
	logLik   float64
	profiles []profileRow
	draws    [][][]float64 // by chain, then draw, then param
}

func (r *result) estimates() []float64 {
	values := make([]float64, len(r.Params))
	for k, e := range r.Params {
		values[k] = e.Estimate
	}
	return values
}

// Run fits the model's unknowns to its data. It does not change m.
// The summary is nil only if the fit was refused or interrupted before it began; then no file has been changed.
func Run(ctx context.Context, m *model.Model, o Options) (*output.Summary, error) {
	started, own := time.Now(), *m
	f := &fitter{Options: o, summary: output.Summary{
		Format: output.Format, Layout: output.Layout, Command: output.FitCommand, Name: m.Name, Seed: m.Seed, States: m.StateNames(),
		Warnings: output.Warnings{Texts: []string{}}, Version: version.String(), Kernels: output.Kernels(),
	}}
	f.ctx, f.model, f.cores, f.ran = ctx, &own, make(chan struct{}, max(o.Threads, 1)), f.showProgress
	w, err := f.prepare()
	if err != nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	folder, err := f.takeFolder()
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	f.summary.Timings.Data = time.Since(started).Seconds()
	find := f.maximise
	if f.Posterior {
		find = f.sample
	}
	r, err := find(w)
	f.summary.Timings.Total = time.Since(started).Seconds()
	f.summary.Timings.Filter = f.summary.Timings.Total - f.summary.Timings.Data
	if err == nil {
		f.sumUp(r)
	}
	return &f.summary, folder.finish(f, r, err)
}

// prepare finds every mistake that can be found before the fit starts, reads the data, and chooses the filter.
func (f *fitter) prepare() (way, error) {
	m := f.model
	if err := m.CheckFit(f.Posterior); err != nil {
		return way{}, err
	}
	if err := f.readData(); err != nil {
		return way{}, err
	}
	nudged := make([]float64, len(m.Unknowns))
	for k := range m.Unknowns {
		u := &m.Unknowns[k]
		lo, hi := u.Range(f.Posterior)
		f.axes = append(f.axes, search.NewAxis(lo, hi, u.Start))
		nudged[k] = f.axes[k].Place(u.Start) + 1e-3*math.Sqrt(float64(k+2))
	}
	general, err := m.Bind(f.values(nudged))
	if err != nil {
		general = m
	}
	w := chooseWay(general, f.groups)
	if err := w.serves(general); err != nil {
		return way{}, err
	}
	if !w.random && !w.exact {
		f.warn(warning.ApproximateLikelihood, "this model is not linear and Gaussian, so the kalman method's likelihood is only an approximation; leave the method out to use particles")
	}
	if m.Filter.Tolerance > 0 {
		f.warn(warning.IdleSetting, "filter.tolerance has no effect on a fit, which chooses its particles by the noise of the likelihood")
	}
	f.journal = newJournal(*m, f.groups, f.summary.Version+" "+f.summary.Kernels)
	return w, nil
}

func (f *fitter) readData() (err error) {
	m := f.model
	if len(m.Data) == 0 {
		return &mistake.Error{File: m.Path, Message: "there is no data to fit", Hint: "give it with --obs, or under data: in the model; fpf simulate can make some"}
	}
	if m.PriorFile != "" {
		if m.PriorSamples, m.PriorWeights, err = data.ReadPrior(m); err != nil {
			return err
		}
	}
	bare := *m
	bare.Output.Every, bare.Output.ParticleTimes = 0, nil // stops that only an output needs
	set, err := data.Open(&bare, data.Options{Stdin: f.Stdin, Warn: func(w warning.Warning) { f.warn(w.Kind, "%s", w.Text) }})
	if err != nil {
		return err
	}
	for _, one := range set.Series() {
		readings, err := hold(one)
		if err != nil {
			return err
		}
		f.groups = append(f.groups, readings)
	}
	f.summary.Read = set.Summary()
	if !anyValue(f.groups, func(v series.Value) bool { return !v.Restart }) {
		return &mistake.Error{File: m.Data[0].File, Message: "there is no reading to fit"}
	}
	return nil
}

// leastParticles is the model's own number, if it gives one.
func (f *fitter) leastParticles() int {
	if f.model.Filter.Particles == model.DefaultFilter().Particles {
		return 0
	}
	return f.model.Filter.Particles
}

func (f *fitter) sumUp(r *result) {
	s := &f.summary
	r.Runs, r.Exact = int(f.runs.Load()), r.way.exact && !r.way.random
	s.Fit, s.Method, s.LogLik = &r.FitSummary, string(r.way.Method), finite(r.logLik)
	if r.way.random {
		s.Particles = r.way.Particles
	}
	for _, readings := range f.groups {
		s.Rows += len(readings)
	}
}

// warn passes a warning on, unless the fit has been interrupted, after which its findings mean nothing.
func (f *fitter) warn(kind warning.Kind, format string, args ...any) {
	if f.ctx.Err() != nil {
		return
	}
	w := warning.New(kind, format, args...)
	f.summary.Add(w)
	if f.Warn != nil {
		f.Warn(w)
	}
}

// meter guesses how far a fit has got. No stage knows its own length, so each creeps towards its end.
type meter struct {
	mu         sync.Mutex
	shown, end float64
}

// stage begins a part of the fit, by whose end the given share of all the work is usually done.
func (f *fitter) stage(end float64) {
	f.meter.mu.Lock()
	defer f.meter.mu.Unlock()
	f.meter.shown, f.meter.end = max(f.meter.shown, min(f.meter.end, end-0.02)), end
}

func (f *fitter) showProgress() {
	if f.Progress == nil {
		return
	}
	f.meter.mu.Lock()
	defer f.meter.mu.Unlock()
	f.meter.shown += max(0, f.meter.end-f.meter.shown) / float64(50*len(f.axes))
	f.Progress(f.meter.shown)
}
