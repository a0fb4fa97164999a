package plot

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

const levelModel = `signal: {x: {noise: 1}}
observation:
  y: {sample: "normal(x, 1)"}
  z: {h: x^2, noise: 1}
  n: {rate: exp(x)}
prior: {x: "normal(0, 1)"}
time: {step: 0.5}
data: [{file: log.csv}]
`

// levelFolder writes a small run of a method that has no particles.
func levelFolder(t *testing.T, edit func(*output.Summary)) string {
	dir := t.TempDir()
	write(t, dir, output.ModelFile, levelModel)
	write(t, dir, "log.csv", "t,y,z,n\n0,0.5,10,\n1,,13,4\n3,2.5,14,1\n")
	write(t, dir, output.EstimatesFile, "t,x_mean,x_sd,x_q05,x_q50,x_q95\n0,0,1,-2,0,2\n1,1,1,-1,1,3\n3,2,1,0,2,4\n")
	s := &output.Summary{Format: output.Format, Status: output.Complete, Command: "run", States: []string{"x"}, Rows: 3}
	if edit != nil {
		edit(s)
	}
	must(t, output.WriteSummary(dir, s))
	return dir
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, dir, name, text string) {
	must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
}

// draw plots a folder, and returns the names of the figure files, the notes and the report.
func draw(t *testing.T, dir string, o Options) (names, notes, report string) {
	t.Helper()
	result, err := Run(t.Context(), dir, o)
	must(t, err)
	page, err := os.ReadFile(result.Report)
	must(t, err)
	var files []string
	for _, path := range result.Figures {
		files = append(files, filepath.Base(path))
	}
	return strings.Join(files, " "), strings.Join(result.Notes, "\n"), string(page)
}

func TestReadingsAreSamplesRatesAndCounts(t *testing.T) {
	f, err := openFolder(levelFolder(t, nil), Options{})
	must(t, err)
	h, err := f.readHistory(t.Context(), output.EstimatesFile, everything)
	must(t, err)
	must(t, f.addReadings(t.Context(), f.openData(), h))
	if len(h.tracks[0].readings) != 1 || len(h.others) != 2 {
		t.Fatalf("%d observations are on the state's panel and %d are not; notes: %q", len(h.tracks[0].readings), len(h.others), f.notes)
	}
	got := fmt.Sprint(h.tracks[0].readings[0].samples.dots()) + "; " + fmt.Sprint(h.others[0].rates(1)) + "; " + fmt.Sprint(h.others[1].counts())
	if want := "[0 3] [0.5 2.5]; [0.5 2] [3 0.5]; [0 1 1 3] [4 4 1 1]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWhichObservationsReadAStateDirectly(t *testing.T) {
	for observation, want := range map[string]bool{
		`h: x, noise: 2`:                true,
		`sample: "student(4, x, 1)"`:    true,
		`sample: "normal(x, exp(v))"`:   true,
		`sample: "poisson(x)"`:          true,
		`h: abs(x), noise: 1`:           false,
		`h: "min(x, 1000)", noise: 1`:   false,
		`h: x + v, noise: 1`:            false,
		`h: x*t, noise: 1`:              false,
		`sample: "normal(2*x, 1)"`:      false,
		`sample: "normal(0, exp(x/2))"`: false,
		`sample: "lognormal(x, 1)"`:     false,
		`rate: x`:                       false,
	} {
		text := "signal: {v: {}, x: {}}\nprior: {v: 1, x: 1}\ntime: {end: 1, step: 1}\ndata: [{file: log.csv}]\nobservation: {y: {" + observation + "}}\n"
		m, err := model.Parse("m.yaml", []byte(text), model.Options{})
		must(t, err)
		if got := readsDirectly(m, &m.Observations[0], 1); got != want {
			t.Errorf("%s: %v, want %v", observation, got, want)
		}
	}
}

