package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Z95 is the signed root, √(2·fall), at the ends of a 95% interval.
const Z95 = 1.959963984540054

// Side is half of a profile: the greatest height that the other params can reach, as one moves away from the top.
type Side struct {
	Points []Point // outwards from the top, with heights counted from its
	Edge   float64 // the z at which the profile leaves the 95% interval; ±∞ if it never does
	Half   float64 // likewise where it has fallen by ½
	Level  bool    // it does not fall at all, for a standard error or more
}

// Profile is the two sides of one axis, the lower first.
type Profile [2]Side

// StandardError is in z. It comes from the curvature at the top, unless that did not settle, or was measured on a
// random surface and the profile contradicts it. Both happen on a bent ridge, where the curvature changes quickly.
func (p Profile) StandardError(top *Top, axis int) float64 {
	width := 2 / (1/(top.Z[axis]-p[0].Half) + 1/(p[1].Half-top.Z[axis])) // a harmonic mean, since one side may level out
	contradicted := top.Error > 0 && math.Abs(math.Log(width/top.SD(axis))) > 0.2+top.Roughness
	if !math.IsInf(width, 0) && (contradicted || !top.Quadratic) {
		return width
	}
	return top.SD(axis)
}

// profiler follows ridges away from a top.
type profiler struct {
	*Surface
	top       *Top
	roughness float64
	height    float64   // at the top
	tilt      []float64 // the gradient at the top of the one seed's surface, in the top's frame; it is taken off
}

// Profiles follows every axis to both ends of its interval. The surface may be a cheaper twin of the one whose top
// it is. It also returns the highest point seen if that is clearly above the top, and nil if not.
func (s *Surface) Profiles(top *Top) (profiles []Profile, higher *Point) {
	p := profiler{Surface: s, top: top, roughness: min(s.roughness(top.Z, top.Frame), 4), tilt: make([]float64, len(top.Z))}
	p.height = p.surely(top.Z)
	if s.Random && p.roughness < Roughest {
		r := max(radius(p.roughness)/2, radius(top.Waviness))
		ahead, behind := s.straddle(top.Z, r, top.Frame, 0)
		for k := range p.tilt {
			if slope := (ahead[k] - behind[k]) / (2 * r); math.Abs(slope) < 1 && !top.Flat[k] {
				p.tilt[k] = slope
			}
		}
	}
	profiles = make([]Profile, len(top.Z))
	s.Each(2*len(profiles), func(k int) { profiles[k/2][k%2] = p.side(k/2, float64(2*(k%2)-1)) })
	highest := Point{Height: 1e-3}
	if s.Random {
		highest.Height = 0.3 + 2*p.roughness
	}
	for _, profile := range profiles {
		highest = slices.MaxFunc(slices.Concat([]Point{highest}, profile[0].Points, profile[1].Points), byHeight)
	}
	if highest.Z == nil {
		return profiles, nil
	}
	return profiles, &highest
}

// Smooth reports whether the surface at one seed is smooth enough about a top for its profiles to be precise.
func (s *Surface) Smooth(top *Top) bool { return s.roughness(top.Z, top.Frame) < Roughest }

// surely is the height at z, averaged over seeds where one would be too rough.
func (p *profiler) surely(z []float64) float64 {
	if p.roughness < Roughest {
		return p.Height(z, 0)
	}
	mean, _ := p.Repeat(z, 3)
	return mean
}

func signedRoot(height float64) float64 { return math.Sqrt(2 * max(-height, 0)) }

// side steps along the ridge, each time by what should add one stride to the signed root, which is nearly linear.
func (p *profiler) side(axis int, sign float64) Side {
	stride, last := 0.42, 2.4
	if p.Random {
		stride, last = 1.05, Z95
	}
	sd, others := p.top.SD(axis), p.across(axis)
	heading := p.along(axis)
	from, length := Point{Z: p.top.Z}, stride*sd
	var side Side
	for failures := 0; len(side.Points) < 24 && failures < 6; {
		length = min(length, 1.5*p.Axes[axis].longestStep())
		next := p.crest(moved(from.Z, sign*length, heading), others)
		rise := signedRoot(next.Height) - signedRoot(from.Height)
		if rise > 2.5*stride && (failures < 3 || next.Height == impossible) { // too far, or off the ridge
			failures, length = failures+1, length/2.5
			continue
		}
		side.Points = append(side.Points, next)
		if signedRoot(next.Height) >= last || p.ended(&side, axis, sign) {
			break
		}
		if p.roughness < Roughest || rise < stride/2 {
			heading = moved(next.Z, -1, from.Z)
			floats.Scale(1/heading[axis], heading)
		}
		from, length = next, length*min(max(stride/max(rise, 1e-9), 0.5), 2.5)
	}
	side.Edge, side.Half = p.crossing(side.Points, axis, sign, Z95), p.crossing(side.Points, axis, sign, 1)
	side.Level = p.level(side.Points, axis)
	return side
}

