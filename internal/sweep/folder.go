package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

// What a sweep's folder holds, besides the journals.
const (
	resultsFile = "results.csv"
	summaryFile = "summary.csv"
	plotsDir    = "plots"
	runsDir     = "runs"
	slurmDir    = "slurm"
)

// products lists the files that are made from the journals.
func (s *Sweep) products() []string {
	paths := []string{filepath.Join(s.Dir, resultsFile), filepath.Join(s.Dir, summaryFile)}
	for _, m := range scores {
		paths = append(paths, s.figurePaths(m)...)
	}
	return paths
}

// started reports whether the folder is already a sweep's.
func (s *Sweep) started() bool {
	info, err := os.Stat(filepath.Join(s.Dir, journalDir))
	return err == nil && info.IsDir()
}

func (s *Sweep) start() error { return os.MkdirAll(filepath.Join(s.Dir, journalDir), 0o777) }

// checkFolder refuses to replace an input, or any file that a sweep did not write.
func (s *Sweep) checkFolder() error {
	const hint = "choose another --out"
	if info, err := os.Stat(s.Dir); err == nil && !info.IsDir() {
		return &mistake.Error{File: s.Dir, Message: "this is a file, not a folder", Hint: hint}
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return &mistake.Error{File: s.Dir, Message: "cannot use this folder: " + errors.Unwrap(err).Error(), Hint: hint}
	}
	for _, path := range s.products() {
		switch info, err := os.Stat(path); {
		case err != nil:
		case s.files.includes(info):
			return &mistake.Error{File: path, Message: "the sweep reads this file, and would write over it", Hint: hint}
		case !s.started():
			return &mistake.Error{File: path, Message: "the sweep would replace this file, and the folder has no journal to show that a sweep wrote it", Hint: hint}
		}
	}
	return nil
}

// withdraw removes the tables and figures, so that a kill cannot leave ones that are out of date.
func (s *Sweep) withdraw() error {
	for _, path := range s.products() {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// runFolder names a kept run's folder within the sweep's: readable, and distinct for distinct inputs.
func (s *Sweep) runFolder(combination int, seed uint64) string {
	var parts []string
	for k := range s.plan.grid {
		parts = append(parts, s.plan.grid.label(combination, k))
	}
	in := s.inputs[combination]
	name := slug(strings.Join(parts, "-")) + "-" + digest(in.Model, in.Data, in.Version)[:10]
	return path.Join(runsDir, strings.TrimPrefix(name, "-"), fmt.Sprintf("seed-%d", seed))
}

// isKept reports whether a recorded run still has its folder.
func (s *Sweep) isKept(r *record) bool {
	if r.Folder == "" {
		return false
	}
	_, err := os.Stat(filepath.Join(s.Dir, r.Folder, output.SummaryFile))
	return err == nil
}

var unsafeRun = regexp.MustCompile(`[^A-Za-z0-9._-]+`)

// slug turns any text into a short name that every file system and shell takes as it is.
func slug(text string) string {
	const longest = 60
	text = unsafeRun.ReplaceAllString(text, "_")
	return strings.Trim(text[:min(len(text), longest)], "._-")
}
