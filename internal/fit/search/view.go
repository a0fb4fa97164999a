package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// View is some axes of a panel about its top, with all others at their highest.
type View struct {
	Top
	// Borrowed marks the axes that are loose because shared ones are. A view cannot follow their profiles.
	Borrowed []bool

	surface *Surface // measures heights
	guide   *Surface // finds ridges, at less cost
}

// SharedView is that of the shared axes. The guide is p or a cheaper twin of it.
func (p *Panel) SharedView(r Ridge, top Top, guide *Panel) *View {
	v := &View{Top: top, Borrowed: make([]bool, p.Shared), surface: p.Along(r), guide: guide.Along(r)}
	if !p.plain() && !p.Random {
		v.surface.Height = func(z []float64, _ uint64) float64 { return p.sum(func(k int) float64 { return p.highest(r, k, z) }) }
	}
	return v
}

// highest is the greatest height of one series at a shared z.
func (p *Panel) highest(r Ridge, series int, shared []float64) float64 {
	top, s := &r.own[series].top, p.alone(series, shared)
	z := r.At(series, shared)[p.Shared:]
	return s.ascend(Point{z, s.Height(z, 0)}, top.Frame, top.Roughness).Height
}

// SeriesView is that of the shared axes and one series' own. The many other series enter by the shared top's quadratic;
// a few enter as they are.
func (p *Panel) SeriesView(r Ridge, shared Top, series int) *View {
	const few = 4
	v := &View{Top: r.Lift(shared, series), Borrowed: make([]bool, len(p.Axes))}
	for axis := range p.Axes {
		lent := Top{Frame: v.Frame[:p.Shared], Flat: v.Flat}
		v.Borrowed[axis] = lent.variance(axis, true) > looseShare*v.variance(axis, false)
	}
	v.guide = p.surface(p.Axes, func(z []float64, seed uint64) float64 {
		onRidge := p.Height(series, r.At(series, z[:p.Shared]), seed)
		if onRidge == impossible {
			return impossible
		}
		return p.Height(series, z, seed) - onRidge - math.Pow(shared.distance(z[:p.Shared]), 2)/2
	})
	v.surface = v.guide
	if p.Series > few || p.Random {
		return v
	}
	among := func(other func(k int, shared []float64) float64) *Surface {
		return p.surface(p.Axes, func(z []float64, _ uint64) float64 {
			return p.sum(func(k int) float64 {
				if k == series {
					return p.Height(k, z, 0)
				}
				return other(k, z[:p.Shared])
			})
		})
	}
	v.guide = among(func(k int, shared []float64) float64 { return p.Height(k, r.At(k, shared), 0) })
	v.surface = among(func(k int, shared []float64) float64 { return p.highest(r, k, shared) })
	return v
}

// Lift returns the top over the shared axes and one series' own. The shared directions come first in its frame.
func (r Ridge) Lift(shared Top, series int) Top {
	own := r.own[series].top
	if own.Z == nil {
		return shared
	}
	lift := func(ofShared, ofOwn [][]float64) (frame [][]float64) {
		for _, d := range ofShared {
			frame = append(frame, slices.Concat(d, combine(make([]float64, len(own.Z)), d, r.own[series].slopes)))
		}
		for _, d := range ofOwn {
			frame = append(frame, slices.Concat(make([]float64, len(shared.Z)), d))
		}
		return frame
	}
	top := own
	top.Point = Point{r.At(series, shared.Z), shared.Height}
	top.Frame, top.whole, top.Flat = lift(shared.Frame, own.Frame), lift(shared.whole, own.whole), slices.Concat(shared.Flat, own.Flat)
	top.Quadratic = own.Quadratic && shared.Quadratic
	return top
}

// Profiles follows the axes from first on to both ends of their intervals. It also returns a point that is clearly
// above the top, if it came upon one.
func (v *View) Profiles(first int) (profiles []Profile, higher *Point) {
	var axes []int
	for axis := first; axis < len(v.Z); axis++ {
		axes = append(axes, axis)
	}
	profiles, higher = v.surface.Profiles(&v.Top, v.guide, axes)
	if higher != nil && !v.surface.Higher(higher.Z, v.Z) {
		higher = nil
	}
	return profiles, higher
}

