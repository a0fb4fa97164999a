package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Peak is where a climb ended.
type Peak struct {
	Point
	Scales    []float64 // along each axis, the step over which the height falls by about ½
	Rough     bool      // the surface was too rough for gradients
	Abandoned bool      // the climb was long, and still far below a known peak

	steps int
}

// Frame holds a direction along each axis, whose length is its scale.
func (p Peak) Frame() [][]float64 { return upright(p.Scales) }

const (
	mostRounds = 30
	// Roughest is the roughness above which a gradient near the top is mostly noise.
	Roughest = 0.05
)

// Climb goes from z to the neighbourhood of a maximum: by a quasi-Newton method where the surface is smooth enough,
// and by an evolution strategy where it is not. It stops early, and returns known, if it comes near that.
// It also gives up if it takes much longer than the climb to that did.
func (s *Surface) Climb(z []float64, seed uint64, known *Peak) Peak {
	peak := Peak{Point: Point{z, s.Height(z, 0)}, Scales: slices.Repeat([]float64{0.1}, len(z))}
	if peak.Height == impossible || len(z) == 0 {
		return peak
	}
	steps := 0
	hopeless := func(p Point) bool { return known != nil && steps > 2*known.steps+10 && p.Height < known.Height-20 }
	arrived := func(p Point) bool {
		steps++
		return known != nil && known.near(p) || hopeless(p)
	}
	roughness, level, stalled := s.roughness(z, upright(peak.Scales)), false, false
	for round := range mostRounds {
		scales, best := s.probe(peak, roughness)
		alike := floats.EqualFunc(scales, peak.Scales, func(a, b float64) bool { return a < 3*b && b < 3*a })
		peak.Scales = scales
		if round > 0 || !s.Random {
			roughness = s.roughness(peak.Z, upright(scales))
		}
		rise := best.Height - peak.Height
		stepped := level && rise > 0.1+4*roughness // level underfoot, yet higher nearby: a staircase
		if s.Random && roughness > max(Roughest, 0.02*rise) || stepped {
			peak = s.evolve(peak, seed, arrived)
			break
		}
		from := peak.Height
		if level {
			peak.Point = s.leavePlateaus(peak, roughness)
			if level = peak.Height < from+0.01+roughness; level && (alike || stalled) {
				break
			}
		}
		peak.Point, level = s.quasiNewton(peak.Point, upright(scales), roughness, 2e-3, arrived)
		stalled = peak.Height-from < negligible(roughness)
		level = level || stalled
		if arrived(peak.Point) {
			break
		}
	}
	if known != nil && known.near(peak.Point) {
		return *known
	}
	peak.steps, peak.Abandoned = steps, hopeless(peak.Point)
	return peak
}

// negligible is a rise that is not worth climbing for.
func negligible(roughness float64) float64 { return 1e-3 + 2*min(roughness, 1) }

// near reports whether q is on the peak's upper slopes.
func (p *Peak) near(q Point) bool {
	squares := 0.0
	for k, scale := range p.Scales {
		squares += math.Pow((q.Z[k]-p.Z[k])/scale, 2)
	}
	return squares < 2*float64(len(p.Z)) && q.Height < p.Height+0.5 && q.Height > p.Height-1-float64(len(p.Z))
}

// probe finds, for each axis, a step whose second difference is about 1, or else stands clear of the roughness.
// It returns the highest point that it saw too.
func (s *Surface) probe(from Peak, roughness float64) (scales []float64, best Point) {
	wanted := min(max(1, 5*roughness), 10)
	scales = slices.Clone(from.Scales)
	highest := slices.Repeat([]Point{from.Point}, len(scales))
	s.Each(len(scales), func(k int) {
		for range 12 {
			direction := make([]float64, len(scales))
			direction[k] = scales[k]
			ahead, behind := s.straddle(from.Z, 1, [][]float64{direction}, 0)
			for sign, h := range []float64{behind[0], ahead[0]} {
				if h > highest[k].Height {
					highest[k] = Point{moved(from.Z, float64(2*sign-1), direction), h}
				}
			}
			bend := math.Abs(ahead[0] + behind[0] - 2*from.Height)
			if higher := max(ahead[0], behind[0]); math.IsInf(bend, 0) && math.Abs(higher-from.Height) < 4*wanted {
				break // runs fail on one side, and the step suits the other
			}
			factor := min(max(math.Sqrt(wanted/bend), 0.1), 10)
			step, longest := scales[k], s.Axes[k].longestStep()
			scales[k] = min(step*factor, longest)
			if 0.5 < scales[k]/step && scales[k]/step < 2 {
				break
			}
		}
	})
	floats.Scale(1/math.Sqrt(wanted), scales)
	return scales, slices.MaxFunc(highest, byHeight)
}

func byHeight(a, b Point) int { return cmp.Compare(a.Height, b.Height) }
