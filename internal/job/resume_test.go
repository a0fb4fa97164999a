package job

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

func TestResumingAfterEveryRowChangesNothing(t *testing.T) {
	settings := []string{"filter.gain=constant", "filter.gain=galerkin", "filter.gain=rkhs", "filter.solver=dense", "filter.jitter=0.2"}
	for _, method := range model.Methods {
		settings = append(settings, "filter.method="+string(method))
	}
	for _, setting := range settings {
		t.Run(setting, func(t *testing.T) {
			t.Parallel()
			m, whole, broken := load(t, wellModel, "", setting), t.TempDir(), t.TempDir()
			for range run(t, m, Options{Dir: whole}).Rows - 1 {
				interrupt(t, m, Options{Dir: broken, Resume: true}, 1)
			}
			// A kill leaves rows after the checkpoint, and may tear the last.
			estimates := filepath.Join(broken, output.EstimatesFile)
			write(t, estimates, contents(t, broken, output.EstimatesFile)[output.EstimatesFile]+strings.Repeat("9,9\n", 500)+"9,")
			run(t, m, Options{Dir: broken, Resume: true, Threads: 2})
			same(t, results(t, broken), results(t, whole))
		})
	}
}

func TestAddedRowsCarryAFinishedRunOn(t *testing.T) {
	for _, set := range [][]string{nil, {"time.end=14.5", "output.every=0.4"}, {"time.end=12", "output.particles=[3, 8, 12]"}} {
		whole, grown, file := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "d.csv")
		wild := strings.NewReplacer("\n3,2.728", "\n3,400") // so that a warning has to be carried over
		for _, rows := range []int{5, 5, 6, 11} {
			run(t, load(t, levelModel, write(t, file, wild.Replace(levels(rows))), set...), Options{Dir: grown, Resume: true})
		}
		if s := run(t, load(t, levelModel, file, set...), Options{Dir: whole}); len(s.Texts) == 0 {
			t.Error("no warning")
		}
		same(t, results(t, grown), results(t, whole))
	}
}

func TestALiveRunResumesBetweenRowsOfOneTime(t *testing.T) {
	const first, rest = "t,y\n1,2\n2,1\n", "2,3\n3,0\n"
	m, whole, grown := load(t, levelModel, "-"), t.TempDir(), t.TempDir()
	run(t, m, Options{Dir: whole, Stdin: strings.NewReader(first + rest)})
	run(t, m, Options{Dir: grown, Stdin: strings.NewReader(first)})
	run(t, m, Options{Dir: grown, Stdin: strings.NewReader(first + rest), Resume: true})
	same(t, results(t, grown), results(t, whole))
}

func TestARefusalLeavesTheFolderAsItWas(t *testing.T) {
	spoil := func(name string) func(string) {
		return func(dir string) {
			write(t, filepath.Join(dir, name), strings.Replace(contents(t, dir, name)[name], "5", "6", 1))
		}
	}
	for says, c := range map[string]struct {
		data, set string
		damage    func(dir string)
	}{
		"seed: 2":               {data: levels(9), set: "seed=2"},
		"the model has changed": {data: levels(9), set: "signal.level.noise=1.0001"},
		"data before":           {data: strings.Replace(levels(9), "2,2.524", "2,2.525", 1)},
		"ends before":           {data: levels(3)},
		"has none":              {set: "time.end=20"},
		"damaged":               {data: levels(9), damage: spoil(output.CheckpointFile)},
		"holds a fit": {data: levels(9), damage: func(dir string) {
			write(t, filepath.Join(dir, output.CheckpointFile), "fpf fit checkpoint 1\nand its likelihoods")
		}},
		"estimates.csv": {data: levels(9), damage: spoil(output.EstimatesFile)},
		"missing":       {data: levels(9), damage: func(dir string) { must(t, os.Remove(filepath.Join(dir, output.CheckpointFile))) }},
	} {
		dir, file := t.TempDir(), write(t, filepath.Join(t.TempDir(), "d.csv"), levels(9))
		before, after := []string{"seed=1"}, []string{"seed=1"}
		if c.set != "" {
			after = append(after, c.set)
		}
		if c.data == "" {
			before = after
		}
		interrupt(t, load(t, levelModel, file, before...), Options{Dir: dir}, 6)
		if c.damage != nil {
			c.damage(dir)
		}
		write(t, file, c.data)
		if c.data == "" {
			file = ""
		}
		was := contents(t, dir, "*")
		s, err := Run(t.Context(), load(t, levelModel, file, after...), Options{Dir: dir, Resume: true})
		if s != nil || !mistake.Is(err) || !strings.Contains(err.Error(), says) {
			t.Errorf("want a refusal with %q, got %v", says, err)
		}
		same(t, contents(t, dir, "*"), was)
	}
}

func TestAModelSavedWithFewerKeysIsTheSameModel(t *testing.T) {
	dir := t.TempDir()
	prior := write(t, filepath.Join(dir, "start.csv"), "level\n1\n2\n")
	for _, set := range []string{"seed=1", "prior=" + prior} {
		j := newJob("run", load(t, levelModel, "", set), Options{Dir: dir})
		j.identify()
		saved := j.identity
		saved.Model = strings.Replace(saved.Model, "  metric: whitened\n", "", 1)
		if saved.Model == j.identity.Model {
			t.Fatal("the key was not there to take out")
		}
		must(t, j.checkIdentity(&saved))
	}
}

func TestAChangedPriorFileIsRefused(t *testing.T) {
	dir, prior := t.TempDir(), write(t, filepath.Join(t.TempDir(), "start.csv"), "level\n1\n2\n")
	m := load(t, levelModel, "", "prior="+prior, "time.end=5")
	interrupt(t, m, Options{Dir: dir}, 2)
	write(t, prior, "level\n1\n3\n")
	if _, err := Run(t.Context(), m, Options{Dir: dir, Resume: true}); !mistake.Is(err) || !strings.Contains(err.Error(), "start.csv") {
		t.Errorf("resuming gave %v", err)
	}
}

var renew = flag.Bool("renew", false, "write testdata/format1 afresh; never after that format has been released")

// The stored folder is a run of levelModel that was interrupted after 6 of its 12 rows.
func TestAStoredFolderCanBeResumed(t *testing.T) {
	const stored = "testdata/format1"
	if *renew {
		must(t, os.RemoveAll(stored))
		must(t, os.MkdirAll(stored, 0o777))
		interrupt(t, load(t, levelModel, write(t, stored+"/data.csv", levels(12)), "output.trajectories=2"), Options{Dir: stored}, 6)
		must(t, os.Remove(stored+"/.lock"))
	}
	resumed, whole := t.TempDir(), t.TempDir()
	must(t, os.CopyFS(resumed, os.DirFS(stored)))
	m, err := model.Load(filepath.Join(resumed, output.ModelFile), model.Options{})
	must(t, err)
	rows := 0
	run(t, m, Options{Dir: resumed, Resume: true, Observe: func(Row) error { rows++; return nil }})
	run(t, m, Options{Dir: whole})
	// Another release or processor need not give the same bytes, only the same posterior, whose sd is 1.25.
	got, want := column(t, resumed, output.EstimatesFile, "level_mean"), column(t, whole, output.EstimatesFile, "level_mean")
	if rows != 6 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.4 }) {
		t.Errorf("%d more rows gave %v, want about %v", rows, got, want)
	}
}
