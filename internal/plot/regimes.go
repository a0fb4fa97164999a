package plot

import (
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/plot/figure"
)

// mostRegimes is the most values of an integer state that are drawn as probabilities, and not as a number.
const mostRegimes = 6

// regimes returns the least value of an integer state that has few, and how many it has. That is 0 for any other state.
func (k *track) regimes() (first float64, count int) {
	if !k.integer {
		return 0, 0
	}
	_, lo := k.lower.line()
	_, hi := k.upper.line()
	_, mean := k.mean.line()
	_, truth := k.truth.line()
	values := reach(lo, hi, mean, truth)
	first, last := math.Floor(values.lo+1e-9), math.Ceil(values.hi-1e-9)
	if len(mean) == 0 || !(last > first && last-first < mostRegimes) {
		return 0, 0
	}
	return first, int(last-first) + 1
}

var probabilityAxis = span{-0.03, 1.03}

// drawSwitch draws a state of two values as the probability of the higher, which its mean gives on every row.
func (k *track) drawSwitch(p *figure.Panel, first float64) {
	p.Y = probabilityAxis.axis("P(" + k.name + " = " + timeText(first+1) + ")")
	style := figure.Style{Label: "probability", Color: estimateColor}
	t, chance := k.mean.line()
	simd.Affine(chance, chance, 1, -first)
	p.Band(t, make([]float64, len(t)), chance, style)
	if when, truth := k.truth.line(); len(when) > 0 {
		simd.Affine(truth, truth, 1, -first)
		p.Line(when, truth, lineStyle("truth", truthColor, truth))
	}
	p.Line(t, chance, lineStyle(style.Label, estimateColor, chance))
}

// drawRegimes stacks the probabilities of a state's values.
func (k *track) drawRegimes(p *figure.Panel, histograms []histogram, first float64, count int) {
	p.Y = span{0, 1}.axis("probability")
	t, below := make([]float64, len(histograms)), make([]float64, len(histograms))
	for value := range count {
		above := make([]float64, len(histograms))
		for i, g := range histograms {
			t[i] = g.t
			for bin, mass := range g.mass {
				if value == count-1 || g.edge(float64(bin)+0.5) < first+float64(value)+0.5 {
					above[i] += mass
				}
			}
		}
		p.Fill(t, below, above, figure.Style{Label: k.name + " = " + timeText(first+float64(value)), Color: figure.Fade(figure.Color(value), 0.6)})
		below = above
	}
}
