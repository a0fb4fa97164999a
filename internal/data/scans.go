package data

import (
	"errors"
	"math"
	"slices"
)

// scanColumns lists, for each of the model's scans, where a file has its columns. The list is nil for one that it lacks.
func (s *Set) scanColumns(f *file) ([][]int, error) {
	all := make([][]int, len(s.model.Scans))
	for k, scan := range s.model.Scans {
		for _, observation := range scan.Observations {
			all[k] = append(all[k], slices.IndexFunc(f.columns, func(c column) bool { return c.role != input && c.index == observation }))
		}
		if lacking := slices.Index(all[k], -1); slices.Max(all[k]) < 0 {
			all[k] = nil
		} else if lacking >= 0 {
			return nil, f.header.mistake("keep the columns of a scan in one file", "there is no column for %s, which is in the scan %s",
				s.model.Observations[scan.Observations[lacking]].Name, scan.Name)
		}
	}
	return all, nil
}

// takeScans adds a feed's head to each scan whose columns it has. An empty row is dealt with once the next is known.
func (m *merge) takeScans(d *feed) error {
	for k, columns := range d.scans {
		m.cells = m.cells[:0]
		for _, i := range columns {
			if mark := d.head.marks[i]; mark == below || mark == above {
				return d.placeOf(&d.columns[i]).mistake(errors.New(d.columns[i].name + " is in a scan, so it cannot be censored"))
			}
			m.cells = append(m.cells, d.head.cells[i])
		}
		if columns == nil {
			continue
		}
		c := &d.columns[columns[0]]
		filled := slices.ContainsFunc(m.cells, isFilled)
		m.noteRow(d, c, filled)
		if !filled {
			continue
		}
		if err := m.ledger.Detect(k, m.cells); err != nil {
			return d.placeOf(c).mistake(err)
		}
	}
	return nil
}

func isFilled(y float64) bool { return !math.IsNaN(y) }

func (d *feed) hasScans() bool {
	return slices.ContainsFunc(d.scans, func(columns []int) bool { return columns != nil })
}
