package plot

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// mixtureHistogram bins an equal mixture of normals of sd 0.25.
func mixtureHistogram(t float64, over span, means ...float64) histogram {
	h := histogram{t: t, span: over, mass: make([]float64, 64)}
	for i := range h.mass {
		for _, mean := range means {
			n := distuv.Normal{Mu: mean, Sigma: 0.25}
			h.mass[i] += (n.CDF(h.edge(float64(i+1))) - n.CDF(h.edge(float64(i)))) / float64(len(means))
		}
	}
	return h
}

func TestTwoModesShowAsTwo(t *testing.T) {
	histograms := []histogram{mixtureHistogram(0, span{-2, 2.5}, -1, 1), mixtureHistogram(1, span{0, 2}, 1)}
	for i := range histograms {
		histograms[i].smooth(0, 200)
	}
	values := span{-4, 4}
	grid := heatGrid(histograms, span{0, 1}, values, 0)
	level := func(column int, x float64) float64 {
		return grid.Columns[column][int((x-values.lo)/values.width()*heatRows)]
	}
	if left, middle, right := level(0, -1), level(0, 0), level(0, 1); left < 0.9 || right < 0.9 || middle > 0.05 {
		t.Errorf("at first, the levels at -1, 0 and 1 are %v, %v and %v", left, middle, right)
	}
	if left, right := level(heatColumns-1, -1), level(heatColumns-1, 1); left != 0 || right < 0.9 {
		t.Errorf("at last, the levels at -1 and 1 are %v and %v", left, right)
	}
}

func TestAPointMassIsDrawn(t *testing.T) {
	point := quantiles{median: 0.26}.histogram()
	column := heatGrid([]histogram{point}, span{0, 1}, span{0, 1}, 0).Columns[0]
	if got, want := slices.Index(column, 1), 41; got != want {
		t.Errorf("it is in cell %d, want %d", got, want)
	}
}

func TestFittedDensityHasTheGivenQuantiles(t *testing.T) {
	h := quantiles{median: 10, below: 1, above: 3}.histogram()
	for level, want := range map[float64]float64{0.05: 9, 0.5: 10, 0.95: 13} {
		if got := h.quantile(level); math.Abs(got-want) > 0.03 {
			t.Errorf("quantile %v is %v, want %v", level, got, want)
		}
	}
}

func TestViewIgnoresOnlyWhatWouldSquashTheRest(t *testing.T) {
	if v := view(span{0, 1}, 0, []float64{-0.5, 1000}); v.lo > -0.5 || v.hi < 1 || v.hi > 3 {
		t.Errorf("with an outlier, the view is %v", v)
	}
	if v := view(span{170, 190}, 360); v != (span{-180, 180}) {
		t.Errorf("over the seam, the view is %v", v)
	}
}
