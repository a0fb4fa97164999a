package data

import (
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// warnOfFiles gives the warnings that the header and first row are enough for.
func (s *Set) warnOfFiles() {
	for _, f := range s.files {
		name, cell := mistake.Quote(f.header.names[f.timeAt]), f.header.sample[f.timeAt]
		size := math.Abs(f.first.Float())
		switch {
		case f.doubt != "":
			s.warn(warning.TimeColumn, "%s: the time is taken from column %d, %s: %s; choose with --set table.time=NAME", f.name, f.timeAt+1, name, f.doubt)
		case f.form != asNumber || f.scaled():
		case f.unit.seconds == 0 && isCompactDate(cell):
			s.warn(warning.TimeColumn, "%s: %s in column %s is read as a number; if it is a date, set time.unit", f.name, cell, name)
		case f.unit.seconds > 0 && bareName(f.header.names[f.timeAt]) == "date" && size > 1e4 && size < 1e5:
			s.warn(warning.TimeColumn, "%s: %s in column %s is read as a number of %ss; if it is a spreadsheet's serial date, save the column as dates", f.name, cell, name, f.unit.name)
		case f.unit.seconds > 0 && size > 1e8 && size*f.unit.seconds > 1e10:
			s.warn(warning.TimeColumn, "%s: %s in column %s is read as a number of %ss; if it is a stamp in other units, set time_scale", f.name, cell, name, f.unit.name)
		}
	}
}

// warnOfPass gives the warnings that need every row.
func (m *merge) warnOfPass() {
	for _, d := range m.feeds {
		m.warnOfRows(d.file)
		m.warnOfLeftOut(d)
	}
	for i := range m.spans {
		m.warnOfPath(&m.spans[i])
	}
	zoned := slices.IndexFunc(m.files, func(f *file) bool { return f.style.dates.Zoned })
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

func (s *Set) warnOfRows(f *file) {
	for _, text := range f.skipped.Warnings() {
		s.warn(warning.LeftOut, "%s: %s", f.name, text)
	}
	var empty []string
	for _, c := range f.columns {
		if c.values == 0 {
			empty = append(empty, f.header.names[c.at])
		}
	}
	if len(empty) > 0 {
		s.warn(warning.EmptyColumn, "%s: every cell is missing in %s", f.name, quoteSome(empty))
	}
	name := mistake.Quote(f.header.names[f.timeAt])
	if f.backward > 0 && f.forward > 0 {
		s.warn(warning.RowOrder, "%s:%d: the time in column %s goes back, so the rows were sorted", f.name, f.turn, name)
	}
	if times := f.forward + f.backward + 1; f.guessed && f.rows > 2*times {
		s.warn(warning.RowOrder, "%s: most rows share their time with others in column %s; %s", f.name, name, f.timeHint())
	}
}

func (m *merge) warnOfLeftOut(d *feed) {
	if d.early > 0 && d.observes() {
		m.warn(warning.LeftOut, "%s: %s before time.start, %s, left out", d.name, phrase.Count(d.early, "row"), m.When(m.Start))
	}
	if d.ended || !d.observes() {
		return
	}
	rest := phrase.Count(d.file.rows-d.served+1, "row")
	if d.live != nil {
		rest = "every row"
	}
	m.warn(warning.LeftOut, "%s:%d: %s after time.end, %s, left out", d.name, d.head.line, rest, m.When(m.End))
}
