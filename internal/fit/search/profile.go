package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Z95 is the signed root, √(2·fall), at the ends of a 95% interval, and fall95 is that fall.
const (
	Z95    = 1.959963984540054
	fall95 = Z95 * Z95 / 2
)

// Side is half of a profile: the greatest height that the other params can reach, as one moves away from the top.
type Side struct {
	Points []Point // outwards from the top, with heights counted from its
	Edge   float64 // the z at which the profile leaves the 95% interval; ±∞ if it never does
	Half   float64 // likewise where it has fallen by ½
	Level  bool    // it does not fall at all, for a standard error or more
	Wall   bool    // runs fail just beyond its last point

	axis int
	sign float64
}

// Profile is the two sides of one axis, the lower first.
type Profile [2]Side

// Open reports whether the interval lacks an end.
func (p Profile) Open() bool { return math.IsInf(p[0].Edge, 0) || math.IsInf(p[1].Edge, 0) }

// Undetermined reports whether a standard error would mislead: the profile is level, or has no ends, or lacks one
// where the top is flat. A param that only leans on a flat one has its ends, and keeps its standard error.
func (p Profile) Undetermined(top *Top, axis int) bool {
	return p[0].Level || p[1].Level || math.IsInf(p[0].Edge, 0) && math.IsInf(p[1].Edge, 0) || p.Open() && top.Loose(axis)
}

// StandardError is in z. It comes from the curvature at the top, unless that did not settle or the profile
// contradicts it. Both happen on a bent ridge, where the curvature changes quickly.
func (p Profile) StandardError(top *Top, axis int) float64 {
	below, above := top.Z[axis]-p[0].Half, p[1].Half-top.Z[axis]
	width, sd := 2/(1/below+1/above), top.WholeSD(axis) // a harmonic mean, since one side may level out
	contradicted := sd < min(below, above)/1.3 || sd > 1.5*min(max(below, above), 2*width)
	if top.Error > 0 {
		contradicted = math.Abs(math.Log(width/sd)) > 0.1+2*top.Roughness
	}
	if !math.IsInf(width, 0) && (contradicted || !top.Quadratic) {
		return width
	}
	return sd
}

// Profiles follows the given axes to both ends of their intervals. It also returns the highest point seen if that is
// clearly above the top, and nil if not. The ridges are found on the guide, which is s or a cheaper twin of it.
func (s *Surface) Profiles(top *Top, guide *Surface, axes []int) (profiles []Profile, higher *Point) {
	if len(axes) == 0 {
		return nil, nil
	}
	p := newProfiler(s, guide, top)
	profiles = make([]Profile, len(axes))
	eachSide := func(do func(side *Side)) { s.Each(2*len(axes), func(k int) { do(&profiles[k/2][k%2]) }) }
	for k, axis := range axes {
		profiles[k] = Profile{{axis: axis, sign: -1}, {axis: axis, sign: 1}}
	}
	eachSide(p.follow)
	for range 2 {
		seen, lifted := landmarks(profiles)
		eachSide(func(side *Side) { p.confirm(side, seen, lifted) })
		if now, _ := landmarks(profiles); len(now) == len(seen) {
			break
		}
	}
	highest := Point{Height: 0.01}
	if s.Random {
		highest.Height = 0.3 + 2*p.roughness
	}
	seen, _ := landmarks(profiles)
	if highest = slices.MaxFunc(append(seen, highest), byHeight); highest.Z == nil {
		return profiles, nil
	}
	return profiles, &highest
}

// landmarks are the points of all profiles, and for each param whose interval has only one end, a point near that end.
func landmarks(profiles []Profile) (seen, lifted []Point) {
	for _, profile := range profiles {
		for _, side := range profile {
			seen = append(seen, side.Points...)
			if k := slices.IndexFunc(side.Points, func(q Point) bool { return q.Height < -1 }); k >= 0 && profile.Open() {
				lifted = append(lifted, side.Points[k])
			}
		}
	}
	return seen, lifted
}

