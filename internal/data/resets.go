package data

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// rhythm follows the rows of an observation for which the row itself matters: one that resets a counter, a count of
// events, or the first of a scan.
type rhythm struct {
	last   series.Time // of its latest row, or the start
	filled bool        // it has a row at the present time, that counts whatever its time
	from   *feed       // the file of a row at the present time; nil if there is none
	at     place

	gaps     []gap // the first few different ones
	rows     int
	foreseen bool // its rows have run out
}

// gap is a spacing of rows, and how often it was seen.
type gap struct {
	length float64 // their mean
	count  int
	first  place // of a row that ends one
}

const (
	// gapSlack lets the months of a year count as one spacing.
	gapSlack = 0.12
	mostGaps = 32
)

// noteRows notes the counters and counts that a feed's head has a cell for.
func (m *merge) noteRows(d *feed) {
	for i := range d.columns {
		if c := &d.columns[i]; c.scan < 0 && (c.resets || c.role == events) {
			m.noteRow(d, c, !c.role.isSampled() || isFilled(d.head.cells[i]))
		}
	}
}

// noteRow notes a row of an observation. An empty cell counts too, unless it may be there only for the sake of other columns.
func (m *merge) noteRow(d *feed, c *column, filled bool) {
	h := &m.rhythms[c.index]
	if h.from == nil {
		m.beating = append(m.beating, c.index)
	}
	h.filled = h.filled || filled || m.model.Observations[c.index].Every == 0 || !slices.ContainsFunc(d.head.cells, isFilled)
	h.from, h.at = d, d.placeOf(c)
}

// closeRows settles which observations have had a row at this time.
func (m *merge) closeRows() error {
	for _, j := range m.beating {
		h := &m.rhythms[j]
		if h.filled || m.isDue(j) {
			if err := m.beat(j); err != nil {
				return err
			}
		}
		h.filled, h.from = false, nil
	}
	m.beating = m.beating[:0]
	return nil
}

// isDue reports whether the present row of an observation's file is the nearest to the time when its `every` runs out.
func (m *merge) isDue(observation int) bool {
	h, now := &m.rhythms[observation], m.reading.Time
	early, next := m.model.Observations[observation].Every-now.Sub(h.last), now.Sub(h.from.before)
	if h.from.live == nil && !h.from.ended {
		next = h.from.at.Sub(now)
	}
	return early < next/2
}

// beat takes in a row that counts.
func (m *merge) beat(observation int) error {
	h, r := &m.rhythms[observation], &m.reading
	if length := r.Time.Sub(h.last); h.rows > 0 && length > 0 {
		k := slices.IndexFunc(h.gaps, func(g gap) bool { return math.Abs(length-g.length) <= gapSlack*g.length })
		if k >= 0 {
			h.gaps[k].count++
			h.gaps[k].length += (length - h.gaps[k].length) / float64(h.gaps[k].count)
		} else if len(h.gaps) < mostGaps {
			h.gaps = append(h.gaps, gap{length, 1, h.at})
		}
	}
	h.rows, h.last = h.rows+1, r.Time
	scan := m.targets[observation].scan
	if scan < 0 {
		m.noteReset(observation)
		return nil
	}
	r.Silent = false // a scan that saw nothing is a reading too
	for _, member := range m.model.Scans[scan].Observations {
		m.noteReset(member)
	}
	if err := m.ledger.Detect(scan, nil); err != nil {
		return m.drop(h.at.file, h.at.mistake(err))
	}
	return nil
}

func (m *merge) noteReset(observation int) {
	if m.targets[observation].resets {
		m.reading.Rows = append(m.reading.Rows, observation)
	}
}

