package data

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"example.com/fpf/internal/series"
)

// drip hands over a line at a time, and counts them.
type drip struct {
	lines []string
	given int
}

func (d *drip) Read(p []byte) (int, error) {
	if d.given == len(d.lines) {
		return 0, io.EOF
	}
	d.given++
	return copy(p, d.lines[d.given-1]), nil
}

func TestLiveRowsAreYieldedBeforeTheNextIsAskedFor(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		in := &drip{lines: []string{"# a logger" + end, "t,y" + end, "0,1.234" + end, "1,2" + end, "1,3" + end, "2,4" + end}}
		set, err := Open(setup{model: sampledY, set: "time.end=3", stdin: in}.load(t))
		if err != nil {
			t.Fatal(err)
		}
		rows := 0
		for r, err := range set.All() {
			if err != nil {
				t.Fatal(err)
			}
			if r.FromData {
				rows++
			}
			if in.given != rows+2 || r.Last || r.Forecast == r.FromData {
				t.Errorf("after %d lines came %+v", in.given, r)
			}
		}
		if rows != 4 {
			t.Errorf("got %d rows", rows)
		}
	}
}

// walk returns the text of a path of n rows, seen through noise of size blur.
func walk(n int, blur float64, seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	text, z := []byte("t,y\n"), 0.0
	for k := range n {
		z += 0.1 * random.NormFloat64()
		text = fmt.Appendf(text, "%v,%v\n", float64(k)/100, z+blur*random.NormFloat64())
	}
	return string(text)
}

func TestSamplesAreToldFromAPath(t *testing.T) {
	for _, n := range []int{100, 1000} {
		for seed := range uint64(20) {
			for blur, want := range map[float64]int{0: 0, 1: 1} {
				set, _, err := setup{model: pathY, files: one(walk(n, blur, seed))}.read(t)
				if err != nil || len(set.Warnings()) != want {
					t.Fatalf("%d rows with blur %v: %q, %v", n, blur, set.Warnings(), err)
				}
			}
		}
	}
}

func TestEveryValueArrivesOnceAndInOrder(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		var files []string
		var want, got [][2]float64
		for range rapid.IntRange(1, 3).Draw(r, "files") {
			text := "t,y\n"
			for _, tenths := range rapid.SliceOfN(rapid.IntRange(-20, 20), 1, 15).Draw(r, "times") {
				want = append(want, [2]float64{float64(tenths) / 10, float64(len(want))})
				text += fmt.Sprintf("%v,%d\n", float64(tenths)/10, len(want)-1)
			}
			files = append(files, text)
		}
		set, err := Open(setup{model: sampledY, set: "output.every=0.25", files: files}.load(t))
		if err != nil {
			r.Fatal(err)
		}
		checkStops(r, set, func(at series.Time, v series.Value) { got = append(got, [2]float64{at.Float(), v.Y}) })
		slices.SortFunc(got, func(a, b [2]float64) int { return int(a[1] - b[1]) })
		if !slices.Equal(got, want) {
			r.Fatalf("got %v, want %v", got, want)
		}
	})
}

// checkStops holds a Set that is not live to the promises of a Source.
func checkStops(t rapid.TB, set *Set, visit func(series.Time, series.Value)) {
	last, stops := set.Start, 0
	for r, err := range set.All() {
		if err != nil {
			t.Fatalf("after Open: %v", err)
		}
		if r.Time.Compare(last) != min(stops, 1) || r.Last != (r.Time == set.End) {
			t.Fatalf("stop %d is %+v, after %v", stops, r, last)
		}
		for _, v := range r.Values {
			if math.IsNaN(v.Y) || math.IsInf(v.Y, 0) {
				t.Fatalf("at %v: %+v", r.Time, v)
			}
			visit(r.Time, v)
		}
		last, stops = r.Time, stops+1
		set.AppendDate(nil, r.Time)
	}
	if last != set.End || stops == 0 {
		t.Fatalf("the last stop is %v, not %v", last, set.End)
	}
}

func onDisk(t testing.TB, text string) setup {
	t.Helper()
	path := filepath.Join(t.TempDir(), "d.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return setup{model: fmt.Sprintf("%sdata: [{file: %q}]\n", pathY, path)}
}

func TestALongFileIsStreamedOrSorted(t *testing.T) {
	const n = 40_000 // more than is kept
	lines := strings.SplitAfter(walk(n, 0, 1), "\n")
	set, want, err := onDisk(t, strings.Join(lines, "")).read(t)
	if err != nil || set.Rows != n || set.files[0].held != nil {
		t.Fatalf("in order: %v, %+v", err, set)
	}
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() { checkStops(t, set, func(series.Time, series.Value) {}) })
	}
	readers.Wait()
	lines[n], lines[1] = lines[1], lines[n]
	if _, got, err := onDisk(t, strings.Join(lines, "")).read(t); err != nil || got != want {
		t.Errorf("out of order, the readings differ: %v", err)
	}
}

func TestAFileThatChangesAfterOpen(t *testing.T) {
	text := walk(40_000, 0, 1)
	m, o := onDisk(t, text).load(t)
	set, err := Open(m, o)
	if err != nil {
		t.Fatal(err)
	}
	for now, fails := range map[string]bool{text + "0,unchecked\n": false, walk(30_000, 0, 1): true} {
		if err := os.WriteFile(m.Data[0].File, []byte(now), 0o600); err != nil {
			t.Fatal(err)
		}
		var last error
		for _, last = range set.All() {
			continue
		}
		if (last != nil) != fails {
			t.Errorf("with %d bytes for %d: %v", len(now), len(text), last)
		}
	}
}

func TestAPipeGivenByName(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no /dev/fd")
	}
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	go func() {
		defer w.Close()
		_, _ = io.WriteString(w, "t;y\n1;1,234\n0;0,5\n")
	}()
	_, got, err := setup{model: fmt.Sprintf("%sdata: [{file: /dev/fd/%d}]\n", sampledY, r.Fd())}.read(t)
	if err != nil || got != "0 y=0.5; 1 y=1.234" {
		t.Errorf("got %q, %v", got, err)
	}
}

// BenchmarkOpenAndStream gives the time for a row, and the memory for a whole file.
func BenchmarkOpenAndStream(b *testing.B) {
	for _, rows := range []int{100, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			m, o := onDisk(b, walk(rows, 0, 1)).load(b)
			b.ReportAllocs()
			for b.Loop() {
				set, err := Open(m, o)
				if err != nil {
					b.Fatal(err)
				}
				for _, err := range set.All() {
					if err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}

func TestWhatIsHeldInMemoryHasALimit(t *testing.T) {
	defer func(limit int) { maxHeld = limit }(maxHeld)
	maxHeld = 1000
	long := walk(200, 0, 1)
	_, _, err := setup{model: pathY, files: one("t,y\n9,0\n" + long[4:] + "a damaged row, 1\n1,1\n")}.read(t)
	if err == nil || !strings.Contains(err.Error(), "1.csv:3: the time goes back here") {
		t.Errorf("a file out of order is not refused as soon as it passes the limit: %v", err)
	}
	if _, err := ReadTable("pipe", strings.NewReader(long), TableOptions{}); err == nil || !strings.Contains(err.Error(), "a pipe is held in memory") {
		t.Errorf("a pipe: %v", err)
	}
	m, _ := onDisk(t, long).load(t)
	file, err := os.Open(m.Data[0].File)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := ReadTable("d.csv", file, TableOptions{}); err == nil || !strings.Contains(err.Error(), "numbers are past the limit") {
		t.Errorf("samples: %v", err)
	}
}
