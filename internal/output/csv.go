package output

import (
	"io"
	"math"
	"strconv"
	"strings"
)

// flushSize is how many bytes of whole rows a CSV gathers before it writes them.
const flushSize = 64 << 10

// CSV writes a table cell by cell: UTF-8, commas, LF line ends. Rows allocate nothing once the buffer has grown,
// and only whole rows reach the writer. The first error sticks; EndRow and Flush return it.
type CSV struct {
	w   io.Writer
	buf []byte // every cell is followed by a comma, which EndRow turns into a line end
	err error

	projection *projection // nil unless the table was begun with other columns
	rowStart   int         // in buf
}

// NewCSV starts a table with the given header row, or with none. Call Flush after the last row.
func NewCSV(w io.Writer, header ...string) *CSV {
	c := &CSV{w: w}
	if len(header) > 0 {
		c.Text(header...)
		c.endRow()
	}
	return c
}

// Number adds numbers, each as the shortest text that reads back exactly. NaN is an empty cell.
func (c *CSV) Number(values ...float64) {
	for _, v := range values {
		c.buf = append(AppendNumber(c.buf, v), ',')
	}
}

// Rounded adds a number with at most the given count of significant digits.
func (c *CSV) Rounded(v float64, digits int) {
	c.buf = append(strconv.AppendFloat(c.buf, v, 'g', digits, 64), ',')
}

// Int adds a whole number.
func (c *CSV) Int(v int) {
	c.buf = append(strconv.AppendInt(c.buf, int64(v), 10), ',')
}

// Raw adds text that is already in CSV form, such as a formatted time.
func (c *CSV) Raw(text []byte) {
	c.buf = append(append(c.buf, text...), ',')
}

// Text adds cells of text, quoted where needed. One that a spreadsheet would take for a formula gets a leading
// apostrophe, which Table.Text removes.
func (c *CSV) Text(cells ...string) {
	for _, text := range cells {
		if looksLikeFormula(text) {
			text = "'" + text
		}
		if strings.ContainsAny(text, ",;\"\t\r\n") {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		c.buf = append(append(c.buf, text...), ',')
	}
}

// EndRow ends a row of one or more cells.
func (c *CSV) EndRow() error {
	c.endRow()
	return c.err
}

func (c *CSV) endRow() {
	if c.projection != nil {
		c.buf = c.projection.apply(c.buf, c.rowStart)
	}
	c.buf[len(c.buf)-1] = '\n'
	c.rowStart = len(c.buf)
	if len(c.buf) >= flushSize {
		_ = c.Flush() // the error sticks
	}
}

// Flush writes the rows gathered so far.
func (c *CSV) Flush() error {
	if c.err == nil && len(c.buf) > 0 {
		_, c.err = c.w.Write(c.buf)
	}
	c.discard()
	return c.err
}

func (c *CSV) discard() { c.buf, c.rowStart = c.buf[:0], 0 }

// looksLikeFormula looks past apostrophes, so that adding one can always be undone.
func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	if text == "" || !strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return false
	}
	v, err := strconv.ParseFloat(text, 64)
	return err != nil || math.IsInf(v, 0)
}
