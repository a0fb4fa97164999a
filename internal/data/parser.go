package data

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/series/dates"
)

// row is a row of a file. A dated one has its time in Unix seconds.
type row struct {
	time  series.Time
	line  int
	cells []float64 // for each used column; NaN if missing
}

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
	scale series.Scale
	cells []float64
	zone  *time.Location // of the last date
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
	p := &parser{file: f, text: r, in: in, scale: series.NewScale(f.spec.TimeScale), cells: make([]float64, len(f.columns))}
	p.dates = f.style.dates.Fresh()
	for i := range f.style.numbers {
		p.numbers = append(p.numbers, f.style.numbers[i].Fresh())
	}
	if len(f.columns) > 0 {
		r.Use(f.timeAt, f.places())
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

func (p *parser) close() { _ = p.in.Close() } // nothing was written

func (p *parser) next() (row, error) {
	cells, err := p.text.Next()
	if err != nil {
		return row{}, err
	}
	t, err := p.time(cells)
	for i := 0; i < len(p.cells) && err == nil; i++ {
		p.cells[i], err = p.value(i, cells)
	}
	return row{t, p.text.Line(), p.cells}, err
}

func (p *parser) value(i int, cells [][]byte) (float64, error) {
	c := &p.file.columns[i]
	y, why := p.numbers[i].Number(cells[c.at])
	if errors.Is(why, table.ErrAmbiguous) {
		if err := p.settleMark(i, cells[c.at]); err != nil {
			return 0, err
		}
		y, why = p.numbers[i].Number(cells[c.at])
	}
	switch {
	case why == nil && c.role.isCount() && (y < 0 || y != math.Floor(y)):
		return 0, p.cellMistake(c.at, cells, fmt.Errorf("is not a whole number from 0 up, but %s is a count", c.name), `mend it, or, if it means "not observed", list it under table.missing`)
	case why == nil:
		return y, nil
	case errors.Is(why, table.ErrMissing):
		return math.NaN(), nil
	}
	return 0, p.text.NumberMistake(c.at, why)
}

func (p *parser) cellMistake(at int, cells [][]byte, why error, hint string) error {
	return p.text.MistakeAt(at, fmt.Sprintf("%s in column %s %v", mistake.Quote(table.Text(cells[at])), mistake.Quote(p.text.Names[at]), why), hint)
}

func (p *parser) time(cells [][]byte) (series.Time, error) {
	at := p.file.timeAt
	if len(cells[at]) == 0 {
		return series.Time{}, p.text.MistakeAt(at, "this row has no time in column "+mistake.Quote(p.text.Names[at]), "")
	}
	switch p.file.form {
	case asNumber:
		return p.stamp(cells)
	case asElapsed:
		elapsed, ok := dates.Elapsed(string(cells[at]))
		if !ok {
			return series.Time{}, p.cellMistake(at, cells, errors.New("is not a time like the first row's, h:mm:ss"), "")
		}
		return series.At(elapsed.Seconds() / p.file.unit.seconds), nil
	}
	return p.date(cells)
}

func (p *parser) stamp(cells [][]byte) (series.Time, error) {
	at, i := p.file.timeAt, len(p.cells)
	digits, why := p.numbers[i].Plain(cells[at])
	if errors.Is(why, table.ErrAmbiguous) {
		if err := p.settleMark(i, cells[at]); err != nil {
			return series.Time{}, err
		}
		digits, why = p.numbers[i].Plain(cells[at])
	}
	switch {
	case errors.Is(why, table.ErrAmbiguous) || errors.Is(why, table.ErrOtherMark):
		return series.Time{}, p.text.NumberMistake(at, why)
	case why != nil && p.file.rows == 0:
		return series.Time{}, p.cellMistake(at, cells, errors.New("is neither a number nor a date that fpf can read"), cmp.Or(p.file.timeHint(), dateHint(why)))
	case why != nil:
		return series.Time{}, p.cellMistake(at, cells, errors.New("is not a number, so this row has no time"), "")
	}
	t, ok := p.scale.Apply(digits)
	if !ok {
		return t, p.cellMistake(at, cells, fmt.Errorf("is past the limit of %g for a time", series.MaxTime), "time_scale can bring it down")
	}
	return t, nil
}

func (f *file) timeHint() string {
	if f.guessed {
		return "if the time is in another column, name it with --set table.time=NAME"
	}
	return ""
}

func (f *file) dateText(cells [][]byte) string {
	if f.form == asDateAndClock {
		return table.Text(cells[f.timeAt]) + " " + table.Text(cells[f.clockAt])
	}
	return table.Text(cells[f.timeAt])
}

func (p *parser) date(cells [][]byte) (series.Time, error) {
	f := p.file
	if f.form == asDateAndClock && (len(cells[f.clockAt]) == 0 || !dates.Is("2000-01-01 "+string(cells[f.clockAt]))) {
		return series.Time{}, p.cellMistake(f.clockAt, cells, errors.New("is not a time of day"), "")
	}
	text := f.dateText(cells)
	date, why := p.dates.Parse(text)
	if errors.Is(why, dates.ErrAmbiguous) {
		if err := p.survey(); err != nil {
			return series.Time{}, err
		}
		if p.dates.Order != "" || p.dates.Presume(text) {
			date, why = p.dates.Parse(text)
		}
	}
	if why != nil {
		return series.Time{}, p.cellMistake(f.timeAt, cells, why, dateHint(why))
	}
	p.zone = date.Location()
	return unixTime(date), nil
}

func dateHint(why error) string {
	switch {
	case errors.Is(why, dates.ErrAmbiguous), errors.Is(why, dates.ErrOrder):
		return "say which: --set table.date_order=dmy (day first) or table.date_order=mdy (month first)"
	case errors.Is(why, dates.ErrShortYear):
		return "write the year in full, or, if it is last, --set table.date_order=dmy (day first) or mdy (month first)"
	case errors.Is(why, dates.ErrZoneName):
		return "write an offset such as +01:00, or leave the zone out and set table.zone"
	case errors.Is(why, dates.ErrSkipped):
		return "check table.zone"
	}
	return "dates may be written like 2024-02-10, 2024-02-10 14:30:00+01:00, 10/02/2024 or 10 Feb 2024"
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
	if n.Mark == 0 {
		n.Presume(cell, p.text.Separator)
	}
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
		places = append(places, f.timeAt)
	}
	seen, err := ahead.text.Survey(places, &p.numbers[0], func(cells [][]byte) {
		if f.dated() && ahead.dates.Order == "" {
			_, _ = ahead.dates.Parse(f.dateText(cells)) // only to learn the order
		}
	})
	table.Settle(p.numbers, seen, p.text.Separator)
	if p.dates.Order == "" {
		p.dates.Order = ahead.dates.Order
	}
	return err
}
