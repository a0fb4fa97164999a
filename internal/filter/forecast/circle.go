package forecast

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
)

const (
	// tailReach is how many sds from its centre a part of an angle's distribution is followed round the circle.
	tailReach = 7
	// mostTurns limits that. Parts that spread over more turns than this are taken to cover the circle evenly.
	mostTurns = 400
)

// circle winds a distribution on the line round a period. Each turn adds what lies between the cut and y:
// F(y) = Σₖ G(y + kP) − G(cut + kP), where the cut is opposite the mean.
type circle struct {
	first, last   float64 // the turns k
	before, total float64 // Σₖ G(cut + kP), and the probability that the turns hold
}

// findCircularMoments finds the circular mean, and the root-mean-square distance from it.
func (m *mixture) findCircularMoments() {
	var cos, sin, variance float64
	for k, mean := range m.means {
		const toRadians = 2 * math.Pi
		s, c := math.Sincos(toRadians * mean / m.Period)
		length := m.weights[k] * max(math.Exp(-m.variances[k]*toRadians*toRadians/(2*m.Period*m.Period)), 1e-100)
		cos, sin = cos+length*c, sin+length*s
	}
	m.mean = math.Atan2(sin, cos) * m.Period / (2 * math.Pi)
	m.wind()
	for k, mean := range m.means {
		offset := cloud.Wrap(mean-m.mean, m.Period)
		variance += m.weights[k] * (offset*offset + m.variances[k])
	}
	if variance > m.Period*m.Period/64 { // enough reaches the cut to matter
		variance = m.squaredArc()
	}
	m.sd = math.Sqrt(variance)
}

// squaredArc is E d² = ∫ 2d·P(distance > d) dd, by the midpoint rule.
func (m *mixture) squaredArc() (sum float64) {
	const pieces = 16
	step := m.Period / 2 / pieces
	for k := range pieces {
		d := (float64(k) + 0.5) * step
		below, _ := m.circularCDF(m.mean - d)
		_, upTo := m.circularCDF(m.mean + d)
		sum += 2 * d * (below + 1 - upTo) * step
	}
	return sum
}

// wind finds the turns that hold the parts.
func (m *mixture) wind() {
	lo, hi := simd.MinMax(m.means)
	_, widest := simd.MinMax(m.variances)
	reach, cut := tailReach*math.Sqrt(widest), m.mean-m.Period/2
	c := circle{first: math.Floor((lo - reach - cut) / m.Period), last: math.Floor((hi + reach - cut) / m.Period)}
	if !(c.last-c.first < mostTurns && math.Abs(c.first) < 1e15) {
		m.circle = circle{}
		return
	}
	for k := c.first; k <= c.last+1; k++ {
		less, _ := m.linearCDF(cut + k*m.Period)
		switch k {
		case c.first:
			c.before, c.total = less, -less
		case c.last + 1:
			c.total += less
		default:
			c.before += less
		}
	}
	m.circle = c
}

func (m *mixture) circularCDF(y float64) (less, upTo float64) {
	c, offset := m.circle, cloud.Wrap(y-m.mean, m.Period)
	if c.total == 0 {
		return 0.5 + offset/m.Period, 0.5 + offset/m.Period
	}
	for k := c.first; k <= c.last; k++ {
		a, b := m.linearCDF(m.mean + offset + k*m.Period)
		less, upTo = less+a, upTo+b
	}
	return min(max((less-c.before)/c.total, 0), 1), min(max((upTo-c.before)/c.total, 0), 1)
}
