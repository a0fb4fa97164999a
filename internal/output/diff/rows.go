package diff

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxRowSize = 64 << 20

var (
	errLongRow = fmt.Errorf("a row is longer than the limit of %d MiB", maxRowSize>>20)
	errNotText = errors.New("it is not a CSV file: it holds NUL bytes")
)

// A table is one side of a comparison, read a row at a time. Unlike the reader
// of data files it passes over no row and refuses none, since a stray line or
// one cut short is a difference to report.
type table struct {
	header     []string
	timeColumn int // or -1
	line       int // on which the current row starts
	more       bool
	err        error

	path   string
	file   *os.File
	guard  *rowGuard
	reader *csv.Reader
	row    []string
}

func openTable(path string) (*table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	t := &table{path: path, file: file}
	t.guard = &rowGuard{source: transform.NewReader(file, unicode.BOMOverride(transform.Nop))}
	buffered := bufio.NewReaderSize(t.guard, 64<<10)
	t.reader = csv.NewReader(buffered)
	t.reader.Comma = separatorOf(buffered)
	t.reader.FieldsPerRecord, t.reader.LazyQuotes, t.reader.ReuseRecord = -1, true, true
	t.next()
	if t.err != nil {
		t.close()
		return nil, t.err
	}
	for _, name := range t.row {
		t.header = append(t.header, strings.TrimSpace(name))
	}
	t.timeColumn = slices.Index(t.header, "t")
	if t.timeColumn < 0 {
		t.timeColumn = slices.Index(t.header, "time")
	}
	return t, nil
}

// separatorOf is the first of comma, semicolon and tab that the header has.
func separatorOf(r *bufio.Reader) rune {
	start, _ := r.Peek(r.Size()) // an error comes again with the first row
	header, _, _ := bytes.Cut(start, []byte("\n"))
	for _, separator := range ",;\t" {
		if bytes.ContainsRune(header, separator) {
			return separator
		}
	}
	return ','
}

func (t *table) close() { _ = t.file.Close() }

func (t *table) next() {
	t.guard.size = 0
	row, err := t.reader.Read()
	t.row, t.more = row, err == nil
	if t.more {
		t.line, _ = t.reader.FieldPos(0)
	} else if !errors.Is(err, io.EOF) {
		t.err = unreadable(t.path, err)
	}
}

func (t *table) cell(column int) string {
	if column >= len(t.row) {
		return absent
	}
	return t.row[column]
}

// value reads a cell, allowing a decimal comma where commas do not part the cells.
func (t *table) value(column int) value {
	v := parseValue(t.cell(column))
	if !v.isNumber && t.reader.Comma != ',' {
		if number := parseValue(strings.Replace(v.text, ",", ".", 1)); number.isNumber {
			return number
		}
	}
	return v
}

func (t *table) time() string {
	if t.timeColumn < 0 {
		return ""
	}
	return t.cell(t.timeColumn)
}

// surplus returns the current row's cells that have no column.
func (t *table) surplus() []string { return t.row[min(len(t.row), len(t.header)):] }

// A rowGuard stops a file that is not a table before it fills the memory.
type rowGuard struct {
	source io.Reader
	size   int // read since the row began
	err    error
}

func (g *rowGuard) Read(p []byte) (n int, err error) {
	if g.err != nil {
		return 0, g.err
	}
	n, g.err = g.source.Read(p)
	g.size += n
	if g.size > maxRowSize {
		n, g.err = 0, errLongRow
	}
	if bytes.IndexByte(p[:n], 0) >= 0 {
		n, g.err = 0, errNotText
	}
	return n, g.err
}
