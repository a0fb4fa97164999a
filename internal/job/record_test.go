package job

import (
	"errors"
	"maps"
	"math"
	"strings"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
)

func TestAnOverflowedLogLikelihoodStaysOutOfTheSummary(t *testing.T) {
	for _, terms := range [][]float64{{math.Inf(1), -1}, {math.Inf(-1), 1e300}, {1e308, 1e308, math.NaN()}} {
		var sum float64
		for _, term := range terms {
			sum = addLogLik(sum, term)
		}
		if sum != -math.MaxFloat64 {
			t.Errorf("%v gave %v", terms, sum)
		}
	}
}

// Two readings at t = 2 make one row, and the row at t = 3 has none.
func TestEachRowHasItsRoutes(t *testing.T) {
	dir := t.TempDir()
	j := newJob("run", load(t, levelModel, "-"), Options{Dir: dir, Stdin: strings.NewReader("t,y\n1,0\n")})
	defer j.close()
	must(t, errors.Join(j.prepare(), j.takeFolder(j.filesToWrite()), j.startOrResume(), j.openResults()))
	for _, row := range []struct {
		time   float64
		repeat bool
		route  filter.Route
	}{{1, false, filter.Euler}, {2, false, filter.Flow}, {2, true, filter.Weights}, {3, false, 0}} {
		r, d := &series.Reading{Time: series.At(row.time), Repeat: row.repeat}, filter.NoDiagnostics()
		d.Route = row.route
		must(t, j.filter.Advance(t.Context(), r))
		must(t, j.Record(r, j.filter.Posterior(), d))
	}
	s, err := j.end(nil)
	must(t, err)
	_, rows, _ := strings.Cut(contents(t, dir, output.DiagnosticsFile)[output.DiagnosticsFile], ",route\n")
	if want := "1,,,,,,,,euler\n2,,,,,,,,flow+weights\n3,,,,,,,,\n"; rows != want {
		t.Errorf("the rows are\n%s", rows)
	}
	if !maps.Equal(s.Routes, map[string]float64{"euler": 0.5, "flow+weights": 0.5}) {
		t.Errorf("the shares are %v", s.Routes)
	}
}
