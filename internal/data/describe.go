package data

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/series/dates"
)

// Summary gives a line for each file: what has been read from it.
func (s *Set) Summary() []string {
	lines := make([]string, len(s.files))
	for i, f := range s.files {
		names := make([]string, len(f.columns))
		for j, c := range f.columns {
			names[j] = c.name
		}
		lines[i] = fmt.Sprintf("%s: %s of %s, ", f.name, phrase.Count(f.rows, "row"), strings.ReplaceAll(table.QuoteSome(names), `"`, ""))
		switch {
		case f.groups != nil:
			lines[i] += fmt.Sprintf("in %d series by %s", len(f.groups.names), f.header.namesOf([]int{f.groupAt}))
		case s.Groups != nil:
			lines[i] += "for every series"
		default:
			lines[i] += fmt.Sprintf("from %s to %s", s.When(s.timeOf(f, f.first)), s.When(s.timeOf(f, f.last)))
		}
	}
	return lines
}

// Describe says how each file was understood, in lines that each end with a
// newline. For live data it covers the rows read so far.
func (s *Set) Describe() string {
	var text strings.Builder
	for i, summary := range s.Summary() {
		fmt.Fprintln(&text, summary)
		f := s.files[i]
		item := func(label string, lines ...string) {
			for _, line := range lines {
				if line != "" {
					fmt.Fprintf(&text, "  %-8s %s\n", label, line)
					label = ""
				}
			}
		}
		item("format", f.format, f.describeNumbers())
		item("time", f.describeTime(), f.describeOrder())
		if f.groups != nil {
			item("series", table.QuoteSome(f.groups.names))
		}
		item("columns", f.describeColumns()...)
		item("ignored", f.describeIgnored())
		item("skipped", slices.Concat(f.skipped.Notes(), f.skipped.Warnings(), []string{f.describeRepeats()})...)
	}
	return text.String()
}

func (f *file) describeNumbers() string {
	var said []string
	if slices.ContainsFunc(f.style.numbers, func(n table.Notation) bool { return n.Mark == table.Comma }) {
		said = append(said, "decimal commas")
	}
	if slices.ContainsFunc(f.style.numbers, func(n table.Notation) bool { return n.Grouped }) {
		said = append(said, "thousands marks")
	}
	return strings.Join(said, ", ")
}

func (f *file) describeTime() string {
	if f.form == asCount {
		return fmt.Sprintf("no column, so the rows are t = 0, %g, %g…", cmp.Or(f.spec.TimeScale, 1), 2*cmp.Or(f.spec.TimeScale, 1))
	}
	text := f.describeSpelling(f.date)
	d := &f.style.dates
	switch {
	case f.form == asNumber && f.scaled():
		return fmt.Sprintf("%s, multiplied by %g", text, f.spec.TimeScale)
	case f.form == asNumber:
		return text
	case f.form == asElapsed:
		return fmt.Sprintf("%s, as %ss since 0:00:00", text, f.unit.name)
	case f.clock.columns != nil:
		text += " with " + f.describeSpelling(f.clock)
	}
	if f.zoneAt != nil {
		text += " and " + f.header.namesOf(f.zoneAt)
	}
	text += ", dates"
	if d.Order == dates.YearFirst {
		text += " with the year first"
	}
	if d.Unordered && d.Order != "" {
		text += map[dates.Order]string{dates.DayFirst: " with the day first", dates.MonthFirst: " with the month first"}[d.Order]
	}
	if d.ShortYears {
		text += ", two-digit years from 1969 to 2068"
	}
	if d.Zoned {
		text += ", with time zones"
	}
	if d.Local && d.Zone != nil {
		text += ", in zone " + d.Zone.String()
	}
	return fmt.Sprintf("%s; t counts %ss", text, f.unit.name)
}

func (f *file) describeSpelling(s spelling) string {
	if s.pattern == nil {
		return f.header.namesOf(s.columns)
	}
	return f.header.namesOf(s.columns) + " as " + s.pattern.String()
}

func (f *file) describeRepeats() string {
	if f.stops == 0 || f.stops == f.rows {
		return ""
	}
	return "nothing new, with `repeats: skip`: " + phrase.Count(f.rows-f.stops, "row")
}

func (f *file) describeOrder() string {
	switch shared := f.rows - 1 - f.forward - f.backward; {
	case f.groups != nil:
	case f.backward > 0 && f.forward == 0:
		return "newest first, so read in reverse"
	case f.backward > 0:
		return fmt.Sprintf("out of order from line %d, so sorted", f.turn)
	case shared > 0:
		return phrase.Count(shared, "row") + " with the time of the row above"
	}
	return ""
}

func (f *file) describeColumns() (lines []string) {
	const most = 20
	for _, c := range f.columns[:min(len(f.columns), most)] {
		line := fmt.Sprintf("%s gives %s, %s: %s", mistake.Quote(f.header.names[c.at]), c.name, c.role, phrase.Count(c.values, "value"))
		if c.values > 0 {
			least, most := c.extent()
			line += fmt.Sprintf(" from %.7g to %.7g", least, most)
		}
		if c.censored > 0 {
			line += fmt.Sprintf(", %d censored", c.censored)
		}
		if c.values < f.rows {
			line += fmt.Sprintf(", %d missing", f.rows-c.values)
		}
		lines = append(lines, line)
	}
	if len(f.columns) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(f.columns)-most))
	}
	return lines
}

func (f *file) describeIgnored() string {
	var names []string
	for _, column := range f.header.free(func(column int, name string) bool { return name != "" || f.header.sample[column] != "" }) {
		names = append(names, f.header.names[column])
	}
	return table.QuoteSome(names)
}
