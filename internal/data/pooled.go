package data

import (
	"maps"
	"slices"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
)

// warnOfPooling names the column that tells rows apart, if many of them give one observation at one time.
// It reports whether there is such a column.
func (m *merge) warnOfPooling(d *feed) bool {
	if d.live != nil || !slices.ContainsFunc(d.likeness, func(l likeness) bool { return l.shared > 0 && 10*l.shared >= l.values }) {
		return false
	}
	if m.whole.searched[d.header] {
		return true
	}
	m.whole.searched[d.header] = true
	column, values := d.seriesColumn()
	if column == unmatched {
		return false
	}
	name := d.header.names[column]
	m.whole.warn(warning.PooledSeries, "%s: rows that share a time differ in column %s (%s), and all are taken as readings of one series; "+
		"keep one with --set %s, or filter each with `by`", d.name, mistake.Quote(name), table.QuoteSome(values[:min(len(values), 4)]),
		mistake.Quote("table.where."+name+"="+values[0]))
	return true
}

// seriesColumn finds the unused column that best tells apart the rows of one time, by values that come again at other
// times. Among equals it prefers text, and then few values.
func (f *file) seriesColumn() (best int, values []string) {
	tested := f.chosenBy()
	times, rows := f.rowsByTime()
	best = unmatched
	bestScore := []int{len(times)}
	for _, column := range f.header.free(func(column int, _ string) bool { return !slices.Contains(tested, column) }) {
		seen, pairs := map[string]bool{}, 0
		for _, atOneTime := range times {
			here := map[string]bool{}
			for _, row := range atOneTime {
				here[row[column]], seen[row[column]] = true, true
			}
			pairs += len(here)
		}
		isText := 0
		if !isNumber(f.header.sample[column]) {
			isText = 1
		}
		score := []int{pairs, isText, -len(seen)}
		if pairs > len(times) && 2*len(seen) <= max(pairs, rows*isText) && slices.Compare(score, bestScore) > 0 {
			best, bestScore, values = column, score, slices.Sorted(maps.Keys(seen))
		}
	}
	return best, values
}

// rowsByTime gathers all the rows of the first few times, wherever in the file they are, and counts them.
func (f *file) rowsByTime() (times map[string][][]string, rows int) {
	const mostTimes, mostCells = 50, 200_000
	times = map[string][][]string{}
	if len(f.header.free(func(int, string) bool { return true })) == 0 {
		return times, 0
	}
	p, err := f.parse()
	if err != nil {
		return times, 0 // the run's own pass will report it
	}
	defer p.close()
	key := spelling{columns: f.timeColumns()}
	if f.groupAt != unmatched {
		key.columns = append(key.columns, f.groupAt)
	}
	for rows*len(f.header.names) < mostCells {
		cells, err := p.text.Next()
		if err != nil {
			break
		}
		when := key.in(cells)
		if times[when] == nil && len(times) == mostTimes {
			if f.backward == 0 && f.groupAt == unmatched {
				break
			}
			continue
		}
		times[when], rows = append(times[when], texts(cells)), rows+1
	}
	return times, rows
}

func texts(cells [][]byte) []string {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = table.Text(cell)
	}
	return row
}
