package smooth

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestATapeIsAStackWithFlatMemory(t *testing.T) {
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 0))
	tape := NewTape(dir)
	var plain [][]float64
	for step := 0; step < 300 || len(plain) > 0; step++ {
		if last := len(plain) - 1; last >= 0 && (step >= 300 || rng.IntN(3) == 0) {
			if !slices.Equal(tape.Pop(nil), plain[last]) {
				t.Fatalf("list %d has changed: %v", last, tape.Err())
			}
			plain = plain[:last]
			continue
		}
		list := make([]float64, rng.IntN(3*tapeMemory>>rng.IntN(18)))
		for i := range list {
			list[i] = rng.Float64()
		}
		tape.Push(list)
		plain = append(plain, list)
		if len(tape.top) > tapeMemory+1 {
			t.Fatalf("%d numbers are in memory", len(tape.top))
		}
	}
	if tape.file == nil || tape.Err() != nil || tape.Close() != nil {
		t.Errorf("the file is %v, and the error %v", tape.file, tape.Err())
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestATapeThatCannotWriteSaysSo(t *testing.T) {
	tape := NewTape(filepath.Join(t.TempDir(), "missing"))
	tape.Push(make([]float64, tapeMemory))
	if got, err := tape.Pop(nil), tape.Err(); len(got) > 0 || err == nil || !strings.Contains(err.Error(), "missing") {
		t.Errorf("got %d numbers, and %v", len(got), err)
	}
}
