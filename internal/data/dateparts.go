package data

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series/dates"
)

// part is what a column gives to a date.
type part int

const (
	year part = iota
	quarter
	month
	week
	day
	dayOfYear
	hour
	minute
	second
	partCount
)

// partNames are what tables call the parts, as timeWord writes them.
var partNames = [partCount]string{
	year:      " year yr yy yyyy isoyear mmwryear epiyear jahr année annee an año ano ",
	quarter:   " quarter qtr period ",
	month:     " month mo mon mth mm mn period monat mois mes ",
	week:      " week wk ww weekno weeknumber isoweek mmwrweek epiweek woche kw semaine semana ",
	day:       " day dd dy da dom dayofmonth tag jour día dia ",
	dayOfYear: " doy ddd dayofyear yday yearday jday julianday ",
	hour:      " hour hh hr hourending hourofday stunde heure hora ",
	minute:    " minute min mm mn mi ",
	second:    " second sec ss ",
}

func (p part) isNamed(name string) bool {
	return strings.Contains(partNames[p], " "+timeWord(name)+" ")
}

func (h *header) everyColumn() []int {
	all := make([]int, len(h.names))
	for column := range all {
		all[column] = column
	}
	return all
}

// dateInParts finds a date that is spread over columns, by their names or, with no header, by their values.
func (f *file) dateInParts() spelling {
	h := f.header
	if h.line > 0 {
		date, _ := f.namedParts(h.everyColumn())
		return date
	}
	free := h.free(func(int, string) bool { return true })
	for n := 2; n <= min(len(free), len(formatsInOrder)) && free[n-1] == free[0]+n-1 && f.repeats(free[:n-1]); n++ {
		parts := f.partsInOrder(free[:n])
		if first, _ := strconv.Atoi(h.sample[free[0]]); !isModern(first) || !f.mostRows(parts.fits) {
			break
		}
		if !f.repeats(parts.columns) {
			return parts
		}
	}
	return spelling{}
}

var formatsInOrder = []string{"%Y", "%m", "%d", "%H", "%M", "%S"}

// partsInOrder reads columns as the year, the month, the day and so on.
func (f *file) partsInOrder(columns []int) spelling {
	if len(columns) > len(formatsInOrder) {
		return spelling{}
	}
	return spelled(strings.Join(formatsInOrder[:len(columns)], " "), columns...)
}

// namedParts makes a date, and a time of day if there is one, of those among some columns that are named as their parts.
func (f *file) namedParts(columns []int) (date, clock spelling) {
	h := f.header
	var at [partCount]int
	for p := range partCount {
		at[p] = unmatched
		if i := slices.IndexFunc(columns, func(column int) bool { return p.isNamed(h.names[column]) }); i >= 0 {
			at[p] = columns[i]
		}
	}
	if at[year] == unmatched {
		return date, clock
	}
	if at[week] != unmatched && at[month] != unmatched && f.mostRows(func(row []string) bool { return len(row[at[week]]) == 1 && row[at[week]] <= "5" }) {
		at[week] = unmatched // of the month
	}
	years := "%Y"
	if len(h.sample[at[year]]) <= 2 {
		years = "%y"
	}
	for _, way := range []struct {
		parts   []part
		formats []string
	}{
		{[]part{month, day}, []string{"%m %d", "%b %d"}},
		{[]part{dayOfYear}, []string{"%j"}},
		{[]part{week}, f.weekFormats(at[year], at[week])},
		{[]part{month}, []string{"%m", "%b", "M%m"}},
		{[]part{quarter}, []string{"%q", "Q%q", "Q0%q"}},
		{[]part{day}, []string{"%j"}},
	} {
		used := []int{at[year]}
		for _, p := range way.parts {
			used = append(used, at[p])
		}
		for _, format := range way.formats {
			if s := spelled(years+" "+format, used...); !slices.Contains(used, unmatched) && f.mostRows(s.fits) {
				if slices.Contains(columns, at[hour]) {
					clock = f.clockIn(at[hour], true)
				}
				return s, clock
			}
		}
	}
	return date, clock
}

// weekFormats takes weeks to be ISO's, unless their name or a week 53 shows them to be the epidemiologists'.
func (f *file) weekFormats(yearAt, weekAt int) []string {
	if weekAt == unmatched {
		return nil
	}
	iso, epi := spelled("%Y %V", yearAt, weekAt), spelled("%Y %E", yearAt, weekAt)
	name := timeWord(f.header.names[weekAt])
	if strings.HasPrefix(name, "mmwr") || strings.HasPrefix(name, "epi") ||
		slices.ContainsFunc(f.firstRows(), func(row []string) bool { return epi.fits(row) && !iso.fits(row) }) {
		return []string{"%E"}
	}
	return []string{"%V", "W%V"}
}