func signedRoot(height float64) float64 { return math.Sqrt(2 * max(-height, 0)) }

// distance is how far out along the side a point is.
func (side *Side) distance(z []float64) float64 { return side.sign * z[side.axis] }

func (side *Side) insert(q Point) (at int) {
	for at < len(side.Points) && side.distance(side.Points[at].Z) < side.distance(q.Z) {
		at++
	}
	side.Points = slices.Insert(side.Points, at, q)
	return at
}

// costly reports whether there are so many params to climb over that a profile should have few points.
func (p *profiler) costly() bool { return len(p.Axes) > 6 }

// follow takes a side out past its end, and then closes in on that.
func (p *profiler) follow(side *Side) {
	p.stepOut(side)
	near := 0.01
	if p.Random || p.Hasty {
		near = 0.3
	} else if p.costly() {
		near = 0.08
	}
	for range 5 {
		inner, outer, share := p.bracket(side, Z95)
		if outer.Z == nil || min(Z95-signedRoot(inner.Height), signedRoot(outer.Height)-Z95) < near {
			break
		}
		next := p.crest(moved(inner.Z, min(max(share, 0.1), 0.9), moved(outer.Z, -1, inner.Z)), side.axis)
		if next.Height == impossible {
			break
		}
		side.insert(next)
	}
	side.Edge, side.Half, side.Level = p.crossing(side, Z95), p.crossing(side, 1), p.level(side)
	if side.Wall && math.IsInf(side.Edge, 0) && !math.IsInf(side.Half, 0) {
		side.Edge = side.Points[len(side.Points)-1].Z[side.axis]
	}
}

// stepOut goes on along the ridge, each time by what should add one stride to the signed root, which is nearly linear.
func (p *profiler) stepOut(side *Side) {
	const mostPoints, mostFailures = 30, 6
	stride, last := Z95/3, 2.3
	if p.Random || p.Hasty || p.costly() {
		stride, last = 1.03, Z95
	}
	axis := side.axis
	from, heading, length := Point{Z: p.top.Z}, p.along(axis), stride*p.top.SD(axis)
	if n := len(side.Points); n > 0 {
		from, heading = side.Points[n-1], make([]float64, len(heading))
		heading[axis], length = 1, max(length, (side.distance(from.Z)-side.distance(p.top.Z))/4)
	}
	for failures, retries := 0, 0; len(side.Points) < mostPoints && signedRoot(from.Height) < last; {
		length = min(length, 1.5*p.Axes[axis].longestStep())
		next := p.crest(moved(from.Z, side.sign*length, heading), axis)
		rise := signedRoot(next.Height) - signedRoot(from.Height)
		if next.Height == impossible {
			failures++
		}
		if side.Wall = failures == mostFailures; side.Wall {
			return
		}
		if next.Height == impossible || rise > 2.5*stride && retries < 3 { // too far, or off the ridge
			retries, length = retries+1, length/2.5
			continue
		}
		side.Points, retries = append(side.Points, next), 0
		if p.ended(side) {
			return
		}
		if p.roughness < Roughest || rise < stride/2 {
			heading = moved(next.Z, -1, from.Z)
			floats.Scale(1/heading[axis], heading)
		}
		from, length = next, length*min(max(stride/max(rise, 1e-9), 0.5), 2.5)
	}
}

