package compare

import (
	"math"

	"example.com/fpf/internal/filter/analytic"
)

const quantileCount = 100

// levels are the middles of equal parts of (0, 1).
var levels = func() (levels [quantileCount]float64) {
	for k := range levels {
		levels[k] = (float64(k) + 0.5) / quantileCount
	}
	return levels
}()

// marginal stands for one state's posterior by equally likely points, in order along the line or round the circle.
type marginal struct {
	quantiles [quantileCount]float64
	sd        float64
}

func (m *marginal) hasSpread() bool { return m.sd > 1e-9*math.Abs(m.quantiles[0]) }

// shifted is the mean distance between each point of m and the one of other that is shift places on.
func (m *marginal) shifted(other *marginal, shift int, period float64) float64 {
	sum := 0.0
	for k, x := range m.quantiles {
		sum += math.Abs(analytic.Wrap(x-other.quantiles[(k+shift)%quantileCount], period))
	}
	return sum / quantileCount
}

// distance is Wasserstein-1. The cheapest transport keeps the points' order; on a circle it may start from any of them.
func (m *marginal) distance(other *marginal, period float64) float64 {
	least := m.shifted(other, 0, period)
	for shift := 1; period > 0 && shift < quantileCount; shift++ {
		least = min(least, m.shifted(other, shift, period))
	}
	return least
}

// crps is E|X − y| − ½E|X − X′|, with distances along the circle for an angle.
func (m *marginal) crps(y, period float64) float64 {
	var miss, spread float64
	for k, x := range m.quantiles {
		miss += math.Abs(analytic.Wrap(x-y, period))
		if period > 0 {
			spread += m.shifted(m, k, period) / 2
		} else {
			spread += (2*levels[k] - 1) * (x - y)
		}
	}
	return (miss - spread) / quantileCount
}

// within reports whether y lies from lo to hi; on a circle, going upward from lo.
func within(y, lo, hi, period float64) bool {
	if period == 0 {
		return lo <= y && y <= hi
	}
	above := func(x float64) float64 { return x - lo - period*math.Floor((x-lo)/period) }
	return above(y) <= above(hi)
}
