package plot

import (
	"context"
	"image/color"
	"math"
	"slices"

	"example.com/fpf/internal/plot/figure"
)

// phaseChart leaves out the states that trace no orbit, unless they were asked for: parameters, regimes and totals that are reset.
func (f *folder) phaseChart(ctx context.Context, h *history) (chart, error) {
	var moving []state
	for _, k := range h.tracks {
		if _, count := k.regimes(); count == 0 && !k.resets && !k.still || f.chosen {
			moving = append(moving, k.state)
		}
	}
	pairs := planes(moving)
	if len(pairs) == 0 || h.rows < 2 {
		return chart{}, nil
	}
	last, err := f.readCloud(ctx, h.span)
	fig := &figure.Figure{Width: pageWidth, Columns: len(pairs), PanelHeight: []float64{480, 400, 280}[len(pairs)-1]}
	for _, pair := range pairs {
		a, b := moving[pair[0]], moving[pair[1]]
		p := fig.Add("", figure.Axis{Label: a.name}, figure.Axis{Label: b.name})
		drawOrbit(p, h.truths.items, a, b, "truth", truthColor)
		drawOrbit(p, h.means.items, a, b, "mean", estimateColor)
		last.draw(p, [2]int{slices.Index(f.shown, a), slices.Index(f.shown, b)})
		path := h.means.items
		if !h.estimated {
			path = h.truths.items
		}
		x, y := component(path, a.index), component(path, b.index)
		p.Points(x[:1], y[:1], figure.Style{Label: "start", Color: figure.Green, Width: 9})
		p.Equal = isMap(a, b, reach(x).width()/reach(y).width())
	}
	return chart{name: "phase", heading: "Phase plane", caption: "One state against another. fpf plot --states A,B draws any other pair.", figure: fig}, err
}

// isMap reports whether two states look like the coordinates of a place, given the ratio of their ranges.
func isMap(a, b state, shape float64) bool {
	limit := 1.6
	if a.name == "x" && b.name == "y" {
		limit = 20
	}
	return shape > 1/limit && shape < limit && a.period == 0 && b.period == 0
}

// planes chooses up to three pairs of the states, by position: all pairs of three states,
// and otherwise neighbours, with x and y together if there are such names.
func planes(states []state) (pairs [][2]int) {
	if len(states) == 3 {
		return [][2]int{{0, 1}, {0, 2}, {1, 2}}
	}
	x := slices.IndexFunc(states, func(s state) bool { return s.name == "x" })
	y := slices.IndexFunc(states, func(s state) bool { return s.name == "y" })
	var order []int
	if x >= 0 && y >= 0 && len(states) > 2 {
		order = []int{x, y}
	}
	for i := range states {
		if !slices.Contains(order, i) {
			order = append(order, i)
		}
	}
	for i := 0; i+1 < len(order) && len(pairs) < 3; i += 2 {
		pairs = append(pairs, [2]int{order[i], order[i+1]})
	}
	return pairs
}

// drawOrbit joins the snapshots, but not across a seam, and not at all
// if they are so far apart that the chords would hide the true shape.
func drawOrbit(p *figure.Panel, snapshots []snapshot, a, b state, label string, c color.NRGBA) {
	if len(snapshots) == 0 {
		return
	}
	x, y := component(snapshots, a.index), component(snapshots, b.index)
	width, height := reach(x).width(), reach(y).width()
	var cutX, cutY, steps []float64
	for i := range x {
		dx, dy := x[i]-x[max(i-1, 0)], y[i]-y[max(i-1, 0)]
		if wrap(dx, a.period) != dx || wrap(dy, b.period) != dy {
			cutX, cutY = append(cutX, math.NaN()), append(cutY, math.NaN())
		}
		cutX, cutY, steps = append(cutX, x[i]), append(cutY, y[i]), append(steps, math.Hypot(dx/width, dy/height))
	}
	if len(x) > 200 && percentile(steps, 0.5) > 0.1 {
		p.Points(x, y, dotStyle(label, c, len(x)))
	} else {
		style := lineStyle(label, c, x)
		if swings(x)+swings(y) > 60 {
			style.Width, style.Color = 0.8, figure.Fade(c, 0.5)
		}
		p.Line(cutX, cutY, style)
	}
}

func (c cloud) draw(p *figure.Panel, pair [2]int) {
	var x, y []float64
	for _, particle := range c.particles {
		x, y = append(x, particle[pair[0]]), append(y, particle[pair[1]])
	}
	if len(x) > 0 {
		p.Points(x, y, figure.Style{Label: "particles at t = " + timeText(c.t), Color: figure.Fade(figure.Black, 0.45), Width: 2.5})
	}
}
