package sweep

import (
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

func TestValues(t *testing.T) {
	project(t, "")
	for text, want := range map[string]string{
		"{from: 0.1, to: 0.5, count: 5}":                           "0.1 0.2 0.3 0.4 0.5",
		"{from: -0.3, to: 0.3, step: 0.1}":                         "-0.3 -0.2 -0.1 0 0.1 0.2 0.3",
		"{from: 0, to: 1, step: 0.3}":                              "0 0.3 0.6 0.9",
		"{from: 3, to: 1, step: -1}":                               "3 2 1",
		"{from: 0, to: 0, step: 1}":                                "0",
		"{from: 1e-3, to: 10, count: 5, scale: log}":               "0.001 0.01 0.1 1 10",
		"{from: 1, to: 10, count: 3, scale: log}":                  "1 3.162 10",
		"{from: 1, to: 1.0002, count: 3, scale: log}":              "1 1.0001 1.0002",
		"{from: 1, to: 4, count: 6, scale: log, round: true}":      "1 2 3 4",
		"{from: 100, to: 1000, count: 3, scale: log, round: true}": "100 316 1000",
		`[auto, 1e-3, "max(a, b)", [0, 1], null]`:                  "auto 1e-3 max(a, b) [0, 1] null",
		"7": "7",
	} {
		write(t, "sweep.yaml", "model: well.yaml\ngrid:\n  params:\n    c: "+text)
		p, err := loadPlan("sweep.yaml")
		check(t, err)
		if got := strings.Join(p.grid[0].values, " "); got != want || p.grid[0].key != "params.c" {
			t.Errorf("%s gives %s = %s, want %s", text, p.grid[0].key, got, want)
		}
	}
}

func TestSeeds(t *testing.T) {
	project(t, "")
	for text, want := range map[string][]uint64{
		"seeds: 3":                         {1, 2, 3},
		"seeds: [9, 18446744073709551615]": {9, 1<<64 - 1},
		"seeds: {from: 101, to: 102}":      {101, 102},
		"":                                 {42},
	} {
		write(t, "well.yaml", wellModel+"seed: 42\n")
		write(t, "sweep.yaml", "model: well.yaml\n"+text)
		if got := open(t, Options{Dir: "out"}).plan.seeds; !slices.Equal(got, want) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	project(t, "")
	write(t, "bad.csv", "t,y\n0,1\n1,2oops\n")
	const well = "model: well.yaml\n"
	for _, c := range [][]string{
		{"", "names no model"},
		{wellModel, "this is a model"},
		{"model: wel.yaml", "sweep.yaml:1:8:", `did you mean "well.yaml"?`},
		{well + "gird: {}\nseeds: 0", "sweep.yaml:2:1:", `did you mean "grid"?`, "sweep.yaml:3:8:"},
		{well + "version: 2", "version 1"},
		{well + "obs: '-'", "the name of a file"},
		{well + "grid:\n  filter.epsilom: [1, 2]", "sweep.yaml:3:10:", `did you mean "epsilon"?`},
		{well + "grid:\n  filter.particles: [10, -5, x]", "sweep.yaml:3:26:", "sweep.yaml:3:30:"},
		{well + "set:\n  signal.x.noise: 2*cc", "sweep.yaml:3:21:"},
		{well + "grid:\n  params.cc: [1, 2]", "sweep.yaml:3:", "cc"},
		{well + "grid:\n  filter.particles: {from: 10, to: 100, count: 3, scale: log}", "round: true"},
		{well + "grid:\n  params.c: [1, 1]", "twice"},
		{well + "grid:\n  params.c: []", "no values"},
		{well + "grid:\n  params.c:", "a value is missing"},
		{well + "grid:\n  params.c: [max(1, 2)]", "put it in quotes"},
		{well + "grid:\n  seed: [1, 2]", "seeds:"},
		{well + "set: {params.c: 1}\ngrid: {params.c: [2]}", "already set"},
		{well + "grid:\n  params.c: {from: 1, to: 2}", "either count or step"},
		{well + "grid:\n  params.c: {from: 1, to: 2, step: -1}", "never lead"},
		{well + "grid:\n  params.c: {from: 0, to: 2, count: 3, scale: log}", "above 0"},
		{well + "grid:\n  params.c: {from: 0, to: 1, step: 1e-300}", "limit"},
		{well + "grid:\n  params.c: {from: 0, to: 1, count: 1000}\n  time.end: {from: 1, to: 2, count: 1000}", "limit"},
		{well + "grid:\n  params.c: [1, 2]\nseeds: 1000000", "limit"},
		{well + "seeds: [1, 1]", "twice"},
		{"model: level.yaml\ngrid:\n  obs: [y.csv, bad.csv]", "bad.csv:3:", "with obs=bad.csv"},
	} {
		write(t, "sweep.yaml", c[0])
		s, err := Open(t.Context(), "sweep.yaml", Options{Dir: "out"})
		if err == nil {
			_, err = s.Run(t.Context())
		}
		for _, want := range c[1:] {
			if !mistake.Is(err) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s\nwant a mistake with %q, got: %v", c[0], want, err)
			}
		}
		if _, err := os.Stat("out"); err == nil {
			t.Errorf("%s\ntouched the folder", c[0])
			check(t, os.RemoveAll("out"))
		}
	}
}

func TestShardsAreEvenInEveryValue(t *testing.T) {
	const shards = 4
	g := grid{{values: make([]string, 8)}, {values: make([]string, shards)}}
	var count [shards][shards]int
	for run := range g.size() {
		count[shardOf(run, shards)-1][g.place(run, 1)]++
	}
	for shard, byValue := range count {
		if byValue != [shards]int{2, 2, 2, 2} {
			t.Errorf("shard %d gets %v runs of each value", shard+1, byValue)
		}
	}
}

func FuzzPlan(f *testing.F) {
	f.Add("grid:\n  a.b: {from: 1, to: 9, count: 3, scale: log}\n  c: {d: [1, [2]]}\nseeds: {from: 1, to: 2}")
	f.Add("set: {a: {b: ~}}\ngrid: {x: {from: -1, to: 1, step: 0.5}}\nseeds: [1]")
	path := f.TempDir() + "/sweep.yaml"
	f.Fuzz(func(t *testing.T, text string) {
		write(t, path, "model: sweep.yaml\n"+text)
		p, err := loadPlan(path)
		if err != nil && !mistake.Is(err) {
			t.Fatalf("not a mistake: %v", err)
		}
		if err == nil && (p.grid.size() < 1 || p.runs() > maxRuns) {
			t.Fatalf("%d combinations and %d runs", p.grid.size(), p.runs())
		}
	})
}
