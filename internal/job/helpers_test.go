package job

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

const (
	wellModel = `
signal:
  x: {drift: x*(1 - x^2), noise: 0.5}
observation:
  z: {h: x, noise: 0.7}
  y: {sample: 'normal(x, 0.5)', every: 0.07}
prior:
  x: normal(0, 1)
time: {end: 0.3, step: 0.02}
filter: {particles: 60}
output: {every: 0.05, trajectories: 3}
`
	levelModel = `
signal:
  level: {noise: 1}
observation:
  y: {sample: 'normal(level, 2)'}
prior:
  level: normal(0, 3)
time: {step: 1}
filter: {particles: 40}
`
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, path, content string) string {
	t.Helper()
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// load reads a model, with data from the file obs unless that is "".
func load(t testing.TB, text, obs string, set ...string) *model.Model {
	t.Helper()
	o := model.Options{Set: set}
	if obs != "" {
		o.Obs = []string{obs}
	}
	m, err := model.Parse("m.yaml", []byte(text), o)
	must(t, err)
	return m
}

// levels is data for levelModel.
func levels(rows int) string {
	var text strings.Builder
	text.WriteString("t,y\n")
	for k := range rows {
		fmt.Fprintf(&text, "%d,%.3f\n", k+1, 3*math.Sin(float64(k)))
	}
	return text.String()
}

func run(t testing.TB, m *model.Model, o Options) *output.Summary {
	t.Helper()
	s, err := Run(t.Context(), m, o)
	must(t, err)
	return s
}

// interrupt runs until so many more rows are written.
func interrupt(t *testing.T, m *model.Model, o Options, rows int) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Observe = func(Row) error {
		rows--
		if rows == 0 {
			cancel()
		}
		return nil
	}
	if _, err := Run(ctx, m, o); !errors.Is(err, context.Canceled) {
		t.Fatalf("the run ended with %v", err)
	}
	if s, err := output.ReadSummary(o.Dir); err != nil || s.Status != output.Interrupted {
		t.Fatalf("run.json: %+v, %v", s, err)
	}
}

// contents reads the files of a folder that match a pattern.
func contents(t *testing.T, dir, pattern string) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	must(t, err)
	files := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		must(t, err)
		files[filepath.Base(path)] = string(text)
	}
	return files
}

// results is every table of a folder, and what its summary found.
func results(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := contents(t, dir, "*.csv")
	s, err := output.ReadSummary(dir)
	must(t, err)
	files[output.SummaryFile] = findings(s)
	return files
}

func findings(s *output.Summary) string {
	text := fmt.Sprintln(s.Status, s.Rows, s.Time, s.Final, s.Warnings, *s.LogLik)
	if s.RMSE != nil {
		text += fmt.Sprint(*s.RMSE)
	}
	return text
}

func same(t *testing.T, got, want map[string]string) {
	t.Helper()
	if g, w := slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)); !slices.Equal(g, w) {
		t.Fatalf("the files are %v, want %v", g, w)
	}
	for name := range want {
		if got[name] != want[name] {
			g, w := firstDifference(got[name], want[name])
			t.Fatalf("%s has %s, want %s", name, g, w)
		}
	}
}

func column(t *testing.T, dir, file, name string) (values []float64) {
	t.Helper()
	table, err := output.OpenTable(dir, file)
	must(t, err)
	defer table.Close()
	for table.Next() {
		values = append(values, table.Number(table.Column(name)))
	}
	must(t, table.Err())
	return values
}
