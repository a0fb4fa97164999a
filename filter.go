package fpf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/derived"
	"example.com/fpf/internal/filter/diagnose"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/memory"
)

// Values is one row of data, by the names of observations and inputs. A value means what it means in a data file,
// and NaN is an empty cell. An input keeps its value until it is given another, and a linear one runs
// straight to that from the time of the call before. For a class that is a word, see [Model.Class].
type Values map[string]float64

// Filter is the posterior of a model's states, given the readings so far. It serves one goroutine at a time.
// A call that fails leaves it as it was.
type Filter struct {
	model   *model.Model
	options method.Options
	stream  *data.Stream
	filter  diagnose.Checked // nil once it is closed
	monitor diagnose.Monitor
	reports *derived.Estimator
	places  map[string]int // of the states and then the reports, among the estimates

	logLik   float64
	warnings []warning.Warning
	undo     undo
}

var errClosed = errors.New("the filter is closed, or did not come from New")

// New returns a filter whose prior is at the model's time.start, or else at the time of its first row.
func New(m *Model, o Options) (*Filter, error) {
	own, err := o.apply(m)
	if err != nil {
		return nil, err
	}
	f := &Filter{model: own, reports: derived.New(own), places: map[string]int{}}
	if f.options.Functions, err = o.functions(own); err != nil {
		return nil, err
	}
	if o.Gain != nil {
		f.options.Gain = func(kernel gain.Solver) gain.Solver { return &callersSolver{solver: o.Gain, kernel: kernel} }
	}
	// A cross-check would call the caller's functions on a second cloud.
	f.options.Check = o.Dynamics == nil && len(o.Sensors) == 0
	if f.stream, err = data.NewStream(own, slices.Collect(maps.Keys(f.options.Sensors))); err != nil {
		return nil, err
	}
	for k, s := range own.States {
		f.places[s.Name] = k
	}
	for k, r := range own.Reports {
		f.places[r.Name] = len(own.States) + k
	}
	if o.Threads > 1 {
		f.options.Pool = parallel.NewPool(o.Threads)
	}
	var p *plan.Plan
	if f.filter, p, err = f.build(own); err != nil {
		f.Close()
		return nil, err
	}
	f.monitor = *diagnose.NewMonitor(own, p, func(t series.Time) string { return "t = " + t.String() })
	f.warnings = method.IdleSettings(own)
	return f, nil
}

// build makes a filter that has not begun.
func (f *Filter) build(m *model.Model) (diagnose.Checked, *plan.Plan, error) {
	if err := memory.Probe(method.MemoryNeeded(m)); err != nil {
		return nil, nil, fmt.Errorf("the filter %w", err)
	}
	return method.Build(m, f.options)
}

// Close releases the filter's threads.
func (f *Filter) Close() {
	if f == nil {
		return
	}
	if f.options.Pool != nil {
		f.options.Pool.Close()
	}
	f.filter, f.options.Pool = nil, nil
}

// Observe moves the filter on to time t, takes in the values of that time, and returns the posterior.
// With no values it only moves on. A later call may have the same time, but not an earlier one.
func (f *Filter) Observe(ctx context.Context, t float64, values Values) (Posterior, error) {
	return f.ObserveRows(ctx, t, []Values{values})
}

// ObserveRows is [Filter.Observe] for several rows of one time. The rows of a scan must be given together.
// A scan that saw nothing is a row in which its observations are NaN.
func (f *Filter) ObserveRows(ctx context.Context, t float64, rows []Values) (Posterior, error) {
	if f == nil || f.filter == nil {
		return Posterior{}, errClosed
	}
	if ctx == nil {
		return Posterior{}, errors.New("the context is nil")
	}
	cells := make([]map[string]float64, len(rows))
	for k, row := range rows {
		cells[k] = maps.Clone(row)
	}
	next, readings, err := f.stream.Next(t, cells)
	if err = cmp.Or(err, ctx.Err(), f.save()); err != nil {
		return Posterior{}, err
	}
	began := time.Now()
	monitor, logLik, warnings := f.monitor, f.logLik, f.warnings
	for r := range readings {
		d, err := filter.Step(ctx, f.filter, r)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return Posterior{}, f.restore(err)
		}
		if warnings = append(warnings, monitor.Observe(r, d)...); !math.IsNaN(d.LogLik) {
			logLik += d.LogLik
		}
	}
	p, err := f.summarise(f.filter, next.Now())
	if err != nil {
		return Posterior{}, f.restore(err)
	}
	warnings = append(warnings, monitor.Doubt(next.Now().Time, f.reports.Doubts)...)
	f.undo.calls, f.undo.took = append(f.undo.calls, call{f.stream, t, cells}), f.undo.took+time.Since(began)
	f.stream, f.monitor, f.logLik, f.warnings = next, monitor, logLik, warnings
	return p, nil
}

// LogLik is the log-likelihood of all the readings so far.
func (f *Filter) LogLik() float64 {
	if f == nil {
		return 0
	}
	return f.logLik
}

// Warnings lists the reasons that have been found so far not to trust the results. Each kind is given once.
func (f *Filter) Warnings() []string {
	if f == nil {
		return nil
	}
	if f.filter != nil {
		for _, found := range f.filter.Findings() {
			if !slices.ContainsFunc(f.warnings, func(w warning.Warning) bool { return w.Kind == found.Kind }) {
				f.warnings = append(f.warnings, found)
			}
		}
	}
	texts := make([]string, len(f.warnings))
	for k, w := range f.warnings {
		texts[k] = w.Text
	}
	return texts
}
