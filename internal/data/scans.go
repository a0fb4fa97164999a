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
		if columns == nil {
			continue
		}
		if err := m.detect(d, k); err != nil {
			if err := m.drop(d.file, d.placeOf(&d.columns[columns[0]]).mistake(err)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *merge) detect(d *feed, scan int) error {
	m.cells = m.cells[:0]
	for _, i := range d.scans[scan] {
		if mark := d.head.marks[i]; mark == below || mark == above {
			return errors.New(d.columns[i].name + " is in a scan, so it cannot be censored")
		}
		m.cells = append(m.cells, d.head.cells[i])
	}
	filled := slices.ContainsFunc(m.cells, isFilled)
	if filled {
		if err := m.ledger.Detect(scan, m.cells); err != nil {
			return err
		}
	}
	m.noteRow(d, &d.columns[d.scans[scan][0]], filled)
	return nil
}

func isFilled(y float64) bool { return !math.IsNaN(y) }

func (d *feed) hasScans() bool {
	return slices.ContainsFunc(d.scans, func(columns []int) bool { return columns != nil })
}
