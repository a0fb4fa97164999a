package job

import (
	"fmt"
	"math"
	"time"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
)

// flushEvery is how long a row may wait in memory when rows come slowly.
const flushEvery = time.Second

// recording is the part of a job that changes with every row.
type recording struct {
	tally   output.Tally
	now     series.Time   // of the last row
	flushed time.Duration // since the job started
}

// Record takes one stop of the filter into the tally, the files and the warnings.
func (j *job) Record(r *series.Reading, p filter.Posterior, d filter.Diagnostics) error {
	if r.Silent {
		return j.passSilently(r, d)
	}
	estimates := p.Estimates()
	if err := j.checkFinite(estimates, r.Time); err != nil {
		return err
	}
	truth, err := j.truth.at(r.Time)
	if err != nil {
		return err
	}
	j.warn(j.monitor.Observe(r, d)...)
	if j.Observe != nil {
		if err := j.Observe(Row{Reading: r, Posterior: p, Diagnostics: d, Truth: truth}); err != nil {
			return err
		}
	}
	j.tally.LogLik = addLogLik(j.tally.LogLik, d.LogLik)
	if j.data.Live {
		if err := j.supersede(r, &d); err != nil {
			return err
		}
	}
	if err := j.recordForecasts(r); err != nil {
		return err
	}
	if j.results != nil {
		if err := j.results.Write(j.tally.Rows, r, p, estimates, d); err != nil {
			return err
		}
		j.warn(j.monitor.Doubt(r.Time, j.results.Doubts())...)
	}
	if j.smoother != nil {
		if err := j.smoother.Note(r); err != nil {
			return err
		}
	}
	j.tally.Routes[d.Route]++
	j.count(r, estimates, truth)
	j.report(r.Time, j.data)
	return j.keepUp()
}

// passSilently counts a stop that has no row in the results.
func (j *job) passSilently(r *series.Reading, d filter.Diagnostics) error {
	j.warn(j.monitor.Observe(r, d)...)
	j.tally.Readings++
	if j.folder != nil {
		j.tally.Digest = j.digest(j.tally.Digest, r, nil)
	}
	if j.smoother != nil {
		return j.smoother.Note(r)
	}
	return nil
}

func (j *job) checkFinite(estimates []filter.Estimate, t series.Time) error {
	for i, e := range estimates {
		if e.Mean*0+e.SD*0+e.Q05*0+e.Q50*0+e.Q95*0 != 0 {
			return fmt.Errorf("at t = %v the estimate of %s is not finite (mean %g, sd %g): the state has grown without bound; check its drift, or try a smaller time.step",
				t, j.model.States[i].Name, e.Mean, e.SD)
		}
	}
	return nil
}

// addLogLik passes over a row that has no term, and keeps a sum that has overflowed as the lowest number, which JSON can hold.
func addLogLik(sum, term float64) float64 {
	if math.IsNaN(term) {
		return sum
	}
	if total := sum + term; sum > -math.MaxFloat64 && math.Abs(total) <= math.MaxFloat64 {
		return total
	}
	return -math.MaxFloat64
}

// supersede keeps one row for each time on standard input, where a reading cannot wait to see whether
// the next one shares its time. If it does, the last row is taken back.
func (j *job) supersede(r *series.Reading, d *filter.Diagnostics) error {
	tally, last := &j.tally, &j.tally.LastRow
	if !r.Repeat {
		*last = output.LastRow{ErrorSum: tally.ErrorSum, ErrorRows: tally.ErrorRows, LogLik: addLogLik(0, d.LogLik), Route: d.Route}
		return nil
	}
	tally.Rows, tally.ErrorSum, tally.ErrorRows = tally.Rows-1, last.ErrorSum, last.ErrorRows
	tally.Routes[last.Route]--
	last.Route |= d.Route
	d.Route = last.Route
	last.LogLik = addLogLik(last.LogLik, d.LogLik)
	if last.LogLik != 0 {
		d.LogLik = last.LogLik
	}
	if j.folder == nil {
		return nil
	}
	return j.folder.Reopen(last.Marks)
}

func (j *job) count(r *series.Reading, estimates []filter.Estimate, truth []float64) {
	j.now = r.Time
	j.tally.Rows++
	j.tally.Readings++
	j.keep(estimates)
	if j.folder != nil {
		j.tally.Digest = j.digest(j.tally.Digest, r, truth)
	}
	if truth == nil {
		return
	}
	var squares float64
	for i, e := range estimates {
		miss := e.Mean - truth[i]
		if period := j.model.States[i].Period; period > 0 {
			miss = math.Remainder(miss, period)
		}
		squares += miss * miss
	}
	j.tally.ErrorSum += math.Sqrt(min(squares, math.MaxFloat64) / float64(len(truth)))
	j.tally.ErrorRows++
}

// keep holds on to the latest estimates, which are the last good ones if the next step fails.
func (j *job) keep(estimates []filter.Estimate) {
	j.summary.Final = j.summary.Final[:0]
	for i, e := range estimates {
		j.summary.Final = append(j.summary.Final,
			output.Estimate{State: j.summary.States[i], Mean: e.Mean, SD: e.SD, Q05: e.Q05, Q50: e.Q50, Q95: e.Q95})
	}
}

// report tells how far t is through the data, if its end is known.
func (j *job) report(t series.Time, set *data.Set) {
	span := set.End.Sub(set.Start)
	if j.smoother != nil {
		span /= forwardShare
	}
	if j.Progress != nil && !set.Live && span > 0 {
		j.Progress(t.Sub(set.Start) / span)
	}
}

// keepUp flushes rows and saves a checkpoint when they are due. The clock changes no result.
func (j *job) keepUp() error {
	if j.results == nil {
		return nil
	}
	elapsed := time.Since(j.started)
	if j.CheckpointEvery > 0 && elapsed-j.saved >= j.CheckpointEvery {
		if err := j.checkpoint(durably); err != nil {
			return err
		}
	}
	if j.data.Live || elapsed-j.flushed >= flushEvery {
		j.flushed = elapsed
		return j.results.Flush()
	}
	return nil
}