// packedDate reads a column of digits such as 202401 as dates, if they all are, and no count of the unit is as likely.
func (f *file) packedDate(column int) spelling {
	name := f.header.names[column]
	digits, _, _ := strings.Cut(f.header.sample[column], ".")
	format := map[int]string{6: "%Y%m", 7: "%Y%j", 10: "%Y%m%d%H"}[len(digits)]
	if len(digits) == 6 && (strings.HasSuffix(timeWord(name), "week") || timeWord(name) == "yyyyww" || f.unit.name == "week" && !strings.HasSuffix(timeWord(name), "month")) {
		format = "%Y%V"
	}
	counts := name == "t" || strings.Contains(timeWord(name), "time") || !mentionsDate(name)
	if format == "" || counts && f.unit.seconds < map[int]float64{6: 86400, 7: 86400, 10: 60}[len(digits)] {
		return spelling{}
	}
	s := spelled(format, column)
	if !f.mostRows(func(row []string) bool {
		text := s.of(row)
		first, _ := strconv.Atoi(text[:min(4, len(text))])
		return len(text) == len(digits) && isModern(first) && s.fits(row)
	}) {
		return spelling{}
	}
	return s
}

// addClock looks for the time of day that goes with dates which have none. A column is that if it tells apart rows of
// one date, stands beside the date, or is named so. Unless it is eager, it leaves out, with a warning, a clock that
// the rows could do without and that is not plainly one.
func (f *file) addClock(eager bool) {
	h, date, day := f.header, f.date.columns, f.date
	if midnight := atMidnight.FindString(day.of(h.sample)); midnight != "" && day.pattern == nil &&
		!slices.ContainsFunc(f.firstRows(), func(row []string) bool { return !strings.HasSuffix(f.date.of(row), midnight) }) && !f.options.Live {
		day.until = midnight
	}
	if dates.HasClock(day.of(h.sample)) || f.date.pattern != nil && f.date.pattern.HasClock() {
		return
	}
	next, withinDay, repeats := slices.Max(date)+1, f.unit.seconds < 86400, f.repeats(date)
	chosen := f.spec.Time != "" && f.spec.TimeFormat == ""
	var best spelling
	bestRank, bestNamed := 0, false
	for _, column := range append([]int{next}, h.everyColumn()...) {
		if column >= len(h.names) || slices.Contains(date, column) {
			continue
		}
		named, beside := hour.isNamed(h.names[column]) || namesClock(h.names[column]), column == next || column == slices.Min(date)-1
		if h.claimed[column] && (!named || f.observesIn(column)) || !named && !beside && !repeats && !withinDay {
			continue
		}
		clock := f.clockIn(column, named)
		colons := clock.pattern == nil
		tells := repeats && clock.columns != nil && f.distinct(slices.Concat(date, clock.columns)) > f.distinct(date)
		rank := 0 // a column of rank 1 is only warned of
		switch {
		case clock.columns == nil, day.until != "" && !colons && !tells:
		case column == next && colons && namesTime(h.names[column]):
			rank = 6
		case chosen && (!colons || !tells):
		case chosen:
			rank = 1
		case column == next && colons && (tells || h.line == 0 && withinDay):
			rank = 5
		case named && (eager || withinDay || repeats || beside && colons):
			rank = 4
		case tells && (colons || withinDay):
			rank = 3
		case beside && colons && !f.creeps(column):
			rank = 2
		case named, colons && withinDay && !f.creeps(column):
			rank = 1
		}
		if rank > bestRank {
			best, bestRank, bestNamed = clock, rank, named || strings.Contains(timeWord(h.names[column]), "time")
		}
	}
	switch {
	case bestRank == 1:
		f.doubt(warning.TimeColumn, "%s may hold the time of day, but is not used; to use it, list it after the date in table.time", h.namesOf(best.columns))
		return
	case !bestNamed && (bestRank == 2 || bestRank == 3 && best.pattern != nil):
		f.doubt(warning.TimeColumn, "%s is taken as the time of day; to say whether it is, list the date in table.time with it or without it", h.namesOf(best.columns))
	}
	if best.columns != nil {
		f.date, f.clock = day, best
	}
}

// atMidnight is what programs add to a plain date.
var atMidnight = regexp.MustCompile(`[ T](00?:00(:00(\.0+)?)?|12:00(:00)? AM)$`)

// creeps reports whether a column of clocks changes, but only by minutes from row to row, as the time of sunrise does.
func (f *file) creeps(column int) bool {
	var last time.Duration
	colons := spelled("%X").pattern
	for i, row := range f.firstRows() {
		clock, _ := colons.Clock(row[column])
		if step := (clock - last).Abs(); i > 0 && step > 4*time.Minute && (step-time.Hour).Abs() > 4*time.Minute { // summer time aside
			return false
		}
		last = clock
	}
	return f.distinct([]int{column}) > 1
}

