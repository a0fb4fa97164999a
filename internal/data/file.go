package data

import (
	"fmt"
	"io"
	"slices"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/data/unpack"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series/dates"
)

// column is a column that the model uses.
type column struct {
	*target
	at int // its place in the table
	tally
}

// style is what is known about how a file spells numbers and dates.
type style struct {
	numbers   []table.Notation // for each used column, then for the time
	dates     dates.Column
	gaps      []gapWord // for each used column
	digits    digits    // of a time that is a number
	clockless int       // the first line whose time of day is empty
}

// gapWord is the one word that stands in a column where numbers are missing.
type gapWord struct {
	text  string
	first *mistake.Error // where it first stands, as the mistake that it is if the column has no number
}

// file is one data file, and how it was understood. Nothing in it changes
// after Open, unless it is live.
type file struct {
	spec    model.DataFile
	name    string
	open    opener
	options table.Options
	unit    unit

	sheet  string   // the one that is read, of a workbook or an archive
	sheets []string // all that it has
	turned string   // how a wide table was turned, if it was

	header  *header
	format  string
	columns []column
	groupAt int // the column that tells series apart, or unmatched
	timing
	doubts  []warning.Warning // about the choices made from the top of the file
	glimpse [][]string        // its first rows, once a choice has needed them
	style   style
	settled bool // the whole file has been searched for its style

	census
	held   *store      // the rows, if they are few or had to be sorted
	groups *groupStore // the rows of each series, if the model has several
	live   *feed       // the only way through a live file
}

// tableOptions passes on what the model says about a file's text.
func tableOptions(spec model.DataFile, wanted []string) table.Options {
	o := table.Options{Wanted: wanted, Encoding: spec.Encoding, Missing: spec.Missing, SkipBad: spec.BadRows == "skip"}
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
		zone, err = dates.Zone(spec.Zone)
		if err != nil {
			return dates.Column{}, &mistake.Error{Message: "unknown time zone " + mistake.Quote(spec.Zone), Hint: "write it like Europe/Paris, UTC or +05:30"}
		}
	}
	return dates.NewColumn(dates.Order(spec.DateOrder), zone), nil
}

// text begins a pass through the file's text, and gives the options to read it with.
func (f *file) text() (*unpack.Text, table.Options, io.Closer, error) {
	o := f.options
	in, err := f.open()
	if err != nil {
		return nil, o, nil, err
	}
	text, err := unpack.Open(f.name, in, unpack.Options{Sheet: f.sheet, DecimalComma: f.spec.Decimal == "comma"})
	if err != nil {
		_ = in.Close() // nothing was written
		return nil, o, nil, err
	}
	if text.Cells {
		o.Cells, o.Separator, o.Encoding = true, '\t', ""
	}
	if f.header == nil && f.turned == "" {
		f.sheet, f.sheets, f.format, f.options.Cells = text.Sheet, text.Sheets, text.Origin, text.Cells
	}
	return text, o, in, nil
}

// read begins a pass through the file's table.
func (f *file) read() (*table.Reader, io.Closer, error) {
	text, o, in, err := f.text()
	if err != nil {
		return nil, nil, err
	}
	r, err := table.NewReader(f.name, text, o)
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

func (f *file) doubt(kind warning.Kind, format string, args ...any) {
	f.doubts = append(f.doubts, warning.New(kind, "%s: %s", f.name, fmt.Sprintf(format, args...)))
}

// lineOf returns the line of the user's file that holds a cell of the table.
func (f *file) lineOf(line, column int) int {
	if f.options.Origin != nil {
		return f.options.Origin(line, column)
	}
	return line
}

func (f *file) chooseStyle() (err error) {
	f.style.numbers = slices.Repeat([]table.Notation{notationOf(f.spec)}, len(f.columns)+1)
	f.style.gaps = make([]gapWord, len(f.columns))
	spec := f.spec
	if spec.DateOrder == "" && f.dated() {
		spec.DateOrder = string(dates.OrderIn(f.header.names[f.timeAt()]))
	}
	f.style.dates, err = datesOf(spec)
	f.style.dates.Pattern = f.wholePattern()
	if zone, fixed := f.zoneInHeader(); zone != nil && !fixed {
		f.style.dates.Zone = zone
	}
	return err
}

// zoneInHeader returns the zone that the name of a time column gives, as in "Time (Europe/Paris)", unless the model gives one.
func (f *file) zoneInHeader() (zone *time.Location, fixed bool) {
	for _, column := range f.timeColumns() {
		if zone == nil && f.dated() && f.spec.Zone == "" {
			zone, fixed = dates.ZoneIn(f.header.names[column])
		}
	}
	return zone, fixed
}
