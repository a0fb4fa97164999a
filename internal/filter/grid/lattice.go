package grid

import "math"

// A lattice always has two axes. A model with one state leaves the outer one a
// single point, so that the state's cells are adjacent in memory.
const (
	outer = 0
	inner = 1
)

// limits are the bounds or the period of the state on an axis.
type limits struct {
	Lo, Hi, Period float64
}

var unlimited = limits{Lo: math.Inf(-1), Hi: math.Inf(1)}

// reflect mirrors x at the bounds, and reports whether that reversed its direction.
func (l limits) reflect(x float64) (inside float64, flipped bool) {
	switch {
	case x >= l.Lo && x <= l.Hi:
		return x, false
	case math.IsInf(l.Hi, 1):
		return 2*l.Lo - x, true
	case math.IsInf(l.Lo, -1):
		return 2*l.Hi - x, true
	}
	offset := math.Remainder(x-l.Lo, 2*(l.Hi-l.Lo))
	return l.Lo + math.Abs(offset), offset < 0
}

// interval is a range of one coordinate.
type interval struct{ lo, hi float64 }

var nowhere = interval{math.Inf(1), math.Inf(-1)}

func (s *interval) include(lo, hi float64) {
	if lo < s.lo {
		s.lo = lo
	}
	if hi > s.hi {
		s.hi = hi
	}
}

func (s interval) width() float64     { return s.hi - s.lo }
func (s interval) middle() float64    { return s.lo + s.width()/2 }
func (s interval) magnitude() float64 { return max(math.Abs(s.lo), math.Abs(s.hi)) }

// axis is a row of N equal cells with a node at the centre of each. With a Step
// of 0 it is the single point Lo.
type axis struct {
	Lo, Step       float64
	N              int
	WallLo, WallHi bool // that end lies on a bound
	Ring           bool // the cells make up a whole period
}

func point(x float64) axis { return axis{Lo: x, N: 1} }

func (a axis) node(i int) float64 { return a.Lo + (float64(i)+0.5)*a.Step }
func (a axis) span() interval     { return interval{a.Lo, a.Lo + float64(a.N)*a.Step} }

// perUnit is the number of cells in a unit of the coordinate.
func (a axis) perUnit() float64 {
	if a.Step == 0 {
		return 0
	}
	return 1 / a.Step
}

// index is the position of x, counted in cells from the first node.
func (a axis) index(x float64) float64 {
	if a.Step == 0 {
		return 0
	}
	return (x-a.Lo)/a.Step - 0.5
}

// fold gives the cell that stands for cell i of the endless axis, or −1 if none does.
func (a axis) fold(i int) int {
	switch {
	case i >= 0 && i < a.N:
		return i
	case a.Ring:
		return (i%a.N + a.N) % a.N
	case a.WallLo && a.WallHi:
		i = (i%(2*a.N) + 2*a.N) % (2 * a.N)
		return min(i, 2*a.N-1-i)
	case a.WallLo && i < 0 && i >= -a.N:
		return -1 - i
	case a.WallHi && i >= a.N && i < 2*a.N:
		return 2*a.N - 1 - i
	}
	return -1
}

// finest is the least spacing at which nodes within s stay well apart as floats.
func finest(s interval) float64 { return max(1e-14*s.magnitude(), 1e-150) }

// cover returns an axis with cells of about step that fill s, as far as the limits allow.
func (l limits) cover(s interval, step float64) axis {
	if step == 0 {
		return point(s.middle())
	}
	ring := l.Period > 0 && s.width() > 0.9*l.Period
	if ring {
		s = interval{s.middle() - l.Period/2, s.middle() + l.Period/2}
	}
	s = interval{max(s.lo, l.Lo), min(s.hi, l.Hi)}
	if !(s.width() > 0) {
		return point(min(s.lo, l.Hi))
	}
	n := min(max(1, math.Round(s.width()/max(step, finest(s)))), 1<<30)
	near := 1e-6 * s.width() / n
	return axis{Lo: s.lo, Step: s.width() / n, N: int(n), Ring: ring, WallLo: s.lo-l.Lo <= near, WallHi: l.Hi-s.hi <= near}
}

