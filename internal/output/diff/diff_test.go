package diff

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

var defaults = Options{Rtol: DefaultRtol, Atol: DefaultAtol}

type files map[string]string

func folder(t testing.TB, content files) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range content {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// expect checks that the report holds want, or that there is no difference if want is empty,
// and that the verdict is the same with the sides swapped.
func expect(t *testing.T, a, b files, o Options, want string) {
	t.Helper()
	dirA, dirB := folder(t, a), folder(t, b)
	report, err := Compare(t.Context(), dirA, dirB, o)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	if err := report.Print(&text); err != nil {
		t.Fatal(err)
	}
	if report.Differs() != (want != "") || !strings.Contains(text.String(), want) {
		t.Errorf("want %q, got:\n%s", want, &text)
	}
	if swapped, err := Compare(t.Context(), dirB, dirA, o); err != nil || swapped.Differs() != report.Differs() {
		t.Errorf("the verdict depends on the order (error %v)", err)
	}
}

func TestTables(t *testing.T) {
	const plain = "t,x\n0,1\n1,2\n2,3\n"
	for _, c := range []struct{ name, a, b, want string }{
		{"spelling", plain, "\uFEFFx, t\r\n1.0,0\r\n\"2e0\",1\r\n3,2", ""},
		{"semicolons", "t,x\n0,1.5\n", "t;x\n0;1,5\n", ""},
		{"UTF-16", "x\n1\n", "\xff\xfex\x00\n\x001\x00\n\x00", ""},
		{"within rtol", "x\n1000\n", "x\n1000.0000009\n", ""},
		{"past rtol", "x\n1000\n", "x\n1000.0000011\n", "x: 1 of 1 row"},
		{"within atol", "x\n0\n", "x\n-9e-13\n", ""},
		{"past atol", "x\n0\n", "x\n-2e-12\n", "apart by 2e-12"},
		{"overflowing gap", "x\n1e308\n", "x\n-1e308\n", "x: 1 of 1"},
		{"NaN", plain, "t,x\n0,1\n1,NaN\n2,3\n", "line 3, t=1: A 2, B NaN"},
		{"NaN in both", "x\n-nan\n", "x\n-nan\n", "x: 1 of 1"},
		{"infinity in both", "x\n+Inf\n", "x\ninf\n", ""},
		{"infinity in one", "x\n1e308\n", "x\ninf\n", "B inf"},
		{"empty is not zero", "t,x\n0,\n", "t,x\n0,0\n", `A "", B 0`},
		{"text", "status\ncomplete\n", "status\nfailed\n", "A complete, B failed"},
		{"control characters", "x\na\n", "x\n\x1b[2J\n", `B "\x1b[2J"`},
		{"last row missing", plain, "t,x\n0,1\n1,2\n", "1 row only in A, first at line 4, t=2"},
		{"middle row missing", "t,x\n0,1\n2,3\n", plain, "x.csv\n  1 row only in B, first at line 3, t=1\n\n"},
		{"row cut short", "t,x\n0,\n", "t,x\n0", "B (no cell)"},
		{"row too long", plain, "t,x\n0,1,7\n1,2\n2,3\n", "past the last column"},
		{"column missing", plain, "t\n0\n1\n2\n", "column x only in A"},
		{"column repeated", "x\n1\n", "x,x\n1,1\n", "column x only in B"},
		{"empty file", plain, "", "3 rows only in A"},
		{"timings", "seed,seconds,seconds_se\n1,2,3\n", "seed,seconds\n1,5\n", ""},
		{"a state named seconds", "t,seconds_mean\n1,2\n", "t,seconds_mean\n1,5\n", "seconds_mean"},
		{"a clock named seconds", "seconds,x\n1,2\n", "seconds,x\n4,2\n", "seconds"},
	} {
		t.Run(c.name, func(t *testing.T) { expect(t, files{"x.csv": c.a}, files{"x.csv": c.b}, defaults, c.want) })
	}
}

func TestFolders(t *testing.T) {
	const one, two = "x\n1\n", "x\n2\n"
	expect(t, files{"a.csv": one, "b.csv": one}, files{"a.csv": one}, defaults, "b.csv\n  only in A")
	expect(t, files{"runs/1/a.csv": one}, files{"runs/1/a.csv": two}, defaults, "runs/1/a.csv")
	expect(t, files{"a.csv": one, "model.yaml": "a", ".a.csv": one}, files{"a.csv": one, "model.yaml": "b", "report.html": ""}, defaults, "")
	expect(t, files{"a.csv": one, "runs/b.csv": one}, files{"a.csv": one}, Options{Ignore: []string{"runs"}}, "")
	expect(t, files{"run.json": `{"rmse": 1}`}, files{"run.json": `{}`}, defaults, "rmse only in A")
	expect(t, files{"run.json": `{"seed": 100}`}, files{"run.json": `{"seed": 101}`}, Options{Rtol: 0.1}, "seed: A 100, B 101")
	expect(t, files{"run.json": `{"final": [{"mean": 1}]}`}, files{"run.json": `{"final": [{"mean": 2}]}`}, defaults, "final[0].mean")
}

func TestToleranceInSDs(t *testing.T) {
	o := Options{SDs: 0.5}
	estimates := func(row string) files { return files{"estimates.csv": "t,x_mean,x_sd,x_q95\n" + row} }
	expect(t, estimates("0,10,2,13"), estimates("0,10.9,2.9,12.1"), o, "")
	expect(t, estimates("0,10,2,13"), estimates("0,10,2,14.2"), o, "apart by 0.6 sd")
	expect(t, estimates("0,10,2,13"), estimates("0,30,200,13"), o, "apart by 10 sd")
	expect(t, estimates("0,10,0,13"), estimates("0,10.1,0,13"), o, "x_mean")
	expect(t, estimates("0,10,2,13"), estimates("0.1,10,2,13"), o, "1 row only in A")

	cloud := func(rows string) files { return files{"particles.csv": "t,particle,x\n" + rows} }
	expect(t, cloud("0,1,5"), cloud("0,1,-5"), o, "")
	expect(t, cloud("0,1,5"), cloud("0,1,NaN"), o, "B NaN")
	expect(t, cloud("0,1,5"), cloud("0,1,5\n0,2,5"), o, "1 row only in B")
	expect(t, files{"observations.csv": "t,z\n0,1"}, files{"observations.csv": "t,z\n0,2"}, o, "z: 1 of 1")
	expect(t, files{"run.json": `{"seed": 1, "loglik": 1}`}, files{"run.json": `{"seed": 2, "loglik": 2}`}, o, "")
	expect(t, files{"run.json": `{"status": "complete"}`}, files{"run.json": `{"status": "failed"}`}, o, "status")
}

func TestAnglesAreComparedRoundTheCircle(t *testing.T) {
	const model = "signal:\n  x: {period: 360}\nobservation:\n  z: {h: x, noise: 1}\nprior: {x: 0}\ntime: {end: 1, step: 1}\n"
	a, b := "t,x_mean,x_sd\n0,179,10\n", "t,x_mean,x_sd\n0,-179,10\n"
	expect(t, files{"e.csv": a}, files{"e.csv": b, "model.yaml": model}, Options{SDs: 0.3}, "")
	expect(t, files{"e.csv": a}, files{"e.csv": b, "model.yaml": model}, Options{SDs: 0.1}, "apart by 0.2 sd")
	expect(t, files{"e.csv": a}, files{"e.csv": b}, Options{SDs: 0.3}, "apart by 35.8 sd")
}

func TestFirstAndWorstAreThosePlanted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		planted := random.Perm(200)[:1+random.IntN(10)] // each worse than the one before
		a, b := "t,x\n", "t,x\n"
		for row := range 200 {
			a += fmt.Sprintf("%d,1\n", row)
			b += fmt.Sprintf("%d,%d\n", row, 2+slices.Index(planted, row))
		}
		report, err := Compare(t.Context(), folder(t, files{"x.csv": a}), folder(t, files{"x.csv": b}), defaults)
		if err != nil {
			t.Fatal(err)
		}
		c := report.Files[0].Columns[0]
		if c.Count != len(planted) || c.First.Line != slices.Min(planted)+2 || c.Worst.Line != planted[len(planted)-1]+2 {
			t.Fatalf("planted %v, found %+v", planted, c)
		}
	}
}