func TestEachMissingFileCostsOnlyItsOwnFigures(t *testing.T) {
	for _, c := range []struct{ missing, figures, note string }{
		{output.DensityFile, "estimates.svg readings.svg posterior.svg diagnostics.svg", "cannot show two modes"},
		{"log.csv", "estimates.svg posterior.svg diagnostics.svg", "the readings are left out"},
		{output.ModelFile, "estimates.svg posterior.svg diagnostics.svg", "without the model"},
		{output.EstimatesFile, "", "no estimates"},
	} {
		dir := levelFolder(t, nil)
		must(t, os.RemoveAll(filepath.Join(dir, c.missing)))
		figures, notes, report := draw(t, dir, Options{})
		if figures != c.figures || !strings.Contains(notes, c.note) || !strings.Contains(report, c.note) {
			t.Errorf("without %s: figures %q, notes %q", c.missing, figures, notes)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const text = `"><script>alert(1)</script>`
	dir := levelFolder(t, func(s *output.Summary) {
		s.Name, s.Error, s.Status, s.Method, s.Texts = text, text, text, text, []string{text}
		s.States, s.Final = []string{"<script>"}, []output.Estimate{{State: text}}
	})
	write(t, dir, output.ModelFile, "# "+text)
	write(t, dir, output.EstimatesFile, strings.ReplaceAll("t,x_mean,x_sd,x_q05,x_q50,x_q95\n0,0,1,-2,0,2\n", "x", "<script>"))
	_, _, report := draw(t, dir, Options{})
	if strings.Contains(report, "<script") || !strings.Contains(report, "&lt;script&gt;</text>") {
		t.Error("the name is not text in the page and its figures")
	}
	if rest := strings.ReplaceAll(report, `="http://www.w3.org/`, ""); strings.Contains(rest, "://") {
		t.Error("the page refers to the network")
	}
}

func TestFilesAreNotedForRemovalAndRepeatable(t *testing.T) {
	dir := levelFolder(t, nil)
	o := Options{Formats: []figure.Format{figure.PNG}}
	_, _, first := draw(t, dir, o)
	if _, _, second := draw(t, dir, Options{}); first != second {
		t.Error("two reports of one run differ")
	}
	for _, name := range []string{ReportFile, "plots/estimates.png", "plots/estimates.svg"} {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil || !slices.Contains(output.Derived(dir), name) {
			t.Errorf("%s is missing, or would outlive the run: %v", name, err)
		}
	}
}

func TestMistakesWriteNothing(t *testing.T) {
	late, early := 10.0, 1.0
	for _, c := range []struct {
		o               Options
		estimates, want string
	}{
		{o: Options{States: []string{"X"}}, want: `did you mean "x"`},
		{o: Options{Formats: []figure.Format{"pdf"}}, want: "svg or png"},
		{o: Options{From: &late, To: &early}, want: "less than --to"},
		{o: Options{From: &late}, want: "no rows between"},
		{estimates: "t,x_mean\n0,1\n", want: `estimates.csv:1: there is no column "x_sd"`},
		{estimates: "t,x_mean,x_sd,x_q05,x_q50,x_q95\n0,0,1,-2,zero,2\n", want: "estimates.csv:2"},
	} {
		dir := levelFolder(t, nil)
		if c.estimates != "" {
			write(t, dir, output.EstimatesFile, c.estimates)
		}
		_, err := Run(t.Context(), dir, c.o)
		if !mistake.Is(err) || !strings.Contains(err.Error(), c.want) || len(output.Derived(dir)) > 0 {
			t.Errorf("got %v, want a mistake with %q", err, c.want)
		}
	}
}

func TestAnyNumbersAreDrawn(t *testing.T) {
	cell := rapid.SampledFrom([]string{"0", "1", "-2", "0.5", "3.1", "1e-300", "1e300", "-1e308", "1e308", "NaN", "Inf", ""})
	table := func(header string, seed int) string {
		row := rapid.SliceOfN(cell, strings.Count(header, ",")+1, strings.Count(header, ",")+1)
		for _, cells := range rapid.SliceOfN(row, 0, 5).Example(seed) {
			header += "\n" + strings.Join(cells, ",")
		}
		return header + "\n"
	}
	dir := levelFolder(t, func(s *output.Summary) { s.States = []string{"x", "a"} })
	write(t, dir, output.ModelFile, strings.NewReplacer("{noise: 1}}", "{noise: 1}, a: {period: 3}}", "prior: {", "prior: {a: 0, ").Replace(levelModel))
	for seed := range 60 {
		write(t, dir, output.EstimatesFile, table("t,x_mean,x_sd,x_q05,x_q50,x_q95,a_mean,a_sd,a_q05,a_q50,a_q95", seed))
		write(t, dir, output.TruthFile, table("t,x,a", seed+1000))
		write(t, dir, output.TrajectoriesFile, table("t,particle,x,a", seed+2000))
		write(t, dir, output.ParticlesFile, table("t,particle,x,a,weight", seed+3000))
		if _, notes, report := draw(t, dir, Options{}); strings.Contains(report, "NaN,") || strings.Contains(notes, "without the model") {
			t.Fatalf("seed %d: a path holds NaN, or the model was not read: %s", seed, notes)
		}
	}
}

func TestFailuresAreReported(t *testing.T) {
	dir := levelFolder(t, nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, dir, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
	write(t, dir, FiguresFolder, "a file in the way")
	if _, err := Run(t.Context(), dir, Options{}); !mistake.Is(err) || !strings.Contains(err.Error(), "needs a folder") {
		t.Errorf("with a file in the way: %v", err)
	}
}

// manyStatesFolder writes a finished simulation of zigzags.
func manyStatesFolder(t testing.TB, states, rows int) string {
	dir := t.TempDir()
	s := &output.Summary{Format: output.Format, Status: output.Complete, Command: "simulate"}
	for i := range states {
		s.States = append(s.States, fmt.Sprint("x", i+1))
	}
	var table strings.Builder
	csv := output.NewCSV(&table, append([]string{"t"}, s.States...)...)
	for row := range rows {
		csv.Int(row)
		for i := range states {
			csv.Int(row * (i + 3) % 101)
		}
		must(t, csv.EndRow())
	}
	must(t, csv.Flush())
	write(t, dir, output.TruthFile, table.String())
	must(t, output.WriteSummary(dir, s))
	return dir
}

func TestLargeRunsGiveSmallReports(t *testing.T) {
	for _, c := range []struct {
		states, rows int
		figures      string
	}{
		{1000, 300, "truth.svg overview.svg phase.svg"},
		{2, 200_000, "truth.svg closeup.svg phase.svg"},
	} {
		figures, _, report := draw(t, manyStatesFolder(t, c.states, c.rows), Options{})
		if figures != c.figures || len(report) > 500_000 {
			t.Errorf("%d states, %d rows: %q in %d bytes", c.states, c.rows, figures, len(report))
		}
	}
}

func BenchmarkMillionRows(b *testing.B) {
	dir := manyStatesFolder(b, 2, 1_000_000)
	for b.Loop() {
		_, err := Run(b.Context(), dir, Options{})
		must(b, err)
	}
}