// coverFrom is cover with the spacing kept exactly, and a cell's edge at anchor
// unless a bound needs one elsewhere.
func (l limits) coverFrom(anchor float64, s interval, step float64) axis {
	if step == 0 {
		return point(s.middle())
	}
	if s.lo-step < l.Lo {
		anchor = l.Lo
	} else if s.hi+step > l.Hi {
		anchor = l.Hi
	}
	return l.cover(interval{
		anchor + math.Floor((s.lo-anchor)/step)*step,
		anchor + math.Ceil((s.hi-anchor)/step)*step,
	}, step)
}

// lattice places node (i, j) at x₁ = a and x₂ = b + Slope·a, where a and b are
// the nodes of its axes. The slope lets it lie along a thin diagonal ridge.
type lattice struct {
	Axes  [2]axis
	Slope float64
}

func (l lattice) size() int { return l.Axes[outer].N * l.Axes[inner].N }

// stride is the distance in memory between neighbours along an axis.
func (l lattice) stride(k int) int {
	if k == outer {
		return l.Axes[inner].N
	}
	return 1
}

// cellSize is a cell's length or area.
func (l lattice) cellSize() float64 {
	size := 1.0
	for _, a := range l.Axes {
		if a.Step > 0 {
			size *= a.Step
		}
	}
	return size
}

// resembles reports whether moving to the other lattice would gain little.
func (l lattice) resembles(other lattice) bool {
	for k, a := range l.Axes {
		if step := other.Axes[k].Step; step < 0.7*a.Step || step > 1.5*a.Step {
			return false
		}
	}
	return l.Slope == other.Slope
}

// moments are the mean and covariance of a pair of coordinates.
type moments struct {
	mean, variance [2]float64
	covariance     float64
}

// squaredCorrelation is 0 if either coordinate is constant.
func (m moments) squaredCorrelation() float64 {
	if m.variance[outer] <= 0 || m.variance[inner] <= 0 {
		return 0
	}
	return m.covariance / m.variance[outer] * m.covariance / m.variance[inner]
}

// momentsOf takes the moments of weighted points.
func momentsOf(x [2][]float64, weights []float64) moments {
	var m moments
	var origin, sum [2]float64
	total := 0.0
	for n, w := range weights {
		if w > 0 {
			if total == 0 {
				origin = [2]float64{x[outer][n], x[inner][n]}
			}
			total += w
			sum[outer] += w * (x[outer][n] - origin[outer])
			sum[inner] += w * (x[inner][n] - origin[inner])
		}
	}
	m.mean = [2]float64{origin[outer] + sum[outer]/total, origin[inner] + sum[inner]/total}
	var aa, ab, bb float64
	for n, w := range weights {
		if w > 0 {
			a, b := x[outer][n]-m.mean[outer], x[inner][n]-m.mean[inner]
			aa, ab, bb = aa+w*a*a, ab+w*a*b, bb+w*b*b
		}
	}
	m.variance, m.covariance = [2]float64{aa / total, bb / total}, ab/total
	return m
}

// betterSlope returns the slope for mass that has the moments m in coordinates
// of the given slope. It keeps that slope while it serves, and prefers 0.
func betterSlope(slope float64, m moments) float64 {
	upright := m
	upright.covariance += slope * m.variance[outer]
	upright.variance[inner] += slope * (m.covariance + upright.covariance)
	switch r2 := upright.squaredCorrelation(); {
	case r2 < 0.75, r2 < 0.9 && slope == 0:
		return 0
	case m.squaredCorrelation() < 0.5:
		return slope
	}
	return slope + m.covariance/m.variance[outer]
}
