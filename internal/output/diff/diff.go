// Package diff compares two folders of results, or two files, within a
// tolerance. Tables are streamed, so memory does not grow with their length.
package diff

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/system/paths"
)

// The default tolerances allow for rounding and nothing more.
const (
	DefaultRtol = 1e-9
	DefaultAtol = 1e-12
)

// Options says how far apart two results may be. Numbers a and b agree when
// |a − b| ≤ Atol + Rtol·max(|a|, |b|).
type Options struct {
	Rtol, Atol float64
	// SDs, when positive, also lets an estimate move by this many posterior
	// standard deviations, and sets aside what depends on individual particles.
	SDs float64
	// Ignore holds patterns, as for path.Match, of files, columns and JSON keys
	// to leave out.
	Ignore []string
}

func (o Options) check() error {
	flags := []string{"--rtol", "--atol", "--sds"}
	for i, v := range []float64{o.Rtol, o.Atol, o.SDs} {
		if !(v >= 0) || math.IsInf(v, 0) {
			return mistake.New("%s must be a finite number, 0 or more, not %v", flags[i], v)
		}
	}
	for _, pattern := range o.Ignore {
		if _, err := path.Match(pattern, ""); err != nil {
			return mistake.New("--ignore %s is not a valid pattern", mistake.Quote(pattern))
		}
	}
	return nil
}

func (o Options) ignores(name string) bool {
	return slices.ContainsFunc(o.Ignore, func(pattern string) bool {
		matched, _ := path.Match(pattern, name) // check has passed the pattern
		return matched || pattern == name
	})
}

// Compare compares a with b, which are both folders or both files.
func Compare(ctx context.Context, a, b string, o Options) (*Report, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	a, b = paths.Clean(a), paths.Clean(b)
	infoA, err := os.Stat(a)
	if err != nil {
		return nil, unreadable(a, err)
	}
	infoB, err := os.Stat(b)
	if err != nil {
		return nil, unreadable(b, err)
	}
	if infoA.IsDir() != infoB.IsDir() {
		return nil, mistake.New("%s and %s are a folder and a file; give two folders or two files", a, b)
	}
	report := &Report{A: a, B: b}
	if infoA.IsDir() {
		report.Files, err = compareFolders(ctx, a, b, o)
		return report, err
	}
	file, err := compareFiles(ctx, filepath.Base(a), a, b, o)
	if err == nil && o.SDs > 0 && !file.inSDs && !file.ShapeOnly && !isSummary(a) {
		err = mistake.New("--sds needs estimates: columns NAME_mean and NAME_sd in both %s and %s", a, b)
	}
	report.Files = []File{file}
	return report, err
}

func compareFolders(ctx context.Context, a, b string, o Options) ([]File, error) {
	inA, err := listResults(a, o)
	if err != nil {
		return nil, err
	}
	inB, err := listResults(b, o)
	if err != nil {
		return nil, err
	}
	names := slices.Compact(slices.Sorted(slices.Values(slices.Concat(inA, inB))))
	if len(names) == 0 {
		return nil, mistake.New("nothing to compare: neither %s nor %s holds a CSV file or a %s", a, b, output.SummaryFile)
	}
	files := make([]File, len(names))
	for i, name := range names {
		_, hasA := slices.BinarySearch(inA, name)
		_, hasB := slices.BinarySearch(inB, name)
		pathA, pathB := filepath.Join(a, name), filepath.Join(b, name)
		switch {
		case !hasB && isForFigures(pathA), !hasA && isForFigures(pathB):
			continue
		case !hasB:
			files[i] = loneFile(name, sideA, originsOf(pathA, pathB))
		case !hasA:
			files[i] = loneFile(name, sideB, originsOf(pathA, pathB))
		default:
			files[i], err = compareFiles(ctx, name, pathA, pathB, o)
		}
		if err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(files, func(f File) bool { return f.Name == "" }), nil
}

// isForFigures reports whether a table is one that its model did not ask for, and a run wrote only to draw it.
func isForFigures(table string) bool {
	dir, name := filepath.Split(table)
	if name != output.PredictionsFile && name != output.InnovationsFile {
		return false
	}
	m, err := model.Load(filepath.Join(dir, output.ModelFile), model.Options{MapsOptional: true})
	return err == nil && !m.Output.Predictions
}

func loneFile(name string, in side, from origins) File {
	if from.addedFile(in, path.Base(name)) {
		return File{Name: name, Added: []string{path.Base(name)}}
	}
	return File{Name: name, Missing: []string{"only in " + string(in)}}
}

// listResults returns the sorted paths of the tables and run summaries under
// dir. Models, checkpoints, locks, journals and pictures are not results.
func listResults(dir string, o Options) ([]string, error) {
	var names []string
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch base := path.Base(name); {
		case err != nil:
			return unreadable(filepath.Join(dir, name), err)
		case name == ".":
		case strings.HasPrefix(base, ".") || o.ignores(base) || o.ignores(name):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir() && (base == output.SummaryFile || strings.EqualFold(path.Ext(base), ".csv")):
			names = append(names, name)
		}
		return nil
	})
	slices.Sort(names)
	return names, err
}

func compareFiles(ctx context.Context, name, a, b string, o Options) (File, error) {
	if isSummary(name) {
		return compareSummaries(name, a, b, o)
	}
	return compareTables(ctx, name, a, b, o)
}

func isSummary(name string) bool { return strings.EqualFold(path.Ext(name), ".json") }

func unreadable(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &mistake.Error{File: name, Message: "cannot be read: " + err.Error()}
}
