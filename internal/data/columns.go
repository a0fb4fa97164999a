package data

import (
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/warning"
)

// chooseColumns claims the columns that the model names: for the time, the groups, and what it reads.
func (f *file) chooseColumns(want request) error {
	h := f.header
	if err := f.claimTime(); err != nil {
		return err
	}
	f.groupAt = unmatched
	if at := table.FindColumn(h.names, want.by); want.by != "" && at >= 0 && at < len(h.names) {
		f.groupAt, h.claimed[at] = at, !want.hasInput(h.names[at])
	}
	renamed := f.spec.Columns
	if h.line == 0 && len(renamed) == 0 && (want.alone || len(want.names) == 1) {
		renamed = f.inOrder(want.names)
	}
	found, err := h.match(want.names, renamed)
	if err != nil {
		return err
	}
	for i, at := range found {
		if at == unmatched && want.alone { // its column may serve another name too
			at = slices.Index(h.names, want.names[i])
			if !slices.Contains(found, at) {
				at = unmatched
			}
		}
		if at != unmatched && (!want.inputsOnly || want.targets[i].role == input) {
			f.columns = append(f.columns, column{target: &want.targets[i], at: at, tally: newTally()})
		}
	}
	for _, at := range f.chosenBy() {
		h.claimed[at] = h.claimed[at] || !namesTime(h.names[at])
	}
	return nil
}

// hasInput reports whether one of the inputs has a column's name.
func (want request) hasInput(column string) bool {
	for i, name := range want.names {
		if want.targets[i].role == input && table.Fold(name) == table.Fold(column) {
			return true
		}
	}
	return false
}

// chosenBy lists the columns that `where` tests.
func (f *file) chosenBy() (columns []int) {
	for name := range f.options.Where {
		if at := table.FindColumn(f.header.names, name); at >= 0 && at < len(f.header.names) {
			columns = append(columns, at)
		}
	}
	return columns
}

// inOrder gives the columns of a table with no header to the model's names in turn, if it has just enough for them,
// with or without a time before them.
func (f *file) inOrder(names []string) map[string]string {
	h := f.header
	tested := f.chosenBy()
	free := h.free(func(column int, _ string) bool {
		return !slices.Contains(tested, column) && !table.IsText([]byte(h.sample[column]))
	})
	if last := len(free) - 1; last >= len(names) && h.sample[free[last]] == "" { // a separator ends each line
		free = free[:last]
	}
	numbers := slices.DeleteFunc(slices.Clone(free), func(column int) bool { return isDate(h.sample[column]) || isClock(h.sample[column]) })
	timed := len(numbers) < len(free) || f.date.columns != nil
	switch {
	case len(numbers) == len(names)+1 && !timed:
		numbers = numbers[1:]
	case len(numbers) != len(names), len(names) > 1 && !timed && f.spec.Time == "" && f.advances(numbers[0]):
		return nil
	}
	columns := map[string]string{}
	var said []string
	for i, name := range names {
		columns[name] = strconv.Itoa(numbers[i] + 1)
		said = append(said, name+": "+columns[name])
	}
	if len(names) > 1 {
		f.doubt(warning.ColumnOrder, "there is no header, so the columns are taken in the model's order; to say so, write `columns: {%s}` under `table`", strings.Join(said, ", "))
	}
	return columns
}

// firstRows returns the top of the table, as evidence for a choice that one row cannot settle.
// Of live data there is only the first row, and of several series only the first.
func (f *file) firstRows() [][]string {
	const mostRows, mostCells = 3000, 200_000
	if f.glimpse != nil {
		return f.glimpse
	}
	f.glimpse = [][]string{f.header.sample}
	if f.options.Live {
		return f.glimpse
	}
	r, in, err := f.read()
	if err != nil {
		return f.glimpse // the pass through the rows will meet it too
	}
	defer in.Close()
	var rows [][]string
	for range min(mostRows, 2+mostCells/len(r.Names)) {
		cells, err := r.Next()
		if err != nil {
			break
		}
		row := texts(cells)
		if f.groupAt == unmatched || row[f.groupAt] == f.header.sample[f.groupAt] {
			rows = append(rows, row)
		}
	}
	if len(rows) > 0 {
		f.glimpse = rows
	}
	return f.glimpse
}

// mostRows reports whether the first row passes a test, and nine in ten of those below. A few damaged rows are then
// reported as such, and do not change how the others are read.
func (f *file) mostRows(test func(row []string) bool) bool {
	if !test(f.header.sample) {
		return false
	}
	rows, failed := f.firstRows(), 0
	for _, row := range rows {
		if !test(row) {
			failed++
		}
	}
	return 10*failed <= len(rows)
}

// steps returns the changes from row to row in a column of numbers, or nil if it has other cells.
func (f *file) steps(column int) (steps []float64) {
	var last float64
	for i, row := range f.firstRows() {
		value, err := strconv.ParseFloat(strings.Replace(row[column], ",", ".", 1), 64)
		if err != nil {
			return nil
		}
		if i > 0 {
			steps = append(steps, value-last)
		}
		last = value
	}
	return steps
}

// advances reports whether a column's numbers go up on every row, or down on every row.
func (f *file) advances(column int) bool {
	steps := f.steps(column)
	return len(steps) > 0 && (slices.Min(steps) > 0 || slices.Max(steps) < 0)
}

// countsRows reports whether a column goes up by 1 on every row.
func (f *file) countsRows(column int) bool {
	steps := f.steps(column)
	return len(steps) > 0 && slices.Min(steps) == 1 && slices.Max(steps) == 1
}

// distinct counts the different rows, by their cells in some columns.
func (f *file) distinct(columns []int) int {
	seen := map[string]bool{}
	for _, row := range f.firstRows() {
		seen[spelling{columns: columns}.of(row)] = true
	}
	return len(seen)
}

// repeats reports whether two rows have the same cells in all of some columns.
func (f *file) repeats(columns []int) bool { return f.distinct(columns) < len(f.firstRows()) }

// standsStill reports whether there are several rows, and all have the same cells in some columns.
func (f *file) standsStill(columns []int) bool {
	return len(f.firstRows()) > 1 && f.distinct(columns) == 1
}
