package plot

import (
	"context"
	"path"
	"slices"
	"strings"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// chartNames lets CheckFolder look for files in the way before there is a run to draw.
var chartNames = []string{"estimates", "closeup", "smoothed", "forecasts", "checks", "parameters", "readings", "overview", "posterior", "paths", "phase", "ranks", "series", "diagnostics"}

// file is a figure or a report, and its name within the run folder.
type file struct {
	name    string
	content []byte
}

func figureName(chart string, format figure.Format) string {
	return path.Join(FiguresFolder, chart+"."+string(format))
}

// destination knows fpf's own files by the folder's list. A copy of a folder may lack that, so it also goes by their content.
func destination(dir string) output.Destination {
	d, listed := output.Destination{Dir: dir}, output.Derived(dir)
	d.Made = func(name string) bool {
		if name == ReportFile && strings.Contains(d.Head(name), " · fpf</title>") {
			return true
		}
		return slices.Contains(listed, name) || figure.Drew(d.Head, name)
	}
	return d
}

// CheckFolder returns a mistake if Run, with its default options, might have to replace a file that fpf did not make.
func CheckFolder(dir string) error { return checkFolder(dir, chartNames) }

// CheckFitFolder is CheckFolder for the figures of a fit.
func CheckFitFolder(dir string) error { return checkFolder(dir, fitChartNames) }

func checkFolder(dir string, charts []string) error {
	names := []string{ReportFile}
	for _, chart := range charts {
		names = append(names, figureName(chart, figure.SVG))
	}
	return destination(dir).Check(names...)
}

// writeFiles writes all the files, or none if anything is in the way. The next run in dir removes them.
func writeFiles(ctx context.Context, dir string, files []file) error {
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = f.name
	}
	if err := destination(dir).Check(names...); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := output.NoteDerived(dir, names...); err != nil {
		return err
	}
	d := destination(dir)
	for _, f := range files {
		if err := d.Write(f.name, f.content); err != nil {
			return err
		}
	}
	return nil
}
