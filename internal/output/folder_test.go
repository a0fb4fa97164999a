package output

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func names(t *testing.T, dir string) (found []string) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, err error) error {
		if path != "." && path != lockFile {
			found = append(found, path)
		}
		return err
	}))
	return found
}

// begin starts a run that writes one row into each of the named files.
func begin(t *testing.T, dir string, inputs []string, files ...string) *Folder {
	t.Helper()
	f, err := Take(dir, append(files, SummaryFile), inputs, nil)
	must(t, err)
	s := &Summary{Format: Format, Status: Complete}
	must(t, errors.Join(f.SaveSummary(s), f.Clear(), f.SaveSummary(s)))
	for _, name := range files {
		csv, err := f.Create(name, "t")
		must(t, err)
		csv.Int(1)
		must(t, csv.EndRow())
	}
	return f
}

func end(t *testing.T, f *Folder) {
	t.Helper()
	must(t, f.CloseFiles())
	f.Release()
}

func TestOnlyTheEarlierRunIsReplaced(t *testing.T) {
	dir := t.TempDir()
	end(t, begin(t, dir, nil, EstimatesFile, ParticlesFile, ObservationsFile))
	must(t, NoteDerived(dir, "plots/a.svg", "mixed/b.svg", "../outside"))
	for _, name := range []string{"plots/a.svg", "mixed/b.svg", "mixed/mine.svg", "notes.txt", TruthFile} {
		put(t, dir, name, "x")
	}
	end(t, begin(t, dir, []string{filepath.Join(dir, ObservationsFile)}, EstimatesFile))
	want := []string{EstimatesFile, "mixed", "mixed/mine.svg", "notes.txt", ObservationsFile, SummaryFile, TruthFile}
	if got := names(t, dir); !slices.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
	// The input was kept as a file of the earlier run, so a run that does not read it may replace it.
	end(t, begin(t, dir, nil, ObservationsFile))
}

func TestFilesInTheWayAreRefused(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, EstimatesFile, "mine")
	if _, err := Take(dir, []string{EstimatesFile}, nil, nil); !mistake.Is(err) {
		t.Errorf("a user's own file: %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the refusal left %v", entries)
	}

	dir = t.TempDir()
	end(t, begin(t, dir, nil, ParticlesFile))
	link := filepath.Join(t.TempDir(), "prior.csv")
	must(t, os.Link(filepath.Join(dir, ParticlesFile), link))
	if _, err := Take(dir, []string{ParticlesFile}, []string{link}, nil); !mistake.Is(err) || !strings.Contains(err.Error(), "input") {
		t.Errorf("an input under another name: %v", err)
	}
}

func TestOneWriterAtATime(t *testing.T) {
	dir := t.TempDir()
	first := begin(t, dir, nil, EstimatesFile)
	if _, err := Take(dir, []string{EstimatesFile}, nil, nil); !mistake.Is(err) {
		t.Errorf("a second writer got %v", err)
	}
	end(t, first)
	end(t, begin(t, dir, nil, EstimatesFile))
}

func TestEveryDamageToACheckpointIsSeen(t *testing.T) {
	dir := t.TempDir()
	f := begin(t, dir, nil, EstimatesFile)
	must(t, f.SaveCheckpoint(Checkpoint{Tally: Tally{Readings: 3}}, func(w io.Writer) error {
		_, err := io.WriteString(w, "\nstate")
		return err
	}, true))
	end(t, f)
	load := func() error {
		return LoadCheckpoint(dir, func(c *Checkpoint, state io.Reader) error {
			if text, _ := io.ReadAll(state); string(text) != "\nstate" || c.Tally.Readings != 3 {
				t.Errorf("loaded %+v and %q", c, text)
			}
			return nil
		})
	}
	must(t, load())
	for _, name := range []string{CheckpointFile, EstimatesFile} {
		good, err := os.ReadFile(filepath.Join(dir, name))
		must(t, err)
		for i := range good {
			flipped := slices.Clone(good)
			flipped[i] ^= 4
			for _, bad := range [][]byte{flipped, good[:i]} {
				put(t, dir, name, string(bad))
				if !mistake.Is(load()) {
					t.Fatalf("%s is accepted as %q", name, bad)
				}
			}
		}
		put(t, dir, name, string(good))
	}
	put(t, dir, CheckpointFile, "fpf checkpoint 2\nanything")
	if err := load(); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later format gave %v", err)
	}
}
