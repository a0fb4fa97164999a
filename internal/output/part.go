package output

import (
	"bytes"
	"io"
	"slices"
)

// GroupColumn begins every table of a model with several series.
const GroupColumn = "group"

// GroupStateColumn holds a state named group in such a table. No state can have this name.
const GroupStateColumn = GroupColumn + ".1"

// distinct renames the state's column in a header that has both.
func distinct(header []string) []string {
	if len(header) > 0 && header[0] == GroupColumn {
		if at := slices.Index(header[1:], GroupColumn); at >= 0 {
			header[1+at] = GroupStateColumn
		}
	}
	return header
}

// Group is what run.json says of one series of several.
type Group struct {
	Name            string     `json:"group"`
	Rows            int        `json:"rows"`
	LogLik          *float64   `json:"loglik,omitempty"`
	MonteCarloError *float64   `json:"monte_carlo_error,omitempty"`
	Time            float64    `json:"t"`
	Date            string     `json:"date,omitempty"`
	Final           []Estimate `json:"final,omitempty"`
}

// Tables is where Results begins its tables: a Folder, or a Part.
type Tables interface {
	Create(name string, header ...string) (*CSV, error)
}

// partSize is how many bytes a Part holds before it asks to be drained.
const partSize = 4 << 20

// Part holds one series' rows of every table, until those of the series before it have been written.
type Part struct {
	Full   func() error // is called when the Part should be drained, and may wait until it can be
	tables []*partTable
	size   int
}

type partTable struct {
	name         string
	header, rows []byte
	grown        func(bytes int) error
}

// Writer takes the text of a table, which must come in whole lines, the header first.
func (p *Part) Writer(name string) io.Writer {
	t := &partTable{name: name, grown: p.grow}
	p.tables = append(p.tables, t)
	return t
}

// Create begins a table.
func (p *Part) Create(name string, header ...string) (*CSV, error) {
	csv := NewCSV(p.Writer(name), header...)
	return csv, csv.Flush()
}

func (p *Part) grow(bytes int) error {
	p.size += bytes
	if p.size < partSize {
		return nil
	}
	return p.Full()
}

func (t *partTable) Write(text []byte) (int, error) {
	rows := text
	if t.header == nil {
		end := bytes.IndexByte(text, '\n') + 1
		t.header, rows = bytes.Clone(text[:end]), text[end:]
	}
	t.rows = append(t.rows, rows...)
	return len(text), t.grown(len(rows))
}

// Drain hands over the rows so far of each table that has begun.
func (p *Part) Drain(to func(name string, header, rows []byte) error) error {
	for _, t := range p.tables {
		if t.header == nil {
			continue
		}
		if err := to(t.name, t.header, t.rows); err != nil {
			return err
		}
		t.rows = t.rows[:0]
	}
	p.size = 0
	return nil
}

// Append adds whole rows to a file, which it begins with the header if need be.
func (f *Folder) Append(name string, header, rows []byte) error {
	if f.sheet(name) == nil {
		if _, err := f.Create(name); err != nil {
			return err
		}
		if _, err := f.sheet(name).Write(header); err != nil {
			return err
		}
	}
	_, err := f.sheet(name).Write(rows)
	return err
}