// usualGap is the commonest spacing of the rows if they are regular: if at least half of the gaps are that, and nearly all
// the rest are multiples of it. Otherwise it is the zero gap.
func (h *rhythm) usualGap() gap {
	if len(h.gaps) == 0 || len(h.gaps) == mostGaps {
		return gap{}
	}
	usual := slices.MaxFunc(h.gaps, func(a, b gap) int { return cmp.Or(a.count-b.count, cmp.Compare(b.length, a.length)) })
	all, regular := 0, 0
	for _, g := range h.gaps {
		if all += g.count; g.periods(usual.length) > 0 {
			regular += g.count
		}
	}
	if 2*usual.count < all || 10*regular < 9*all {
		return gap{}
	}
	return usual
}

// periods returns how many whole periods a gap is, or 0.
func (g gap) periods(period float64) float64 {
	if n := math.Round(g.length / period); math.Abs(g.length/period-n) <= 2*gapSlack {
		return n
	}
	return 0
}

// period is the time between an observation's reports, or 0 if that is not known.
func (m *merge) period(observation int) float64 {
	if every := m.model.Observations[observation].Every; every > 0 {
		return every
	}
	return m.rhythms[observation].usualGap().length
}

// nextReport returns the earliest time before limit at which a forecast's counter is due to be reported.
func (m *merge) nextReport(limit series.Time) (next series.Time, ok bool) {
	for _, f := range m.reports {
		if isBefore(f.grid, limit, gridSlack*f.every) && (!ok || f.grid.Compare(next) < 0) {
			next, ok = f.grid, true
		}
	}
	return next, ok
}

// report is the grid on which a counter's reports would go on after its last row.
type report struct {
	stops
	observation int
}

// foresee starts the grid of each counter whose rows have run out, so that a forecast resets it as the rows did.
func (m *merge) foresee() {
	for j := range m.rhythms {
		h, t := &m.rhythms[j], &m.targets[j]
		if !t.resets || h.foreseen || h.rows == 0 || m.hasRowsLeft(t) {
			continue
		}
		h.foreseen = true
		if every := m.period(j); every > 0 && m.End.Sub(h.last)/every < maxStops {
			m.reports = append(m.reports, report{newStops(h.last, every, nil), j})
			m.reports[len(m.reports)-1].pass(m.reading.Time)
		} else if m.first && m.hasEnd && h.last.Compare(m.End) < 0 {
			m.warn(warning.LongCount, "%v: this is the last row of %s, and its rows are not evenly spaced, so what it resets only grows from here on; "+
				"to go on resetting it, give observation.%[2]s an every", h.at, t.name)
		}
	}
}

func (m *merge) hasRowsLeft(t *target) bool {
	return slices.ContainsFunc(m.feeds, func(d *feed) bool {
		return !d.ended && slices.ContainsFunc(d.columns, func(c column) bool { return c.target == t })
	})
}

// passReports resets the counters that a forecast would report at the present time.
func (m *merge) passReports() {
	for k := range m.reports {
		f := &m.reports[k]
		if !isBefore(m.reading.Time, f.grid, gridSlack*f.every) {
			m.noteReset(f.observation)
			f.pass(m.reading.Time)
		}
	}
}

// warnOfAbsentRows tells of a count that covers several of its usual periods.
func (m *merge) warnOfAbsentRows() {
	for j := range m.rhythms {
		h, t := &m.rhythms[j], &m.targets[j]
		usual := h.usualGap()
		period := usual.length
		switch {
		case usual.count >= 3:
		case t.resets: // too few rows to overrule an every
			period = cmp.Or(m.model.Observations[j].Every, period)
		default: // the rows of events need not be regular
			continue
		}
		long := slices.DeleteFunc(slices.Clone(h.gaps), func(g gap) bool { return period == 0 || g.periods(period) < 2 })
		if len(long) == 0 || t.scan >= 0 {
			continue
		}
		count := 0
		for _, g := range long {
			count += g.count
		}
		m.warn(warning.LongCount, "%v: this row of %s is %.6g after the one before, where %.6g is usual, so its count is taken to cover %v periods (%s in all); "+
			"if a report is missing, add its row with an empty cell", long[0].first, t.name, long[0].length, period, long[0].periods(period), phrase.Count(count, "such row"))
	}
}
