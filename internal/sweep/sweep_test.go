package sweep

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

const (
	wellModel = `params: {c: 5}
signal:
  x: {drift: x*(1 - x^2) + sqrt(c - t), noise: 0.5}
observation:
  z: {h: x, noise: 0.7}
prior:
  x: normal(0, 1)
time: {end: 0.2, step: 0.02}
filter: {particles: 20}
`
	// levelModel has a constant level, so its likelihood has a closed form.
	levelModel = `params: {m: 0}
signal:
  x: {}
observation:
  y:
    sample: normal(x, 1)
prior:
  x: normal(m, 1)
filter: {method: kalman}
`
	wellPlan = "model: well.yaml\ngrid:\n  filter.epsilon: [0.1, 0.4]\n  filter.particles: [10, 30]\nseeds: 3\n"
)

// project moves the test to a new folder that holds the two models, some data and a sweep file.
func project(t testing.TB, plan string) {
	t.Chdir(t.TempDir())
	write(t, "well.yaml", wellModel)
	write(t, "level.yaml", levelModel)
	write(t, "y.csv", "t,y\n0,3\n")
	write(t, "sweep.yaml", plan)
}

func write(t testing.TB, path, text string) {
	t.Helper()
	check(t, os.WriteFile(path, []byte(text), 0o666))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, o Options) *Sweep {
	t.Helper()
	s, err := Open(t.Context(), "sweep.yaml", o)
	check(t, err)
	return s
}

// runSweep checks that so many runs are missing from dir, then does them.
func runSweep(t testing.TB, o Options, wantMissing int) (report *Report, notes string) {
	t.Helper()
	o.Note = func(text string) { notes += text + "\n" }
	s := open(t, o)
	if got := s.Tally().Missing(); got != wantMissing {
		t.Fatalf("%d runs to do, want %d", got, wantMissing)
	}
	report, err := s.Run(t.Context())
	check(t, err)
	return report, notes
}

// rows reads a table, without its timings.
func rows(t testing.TB, path string) (table []map[string]string) {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	check(t, err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			if !strings.HasPrefix(name, "seconds") {
				row[name] = line[i]
			}
		}
		table = append(table, row)
	}
	return table
}

func number(t testing.TB, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	check(t, err)
	return v
}

func sameTables(t testing.TB, a, b string) {
	t.Helper()
	for _, name := range []string{resultsFile, summaryFile} {
		if x, y := rows(t, filepath.Join(a, name)), rows(t, filepath.Join(b, name)); !reflect.DeepEqual(x, y) {
			t.Fatalf("%s differs:\n%v\n%v", name, x, y)
		}
	}
}

func TestEachRunIsTheRunAlone(t *testing.T) {
	project(t, wellPlan)
	runSweep(t, Options{Dir: "light", Threads: 3}, 12)
	runSweep(t, Options{Dir: "kept", Threads: 2, Keep: true}, 12)
	light := rows(t, "light/results.csv")
	for i, row := range rows(t, "kept/results.csv") {
		set := []string{"filter.epsilon=" + row["filter.epsilon"], "filter.particles=" + row["filter.particles"], "seed=" + row["seed"]}
		m, err := model.Load("well.yaml", model.Options{Set: set})
		check(t, err)
		alone, err := job.Run(t.Context(), m, job.Options{Dir: "alone", Threads: 2})
		check(t, err)
		if number(t, light[i]["rmse"]) != *alone.RMSE || number(t, light[i]["loglik"]) != *alone.LogLik {
			t.Errorf("%v: alone, rmse is %v and loglik %v", light[i], *alone.RMSE, *alone.LogLik)
		}
		for _, name := range []string{output.EstimatesFile, output.ParticlesFile, output.TruthFile, output.ModelFile} {
			want, _ := os.ReadFile(filepath.Join("alone", name))
			if got, err := os.ReadFile(filepath.Join("kept", row["folder"], name)); err != nil || string(got) != string(want) {
				t.Errorf("%s in %s is not that of the run alone (%v)", name, row["folder"], err)
			}
		}
	}
}

func TestSummaryHasMeansAndStandardErrors(t *testing.T) {
	project(t, wellPlan)
	report, _ := runSweep(t, Options{Dir: "out"}, 12)
	results, lowest, best := rows(t, "out/results.csv"), math.Inf(1), ""
	for i, row := range rows(t, "out/summary.csv") {
		var errs []float64
		for _, run := range results[3*i : 3*i+3] {
			errs = append(errs, number(t, run["rmse"]))
		}
		mean, sd := stat.MeanStdDev(errs, nil)
		if math.Abs(number(t, row["rmse_mean"])-mean) > 1e-12 || math.Abs(number(t, row["rmse_se"])-stat.StdErr(sd, 3)) > 1e-12 {
			t.Errorf("%v does not sum up %v", row, errs)
		}
		if mean < lowest {
			lowest, best = mean, "best: filter.epsilon="+row["filter.epsilon"]+" filter.particles="+row["filter.particles"]+" "
		}
	}
	if !strings.HasPrefix(report.Best[0], best) {
		t.Errorf("got %q, want %q", report.Best[0], best)
	}
}

