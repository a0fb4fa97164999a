package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// profiler follows ridges away from a top. On a random surface it finds a ridge with one seed and measures it with
// others, since the highest of some noisy heights is too high.
type profiler struct {
	*Surface
	guide     *Surface
	top       *Top
	roughness float64   // of the guide
	heights   []float64 // at the top, with each of the measuring seeds
	paired    bool      // a seed's error changes little from the top to an interval's end
}

const (
	firstMeasuringSeed = 1 << 32
	mostMeasuringSeeds = 16
	wantedPrecision    = 0.1 // of a height near an interval's end, which it moves by a twentieth of a standard error
)

func newProfiler(s, guide *Surface, top *Top) *profiler {
	p := &profiler{Surface: s, guide: guide, top: top, roughness: min(guide.roughness(top.Z, top.Frame), 4), heights: make([]float64, 1)}
	if s.Random {
		p.heights, p.paired = make([]float64, mostMeasuringSeeds), p.roughness < Roughest
	}
	s.Each(len(p.heights), func(k int) { p.heights[k] = s.Height(top.Z, firstMeasuringSeed+uint64(k)) })
	p.paired = p.paired && !slices.Contains(p.heights, impossible)
	return p
}

// Smooth reports whether the surface at one seed is smooth enough about a top for its ridges to be found precisely.
func (s *Surface) Smooth(top *Top) bool { return s.roughness(top.Z, top.Frame) < Roughest }

// precision is the error to expect of a height.
func (p *profiler) precision() float64 {
	if !p.Random {
		return 0
	}
	return min(p.roughness, wantedPrecision)
}

// logMean is the logarithm of the mean of the likelihoods, which is what a particle filter estimates without bias.
func logMean(heights []float64) float64 {
	return floats.LogSumExp(heights) - math.Log(float64(len(heights)))
}

// measure returns the height at z, counted from the top's. It takes seeds until that is precise, or is clearly to one
// side of the height at which an interval ends.
func (p *profiler) measure(z []float64) (height float64) {
	var heights, gaps []float64
	for k, atTop := range p.heights {
		heights = append(heights, p.Height(z, firstMeasuringSeed+uint64(k)))
		height, gaps = logMean(heights)-logMean(p.heights), append(gaps, heights[k])

		if p.paired {
			height, gaps[k] = logMean(heights)-logMean(p.heights[:k+1]), heights[k]-atTop
		}
		if k < 2 {
			continue
		}
		if sd := max(stat.StdDev(gaps, nil), p.roughness); height == impossible || sd/math.Sqrt(float64(k+1)) < max(wantedPrecision, math.Abs(height+fall95)/5) {
			break
		}
	}
	return height
}

// along is how the others follow a unit step of one axis, by the top's quadratic.
func (p *profiler) along(axis int) []float64 {
	heading := combine(make([]float64, len(p.top.Z)), p.loadings(axis), p.top.Frame)
	floats.Scale(1/heading[axis], heading)
	return heading
}

func (p *profiler) loadings(axis int) []float64 {
	loadings := make([]float64, len(p.top.Frame))
	for k, d := range p.top.Frame {
		loadings[k] = d[axis]
	}
	return loadings
}

// across is a frame for the directions that leave one axis as it is: a Householder reflection turns the loadings
// onto the last direction, which is dropped.
func (p *profiler) across(axis int) (directions [][]float64) {
	v := p.loadings(axis)
	last := len(v) - 1
	v[last] += math.Copysign(floats.Norm(v, 2), v[last])
	mirror := combine(make([]float64, len(v)), v, p.top.Frame)
	for k, d := range p.top.Frame[:last] {
		d = moved(d, -2*v[k]/floats.Dot(v, v), mirror)
		d[axis] = 0
		directions = append(directions, d)
	}
	return directions
}

// crest climbs from z with one axis held. Its height is counted from the top's.
func (p *profiler) crest(z []float64, axis int) Point {
	switch directions := p.across(axis); {
	case len(directions) == 0:
	case p.Random:
		z = p.noisyCrest(z, directions)
	default:
		z = p.guide.ascend(Point{z, p.guide.Height(z, 0)}, directions, p.roughness).Z
	}
	height := p.measure(z)
	if far := p.top.distance(z) > 5; !p.Random && (height > 0.01 || far) && p.Surface.roughness(z, p.top.Frame) > 0.003+10*p.roughness {
		height = impossible // the formulas have lost their digits here
	}
	return Point{z, height}
}

// ascend climbs a smooth surface within the span of some directions, each about a standard error long.
func (s *Surface) ascend(at Point, directions [][]float64, roughness float64) Point {
	levelEnough := 0.008
	if s.Hasty {
		levelEnough = 0.1
	}
	for level, tries := at.Height == impossible, 0; !level && tries < 3; tries++ {
		at, level = s.quasiNewton(at, directions, roughness, levelEnough, nil)
	}
	return at
}

// noisyCrest takes Newton steps with each direction's own curvature, until the rise that is left is small.
func (p *profiler) noisyCrest(z []float64, directions [][]float64) []float64 {
	r := max(radius(p.roughness), 0.3)
	noise := p.roughness * p.roughness / (4 * r * r) // what roughness alone adds to the rise along one direction
	best := Point{z, impossible}
	for range 6 {
		centre := p.guide.Height(z, 0)
		if centre == impossible || centre < best.Height-2*p.roughness {
			z = moved(z, 0.6, moved(best.Z, -1, z))
			continue
		}
		ahead, behind := p.guide.straddle(z, r, directions, 0)
		step, rise := make([]float64, len(directions)), 0.0
		for k := range step {
			if slope := (ahead[k] - behind[k]) / (2 * r); !math.IsNaN(slope * 0) {
				bend := max((2*centre-ahead[k]-behind[k])/(r*r), min(0.2+4*p.roughness, 0.7))
				step[k] = clamp(slope/bend, longestNewton)
				rise += slope*step[k] - bend*step[k]*step[k]/2 - noise
			}
		}
		best, z = Point{z, centre}, combine(z, step, directions)
		if rise < 0.1+p.roughness/2 {
			return z
		}
	}
	return best.Z
}
