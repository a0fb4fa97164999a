// Package mapfile reads a table of two arguments: the first across the top, the second down the side.
package mapfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/data/unpack"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
)

// MaxCells is the most values that a map may have.
const MaxCells = 25_000_000

const form = "a map has a label in its corner, its first argument across the top, and its second down the side"

// Grid has the value Values[j·len(X) + i] at (X[i], Y[j]). Both axes rise.
type Grid struct{ X, Y, Values []float64 }

// Read reads a map. Each axis may rise or fall.
func Read(path string) (*Grid, error) { return read(path, MaxCells) }

func read(path string, mostCells int) (*Grid, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := unpack.Open(path, file, unpack.Options{})
	if err != nil {
		return nil, err
	}
	var o table.Options
	if text.Cells {
		o.Cells, o.Separator = true, '\t'
	}
	rows, err := table.NewReader(path, text, o)
	if err != nil {
		return nil, err
	}
	r := reader{Reader: rows, path: path, mostCells: mostCells, numbers: table.NewNotation(0, nil)}
	if err := r.readAll(); err != nil {
		return nil, err
	}
	r.makeRising()
	return &r.Grid, nil
}

func open(path string) (*os.File, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, &mistake.Error{File: path, Message: "a map must be an ordinary file"}
	}
	file, err := os.Open(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, &mistake.Error{File: path, Message: "cannot open the map: " + failure.Err.Error()}
	}
	return file, err
}

type reader struct {
	*table.Reader
	Grid
	path      string
	mostCells int
	numbers   table.Notation
}

func (r *reader) readAll() error {
	if len(r.Names) < 3 {
		return &mistake.Error{File: r.path, Message: "a map needs at least two columns of values", Hint: form + "; for a table of one argument, use interp"}
	}
	columns := make([]int, len(r.Names))
	for k := range columns {
		columns[k] = k
	}
	r.Use(table.NoKey, columns[1:])
	if err := r.readTop(); err != nil {
		return err
	}
	for {
		cells, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if ragged, ok := errors.AsType[*mistake.Error](err); ok {
			ragged.Hint = form
		} else if err == nil {
			err = r.readRow(cells)
		}
		if err != nil {
			return err
		}
	}
	for _, lost := range []table.Lines{r.Skipped.Totals, r.Skipped.Timeless, r.Skipped.Below} {
		if lost.Count > 0 {
			return &mistake.Error{File: r.path, Line: lost.First, Message: "this line is not a row of the map", Hint: "mend it, or begin it with #"}
		}
	}
	if len(r.Y) < 2 {
		return &mistake.Error{File: r.path, Message: "a map needs at least two rows of values", Hint: form}
	}
	return nil
}

// readTop reads the first argument. The reader takes that line for a header only if its corner holds a word.
func (r *reader) readTop() error {
	var cells [][]byte
	fail := func(_ int, message, hint string) *mistake.Error {
		return &mistake.Error{File: r.path, Line: r.HeaderLine, Message: message, Hint: hint}
	}
	if r.HeaderLine > 0 {
		for _, name := range r.Names {
			cells = append(cells, []byte(name))
		}
	} else {
		var err error
		if cells, err = r.Next(); errors.Is(err, io.EOF) {
			return &mistake.Error{File: r.path, Message: "the map is empty"}
		} else if err != nil {
			return err
		}
		fail = r.MistakeAt
	}
	for len(cells) > 3 && len(cells[len(cells)-1]) == 0 { // a separator may end each line
		cells = cells[:len(cells)-1]
	}
	for k := 1; k < len(cells); k++ {
		x, why := r.number(cells[k])
		if why != nil {
			return fail(k, fmt.Sprintf("%s, at the top of column %d, %v", mistake.Quote(table.Text(cells[k])), k+1, why), form)
		}
		if r.X = append(r.X, x); disorder(r.X) != "" {
			return fail(k, "across the top, "+disorder(r.X), "sort the columns")
		}
	}
	return nil
}

func (r *reader) readRow(cells [][]byte) error {
	filled := len(cells)
	for filled > 1 && len(cells[filled-1]) == 0 {
		filled--
	}
	if filled != len(r.X)+1 {
		return r.MistakeAt(min(filled, len(r.X)+1), fmt.Sprintf("this row has %s, but the top row has %d", phrase.Count(filled-1, "value"), len(r.X)), form)
	}
	if len(r.Values)+len(r.X) > r.mostCells {
		return &mistake.Error{File: r.path, Line: r.Line(), Message: fmt.Sprintf("the map has more than the limit of %d cells", r.mostCells), Hint: "crop it, or make it coarser"}
	}
	for k, cell := range cells[:filled] {
		v, why := r.number(cell)
		switch {
		case why != nil:
			return r.MistakeAt(k, fmt.Sprintf("%s in column %d %v", mistake.Quote(table.Text(cell)), k+1, why), "every cell of a map needs a number")
		case k > 0:
			r.Values = append(r.Values, v)
		default:
			if r.Y = append(r.Y, v); disorder(r.Y) != "" {
				return r.MistakeAt(0, "down the side, "+disorder(r.Y), "sort the rows")
			}
		}
	}
	return nil
}

// largest keeps differences of a map's numbers, and their ratios, finite.
const largest = 1e100

func (r *reader) number(cell []byte) (float64, error) {
	v, why := r.numbers.Number(cell)
	if errors.Is(why, table.ErrAmbiguous) && r.numbers.Presume(cell, r.Separator) {
		v, why = r.numbers.Number(cell)
	}
	if why == nil && (v > largest || v < -largest) {
		why = fmt.Errorf("is past the limit of %g", largest)
	}
	return v, why
}

// disorder says how the last knot of an axis is out of order, or is "".
func disorder(axis []float64) string {
	n := len(axis) - 1
	switch {
	case n == 0:
	case max(axis[n]-axis[n-1], axis[n-1]-axis[n]) < 1/largest:
		return fmt.Sprintf("%v comes twice", axis[n])
	case (axis[n] > axis[n-1]) != (axis[1] > axis[0]):
		return fmt.Sprintf("%v follows %v, but the values must be in order, all rising or all falling", axis[n], axis[n-1])
	}
	return ""
}

func (g *Grid) makeRising() {
	across, down := g.X[1] < g.X[0], g.Y[1] < g.Y[0]
	if down {
		slices.Reverse(g.Y)
		slices.Reverse(g.Values) // which turns each row too
	}
	if across {
		slices.Reverse(g.X)
	}
	if across != down {
		for row := range slices.Chunk(g.Values, len(g.X)) {
			slices.Reverse(row)
		}
	}
}
