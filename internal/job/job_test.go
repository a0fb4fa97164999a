package job

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

func TestEveryWayToRunFindsTheSame(t *testing.T) {
	m, dir := load(t, wellModel, ""), t.TempDir()
	want := findings(run(t, m, Options{Dir: dir}))
	files := results(t, dir)

	var streamed bytes.Buffer
	if got := findings(run(t, m, Options{Estimates: &streamed, Threads: 2})); got != want || streamed.String() != files[output.EstimatesFile] {
		t.Errorf("with no folder: %s, want %s", got, want)
	}
	// The saved readings go back into the folder that holds them, and their truth is found beside them.
	run(t, load(t, wellModel, filepath.Join(dir, output.ObservationsFile)), Options{Dir: dir})
	same(t, results(t, dir), files)
}

func TestSimulationIgnoresFilterAndOutput(t *testing.T) {
	alone, filtered := t.TempDir(), t.TempDir()
	_, err := Simulate(t.Context(), load(t, wellModel, ""), Options{Dir: alone})
	must(t, err)
	run(t, load(t, wellModel, "", "filter.particles=7", "filter.gain=constant", "output.every=0.013"), Options{Dir: filtered})
	for name, want := range contents(t, alone, "*.csv") {
		if contents(t, filtered, name)[name] != want {
			t.Errorf("%s differs", name)
		}
	}
}

func TestScoresFollowFromTheFiles(t *testing.T) {
	const phase = `
signal:
  a: {drift: 3, noise: 0.5, period: 2*pi}
  b: {drift: -b, noise: 1}
observation:
  y: {sample: 'normal(a, 0.6)', period: 2*pi}
prior: {a: 'normal(3, 0.3)', b: 'normal(0, 1)'}
time: {end: 20, step: 0.1}
filter: {particles: 50}
`
	dir := t.TempDir()
	s := run(t, load(t, phase, ""), Options{Dir: dir})
	a, b := column(t, dir, output.EstimatesFile, "a_mean"), column(t, dir, output.EstimatesFile, "b_mean")
	trueA, trueB := column(t, dir, output.TruthFile, "a"), column(t, dir, output.TruthFile, "b")
	var rmse, loglik float64
	acrossTheSeam := false
	for k := range a {
		acrossTheSeam = acrossTheSeam || math.Abs(a[k]-trueA[k]) > math.Pi
		rmse += math.Hypot(math.Acos(math.Cos(a[k]-trueA[k])), b[k]-trueB[k]) / math.Sqrt2 / float64(len(a))
	}
	for _, term := range column(t, dir, output.DiagnosticsFile, "loglik") {
		if !math.IsNaN(term) {
			loglik += term
		}
	}
	if !acrossTheSeam || math.Abs(*s.RMSE-rmse) > 1e-9 || *s.LogLik != loglik {
		t.Errorf("rmse %v, want %v; loglik %v, want %v; seam crossed: %v", *s.RMSE, rmse, *s.LogLik, loglik, acrossTheSeam)
	}
}

func TestDensityHoldsTheCloudAndThins(t *testing.T) {
	dir := t.TempDir()
	run(t, load(t, levelModel, write(t, filepath.Join(dir, "d.txt"), levels(1100))), Options{Dir: dir})
	times := column(t, dir, output.DensityFile, "t")
	if want := 256 + 128 + 128 + 10 + 1; len(times) != want || times[want-1] != 1100 {
		t.Fatalf("%d histograms up to t = %v, want %d", len(times), times[len(times)-1], want)
	}
	last := len(times) - 1
	lo, hi := column(t, dir, output.DensityFile, "lo")[last], column(t, dir, output.DensityFile, "hi")[last]
	cloud := column(t, dir, output.ParticlesFile, "level")
	var want [output.DensityBins]float64
	for _, x := range cloud {
		want[int((x-lo)/(hi-lo)*output.DensityBins)] += 1 / float64(len(cloud))
	}
	for name, bin := range map[string]int{"p1": 0, "p30": 29, "p64": 63} {
		if got := column(t, dir, output.DensityFile, name)[last]; math.Abs(got-want[bin]) > 1e-4 {
			t.Errorf("%s is %v, want %v", name, got, want[bin])
		}
	}
}

