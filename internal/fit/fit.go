// Package fit finds a model's unknown params from its data: their maximum likelihood, or their posterior.
// It loads the model and the data once, and knows filters only by the log-likelihoods that they give.
package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/fit/laplace"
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
	Budget    Budget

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
	space
	rows       []paramRow
	derived    []model.Derived
	priors     map[*model.Unknown][]float64 // the quantiles of each, for a posterior
	compiled   []*laplace.Model             // by series; nil if Laplace's approximation is not to be used
	lead       *search.Ridge                // the last peak of that approximation
	pathsFound int
	summary    output.Summary
	meter      meter
	record     record
}

// result is what a fit found.
type result struct {
	output.FitSummary
	way      way
	logLik   float64
	values   [][]float64 // of the unknowns, by term
	profiles []profileRow
	draws    [][][]float64 // by chain, then draw, then param
}

// Run fits the model's unknowns to its data. It does not change m.
// The summary is nil only if the fit was refused or interrupted before it began; then no file has been changed.
func Run(ctx context.Context, m *model.Model, o Options) (*output.Summary, error) {
	started, own := time.Now(), *m
	f := &fitter{Options: o, summary: output.Summary{
		Format: output.Format, Layout: output.Layout, Command: output.FitCommand, Name: m.Name, Seed: m.Seed, States: m.StateNames(),
		Warnings: output.Warnings{Texts: []string{}}, Version: version.String(), Kernels: output.Kernels(),
	}}
	f.ctx, f.meter.stop = context.WithCancelCause(ctx)
	defer f.meter.stop(nil)
	f.model, f.cores, f.ran = &own, make(chan struct{}, max(o.Threads, 1)), f.count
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
	go f.watch()
	r, err := find(w)
	if errors.Is(err, context.Canceled) {
		r, err = f.unfinished(w), cmp.Or(ctx.Err(), context.Cause(f.ctx))
	}
	f.summary.Timings.Total = time.Since(started).Seconds()
	f.summary.Timings.Filter = f.summary.Timings.Total - f.summary.Timings.Data
	if err == nil || r != nil && r.Unfinished {
		f.sumUp(r)
	}
	return &f.summary, folder.finish(f, r, err)
}

// unfinished is the result of a fit that was stopped: its best point so far, or else its start.
func (f *fitter) unfinished(w way) *result {
	best, found := f.record.best()
	if !found {
		best = sighting{w, f.ownStart(f.panel(w))}
	}
	r := &result{way: best.way, logLik: impossible, values: f.valuesAt(best.ridge)}
	if r.Posterior, r.Unfinished = f.Posterior, true; found && !f.Posterior {
		r.logLik = best.ridge.Height
	}
	for _, row := range f.rows {
		r.Params = append(r.Params, output.FitEstimate{Param: f.nameOf(row.term, row.axis), Estimate: r.values[row.term][f.places[row.axis]]})
	}
	why := "it was stopped"
	if errors.Is(context.Cause(f.ctx), errOverBudget) {
		why = fmt.Sprintf("its budget of %s ran out", &f.Budget)
	}
	f.tell(warning.New(warning.NotConverged, "the fit is unfinished, since %s; the estimates are only the best point so far", why))
	return r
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
	if err := f.layOut(); err != nil {
		return way{}, err
	}
	general, err := f.series[0].model.Bind(f.values(nudged(f.startOf(f.series[0].model))))
	if err != nil {
		general = m
	}
	f.derived = general.Derived()
	w := chooseWay(general, f.series)
	if err := cmp.Or(w.serves(general), f.findFittedNoise(general)); err != nil {
		return way{}, err
	}
	if !w.random && !w.exact {
		f.warn(warning.ApproximateLikelihood, "this model is not linear and Gaussian, so the kalman method's likelihood is only an approximation; leave the method out to use particles")
	}
	if m.Filter.Tolerance > 0 {
		f.warn(warning.IdleSetting, "filter.tolerance has no effect on a fit, which chooses its particles by the noise of the likelihood")
	}
	f.compileFor(w)
	f.journal = newJournal(*m, f.series, f.summary.Version+" "+f.summary.Kernels)
	return w, nil
}

// The most values that params with one in each series may come to, for a maximum and for a posterior.
const mostValues, mostValuesDrawn = 100_000, 2000

// layOut makes the axes and the terms.
func (f *fitter) layOut() error {
	f.space, f.terms, f.priors = newSpace(f.model, f.Posterior), 1, map[*model.Unknown][]float64{}
	if f.shared < len(f.axes) {
		f.terms = len(f.series)
	}
	f.rows = f.paramRows()
	most := mostValues
	if f.Posterior {
		most = mostValuesDrawn
		for _, u := range f.unknowns {
			f.priors[u], _ = u.PriorQuantiles()
		}
	}
	if n := f.terms * (len(f.axes) - f.shared); n > most {
		return &mistake.Error{File: f.model.Path, Message: fmt.Sprintf("the params with each: true have %d values in all, over the limit of %d", n, most),
			Hint: "for a random effect, make the param a state with no drift or noise"}
	}
	return nil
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
		own, err := m.ForSeries(one.Name)
		if err == nil && own != m {
			err = own.CheckStart(f.Posterior)
		}
		if err != nil {
			return err
		}
		f.series = append(f.series, oneSeries{name: one.Name, model: own, bare: own.WithoutReports(), readings: readings})
	}
	f.summary.Read = set.Summary()
	if !anyValue(f.series, func(v series.Value) bool { return !v.Restart }) {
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
	r.Runs, r.Exact = f.runs(), r.way.exact && !r.way.random
	s.Fit, s.Method, s.LogLik = &r.FitSummary, string(r.way.Method), finite(r.logLik)
	if r.way.paths != nil {
		s.Method = output.LaplaceMethod
	}
	if r.way.random {
		s.Particles = r.way.Particles
	}
	for _, one := range f.series {
		s.Rows += len(one.readings)
	}
}

// warn passes a warning on, unless the fit has been interrupted, after which its findings mean nothing.
func (f *fitter) warn(kind warning.Kind, format string, args ...any) {
	if f.ctx.Err() == nil {
		f.tell(warning.New(kind, format, args...))
	}
}

func (f *fitter) tell(w warning.Warning) {
	f.summary.Add(w)
	if f.Warn != nil {
		f.Warn(w)
	}
}

func (f *fitter) note(text string) {
	if f.Note != nil {
		f.Note(text)
	}
}
