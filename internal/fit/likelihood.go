package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/fit/laplace"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/memory"
)

var impossible = math.Inf(-1)

// largestLogLik is the size beyond which the squares in a search would overflow.
const largestLogLik = 1e150

// oneSeries is the readings of a series, and the model with its params.
type oneSeries struct {
	name     string
	model    *model.Model
	bare     *model.Model // with no more than a likelihood needs
	readings series.Memory
	course   *laplace.Course // stands in for the filter, unless nil
}

// likelihood runs filters over the data at any values of the unknowns. It is safe for concurrent use.
//
// The log-likelihood is a sum of terms, each with one value for every unknown. There is one term, unless an unknown
// has a value in each series; then there is one for each series.
type likelihood struct {
	ctx       context.Context // once it ends every likelihood is 0, which soon ends every search
	model     *model.Model
	series    []oneSeries
	terms     int
	fitsNoise bool // that of a continuous observation
	journal   *journal
	cores     chan struct{}    // holds a token for each filter that is running
	ran       func(fresh bool) // is called after each term, which is fresh unless the journal had it
}

// seriesOf returns the range of the series in a term.
func (l *likelihood) seriesOf(term int) (first, end int) {
	if l.terms == 1 {
		return 0, len(l.series)
	}
	return term, term + 1
}

// at is one term of the log-likelihood, or −∞ if the run fails.
func (l *likelihood) at(term int, values []float64, w way, seed uint64) float64 {
	if l.ctx.Err() != nil {
		return impossible
	}
	if !w.random {
		seed = 0
	}
	key := keyOf(term, values, w, seed)
	logLik, known := l.journal.recall(key)
	if !known {
		l.cores <- struct{}{}
		logLik = l.run(term, values, w, seed).logLik // whoever needs the cause runs it again
		<-l.cores
		if l.ctx.Err() != nil {
			return impossible
		}
		l.journal.record(key, logLik)
	}
	l.ran(!known)
	return logLik
}

// outcome is that of a run. Its log-likelihood is −∞ if it has an error.
type outcome struct {
	logLik float64
	steps  int // the most that one series took
	err    error
}

// run filters every series of a term, each with its own seed.
func (l *likelihood) run(term int, values []float64, w way, seed uint64) (o outcome) {
	var from, bound *model.Model
	bind := func(s *oneSeries) (_ *model.Model, err error) { // series that have the same model share its binding
		if from != s.model {
			if bound, err = s.bare.Bind(values); err == nil {
				from, bound.Filter, bound.Filter.LikelihoodOnly = s.model, w.Filter, true
			}
		}
		return bound, err
	}
	seeds := rand.NewPCG(l.model.Seed+uint64(term)<<32, seed)
	first, end := l.seriesOf(term)
	for k := first; k < end; k++ {
		one := l.runSeries(k, values, w, seeds.Uint64(), bind)
		if one.err == nil && l.fitsNoise {
			one = withReference(one, &l.series[k], bind)
		}
		if one.err != nil {
			return outcome{impossible, one.steps, one.err}
		}
		o.logLik, o.steps = o.logLik+one.logLik, max(o.steps, one.steps)
	}
	return o
}

// binder returns a series' model at the values of a run.
type binder func(s *oneSeries) (*model.Model, error)

func (l *likelihood) runSeries(k int, values []float64, w way, seed uint64, bind binder) (o outcome) {
	s := &l.series[k]
	if w.paths != nil {
		o.logLik, o.err = w.paths.logLik(k, values, w, seed)
		return o
	}
	if s.course != nil { // where it fails, the filter says why
		if o.logLik = s.course.LogLik(values); math.Abs(o.logLik) < largestLogLik {
			return o
		}
	}
	m, err := bind(s)
	if err != nil {
		return outcome{err: err}
	}
	m.Seed = seed
	steps := &stepCounter{Context: l.ctx, most: w.mostSteps * max(w.Particles/1024, 1)}
	o.logLik, o.err = filtered(steps, m, s.readings)
	o.steps = steps.count
	return o
}

func filtered(ctx context.Context, m *model.Model, readings series.Memory) (logLik float64, err error) {
	release, err := memory.Reserve(context.WithoutCancel(ctx), job.MemoryNeeded(m))
	if err != nil {
		return 0, err
	}
	defer release()
	f, err := method.New(m, nil)
	if err == nil {
		err = filter.Run(ctx, f, readings, (*sum)(&logLik))
	}
	return logLik, err
}

// stepCounter measures a run's work without a clock, and limits it: a filter asks its context between any two steps
// whether to go on.
type stepCounter struct {
	context.Context
	count, most int // 0 for no limit
}

var errTooStiff = errors.New("the signal needs far more steps than at the best params so far")

func (c *stepCounter) Err() error {
	if c.count++; c.count > c.most && c.most > 0 {
		return errTooStiff
	}
	return c.Context.Err()
}

// sum is the filter.Recorder that adds up the log-likelihood.
type sum float64

func (s *sum) Record(r *series.Reading, _ filter.Posterior, d filter.Diagnostics) error {
	if !math.IsNaN(d.LogLik) {
		*s += sum(d.LogLik)
	}
	if !(math.Abs(float64(*s)) < largestLogLik) {
		return fmt.Errorf("the readings at t = %v are impossible", r.Time)
	}
	return nil
}

// hold reads a source into memory, as far as its last value.
func hold(source series.Source) (series.Memory, error) {
	readings, err := series.Collect(source)
	for len(readings) > 0 && len(readings[len(readings)-1].Values) == 0 {
		readings = readings[:len(readings)-1]
	}
	return readings, err
}

func anyValue(all []oneSeries, is func(series.Value) bool) bool {
	return slices.ContainsFunc(all, func(s oneSeries) bool {
		return slices.ContainsFunc(s.readings, func(r series.Reading) bool { return slices.ContainsFunc(r.Values, is) })
	})
}
