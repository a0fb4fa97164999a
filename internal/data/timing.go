package data

import (
	"fmt"
	"slices"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series/dates"
)

// timeForm is how a file writes its times.
type timeForm int

const (
	asNumber  timeForm = iota
	asDate             // with or without a time of day
	asElapsed          // a time of day alone
	asCount            // there is no column, and the rows are t = 0, 1, 2…
)

// spelling is some columns, whose cells are joined by spaces, and how to read them.
type spelling struct {
	columns []int
	pattern *dates.Pattern // nil for the usual spellings
	whole   bool           // the cells are whole numbers, which a program may have written as 2024.0
	until   string         // if not empty, a cell is read only as far as this
}

func spelled(format string, columns ...int) spelling {
	pattern, err := dates.NewPattern(format)
	if err != nil {
		panic(fmt.Sprintf("the pattern %q %v", format, err)) // it is one of this package's own
	}
	return spelling{columns: columns, pattern: pattern, whole: true}
}

// join gives the text of the cells that cell returns.
func (s spelling) join(cell func(column int) string) string {
	text := ""
	for i, column := range s.columns {
		part := cell(column)
		if s.until != "" {
			part, _, _ = strings.Cut(part, s.until)
			part = strings.TrimSpace(part)
		}
		if digits, fraction, _ := strings.Cut(part, "."); s.whole && strings.Trim(fraction, "0") == "" {
			part = digits
		}
		if i > 0 {
			part = text + " " + part
		}
		text = part
	}
	return text
}

func (s spelling) of(row []string) string {
	return s.join(func(column int) string { return row[column] })
}

func (s spelling) in(cells [][]byte) string {
	return s.join(func(column int) string { return table.Text(cells[column]) })
}

func (s spelling) fits(row []string) bool { return s.pattern.Fits(s.of(row)) }

// timing is where a file has its times.
type timing struct {
	form    timeForm
	date    spelling // or the number, or the time of day alone
	clock   spelling // the time of day, if it has columns of its own
	zoneAt  []int    // the column that names each row's zone, if any
	guessed bool     // no name or key marked the time column
}

func (t *timing) dated() bool { return t.form == asDate }

// timeAt returns the column that stands for the time, or table.NoKey.
func (t *timing) timeAt() int {
	if t.form == asCount || t.date.columns == nil {
		return table.NoKey
	}
	return t.date.columns[0]
}

func (t *timing) timeColumns() []int { return slices.Concat(t.date.columns, t.clock.columns, t.zoneAt) }

// wholePattern extends the pattern of the date to the text that dateText gives.
func (t *timing) wholePattern() *dates.Pattern {
	if t.date.pattern == nil || !t.dated() {
		return nil
	}
	format := t.date.pattern.String()
	if t.clock.columns != nil {
		format += " %X"
	}
	if t.zoneAt != nil {
		format += " %Z"
	}
	return spelled(format).pattern
}

// dateText joins a row's date, time of day and zone. It reports false if the time of day cannot be read.
func (t *timing) dateText(cells [][]byte) (string, bool) {
	text := t.date.in(cells)
	if t.clock.columns != nil {
		clock := t.clock.in(cells)
		if clock == "" && t.clock.pattern == nil {
			clock = "0:00"
		}
		ok := t.clock.pattern == nil && isClock(clock)
		if t.clock.pattern != nil {
			clock, ok = withColons(t.clock.pattern, clock)
		}
		if !ok {
			return "", false
		}
		text += " " + clock
	}
	if t.zoneAt != nil {
		text += " " + table.Text(cells[t.zoneAt[0]])
	}
	return text, true
}

func withColons(pattern *dates.Pattern, text string) (string, bool) {
	clock, ok := pattern.Clock(text)
	seconds := int(clock.Seconds())
	return fmt.Sprintf("%d:%02d:%02d.%09d", seconds/3600, seconds/60%60, seconds%60, clock.Nanoseconds()%1e9), ok
}

// namesOf names some columns for a person.
func (h *header) namesOf(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = mistake.Quote(h.names[column])
	}
	if len(names) == 1 {
		return "column " + names[0]
	}
	return "columns " + strings.Join(names, ", ")
}

func isNumber(text string) bool { return table.IsNumber([]byte(text)) }

func isDate(text string) bool { return dates.Is(text) && (!isNumber(text) || isCompactDate(text)) }

// isClock reports whether text is a time of day that could follow a date.
func isClock(text string) bool {
	return text != "" && text[0] != '-' && !isNumber(text) && dates.HasClock("2000-01-01 "+text)
}

// isCompactDate reports whether digits such as 20240210 spell a date of modern times.
func isCompactDate(digits string) bool {
	var column dates.Column
	date, err := column.Parse(digits)
	return err == nil && isNumber(digits) && len(digits) >= len("20240210") && isModern(date.Year())
}

func isModern(year int) bool { return year >= 1500 && year < 2500 }
