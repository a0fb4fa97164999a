package output

import (
	"bytes"
	"maps"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
)

func TestRowsAreFittedToTheColumnsOfTheirTable(t *testing.T) {
	var text bytes.Buffer
	csv := NewCSV(&text)
	csv.projection = newProjection([]string{"t", "gone", "b", "a"}, []string{"t", "a", "new", "b"})
	for row := range 2 {
		csv.Int(row)
		csv.Text(`x,"y"`, "z", "")
		must(t, csv.EndRow())
	}
	must(t, csv.Flush())
	if want := "0,,,\"x,\"\"y\"\"\"\n1,,,\"x,\"\"y\"\"\"\n"; text.String() != want {
		t.Errorf("got %q, want %q", &text, want)
	}
}

type cloudOf struct {
	filter.Posterior
	x, weights []float64
}

func (c cloudOf) Particles() ([][]float64, []float64) { return [][]float64{c.x}, c.weights }

func TestWeightsAreWrittenOrElseResampled(t *testing.T) {
	const resampled = "0,1,20\n0,2,20\n0,3,20\n0,4,40\n"
	columns := []string{"t", "particle", "x", weightColumn}
	for _, c := range []struct {
		method model.Method
		header []string
		want   string
	}{
		{model.Weighted, columns, "0,1,10,0\n0,2,20,0.75\n0,3,30,0\n0,4,40,0.25\n"},
		{model.Weighted, columns[:3], resampled},
		{model.FPF, columns, resampled},
	} {
		var text bytes.Buffer
		r := Results{model: new(model.Model), stamp: stamp{cells: []byte("0")}, particles: NewCSV(&text)}
		r.model.Filter.Method = c.method
		r.particles.projection = newProjection(c.header, columns)
		r.writeCloud(cloudOf{x: []float64{10, 20, 30, 40}, weights: []float64{0, 3, 0, 1}})
		must(t, r.particles.Flush())
		if text.String() != c.want {
			t.Errorf("%s with %v wrote\n%s", c.method, c.header, &text)
		}
	}
}

func TestRouteSharesAreOfTheRowsWithAReading(t *testing.T) {
	counts := RouteCounts{0: 5, filter.Euler: 3, filter.Flow | filter.Weights: 1}
	if got := counts.Shares(); !maps.Equal(got, map[string]float64{"euler": 0.75, "flow+weights": 0.25}) {
		t.Error(got)
	}
}
