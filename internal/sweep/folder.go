package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// What a sweep's folder holds, besides the journals.
const (
	resultsFile = "results.csv"
	summaryFile = "summary.csv"
	plotsDir    = "plots"
	runsDir     = "runs"
	slurmDir    = "slurm"
)

// The scripts that a submission saves.
const (
	arrayScript = slurmDir + "/array.sh"
	mergeScript = slurmDir + "/merge.sh"
)

// products lists the files that are made from the journals, in an order in which they can be removed.
func products() []string {
	var names []string
	for _, m := range scores {
		for _, format := range slices.Backward(figureFormats) {
			names = append(names, figureName(m, format))
		}
	}
	return append(names, resultsFile, summaryFile)
}

// folder knows a sweep's files by how they begin.
func (s *Sweep) folder() output.Destination {
	d := output.Destination{Dir: s.Dir}
	d.Made = func(name string) bool {
		switch name {
		case resultsFile:
			return s.started() && strings.Contains(d.Head(name), strings.Join(resultColumns, ","))
		case summaryFile:
			return s.started() && strings.Contains(d.Head(name), strings.Join(summaryColumns, ","))
		case arrayScript, mergeScript:
			return strings.HasPrefix(d.Head(name), "#!/bin/sh\n#SBATCH --job-name=fpf-")
		case queuedFile:
			return queuedArray(d) != slurmJob{}
		}
		return s.started() && figure.Drew(d.Head, name)
	}
	return d
}

// started reports whether the folder is already a sweep's.
func (s *Sweep) started() bool {
	info, err := os.Stat(filepath.Join(s.Dir, journalDir))
	return err == nil && info.IsDir()
}

// checkFolder refuses to replace an input, or any file that a sweep did not write.
func (s *Sweep) checkFolder() error {
	const hint = "choose another --out"
	if info, err := os.Stat(s.Dir); err == nil && !info.IsDir() {
		return &mistake.Error{File: s.Dir, Message: "this is a file, not a folder", Hint: hint}
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return &mistake.Error{File: s.Dir, Message: "cannot use this folder: " + errors.Unwrap(err).Error(), Hint: hint}
	}
	d := s.folder()
	for _, name := range products() {
		if info, err := os.Stat(d.Path(name)); err == nil && s.files.includes(info) {
			return &mistake.Error{File: d.Path(name), Message: "the sweep reads this file, and would write over it", Hint: hint}
		}
	}
	if s.Keep {
		if err := d.CheckFolder(runsDir); err != nil {
			return err
		}
	}
	return cmp.Or(d.Check(products()...), d.CheckFolder(s.Shard.folder()))
}

// withdraw removes the tables and figures, so that a kill cannot leave ones that are out of date.
func (s *Sweep) withdraw() error { return s.folder().Remove(products()...) }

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
