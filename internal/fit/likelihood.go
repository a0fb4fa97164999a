package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/memory"
)

var impossible = math.Inf(-1)

// likelihood runs filters over the data at any values of the unknowns. It is safe for concurrent use.
type likelihood struct {
	ctx     context.Context // once it ends every likelihood is 0, which soon ends every search
	model   *model.Model
	groups  []series.Memory
	journal *journal
	cores   chan struct{} // holds a token for each filter that is running
	runs    atomic.Int64
	ran     func() // is called after each
}

// at is the log-likelihood, or −∞ if the run fails.
func (l *likelihood) at(values []float64, w way, seed uint64) float64 {
	if l.ctx.Err() != nil {
		return impossible
	}
	key := keyOf(values, w, seed)
	logLik, known := l.journal.recall(key)
	if !known {
		l.cores <- struct{}{}
		logLik, _ = l.run(values, w, seed) // whoever needs the cause runs it again
		<-l.cores
		if l.ctx.Err() != nil {
			return impossible
		}
		l.journal.record(key, logLik)
	}
	l.runs.Add(1)
	l.ran()
	return logLik
}

// run filters every group, each with its own seed. The log-likelihood is −∞ if there is an error.
func (l *likelihood) run(values []float64, w way, seed uint64) (logLik float64, err error) {
	m, err := l.model.Bind(values)
	if err != nil {
		return impossible, err
	}
	m.Filter = w.Filter
	m.Filter.LikelihoodOnly = true
	release, err := memory.Reserve(l.ctx, job.MemoryNeeded(m))
	if err != nil {
		return impossible, err
	}
	defer release()
	var total sum
	seeds := rand.NewPCG(l.model.Seed, seed)
	for _, readings := range l.groups {
		m.Seed = seeds.Uint64()
		f, err := method.New(m, nil)
		if err == nil {
			err = filter.Run(l.ctx, f, readings, &total)
		}
		if err != nil {
			return impossible, err
		}
	}
	return float64(total), nil
}

// sum is the filter.Recorder that adds up the log-likelihood.
type sum float64

func (s *sum) Record(r *series.Reading, _ filter.Posterior, d filter.Diagnostics) error {
	if !math.IsNaN(d.LogLik) {
		*s += sum(d.LogLik)
	}
	if !(math.Abs(float64(*s)) < 1e150) { // beyond this the squares in a search would overflow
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

func anyValue(groups []series.Memory, is func(series.Value) bool) bool {
	return slices.ContainsFunc(groups, func(readings series.Memory) bool {
		return slices.ContainsFunc(readings, func(r series.Reading) bool { return slices.ContainsFunc(r.Values, is) })
	})
}
