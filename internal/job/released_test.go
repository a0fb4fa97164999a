package job

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/output/diff"
	"example.com/fpf/internal/plot"
)

// released holds run folders that the first release wrote; make.sh there says how. The second release's are beside it.
const released = "testdata/released"

// storedRun is a copy of one of those folders, and the command that made it.
type storedRun struct {
	dir string
	set []string
}

func (s storedRun) load(t *testing.T, data string, more ...string) *model.Model {
	t.Helper()
	m, err := model.Load(filepath.Join(s.dir, "..", "model.yaml"),
		model.Options{Set: slices.Concat(s.set, more), Obs: []string{filepath.Join(s.dir, "..", data)}})
	must(t, err)
	return m
}

func eachStoredRun(t *testing.T, test func(*testing.T, storedRun)) {
	eachRunOf(t, released, test)
	eachRunOf(t, "testdata/second", test)
}

func eachRunOf(t *testing.T, release string, test func(*testing.T, storedRun)) {
	for line := range strings.Lines(contents(t, release, "runs.txt")["runs.txt"]) {
		words := strings.Fields(line)
		t.Run(filepath.Base(release)+"/"+words[0], func(t *testing.T) {
			t.Parallel()
			project := t.TempDir()
			must(t, os.CopyFS(project, os.DirFS(release)))
			test(t, storedRun{filepath.Join(project, words[0]), words[1:]})
		})
	}
}

func agree(t *testing.T, a, b string, sds float64) {
	t.Helper()
	report, err := diff.Compare(t.Context(), a, b, diff.Options{Rtol: diff.DefaultRtol, SDs: sds})
	must(t, err)
	if report.Differs() {
		var text strings.Builder
		must(t, report.Print(&text))
		t.Error(&text)
	}
}

func TestReleasedRunsGoOn(t *testing.T) {
	eachStoredRun(t, func(t *testing.T, s storedRun) {
		before, rows := contents(t, s.dir, "*.csv"), 0
		counted := Options{Dir: s.dir, Resume: true, Observe: func(Row) error { rows++; return nil }}
		interrupt(t, s.load(t, "data.csv"), counted, 2) // so that the next checkpoint is a new one over old tables
		run(t, s.load(t, "data.csv"), counted)
		if rows != 5 {
			t.Errorf("filtered %d rows, want the 5 that were left", rows)
		}
		for name, text := range contents(t, s.dir, "*.csv") {
			if !strings.HasPrefix(text, before[name]) && name != output.SmoothedFile {
				t.Errorf("the earlier rows of %s have changed", name)
			}
			column(t, s.dir, name, "t") // which fails on a ragged table
		}

		exact, whole := t.TempDir(), t.TempDir()
		run(t, s.load(t, "data.csv", "filter.method=kalman"), Options{Dir: exact})
		sd := column(t, exact, output.EstimatesFile, "x_sd")
		for _, name := range []string{"x_mean", "x_sd"} {
			got, want := column(t, s.dir, output.EstimatesFile, name), column(t, exact, output.EstimatesFile, name)
			for row := range want {
				if math.Abs(got[row]-want[row]) > 0.3*sd[row] {
					t.Errorf("row %d: %s is %v, and the Kalman filter has %v", row, name, got[row], want[row])
				}
			}
		}
		run(t, s.load(t, "data.csv"), Options{Dir: whole})
		agree(t, s.dir, whole, 1)
		_, err := plot.Run(t.Context(), s.dir, plot.Options{})
		must(t, err)
	})
}

func TestReleasedRunsCanBePlottedAndCompared(t *testing.T) {
	eachStoredRun(t, func(t *testing.T, s storedRun) {
		result, err := plot.Run(t.Context(), s.dir, plot.Options{})
		unexpected := func(note string) bool { return !strings.Contains(note, "the run saved no forecasts") }
		if err != nil || len(result.Notes) > 1 || slices.ContainsFunc(result.Notes, unexpected) {
			t.Fatalf("plot gave %+v, %v", result, err)
		}
		again := t.TempDir()
		run(t, s.load(t, "start.csv"), Options{Dir: again})
		agree(t, s.dir, again, 1)
		agree(t, again, s.dir, 1)
	})
}

func TestReleasedRunsGoOnOnlyWithTheirOwnModel(t *testing.T) {
	eachStoredRun(t, func(t *testing.T, s storedRun) {
		if _, err := Run(t.Context(), s.load(t, "data.csv", "filter.inflation=1.1"), Options{Dir: s.dir, Resume: true}); !mistake.Is(err) {
			t.Errorf("another inflation gave %v", err)
		}
		saved, err := model.Load(filepath.Join(s.dir, output.ModelFile), model.Options{})
		must(t, err)
		run(t, saved, Options{Dir: s.dir, Resume: true})
	})
}

// A sweep of the first release knows its models only by a digest of this text.
func TestTheFirstReleasesTextIsRecovered(t *testing.T) {
	eachRunOf(t, released, func(t *testing.T, s storedRun) {
		got := string(s.load(t, "start.csv").FirstReleaseYAML(s.dir))
		same(t, map[string]string{output.ModelFile: got}, contents(t, s.dir, output.ModelFile))
	})
}
