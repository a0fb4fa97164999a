package output

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

// Table reads a CSV file in the form that CSV writes, one row at a time, in flat memory:
//
//	for table.Next() { use(table.Number(column)) }
//	return table.Err()
//
// Users' own tables are read by package data.
type Table struct {
	Header []string

	name   string
	reader *csv.Reader
	closer io.Closer
	row    []string
	err    error
}

// OpenTable opens a file of a run folder. A last row that a kill cut short is left out.
// If the run has no such file, the error is fs.ErrNotExist.
func OpenTable(dir, name string) (*Table, error) {
	f, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return nil, err
	}
	size, err := wholeRows(f)
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	t, err := NewTable(f.Name(), io.LimitReader(f, size))
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	t.closer = f
	return t, nil
}

// wholeRows returns the length of f up to its last line end.
func wholeRows(f *os.File) (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	var block [4096]byte
	for end := info.Size(); end > 0; {
		start := max(0, end-int64(len(block)))
		if _, err := f.ReadAt(block[:end-start], start); err != nil {
			return 0, err
		}
		if i := bytes.LastIndexByte(block[:end-start], '\n'); i >= 0 {
			return start + int64(i) + 1, nil
		}
		end = start
	}
	return 0, nil
}

// NewTable reads the header row from r. The name is for messages.
func NewTable(name string, r io.Reader) (*Table, error) {
	t := &Table{name: name, reader: csv.NewReader(r)}
	t.reader.ReuseRecord = true
	if !t.Next() {
		if t.err == nil {
			t.err = &mistake.Error{File: name, Message: "the file is empty"}
		}
		return nil, t.err
	}
	t.row[0] = strings.TrimPrefix(t.row[0], "\uFEFF")
	header := make([]string, len(t.row))
	for i := range header {
		header[i] = t.Text(i)
	}
	t.Header = distinct(header) // the last release wrote the name twice
	return t, nil
}

// Column returns the index of the named column, or -1.
func (t *Table) Column(name string) int { return slices.Index(t.Header, name) }

// Next moves to the next row. It returns false at the end and after an error.
func (t *Table) Next() bool {
	if t.err != nil {
		return false
	}
	row, err := t.reader.Read()
	if err == nil {
		t.row = row
		return true
	}
	if bad, ok := errors.AsType[*csv.ParseError](err); ok {
		t.err = &mistake.Error{File: t.name, Line: bad.Line, Message: bad.Err.Error()}
	} else if !errors.Is(err, io.EOF) {
		t.err = err
	}
	return false
}

// Text returns a cell of the current row as it was given to CSV.Text.
func (t *Table) Text(column int) string {
	if rest, guarded := strings.CutPrefix(t.row[column], "'"); guarded && looksLikeFormula(rest) {
		return rest
	}
	return t.row[column]
}

// Number returns a cell of the current row, or NaN if it is empty. Any other text is an error, which ends the table.
func (t *Table) Number(column int) float64 {
	cell := t.row[column]
	if cell == "" {
		return math.NaN()
	}
	v, err := strconv.ParseFloat(cell, 64)
	if err == nil {
		return v
	}
	if t.err == nil {
		t.err = &mistake.Error{File: t.name, Line: t.Line(),
			Message: "column " + mistake.Quote(t.Header[column]) + " holds " + mistake.Quote(cell) + ", which is not a number"}
	}
	return math.NaN()
}

// Line returns the line of the file on which the current row starts.
func (t *Table) Line() int {
	line, _ := t.reader.FieldPos(0)
	return line
}

// Err returns the error that ended the table, if any.
func (t *Table) Err() error { return t.err }

// Close closes the file, if OpenTable opened one.
func (t *Table) Close() error {
	if t.closer == nil {
		return nil
	}
	return t.closer.Close()
}
