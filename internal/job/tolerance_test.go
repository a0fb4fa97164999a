package job

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

func TestTheReportedErrorIsThatFromTheKalmanFilter(t *testing.T) {
	obs, got, exact := write(t, filepath.Join(t.TempDir(), "d.csv"), levels(150)), t.TempDir(), t.TempDir()
	s := run(t, load(t, levelModel, obs, "filter.method=bootstrap", "filter.tolerance=0.06"), Options{Dir: got})
	run(t, load(t, levelModel, obs, "filter.method=kalman"), Options{Dir: exact})
	var squares float64
	sds := column(t, exact, output.EstimatesFile, "level_sd")
	for _, name := range []string{"level_mean", "level_sd"} {
		want := column(t, exact, output.EstimatesFile, name)
		for k, v := range column(t, got, output.EstimatesFile, name) {
			squares += math.Pow((v-want[k])/sds[k], 2) / float64(len(sds))
		}
	}
	a, actual := s.Accuracy, math.Sqrt(squares)
	if s.Particles != 1600 || !a.Met || !a.Converges || actual > 0.06 || math.Abs(*a.Error/actual-1) > 0.3 {
		t.Errorf("%d particles have the error %g, and the estimate is %g: %+v", s.Particles, actual, *a.Error, a)
	}
}

func TestAToleranceRepeatsAndResumes(t *testing.T) {
	const groups = "g,t,y\na,1,0.3\na,2,2\na,3,1\nb,1,-4\nb,2,-3\nb,3,0\n"
	set := []string{"filter.method=bootstrap", "filter.tolerance=0.06"}
	for name, m := range map[string]*model.Model{
		"simulated": load(t, wellModel, "", set...),
		"groups":    load(t, levelModel, write(t, filepath.Join(t.TempDir(), "d.csv"), groups), append(set, "by=g")...),
	} {
		t.Run(name, func(t *testing.T) {
			whole, broken, again, plain := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
			want := run(t, m, Options{Dir: whole})
			interrupt(t, m, Options{Dir: broken}, 4)
			var notes []string
			resumed := run(t, m, Options{Dir: broken, Resume: true, Note: func(note string) { notes = append(notes, note) }})
			if len(notes) != 1 || !strings.HasPrefix(notes[0], "resuming") {
				t.Errorf("the resumed run says %q", notes)
			}
			saved, err := model.Load(filepath.Join(whole, output.ModelFile), model.Options{})
			must(t, err)
			repeated := run(t, saved, Options{Dir: again, Threads: 3})
			if want.Particles <= 100 || *resumed.Accuracy.Error != *want.Accuracy.Error || *repeated.Accuracy.Error != *want.Accuracy.Error {
				t.Errorf("%d particles have the errors %g, %g and %g", want.Particles, *want.Accuracy.Error, *resumed.Accuracy.Error, *repeated.Accuracy.Error)
			}
			saved.Filter.Particles, saved.Filter.Tolerance = want.Particles, 0
			run(t, saved, Options{Dir: plain})
			for _, dir := range []string{broken, again, plain} {
				same(t, results(t, dir), results(t, whole))
			}
		})
	}
}

func TestAddedRowsEndAsOneRunWithATolerance(t *testing.T) {
	for _, added := range []string{"11,0\n", "11,14\n"} { // the second takes more particles
		obs, grown, whole := write(t, filepath.Join(t.TempDir(), "d.csv"), levels(10)), t.TempDir(), t.TempDir()
		m := load(t, levelModel, obs, "filter.method=bootstrap", "filter.tolerance=0.15")
		before := run(t, m, Options{Dir: grown})
		write(t, obs, levels(10)+added)
		after := run(t, m, Options{Dir: grown, Resume: true})
		run(t, m, Options{Dir: whole})
		same(t, results(t, grown), results(t, whole))
		if (after.Particles > before.Particles) != (added == "11,14\n") {
			t.Errorf("%q took the particles from %d to %d", added, before.Particles, after.Particles)
		}
	}
}

func TestAToleranceBeyondTheBudgetIsReported(t *testing.T) {
	obs := write(t, filepath.Join(t.TempDir(), "d.csv"), "t,y\n0,1\n1e6,2\n")
	m := load(t, levelModel, obs, "filter.tolerance=1e-4", "signal.level.noise=0", "time.step=0.1", "filter.method=bootstrap")
	j := newJob("run", m, Options{})
	defer j.close()
	must(t, j.prepare())
	trials, err := j.planTrials(t.Context())
	must(t, err)
	if most, _ := trials.mostParticles(); most > 250 || most < 240 {
		t.Errorf("ten million steps allow %d particles", most)
	}
	j.model.Time.Step = 0 // the budget stays that of the short step, and the runs are quick
	found, err := j.search(t.Context(), trials)
	must(t, err)
	if found.Met || found.Particles != 100 || !strings.Contains(found.Shortfall, "tolerance of 0.0001") {
		t.Errorf("%+v", found)
	}
}

func TestAToleranceThatCannotApply(t *testing.T) {
	if err := Check(load(t, levelModel, "-", "filter.tolerance=0.1"), Options{}); err == nil || !strings.Contains(err.Error(), "filter.tolerance") {
		t.Errorf("on standard input: %v", err)
	}
	s := run(t, load(t, levelModel, "-", "filter.tolerance=0.1", "filter.method=kalman"), Options{Stdin: strings.NewReader(levels(3))})
	if s.Accuracy != nil || !slices.Contains(s.Kinds, warning.IdleSetting) {
		t.Errorf("kalman: %+v", s)
	}
}
