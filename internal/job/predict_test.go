package job

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/output"
)

const predicting = "output.predictions=true"

func TestPredictionsChangeNoOtherTable(t *testing.T) {
	text := strings.Replace(wellModel, "prior:", "  n: {rate: 20*exp(x), every: 0.1}\nprior:", 1)
	for _, method := range []string{"fpf", "classic", "weighted", "bootstrap", "enkf", "kalman", "grid"} {
		plain, with := t.TempDir(), t.TempDir()
		run(t, load(t, text, "", "filter.method="+method), Options{Dir: plain})
		run(t, load(t, text, "", "filter.method="+method, predicting), Options{Dir: with})
		if times := column(t, with, output.PredictionsFile, "t"); !slices.Equal(times, column(t, with, output.EstimatesFile, "t")[1:]) {
			t.Errorf("%s predicts at %v, and not at every stop after the start", method, times)
		}
		got := results(t, with)
		delete(got, output.PredictionsFile)
		delete(got, output.InnovationsFile)
		same(t, got, results(t, plain))
	}
}

func TestAResumedRunPredictsAsItBegan(t *testing.T) {
	obs := write(t, filepath.Join(t.TempDir(), "d.csv"), levels(12))
	for _, began := range []bool{true, false} {
		m, whole, broken := load(t, levelModel, obs, "time.end=15", "output.every=1"), t.TempDir(), t.TempDir()
		s := run(t, m, Options{Dir: whole, Predict: began})
		interrupt(t, m, Options{Dir: broken, Predict: began}, 5)
		resumed := run(t, m, Options{Dir: broken, Predict: !began, Resume: true})
		same(t, results(t, broken), results(t, whole))
		if !slices.Equal(resumed.Files, s.Files) || slices.Contains(s.Files, output.PredictionsFile) != began {
			t.Errorf("the files are %v, and %v after resuming", s.Files, resumed.Files)
		}
	}
}

func TestEachSeriesHasItsOwnPredictions(t *testing.T) {
	dir := t.TempDir()
	obs := write(t, filepath.Join(t.TempDir(), "d.csv"), "id,t,y\na,1,13\na,2,0\nb,1,-26\nb,2,0\n")
	run(t, load(t, levelModel+"by: id\n", obs, "filter.method=kalman"), Options{Dir: dir, Predict: true, Threads: 2})
	if means := column(t, dir, output.PredictionsFile, "y_mean"); len(means) != 2 || math.Abs(means[0]-9)+math.Abs(means[1]+18) > 1e-9 {
		t.Errorf("the means are %v, want 9 and -18", means)
	}
}

func TestRowsOfOneTimeOnStandardInputShareAPrediction(t *testing.T) {
	dir := t.TempDir()
	run(t, load(t, levelModel, "-", "filter.method=kalman", predicting), Options{Dir: dir, Stdin: strings.NewReader("t,y\n1,13\n2,1\n2,2\n2,3\n3,4\n")})
	means, readings := column(t, dir, output.PredictionsFile, "y_mean"), column(t, dir, output.InnovationsFile, "reading")
	if len(means) != 2 || math.Abs(means[0]-9) > 1e-9 || !slices.Equal(readings, []float64{13, 1, 2, 3, 4}) {
		t.Errorf("the means are %v, and the readings %v", means, readings)
	}
}
