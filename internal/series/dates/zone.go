package dates

import (
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone files
)

// Zone returns the time zone with an IANA name, or with an offset such as +05:30.
func Zone(name string) (*time.Location, error) {
	if s := (scanner{text: name}); s.peek() == '+' || s.peek() == '-' {
		var p parts
		if err := p.zoneOffset(&s); err != nil || s.at < len(name) {
			return nil, ErrZoneName
		}
		return time.FixedZone(name, p.offset), nil
	}
	if name == "Local" { // it would make a result depend on the machine
		return nil, ErrZoneName
	}
	return time.LoadLocation(name)
}

// Offset reads a zone that never changes, such as CET, +01:00 or GMT+1, as seconds east of UTC.
func Offset(text string) (int, bool) {
	s := scanner{text: strings.ToLower(strings.ReplaceAll(text, " ", ""))}
	var f filling
	ok := f.takeZone(&s, false)
	return f.offset, ok && s.at == len(s.text)
}

// ZoneIn finds the zone that a column's name gives, as in "Time (Europe/Paris)" or "Date Time, GMT+01:00".
// It is fixed if it has no summer time. The zone is nil if there is none.
func ZoneIn(name string) (zone *time.Location, fixed bool) {
	from := strings.LastIndexAny(name, "([,")
	if from < 0 {
		from = strings.LastIndexAny(name, " _")
	}
	text := strings.Trim(name[from+1:], " )]")
	if offset, ok := Offset(text); ok && from >= 0 {
		return time.FixedZone(text, offset), true
	}
	if from < 0 || !strings.Contains(text, "/") {
		return nil, false
	}
	zone, _ = time.LoadLocation(text) // nil for what is no zone, such as dd/mm/yyyy
	return zone, false
}

// rhythm is how the times of a column have gone so far.
type rhythm struct {
	last         time.Time
	step         time.Duration // the last that was not 0
	rows, before int           // at the last time, and at the one before it
}

func (r *rhythm) add(at time.Time) {
	if at.Equal(r.last) {
		r.rows++
		return
	}
	if !r.last.IsZero() {
		r.step = at.Sub(r.last)
	}
	r.last, r.rows, r.before = at, 1, r.rows
}

// choose picks one of the two instants that an autumn's clocks show alike. It is the one that the rows come to first,
// until the clock steps back, or unless only the other keeps their step.
func (r *rhythm) choose(first, second time.Time) time.Time {
	const jitter = time.Minute // a step back that is no more than disorder
	forward := time.Duration(1)
	if r.step < -jitter {
		first, second, forward = second, first, -1
	}
	steppedBack := !r.last.IsZero() && forward*r.last.Sub(first) > jitter
	keepsStep := r.step != 0 && second.Equal(r.last.Add(r.step)) && (r.rows >= r.before || !first.Equal(r.last))
	if steppedBack || keepsStep {
		return second
	}
	return first
}

// place finds the instant at which clocks in a zone showed wall.
func (r *rhythm) place(wall time.Time, zone *time.Location, wholeDay bool) (time.Time, error) {
	var at [2]time.Time
	var shown [2]bool
	for i, near := range [...]time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(near).In(zone).Zone()
		at[i] = wall.Add(-time.Duration(offset) * time.Second).In(zone)
		_, actual := at[i].Zone()
		shown[i] = actual == offset
	}
	found := at[0] // a day whose midnight was skipped begins when the clocks change
	switch {
	case shown[0] && shown[1] && !at[0].Equal(at[1]):
		found = r.choose(at[0], at[1])
	case !shown[0] && shown[1]:
		found = at[1]
	case !shown[0] && !wholeDay:
		return time.Time{}, ErrSkipped
	}
	r.add(found)
	return found, nil
}
