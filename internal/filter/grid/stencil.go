package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// wideVariance is the least variance, in cells², at which a Gaussian's values on
	// the nodes have its moments, to about 1e-4.
	wideVariance = 0.6
	fullReach    = 8.2 // sds at which a Gaussian from the peak of the density is cut off
)

// stencil shares a unit of mass among the cells from first on.
type stencil struct {
	first   int
	weights []float64
	reach   float64 // sds at which a wide Gaussian is cut off
}

// set makes the stencil stand for a Gaussian whose mean and variance are given in cells.
func (s *stencil) set(mean, variance float64) {
	nearest := math.Floor(mean + 0.5)
	switch {
	case variance >= wideVariance:
		s.sample(nearest, mean-nearest, variance)
	case variance < 1e-18 && math.Abs(mean-nearest) < 1e-9:
		s.first, s.weights = int(nearest), append(s.weights[:0], 1)
	default:
		s.match(mean, variance)
	}
}

// sample takes the Gaussian's values at the nodes. Their ratios form a geometric series.
func (s *stencil) sample(nearest, offset, variance float64) {
	half := int(s.reach*math.Sqrt(variance)) + 1
	s.first, s.weights = int(nearest)-half, parallel.Resize(s.weights, 2*half+1)
	decay, up := math.Exp(-1/variance), math.Exp((offset-0.5)/variance)
	down := decay / up
	above, below, total := 1.0, 1.0, 1.0
	s.weights[half] = 1
	for k := 1; k <= half; k++ {
		above, below = above*up, below*down
		up, down = up*decay, down*decay
		s.weights[half+k], s.weights[half-k] = above, below
		total += above + below
	}
	simd.Affine(s.weights, s.weights, 1/total, 0)
}

// match gives six nodes the weights that have the Gaussian's first five moments:
// the expectations of their Lagrange polynomials. Some are negative, which is
// what lets a density move by part of a cell without spreading.
func (s *stencil) match(mean, variance float64) {
	below := math.Floor(mean)
	m1 := mean - below
	m2 := m1*m1 + variance
	m3 := m1*m2 + 2*variance*m1
	m4 := m1*m3 + 3*variance*m2
	m5 := m1*m4 + 4*variance*m3
	s.first, s.weights = int(below)-2, append(s.weights[:0],
		(-6*m1+5*m2+5*m3-5*m4+m5)*(-1.0/120),
		(-12*m1+16*m2-m3-4*m4+m5)*(1.0/24),
		(-12+4*m1+15*m2-5*m3-3*m4+m5)*(-1.0/12),
		(12*m1+8*m2-7*m3-2*m4+m5)*(1.0/12),
		(6*m1+m2-7*m3-m4+m5)*(-1.0/24),
		(4*m1-5*m3+m5)*(1.0/120))
}

// addTo adds the stencil, scaled, to a line of cells along a that are stride apart.
func (s *stencil) addTo(line []float64, a *axis, stride int, scale float64) {
	if stride == 1 && s.first >= 0 && s.first+len(s.weights) <= a.N {
		cells := line[s.first:][:len(s.weights)]
		if len(cells) > 16 {
			simd.AddScaled(cells, cells, scale, s.weights)
			return
		}
		for k, w := range s.weights {
			cells[k] += scale * w
		}
		return
	}
	for k, w := range s.weights {
		if i := a.fold(s.first + k); i >= 0 {
			line[i*stride] += scale * w
		}
	}
}

// blur is a Gaussian in cells. Its lead axis has the variance given; given that
// coordinate, the other has a mean that moves by tilt for each cell, and its own variance.
type blur struct {
	mean, variance [2]float64
	lead           int
	tilt           float64
	reach          float64
}

// newBlur takes the Cholesky factor [[a, 0], [c, b]] of the covariance. It leads
// with the axis that keeps the tilt within ±1, so that a narrow stencil stays local.
func newBlur(mean [2]float64, a, b, c float64) blur {
	switch {
	case c == 0:
		return blur{mean: mean, variance: [2]float64{a * a, b * b}}
	case math.Abs(c) <= a:
		return blur{mean: mean, variance: [2]float64{a * a, b * b}, tilt: c / a}
	}
	total := b*b + c*c
	return blur{mean: mean, variance: [2]float64{a * a * b * b / total, total}, lead: inner, tilt: a * c / total}
}

// sprayer deposits blurs on a lattice.
type sprayer struct {
	lead, follow stencil
	line         []float64
}

// deposit adds amounts[c] of the blur to each of the channels.
func (s *sprayer) deposit(l *lattice, channels [][]float64, amounts []float64, b *blur) {
	lead, follow := b.lead, 1-b.lead
	s.lead.reach, s.follow.reach = b.reach, b.reach
	s.lead.set(b.mean[lead], b.variance[lead])
	if b.tilt == 0 {
		s.follow.set(b.mean[follow], b.variance[follow])
	}
	across, along := l.stride(lead), l.stride(follow)
	for k, w := range s.lead.weights {
		i := s.lead.first + k
		if b.tilt != 0 {
			if offset := float64(i) - b.mean[lead]; b.variance[lead] >= wideVariance { // the corners are beyond reach
				s.follow.reach = math.Sqrt(max(b.reach*b.reach-offset*offset/b.variance[lead], 9))
			}
			s.follow.set(b.mean[follow]+b.tilt*(float64(i)-b.mean[lead]), b.variance[follow])
		}
		if i < 0 || i >= l.Axes[lead].N {
			i = l.Axes[lead].fold(i)
			if i < 0 {
				continue
			}
		}
		for c, channel := range channels {
			s.follow.addTo(channel[i*across:], &l.Axes[follow], along, w*amounts[c])
		}
	}
}

// convolve spreads every node's value along axis k by a Gaussian of the given variance, in cells².
func (s *sprayer) convolve(l *lattice, values []float64, k int, variance float64) {
	s.lead.reach = fullReach
	s.lead.set(0, variance)
	half, a := -s.lead.first, l.Axes[k]
	stride := l.stride(k)
	block := a.N * stride // all of the lattice for the outer axis, a row for the inner
	s.line = parallel.Resize(s.line, block+2*half*stride)
	for start := 0; start < len(values); start += block {
		part := values[start : start+block]
		clear(s.line)
		copy(s.line[half*stride:], part)
		for n := 1; n <= half && (a.Ring || a.WallLo || a.WallHi); n++ {
			for _, i := range [2]int{-n, a.N - 1 + n} {
				if image := a.fold(i); image >= 0 {
					copy(s.line[(half+i)*stride:], part[image*stride:][:stride])
				}
			}
		}
		clear(part)
		for n, w := range s.lead.weights {
			simd.AddScaled(part, part, w, s.line[n*stride:][:block])
		}
	}
}
