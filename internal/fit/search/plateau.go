package search

import "math"

// A likelihood often levels out as a param goes to a bound or to infinity. Far out on such a plateau there is no slope
// to climb by, a formula may have lost its digits, and a signal may be too stiff to step.

// levelWithin is the change of height that counts as none, on a plateau that runs along an axis in the direction of
// sign. It is smaller towards a bound, which should be reached, than towards infinity, which cannot be.
func levelWithin(a Axis, sign float64) float64 {
	if math.IsInf(a.End(sign), 0) {
		return 5e-3
	}
	return 1e-4
}

// open reports whether the height does not fall, or runs fail, on one side of a peak along an axis.
func (s *Surface) open(peak Peak, axis int) bool {
	ahead, behind := s.straddle(peak.Z, 1, peak.Frame()[axis:axis+1], 0)
	return max(ahead[0], behind[0]) > s.Height(peak.Z, 0)-0.02 || min(ahead[0], behind[0]) == impossible
}

// leavePlateaus brings each axis that is on a plateau to its rim, or to higher ground beyond that.
func (s *Surface) leavePlateaus(peak Peak, roughness float64) Point {
	for axis := range s.Axes {
		if s.open(peak, axis) {
			peak.Point = s.rim(peak, axis, 3*roughness)
		}
	}
	return peak.Point
}

// rim goes out by ever longer steps until the height changes on one side, and then halves its way back.
func (s *Surface) rim(peak Peak, axis int, noise float64) Point {
	direction := peak.Frame()[axis]
	at := func(length float64) Point {
		z := moved(peak.Z, length, direction)
		return Point{z, s.Height(z, 0)}
	}
	changed := func(q Point, length float64) bool {
		return math.Abs(q.Height-peak.Height) > noise+levelWithin(s.Axes[axis], -length)
	}
	for lengths := []float64{-1, 1}; len(lengths) > 0 && math.Abs(lengths[0]) <= 64; lengths = lengths[1:] {
		outer := at(lengths[0])
		if outer.Height == impossible {
			continue
		}
		if !changed(outer, lengths[0]) {
			lengths = append(lengths, 2*lengths[0])
			continue
		}
		inner, near, far := peak.Point, 0.0, lengths[0]
		for halvings := 0; halvings < 7 && outer.Height < peak.Height; halvings++ {
			if middle := at((near + far) / 2); changed(middle, far) {
				outer, far = middle, (near+far)/2
			} else {
				inner, near = middle, (near+far)/2
			}
		}
		if outer.Height > peak.Height {
			return outer
		}
		return inner
	}
	return peak.Point
}
