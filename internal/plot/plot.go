// Package plot turns a run folder into figures and a report in one HTML file.
//
// Every file is streamed through accumulators of a fixed size, so neither
// memory nor the report grows with the length of the run.
package plot

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// What Run writes into a run folder.
const (
	ReportFile    = "report.html"
	FiguresFolder = "plots"
)

// Options choose what is drawn. The zero value draws the whole run as SVG.
type Options struct {
	Formats  []figure.Format // of the files in FiguresFolder
	States   []string        // the states to draw, in order
	From, To *float64        // the stretch of t to draw
}

// Result says what Run wrote.
type Result struct {
	Report  string   // a path
	Figures []string // paths
	Notes   []string // what could not be drawn, and why
}

// chart is a figure with the words that go with it in the report.
type chart struct {
	name    string // of its file
	heading string
	caption string
	figure  *figure.Figure
}

// Run draws the run in dir, whatever its status, and writes the figures and the report there.
func Run(ctx context.Context, dir string, o Options) (*Result, error) {
	if len(o.Formats) == 0 {
		o.Formats = []figure.Format{figure.SVG}
	}
	for _, format := range o.Formats {
		if format != figure.SVG && format != figure.PNG {
			return nil, mistake.New("--format must be svg or png, not %s", mistake.Quote(string(format)))
		}
	}
	f, err := openFolder(dir, o)
	if err != nil {
		return nil, err
	}
	charts, err := f.charts(ctx)
	if err != nil {
		return nil, err
	}
	result := &Result{Report: filepath.Join(dir, ReportFile), Notes: f.notes}
	for _, c := range charts {
		for _, format := range o.Formats {
			var image bytes.Buffer
			if err := c.figure.Write(&image, format); err != nil {
				return nil, err
			}
			name := path.Join(FiguresFolder, c.name+"."+string(format))
			if err := writeDerived(ctx, dir, name, image.Bytes()); err != nil {
				return nil, err
			}
			result.Figures = append(result.Figures, filepath.Join(dir, name))
		}
	}
	page, err := f.report(charts)
	if err != nil {
		return nil, err
	}
	return result, writeDerived(ctx, dir, ReportFile, page)
}

// writeDerived writes a file that the next run in dir will remove.
func writeDerived(ctx context.Context, dir, name string, content []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	file := filepath.Join(dir, name)
	err := output.NoteDerived(dir, name)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(file), 0o777)
	}
	if err == nil {
		err = output.WriteFile(file, content)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", file, err)
	}
	return nil
}
