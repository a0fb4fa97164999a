package sweep

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

// threeRecords writes a journal of the seeds 0, 1 and 2 into a new sweep folder.
func threeRecords(t *testing.T) (dir, path string, text []byte) {
	dir = t.TempDir()
	check(t, os.Mkdir(filepath.Join(dir, journalDir), 0o777))
	j, err := createJournal(filepath.Join(dir, journalDir))
	check(t, err)
	for seed := range uint64(3) {
		check(t, j.add(&record{Seed: seed, Message: "two\nlines"}, true))
	}
	check(t, j.close())
	text, err = os.ReadFile(j.file.Name())
	check(t, err)
	return dir, j.file.Name(), text
}

func seedsIn(t *testing.T, dir string) (seeds []uint64) {
	_, err := readJournals(dir, func(r *record) { seeds = append(seeds, r.Seed) })
	check(t, err)
	return seeds
}

func TestJournalCutAtAnyByteKeepsItsWholeLines(t *testing.T) {
	dir, path, text := threeRecords(t)
	for cut := range text {
		write(t, path, string(text[:cut]))
		whole := max(0, bytes.Count(text[:cut+1], []byte("\n"))-1) // a line is whole without its line end
		if got := seedsIn(t, dir); !slices.Equal(got, []uint64{0, 1, 2}[:whole]) {
			t.Fatalf("cut at %d: got seeds %v, want the first %d", cut, got, whole)
		}
	}
}

func TestDamagedLineIsPassedOver(t *testing.T) {
	dir, path, text := threeRecords(t)
	write(t, path, strings.Replace(string(text), `"seed":1`, `"seed":7`, 1))
	if got := seedsIn(t, dir); !slices.Equal(got, []uint64{0, 2}) {
		t.Errorf("got seeds %v", got)
	}
}

func TestLaterJournalFormatIsRefused(t *testing.T) {
	dir, path, _ := threeRecords(t)
	header := []byte(`{"format":2}`)
	write(t, path, fmt.Sprintf("%s %s\n", checksum(header), header))
	if _, err := readJournals(dir, func(*record) {}); !mistake.Is(err) || !strings.Contains(err.Error(), "format 2") {
		t.Errorf("got %v", err)
	}
}
