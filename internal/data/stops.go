package data

import (
	"math"
	"slices"

	"example.com/fpf/internal/series"
)

// stops yields the times at which the model asks for output, whether or not there is a row.
type stops struct {
	start  series.Time
	every  float64 // 0 for no grid
	k      int
	grid   series.Time   // the k-th time on the grid
	listed []series.Time // what is left of output.particles
}

func newStops(start series.Time, every float64, particleTimes []float64) stops {
	s := stops{start: start, every: every, grid: start}
	for _, t := range slices.Sorted(slices.Values(particleTimes)) {
		if at := series.At(t); !isBefore(at, start, slack(at)) {
			s.listed = append(s.listed, at)
		}
	}
	return s
}

// slack is how far a time that the user typed may be from the row that it stands for.
func slack(t series.Time) float64 { return min(1e-12*math.Abs(t.Float()), 1e-6) }

// gridSlack is the same for a time on the grid, as a share of its spacing.
const gridSlack = 1e-6

func isBefore(t, limit series.Time, slack float64) bool { return limit.Sub(t) > slack }

// before returns the next stop if it comes before limit by more than rounding.
func (s *stops) before(limit series.Time) (next series.Time, ok bool) {
	if s.every > 0 && isBefore(s.grid, limit, gridSlack*s.every) {
		next, ok = s.grid, true
	}
	if len(s.listed) > 0 && isBefore(s.listed[0], limit, slack(s.listed[0])) && (!ok || s.listed[0].Compare(next) < 0) {
		next, ok = s.listed[0], true
	}
	return next, ok
}

// has reports whether a reading at t serves a stop.
func (s *stops) has(t series.Time) bool {
	return s.every > 0 && !isBefore(t, s.grid, gridSlack*s.every) || len(s.listed) > 0 && !isBefore(t, s.listed[0], slack(s.listed[0]))
}

// pass drops the stops that a reading at t serves, and reports whether one was listed.
func (s *stops) pass(t series.Time) (listed bool) {
	for s.every > 0 && !isBefore(t, s.grid, gridSlack*s.every) {
		s.k++
		s.grid = series.Grid(s.start, s.every, s.k)
	}
	for len(s.listed) > 0 && !isBefore(t, s.listed[0], slack(s.listed[0])) {
		s.listed, listed = s.listed[1:], true
	}
	return listed
}
