package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
)

// condition keeps the rows whose cell in one column is one of some values.
type condition struct {
	column int
	values []string
	near   map[string]bool // whether each cell seen is loosely one of them
}

// conditions finds the columns that where names, or numbers from 1. It returns the first name that is no column.
func conditions(where map[string][]string, names []string) (found []condition, unknown string) {
	for _, name := range slices.Sorted(maps.Keys(where)) {
		column := FindColumn(names, name)
		if column < 0 {
			return nil, name
		}
		found = append(found, condition{column, where[name], map[string]bool{}})
	}
	return found, ""
}

// FindColumn returns the place of a name, exactly or else in any case, or the place that a number from 1 gives, or −1.
func FindColumn(names []string, name string) int {
	if at := slices.Index(names, name); at >= 0 {
		return at
	}
	if at := slices.IndexFunc(names, func(other string) bool { return Fold(other) == Fold(name) }); at >= 0 {
		return at
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 {
		return number - 1
	}
	return -1
}

func keeps(where []condition, cells [][]byte) bool {
	for _, c := range where {
		if !slices.ContainsFunc(c.values, func(value string) bool { return sameValue(cellAt(cells, c.column), value) }) {
			return false
		}
	}
	return true
}

// Loosely is the form in which values are compared to find those that may be meant as one: "north." and "North".
func Loosely(value string) string { return strings.Trim(Fold(value), " .,;'") }

// leaveOut counts a row that the conditions do not keep, and lists it if they nearly do.
func (r *Reader) leaveOut() {
	const mostKnown = 10_000
	r.Skipped.Others++
	for i := range r.where {
		c := &r.where[i]
		cell := r.cell(c.column)
		near, known := c.near[string(cell)]
		if !known && len(c.near) < mostKnown && len(cell) < 200 {
			near = slices.ContainsFunc(c.values, func(value string) bool { return sameValue(cell, value) || Loosely(value) == Loosely(Text(cell)) })
			c.near[string(cell)] = near
		}
		if !near {
			return
		}
	}
	r.Skipped.Near.add(r.current)
}

// sameValue compares letter for letter, but numbers by their value where a float64 holds all their digits.
func sameValue(cell []byte, value string) bool {
	if string(cell) == value {
		return true
	}
	const exactDigits = 15
	if _, plain := plainShape(cell); (plain || startsNumber(cell) && bytes.IndexByte(cell, ',') > 0) && max(len(cell), len(value)) <= exactDigits {
		var n Notation
		if plain {
			n.Mark = Point
		}
		have, unread := n.Number(cell)
		want, err := strconv.ParseFloat(value, 64)
		return unread == nil && err == nil && have == want
	}
	return !isASCII(cell) && Text(cell) == value
}

// firstKept reads on to the first row of values that the conditions keep, and puts it back.
func (r *Reader) firstKept() (line, error) {
	seen := make([][]string, len(r.where))
	for {
		err := r.readRecord()
		if errors.Is(err, io.EOF) {
			return line{}, r.noneKept(seen)
		} else if err != nil {
			return line{}, err
		}
		if keeps(r.where, r.cells) && slices.ContainsFunc(r.cells, IsValue) {
			first := r.current.clone()
			r.in.again = slices.Insert(r.in.again, 0, first)
			return first, nil
		}
		if !keeps(r.where, r.cells) {
			r.leaveOut()
		}
		const mostSeen = 200
		for i, c := range r.where {
			if len(seen[i]) < mostSeen && !slices.Contains(seen[i], Text(r.cell(c.column))) {
				seen[i] = append(seen[i], Text(r.cell(c.column)))
			}
		}
	}
}

func (r *Reader) noneKept(seen [][]string) error {
	e := &mistake.Error{File: r.in.file}
	var wanted []string
	for i, c := range r.where {
		name := "column " + strconv.Itoa(c.column+1)
		if c.column < len(r.Names) && r.HeaderLine > 0 {
			name = "column " + mistake.Quote(r.Names[c.column])
		}
		wanted = append(wanted, QuoteSome(c.values)+" in "+name)
		if e.Hint == "" && !slices.Contains(seen[i], c.values[0]) {
			e.Hint = strings.TrimSpace(fmt.Sprintf("%s %s has %s", mistake.Suggest(c.values[0], seen[i]), name, QuoteSome(seen[i])))
		}
	}
	e.Message = "`where` keeps no row: none has " + strings.Join(wanted, " and ")
	return e
}

// QuoteSome lists names, up to a number that fits in a message.
func QuoteSome(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = mistake.Quote(name)
	}
	return phrase.Some(quoted, 12)
}
