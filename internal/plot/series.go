package plot

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

const (
	mostSeriesLines = 60  // that are drawn over time
	mostSeriesBars  = 400 // that are drawn with their last intervals
	mostSeriesNamed = 16
	seriesSlots     = 60
)

// member is one series of a run with `by`, with an entry for each quantity that is drawn.
type member struct {
	name  string
	means []curve      // nil unless it is drawn over time
	last  [][3]float64 // the mean, and the 5% and 95% quantiles
}

// seriesChart is the overview of a run with `by`: every series' mean over time, and its last estimate.
func (f *folder) seriesChart(ctx context.Context, h *history) (chart, error) {
	total := len(f.summary.Groups)
	if total < 2 || !h.estimated {
		return chart{}, nil
	}
	drawn := slices.Concat(f.shown, f.reports)
	members, err := f.readMembers(ctx, drawn)
	if err != nil {
		return chart{}, err
	}
	c := chart{name: "series", heading: "All series", figure: &figure.Figure{Width: pageWidth, Columns: 2, PanelHeight: 190},
		caption: fmt.Sprintf("The mean of each %s over time, and its last estimate with a 90%% interval. The figures below are of %[1]s %s.", f.summary.By, f.group)}
	if total > mostSeriesLines {
		c.caption += fmt.Sprintf(" Of the %s series, about %d have lines and %d have intervals, picked evenly.", countText(total), mostSeriesLines, min(total, mostSeriesBars))
	}
	for k, s := range drawn {
		f.drawMeans(c.figure.Add("", figure.Axis{Label: "t", Calendar: h.calendar}, figure.Axis{Label: s.name}), members, k)
		f.drawLast(c.figure.Add("", figure.Axis{Label: f.summary.By}, figure.Axis{Label: "last " + s.name}), members, k)
	}
	return c, nil
}

// readMembers reads the series that is drawn, and as many others as can be told apart.
func (f *folder) readMembers(ctx context.Context, drawn []state) (members []*member, err error) {
	total, byName := len(f.summary.Groups), map[string]*member{}
	for i, g := range f.summary.Groups {
		picked := func(most int) bool { return g.Name == f.group || i*most%total < most }
		if lined := picked(mostSeriesLines); lined || picked(mostSeriesBars) {
			m := &member{name: g.Name}
			for k := 0; lined && k < len(drawn); k++ {
				m.means = append(m.means, newCurve(drawn[k]))
				m.means[k].slots = seriesSlots
			}
			members, byName[g.Name] = append(members, m), m
		}
	}
	r := f.open(output.EstimatesFile, everything)
	r.group = ""
	mean, q05, q95 := r.columns(drawn, "_mean"), r.columns(drawn, "_q05"), r.columns(drawn, "_q95")
	for r.next(ctx) {
		m := byName[r.series()]
		if m == nil || r.t < f.window.lo || r.t > f.window.hi {
			continue
		}
		m.last = m.last[:0]
		for k := range drawn {
			m.last = append(m.last, [3]float64{r.Number(mean[k]), r.Number(q05[k]), r.Number(q95[k])})
			if m.means != nil {
				m.means[k].add(r.t, m.last[k][0])
			}
		}
	}
	return slices.DeleteFunc(members, func(m *member) bool { return len(m.last) == 0 }), r.finish()
}

// seriesStyle sets the series that the other figures show apart from the rest.
func (f *folder) seriesStyle(own bool) figure.Style {
	if own {
		return figure.Style{Label: f.group, Color: estimateColor}
	}
	return figure.Style{Label: "the others", Color: figure.Fade(figure.Grey, 0.75)}
}

func (f *folder) drawMeans(p *figure.Panel, members []*member, k int) {
	for _, own := range []bool{false, true} {
		style := f.seriesStyle(own)
		if !own {
			style.Width = 0.8
		}
		for _, m := range members {
			if m.means != nil && (m.name == f.group) == own {
				t, y := m.means[k].line()
				p.Line(t, y, style)
			}
		}
	}
}

func (f *folder) drawLast(p *figure.Panel, members []*member, k int) {
	named := len(members) <= mostSeriesNamed
	if named {
		var names []string
		for _, m := range members {
			names = append(names, m.name)
		}
		p.X = figure.Categories(p.X.Label, names)
	} else {
		members = slices.Clone(members)
		sort.SliceStable(members, func(a, b int) bool { return members[a].last[k][0] < members[b].last[k][0] })
		p.X.Label, p.X.Ticks = p.X.Label+", in order of the mean", []figure.Tick{}
	}
	for _, own := range []bool{false, true} {
		var x, mean, lo, hi []float64
		for i, m := range members {
			if e := m.last[k]; (m.name == f.group) == own {
				x, mean, lo, hi = append(x, float64(i)), append(mean, e[0]), append(lo, e[1]), append(hi, e[2])
			}
		}
		style := f.seriesStyle(own)
		style.Label = ""
		if !named && !own {
			style.Width = 0.5
		}
		p.ErrorBars(x, lo, hi, style)
		style.Width *= 5
		p.Points(x, mean, style)
	}
}
