package data

import (
	"slices"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series/dates"
)

// noTime, as the name of the time column, asks for the rows to be counted.
const noTime = "none"

// claimTime takes the time columns that the model names.
func (f *file) claimTime() error {
	h := f.header
	if strings.EqualFold(f.spec.Time, noTime) && table.FindColumn(h.names, noTime) < 0 {
		f.form = asCount
		return nil
	}
	if f.spec.Time == "" {
		return nil
	}
	for _, name := range append([]string{f.spec.Time}, f.spec.TimeWith...) {
		at, err := h.claim(name, "the time")
		if err != nil {
			return err
		}
		f.date.columns = append(f.date.columns, at)
	}
	return nil
}

// chooseTime settles which columns hold the time, and in what form.
func (f *file) chooseTime() error {
	doubt, err := f.firstChoice()
	if err != nil || f.form == asCount {
		return err
	}
	first := f.timeAt()
	if f.date.pattern != nil {
		f.followPattern()
	} else {
		f.chooseForm()
	}
	if f.form == asNumber && f.unit.seconds > 0 && !f.scaled() {
		f.lookForDates()
	}
	if f.dated() {
		f.addZone()
	}
	for _, column := range f.timeColumns() {
		f.header.claimed[column] = true
	}
	if doubt != "" && f.timeAt() == first && f.date.pattern == nil && f.clock.columns == nil && len(f.doubts) == 0 {
		f.doubt(warning.TimeColumn, "the time is taken from column %d, %s: %s; choose with --set table.time=NAME", first+1, mistake.Quote(f.header.names[first]), doubt)
	}
	return f.checkUnit()
}

// firstChoice goes by the names and the places of the columns.
func (f *file) firstChoice() (doubt string, err error) {
	h := f.header
	if f.date.columns != nil || f.form == asCount {
		return "", nil
	}
	at, err := h.namedTime()
	if err != nil {
		return "", err
	}
	if at == unmatched {
		at, doubt = h.firstAsTime()
		f.guessed = true
	}
	if at != unmatched {
		f.date.columns = []int{at}
		return doubt, nil
	}
	others := h.free(func(column int, _ string) bool { return table.IsValue([]byte(h.sample[column])) })
	dated := slices.IndexFunc(others, func(column int) bool {
		return isDate(h.sample[column]) && !isNumber(h.sample[column]) && !f.standsStill([]int{column})
	})
	switch {
	case dated >= 0:
		f.date.columns = others[dated : dated+1]
	case len(others) > 0 && (f.date.pattern != nil || f.unit.seconds > 0 && f.dateInParts().columns != nil):
		f.date.columns = others[:1]
	case len(others) > 0:
		f.doubt(warning.TimeColumn, "no column is named as the time, so the rows are t = 0, 1, 2…; choose one of %s with --set table.time=NAME, or say table.time=none", h.namesOf(others[:min(len(others), 8)]))
		fallthrough
	default:
		f.form = asCount
	}
	return "", nil
}

// followPattern finds the column that time_format describes, or the neighbours that it spans.
func (f *file) followPattern() {
	h := f.header
	if f.spec.Time == "" && !f.date.fits(h.sample) {
		f.date.columns = f.columnsThatFit()
	}
	f.form = asDate
	if f.date.pattern.HasDate() {
		if !f.date.pattern.HasClock() {
			f.addClock(false)
		}
		return
	}
	f.form = asElapsed
	if day := f.dateColumn(); day.columns != nil && !dates.HasClock(day.of(h.sample)) {
		f.form, f.date, f.clock = asDate, day, f.date
	}
}

func (f *file) columnsThatFit() []int {
	const mostParts = 7
	free := f.header.free(func(int, string) bool { return true })
	for width := 1; width <= min(mostParts, len(free)); width++ {
		for from := range len(free) - width + 1 {
			if s := (spelling{columns: free[from : from+width], pattern: f.date.pattern}); f.mostRows(s.fits) {
				return s.columns
			}
		}
	}
	return f.date.columns // reading it will show what is wrong
}

// chooseForm goes by the first row.
func (f *file) chooseForm() {
	h := f.header
	cell := f.date.of(h.sample)
	if len(f.date.columns) > 1 {
		f.form = asDate
		if date, clock := f.namedParts(f.date.columns); len(date.columns)+len(clock.columns) == len(f.date.columns) {
			f.date, f.clock = date, clock
		} else if parts := f.partsInOrder(f.date.columns); !dates.HasClock(cell) && parts.pattern != nil && parts.fits(h.sample) {
			f.date = parts
		}
		return
	}
	_, elapsed := dates.Elapsed(cell)
	switch {
	case isNumber(cell) && (f.unit.seconds == 0 || f.scaled() || !isCompactDate(cell)):
	case dates.Is(cell):
		f.form = asDate
		f.addClock(false)
	case isClock(cell) && f.dateBeside(cell).columns != nil:
		f.form, f.date, f.clock = asDate, f.dateBeside(cell), f.date
	case elapsed:
		f.form = asElapsed
	}
}

