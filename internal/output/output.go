// Package output owns the run folder: its file names and formats, writing it safely, and reading it back.
// It knows nothing of how a filter works.
package output

import (
	"errors"
	"io"
	"os"
	"path/filepath"
)

// The files of a run folder.
const (
	EstimatesFile    = "estimates.csv"
	TrajectoriesFile = "trajectories.csv"
	ParticlesFile    = "particles.csv"
	DiagnosticsFile  = "diagnostics.csv"
	DensityFile      = "density.csv"
	TruthFile        = "truth.csv"
	ObservationsFile = "observations.csv"
	ModelFile        = "model.yaml"
	SummaryFile      = "run.json"
	CheckpointFile   = "checkpoint.bin"
)

// DensityBins is the number of equal bins, p1 to p64, in a row of density.csv.
const DensityBins = 64

// WriteFile replaces a file in one move: a reader, or a kill, finds the old content or the new, never a part.
func WriteFile(path string, content []byte) error {
	return replaceFile(path, false, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// replaceFile writes beside path and renames. With durable set, the content reaches the disk first.
func replaceFile(path string, durable bool, write func(io.Writer) error) error {
	draft := draftOf(path)
	f, err := os.Create(draft)
	if err != nil {
		return err
	}
	if err = write(f); err == nil && durable {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}

// draftOf has a fixed name, so that one left by a kill is reused and not piled on.
func draftOf(path string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".part")
}
