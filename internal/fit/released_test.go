package fit

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot"
)

// testdata/second holds folders that the second release wrote; make.sh there says how.
func TestReleasedFitsCanBeDrawnRunAndResumed(t *testing.T) {
	for name, set := range map[string][]string{"maximum": nil, "posterior": nil, "stopped": {"filter.method=bootstrap", "filter.particles=5000"}} {
		t.Run(name, func(t *testing.T) {
			project := t.TempDir()
			check := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			check(os.CopyFS(project, os.DirFS("testdata/second")))
			dir, finished := filepath.Join(project, name), filepath.Join(project, name)
			if name == "stopped" {
				finished = filepath.Join(project, "maximum")
			}
			before, err := output.ReadSummary(finished)
			check(err)
			_, err = plot.Run(t.Context(), finished, plot.Options{})
			check(err)
			fitted, err := model.Load(filepath.Join(finished, output.ModelFile), model.Options{})
			check(err)
			_, err = job.Run(t.Context(), fitted, job.Options{})
			check(err)

			m, err := model.Load(filepath.Join(project, "model.yaml"), model.Options{Set: set})
			check(err)
			after, err := Run(t.Context(), m, Options{Dir: dir, Posterior: name == "posterior", Resume: true})
			check(err)
			if got, want := after.Fit.Params[0], before.Fit.Params[0]; math.Abs(got.Estimate-want.Estimate) > 0.1 {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}