// dateBeside finds the date that goes with a time of day.
func (f *file) dateBeside(clock string) spelling {
	h := f.header
	days := h.free(func(column int, _ string) bool {
		return isDate(h.sample[column]) && dates.Is(h.sample[column]+" "+clock)
	})
	if len(days) > 0 {
		return spelling{columns: days[:1]}
	}
	if f.unit.seconds > 0 && f.spec.Time == "" {
		return f.dateInParts()
	}
	return spelling{}
}

// lookForDates lets a date overrule a column of numbers, in a model with a unit of time. Numbers that could well be
// the time are kept, with a warning.
func (f *file) lookForDates() {
	h, at := f.header, f.timeAt()
	numbered := f.timing
	if packed := f.packedDate(at); packed.columns != nil {
		f.form, f.date = asDate, packed
		f.addClock(true)
		return
	}
	if f.spec.Time != "" || h.names[at] == "t" {
		f.doubtPacked(at)
		return
	}
	f.date.columns = nil
	f.date = f.dateColumn()
	if f.date.columns == nil {
		f.date = f.dateInParts()
	}
	if f.date.columns == nil {
		f.timing = numbered
		f.doubtPacked(at)
		return
	}
	f.form = asDate
	f.addClock(true)
	dated := f.timeColumns()
	if f.standsStill(dated) && !f.standsStill([]int{at}) { // as the date of a download does
		f.timing = numbered
		f.doubtPacked(at)
	} else if f.couldBeTime(at) {
		f.timing = numbered
		if !f.doubtPacked(at) {
			f.doubt(warning.TimeColumn, "the time is the numbers in %s, but there are dates in %s; choose with --set table.time=NAME", h.namesOf([]int{at}), h.namesOf(dated))
		}
	} else if h.line == 0 && len(f.date.columns) > 1 {
		f.doubt(warning.TimeColumn, "there is no header, and %s are taken for the parts of a date; to choose, list them in table.time", h.namesOf(dated))
	}
}

// couldBeTime reports whether a column of numbers may be meant as the time, although f has found dates.
func (f *file) couldBeTime(at int) bool {
	name := timeWord(f.header.names[at])
	switch {
	case slices.Contains(f.clock.columns, at):
		return name == "time" && f.advances(at) && f.steps(at)[0] > 0 && !f.looksPacked(at)
	case slices.Contains(f.date.columns, at):
		return at == f.timeAt() && f.unit.name == "year" && f.advances(at)
	case name == "time":
		return true
	case name == "t":
		steps := f.steps(at)
		return len(steps) == 0 || slices.Min(steps) >= 0 || slices.Max(steps) <= 0
	case strings.TrimSuffix(name, "s") == f.unit.name, strings.HasSuffix(name, "stamp") && f.unit.name == "second":
		return f.advances(at)
	}
	return f.advances(at) && !f.countsRows(at) && f.repeats(f.timeColumns())
}

// dateColumn finds a free column of dates, and prefers one that is named like a time.
func (f *file) dateColumn() (found spelling) {
	h := f.header
	for _, column := range h.free(func(column int, _ string) bool { return !slices.Contains(f.date.columns, column) }) {
		cell, named := h.sample[column], mentionsDate(h.names[column])
		switch {
		case named && isDate(cell):
			return spelling{columns: []int{column}}
		case named && f.packedDate(column).columns != nil:
			return f.packedDate(column)
		case isDate(cell) && !isNumber(cell) && (found.columns == nil || f.standsStill(found.columns)):
			found.columns = []int{column}
		}
	}
	return found
}

func mentionsDate(name string) bool {
	word := timeWord(name)
	return namesTime(name) || word == "period" || strings.Contains(strings.ReplaceAll(word, "update", ""), "date") || strings.Contains(word, "datum") ||
		strings.HasPrefix(word, "yyyy") || strings.HasPrefix(word, "year") || strings.HasSuffix(word, "week")
}

// addZone takes a column that names each row's zone, as EST or +01:00, unless the model gives the zone.
func (f *file) addZone() {
	h := f.header
	if f.spec.Zone != "" || f.clock.columns == nil && !dates.HasClock(f.date.of(h.sample)) || f.date.pattern != nil && f.spec.TimeFormat != "" {
		return
	}
	zones := h.free(func(column int, name string) bool {
		return slices.Contains([]string{"tz", "tzcd", "timezone", "zone", "utcoffset"}, timeWord(name)) && f.mostRows(func(row []string) bool {
			_, known := dates.Offset(row[column])
			return known && (row[column][0] != '+' && row[column][0] != '-' || strings.Contains(row[column], ":"))
		})
	})
	if len(zones) > 0 && !dates.HasZone(f.date.of(h.sample)+" "+f.clock.of(h.sample)) {
		f.zoneAt = zones[:1]
	}
}

func (f *file) checkUnit() error {
	h := f.header
	switch {
	case f.form == asNumber:
	case f.unit.seconds == 0:
		return h.mistake("say what one unit of t is, as in --set time.unit=day (or second, minute, hour, week, month, year)",
			"%s holds dates or times, such as %s, but the model has no time.unit", h.namesOf(f.date.columns), mistake.Quote(f.date.of(h.sample)))
	case f.scaled():
		return h.mistake("time.unit sets their scale", "time_scale is for numbers, but %s holds dates or times", h.namesOf(f.date.columns))
	}
	return nil
}

func (f *file) scaled() bool { return f.spec.TimeScale != 0 && f.spec.TimeScale != 1 }
