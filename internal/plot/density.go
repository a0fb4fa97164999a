package plot

import (
	"context"
	"math"
	"slices"
	"sort"
	"strconv"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// The size of a heat map, in cells.
const (
	heatColumns = 600
	heatRows    = 160
)

// histogram is the posterior of one state at one time: the probability in each equal bin of a span.
type histogram struct {
	t float64
	span
	mass  []float64
	whole bool // each bin is one value of an integer state
}

// readDensities is readHistograms, with the counting noise of particles smoothed away.
func (f *folder) readDensities(ctx context.Context, window span) ([][]histogram, error) {
	densities, err := f.readHistograms(ctx, window)
	for k, histograms := range densities {
		for i := range histograms {
			if h := &histograms[i]; !h.whole && f.summary.Particles > 0 {
				h.smooth(f.shown[k].period, f.summary.Particles)
			}
		}
	}
	return densities, err
}

// readHistograms returns the histograms of each state shown. The file grows only as the log of a run's length.
func (f *folder) readHistograms(ctx context.Context, window span) ([][]histogram, error) {
	r := f.open(output.DensityFile, window)
	name, lo, hi := r.need("state"), r.need("lo"), r.need("hi")
	bins := make([]int, output.DensityBins)
	for i := range bins {
		bins[i] = r.need("p" + strconv.Itoa(i+1))
	}
	densities := make([][]histogram, len(f.shown))
	for r.next(ctx) {
		k := slices.IndexFunc(f.shown, func(s state) bool { return s.name == r.Text(name) })
		if k < 0 {
			continue
		}
		h := histogram{t: r.t, span: span{r.Number(lo), r.Number(hi)}, mass: r.numbers(nil, bins)}
		if !finite(h.width()) || h.width() < 0 {
			continue
		}
		if f.shown[k].integer && h.width() < output.DensityBins {
			h.gatherWholes()
		}
		densities[k] = append(densities[k], h)
	}
	return densities, r.finish()
}

// gatherWholes gives an integer state one bin for each value, where its bins were finer than that.
func (h *histogram) gatherWholes() {
	first, last := math.Round(h.lo), math.Round(h.hi)
	mass := make([]float64, int(last-first)+1)
	for i, p := range h.mass {
		mass[int(math.Round(h.edge(float64(i)+0.5))-first)] += p
	}
	h.span, h.mass, h.whole = span{first - 0.5, last + 0.5}, mass, true
}

// smooth evens out the counting noise of n particles. Its kernel is half as wide as the normal reference
// rule's, 1.06·sd·n^(-1/5), which would blur modes together. No mass leaves the span.
func (h *histogram) smooth(period float64, n int) {
	bins := len(h.mass)
	closed := period > 0 && h.width() > 0.999*period
	sd := (h.quantile(0.84) - h.quantile(0.16)) / 2 / h.width() * float64(bins)
	if closed {
		sd = min(sd, h.binsAboveHalfPeak()/2)
	}
	width := 0.53 * sd * math.Pow(float64(n), -0.2)
	for pass := 0.0; pass < math.Round(2*width*width); pass++ { // each pass of ¼ ½ ¼ adds a variance of ½
		old := slices.Clone(h.mass)
		for i := range old {
			left, right := max(i-1, 0), min(i+1, bins-1)
			if closed {
				left, right = (i+bins-1)%bins, (i+1)%bins
			}
			h.mass[i] = (old[left] + 2*old[i] + old[right]) / 4
		}
	}
}

func (h *histogram) binsAboveHalfPeak() (count float64) {
	half := slices.Max(h.mass) / 2
	for _, p := range h.mass {
		if p > half {
			count++
		}
	}
	return count
}

// edge returns the position that is the given number of bins from the lower end.
func (h *histogram) edge(bins float64) float64 {
	return h.lo + bins/float64(len(h.mass))*h.width()
}

func (h *histogram) quantile(level float64) float64 {
	for i, p := range h.mass {
		if level < p {
			return h.edge(float64(i) + level/p)
		}
		level -= p
	}
	return h.hi
}

func (h *histogram) mean() float64 {
	var sum, moment float64
	for i, p := range h.mass {
		sum += p
		moment += p * (float64(i) + 0.5)
	}
	return h.edge(moment / sum)
}

// spreadOver adds the histogram's mass to equal cells that cover a span, by their overlap with its bins.
func (h *histogram) spreadOver(cells []float64, over span) {
	scale := float64(len(cells)) / over.width()
	for i, p := range h.mass {
		from, to := (h.edge(float64(i))-over.lo)*scale, (h.edge(float64(i+1))-over.lo)*scale
		to = max(to, from+1e-6)
		for c := max(math.Floor(from), 0); c < min(to, float64(len(cells))); c++ {
			cells[int(c)] += p * (min(to, c+1) - max(from, c)) / (to - from)
		}
	}
}

// z95 is the 95% quantile of the standard normal.
const z95 = 1.6448536269514722

// histogram joins two half normals at the median so that they have the row's 5% and 95% quantiles.
func (q quantiles) histogram() histogram {
	h := histogram{t: q.t, span: span{q.median - 2.2*q.below, q.median + 2.2*q.above}, mass: make([]float64, output.DensityBins)}
	before := 0.0
	for i := range h.mass {
		z := h.edge(float64(i+1)) - q.median
		if z < 0 {
			z *= z95 / q.below
		} else if z > 0 {
			z *= z95 / q.above
		}
		reached := math.Erfc(-z/math.Sqrt2) / 2
		h.mass[i], before = reached-before, reached
	}
	return h
}

// heatGrid lays histograms over a rectangle. A column averages those in its slot of time, or else
// takes the nearest, and is scaled to its own peak.
func heatGrid(histograms []histogram, times, values span, period float64) figure.Grid {
	grid := figure.Grid{X0: times.lo, X1: times.hi, Y0: values.lo, Y1: values.hi}
	at := func(i int) float64 { return histograms[i].t }
	step := times.width() / heatColumns
	for c := range heatColumns {
		start := times.lo + float64(c)*step
		first := nearest(len(histograms), at, start+step/2)
		last := first
		for first > 0 && at(first-1) >= start {
			first--
		}
		for last+1 < len(histograms) && at(last+1) < start+step {
			last++
		}
		column := make([]float64, heatRows)
		for _, h := range histograms[first : last+1] {
			h.spreadOver(column, values)
			if period > 0 {
				h.spreadOver(column, span{values.lo - period, values.hi - period})
				h.spreadOver(column, span{values.lo + period, values.hi + period})
			}
		}
		peak := slices.Max(column)
		for i := range column {
			column[i] /= peak
		}
		grid.Columns = append(grid.Columns, column)
	}
	return grid
}

// nearest returns which of n increasing times is nearest to t.
func nearest(n int, at func(i int) float64, t float64) int {
	return sort.Search(n-1, func(i int) bool { return at(i+1)-t > t-at(i) })
}
