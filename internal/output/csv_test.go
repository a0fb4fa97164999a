package output

import (
	"bytes"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/fpf/internal/message/mistake"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func TestNumbersAreShort(t *testing.T) {
	for v, want := range map[float64]string{0: "0", 0.07: "0.07", -1e6: "-1000000", 1234567.5: "1234567.5", 1e-4: "0.0001",
		2.5e-7: "2.5e-07", 1e16: "1e+16", math.NaN(): ""} {
		if got := string(AppendNumber(nil, v)); got != want {
			t.Errorf("%v is written %q, want %q", v, got, want)
		}
	}
}

func TestCellsReadBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := rapid.Float64().Draw(t, "number")
		text := rapid.StringOf(rapid.RuneFrom([]rune("=+-@' \",;\n\tx1é"))).Draw(t, "text")
		var file bytes.Buffer
		w := NewCSV(&file, "number", "text")
		w.Number(number)
		w.Text(text)
		if err := errors.Join(w.EndRow(), w.Flush()); err != nil {
			t.Fatal(err)
		}
		table, err := NewTable("f.csv", &file)
		if err != nil || !table.Next() {
			t.Fatalf("no row: %v", err)
		}
		if table.Number(0) != number || table.Text(1) != text {
			t.Fatalf("read %v, %q", table.Number(0), table.Text(1))
		}
	})
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	var file bytes.Buffer
	if err := NewCSV(&file, "=1+1", "@SUM(A1)", "-x", "-0.5", "a,b", "x").Flush(); err != nil {
		t.Fatal(err)
	}
	if want := `'=1+1,'@SUM(A1),'-x,-0.5,"a,b",x` + "\n"; file.String() != want {
		t.Errorf("got %q, want %q", &file, want)
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	w := NewCSV(io.Discard, "t", "x")
	rows := func() {
		for i := range 10000 {
			w.Int(i)
			w.Number(math.Pi)
			_ = w.EndRow()
		}
	}
	if n := testing.AllocsPerRun(2, rows); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestATornRowIsLeftOut(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a.csv"), []byte("t,x\n0,1.5\n1,2"+strings.Repeat("0", 5000)), 0o666); err != nil {
		t.Fatal(err)
	}
	table, err := OpenTable(dir, "a.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer table.Close()
	if !table.Next() || table.Number(table.Column("x")) != 1.5 || table.Next() || table.Err() != nil {
		t.Errorf("want the one whole row; error: %v", table.Err())
	}
}

func TestBadCellsNameTheirLine(t *testing.T) {
	for text, line := range map[string]int{"t,x\n0,1\n1,oops\n": 3, "t,x\n0\n": 2} {
		table, err := NewTable("a.csv", strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		for table.Next() {
			table.Number(1)
		}
		if err := table.Err(); !mistake.Is(err) || !strings.HasPrefix(err.Error(), "a.csv:"+strconv.Itoa(line)) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func BenchmarkRow(b *testing.B) {
	w := NewCSV(io.Discard)
	for b.Loop() {
		w.Number(math.Pi, math.E, math.Sqrt2, -math.Ln2, math.Phi)
		_ = w.EndRow()
	}
}
