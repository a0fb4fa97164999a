package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// Peak is where a climb ended.
type Peak struct {
	Point
	Scales []float64 // along each axis, the step over which the height falls by about ½
	Rough  bool      // the surface was too rough for gradients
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
func (s *Surface) Climb(z []float64, seed uint64, known *Peak) Peak {
	peak := Peak{Point: Point{z, s.Height(z, 0)}, Scales: slices.Repeat([]float64{0.1}, len(z))}
	if peak.Height == impossible || len(z) == 0 {
		return peak
	}
	arrived := func(p Point) bool { return known != nil && known.near(p) }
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
	if arrived(peak.Point) {
		return *known
	}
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

// ascent is the surface as gonum's minimisers see it: turned over, in the coordinates u of some directions.
type ascent struct {
	*Surface
	origin     []float64
	directions [][]float64
	step       float64 // of a difference
	central    bool
	rough      bool      // enough so to stall a line search
	current    []float64 // where the last gradient was taken
	arrived    func(Point) bool
	smallest   float64 // the shortest move worth a run
}

// quasiNewton climbs by BFGS within the span of the directions, and reports whether it reached level ground: a slope
// under the threshold, or as near to that as the roughness allows.
func (s *Surface) quasiNewton(from Point, directions [][]float64, roughness, threshold float64, arrived func(Point) bool) (top Point, level bool) {
	roughness = min(roughness, 1)
	a := &ascent{Surface: s, origin: from.Z, directions: directions, step: 2 * math.Sqrt(roughness), current: from.Z, arrived: arrived}
	threshold = max(2*a.step, threshold)
	if roughness > 1e-3 {
		a.central, a.step = true, radius(roughness)/2
		threshold = 2 * roughness / a.step
	}
	if s.Random {
		threshold = max(threshold, 0.03)
	}
	a.smallest, a.rough = threshold/10, s.Random || s.Adaptive
	settings := &optimize.Settings{GradientThreshold: threshold, MajorIterations: 40 + 5*len(directions), Converger: a}
	method := &optimize.BFGS{Linesearcher: &optimize.Backtracking{ContractionFactor: 0.3, MinimumStepSize: 1e-10}}
	// A failed line search still leaves the best point so far.
	result, _ := optimize.Minimize(optimize.Problem{Func: a.depth, Grad: a.gradient}, make([]float64, len(directions)), settings, method)
	if result == nil || !(-result.F >= from.Height) {
		return from, false
	}
	return Point{combine(from.Z, result.X, directions), -result.F}, result.Status == optimize.GradientThreshold
}

// depth refuses a long step along a bounded axis, beyond which there may be a plateau with no way back.
// It refuses a very short one too, which ends a line search that has only roughness left to find.
func (a *ascent) depth(u []float64) float64 {
	z := combine(a.origin, u, a.directions)
	short := !slices.Equal(z, a.current)
	for k, axis := range a.Axes {
		step := math.Abs(z[k] - a.current[k])
		if !(step <= 1.5*axis.longestStep()) {
			return math.Inf(1)
		}
		short = short && !slices.ContainsFunc(a.directions, func(d []float64) bool { return step > a.smallest*math.Abs(d[k]) && d[k] != 0 })
	}
	if short && a.rough {
		return math.Inf(1)
	}
	return -a.Height(z, 0)
}

// gradient takes a difference on one side where the other fails, and is 0 where both do.
func (a *ascent) gradient(dst, u []float64) {
	a.current = combine(a.origin, u, a.directions)
	centre := a.Height(a.current, 0)
	a.Each(len(dst), func(k int) {
		ahead, behind := a.Height(moved(a.current, a.step, a.directions[k]), 0), impossible
		if a.central || ahead == impossible {
			behind = a.Height(moved(a.current, -a.step, a.directions[k]), 0)
		}
		switch {
		case ahead > impossible && behind > impossible:
			dst[k] = (behind - ahead) / (2 * a.step)
		case ahead > impossible:
			dst[k] = (centre - ahead) / a.step
		case behind > impossible:
			dst[k] = (behind - centre) / a.step
		default:
			dst[k] = 0
		}
	})
}

func (*ascent) Init(int) {}

func (a *ascent) Converged(at *optimize.Location) optimize.Status {
	if a.arrived != nil && a.arrived(Point{combine(a.origin, at.X, a.directions), -at.F}) {
		return optimize.FunctionThreshold
	}
	return optimize.NotTerminated
}
