package data

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

// Table is a whole table of finite numbers.
type Table struct {
	Names    []string
	Columns  [][]float64
	Warnings []warning.Warning
}

// TableOptions says how to read a Table. Its zero value finds everything out.
type TableOptions struct {
	Style  model.DataFile // its separator, encoding, decimal mark and spellings of missing
	Wanted []string       // names that the header is likely to hold
}

// ReadTable reads every column of numbers. It leaves out an index column and,
// with a warning, those that hold no number at all. A table with no header
// gets the names x1, x2…, or x if it has one column.
func ReadTable(name string, in io.Reader, o TableOptions) (*Table, error) {
	f := &file{spec: o.Style, name: name, open: fromReader(name, in), options: tableOptions(o.Style, o.Wanted)}
	t := &Table{}
	g, err := f.openGrid(func(h *header) ([]int, error) {
		return h.free(func(column int, name string) bool { return !isIndex(column, name) }), nil
	})
	if err != nil {
		return nil, err
	}
	defer g.close()
	if text := g.dropText(); len(text) > 0 {
		t.Warnings = append(t.Warnings, warning.New(warning.LeftOut, "%s: left out, having no numbers: %s", name, table.QuoteSome(text)))
	}
	t.Names, err = g.names()
	if err != nil {
		return nil, err
	}
	t.Columns, err = g.room(len(g.places))
	if err != nil {
		return nil, err
	}
	err = g.each(func(values []float64) error { return g.appendTo(t.Columns, values) })
	if err != nil {
		return nil, err
	}
	for _, text := range g.text.Skipped.Warnings() {
		t.Warnings = append(t.Warnings, warning.New(warning.LeftOut, "%s: %s", name, text))
	}
	return t, nil
}

// grid reads chosen columns in which every cell must be a number.
type grid struct {
	*file
	text    *table.Reader
	in      io.Closer
	places  []int
	numbers []table.Notation
	seen    []table.Evidence
}

// openGrid looks through the whole file for its decimal marks, and returns to the first row.
func (f *file) openGrid(choose func(*header) ([]int, error)) (*grid, error) {
	r, in, err := f.read()
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f.header = newHeader(f.name, r)
	g := &grid{file: f}
	g.places, err = choose(f.header)
	if err != nil {
		return nil, err
	}
	notation := notationOf(f.spec)
	g.numbers = slices.Repeat([]table.Notation{notation}, len(g.places))
	g.use(r)
	g.seen, err = r.Survey(g.places, &notation, nil)
	if err != nil {
		return nil, err
	}
	table.Settle(g.numbers, g.seen, r.Separator)
	g.text, g.in, err = f.read()
	if err != nil {
		return nil, err
	}
	g.use(g.text)
	return g, nil
}

func (g *grid) use(r *table.Reader) {
	if i := slices.IndexFunc(g.places, func(at int) bool { return table.IsValue([]byte(r.Sample[at])) }); i >= 0 {
		r.Use(g.places[i], g.places)
	}
}

func (g *grid) close() { _ = g.in.Close() } // nothing was written

// dropText leaves out the columns without a number, and returns their names.
func (g *grid) dropText() (names []string) {
	var places []int
	var numbers []table.Notation
	for i, at := range g.places {
		if g.seen[i].Numbers > 0 {
			places, numbers = append(places, at), append(numbers, g.numbers[i])
		} else {
			names = append(names, g.header.names[at])
		}
	}
	g.places, g.numbers = places, numbers
	return names
}

func (g *grid) names() ([]string, error) {
	h := g.header
	if len(g.places) == 0 {
		return nil, h.mistake("", "there is no named column of numbers; %s", h.list())
	}
	names := make([]string, len(g.places))
	for i, at := range g.places {
		switch {
		case h.line > 0 && !isNumber(h.names[at]):
			if _, err := h.find(h.names[at], true); err != nil {
				return nil, h.mistake("rename one of them", "two columns are named %s", mistake.Quote(h.names[at]))
			}
			names[i] = h.names[at]
		case len(names) == 1:
			names[i] = "x"
		default:
			names[i] = "x" + strconv.Itoa(i+1)
		}
	}
	return names, nil
}

// each visits the rows. The values are reused.
func (g *grid) each(visit func(values []float64) error) error {
	values := make([]float64, len(g.places))
	for rows := 0; ; rows++ {
		cells, err := g.text.Next()
		switch empty := g.text.Skipped.Timeless; {
		case empty.Count > 0:
			return &mistake.Error{File: g.name, Line: empty.First, Message: "the numbers of this row are missing"}
		case errors.Is(err, io.EOF) && rows == 0:
			return &mistake.Error{File: g.name, Message: "there are no rows of data"}
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		for i, at := range g.places {
			n := &g.numbers[i]
			values[i], err = n.Number(cells[at])
			if errors.Is(err, table.ErrAmbiguous) && n.Presume(cells[at], g.text.Separator) {
				values[i], err = n.Number(cells[at])
			}
			if err != nil {
				return g.text.NumberMistake(at, err)
			}
		}
		if err := visit(values); err != nil {
			return err
		}
	}
}

// room makes columns for all the rows, or refuses them before any memory is taken.
func (g *grid) room(width int) ([][]float64, error) {
	rows := 0
	for _, seen := range g.seen {
		rows = max(rows, seen.Numbers)
	}
	if limit := limitPassed(8*width*rows, allAtOnce); limit != "" {
		return nil, &mistake.Error{File: g.name, Message: "the table's numbers are past " + limit}
	}
	columns := make([][]float64, width)
	for i := range columns {
		columns[i] = make([]float64, 0, rows)
	}
	return columns, nil
}

// appendTo adds a row to columns, within the limit on memory.
func (g *grid) appendTo(columns [][]float64, values []float64) error {
	if rows := len(columns[0]); rows == cap(columns[0]) {
		if limit := limitPassed(8*len(columns)*(rows+1), byAppending); limit != "" {
			return g.text.MistakeAt(0, "the table's numbers are past "+limit, "")
		}
	}
	for i := range columns {
		columns[i] = append(columns[i], values[i])
	}
	return nil
}
