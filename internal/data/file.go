package data

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series/dates"
)

// timeForm is how a file writes its times.
type timeForm int

const (
	asNumber       timeForm = iota
	asDate                  // with or without a time of day
	asDateAndClock          // in two columns
	asElapsed               // h:mm:ss
)

// column is a column that the model uses.
type column struct {
	*target
	at          int // its place in the table
	values      int
	least, most float64
}

// style is what is known about how a file spells numbers and dates.
type style struct {
	numbers []table.Notation // for each used column, then for the time
	dates   dates.Column
}

// file is one data file, and how it was understood. Nothing in it changes
// after Open, unless it is live.
type file struct {
	spec    model.DataFile
	name    string
	open    opener
	options table.Options
	unit    unit

	header  *header
	format  string
	columns []column
	timeAt  int
	clockAt int // the time of day, for asDateAndClock
	form    timeForm
	guessed bool   // no name or key marked the time column
	doubt   string // about that guess
	style   style
	settled bool // the whole file has been searched for its style

	census
	held *store // the rows, if they are few or had to be sorted
	live *feed  // the only way through a live file
}

func (f *file) dated() bool { return f.form == asDate || f.form == asDateAndClock }

// tableOptions passes on what the model says about a file's text.
func tableOptions(spec model.DataFile, wanted []string) table.Options {
	o := table.Options{Wanted: wanted, Encoding: spec.Encoding}
	if spec.Separator != "" {
		o.Separator = spec.Separator[0]
	}
	return o
}

func notationOf(spec model.DataFile) table.Notation {
	return table.NewNotation(map[string]table.Mark{"point": table.Point, "comma": table.Comma}[spec.Decimal], spec.Missing)
}

func datesOf(spec model.DataFile) (dates.Column, error) {
	var zone *time.Location
	if spec.Zone != "" {
		var err error
		if zone, err = dates.Zone(spec.Zone); err != nil {
			return dates.Column{}, &mistake.Error{Message: "unknown time zone " + mistake.Quote(spec.Zone), Hint: "write it like Europe/Paris, UTC or +05:30"}
		}
	}
	return dates.NewColumn(dates.Order(spec.DateOrder), zone), nil
}

// read begins a pass through the file's text.
func (f *file) read() (*table.Reader, io.Closer, error) {
	in, err := f.open()
	if err != nil {
		return nil, nil, err
	}
	r, err := table.NewReader(f.name, in, f.options)
	if err == nil && f.header != nil && !slices.Equal(r.Names, f.header.names) {
		err = f.changed()
	}
	if err != nil {
		_ = in.Close() // nothing was written
		return nil, nil, err
	}
	return r, in, nil
}

func (f *file) changed() error { return fmt.Errorf("%s changed while it was being read", f.name) }

// openFile reads a file's header and matches its columns. The parser is at the first row.
func openFile(spec model.DataFile, targets []target, unit unit, o Options) (*parser, error) {
	names := make([]string, len(targets))
	for i := range targets {
		names[i] = targets[i].name
	}
	wanted := slices.Concat(names, slices.Collect(maps.Values(spec.Columns)), []string{cmp.Or(spec.Time, "t"), "time"})
	f := &file{spec: spec, name: spec.File, options: tableOptions(spec, wanted), unit: unit}
	if spec.File == stdinPath {
		f.name = stdinName
	}
	var err error
	if f.open, f.options.Live, err = locate(spec.File, o); err != nil {
		return nil, err
	}
	r, in, err := f.read()
	if err != nil {
		return nil, err
	}
	f.header, f.format = newHeader(f.name, r), r.Format()
	if err = f.chooseColumns(targets, names, o.InputsOnly); err == nil {
		err = f.chooseStyle()
	}
	if err != nil {
		_ = in.Close() // nothing was written
		return nil, err
	}
	return f.newParser(r, in), nil
}

func (f *file) chooseColumns(targets []target, names []string, inputsOnly bool) (err error) {
	h := f.header
	if f.timeAt = unmatched; f.spec.Time != "" {
		if f.timeAt, err = h.claim(f.spec.Time, "the time"); err != nil {
			return err
		}
	}
	found, err := h.match(names, f.spec.Columns)
	if err != nil {
		return err
	}
	for i, at := range found {
		if at != unmatched && (!inputsOnly || targets[i].role == input) {
			f.columns = append(f.columns, column{target: &targets[i], at: at, least: math.Inf(1), most: math.Inf(-1)})
		}
	}
	if len(f.columns) == 0 {
		return nil // Open reports it, with the names that no file has
	}
	if f.timeAt == unmatched {
		f.timeAt, err = h.namedTime()
	}
	if err == nil && f.timeAt == unmatched {
		f.timeAt, f.doubt, err = h.firstAsTime()
		f.guessed = true
	}
	if err != nil {
		return err
	}
	h.claimed[f.timeAt] = true
	return f.chooseTimeForm()
}

// chooseTimeForm goes by the first row.
func (f *file) chooseTimeForm() error {
	h := f.header
	cell := h.sample[f.timeAt]
	isDate := func(text string) bool { return dates.Is(text) && (!isNumber(text) || isCompactDate(text)) }
	_, elapsed := dates.Elapsed(cell)
	days := h.free(func(column int, _ string) bool {
		return !isNumber(cell) && !dates.Is(cell) && isDate(h.sample[column]) && dates.Is(h.sample[column]+" "+cell)
	})
	switch {
	case isNumber(cell) && (f.unit.seconds == 0 || f.scaled() || !isCompactDate(cell)):
		return nil
	case dates.Is(cell):
		f.form = asDate
		if next := f.timeAt + 1; h.continuesDate(next) {
			f.form, f.clockAt, h.claimed[next] = asDateAndClock, next, true
		}
	case len(days) > 0 && cell != "":
		f.form, f.timeAt, f.clockAt = asDateAndClock, days[0], f.timeAt
		h.claimed[f.timeAt] = true
	case elapsed:
		f.form = asElapsed
	default:
		return nil
	}
	name := mistake.Quote(h.names[f.timeAt])
	if f.unit.seconds == 0 {
		return h.mistake("say what one unit of t is, as in --set time.unit=day (or second, minute, hour, year)",
			"column %s holds dates or times, such as %s, but the model has no time.unit", name, mistake.Quote(cell))
	}
	if f.scaled() {
		return h.mistake("time.unit sets their scale", "time_scale is for numbers, but column %s holds dates or times", name)
	}
	return nil
}

// continuesDate reports whether a column holds the time of day for the dates to its left.
func (h *header) continuesDate(column int) bool {
	return column < len(h.names) && !h.claimed[column] && namesTime(h.names[column]) &&
		strings.Contains(h.sample[column], ":") && dates.Is(h.sample[column-1]+" "+h.sample[column])
}

func (f *file) scaled() bool { return f.spec.TimeScale != 0 && f.spec.TimeScale != 1 }

func (f *file) chooseStyle() (err error) {
	f.style.numbers = slices.Repeat([]table.Notation{notationOf(f.spec)}, len(f.columns)+1)
	f.style.dates, err = datesOf(f.spec)
	return err
}

func isNumber(text string) bool { return table.IsNumber([]byte(text)) }

// isCompactDate reports whether digits such as 20240210 spell a date of modern times.
func isCompactDate(digits string) bool {
	var column dates.Column
	date, err := column.Parse(digits)
	return err == nil && isNumber(digits) && len(digits) >= len("20240210") && date.Year() >= 1500 && date.Year() < 2500
}
