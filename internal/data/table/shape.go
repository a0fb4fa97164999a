package table

import (
	"bytes"
	"slices"
	"unicode"

	"example.com/fpf/internal/series/dates"
)

// kind is what a cell holds. The kinds of a row's cells are its shape.
type kind int8

const (
	anyKind kind = iota // missing, or a damaged value
	numberKind
	dateKind
	textKind
)

func kindOf(cell []byte) kind {
	bare, _, _ := Bound(cell)
	switch {
	case saysMissing(cell):
		return anyKind
	case !IsValue(cell):
		return textKind
	case IsNumber(bare):
		return numberKind
	case dates.Is(Text(cell)):
		return dateKind
	}
	return anyKind
}

func (k kind) isValue() bool { return k == numberKind || k == dateKind }

func (k kind) clashes(other kind) bool { return k != anyKind && other != anyKind && k != other }

func shapeOf(cells [][]byte) []kind {
	shape := make([]kind, len(cells))
	for i, cell := range cells {
		shape[i] = kindOf(cell)
	}
	return shape
}

// hasShape reports whether cells could be a row of a table whose first row has this shape.
func hasShape(cells [][]byte, shape []kind) bool {
	for i, cell := range cells {
		if i >= len(shape) && len(cell) > 0 || i < len(shape) && shape[i].isValue() && kindOf(cell).clashes(shape[i]) {
			return false
		}
	}
	return len(cells) >= len(shape)
}

// isSound reports whether a line has been split well enough to show a whole number or date.
func isSound(cells [][]byte) bool {
	if len(cells) == 1 {
		return kindOf(cells[0]) == numberKind
	}
	return slices.ContainsFunc(cells, func(cell []byte) bool { return kindOf(cell).isValue() })
}

// isFormats recognises a row that gives each column's type or format, such as "5s 20d", "I4 F8.2" or "yyyy-mm-dd 0.00".
func isFormats(cells [][]byte) bool {
	cells = cells[:filled(cells)]
	return len(cells) >= 2 && !slices.ContainsFunc(cells, func(cell []byte) bool { return !isFormat(cell) }) &&
		slices.ContainsFunc(cells, func(cell []byte) bool { return bytes.ContainsFunc(cell, unicode.IsLetter) })
}

func isFormat(cell []byte) bool {
	word := string(bytes.Trim(cell, "0123456789."))
	switch {
	case len(cell) < 2:
		return false
	case len(word) == 1:
		return unicode.IsLetter(rune(word[0])) && (cell[0] == word[0] || cell[len(cell)-1] == word[0]) && !saysMissing(cell)
	case word == "int", word == "uint", word == "float":
		return true
	}
	return len(bytes.Trim(cell, "0#.,")) == 0 || len(cell) >= len("yyyy") && len(bytes.Trim(bytes.ToLower(cell), "ymdhst-/:. ")) == 0
}

// isNames reports whether a line could be the header of a table of some width.
func isNames(cells [][]byte, width int) bool {
	return filled(cells) >= min(2, width) && !slices.ContainsFunc(cells, IsNumber)
}

// IsText reports whether a cell is neither a value, even a damaged one, nor missing.
func IsText(cell []byte) bool { return kindOf(cell) == textKind && !IsNumber(cell) }
