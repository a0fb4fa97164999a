package plot

import (
	"fmt"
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
	c := chart{"overview", "All states", "One row for each state, in the model's order.", stacked(2)}
	scale, unit := "each state's least value to its greatest", " of the state's range"
	if !slices.ContainsFunc(ranges, func(s span) bool { return 4*s.width() < whole.width() }) { // the states are alike, so one scale serves
		scale, unit = scaleText(whole), ""
		ranges = slices.Repeat([]span{whole}, len(ranges))
	}
	h.addHeat(c.figure, "Mean", means, ranges, scale)
	h.addHeat(c.figure, "Truth", truths, ranges, scale)
	if misses := h.columnsOf(h.misses.items); len(misses) > 0 {
		for _, column := range misses {
			for i := 0; unit != "" && i < len(column); i++ {
				column[i] /= ranges[i].width()
			}
		}
		usual := span{0, percentile(slices.Concat(misses...), 0.99)}
		h.addHeat(c.figure, "Size of the error", misses, slices.Repeat([]span{usual}, len(ranges)), scaleText(usual)+unit+", or more")
		c.figure.PanelHeight = 170
	}
	return c
}

func scaleText(s span) string {
	return fmt.Sprintf("%s (white) to %s (dark)", estimateText(s.lo, 3*s.width()), estimateText(s.hi, 3*s.width()))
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
func (h *history) addHeat(fig *figure.Figure, title string, columns [][]float64, ranges []span, scale string) {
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
	fig.Add(title, h.tightTimeAxis(), axis).Heat(grid, scale)
}

// component returns the values of one state.
func component(snapshots []snapshot, index int) []float64 {
	values := make([]float64, len(snapshots))
	for i, s := range snapshots {
		values[i] = s.x[index]
	}
	return values
}