// Each calls do for 0 to n−1 on the panel's threads.
func (v *View) Each(n int, do func(k int)) { v.surface.Each(n, do) }

// Raise returns the ridge with one series' own axes at those of a whole z.
func (r Ridge) Raise(series int, z []float64) Ridge {
	r.own = slices.Clone(r.own)
	r.own[series].Z = z[len(r.Z):]
	return r
}

// Function is what a view says of a function of z.
type Function struct {
	Value, SE float64 // that is NaN if the function is undetermined
	Lo, Hi    float64 // the 95% interval; NaN where it has no end
}

// Function finds the standard error of g by the delta method. With profiled set, the interval is that of g's own
// profile; otherwise it is 1.96 standard errors. g is NaN where it cannot be worked out.
func (v *View) Function(g func(z []float64) float64, profiled bool) Function {
	nan := math.NaN()
	f := Function{Value: g(v.Z), SE: nan, Lo: nan, Hi: nan}
	gradient, lead, leading := make([]float64, len(v.Z)), 0, 0.0
	for axis, d := range upright(slices.Repeat([]float64{1}, len(v.Z))) {
		step := 1e-4 * v.SD(axis)
		gradient[axis] = (g(moved(v.Z, step, d)) - g(moved(v.Z, -step, d))) / (2 * step)
		if share := math.Abs(gradient[axis]) * step; share > leading {
			lead, leading = axis, share
		}
	}
	if leading == 0 || math.IsNaN(floats.Sum(gradient)*0) {
		return f
	}
	// The lead axis comes to stand for the value that g has there when the other axes are at the top.
	top := v.Top
	for _, frame := range []*[][]float64{&top.Frame, &top.whole} {
		*frame = slices.Clone(*frame)
		for k, d := range *frame {
			(*frame)[k] = slices.Clone(d)
			(*frame)[k][lead] = floats.Dot(d, gradient) / gradient[lead]
		}
	}
	valueAt := func(place float64) float64 {
		if math.IsInf(place, 0) {
			return nan
		}
		z := slices.Clone(v.Z)
		z[lead] = place
		return g(z)
	}
	lo, hi, se, loose := v.Z[lead]-Z95*top.SD(lead), v.Z[lead]+Z95*top.SD(lead), top.SD(lead), top.Loose(lead)
	switch {
	case profiled && (!loose || !slices.Contains(v.Borrowed, true)):
		turn := func(s *Surface) *Surface {
			return s.placed(func(z []float64) bool { return solve(g, valueAt(z[lead]), z, lead, v.SD(lead)) })
		}
		profiles, _ := turn(v.surface).Profiles(&top, turn(v.guide), []int{lead})
		lo, hi, se, loose = profiles[0][0].Edge, profiles[0][1].Edge, profiles[0].StandardError(&top, lead), profiles[0].Undetermined(&top, lead)
	case loose:
		return f
	}
	if f.Lo, f.Hi = valueAt(lo), valueAt(hi); gradient[lead] < 0 {
		f.Lo, f.Hi = f.Hi, f.Lo
	}
	if !loose {
		f.SE = se * math.Abs(gradient[lead])
	}
	return f
}

// placed is the surface at the points into which place changes its z, if it can.
func (s *Surface) placed(place func(z []float64) bool) *Surface {
	turned := *s
	turned.Height = func(z []float64, seed uint64) float64 {
		if z = slices.Clone(z); !place(z) {
			return impossible
		}
		return s.Height(z, seed)
	}
	return &turned
}

// solve changes one axis of z until g has the wanted value, by the secant method with steps of limited length.
func solve(g func(z []float64) float64, wanted float64, z []float64, axis int, scale float64) bool {
	miss, step := g(z)-wanted, 0.01*scale
	for range 40 {
		if miss == 0 || math.Abs(step) < 1e-11*scale {
			return true
		}
		z[axis] += step
		before := miss
		if miss = g(z) - wanted; math.IsNaN(miss*0) || miss == before {
			return math.Abs(step) < 1e-7*scale
		}
		step = clamp(step*miss/(before-miss), max(4*math.Abs(step), 2*scale))
	}
	return false
}
