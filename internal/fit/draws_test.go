package fit

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

// rowOf reads the last row of a table by column, or its first.
func rowOf(t *testing.T, dir, file string, last bool) map[string]float64 {
	t.Helper()
	table, err := output.OpenTable(dir, file)
	if err != nil {
		t.Fatal(err)
	}
	defer table.Close()
	row := map[string]float64{}
	for more := true; more && table.Next(); more = last {
		for k, name := range table.Header {
			row[name] = table.Number(k)
		}
	}
	return row
}

// The state is mu plus a standard normal, and the readings tell only their sum, so all is conjugate.
func TestARunOverDrawsHasThePosteriorOfTheStatesAndTheParamsTogether(t *testing.T) {
	y, fit := readings(4, 0), t.TempDir()
	set := []string{"fit.sd=", "params.sd=2", "fit.mu.prior=normal(0, 2)", "prior.x=normal(mu, 1)"}
	if _, err := Run(t.Context(), load(t, plain, y, set...), Options{Dir: fit, Posterior: true, Threads: 2}); err != nil {
		t.Fatal(err)
	}
	mean, variance := stat.Mean(y, nil)*5/6, 5.0/6 // of x, whose prior has the variance 5
	for _, method := range []string{"kalman", "fpf"} {
		m := load(t, plain, y, append(set, "filter={particles: 200, method: "+method+"}", "report.gap=x - mu", "time.end=5", "output={smooth: true, predictions: true}")...)
		dirs := []string{t.TempDir(), t.TempDir()}
		for k, dir := range dirs {
			if _, err := job.Run(t.Context(), m, job.Options{Dir: dir, Draws: fit, Threads: 1 + 2*k}); err != nil {
				t.Fatal(err)
			}
		}
		for _, c := range []struct {
			file, name     string
			mean, variance float64
		}{
			{output.EstimatesFile, "x", mean, variance},
			{output.EstimatesFile, "gap", mean / 5, variance/25 + 0.8},
			{output.SmoothedFile, "x", mean, variance},
			{output.PredictionsFile, "y", mean, variance + 4},
		} {
			row, sd := rowOf(t, dirs[0], c.file, c.file != output.SmoothedFile), math.Sqrt(c.variance)
			for column, want := range map[string]float64{"_mean": c.mean, "_sd": sd, "_q05": c.mean - 1.645*sd, "_q95": c.mean + 1.645*sd} {
				if got := row[c.name+column]; !(math.Abs(got-want) < 0.12*sd) {
					t.Errorf("%s, %s: %s%s is %v, want %v", method, c.file, c.name, column, got, want)
				}
			}
			a, _ := os.ReadFile(filepath.Join(dirs[0], c.file))
			if b, _ := os.ReadFile(filepath.Join(dirs[1], c.file)); !bytes.Equal(a, b) {
				t.Errorf("%s: threads change %s", method, c.file)
			}
		}
	}

	whole, resumed := job.Options{Dir: t.TempDir(), Draws: fit}, job.Options{Dir: t.TempDir(), Draws: fit, Resume: true}
	for k, o := range []job.Options{resumed, resumed, whole} {
		if _, err := job.Run(t.Context(), load(t, plain, y[:min(2+2*k, 4)], set...), o); err != nil {
			t.Fatal(err)
		}
	}
	if a, b := rowOf(t, whole.Dir, output.EstimatesFile, true), rowOf(t, resumed.Dir, output.EstimatesFile, true); a["x_mean"] != b["x_mean"] {
		t.Errorf("a resumed run ends with %v, not %v", b, a)
	}

	maximum := t.TempDir()
	if _, err := Run(t.Context(), load(t, plain, y, set...), Options{Dir: maximum}); err != nil {
		t.Fatal(err)
	}
	for want, c := range map[string]struct {
		set string
		job.Options
	}{
		"not a posterior":                      {"seed=1", job.Options{Draws: maximum}},
		"not of a fit":                         {"seed=1", job.Options{Draws: whole.Dir}},
		"another model: params.sd is 2 there":  {"params.sd=3", job.Options{Draws: fit}},
		"another model: signal.x is":           {"signal.x.noise=1", job.Options{Draws: fit}},
		"do not have the same --draws":         {"seed=1", job.Options{Dir: whole.Dir, Resume: true}},
		"an input of the run, which would ove": {"seed=1", job.Options{Dir: fit, Draws: fit}},
	} {
		if _, err := job.Run(t.Context(), load(t, plain, y, append(set, c.set)...), c.Options); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