// ended reports whether a side has levelled out on its way to a bound, or has gone so far that it may as well have.
func (p *profiler) ended(side *Side, axis int, sign float64) bool {
	a, n := p.Axes[axis], len(side.Points)
	z, start := side.Points[n-1].Z[axis], p.top.Z[axis]
	if !a.Bounded() {
		return math.Abs(z-start) > 300*p.top.SD(axis)
	}
	if math.IsInf(a.End(sign), 0) {
		return sign*z > max(sign*start, sign*a.Place(a.End(-sign)+sign*a.Unit))+12
	}
	covered := (a.Value(z) - a.Value(start)) / (a.End(sign) - a.Value(start))
	return !(covered < 0.99) && (p.Random || n > 1 && math.Abs(side.Points[n-1].Height-side.Points[n-2].Height) < 0.01)
}

// crossing is the z at which the signed root first reaches a value, by interpolation, or ±∞.
func (p *profiler) crossing(points []Point, axis int, sign, root float64) float64 {
	from := Point{Z: p.top.Z}
	for _, next := range points {
		if inner, outer := signedRoot(from.Height), signedRoot(next.Height); outer >= root {
			return from.Z[axis] + (root-inner)/(outer-inner)*(next.Z[axis]-from.Z[axis])
		}
		from = next
	}
	return math.Inf(int(sign))
}

// level reports whether a point far enough out to have fallen clear of the roughness has not fallen at all.
func (p *profiler) level(points []Point, axis int) bool {
	far := p.top.SD(axis)
	if p.roughness > Roughest {
		far *= 2
	}
	return slices.ContainsFunc(points, func(q Point) bool {
		return math.Abs(q.Z[axis]-p.top.Z[axis]) >= far && -q.Height < 0.01+min(p.roughness, 0.2)
	})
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

// across is a frame for the directions that leave one axis as it is.
func (p *profiler) across(axis int) (directions [][]float64) {
	columns := make([][]float64, len(p.top.Frame))
	for k, loading := range p.loadings(axis) {
		columns[k] = []float64{loading}
	}
	_, turns := eigen(gram(columns, nil)) // all but the last are at right angles to the loadings
	for _, turn := range turns[:len(turns)-1] {
		d := combine(make([]float64, len(turn)), turn, p.top.Frame)
		d[axis] = 0
		directions = append(directions, d)
	}
	return directions
}

// crest climbs from z within the span of the directions. Its height is counted from the top's.
func (p *profiler) crest(z []float64, directions [][]float64) Point {
	at := Point{z, p.Height(z, 0)}
	switch {
	case at.Height == impossible:
		return at
	case p.Random:
		at = p.noisyCrest(z, directions)
	case len(directions) > 0:
		for level, tries := false, 0; !level && tries < 3; tries++ {
			at, level = p.quasiNewton(at, directions, p.roughness, nil)
		}
	}
	at.Height -= p.height + p.tilted(at.Z)
	return at
}

// noisyCrest takes Newton steps with each direction's own curvature, until the rise that is left is small enough to
// be added on trust.
func (p *profiler) noisyCrest(z []float64, directions [][]float64) Point {
	r := radius(p.roughness)
	noise := p.roughness * p.roughness / (4 * r * r) // what roughness alone adds to the rise along one direction
	best := Point{z, impossible}
	for range 4 {
		centre := p.surely(z)
		if centre <= best.Height {
			break
		}
		ahead, behind := p.straddle(z, r, directions, 0)
		step, rise := make([]float64, len(directions)), 0.0
		for k := range step {
			slope := (ahead[k] - behind[k]) / (2 * r)
			if !math.IsNaN(slope * 0) {
				bend := max((2*centre-ahead[k]-behind[k])/(r*r), 0.7)
				step[k] = clamp(slope/bend, longestNewton)
				rise += slope*step[k] - bend*step[k]*step[k]/2 - noise
			}
		}
		best, z = Point{z, centre}, combine(z, step, directions)
		if rise < 0.3+p.roughness {
			return Point{z, centre + rise}
		}
	}
	return best
}

// tilted is how much the tilt adds to the height at z. Far away it says nothing, and so it is limited.
func (p *profiler) tilted(z []float64) float64 {
	if !slices.ContainsFunc(p.tilt, func(slope float64) bool { return slope != 0 }) {
		return 0
	}
	u := coordinates(p.top.Frame, moved(z, -1, p.top.Z))
	return floats.Dot(u, p.tilt) / max(1, floats.Norm(u, 2)/3)
}