func (f *file) observesIn(at int) bool {
	return slices.ContainsFunc(f.columns, func(c column) bool { return c.at == at && c.role != input })
}

func namesClock(name string) bool {
	return strings.Contains(" time hhmm hhmmss hrmn hourminute timeofday clock localtime timeutc utc uhrzeit zeit ", " "+timeWord(name)+" ")
}

// clockIn reads a column as a time of day: with colons, as HHMM or HHMMSS, or as an hour with its minute beside it.
// Digits under a name that is no clock's must show signs of it.
func (f *file) clockIn(column int, named bool) spelling {
	h := f.header
	name := h.names[column]
	for _, s := range []spelling{{columns: []int{column}, until: "-"}, {columns: []int{column}}} {
		colons := func(row []string) bool { return isClock(s.of(row)) && strings.Contains(row[column], ":") }
		fits := colons(h.sample) && named || f.mostRows(func(row []string) bool { return row[column] == "" || colons(row) }) && slices.ContainsFunc(f.firstRows(), colons)
		if fits && (s.until == "" || f.holdsSpans(column)) {
			return s
		}
	}
	if dotted := spelled("%H.%M.%S", column); strings.Count(h.sample[column], ".") == 2 {
		if dotted.whole = false; f.mostRows(dotted.fits) {
			return dotted
		}
	}
	if hours := spelled("%H", column); f.mostRows(hours.fits) && !strings.HasPrefix(timeWord(name), "hhmm") {
		if !hour.isNamed(name) && f.distinct(hours.columns) != 24 {
			return spelling{}
		}
		format := "%H"
		for i, p := range []part{minute, second} {
			at := column + 1 + i
			if at >= len(h.names) || !p.isNamed(h.names[at]) || f.observesIn(at) {
				break
			}
			if longer := spelled(format+" "+formatsInOrder[4+i], append(slices.Clone(hours.columns), at)...); f.mostRows(longer.fits) {
				hours, format = longer, longer.pattern.String()
			}
		}
		return hours
	}
	if packed := f.packedClock(column); named && f.mostRows(packed.fits) || f.looksPacked(column) {
		return packed
	}
	return spelling{}
}

// holdsSpans tells spans such as 01:00-02:00 from clocks with an offset, of which a zone has no more than two.
func (f *file) holdsSpans(column int) bool {
	ends := map[string]bool{}
	for _, row := range f.firstRows() {
		_, end, _ := strings.Cut(row[column], "-")
		ends[end] = true
	}
	return len(ends) > 2
}

// packedClock is how a column would be read if its digits were a time of day.
func (f *file) packedClock(column int) spelling {
	long := func(row []string) bool { return len(strings.Split(row[column], ".")[0]) > len("1430") }
	if timeWord(f.header.names[column]) == "hhmmss" || slices.ContainsFunc(f.firstRows(), long) {
		return spelled("%H%M%S", column)
	}
	return spelled("%H%M", column)
}

// looksPacked reports whether a column of numbers shows signs of being a clock: it has leading zeros, or its steps
// are more even when 100 follows 59.
func (f *file) looksPacked(column int) bool {
	s := f.packedClock(column)
	if !f.mostRows(s.fits) {
		return false
	}
	asNumbers, asClock := map[float64]bool{}, map[time.Duration]bool{}
	for _, step := range f.steps(column) {
		asNumbers[float64(int64(1000*step+0.5))] = true
	}
	var last time.Duration
	for i, row := range f.firstRows() {
		clock, _ := s.pattern.Clock(s.of(row))
		if cell := row[column]; len(cell) >= len("0930") && cell[0] == '0' && cell[1] != '.' {
			return true
		}
		if i > 0 {
			asClock[clock-last] = true
		}
		last = clock
	}
	return len(asClock) < len(asNumbers) && len(asClock) <= 1+len(f.firstRows())/10
}

// doubtPacked warns if the numbers that are taken as the time look like a packed clock or date, and reports whether it did.
func (f *file) doubtPacked(column int) bool {
	h := f.header
	cell, format := h.sample[column], ""
	if f.looksPacked(column) {
		format = f.packedClock(column).pattern.String()
	}
	for _, packed := range []string{"%Y%m", "%y%m%d", "%d%m%y", "%Y%V"} {
		if format == "" && len(cell) == 6 && h.names[column] != "t" && namesDay(h.names[column]) && f.mostRows(spelled(packed, column).fits) {
			format = packed
		}
	}
	if format != "" {
		f.doubt(warning.TimeColumn, "%s in %s is read as a number of %ss; if it is a date or a time of day, say how, as in --set table.time_format=%s",
			cell, h.namesOf([]int{column}), f.unit.name, format)
	}
	return format != ""
}

func namesDay(name string) bool {
	return mentionsDate(name) && !strings.Contains(timeWord(name), "time")
}
