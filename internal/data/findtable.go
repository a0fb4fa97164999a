package data

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series/dates"
)

// request is what a model wants of a file.
type request struct {
	targets    []target
	names      []string // of the targets
	by         string
	inputsOnly bool
	alone      bool // there is no other file
}

// openFile reads a file's header and matches its columns. The parser is at the first row.
func openFile(spec model.DataFile, want request, unit unit, o Options) (*parser, error) {
	wanted := slices.Collect(maps.Values(spec.Columns))
	for _, name := range want.names {
		if spec.Columns[name] == "" || spec.File == stdinPath { // a live header must be known at once
			wanted = append(wanted, name)
		}
	}
	f := file{spec: spec, name: spec.File, options: tableOptions(spec, wanted), unit: unit, sheet: spec.Sheet}
	f.options.Where, f.options.Times = spec.Where, append([]string{cmp.Or(spec.Time, "t"), cmp.Or(spec.Time, "time")}, spec.TimeWith...)
	if spec.File == stdinPath {
		f.name = stdinName
	}
	var err error
	if spec.TimeFormat != "" {
		f.date.pattern, err = dates.NewPattern(spec.TimeFormat)
		if err != nil {
			return nil, mistake.New("time_format %s %v", mistake.Quote(spec.TimeFormat), err)
		}
		pattern := f.date.pattern
		f.options.IsTime = func(cell []byte) bool { return pattern.Fits(table.Text(cell)) }
	}
	f.open, f.options.Live, err = locate(spec.File, o)
	if err != nil {
		return nil, err
	}
	return f.findSheet(want)
}

// findSheet opens the first sheet that has a column for the model, unless the model names one.
func (f file) findSheet(want request) (*parser, error) {
	const mostSheets = 30
	first := f
	p, err := first.findTable(want)
	if f.sheet != "" || f.options.Live || len(first.sheets) < 2 {
		return p, err
	}
	var others []string
	for _, sheet := range first.sheets[1:min(len(first.sheets), mostSheets)] {
		next := f
		next.sheet = sheet
		other, otherErr := next.findTable(want)
		switch {
		case other.supplies() && p.supplies():
			others = append(others, sheet)
		case other.supplies(), otherErr != nil && len(next.columns) > 0 && len(first.columns) == 0 && !p.supplies():
			p, other, err, first.columns = other, p, otherErr, next.columns
		}
		other.close()
	}
	if len(others) > 0 {
		p.file.doubt(warning.LeftOut, "only %s is read, but the model's columns are also in %s; choose with --set table.sheet=NAME", mistake.Quote(p.file.sheet), table.QuoteSome(others))
	}
	return p, err
}

// supplies reports whether p, which may be nil, has a column for the model.
func (p *parser) supplies() bool { return p != nil && len(p.file.columns) > 0 }

// findTable takes the table as it stands if its columns have values for the model, and else tries turning it.
func (f *file) findTable(want request) (*parser, error) {
	turned := *f
	p, err := f.openTable(want)
	holdsValue := func(c column) bool { return !table.IsText([]byte(f.header.sample[c.at])) }
	if f.options.Live || err != nil && !mistake.Is(err) || err == nil && slices.ContainsFunc(f.columns, holdsValue) && !f.mayBeWide() {
		return p, err
	}
	wideErr := turned.turnWide(want)
	if errors.Is(wideErr, table.ErrNotWide) || wideErr != nil && (want.inputsOnly || err == nil && slices.ContainsFunc(f.columns, holdsValue)) {
		return p, err
	}
	p.close()
	if wideErr != nil {
		return nil, wideErr
	}
	return turned.openTable(want)
}

// mayBeWide reports whether the top of a wide table may have been taken for a row, or one of its rows for the header.
func (f *file) mayBeWide() bool {
	h, numbers := f.header, 0
	if h.line == 0 {
		return len(f.spec.Columns) == 0 && len(f.spec.Where) == 0
	}
	for _, name := range h.names {
		if isNumber(name) {
			numbers++
		}
	}
	return 2*numbers > len(h.names)
}

// turnWide puts in the place of a wide table's text that of the long table which holds the rows that the model wants.
func (f *file) turnWide(want request) error {
	text, o, in, err := f.text()
	if err != nil {
		return err
	}
	defer in.Close()
	t := table.Turning{Time: f.spec.Time, By: want.by}
	for _, name := range want.names {
		if label, renamed := f.spec.Columns[name]; renamed {
			name = label
		}
		t.Labels = append(t.Labels, name)
	}
	long, err := table.Turn(f.name, text, o, t)
	if err != nil {
		return err
	}
	long.Options.IsTime, long.Options.SkipBad = o.IsTime, o.SkipBad
	f.open, f.options, f.turned = fromSection(bytes.NewReader(long.Text), int64(len(long.Text))), long.Options, long.Note
	return nil
}

func (f *file) openTable(want request) (*parser, error) {
	r, in, err := f.read()
	if err != nil {
		return nil, err
	}
	f.header = newHeader(f.name, r)
	layout := f.turned
	if layout == "" {
		layout = r.Format()
	}
	f.format = strings.TrimPrefix(f.format+", "+layout, ", ")
	f.header.line = f.lineOf(f.header.line, 0)
	err = f.chooseColumns(want)
	if err == nil && len(f.columns) > 0 {
		err = f.chooseTime()
	}
	if err == nil {
		err = f.chooseStyle()
	}
	f.glimpse = nil
	if err != nil {
		_ = in.Close() // nothing was written
		return nil, err
	}
	return f.newParser(r, in), nil
}