func TestLikelihoodProfile(t *testing.T) {
	project(t, "model: level.yaml\nobs: y.csv\ngrid:\n  params.m: {from: 0, to: 5, step: 0.5}\n")
	report, _ := runSweep(t, Options{Dir: "out"}, 11)
	for _, row := range rows(t, "out/results.csv") {
		miss := 3 - number(t, row["params.m"]) // y ~ N(m, 2)
		if want := -miss*miss/4 - math.Log(4*math.Pi)/2; math.Abs(number(t, row["loglik"])-want) > 1e-9 {
			t.Errorf("%v: want loglik %v", row, want)
		}
	}
	if !strings.HasPrefix(report.Best[0], "best: params.m=3 ") {
		t.Errorf("got %q", report.Best)
	}
	if picture, err := os.ReadFile("out/plots/loglik.svg"); err != nil || !strings.Contains(string(picture), "params.m") {
		t.Errorf("no picture of the profile (%v)", err)
	}
}

func TestOnlyWhatIsMissingIsDone(t *testing.T) {
	project(t, wellPlan)
	out := Options{Dir: "out"}
	runSweep(t, out, 12)
	write(t, "well.yaml", "# a comment changes nothing\n"+wellModel)
	runSweep(t, out, 0)
	write(t, "sweep.yaml", "model: well.yaml\ngrid:\n  filter.particles: [10, 30]\n  filter.epsilon: [0.1, 0.2, 0.40]\nseeds: 4\n")
	runSweep(t, out, 24-12)
	runSweep(t, Options{Dir: "fresh"}, 24)
	sameTables(t, "out", "fresh")

	write(t, "sweep.yaml", wellPlan)
	if _, notes := runSweep(t, Options{Dir: "out", Keep: true}, 12); !strings.Contains(notes, "--keep") {
		t.Errorf("notes: %q", notes)
	}
	check(t, os.RemoveAll(filepath.Join("out", rows(t, "out/results.csv")[0]["folder"])))
	runSweep(t, Options{Dir: "out", Keep: true}, 1)
}

func TestChangedInputsAreNoticed(t *testing.T) {
	project(t, "model: level.yaml\nobs: y.csv\ntruth: x.csv\nset: {prior: prior.csv, filter: {method: bootstrap, particles: 4}}\nseeds: 2\n")
	write(t, "prior.csv", "x\n0\n1\n2\n3\n")
	write(t, "x.csv", "t,x\n0,2\n")
	out := Options{Dir: "out"}
	runSweep(t, out, 2)
	for _, change := range []struct{ file, text, note string }{
		{"y.csv", "t,y\n0,4\n", "file has changed"},
		{"prior.csv", "x\n0\n1\n2\n4\n", "file has changed"},
		{"level.yaml", strings.Replace(levelModel, "x, 1", "x, 2", 1), "the model has changed"},
		{"x.csv", "t,x\n0,1\n", "file has changed"},
	} {
		before := rows(t, "out/results.csv")
		write(t, change.file, change.text)
		if _, notes := runSweep(t, out, 2); !strings.Contains(notes, change.note) {
			t.Errorf("after a change to %s the notes are %q", change.file, notes)
		}
		if reflect.DeepEqual(before, rows(t, "out/results.csv")) {
			t.Errorf("the results outlived a change to %s", change.file)
		}
	}
}

func TestDataChangedDuringASweepIsNotRecorded(t *testing.T) {
	project(t, "model: level.yaml\nobs: y.csv\nseeds: 2\n")
	s := open(t, Options{Dir: "out"})
	write(t, "y.csv", "t,y\n0,30\n")
	if _, err := s.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "y.csv changed") || s.Tally().Missing() != 2 {
		t.Errorf("error %v, %v", err, s.Tally())
	}
}

func TestFailuresAreRecorded(t *testing.T) {
	project(t, "model: well.yaml\ngrid:\n  params.c: [0.1, 5]\nseeds: 2\n")
	report, _ := runSweep(t, Options{Dir: "out"}, 4)
	for _, row := range rows(t, "out/results.csv") {
		failed := row["params.c"] == "0.1"
		if failed != (row["status"] == "failed") || failed != (row["rmse"] == "") || failed != strings.Contains(row["message"], "sqrt") {
			t.Errorf("%v", row)
		}
	}
	if !strings.HasPrefix(report.Best[0], "best: params.c=5 ") {
		t.Errorf("got %q", report.Best)
	}
	runSweep(t, Options{Dir: "out"}, 0)

	// The message is the same from another working folder, as on a cluster.
	dir, err := os.Getwd()
	check(t, err)
	s, err := Open(t.Context(), filepath.Join(dir, "sweep.yaml"), Options{Dir: "far"})
	check(t, err)
	_, err = s.Run(t.Context())
	check(t, err)
	sameTables(t, "out", "far")
}

