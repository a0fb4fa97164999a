package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"example.com/fpf/internal/message/mistake"
)

// Survey reads the remaining rows and gathers the evidence of some columns,
// without the cells that like lists as missing. It shows each row to also, if not nil.
func (r *Reader) Survey(columns []int, like *Notation, also func(cells [][]byte)) ([]Evidence, error) {
	seen := make([]Evidence, len(columns))
	for {
		cells, err := r.Next()
		if errors.Is(err, io.EOF) {
			return seen, nil
		} else if err != nil {
			return nil, err
		}
		for i, column := range columns {
			if !like.ListedAsMissing(cells[column]) {
				seen[i].See(cells[column])
			}
		}
		if also != nil {
			also(cells)
		}
	}
}

// Settle gives each column that has no decimal mark yet the one that its cells
// show, or else the one that the rest of the table agrees on.
func Settle(columns []Notation, seen []Evidence, separator byte) {
	marks := make([]Mark, len(seen))
	var common Mark
	agreed := true
	for i := range seen {
		marks[i] = seen[i].Mark()
		if separator == ',' && seen[i].shown == 0 && marks[i] == Comma {
			marks[i] = Point // between commas, 1.120 is not a thousand
		}
		if marks[i] != 0 {
			agreed, common = agreed && (common == 0 || common == marks[i]), marks[i]
		}
	}
	for i := range seen {
		column := &columns[i]
		if column.Mark == 0 {
			column.Mark = marks[i]
		}
		if column.Mark == 0 && agreed {
			column.Mark = common
		}
	}
}

// Presume settles an ambiguous cell by custom, and reports whether it could:
// 1.234 has a decimal point, except between semicolons.
func (n *Notation) Presume(cell []byte, separator byte) bool {
	if separator == ';' || bytes.IndexByte(toASCII(cell), '.') < 0 {
		return false
	}
	n.Mark = Point
	return true
}

// NumberMistake explains why a cell of the current row gave no number.
func (r *Reader) NumberMistake(column int, why error) *mistake.Error {
	cell, hint := r.cell(column), ""
	_, side, _ := Bound(cell)
	switch {
	case errors.Is(why, ErrAmbiguous) || errors.Is(why, ErrOtherMark):
		hint = "say which mark is the decimal one: --set table.decimal=point or table.decimal=comma"
	case side != 0:
		hint = "only a sampled reading can be censored"
	case !errors.Is(why, ErrMissing):
		hint = `mend it, or, if it means "not observed", list it under table.missing`
	}
	return r.MistakeAt(column, fmt.Sprintf("%s in column %s %v", mistake.Quote(Text(cell)), mistake.Quote(r.Names[column]), why), hint)
}