func TestLiveRowsThatShareATimeGiveOneRow(t *testing.T) {
	const readings = "t,y\n1,2\n2,1\n2,1.5\n2,3\n3,0\n3,1\n"
	live, saved := t.TempDir(), t.TempDir()
	s := run(t, load(t, levelModel, "-", "filter.method=kalman"), Options{Dir: live, Stdin: strings.NewReader(readings)})
	run(t, load(t, levelModel, write(t, filepath.Join(saved, "d.txt"), readings), "filter.method=kalman"), Options{Dir: saved})
	for name, file := range map[string]string{"level_mean": output.EstimatesFile, "loglik": output.DiagnosticsFile} {
		got, want := column(t, live, file, name), column(t, saved, file, name)
		if s.Rows != 3 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("%s over %d rows is %v, want %v", name, s.Rows, got, want)
		}
	}
}

func TestAFailedRunKeepsItsRows(t *testing.T) {
	dir := t.TempDir()
	m := load(t, levelModel, write(t, filepath.Join(dir, "d.txt"), levels(20)), "signal.level.drift=sqrt(9.5 - t)")
	_, err := Run(t.Context(), m, Options{Dir: dir})
	if err == nil || mistake.Is(err) {
		t.Fatalf("the run ended with %v", err)
	}
	s, _ := output.ReadSummary(dir)
	if rows := len(column(t, dir, output.EstimatesFile, "t")); s.Status != output.Failed || s.Error != err.Error() || s.Rows != rows || rows != 10 {
		t.Errorf("%d rows, and %+v", rows, s)
	}
}

func TestARefusedRunMakesNoFolder(t *testing.T) {
	dir := t.TempDir()
	good, bad := write(t, filepath.Join(dir, "good.csv"), levels(9)), write(t, filepath.Join(dir, "bad.csv"), levels(9)+"10,x1\n")
	for _, c := range []struct{ obs, truth, set, says string }{
		{obs: bad, set: "seed=1", says: "bad.csv:11"},
		{set: "seed=1", says: "time.end"},
		{set: "inputs=[u]", says: `"u"`},
		{obs: good, truth: good, set: "seed=1", says: `"level"`},
		{obs: good, truth: write(t, filepath.Join(dir, "truth.csv"), "t,level\n1,0\n3,0\n2,0\n"), set: "seed=1", says: "truth.csv:4"},
	} {
		out := filepath.Join(dir, "out")
		s, err := Run(t.Context(), load(t, levelModel, c.obs, c.set), Options{Dir: out, Truth: c.truth})
		if _, statErr := os.Stat(out); s != nil || statErr == nil || !mistake.Is(err) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%+v gave %v", c, err)
		}
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	allocations := func(end string) float64 {
		m, dir := load(t, wellModel, "", "time.end="+end), t.TempDir()
		return testing.AllocsPerRun(1, func() { run(t, m, Options{Dir: dir}) })
	}
	if short, long := allocations("20"), allocations("60"); long-short > 200 {
		t.Errorf("over 2,000 more rows took %v more allocations", long-short)
	}
}

// BenchmarkShortRun is the fixed cost of a run in a sweep.
func BenchmarkShortRun(b *testing.B) {
	m := load(b, wellModel, "", "time.end=0.02")
	for b.Loop() {
		run(b, m, Options{})
	}
}

// BenchmarkRun takes 5,000 steps with 200 particles, into a folder.
func BenchmarkRun(b *testing.B) {
	m, dir := load(b, wellModel, "", "time.end=100", "observation.y.every=100", "filter.particles=200", "output={}"), b.TempDir()
	for b.Loop() {
		run(b, m, Options{Dir: dir})
	}
}
