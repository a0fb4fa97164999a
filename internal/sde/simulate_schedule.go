package sde

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// sameTime is the share of the finest spacing within which two times differ only by rounding.
const sameTime = 1e-6

// schedule merges the regular grids on which a simulation stops.
type schedule struct {
	start series.Time
	grids []grid
	of    []int // each observation's grid
	slack float64
}

// grid walks along one grid.
type grid struct {
	spacing float64
	k       int
	next    series.Time // the k-th time on the grid
	due     bool        // the last advance landed on it
}

func newSchedule(m *model.Model, start series.Time, span float64) schedule {
	s := schedule{start: start, slack: math.Inf(1)}
	s.add(m.Time.Step)
	for _, o := range m.Observations {
		s.of = append(s.of, s.add(cmp.Or(o.Every, m.Time.Step, roundSpacing(span))))
	}
	return s
}

// roundSpacing is the power of ten that cuts a span into about a thousand rows.
func roundSpacing(span float64) float64 {
	if !(span > 0) {
		return 1
	}
	return math.Pow10(int(math.Round(math.Log10(span))) - 3)
}

// add returns the index of the grid with a spacing, which it starts if need be. A spacing of 0 has none.
func (s *schedule) add(spacing float64) int {
	i := slices.IndexFunc(s.grids, func(t grid) bool { return t.spacing == spacing })
	if i >= 0 || spacing == 0 {
		return i
	}
	s.grids = append(s.grids, grid{spacing: spacing, k: 1, next: series.Grid(s.start, spacing, 1)})
	s.slack = min(s.slack, sameTime*spacing)
	return len(s.grids) - 1
}

// count bounds the number of stops in a span, the first included.
func (s *schedule) count(span float64) float64 {
	stops := 1.0
	for _, t := range s.grids {
		stops += math.Floor(span/t.spacing + sameTime)
	}
	return stops
}

// advance returns the earliest time on any grid, or limit if none is sooner, and moves past it.
func (s *schedule) advance(limit series.Time) series.Time {
	next := limit
	for _, t := range s.grids {
		if next.Sub(t.next) > s.slack {
			next = t.next
		}
	}
	for i := range s.grids {
		t := &s.grids[i]
		for t.due = false; t.next.Sub(next) <= s.slack; t.due = true {
			t.k++
			t.next = series.Grid(s.start, t.spacing, t.k)
		}
	}
	return next
}

// isDue reports whether the last advance landed on the grid of an observation.
func (s *schedule) isDue(observation int) bool { return s.grids[s.of[observation]].due }
