package data

import (
	"errors"
	"fmt"
	"slices"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/data/unpack"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
)

// maxGroups bounds the series of one model.
const maxGroups = 100_000

// groupStore holds a file's rows apart for each value of the column that `by` names.
type groupStore struct {
	names  []string // in the order of their first rows
	index  map[string]int
	stores []*store
}

// group returns the number of a row's series.
func (p *parser) group(cells [][]byte) (int, error) {
	f := p.file
	if f.groups == nil {
		return 0, nil
	}
	g, cell := f.groups, cells[f.groupAt]
	if at, known := g.index[string(cell)]; known {
		return at, nil
	}
	switch {
	case len(cell) == 0:
		return 0, p.text.MistakeAt(f.groupAt, "this row has nothing in column "+mistake.Quote(p.text.Names[f.groupAt])+", so it belongs to no series", "")
	case len(g.names) == maxGroups:
		p.unsettled = true
		return 0, p.text.MistakeAt(f.groupAt, fmt.Sprintf("there are more series than the limit of %d", maxGroups), "is this the column for `by`?")
	}
	name := table.Text(cell)
	if f.options.Cells {
		name = unpack.Label(name)
	}
	g.index[string(cell)] = len(g.names)
	g.names, g.stores = append(g.names, name), append(g.stores, &store{width: len(f.columns)})
	return len(g.names) - 1, nil
}

// checkGroupColumn lets only a file of inputs do without the column for `by`. It then serves every series.
func (s *Set) checkGroupColumn(f *file) error {
	switch by := s.model.By; {
	case by == "":
	case f.options.Live:
		return mistake.New("`by` needs all the rows of each series, so it cannot take standard input; give the data as a file")
	case f.groupAt != unmatched:
		f.groups = &groupStore{index: map[string]int{}}
	case f.observes():
		return f.header.mistake(mistake.Suggest(by, f.header.names), "there is no column %s for `by`; %s", mistake.Quote(by), f.header.list())
	}
	return nil
}

// splitGroups makes a Set of each series, and checks it as one that stands alone.
func (s *Set) splitGroups() error {
	named := map[string]*Set{}
	for _, observed := range []bool{true, false} {
		for _, f := range s.files {
			if f.groups == nil || f.observes() != observed {
				continue
			}
			for i, name := range f.groups.names {
				if len(f.groups.stores[i].entries) == 0 { // all its rows were bad
					continue
				}
				if named[name] == nil && observed {
					named[name] = &Set{Name: name, model: s.model, targets: s.targets, whole: s}
					s.Groups = append(s.Groups, named[name])
				}
				if err := named[name].addRows(f, f.groups.stores[i]); err != nil {
					return err
				}
			}
		}
	}
	for _, f := range s.files {
		s.warnOfText(f)
	}
	s.warnOfLikeNames()
	for _, g := range s.Groups {
		for _, f := range s.files {
			if f.groups == nil {
				g.files = append(g.files, f)
			}
		}
		if err := g.check(); err != nil {
			return g.blame(err)
		}
		s.Rows += g.Rows
	}
	return nil
}

func (s *Set) warnOfLikeNames() {
	seen := map[string]string{}
	for _, g := range s.Groups {
		if other, alike := seen[table.Loosely(g.Name)]; alike {
			s.warn(warning.PooledSeries, "%s and %s differ only in case or punctuation, but are filtered as two series", g.Label(), mistake.Quote(other))
			return
		}
		seen[table.Loosely(g.Name)] = g.Name
	}
}

// addRows gives a series, if there is one, its rows of a file.
func (s *Set) addRows(whole *file, rows *store) error {
	if s == nil {
		return nil
	}
	f := *whole
	f.held, f.groups, f.columns = rows, nil, slices.Clone(whole.columns)
	f.census = census{zone: whole.zone, hours: whole.hours}
	for i := range f.columns {
		f.columns[i].tally = newTally()
	}
	if err := forEach(&storeCursor{store: rows}, func(r row) error { f.note(r); return nil }); err != nil {
		return err
	}
	s.files = append(s.files, &f)
	return f.putInOrder()
}

// blame says which series a mistake was found in.
func (s *Set) blame(err error) error {
	if e, ok := errors.AsType[*mistake.Error](err); ok {
		e.Message = s.Label() + ": " + e.Message
	}
	return err
}

// Label names a series of several for a message, as in `subject "3"`.
func (s *Set) Label() string { return s.model.By + " " + mistake.Quote(s.Name) }

// Labelled returns a warning about this series as the whole run gives it, if it is the count-th of its kind.
// Past the first few it reports false, so that a thousand series do not give a thousand warnings.
func (s *Set) Labelled(w warning.Warning, count int) (warning.Warning, bool) {
	const mostOfAKind = 3
	if count <= mostOfAKind {
		return warning.New(w.Kind, "%s: %s", s.Label(), w.Text), true
	}
	return warning.New(w.Kind, "more series have a warning of the kind %s, from %s on", w.Kind, s.Label()), count == mostOfAKind+1
}

// Group returns the name of a series of several, or "".
func (s *Set) Group() string { return s.Name }

// Series lists what is to be filtered, each from the prior: the groups, or else the Set itself.
func (s *Set) Series() []*Set {
	if s.Groups == nil {
		return []*Set{s}
	}
	return s.Groups
}
