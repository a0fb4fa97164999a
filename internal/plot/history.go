package plot

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// track is the history of one state.
type track struct {
	state
	mean, truth  curve
	truthAtRows  curve  // only where there is an estimate
	filtered     *curve // the filter's mean, if these estimates are smoothed
	median       winding
	last         quantiles
	lower, upper trace // the 90% band; continuous for an angle
	miss         curve // truth − mean
	quantiles    spaced[quantiles]
	readings     []*readings // those that read this state directly
}

// quantiles is a row of estimates of one state: its median, and how far the 90% band reaches from it.
type quantiles struct{ t, median, below, above float64 }

// snapshot is the value of every state at one time.
type snapshot struct {
	t float64
	x []float64
}

// history is the estimates and the truth over a stretch of time.
type history struct {
	span                           // of the rows that were read
	rows                  int      // of estimates, or of the truth if there are none
	estimated             bool     // there are estimates
	tracks                []*track // one for each state shown
	reports               []*track // and for each report
	means, truths, misses spaced[snapshot]
	forecasts             *forecasts
	error, spread         curve       // root mean squares over all states
	others                []*readings // those that need panels of their own
	forecastFrom          float64     // the last row of data, if the run goes on past it; else +Inf
	calendar              *figure.Calendar
}

// snapshotBudget bounds the numbers kept in snapshots, however many states there are.
const snapshotBudget = 1 << 18

func (f *folder) newHistory() *history {
	limit := 2 * min(max(snapshotBudget/2/max(len(f.states), 1), 32), 4096)
	h := &history{forecastFrom: math.Inf(1), means: spaced[snapshot]{limit: limit}, truths: spaced[snapshot]{limit: limit}, misses: spaced[snapshot]{limit: limit}}
	for _, s := range f.shown {
		h.tracks = append(h.tracks, newTrack(s))
	}
	for _, s := range f.reports {
		h.reports = append(h.reports, newTrack(s))
	}
	return h
}

func newTrack(s state) *track {
	return &track{state: s, mean: newCurve(s), truth: newCurve(s), truthAtRows: newCurve(s),
		median: winding{period: s.period}, quantiles: spaced[quantiles]{limit: 2 * heatColumns}}
}

// readHistory reads a file of estimates and truth.csv side by side. The truth stops where the estimates do.
func (f *folder) readHistory(ctx context.Context, name string, window span) (*history, error) {
	h := f.newHistory()
	estimates := newEstimateRows(f, name, window)
	truth := &truthRows{rows: f.openTruth(window)}
	truth.indices = truth.columns(f.states, "")
	truth.advance(ctx)
	var dates dateRange
	for estimates.next(ctx) {
		h.estimated = true
		h.extend(estimates.t)
		dates.see(estimates.rows)
		estimates.addTo(h)
		for ; truth.pending && truth.t <= estimates.t; truth.advance(ctx) {
			truth.addTo(h)
			if truth.t == estimates.t {
				h.addError(f.states, truth.t, truth.x, estimates.mean)
			}
		}
	}
	for ; !h.estimated && name == output.EstimatesFile && truth.pending; truth.advance(ctx) {
		h.extend(truth.t)
		dates.see(truth.rows)
		truth.addTo(h)
	}
	if !h.estimated {
		h.reports = nil
	}
	h.calendar = dates.calendar()
	err := truth.finish()
	if f.summary.Truth != "" && truth.Table == nil && err == nil {
		f.note("the truth is left out: %s is missing", truth.path)
	} else if f.summary.Truth != "" && mistake.Is(err) { // the user's own file, in a form that fpf does not write
		f.note("the truth is drawn only as far as it is plain CSV: %s", firstLine(err))
		err = nil
	}
	return h, errors.Join(estimates.finish(), err)
}

func (h *history) extend(t float64) {
	if h.rows == 0 {
		h.lo = t
	}
	h.hi = t
	h.rows++
}

