package plot

import (
	"math"
	"testing"
)

func TestAnglesAreNotJoinedAcrossTheSeam(t *testing.T) {
	for _, rows := range []int{200, 50_000} {
		angle := func(t float64) float64 { return 170 + 900*math.Sin(3*t) }
		c := newCurve(state{period: 360})
		for i := range rows {
			at := float64(i) / float64(rows)
			c.add(at, wrap(angle(at), 360))
		}
		times, y := c.line()
		visible := map[float64]bool{}
		for i := range y {
			if i > 0 && math.Abs(y[i]-y[i-1]) > 20 {
				t.Fatalf("%d rows: a line runs from %v to %v", rows, y[i-1], y[i])
			}
			if math.Abs(wrap(y[i]-angle(times[i]), 360)) > 1e-6 {
				t.Fatalf("%d rows: %v is drawn at %v", rows, angle(times[i]), y[i])
			}
			if math.Abs(y[i]) <= 180 {
				visible[times[i]] = true
			}
		}
		if thinned, _ := c.trace.line(); len(visible) != len(thinned) {
			t.Errorf("%d rows: %d of %d points are inside the panel", rows, len(visible), len(thinned))
		}
	}
}

func TestABandOverTheSeamShowsOnBothSides(t *testing.T) {
	below, above := arc(160, 175, -170, 360)
	_, lo, hi := fold([]float64{0, 1}, []float64{175 - below, 175 - below}, []float64{175 + above, 175 + above}, 360)
	if len(lo) != 5 || lo[0] != 160 || hi[0] != 190 || !math.IsNaN(lo[2]) || lo[3] != -200 || hi[3] != -170 {
		t.Errorf("the band runs from %v to %v", lo, hi)
	}
}
