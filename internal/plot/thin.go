package plot

import (
	"cmp"
	"math"
	"slices"
)

// sample is a value at a time.
type sample struct{ t, y float64 }

// bucket stands for all the samples in one slot of time.
type bucket struct {
	first, min, max, last sample
	sum, count            float64
}

func (b *bucket) absorb(later bucket) {
	if later.min.y < b.min.y {
		b.min = later.min
	}
	if later.max.y > b.max.y {
		b.max = later.max
	}
	b.last = later.last
	b.sum += later.sum
	b.count += later.count
}

const (
	wholeUpTo    = 2000 // a trace keeps every sample until it has more than this
	defaultSlots = 1000 // and then has at most this many buckets, about one to a pixel
)

// trace is a time series of any length in bounded memory. When it grows long it keeps
// the first, least, greatest and last sample of each slot of time, so no spike is lost.
type trace struct {
	buckets []bucket
	slots   int     // overrides defaultSlots
	width   float64 // of a slot; 0 while every sample is kept
	count   int     // of samples added
}

// add takes samples in time order, and passes over one that is not finite.
func (tr *trace) add(t, y float64) {
	if !finite(y) {
		return
	}
	s := sample{t, y}
	tr.count++
	tr.push(bucket{s, s, s, s, y, 1})
	slots := cmp.Or(tr.slots, defaultSlots)
	if tr.width == 0 && len(tr.buckets) <= wholeUpTo*slots/defaultSlots {
		return
	}
	for len(tr.buckets) > slots {
		tr.coarsen(slots)
	}
}

// coarsen at least doubles the slots' width, so that the samples so far fit in the given number.
func (tr *trace) coarsen(slots int) {
	old := tr.buckets
	length := math.Abs(old[len(old)-1].last.t - old[0].first.t)
	tr.width = max(2*tr.width, length/float64(slots-1), math.SmallestNonzeroFloat64)
	tr.buckets = old[:0]
	for _, b := range old {
		tr.push(b)
	}
}

// summarySlots is few enough for a line through their averages to be followed by eye.
const summarySlots = 120

// summary returns a coarser copy of the trace.
func (tr *trace) summary() *trace {
	coarse := &trace{buckets: slices.Clone(tr.buckets), width: tr.width}
	coarse.coarsen(summarySlots)
	return coarse
}

// averages returns the mean of each bucket, at the middle of its samples' times.
func (tr *trace) averages() (t, y []float64) {
	for _, b := range tr.buckets {
		t, y = append(t, (b.first.t+b.last.t)/2), append(y, b.sum/b.count)
	}
	return t, y
}

func (tr *trace) push(b bucket) {
	if n := len(tr.buckets); n > 0 && tr.width > 0 && tr.slot(b) <= tr.slot(tr.buckets[n-1]) {
		tr.buckets[n-1].absorb(b)
	} else {
		tr.buckets = append(tr.buckets, b)
	}
}

func (tr *trace) slot(b bucket) float64 {
	return math.Floor((b.first.t - tr.buckets[0].first.t) / tr.width)
}

// line returns the extremes of each bucket in time order, between the first sample and the last.
func (tr *trace) line() (t, y []float64) {
	return tr.pick(func(i int) bool { return i == 0 }, func(i int) bool { return i == len(tr.buckets)-1 })
}

// dots returns the extremes of each bucket, and its first and last samples to show what lies between.
func (tr *trace) dots() (t, y []float64) {
	always := func(int) bool { return true }
	return tr.pick(always, always)
}

func (tr *trace) pick(withFirst, withLast func(i int) bool) (t, y []float64) {
	for i, b := range tr.buckets {
		picked := []sample{b.min, b.max}
		if withFirst(i) {
			picked = append(picked, b.first)
		}
		if withLast(i) {
			picked = append(picked, b.last)
		}
		slices.SortFunc(picked, func(a, b sample) int { return cmp.Or(cmp.Compare(a.t, b.t), cmp.Compare(a.y, b.y)) })
		for _, s := range slices.Compact(picked) {
			t, y = append(t, s.t), append(y, s.y)
		}
	}
	return t, y
}

// envelope returns a band that holds every sample of two traces that were fed the same times.
func envelope(lower, upper *trace) (t, lo, hi []float64) {
	for i, b := range lower.buckets {
		for _, end := range slices.Compact([]float64{b.first.t, b.last.t}) {
			t, lo, hi = append(t, end), append(lo, b.min.y), append(hi, upper.buckets[i].max.y)
		}
	}
	return t, lo, hi
}

// spaced keeps evenly spaced items from a stream of unknown length: at most limit, and at least half that.
type spaced[T any] struct {
	limit   int // even
	items   []T
	seen    int
	halving int // one item in 2^halving is kept
}

// offer calls item only if the item is to be kept.
func (s *spaced[T]) offer(item func() T) {
	if s.seen&(1<<s.halving-1) == 0 {
		if len(s.items) == s.limit {
			for i := range s.limit / 2 {
				s.items[i] = s.items[2*i]
			}
			s.items = s.items[:s.limit/2]
			s.halving++
		}
		s.items = append(s.items, item())
	}
	s.seen++
}

// total is what was accumulated over some consecutive rows.
type total struct {
	span          // from the start of the first to the end of the last
	duration, sum float64
	rows          int
}

func (w *total) absorb(later total) {
	w.hi = later.hi
	w.duration += later.duration
	w.sum += later.sum
	w.rows += later.rows
}

// tally adds up increments or counts in groups of equally many rows, in bounded memory.
type tally struct {
	totals  []total
	halving int // a full group has 2^halving rows
}

func (ta *tally) add(over span, amount float64) {
	row := total{over, over.width(), amount, 1}
	if n := len(ta.totals); n > 0 && ta.totals[n-1].rows < 1<<ta.halving {
		ta.totals[n-1].absorb(row)
		return
	}
	ta.totals = append(ta.totals, row)
	if len(ta.totals) > defaultSlots {
		ta.halve()
	}
}

// halve joins the groups in pairs.
func (ta *tally) halve() {
	old := ta.totals
	ta.totals = old[:0]
	for i, w := range old {
		if i%2 == 0 {
			ta.totals = append(ta.totals, w)
		} else {
			ta.totals[i/2].absorb(w)
		}
	}
	ta.halving++
}

// rates returns each group's sum for a unit of time, at its middle.
// It leaves out a stub at the end, which would be far noisier than the rest.
func (ta *tally) rates() (t, rate []float64) {
	for _, w := range ta.totals {
		if 2*w.rows >= ta.totals[0].rows {
			t, rate = append(t, (w.lo+w.hi)/2), append(rate, w.sum/w.duration)
		}
	}
	return t, rate
}
