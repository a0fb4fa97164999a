package fit

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/message/phrase"
)

// Budget limits a fit's work, by its runs of the filter or by its time. The zero value sets no limit.
type Budget struct {
	Runs int
	Time time.Duration
}

// Set reads a whole number of runs, or a time with its unit.
func (b *Budget) Set(text string) error {
	if runs, err := strconv.Atoi(text); err == nil && runs > 0 {
		*b = Budget{Runs: runs}
	} else if limit, err := time.ParseDuration(text); err == nil && limit > 0 {
		*b = Budget{Time: limit}
	} else {
		return errors.New("it must be a number of runs of the filter, such as 2000, or a time, such as 90s or 10m")
	}
	return nil
}

func (b *Budget) String() string {
	switch {
	case b.Runs > 0:
		return phrase.Count(b.Runs, "run")
	case b.Time > 0:
		return b.Time.String()
	}
	return ""
}

// Type names the flag's value in the help.
func (*Budget) Type() string { return "limit" }

var errOverBudget = errors.New("the budget ran out")

// meter counts a fit's runs, ends it when its budget is spent, and guesses how far it has got. No stage knows its own
// length, so each creeps towards its end.
type meter struct {
	mu           sync.Mutex
	terms, fresh int // that were asked for, and those of them that the journal lacked
	shown, end   float64
	stop         context.CancelCauseFunc
}

// stage begins a part of the fit, by whose end the given share of all the work is usually done.
func (f *fitter) stage(end float64) {
	f.meter.mu.Lock()
	defer f.meter.mu.Unlock()
	f.meter.shown, f.meter.end = max(f.meter.shown, min(f.meter.end, end-0.02)), end
}

func (f *fitter) count(fresh bool) {
	m := &f.meter
	m.mu.Lock()
	defer m.mu.Unlock()
	m.terms++
	if fresh {
		m.fresh++
	}
	if f.Budget.Runs > 0 && m.fresh/f.terms >= f.Budget.Runs {
		m.stop(errOverBudget)
	}
	if f.Progress != nil {
		m.shown += max(0, m.end-m.shown) / float64(50*len(f.axes)*f.terms)
		f.Progress(m.shown)
	}
}

// runs is how many values of the whole likelihood have been asked for.
func (f *fitter) runs() int {
	f.meter.mu.Lock()
	defer f.meter.mu.Unlock()
	return f.meter.terms / f.terms
}

// watch ends the fit when its time is up. Meanwhile it tells of the best point, at ever longer intervals.
func (f *fitter) watch() {
	started := time.Now()
	var deadline <-chan time.Time
	if f.Budget.Time > 0 {
		deadline = time.After(f.Budget.Time)
	}
	for wait := 10 * time.Second; ; wait = min(2*wait, 10*time.Minute) {
		select {
		case <-f.ctx.Done():
			return
		case <-deadline:
			f.meter.stop(errOverBudget)
		case <-time.After(wait):
			text := fmt.Sprintf("still fitting after %v and %s", time.Since(started).Round(time.Second), phrase.Count(f.runs(), "run"))
			if best, found := f.record.best(); found && f.shared > 0 {
				text += ", best so far at " + f.describe(best.ridge.Z)
			}
			f.note(text + "; an interrupt, or --budget, keeps the best point")
		}
	}
}

// record keeps the highest point so far.
type record struct {
	mu      sync.Mutex
	highest *sighting
}

type sighting struct {
	way   way
	ridge search.Ridge
}

func (r *record) note(w way, ridge search.Ridge, at search.Point) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if ridge.Point = at; at.Height > impossible && (r.highest == nil || at.Height > r.highest.ridge.Height) {
		r.highest = &sighting{w, ridge}
	}
}

// restart forgets the heights so far, which came from a way that is less to be trusted than that of a new peak.
func (r *record) restart(w way, peak search.Ridge) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if peak.Height > impossible {
		r.highest = &sighting{w, peak}
	}
}

func (r *record) best() (_ sighting, found bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.highest == nil {
		return sighting{}, false
	}
	return *r.highest, true
}
