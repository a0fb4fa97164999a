package data

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/data/unpack"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/series/dates"
)

// time reads the time of a row of some group.
func (p *parser) time(cells [][]byte, group int) (series.Time, error) {
	f := p.file
	if f.form == asCount {
		return p.count(group), nil
	}
	if at := f.timeAt(); len(cells[at]) == 0 {
		return series.Time{}, p.text.MistakeAt(at, "this row has no time in column "+mistake.Quote(p.text.Names[at]), "")
	}
	switch f.form {
	case asNumber:
		return p.stamp(cells)
	case asElapsed:
		return p.elapsed(cells)
	}
	return p.date(cells)
}

// count numbers the rows of each group from 0.
func (p *parser) count(group int) series.Time {
	if group == len(p.counts) {
		p.counts = append(p.counts, 0)
	}
	var digits [20]byte
	t, _ := p.scale.Apply(strconv.AppendInt(digits[:0], p.counts[group], 10))
	p.counts[group]++
	return t
}

func (p *parser) elapsed(cells [][]byte) (series.Time, error) {
	f := p.file
	read, form := dates.Elapsed, "the first row's, h:mm:ss"
	if f.date.pattern != nil {
		read, form = f.date.pattern.Clock, f.date.pattern.String()
	}
	elapsed, ok := read(f.date.in(cells))
	if !ok {
		return series.Time{}, p.timeMistake(f.date, cells, errors.New("is not a time like "+form), "")
	}
	return series.At(elapsed.Seconds() / f.unit.seconds), nil
}

func (p *parser) timeMistake(s spelling, cells [][]byte, why error, hint string) error {
	return p.text.MistakeAt(s.columns[0], fmt.Sprintf("%s in %s %v", mistake.Quote(s.in(cells)), p.file.header.namesOf(s.columns), why), hint)
}

func (p *parser) stamp(cells [][]byte) (series.Time, error) {
	at, i := p.file.timeAt(), len(p.cells)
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
		hint := dateHint(why)
		if p.file.guessed {
			hint = p.file.timeHint() + "; for another spelling of dates, set table.time_format"
		}
		return series.Time{}, p.cellMistake(at, cells, errors.New("is neither a number nor a date that fpf can read"), hint)
	case why != nil:
		return series.Time{}, p.cellMistake(at, cells, errors.New("is not a number, so this row has no time"), "")
	}
	if p.file.options.Cells {
		p.digits.see([]byte(unpack.Label(string(digits))))
	} else {
		p.digits.see(digits)
	}
	t, ok := p.scale.Apply(digits)
	if !ok {
		return t, p.cellMistake(at, cells, fmt.Errorf("is past the limit of %g for a time", series.MaxTime), "time_scale can bring it down")
	}
	return t, nil
}

func (f *file) timeHint() string {
	if f.guessed {
		return "if the time is in another column, name it with --set table.time=NAME, or count the rows with table.time=none"
	}
	return ""
}

func (p *parser) date(cells [][]byte) (series.Time, error) {
	f := p.file
	text, ok := f.dateText(cells)
	if !ok {
		return series.Time{}, p.timeMistake(f.clock, cells, errors.New("is not a time of day"), "")
	}
	if f.clock.columns != nil && len(cells[f.clock.columns[0]]) == 0 {
		p.clockless = cmp.Or(p.clockless, p.text.Line())
	}
	date, why := p.dates.Parse(text)
	if errors.Is(why, dates.ErrAmbiguous) {
		if err := p.survey(); err != nil {
			return series.Time{}, err
		}
		if p.dates.Order != "" || p.dates.Presume(text) {
			date, why = p.dates.Parse(text)
		}
		p.unsettled = errors.Is(why, dates.ErrAmbiguous)
	}
	if errors.Is(why, dates.ErrPattern) {
		return series.Time{}, p.timeMistake(spelling{columns: slices.Concat(f.date.columns, f.zoneAt)}, cells,
			fmt.Errorf("is not a date like %s", f.date.pattern), cmp.Or(f.timeHint(), "check table.time_format"))
	}
	if why != nil {
		return series.Time{}, p.timeMistake(f.date, cells, why, dateHint(why))
	}
	p.zone = date.Location()
	return unixTime(date), nil
}

func dateHint(why error) string {
	switch {
	case errors.Is(why, dates.ErrAmbiguous), errors.Is(why, dates.ErrOrder), errors.Is(why, dates.ErrShortYear):
		return "say which: --set table.date_order=dmy (day first), mdy (month first) or ymd (year first)"
	case errors.Is(why, dates.ErrNoSuchDay):
		return "mend it, or, if its parts are in another order, set table.date_order to dmy, mdy or ymd"
	case errors.Is(why, dates.ErrZoneName):
		return "write an offset such as +01:00, or leave the zone out and set table.zone"
	case errors.Is(why, dates.ErrSkipped):
		return "check table.zone"
	}
	return "dates may be written like 2024-02-10, 2024-02-10 14:30:00+01:00, 10/02/2024 or 10 Feb 2024; for another spelling, set table.time_format"
}