// confirm looks for a higher ridge at the end of a side, and follows that if there is one. A climb cannot leave a
// bound, where the surface is level, nor cross a valley. So it climbs again from other profiles' points: the one that
// is furthest out within the interval's height, if that is beyond the end, and those that are lifted off a bound.
func (p *profiler) confirm(side *Side, seen, lifted []Point) {
	if math.IsInf(side.Edge, 0) {
		return
	}
	margin := 0.02
	if p.Random || p.Hasty {
		margin = 0.3
	}
	var starts [][]float64
	for _, q := range seen {
		if q.Height > margin-fall95 && side.distance(q.Z) > side.sign*side.Edge && (starts == nil || side.distance(q.Z) > side.distance(starts[0])) {
			starts = [][]float64{q.Z}
		}
	}
	for _, q := range lifted {
		if !slices.ContainsFunc(side.Points, func(own Point) bool { return slices.Equal(own.Z, q.Z) }) {
			starts = append(starts, slices.Clone(q.Z))
			starts[len(starts)-1][side.axis] = side.Edge
		}
	}
	for _, z := range starts {
		found := p.crest(z, side.axis)
		if found.Height < margin-fall95 {
			continue
		}
		at := side.insert(found)
		side.Points = side.Points[:at+1]
		for k := at - 1; k >= 0; k-- { // the new ridge may be the higher one further in too
			z := slices.Clone(side.Points[k+1].Z)
			z[side.axis] = side.Points[k].Z[side.axis]
			again := p.crest(z, side.axis)
			if again.Height <= side.Points[k].Height {
				break
			}
			side.Points[k] = again
		}
		p.follow(side)
		return
	}
}

// ended reports whether a side has levelled out for good, or has gone so far that it may as well have. A side that is
// level may also be on its way off a plateau, but then the other way is level too.
func (p *profiler) ended(side *Side) bool {
	const farInLogs, farInErrors = 12, 300
	a, n, sign := p.Axes[side.axis], len(side.Points), side.sign
	z, start := side.Points[n-1].Z[side.axis], p.top.Z[side.axis]
	still := func(within float64) bool {
		return n > 1 && math.Abs(side.Points[n-2].Height-side.Points[n-1].Height) <= within
	}
	fallsBehind := func() bool {
		behind := slices.Clone(p.top.Z)
		behind[side.axis] -= z - start
		fall := p.guide.Height(p.top.Z, 0) - p.guide.Height(behind, 0)
		return fall > 0.1+4*p.roughness && !math.IsInf(fall, 0)
	}
	switch {
	case !math.IsInf(a.End(sign), 0):
		covered := (a.Value(z) - a.Value(start)) / (a.End(sign) - a.Value(start))
		return !(covered < 0.99) && still(0.01+2*p.precision()) && (math.Abs(z-start) > farInLogs || fallsBehind())
	case still(0.005) && math.Abs(z-start) > 2*p.top.SD(side.axis) && fallsBehind():
		return true
	case !a.Bounded():
		return math.Abs(z-start) > farInErrors*p.top.SD(side.axis)
	}
	return sign*z > max(sign*start, sign*a.Place(a.End(-sign)+sign*a.Unit))+farInLogs
}

// bracket returns the last two points between which the signed root passes a value, and the share of the way at which
// it does. The outer has no Z if there are none.
func (p *profiler) bracket(side *Side, root float64) (inner, outer Point, share float64) {
	inner = Point{Z: p.top.Z}
	for _, q := range side.Points {
		if signedRoot(q.Height) < root {
			inner, outer = q, Point{}
		} else if outer.Z == nil {
			outer = q
		}
	}
	return inner, outer, (root - signedRoot(inner.Height)) / (signedRoot(outer.Height) - signedRoot(inner.Height))
}

// crossing is the z at which the signed root passes a value for good, or ±∞.
func (p *profiler) crossing(side *Side, root float64) float64 {
	inner, outer, share := p.bracket(side, root)
	if outer.Z == nil {
		return math.Inf(int(side.sign))
	}
	return inner.Z[side.axis] + share*(outer.Z[side.axis]-inner.Z[side.axis])
}

// level reports whether a point far enough out to have fallen clear of the noise has not fallen at all.
func (p *profiler) level(side *Side) bool {
	far := p.top.SD(side.axis)
	if p.roughness > Roughest {
		far *= 2
	}
	return slices.ContainsFunc(side.Points, func(q Point) bool {
		return math.Abs(q.Z[side.axis]-p.top.Z[side.axis]) >= far && -q.Height < 0.01+min(p.roughness, 0.2)
	})
}
