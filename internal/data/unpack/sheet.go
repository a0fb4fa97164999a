package unpack

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// The size of a sheet, as the format bounds it.
const (
	maxRows    = 1 << 20
	maxColumns = 1 << 14
)

// sheet writes a worksheet as text, a row at a time. Line n is row n, so that a message about a line points to its row.
type sheet struct {
	*workbook
	in           *tokens
	decimalComma bool
	merged       map[address]address
	above        []above // for each column, from 1

	text             bytes.Buffer
	written          int
	row, column      int // the rows begun, and the cells of the last that are written
	next             int // the column of a cell that gives none
	width            int // of the widest row so far
	ended            bool
	filled, numbered bool // this row has had a cell of its own; one that is a number or a date
}

// above is what the rows so far have left in a column.
type above struct {
	text   string  // of a merged cell,
	until  int     // which reaches to this row
	serial float64 // the last date or time, or 0
	fine   bool    // two of those lay under half a second apart
}

// address is the place of a cell, counted from 1. A part that is not given is 0.
type address struct{ row, column int }

func addressOf(name string) (a address) {
	letters := strings.TrimRight(name, "0123456789")
	a.row, _ = strconv.Atoi(name[len(letters):])
	for _, letter := range strings.ToUpper(letters) {
		if letter >= 'A' && letter <= 'Z' {
			a.column = min(26*a.column+int(letter-'A')+1, 2*maxColumns)
		}
	}
	return a
}

func (s *sheet) Read(p []byte) (int, error) {
	for s.text.Len() == 0 {
		if err := s.readRow(); err != nil {
			return 0, err
		}
		s.written += s.text.Len()
	}
	return s.text.Read(p)
}

func (s *sheet) readRow() error {
	for {
		token, err := s.in.next()
		switch {
		case errors.Is(err, io.EOF) && !s.ended:
			return io.ErrUnexpectedEOF
		case err != nil: // the part is read to its end, where its checksum is tested
			return err
		case s.written+s.text.Len() > MaxSize || s.text.Len() > 2*maxToken:
			return tooLarge(s.file, "the sheet's text comes to", MaxSize)
		}
		switch e := token.(type) {
		case xml.StartElement:
			if err := s.begin(e); err != nil {
				return err
			}
		case xml.EndElement:
			s.ended = s.ended || e.Name.Local == "sheetData"
			if e.Name.Local == "row" && !s.ended {
				if s.filled {
					s.moveTo(s.width, "")
				}
				s.text.WriteByte('\n')
				return nil
			}
		}
	}
}

func (s *sheet) begin(e xml.StartElement) error {
	switch {
	case s.ended:
	case e.Name.Local == "row":
		number, err := strconv.Atoi(attribute(e, "r"))
		if err != nil {
			number = s.row + 1
		}
		if number <= s.row || number > maxRows {
			return fmt.Errorf("row %d follows row %d", number, s.row)
		}
		s.text.WriteString(strings.Repeat("\n", number-s.row-1))
		s.row, s.column, s.next, s.filled, s.numbered = number, 0, 1, false, false
	case e.Name.Local == "c":
		return s.readCell(e)
	}
	return nil
}

// moveTo writes the cells up to a column, which has this text. An empty one has that of the merged cell which covers it.
func (s *sheet) moveTo(column int, text string) {
	for s.column < column {
		if s.column++; s.column > 1 {
			s.text.WriteByte('\t')
		}
		if s.column == column && text != "" {
			s.text.WriteString(text)
		} else if a := &s.above[s.column]; a.until >= s.row && s.text.Len() <= 2*maxToken {
			s.text.WriteString(a.text)
		}
	}
}

func (s *sheet) readCell(e xml.StartElement) error {
	column := cmp.Or(addressOf(attribute(e, "r")).column, s.next)
	if column < s.next || column > maxColumns {
		return fmt.Errorf("the cells of row %d are out of order", s.row)
	}
	s.next = column + 1
	c, err := s.in.content("c")
	if err != nil {
		return err
	}
	kind := attribute(e, "t")
	text, err := s.show(c, kind, attribute(e, "s"), &s.above[column])
	if text == "" {
		return err
	}
	if strings.ContainsAny(text, "\t\r\n\"") {
		text = `"` + inOneCell.Replace(text) + `"`
	}
	s.moveTo(column, text)
	last := s.merged[address{s.row, column}]
	if !s.numbered { // a title or a name is not repeated along its row
		last.column = column
	}
	s.width = max(s.width, column, min(last.column, maxColumns))
	for ; last.row > 0 && column <= min(last.column, maxColumns); column++ {
		s.above[column].text, s.above[column].until = text, last.row
	}
	s.filled, s.numbered = true, s.numbered || kind == "" || kind == "n" || kind == "d"
	return nil
}

var inOneCell = strings.NewReplacer("\t", " ", "\r\n", " ", "\r", " ", "\n", " ", `"`, `""`)

// show gives a cell's value in full, whatever digits its style would hide.
func (s *sheet) show(c content, kind, style string, a *above) (string, error) {
	text := cmp.Or(c.value, c.text)
	switch {
	case text == "" && c.formula && (kind != "str" || !c.valued):
		return "a formula with no saved value", nil
	case text == "", kind == "inlineStr":
		return cmp.Or(c.text, c.value), nil
	case kind == "s":
		at, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || at < 0 || at >= len(s.shared) {
			return "", fmt.Errorf("a text of row %d is lost", s.row)
		}
		return s.shared[at], nil
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || kind != "" && kind != "n" {
		return text, nil //nolint:nilerr // it is text
	}
	if at, _ := strconv.Atoi(style); at >= 0 && at < len(s.styles) && s.styles[at] != asNumber && math.Abs(number) <= lastDay {
		a.fine = a.fine || a.serial != 0 && number != a.serial && math.Abs(number-a.serial) < 0.5/86400
		fine := a.fine || a.serial == 0
		a.serial = cmp.Or(number, math.SmallestNonzeroFloat64)
		return serialText(number, s.styles[at], s.from1904, fine), nil
	}
	switch size := math.Abs(number); {
	case size >= 1<<53 && !strings.ContainsAny(text, ".eE"): // a long stamp or label keeps every digit
	case size == 0 || size >= 1e-7 && size < 1e21:
		text = strconv.FormatFloat(number, 'f', -1, 64)
	default:
		text = strconv.FormatFloat(number, 'e', -1, 64)
	}
	if mayBeThousands(text) {
		text += "0"
	}
	if s.decimalComma {
		text = strings.Replace(text, ".", ",", 1)
	}
	return text, nil
}

// mayBeThousands reports whether a number such as 1.234 needs a fourth decimal to show that it has a decimal point.
func mayBeThousands(number string) bool {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(number, "-"), ".")
	return len(fraction) == 3 && len(whole) <= 3 && whole != "0" && strings.Trim(whole+fraction, "0123456789") == ""
}

// Label gives a sheet's cell without that fourth decimal.
func Label(cell string) string {
	if short := strings.TrimSuffix(cell, "0"); mayBeThousands(short) {
		return short
	}
	return cell
}
