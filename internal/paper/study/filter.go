package study

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"example.com/fpf/configs"
	"example.com/fpf/internal/compare"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/plot/figure"
)

// filterSeeds is the default number of simulations of each example.
const filterSeeds = 8

var (
	filterExamples = []string{"bimodal", "double-well", "phase"}
	filterRivals   = []struct{ method, column, label string }{
		{"classic", "kernel", "kernel gain"},
		{"classic:gain=constant", "constant", "constant gain"},
		{"enkf", "enkf", "ensemble Kalman"},
		{"bootstrap", "bootstrap", "bootstrap"},
	}
)

// filter measures whole filters on examples in the paper's form: the Wasserstein distance from the exact posterior, against N.
func (s *session) filter() error {
	t := newTable("example", "n", "draws")
	for _, rival := range filterRivals {
		t.header = append(t.header, rival.column, rival.column+"_se")
	}
	f := &figure.Figure{Title: "The filter's distance from the exact posterior, ± 2 standard errors", Columns: len(filterExamples)}
	for _, name := range filterExamples {
		rows, err := s.compareOn(name, t.header[1:])
		if err != nil {
			return err
		}
		panel := f.Add(name, logSamples, figure.Axis{Label: "distance, in posterior sds", Log: true})
		for i, rival := range filterRivals {
			drawMeans(panel, rows, "n", rival.column, solid(rival.label, i))
		}
		t.rows, t.labels = append(t.rows, rows.rows...), append(t.labels, slices.Repeat([]string{name}, len(rows.rows))...)
	}
	if err := s.saveFor(&problem{}, "filter", t, f); err != nil {
		return err
	}
	return s.show("The distance from the exact posterior, in its sds", t)
}

// compareOn returns a row for each N, with each rival's mean distance on an example and its standard error.
func (s *session) compareOn(name string, header []string) (*table, error) {
	o := compare.Options{Particles: orDefault(s.Samples, 50, 200, 800, 3200), Seeds: cmp.Or(s.Draws, filterSeeds), Threads: s.Threads}
	o.Model.Set = []string{fmt.Sprint("seed=", s.Seed)}
	for _, rival := range filterRivals {
		method, err := compare.ParseMethod(rival.method)
		if err != nil {
			return nil, err
		}
		o.Methods = append(o.Methods, method)
	}
	c, err := planExample(name, o)
	if err != nil {
		return nil, err
	}
	if err := c.Run(s.ctx, func(float64) {}); err != nil {
		return nil, err
	}
	t := newTable(header...)
	for _, n := range o.Particles {
		cells := []float64{float64(n), float64(o.Seeds)}
		for _, method := range o.Methods {
			distances := s.distances(c, method.Name, n)
			cells = append(cells, distances.mean(), distances.se())
		}
		t.add(cells...)
	}
	return t, nil
}

// distances lists the scores of one method's completed runs.
func (s *session) distances(c *compare.Comparison, method string, n int) (distances series) {
	for _, row := range c.Rows {
		if row.Method != method || row.Particles != n {
			continue
		}
		for _, run := range row.Runs {
			if distance := run.Scores[compare.Distance]; run.Failure == "" && !math.IsNaN(distance) {
				distances = append(distances, distance)
			} else {
				s.Warn(warning.New(warning.LeftOut, "filter: a run of %s on %s with %d particles is left out: %s", method, c.Name, n, run.Failure))
			}
		}
	}
	return distances
}

// planExample loads a built-in example, by way of a temporary file.
func planExample(name string, o compare.Options) (*compare.Comparison, error) {
	dir, err := os.MkdirTemp("", "fpf-study-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	example, _ := configs.Get(name)
	path := filepath.Join(dir, example.Files[0].Name)
	if err := os.WriteFile(path, example.Files[0].Content, 0o600); err != nil {
		return nil, err
	}
	return compare.Plan(path, o)
}
