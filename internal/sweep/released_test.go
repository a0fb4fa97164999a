package sweep

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/fpf/internal/output/diff"
)

// inEachRelease runs a test in a copy of the sweep that each release did, with eight runs in out/.
func inEachRelease(t *testing.T, test func(*testing.T)) {
	for _, release := range []string{"released", "second"} {
		t.Run(release, func(t *testing.T) {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS("testdata/"+release)))
			t.Chdir(dir)
			test(t)
		})
	}
}

func edit(t *testing.T, path, old, replacement string) {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	write(t, path, strings.Replace(string(text), old, replacement, 1))
}

func TestAReleasedSweepKeepsItsRuns(t *testing.T) { inEachRelease(t, keepsItsRuns) }

func keepsItsRuns(t *testing.T) {
	check(t, os.CopyFS("saved", os.DirFS("out")))
	before := rows(t, "out/results.csv")
	if _, notes := runSweep(t, Options{Dir: "out"}, 0); !strings.Contains(notes, "another version of fpf did 8") {
		t.Errorf("the notes are %q", notes)
	}
	if report, err := diff.Compare(t.Context(), "saved", "out", diff.Options{}); err != nil || report.Differs() {
		t.Errorf("the tables have changed: %+v, %v", report, err)
	}
	_, err := os.Stat(filepath.Join("out", plotsDir, "loglik.png"))
	check(t, err)

	edit(t, "sweep.yaml", "kalman]", "kalman, enkf]")
	runSweep(t, Options{Dir: "out"}, 4)
	if after := rows(t, "out/results.csv"); len(after) != 12 || !reflect.DeepEqual(after[:8], before) {
		t.Errorf("the results are %v", after)
	}

	runSweep(t, Options{Dir: "out", Refresh: true}, 8)
	if _, notes := runSweep(t, Options{Dir: "out"}, 0); notes != "" {
		t.Errorf("after --refresh the notes are %q", notes)
	}
	for i, row := range rows(t, "out/results.csv")[:8] {
		exact := number(t, before[4+i%4]["loglik"])
		if got := number(t, row["loglik"]); math.Abs(got-exact) > 0.5 {
			t.Errorf("%v: the Kalman filter has %v", row, exact)
		}
	}
}

func TestAReleasedSweepNoticesAChangedModel(t *testing.T) { inEachRelease(t, noticesAChangedModel) }

func noticesAChangedModel(t *testing.T) {
	edit(t, "model.yaml", "particles: 100", "particles: 100, inflation: 1.01")
	if missing := open(t, Options{Dir: "out"}).Tally().Missing(); missing != 8 {
		t.Errorf("%d runs to do", missing)
	}
}