func TestShardsMergeToTheWholeSweep(t *testing.T) {
	project(t, wellPlan)
	runSweep(t, Options{Dir: "whole"}, 12)
	for _, shard := range []Shard{{1, 5}, {4, 5}} {
		check(t, open(t, Options{Dir: "out", Shard: shard}).RunShard(t.Context()))
	}
	s := open(t, Options{Dir: "out"})
	_, err := s.Merge()
	check(t, err)
	missing := slices.DeleteFunc(rows(t, "out/results.csv"), func(row map[string]string) bool { return row["status"] != statusMissing })
	if len(missing) != s.Tally().Missing() || len(missing) < 6 || len(missing) > 8 {
		t.Errorf("%d rows are missing; %v", len(missing), s.Tally())
	}
	for _, shard := range []Shard{{2, 2}, {1, 2}} { // the rest may be cut another way
		check(t, open(t, Options{Dir: "out", Shard: shard}).RunShard(t.Context()))
	}
	runSweep(t, Options{Dir: "out"}, 0)
	sameTables(t, "out", "whole")
	recorded := 0
	if _, err := readJournals("out", func(*record) { recorded++ }); err != nil || recorded != 12 {
		t.Errorf("%d runs were done (%v)", recorded, err)
	}
}

func TestInterruptedSweepGoesOn(t *testing.T) {
	project(t, wellPlan)
	runSweep(t, Options{Dir: "whole"}, 12)
	ctx, stop := context.WithCancel(t.Context())
	s := open(t, Options{Dir: "out", Keep: true, Progress: func(fraction float64) {
		if fraction > 5.4/12 {
			stop()
		}
	}})
	if _, err := s.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	runSweep(t, Options{Dir: "out", Keep: true}, 7)
	for i, row := range rows(t, "out/results.csv") {
		if want := rows(t, "whole/results.csv")[i]; row["rmse"] != want["rmse"] {
			t.Errorf("got %v, want %v", row, want)
		}
	}
}

func TestFolderIsGuarded(t *testing.T) {
	project(t, wellPlan)
	refused := func(err error, want string) {
		t.Helper()
		if !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("want a mistake with %q, got %v", want, err)
		}
	}
	write(t, resultsFile, "t,y\n0,1\n")
	_, err := Open(t.Context(), "sweep.yaml", Options{Dir: "."})
	refused(err, "would replace")
	_, err = open(t, Options{Dir: "out"}).Merge()
	refused(err, "nothing to merge")

	first, shard := open(t, Options{Dir: "out"}), Options{Dir: "out", Shard: Shard{1, 2}}
	for _, dir := range []string{".", shard.Shard.folder()} {
		unlock, err := first.take(dir)
		check(t, err)
		defer unlock()
	}
	_, err = open(t, Options{Dir: "out"}).Run(t.Context())
	refused(err, "another fpf")
	refused(open(t, shard).RunShard(t.Context()), "another fpf")

	write(t, "out/summary.csv", "t,y\n0,1\n")
	write(t, "sweep.yaml", "model: level.yaml\nobs: out/summary.csv\n")
	_, err = Open(t.Context(), "sweep.yaml", Options{Dir: "out"})
	refused(err, "the sweep reads this file")
}

// BenchmarkOverhead times 10,000 runs of 100 steps with 100 particles on one
// thread. overhead-% is the share of that time that is spent outside the runs.
func BenchmarkOverhead(b *testing.B) {
	const set = "model: well.yaml\nset: {time.end: 2, filter.particles: 100}\n"
	for _, c := range []struct{ name, plan string }{
		{"100x100", set + "grid: {params.c: {from: 3, to: 4, count: 100}}\nseeds: 100\n"},
		{"10000x1", set + "grid: {params.c: {from: 3, to: 4, count: 10000}}\n"},
	} {
		b.Run(c.name, func(b *testing.B) {
			project(b, c.plan)
			var inRuns float64
			for b.Loop() {
				s := open(b, Options{Dir: b.TempDir()})
				_, err := s.Run(b.Context())
				check(b, err)
				for _, r := range s.records {
					inRuns += r.Seconds
				}
			}
			b.ReportMetric(100*(1-inRuns/b.Elapsed().Seconds()), "overhead-%")
		})
	}
}
