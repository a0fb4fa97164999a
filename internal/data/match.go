package data

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
)

const unmatched = -1

// header matches a table's columns to the names in a model.
type header struct {
	file    string
	line    int // 0 if the table has none
	names   []string
	sample  []string         // the first row
	folded  map[string][]int // the columns that have each name, in any case
	claimed []bool
}

func newHeader(file string, r *table.Reader) *header {
	h := &header{file: file, line: r.HeaderLine, names: r.Names, sample: r.Sample,
		folded: make(map[string][]int, len(r.Names)), claimed: make([]bool, len(r.Names))}
	for column, name := range r.Names {
		name = table.Fold(name)
		h.folded[name] = append(h.folded[name], column)
	}
	return h
}

func (h *header) mistake(hint, format string, args ...any) *mistake.Error {
	return &mistake.Error{File: h.file, Line: h.line, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// find returns the one column with exactly this name, or, if not exact, the one
// unclaimed column that has it in another case.
func (h *header) find(name string, exact bool) (int, error) {
	found := unmatched
	for _, column := range h.folded[table.Fold(name)] {
		if exact && h.names[column] != name || !exact && h.claimed[column] {
			continue
		}
		if found != unmatched {
			return 0, h.mistake("rename one of them, or choose one by its number under `columns` in the model's `data`",
				"columns %d (%s) and %d (%s) both match %s", found+1, mistake.Quote(h.names[found]), column+1, mistake.Quote(h.names[column]), mistake.Quote(name))
		}
		found = column
	}
	return found, nil
}

// claim returns the column that the model names, or gives by its number.
func (h *header) claim(name, purpose string) (int, error) {
	for _, exact := range []bool{true, false} {
		column, err := h.find(name, exact)
		if err != nil {
			return 0, err
		}
		if column != unmatched {
			h.claimed[column] = true
			return column, nil
		}
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= len(h.names) {
		h.claimed[number-1] = true
		return number - 1, nil
	}
	return 0, h.mistake(mistake.Suggest(name, h.names), "there is no column %s for %s; %s", mistake.Quote(name), purpose, h.list())
}

// match returns the column for each name, or unmatched. Those in renamed come
// first, then exact matches, then those in another case.
func (h *header) match(names []string, renamed map[string]string) ([]int, error) {
	columns := slices.Repeat([]int{unmatched}, len(names))
	for _, name := range slices.Sorted(maps.Keys(renamed)) {
		column, err := h.claim(renamed[name], name)
		if err != nil {
			return nil, err
		}
		if i := slices.Index(names, name); i >= 0 {
			columns[i] = column
		}
	}
	for _, exact := range []bool{true, false} {
		if err := h.matchRest(names, columns, exact); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func (h *header) matchRest(names []string, columns []int, exact bool) error {
	owners := map[int]string{}
	for i, name := range names {
		if columns[i] != unmatched {
			continue
		}
		column, err := h.find(name, exact)
		if err != nil {
			return err
		}
		if column == unmatched || h.claimed[column] {
			continue
		}
		if other, taken := owners[column]; taken {
			return h.mistake("spell it exactly as one of them", "column %s matches both %s and %s", mistake.Quote(h.names[column]), other, name)
		}
		columns[i], owners[column] = column, name
	}
	for column := range owners {
		h.claimed[column] = true
	}
	return nil
}

// list names the columns, for a message.
func (h *header) list() string {
	if h.line == 0 {
		return fmt.Sprintf("it has %s and no header", phrase.Count(len(h.names), "column"))
	}
	return "its columns are " + table.QuoteSome(h.names)
}

// bareName takes a unit off a name: "Time (s)" becomes "time".
func bareName(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return table.Fold(name)
}

// timeWord is a name without its unit and the marks between its words: "Date_Time (UTC)" becomes "datetime".
func timeWord(name string) string {
	return strings.Join(strings.FieldsFunc(bareName(name), func(r rune) bool { return strings.ContainsRune("_ /-.,", r) }), "")
}

func namesTime(name string) bool {
	switch timeWord(name) {
	case "t", "time", "timeperiod", "date", "datetime", "timestamp", "stamp", "year", "month", "week", "day", "hour", "minute", "second", "seconds":
		return true
	}
	return false
}

// isIndex reports whether a column is the row labels that R or pandas wrote.
func isIndex(column int, name string) bool {
	return name == "" || strings.HasPrefix(name, "Unnamed: ") || column == 0 && name == "...1"
}

// namesIndex reports whether R or pandas gives this name to row labels that have been saved twice.
func namesIndex(name string) bool {
	return slices.Contains([]string{"X", "index", "level_0", "rownames", "row.names"}, name)
}

// free lists the unclaimed columns that pass a test.
func (h *header) free(test func(column int, name string) bool) (columns []int) {
	for column, name := range h.names {
		if !h.claimed[column] && test(column, name) {
			columns = append(columns, column)
		}
	}
	return columns
}

// namedTime returns the column named t or time, or unmatched.
func (h *header) namedTime() (int, error) {
	for _, name := range []string{"t", "time"} {
		if column, err := h.find(name, true); err != nil || column != unmatched && !h.claimed[column] {
			return column, err
		}
	}
	for _, wanted := range []string{"time", "t"} {
		found := h.free(func(_ int, name string) bool { return bareName(name) == wanted })
		// Behind a column such as "year", T is a temperature.
		if len(found) > 0 && (wanted == "time" || found[0] == 0 || h.claimed[0] || !namesTime(h.names[0])) {
			return found[0], nil
		}
	}
	return unmatched, nil
}

// firstAsTime returns the first column, unless it cannot hold the time: it is
// an index, an observation, or text. The doubt, if any, is for a warning.
// The column is unmatched if none could be told to be the time.
func (h *header) firstAsTime() (column int, doubt string) {
	holdsValue := func(column int) bool { return table.IsValue([]byte(h.sample[column])) }
	first := 0
	for first < len(h.names)-1 && isIndex(first, h.names[first]) {
		first++
	}
	likely := h.free(func(column int, name string) bool { return namesTime(name) && holdsValue(column) })
	possible := h.free(func(column int, _ string) bool { return holdsValue(column) })
	counted := (first > 0 || namesIndex(h.names[0])) && (h.sample[0] == "0" || h.sample[0] == "1")
	switch {
	case slices.Contains(likely, first):
		return first, ""
	case first == 0 && !counted && slices.Contains(possible, 0) && len(likely) > 0:
		return 0, fmt.Sprintf("it is the first, but %s looks more like a time", mistake.Quote(h.names[likely[0]]))
	case len(likely) > 0:
		return likely[0], ""
	case slices.Contains(possible, first) && (first == 0 || counted || possible[0] == first):
		return first, ""
	case len(possible) == 1 && possible[0] == 0 && counted:
		return 0, "it has no name, and may only number the rows"
	case len(possible) == 1 && h.claimed[0] && isNumber(h.sample[possible[0]]):
		return possible[0], "it is the only one left, and table.time=none would count the rows instead"
	case len(possible) == 1:
		return possible[0], ""
	case len(possible) > 0 && possible[0] < first:
		return possible[0], "it has no name, and may only label the rows"
	}
	// A time that fpf cannot read must not be passed over. Reading it will show what is wrong.
	unread := h.free(func(column int, name string) bool {
		cell := h.sample[column]
		return namesTime(name) || !holdsValue(column) && strings.ContainsAny(cell, "0123456789") || column == 0 && cell == "" && name != ""
	})
	if len(unread) > 0 && (len(possible) == 0 || unread[0] == first) {
		return unread[0], ""
	}
	return unmatched, ""
}
