package data

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series"
)

// row is a row of a file. A dated one has its time in Unix seconds.
type row struct {
	time  series.Time
	line  int
	cells []float64 // for each used column; NaN if missing
	marks []mark
	group int
}

// mark is what a cell says besides its number.
type mark int8

const (
	plain  = mark(series.Exactly)
	below  = mark(series.Below)
	above  = mark(series.Above)
	absent = above + 1 // it is written as missing, and not just empty
)

func (m mark) censor() series.Censor { return series.Censor(m) }

// cursor goes through the rows of a file. A row is valid until the next call,
// and the last is followed by io.EOF.
type cursor interface {
	next() (row, error)
	close()
}

// parser is the cursor that turns a file's text into rows.
type parser struct {
	file *file
	text *table.Reader
	in   io.Closer
	style
	scale     series.Scale
	cells     []float64
	marks     []mark
	counts    []int64        // the rows of each group so far, where there is no time column
	zone      *time.Location // of the last date
	unsettled bool           // a key must say how the file is written, so no one row is to blame
}

// parse begins another pass through the text, in the style found so far.
func (f *file) parse() (*parser, error) {
	r, in, err := f.read()
	if err != nil {
		return nil, err
	}
	return f.newParser(r, in), nil
}

func (f *file) newParser(r *table.Reader, in io.Closer) *parser {
	p := &parser{file: f, text: r, in: in, scale: series.NewScale(f.spec.TimeScale), cells: make([]float64, len(f.columns)), marks: make([]mark, len(f.columns))}
	p.dates, p.gaps = f.style.dates.Fresh(), make([]gapWord, len(f.columns))
	for i := range f.style.numbers {
		p.numbers = append(p.numbers, f.style.numbers[i].Fresh())
	}
	if len(f.columns) > 0 {
		r.Use(f.timeAt(), f.places())
	}
	return p
}

// places lists where the used columns are in the table.
func (f *file) places() []int {
	places := make([]int, len(f.columns))
	for i, c := range f.columns {
		places[i] = c.at
	}
	return places
}

// close may be called on nil.
func (p *parser) close() {
	if p != nil {
		_ = p.in.Close() // nothing was written
	}
}

func (p *parser) next() (row, error) {
	for {
		cells, err := p.text.Next()
		if err != nil {
			return row{}, err
		}
		r, err := p.row(cells)
		if err == nil || p.unsettled {
			return r, err
		}
		if err := p.text.Drop(err); err != nil {
			return r, err
		}
	}
}

func (p *parser) row(cells [][]byte) (r row, err error) {
	r = row{line: p.text.Line(), cells: p.cells, marks: p.marks}
	r.group, err = p.group(cells)
	if err == nil {
		r.time, err = p.time(cells, r.group)
	}
	for i := 0; i < len(p.cells) && err == nil; i++ {
		p.cells[i], p.marks[i], err = p.value(i, cells)
	}
	return r, err
}

func (p *parser) value(i int, cells [][]byte) (float64, mark, error) {
	c := &p.file.columns[i]
	if c.given != nil && c.given.Levels != nil {
		return p.level(i, cells)
	}
	cell, side, orEqual := cells[c.at], 0, false
	if c.role.isSampled() && !p.numbers[i].ListedAsMissing(cell) {
		cell, side, orEqual = table.Bound(cell)
	}
	y, why := p.numbers[i].Number(cell)
	if errors.Is(why, table.ErrAmbiguous) {
		if err := p.settleMark(i, cell); err != nil {
			return 0, plain, err
		}
		y, why = p.numbers[i].Number(cell)
	}
	switch {
	case why == nil && side != 0 && c.angle:
		return 0, plain, p.cellMistake(c.at, cells, fmt.Errorf("is censored, but %s is an angle, which has no order", c.name), "")
	case why == nil && side != 0 && c.written:
		return 0, plain, p.cellMistake(c.at, cells, fmt.Errorf("is censored, but %s has only a loglik, which gives no probability of a range", c.name), "")
	case why == nil && side != 0:
		y, mark := bound(y, side, orEqual, c.role.isCount())
		return y, mark, nil
	case why == nil && c.role.isCount() && (y < 0 || y != math.Floor(y)):
		return 0, plain, p.cellMistake(c.at, cells, fmt.Errorf("is not a whole number from 0 up, but %s is a count", c.name), `mend it, or, if it means "not observed", list it under table.missing`)
	case why == nil:
		return y, plain, nil
	case errors.Is(why, table.ErrMissing) && len(cell) > 0, errors.Is(why, table.ErrNotNumber) && p.fillsGap(i, cell):
		return math.NaN(), absent, nil
	case errors.Is(why, table.ErrMissing):
		return math.NaN(), plain, nil
	}
	return 0, plain, p.text.NumberMistake(c.at, why)
}

// fillsGap reports whether a cell that is no number is its column's word for a gap.
func (p *parser) fillsGap(i int, cell []byte) bool {
	word := &p.gaps[i]
	if word.first == nil && table.IsWord(cell) {
		*word = gapWord{table.Text(cell), p.text.NumberMistake(p.file.columns[i].at, table.ErrNotNumber)}
	}
	return word.first != nil && strings.EqualFold(word.text, table.Text(cell))
}

// bound gives a censored cell's limit. That of a count is whole and strict: ≤3 and <3.5 are both <4.
func bound(y float64, side int, orEqual, count bool) (float64, mark) {
	switch {
	case !count:
	case side < 0 && orEqual:
		y = math.Floor(y) + 1
	case side < 0:
		y = math.Ceil(y)
	case orEqual:
		y = math.Ceil(y) - 1
	default:
		y = math.Floor(y)
	}
	if side < 0 {
		return y, below
	}
	return y, above
}

func (p *parser) cellMistake(at int, cells [][]byte, why error, hint string) error {
	return p.text.MistakeAt(at, fmt.Sprintf("%s in column %s %v", mistake.Quote(table.Text(cells[at])), mistake.Quote(p.text.Names[at]), why), hint)
}

// settleMark tries to find the decimal mark of a column in which a cell could be read two ways.
func (p *parser) settleMark(i int, cell []byte) error {
	if err := p.survey(); err != nil {
		return err
	}
	n := &p.numbers[i]
	if known := slices.IndexFunc(p.numbers, func(other table.Notation) bool { return other.Mark != 0 }); known >= 0 && p.file.options.Live {
		n.Mark = p.numbers[known].Mark
	}
	p.unsettled = n.Mark == 0 && !n.Presume(cell, p.text.Separator)
	return nil
}

// survey looks through the whole file, once, for the cells that show its style.
func (p *parser) survey() error {
	f := p.file
	if f.settled || f.options.Live {
		return nil
	}
	f.settled = true
	ahead, err := f.parse()
	if err != nil {
		return err
	}
	defer ahead.close()
	places := f.places()
	if f.form == asNumber {
		places = append(places, f.timeAt())
	}
	seen, err := ahead.text.Survey(places, &p.numbers[0], func(cells [][]byte) {
		if f.dated() && ahead.dates.Order == "" {
			text, _ := f.dateText(cells)
			_, _ = ahead.dates.Parse(text) // only to learn the order
		}
	})
	table.Settle(p.numbers, seen, p.text.Separator)
	if p.dates.Order == "" {
		p.dates.Order = ahead.dates.Order
	}
	return err
}
