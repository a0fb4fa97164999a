package data

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// warnOfFiles gives the warnings that the header and first row are enough for.
func (s *Set) warnOfFiles() {
	for _, f := range s.files {
		for _, w := range f.doubts {
			s.warn(w.Kind, "%s", w.Text)
		}
		if f.form != asNumber || f.scaled() || len(f.doubts) > 0 {
			continue
		}
		at := f.timeAt()
		name, cell := mistake.Quote(f.header.names[at]), f.header.sample[at]
		size := math.Abs(f.first.Float())
		switch {
		case f.unit.seconds == 0 && isCompactDate(cell):
			s.warn(warning.TimeColumn, "%s: %s in column %s is read as a number; if it is a date, set time.unit", f.name, cell, name)
		case f.unit.seconds > 0 && bareName(f.header.names[at]) == "date" && size > 1e4 && size < 1e5:
			s.warn(warning.TimeColumn, "%s: %s in column %s is read as a number of %ss; if it is a spreadsheet's serial date, save the column as dates", f.name, cell, name, f.unit.name)
		case f.unit.seconds > 0 && size > 1e8 && size*f.unit.seconds > 1e10:
			s.warn(warning.TimeColumn, "%s: %s in column %s is read as a number of %ss; if it is a stamp in other units, set time_scale", f.name, cell, name, f.unit.name)
		}
	}
}

// warnOfPass gives the warnings that need every row.
func (m *merge) warnOfPass() {
	for _, d := range m.feeds {
		if m.whole == m.Set {
			m.warnOfText(d.file)
		}
		m.warnOfOrder(d)
		m.warnOfLeftOut(d)
		m.warnOfHeld(d)
		m.warnOfDrift(d)
		m.warnOfAbsentInputs(d)
	}
	m.warnOfAbsentRows()
	m.warnOfInputsPastTheirData()
	m.warnOfBad(m.dropped, "reading")
	for i := range m.spans {
		m.warnOfPath(&m.spans[i])
	}
	zoned := slices.IndexFunc(m.files, func(f *file) bool { return f.style.dates.Zoned || f.style.dates.Zone != nil && f.spec.Zone == "" })
	local := slices.IndexFunc(m.files, func(f *file) bool { return f.style.dates.Local && f.style.dates.Zone == nil })
	if zoned >= 0 && local >= 0 {
		m.warn(warning.TimeZone, "%s: dates with no time zone are taken as UTC, while others in %s have one; set table.zone if that is wrong", m.files[local].name, m.files[zoned].name)
	}
	end := m.End
	if !m.hasEnd {
		end = m.reading.Time
	}
	for _, t := range m.model.Output.ParticleTimes {
		if at := series.At(t); isBefore(at, m.Start, slack(at)) || isBefore(end, at, slack(at)) {
			m.warn(warning.IdleSetting, "output.particles lists t = %v, which is outside the run, from %s to %s", at, m.When(m.Start), m.When(end))
			break
		}
	}
}

// warnOfText gives the warnings about how a file is written.
func (s *Set) warnOfText(f *file) {
	for _, text := range f.skipped.Warnings() {
		s.warn(warning.LeftOut, "%s: %s", f.name, text)
	}
	s.warnOfBad(f.skipped.Bad, "bad row")
	var empty []string
	for i, c := range f.columns {
		name := f.header.names[c.at]
		if c.values == 0 {
			empty = append(empty, name)
		}
		if f.style.numbers[i].Flagged {
			s.warn(warning.OddValues, "%s: some numbers in column %s have a flag after them, such as * or p, and are read like the others", f.name, mistake.Quote(name))
		}
		if word := f.style.gaps[i]; word.first != nil {
			s.warn(warning.OddValues, "%s:%d: %s in column %s is read as \"not observed\"; if it is that, say so with --set table.missing=%[3]s", f.name, word.first.Line, mistake.Quote(word.text), mistake.Quote(name))
		}
		if c.hasStrayCode() {
			s.warn(warning.OddValues, "%s:%d: %v in column %s is read as a value; if it means \"not observed\", --set table.missing=%[3]v before you heed any other warning", f.name, f.lineOf(c.codeLine, c.at), c.code, mistake.Quote(name))
		}
	}
	if len(empty) > 0 {
		s.warn(warning.EmptyColumn, "%s: every cell is missing in %s", f.name, table.QuoteSome(empty))
	}
	if f.style.clockless > 0 {
		s.warn(warning.TimeColumn, "%s:%d: a row with nothing in %s is put at 0:00; to use the dates alone, name them in table.time", f.name, f.style.clockless, f.header.namesOf(f.clock.columns))
	}
	if f.style.dates.MayBeYearFirst() {
		s.warn(warning.TimeColumn, "%s: dates such as %s are read with the year last; say which it is with --set table.date_order=ymd (year first), dmy or mdy",
			f.name, mistake.Quote(f.date.of(f.header.sample)))
	}
}

func (m *merge) warnOfOrder(d *feed) {
	if m.warnOfPooling(d) || d.form == asCount {
		return
	}
	name := d.header.namesOf(d.date.columns)
	if d.backward > 0 && d.forward > 0 {
		m.warn(warning.RowOrder, "%s", strings.TrimSuffix(fmt.Sprintf("%s:%d: the time in %s goes back, so the rows were sorted; %s", d.name, d.turn, name, d.timeHint()), "; "))
	}
	if times := d.forward + d.backward + 1; d.guessed && !d.hasScans() && d.file.rows > 2*times {
		m.warn(warning.RowOrder, "%s: most rows share their time with others in %s; %s", d.name, name, d.timeHint())
	}
}

func (m *merge) warnOfLeftOut(d *feed) {
	if d.early > 0 && d.observes() {
		m.warn(warning.LeftOut, "%s: %s before time.start, %s, left out", d.name, phrase.Count(d.early, "row"), m.When(m.Start))
	}
	if d.ended || !d.observes() || !m.model.Time.End.Set {
		return
	}
	rest := phrase.Count(d.stops-d.served+1, "row")
	if d.live != nil {
		rest = "every row"
	}
	m.warn(warning.LeftOut, "%s:%d: %s after time.end, %s, left out", d.name, d.head.line, rest, m.When(m.End))
}
