package table

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Why a cell gives no number.
var (
	ErrMissing   = errors.New("is missing")
	ErrNotNumber = errors.New("is not a number")
	ErrInfinite  = errors.New("is infinite")
	ErrAmbiguous = errors.New("could have a decimal mark or a thousands mark")
	ErrOtherMark = errors.New("does not have the decimal mark of the other numbers")
)

// Mark is a decimal mark. The other one of the two may then group thousands.
type Mark byte

// The decimal marks. The zero Mark is one that is not yet known.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// Notation reads the numbers of one column. While Mark is not known, the first
// number that can be read only one way sets it.
type Notation struct {
	Mark    Mark
	Grouped bool // a number had a thousands mark
	Flagged bool // a number had a flag after it

	missingText   []string
	missingValues []float64
	plain         []byte
}

// NewNotation returns a Notation that knows more spellings of "missing" than the usual ones.
func NewNotation(mark Mark, missing []string) Notation {
	n := Notation{Mark: mark, missingText: missing}
	for _, text := range missing {
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			n.missingValues = append(n.missingValues, value)
		}
	}
	return n
}

// Fresh returns a copy that shares no working space with n.
func (n *Notation) Fresh() Notation {
	return Notation{Mark: n.Mark, missingText: n.missingText, missingValues: n.missingValues}
}

// Number returns the finite value of a cell, or one of this package's errors.
func (n *Notation) Number(cell []byte) (float64, error) {
	if len(cell) == 0 || len(n.missingText) > 0 && n.ListedAsMissing(cell) {
		return 0, ErrMissing
	}
	text, err := n.Plain(cell)
	if err != nil {
		if _, plain := plainShape(cell); plain {
			if value, _ := strconv.ParseFloat(string(cell), 64); slices.Contains(n.missingValues, value) {
				return 0, ErrMissing // whatever the column's mark
			}
		}
		return 0, err
	}
	value, _ := strconv.ParseFloat(string(text), 64) // well formed, so it can only overflow
	switch {
	case math.IsInf(value, 0):
		return 0, ErrInfinite
	case slices.Contains(n.missingValues, value):
		return 0, ErrMissing
	}
	return value, nil
}

// ListedAsMissing reports whether a cell is spelled as one of the words for "missing" that n was given.
func (n *Notation) ListedAsMissing(cell []byte) bool {
	return slices.ContainsFunc(n.missingText, func(text string) bool {
		return text == string(cell) || !startsNumber(cell) && strings.EqualFold(text, Text(cell))
	})
}

// Plain returns every digit of a number, in the form that strconv reads. The
// text is valid until the next call.
func (n *Notation) Plain(cell []byte) ([]byte, error) {
	if point, plain := plainShape(cell); plain && (!point || n.Mark == Point) {
		return cell, nil
	}
	cell = toASCII(cell)
	asPoint, asComma := n.fits(cell, Point), n.fits(cell, Comma)
	mark := n.Mark
	switch {
	case !asPoint && !asComma && startsNumber(cell) && len(withoutFlag(cell)) < len(cell):
		text, err := n.Plain(withoutFlag(cell))
		n.Flagged = n.Flagged || err == nil
		return text, err
	case !asPoint && !asComma:
		return readWord(cell)
	case !bytes.ContainsAny(cell, ".,"):
		mark = Point
	case asPoint && asComma:
		if mark == 0 {
			return nil, ErrAmbiguous
		}
	case mark == 0 && asPoint:
		n.Mark, mark = Point, Point
	case mark == 0:
		n.Mark, mark = Comma, Comma
	case (mark == Point) != asPoint:
		return nil, ErrOtherMark
	}
	n.fits(cell, mark)
	n.Grouped = n.Grouped || len(n.plain) < len(cell)
	return n.plain, nil
}

// plainShape reports whether a cell is a decimal number as programs write it,
// and whether it has a point.
func plainShape(cell []byte) (point, plain bool) {
	whole := skipSign(cell, 0)
	end := skipDigits(cell, whole)
	digits := end - whole
	point = end < len(cell) && cell[end] == '.'
	if point {
		end = skipDigits(cell, end+1)
		digits = end - whole - 1
	}
	if end < len(cell) && cell[end]|0x20 == 'e' {
		exponent := skipSign(cell, end+1)
		end = skipDigits(cell, exponent)
		if end == exponent {
			return point, false
		}
	}
	return point, digits > 0 && end == len(cell)
}

