package plot

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/plot/figure"
)

const (
	rankBins    = 10
	fewestRanks = 4 * rankBins
)

// ranksChart is the rank histogram: where the truth fell in each state's posterior, at the times that have a density.
// A state that never changes has one truth and so one rank, however long the run, and is left out.
func (f *folder) ranksChart(ctx context.Context, h *history) (chart, error) {
	if h.error.count == 0 {
		return chart{}, nil
	}
	levels, err := f.readRanks(ctx, h.span)
	c := chart{name: "ranks", heading: "Rank histogram", caption: "Where the true value fell in the posterior. The bars are about level if the posterior is calibrated. " +
		"A U means that it is too narrow, a hump that it is too wide, and a slope that it is biased. " +
		"An error lasts for many rows, so the ranks are worth fewer independent ones. The dashed lines show about how far chance then moves a bar.",
		figure: &figure.Figure{Width: pageWidth, Columns: 3, PanelHeight: 130}}
	for k, s := range f.shown {
		if s.still || len(levels[k]) < fewestRanks {
			continue
		}
		counts := make([]float64, rankBins)
		for _, level := range levels[k] {
			counts[min(int(level*rankBins), rankBins-1)]++
		}
		n, lasting := float64(len(levels[k])), autocorrelationTime(levels[k])
		p := c.figure.Add(fmt.Sprintf("%s: %.0f ranks, worth about %.0f", s.name, n, n/lasting), figure.Axis{Label: "posterior probability below the truth", Min: 0, Max: 1},
			figure.Axis{Label: "ranks", Zero: true, Integer: true})
		drawBars(p, 0.5/rankBins, 1.0/rankBins, 0.94, counts)
		chance := 2 * math.Sqrt(n*lasting*(rankBins-1)) / rankBins
		p.HLine(n/rankBins+chance, guideStyle)
		p.HLine(max(n/rankBins-chance, 0), guideStyle)
	}
	if len(c.figure.Panels) == 4 {
		c.figure.Columns = 2
	}
	return c, err
}

// autocorrelationTime is 1 + 2 Σ r, over the lags before the first whose autocorrelation r is not positive.
func autocorrelationTime(values []float64) float64 {
	x := slices.Clone(values)
	floats.AddConst(-stat.Mean(x, nil), x)
	sum, scatter := 1.0, floats.Dot(x, x)
	for lag := 1; lag < len(x); lag++ {
		r := floats.Dot(x[lag:], x[:len(x)-lag]) / scatter
		if !(r > 0) {
			break
		}
		sum += 2 * r
	}
	return sum
}

// readRanks returns, for each state shown, the posterior's distribution function at the truth.
// For a whole number it is drawn evenly within that number's probability.
func (f *folder) readRanks(ctx context.Context, window span) ([][]float64, error) {
	densities, err := f.readHistograms(ctx, window)
	if err != nil {
		return nil, err
	}
	truth := f.openTruth(window)
	columns, levels, random := truth.columns(f.shown, ""), make([][]float64, len(f.shown)), rand.New(rand.NewPCG(1, 2))
	for truth.next(ctx) {
		for k, s := range f.shown {
			for ; len(densities[k]) > 0 && densities[k][0].t <= truth.t; densities[k] = densities[k][1:] {
				g, x := &densities[k][0], wrap(truth.Number(columns[k]), s.period)
				if s.integer {
					x += random.Float64() - 0.5
				}
				if g.t == truth.t && g.width() > 0 && finite(x) {
					levels[k] = append(levels[k], g.below(x, s.period))
				}
			}
		}
	}
	_ = truth.finish() // readHistory has reported what is wrong with it
	return levels, ctx.Err()
}

// below is the probability of less than x. For an angle it is counted from opposite the mode.
func (h *histogram) below(x, period float64) float64 {
	cdf := func(x float64) (sum float64) {
		bins := (x - h.lo) / h.width() * float64(len(h.mass))
		for i, p := range h.mass {
			if share := min(bins-float64(i), 1); share > 0 && p > 0 {
				sum += p * share
			}
		}
		return sum
	}
	level := cdf(x)
	if period > 0 {
		mode := h.edge(float64(slices.Index(h.mass, slices.Max(h.mass))) + 0.5)
		if level -= cdf(wrap(mode+period/2, period)); level < 0 {
			level++
		}
	}
	return min(max(level, 0), 1)
}

// chainRanksChart is the rank plot of Vehtari and others (2021): each chain's histogram of its draws' ranks among all the draws.
func chainRanksChart(all []draws) chart {
	const bins = 20
	fig := &figure.Figure{Width: pageWidth, Columns: 3, PanelHeight: 170}
	if len(all) == 4 {
		fig.Columns = 2
	}
	for _, d := range all {
		p := fig.Add(d.name, figure.Axis{Label: "rank among all the draws, as a share", Min: 0, Max: 1}, figure.Axis{Label: "chain", Min: 0, Max: float64(len(d.chains))})
		shares := rankShares(d.chains, bins)
		unit := 0.92 / max(slices.Max(slices.Concat(shares...)), 1.6/bins)
		for c, own := range shares {
			var x, floor, top []float64
			for bin, share := range own {
				x = append(x, (float64(bin)+0.04)/bins, (float64(bin)+0.96)/bins, math.NaN())
				floor, top = append(floor, slices.Repeat([]float64{float64(c)}, 3)...), append(top, slices.Repeat([]float64{float64(c) + unit*share}, 3)...)
			}
			p.Fill(x, floor, top, figure.Style{Color: figure.Fade(figure.Color(c), 0.7)})
			p.HLine(float64(c)+unit/bins, figure.Style{Color: figure.Black, Dashed: true, Width: 0.7})
			p.Y.Ticks = append(p.Y.Ticks, figure.Tick{Value: float64(c) + unit/bins, Label: fmt.Sprint(c + 1)})
		}
	}
	return chart{name: "ranks", heading: "Rank plots", figure: fig, caption: "Where each chain's draws rank among the draws of all the chains. " +
		"If the chains have mixed, every histogram is level with its dashed line. A slope means that a chain sits higher or lower than the others."}
}

// rankShares returns the share of each chain's draws in each equal bin of the ranks. Ties take their middle rank.
func rankShares(chains [][]float64, bins int) [][]float64 {
	sorted, shares := slices.Sorted(slices.Values(slices.Concat(chains...))), make([][]float64, len(chains))
	for c, values := range chains {
		shares[c] = make([]float64, bins)
		for _, v := range values {
			less, _ := slices.BinarySearch(sorted, v)
			upTo := sort.Search(len(sorted), func(i int) bool { return sorted[i] > v })
			shares[c][min((less+upTo)*bins/(2*len(sorted)), bins-1)] += 1 / float64(len(values))
		}
	}
	return shares
}
