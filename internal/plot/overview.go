package plot

import (
	"slices"

	"example.com/fpf/internal/plot/figure"
)

// overviewChart shows every state of a model that has too many for a panel each.
func (f *folder) overviewChart(h *history) chart {
	if len(f.states) <= allStatesUpTo {
		return chart{}
	}
	means, truths := h.columnsOf(h.means.items), h.columnsOf(h.truths.items)
	ranges, whole := make([]span, len(f.states)), reach(slices.Concat(means, truths)...)
	for i := range ranges {
		ranges[i] = reach(component(h.means.items, i), component(h.truths.items, i))
	}
	c := chart{name: "overview", heading: "All states", caption: "One row for each state, in the model's order.", figure: stacked(2)}
	bar, alike := span{0, 1}.axis("share of the state's range"), false
	if !slices.ContainsFunc(ranges, func(s span) bool { return 4*s.width() < whole.width() }) { // the states are alike, so one scale serves
		bar, alike = whole.axis("value"), true
		ranges = slices.Repeat([]span{whole}, len(ranges))
	}
	h.addHeat(c.figure, "Mean", means, ranges, bar)
	h.addHeat(c.figure, "Truth", truths, ranges, bar)
	if misses := h.columnsOf(h.misses.items); len(misses) > 0 {
		for _, column := range misses {
			for i := 0; !alike && i < len(column); i++ {
				column[i] /= ranges[i].width()
			}
		}
		usual := span{0, percentile(slices.Concat(misses...), 0.99)}
		h.addHeat(c.figure, "Size of the error", misses, slices.Repeat([]span{usual}, len(ranges)), usual.axis(bar.Label))
		c.caption += " The largest 1% of the errors are off the scale, and take its darkest shade."
		c.figure.PanelHeight = 170
	}
	return c
}

// columnsOf returns a copy of the snapshot that is nearest to each column of a heat map.
func (h *history) columnsOf(snapshots []snapshot) (columns [][]float64) {
	for column := 0; len(snapshots) > 0 && column < heatColumns; column++ {
		t := h.lo + (float64(column)+0.5)/heatColumns*h.width()
		columns = append(columns, slices.Clone(snapshots[nearest(len(snapshots), func(i int) float64 { return snapshots[i].t }, t)].x))
	}
	return columns
}

// addHeat shades each value by how far up its range it lies. Few states are repeated, so that their rows keep sharp edges.
func (h *history) addHeat(fig *figure.Figure, title string, columns [][]float64, ranges []span, bar figure.Axis) {
	if len(columns) == 0 {
		return
	}
	states := span{0.5, float64(len(ranges)) + 0.5}
	grid := figure.Grid{X0: h.lo, X1: h.hi, Y0: states.lo, Y1: states.hi}
	for _, x := range columns {
		var levels []float64
		for i, v := range x {
			levels = append(levels, slices.Repeat([]float64{(v - ranges[i].lo) / ranges[i].width()}, max(heatRows/len(x), 1))...)
		}
		grid.Columns = append(grid.Columns, levels)
	}
	axis := states.axis("state")
	axis.Integer = true
	fig.Add(title, h.tightTimeAxis(), axis).Heat(grid, bar)
}

// component returns the values of one state.
func component(snapshots []snapshot, index int) []float64 {
	values := make([]float64, len(snapshots))
	for i, s := range snapshots {
		values[i] = s.x[index]
	}
	return values
}
