package plot

import (
	"context"
	"errors"
	"slices"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

const (
	mostPaths = 20
	pathSlots = 400 // coarser than other traces, since there are many paths
	// weightedPathsLayout is the first output.Layout whose paths are drawn by weight.
	weightedPathsLayout = 3
)

func (f *folder) pathsChart(ctx context.Context, h *history) (chart, error) {
	c := chart{name: "paths", heading: "Particle paths", caption: "A few draws from the posterior at each time. A path jumps where its particle loses weight, or resampling replaces it.", figure: stacked(len(h.tracks))}
	if s := f.summary; s.Layout < weightedPathsLayout && slices.Contains([]string{"fpf", "weighted", "bootstrap"}, s.Method) {
		c.caption = "A few of the particles. An earlier fpf saved them whatever their weights, so they may spread more widely than the posterior."
	}
	var err error
	if h.crowded() { // whole paths would merge into a blot
		c.caption += " Only the end of the run is shown."
		if h, err = f.readHistory(ctx, output.EstimatesFile, h.ending()); err != nil {
			return chart{}, err
		}
	}
	paths, err := f.readPaths(ctx, h)
	if len(paths) == 0 {
		return chart{}, err
	}
	for i, k := range h.tracks {
		if _, count := k.regimes(); count > 0 || k.certain() { // the paths would lie on top of each other
			continue
		}
		p := c.figure.Add("", h.timeAxis(), figure.Axis{})
		var values []float64
		for _, path := range paths {
			t, y := path[i].line()
			values = append(values, y...)
			p.Line(t, y, figure.Style{Label: "particles", Color: figure.Fade(estimateColor, 0.4), Width: 0.7})
		}
		label, truth, held := k.cloudFrame()
		drawTruthOnTop(p, truth)
		p.Y = view(reach(held, []float64{percentile(values, 0.02), percentile(values, 0.98)}), k.period, values).axis(label)
	}
	return c, err
}

// readPaths returns, for each of the first few particles, a curve for each state shown.
// A state whose posterior is narrow has its mean taken off.
func (f *folder) readPaths(ctx context.Context, h *history) ([][]curve, error) {
	r, estimates := f.open(output.TrajectoriesFile, h.span), f.open(output.EstimatesFile, h.span)
	particle, columns, means := r.need("particle"), r.columns(f.shown, ""), estimates.columns(f.shown, "_mean")
	var narrow []int
	for k, track := range h.tracks {
		if track.narrow() {
			narrow = append(narrow, k)
		}
	}
	var ids []float64
	var paths [][]curve
	centres := make([]float64, len(f.shown))
	for r.next(ctx) {
		for estimates.t < r.t && estimates.next(ctx) {
			for _, k := range narrow {
				centres[k] = estimates.Number(means[k])
			}
		}
		id := r.Number(particle)
		if len(ids) < mostPaths && !slices.Contains(ids, id) {
			ids, paths = append(ids, id), append(paths, f.newPath())
		}
		if i := slices.Index(ids, id); i >= 0 {
			for k, column := range columns {
				paths[i][k].add(r.t, r.Number(column)-centres[k])
			}
		}
	}
	return paths, errors.Join(r.finish(), estimates.finish())
}

func (f *folder) newPath() []curve {
	path := make([]curve, len(f.shown))
	for k, s := range f.shown {
		path[k] = newCurve(s)
		path[k].slots = pathSlots
	}
	return path
}
