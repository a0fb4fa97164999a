package unpack

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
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

	text        bytes.Buffer
	written     int
	row, column int // the rows begun, and the cells of the last
	width       int // of the widest row so far
	ended       bool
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
				s.moveTo(s.width)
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
		s.row, s.column = number, 0
	case e.Name.Local == "c":
		return s.readCell(e)
	}
	return nil
}

// moveTo writes the tabs up to a column, counted from 1.
func (s *sheet) moveTo(column int) {
	for ; s.column < column; s.column++ {
		if s.column > 0 {
			s.text.WriteByte('\t')
		}
	}
}

func (s *sheet) readCell(e xml.StartElement) error {
	column := 0
	for _, letter := range strings.ToUpper(attribute(e, "r")) {
		if letter >= 'A' && letter <= 'Z' {
			column = min(26*column+int(letter-'A')+1, 2*maxColumns)
		}
	}
	if column == 0 {
		column = s.column + 1
	}
	if column <= s.column || column > maxColumns {
		return fmt.Errorf("the cells of row %d are out of order", s.row)
	}
	c, err := s.in.content("c")
	if err != nil {
		return err
	}
	text, err := s.show(c, attribute(e, "t"), attribute(e, "s"))
	s.moveTo(column)
	if text != "" {
		s.width = max(s.width, column)
	}
	if strings.ContainsAny(text, "\t\r\n\"_") {
		text = `"` + inOneCell.Replace(text) + `"`
	}
	s.text.WriteString(text)
	return err
}

var inOneCell = strings.NewReplacer("\t", " ", "\r\n", " ", "\r", " ", "\n", " ", "_x000D_", "", `"`, `""`)

// show gives a cell's value in full, whatever digits its style would hide.
func (s *sheet) show(c content, kind, style string) (string, error) {
	switch {
	case c.text == "" && c.formula && (kind != "str" || !c.valued):
		return "a formula with no saved value", nil
	case c.text == "":
		return "", nil
	case kind == "s":
		at, err := strconv.Atoi(strings.TrimSpace(c.text))
		if err != nil || at < 0 || at >= len(s.shared) {
			return "", fmt.Errorf("a text of row %d is lost", s.row)
		}
		return s.shared[at], nil
	case kind != "" && kind != "n":
		return c.text, nil
	}
	at, _ := strconv.Atoi(style)
	if at >= 0 && at < len(s.styles) && s.styles[at] != asNumber {
		if text, ok := serialText(c.text, s.styles[at], s.from1904); ok {
			return text, nil
		}
	}
	text := c.text
	if point := strings.IndexByte(text, '.'); point >= 0 && point == len(text)-4 && !strings.ContainsAny(text, "eE") {
		text += "0" // so that 1.234 cannot be taken for a thousand
	}
	if s.decimalComma {
		text = strings.Replace(text, ".", ",", 1)
	}
	return text, nil
}