func skipSign(cell []byte, at int) int {
	if at < len(cell) && (cell[at] == '-' || cell[at] == '+') {
		return at + 1
	}
	return at
}

func skipDigits(cell []byte, at int) int {
	for at < len(cell) && isDigit(cell[at]) {
		at++
	}
	return at
}

// fits reports whether a cell is a number with the given decimal mark, and
// leaves its plain form in n.plain. Thousands come in threes, after a first
// group that does not begin with 0.
func (n *Notation) fits(cell []byte, mark Mark) bool {
	whole := skipSign(cell, 0)
	at := skipDigits(cell, whole)
	n.plain = append(n.plain[:0], cell[:at]...)
	if at < len(cell) && at > whole && at-whole <= 3 && cell[whole] != '0' && cell[at] != byte(mark) && strings.IndexByte("., '_", cell[at]) >= 0 {
		for group := cell[at]; at < len(cell) && cell[at] == group; at += 4 {
			if skipDigits(cell, at+1) != at+4 {
				return false
			}
			n.plain = append(n.plain, cell[at+1:at+4]...)
		}
		if bytes.ContainsAny(cell[at:], "eEdD") {
			return false
		}
	}
	for _, b := range cell[at:] {
		switch b {
		case byte(mark):
			b = '.'
		case '.':
			return false
		case 'd', 'D': // Fortran's exponent
			b = 'e'
		}
		n.plain = append(n.plain, b)
	}
	_, plain := plainShape(n.plain)
	return plain
}

// toASCII replaces the typographer's and the full-width forms of a number's characters.
func toASCII(cell []byte) []byte {
	if isASCII(cell) {
		return cell
	}
	return trim([]byte(strings.Map(func(r rune) rune {
		switch {
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case r == '−' || r == '–':
			return '-'
		case r == '\u00a0' || r == '\u2009' || r == '\u202f':
			return ' '
		case r == '’':
			return '\''
		}
		return r
	}, Text(cell))))
}

// readWord reads a cell that is not written in digits.
func readWord(cell []byte) ([]byte, error) {
	if saysMissing(cell) {
		return nil, ErrMissing
	}
	switch word := strings.ToLower(string(cell)); {
	case word == "true":
		return []byte("1"), nil
	case word == "false":
		return []byte("0"), nil
	case slices.Contains([]string{"inf", "infinity", "∞"}, strings.TrimLeft(word, "+-")):
		return nil, ErrInfinite
	}
	return nil, ErrNotNumber
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell []byte) bool {
	var n Notation
	_, err := n.Plain(cell)
	return err == nil || errors.Is(err, ErrAmbiguous)
}

// Evidence gathers what the cells of a column say about its decimal mark.
type Evidence struct {
	Numbers int // cells that are numbers

	shown    Mark // by the first cell that can be read only one way
	padded   Mark // a mark that stood before three digits ending in 0
	hundreds bool // a cell had three digits and no mark
	trial    Notation
}

// See takes one cell into account.
func (e *Evidence) See(cell []byte) {
	cell, _, _ = Bound(cell)
	e.trial.Mark = e.shown
	text, err := e.trial.Plain(cell)
	switch {
	case errors.Is(err, ErrAmbiguous):
		cell = toASCII(cell)
		if cell[len(cell)-1] == '0' {
			e.padded = Mark(cell[len(cell)-4])
		}
	case err == nil:
		e.shown = e.trial.Mark
		e.hundreds = e.hundreds || len(text)-skipSign(text, 0) == 3
	case !errors.Is(err, ErrOtherMark):
		return
	}
	e.Numbers++
}

// Mark returns the decimal mark that the column shows, or 0. A column that
// holds 963 and 1,120 shows it too: a program that wrote 1.12 with a zero after
// it would have given 963 three decimals as well.
func (e *Evidence) Mark() Mark {
	switch {
	case e.shown != 0 || e.padded == 0 || !e.hundreds:
		return e.shown
	case e.padded == Comma:
		return Point
	}
	return Comma
}
