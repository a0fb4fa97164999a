// Package plot turns a run folder into figures and a report in one HTML file.
//
// Every file is streamed through accumulators of a fixed size, so neither
// memory nor the report grows with the length of the run.
package plot

import (
	"bytes"
	"context"
	"path/filepath"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
	"example.com/fpf/internal/system/paths"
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
	Group    string          // the series to draw, of a run that has several; "" for the first
	From, To *float64        // the stretch of t to draw
	Repeat   Repeat          // serves a fit, and a run that saved no forecasts; it may be nil
}

// Repeat filters a model into a folder, with its forecasts. If draws names a posterior fit, it pools some of its draws.
type Repeat func(ctx context.Context, m *model.Model, dir, draws string) (*output.Summary, error)

// Result says what Run wrote.
type Result struct {
	Report  string   // a path
	Figures []string // paths
	Notes   []string // what could not be drawn, and why
	Verdict string   // one sentence on whether the readings agree with their forecasts; "" if they were not checked
}

// chart is a figure with the words that go with it in the report.
type chart struct {
	name    string // of its file
	heading string
	caption string
	figure  *figure.Figure
	narrow  *figure.Figure // for a phone, if the figure's own panels would not do in one column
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
	dir = paths.Clean(dir)
	f, err := openFolder(dir, o)
	if err != nil {
		return nil, err
	}
	charts, err := f.charts(ctx)
	if err != nil {
		return nil, err
	}
	result := &Result{Report: filepath.Join(dir, ReportFile), Notes: f.notes}
	if len(f.verdict) > 0 {
		result.Verdict = f.verdict.Headline()
	}
	var files []file
	for _, c := range charts {
		for _, format := range o.Formats {
			var image bytes.Buffer
			if err := c.figure.Write(&image, format); err != nil {
				return nil, err
			}
			name := figureName(c.name, format)
			files = append(files, file{name, image.Bytes()})
			result.Figures = append(result.Figures, filepath.Join(dir, name))
		}
	}
	page, err := f.report(ctx, charts)
	if err != nil {
		return nil, err
	}
	return result, writeFiles(ctx, dir, append(files, file{ReportFile, page}))
}
