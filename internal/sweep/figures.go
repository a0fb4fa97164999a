package sweep

import (
	"bytes"
	"cmp"
	"math"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/fpf/internal/plot/figure"
)

const (
	maxPanels = 6
	maxLines  = 7  // in a panel, each in its own colour
	maxBars   = 25 // on a line; more points get a band
	maxNames  = 30 // on an axis of words; more get their numbers
)

var figureFormats = []figure.Format{figure.SVG, figure.PNG}

func figureName(m score, format figure.Format) string {
	return path.Join(plotsDir, m.name+"."+string(format))
}

// writeFigures draws each score that some run has, and returns the PNG files.
func (s *Sweep) writeFigures(outcomes []outcome) (written []string, err error) {
	for _, m := range scores {
		best := m.best(outcomes)
		if best < 0 {
			continue
		}
		f := chart{s, outcomes, m, best}.draw()
		for _, format := range figureFormats {
			var image bytes.Buffer
			if err := f.Write(&image, format); err != nil {
				return nil, err
			}
			if err := s.folder().Write(figureName(m, format), image.Bytes()); err != nil {
				return nil, err
			}
		}
		written = append(written, s.folder().Path(figureName(m, figure.PNG)))
	}
	return written, nil
}

// A chart shows one score against each swept key, in slices through the best combination.
type chart struct {
	*Sweep
	outcomes []outcome
	score    score
	best     int
}

func (c chart) draw() *figure.Figure {
	var swept []int
	for k, a := range c.plan.grid {
		if len(a.values) > 1 {
			swept = append(swept, k)
		}
	}
	f := &figure.Figure{Title: filepath.Base(c.plan.path), Columns: min(2, len(swept))}
	if len(swept) == 0 {
		c.drawSeeds(f)
		return f
	}
	if len(c.plan.seeds) > 1 {
		f.Title += ": means over the seeds, ± one standard error"
	}
	for _, k := range swept[:min(len(swept), maxPanels)] {
		c.drawPanel(f, k, slices.DeleteFunc(slices.Clone(swept), func(other int) bool { return other == k }))
	}
	return f
}

func (c chart) drawSeeds(f *figure.Figure) {
	var x, y []float64
	for place, seed := range c.plan.seeds {
		x, y = append(x, float64(seed)), append(y, orNaN(c.score.figure(c.records[place])))
	}
	panel := f.Add("", figure.Axis{Label: "seed", Integer: true}, figure.Axis{Label: c.score.label})
	panel.Points(x, y, figure.Style{Label: "run"})
	panel.HLine(c.score.of(&c.outcomes[0]).mean(), figure.Style{Label: "mean", Color: figure.Black, Dashed: true})
}

// drawPanel puts axis k across, with lines for the values of the first other axis; the rest stay at their best.
func (c chart) drawPanel(f *figure.Figure, k int, others []int) {
	g := c.plan.grid
	across, x, numeric := g[k].across()
	title := []string{"against " + g[k].key}
	for _, other := range others[min(1, len(others)):] {
		title = append(title, g.label(c.best, other))
	}
	panel := f.Add(strings.Join(title, ", "), across, figure.Axis{Label: c.score.label, Log: c.spansDecades()})

	lines := []int{c.best}
	if len(others) > 0 {
		lines = c.linesAlong(others[0])
	}
	bestX := x[g.place(c.best, k)]
	for i, through := range lines {
		style, at := figure.Style{Color: figure.Color(i)}, slices.Clone(x)
		if len(others) > 0 {
			style.Label = g.label(through, others[0])
		}
		if !numeric { // side by side, so that the bars do not hide one another
			for place := range at {
				at[place] += 0.08 * (float64(i) - float64(len(lines)-1)/2)
			}
		}
		if through == c.best {
			bestX = at[g.place(c.best, k)]
		}
		c.drawLine(panel, k, through, at, numeric, style)
	}
	bestY := c.score.of(&c.outcomes[c.best]).mean()
	panel.Points([]float64{bestX}, []float64{bestY}, figure.Style{Label: "best", Color: figure.Fade(figure.Black, 0.35), Width: 14})
}

// linesAlong returns the best combination moved to evenly spread places on axis k, its own among them.
func (c chart) linesAlong(k int) (combinations []int) {
	g := c.plan.grid
	n := len(g[k].values)
	shown := n
	if n > maxLines {
		shown = maxLines - 1
	}
	for i := range shown {
		combinations = append(combinations, g.moved(c.best, k, i*(n-1)/(shown-1)))
	}
	combinations = append(combinations, c.best)
	slices.Sort(combinations)
	return slices.Compact(combinations)
}

func (c chart) drawLine(panel *figure.Panel, k, through int, at []float64, joined bool, style figure.Style) {
	places := make([]int, len(at))
	for place := range places {
		places[place] = place
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(at[a], at[b]) })
	var x, y, lo, hi []float64
	for _, place := range places {
		e := c.score.of(&c.outcomes[c.plan.grid.moved(through, k, place)])
		x, y = append(x, at[place]), append(y, e.mean())
		lo, hi = append(lo, e.mean()-e.se()), append(hi, e.mean()+e.se())
	}
	dense := joined && len(x) > maxBars
	switch {
	case len(c.plan.seeds) == 1:
	case dense:
		panel.Band(x, lo, hi, style)
	default:
		panel.ErrorBars(x, lo, hi, style)
	}
	if !dense {
		panel.Points(x, y, style)
	}
	if joined {
		panel.Line(x, y, style)
	}
}

// spansDecades reports whether errors are so far apart that a linear axis would flatten the good ones.
func (c chart) spansDecades() bool {
	lo, hi := math.Inf(1), 0.0
	for i := range c.outcomes {
		if e := c.score.of(&c.outcomes[i]); e.n > 0 {
			lo, hi = min(lo, e.mean()), max(hi, e.mean())
		}
	}
	return c.score.sign < 0 && lo > 0 && hi > 20*lo
}

// across returns the axis as drawn, and where its values lie on it.
func (a axis) across() (drawn figure.Axis, x []float64, numeric bool) {
	x, numeric = a.numbers()
	if numeric {
		whole := !slices.ContainsFunc(x, func(v float64) bool { return v != math.Trunc(v) })
		return figure.Axis{Label: a.key, Log: a.log || looksGeometric(x), Integer: whole}, x, true
	}
	for place := range a.values {
		x = append(x, float64(place))
	}
	if len(x) > maxNames {
		return figure.Axis{Label: a.key + " (place in the list, from 0)", Integer: true}, x, false
	}
	names := make([]string, len(x))
	for place, value := range a.values {
		names[place] = blockSyntax.ReplaceAllString(value, "")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		names = a.values
	}
	return figure.Categories(a.key, names), x, false
}

// blockSyntax is all but the values in {method: fpf, gain: constant}, which is too long for a tick.
var blockSyntax = regexp.MustCompile(`[{}]|\w+: `)

// looksGeometric reports whether the middle value is nearer the middle of a log axis than of a linear one.
func looksGeometric(x []float64) bool {
	x = slices.Sorted(slices.Values(x))
	n := len(x)
	if n < 3 || x[0] <= 0 || x[n-1] < 4*x[0] {
		return false
	}
	lo, mid, hi := x[0], x[n/2], x[n-1]
	even := float64(n/2) / float64(n-1)
	return math.Abs(math.Log(mid/lo)/math.Log(hi/lo)-even) < math.Abs((mid-lo)/(hi-lo)-even)
}