func (h *history) addError(states []state, t float64, truth, mean []float64) {
	sum := 0.0
	for i, s := range states {
		miss := wrap(truth[i]-mean[i], s.period)
		sum += miss * miss
	}
	h.error.add(t, math.Sqrt(sum/float64(len(states))))
	h.misses.offer(func() snapshot {
		sizes := make([]float64, len(states))
		for i, s := range states {
			sizes[i] = math.Abs(wrap(truth[i]-mean[i], s.period))
		}
		return snapshot{t, sizes}
	})
	for _, k := range h.tracks {
		k.truthAtRows.add(t, truth[k.index])
		k.miss.add(t, wrap(truth[k.index]-mean[k.index], k.period))
	}
}

type estimateRows struct {
	*rows
	means, sds             []int // columns, for every state
	centres, q05, q50, q95 []int // and for those shown, and then the reports
	mean                   []float64
}

func newEstimateRows(f *folder, name string, window span) *estimateRows {
	r, drawn := f.open(name, window), slices.Concat(f.shown, f.reports)
	return &estimateRows{rows: r, means: r.columns(f.states, "_mean"), sds: r.columns(f.states, "_sd"),
		centres: r.columns(drawn, "_mean"), q05: r.columns(drawn, "_q05"), q50: r.columns(drawn, "_q50"), q95: r.columns(drawn, "_q95")}
}

func (r *estimateRows) addTo(h *history) {
	r.mean = r.numbers(r.mean, r.means)
	h.means.offer(func() snapshot { return snapshot{r.t, slices.Clone(r.mean)} })
	variance := 0.0
	for _, column := range r.sds {
		sd := r.Number(column)
		variance += sd * sd
	}
	h.spread.add(r.t, math.Sqrt(variance/float64(len(r.sds))))
	for i, k := range h.tracks {
		r.extend(k, i)
	}
	for i, k := range h.reports {
		r.extend(k, len(h.tracks)+i)
	}
}

func (r *estimateRows) extend(k *track, i int) {
	k.mean.add(r.t, r.Number(r.centres[i]))
	median := r.Number(r.q50[i])
	below, above := arc(r.Number(r.q05[i]), median, r.Number(r.q95[i]), k.period)
	if centre := k.median.follow(median); finite(centre-below) && finite(centre+above) {
		k.lower.add(r.t, centre-below)
		k.upper.add(r.t, centre+above)
		k.last = quantiles{r.t, median, below, above}
		k.quantiles.offer(func() quantiles { return k.last })
	}
}

// truthRows is one row ahead of what has been used.
type truthRows struct {
	*rows
	indices []int
	pending bool
	x       []float64
}

func (r *truthRows) advance(ctx context.Context) { r.pending = r.next(ctx) }

func (r *truthRows) addTo(h *history) {
	r.x = r.numbers(r.x, r.indices)
	h.truths.offer(func() snapshot { return snapshot{r.t, slices.Clone(r.x)} })
	for _, k := range h.tracks {
		k.truth.add(r.t, r.x[k.index])
	}
}

// dateRange learns the calendar of a run from the date column of its first and last rows.
type dateRange struct {
	span
	column      int
	first, last string
}

func (d *dateRange) see(r *rows) {
	if d.column == 0 {
		if d.column = r.optional("date"); d.column > 0 {
			d.lo, d.first = r.t, r.Text(d.column)
		}
	}
	if d.column > 0 {
		d.hi, d.last = r.t, r.Text(d.column)
	}
}

// calendar returns nil for a run without dates.
func (d *dateRange) calendar() *figure.Calendar {
	first, firstOK := parseDate(d.first)
	last, lastOK := parseDate(d.last)
	if !firstOK || !lastOK || !last.After(first) || d.width() <= 0 {
		return nil
	}
	seconds := float64(last.Unix()-first.Unix()) + float64(last.Nanosecond()-first.Nanosecond())/1e9
	return &figure.Calendar{Date: first, At: d.lo, Unit: seconds / d.width()}
}

func parseDate(text string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateOnly} {
		if date, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return date, true
		}
	}
	return time.Time{}, false
}