func TestMistakes(t *testing.T) {
	dir := folder(t, files{"a.csv": "t,x\n0,1\n", "binary.csv": "PK\x00\x00", "run.json": "{", "empty/notes.txt": ""})
	for _, c := range []struct {
		name string
		o    Options
		want string
	}{
		{"binary.csv", defaults, "NUL bytes"},
		{"run.json", defaults, "not a run summary"},
		{"empty", defaults, "nothing to compare"},
		{"a.csv", Options{SDs: 1}, "--sds needs estimates"},
		{"a.csv", Options{Ignore: []string{"["}}, "not a valid pattern"},
	} {
		path := filepath.Join(dir, c.name)
		if _, err := Compare(t.Context(), path, path, c.o); !mistake.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: want a mistake with %q, got %v", c.name, c.want, err)
		}
	}
}

func BenchmarkCompare(b *testing.B) {
	rows := strings.Repeat("0.25,0.12345678901234567,1.2345678901234567\n", 100_000)
	dirA := folder(b, files{"x.csv": "t,x,y\n" + rows})
	dirB := folder(b, files{"x.csv": "t,x,y\n" + strings.ReplaceAll(rows, "567,", "999,")})
	b.SetBytes(2 * int64(len(rows)))
	for b.Loop() {
		if _, err := Compare(b.Context(), dirA, dirB, defaults); err != nil {
			b.Fatal(err)
		}
	}
}
