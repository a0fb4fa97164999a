package plot

import (
	"fmt"
	"slices"

	"example.com/fpf/internal/message/mistake"
)

// chooseGroup narrows a run of several series to one of them, whose summary then stands for the run's.
func (f *folder) chooseGroup(name string) error {
	s := f.summary
	if s.By == "" && name != "" {
		return &mistake.Error{File: f.dir, Message: "--group is for a run with `by`, and this one has one series"}
	}
	if s.By == "" {
		return nil
	}
	names := make([]string, len(s.Groups))
	for i, g := range s.Groups {
		names[i] = g.Name
	}
	at := slices.Index(names, name)
	switch {
	case len(names) == 0:
		return &mistake.Error{File: f.dir, Message: "the run lists no series yet, so there is none to draw"}
	case name == "":
		at = 0
	case at < 0:
		return &mistake.Error{File: f.dir, Message: "the run has no series " + mistake.Quote(name), Hint: mistake.Suggest(name, names)}
	}
	g := s.Groups[at]
	label := s.By + " " + mistake.Quote(g.Name)
	if name == "" && len(names) > 1 {
		f.note("of %d series, %s is drawn; choose another with fpf plot --group", len(names), label)
	}
	f.group, s.MonteCarloError = g.Name, g.MonteCarloError
	s.Name, s.Rows, s.LogLik, s.Time, s.Date, s.Final = fmt.Sprintf("%s, %s", s.Name, label), g.Rows, g.LogLik, g.Time, g.Date, g.Final
	return nil
}
