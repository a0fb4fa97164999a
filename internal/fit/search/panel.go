package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Panel is a sum of heights, one for each of several series. Its first axes are shared, and along the rest each series
// has a place of its own. No search here moves two series' own places at once, so the work is linear in the series.
// A plain surface is a panel of one series with no axis of its own.
type Panel struct {
	// Height is that of one series, at the shared z followed by its own. It is as a Surface's.
	Height           func(series int, z []float64, seed uint64) float64
	Axes             []Axis
	Shared, Series   int
	Random, Adaptive bool
	Hasty            bool
	Threads          int

	// Restart, if not nil, returns another place from which to climb a series' own surface.
	Restart func(own *Surface, z []float64, number uint64) []float64
	// Seen, if not nil, is told each height of the whole. It may be called from any goroutine.
	Seen func(r Ridge, at Point)
}

// Ridge is a peak of the shared axes, and where each series is highest as a linear function of those.
type Ridge struct {
	Peak
	own    []ownPeak
	origin []float64 // the shared z at which those hold
}

type ownPeak struct {
	Peak
	top    Top         // its quadratic, once there is one
	slopes [][]float64 // of its z, by each shared axis
}

// NewRidge is a start, from the z of each series.
func (p *Panel) NewRidge(starts [][]float64) Ridge {
	shared := starts[0][:p.Shared]
	r := Ridge{Peak: Peak{Point: Point{Z: shared}}, origin: shared, own: make([]ownPeak, len(starts))}
	for k, z := range starts {
		r.own[k].Z = z[p.Shared:]
	}
	return r
}

// From is the ridge with its peak moved to a shared z.
func (r Ridge) From(shared []float64) Ridge {
	r.Z = shared
	return r
}

// At is the whole z of one series, at a shared z.
func (r Ridge) At(series int, shared []float64) []float64 {
	own := &r.own[series]
	return slices.Concat(shared, combine(own.Z, moved(shared, -1, r.origin), own.slopes))
}

func (p *Panel) plain() bool { return p.Shared == len(p.Axes) }

func (p *Panel) surface(axes []Axis, height func(z []float64, seed uint64) float64) *Surface {
	return &Surface{Height: height, Axes: axes, Random: p.Random, Adaptive: p.Adaptive, Hasty: p.Hasty, Threads: p.Threads}
}

// Each calls do for every series, on the panel's threads.
func (p *Panel) Each(do func(series int)) { p.surface(nil, nil).Each(p.Series, do) }

func (p *Panel) sum(term func(series int) float64) (sum float64) {
	terms := make([]float64, p.Series)
	p.Each(func(k int) { terms[k] = term(k) })
	for _, term := range terms {
		sum += term
	}
	return sum
}

// Along is the whole height over the shared axes, with every series on the ridge. About a top it has the curvature
// that it would have with every series at its very highest.
func (p *Panel) Along(r Ridge) *Surface {
	return p.surface(p.Axes[:p.Shared], func(z []float64, seed uint64) float64 {
		height := p.sum(func(k int) float64 { return p.Height(k, r.At(k, z), seed) })
		if p.Seen != nil {
			p.Seen(r, Point{z, height})
		}
		return height
	})
}

// alone is one series' height over its own axes.
func (p *Panel) alone(series int, shared []float64) *Surface {
	return p.surface(p.Axes[p.Shared:], func(z []float64, seed uint64) float64 { return p.Height(series, slices.Concat(shared, z), seed) })
}

// Climb goes to the neighbourhood of a maximum, in turns: each series alone, and then the shared axes along the ridge.
// It stops early, and returns known, if it comes near that.
func (p *Panel) Climb(r Ridge, seed uint64, known *Ridge) Ridge {
	const mostTurns = 15
	var knownPeak *Peak
	if known != nil {
		knownPeak = &known.Peak
	}
	for turn := range mostTurns {
		if !p.plain() {
			r = p.renew(r, func(s *Surface, from ownPeak) ownPeak {
				return p.climbAlone(s, from, seed, known == nil && (turn == 1 || p.Shared == 0))
			})
		}
		along := p.Along(r)
		before := along.Height(r.Z, 0)
		r.Peak = along.Climb(r.Z, seed, knownPeak)
		if known != nil && p.Shared > 0 && slices.Equal(r.Z, known.Z) {
			return *known
		}
		rise := along.Height(r.Z, 0) - before
		if p.plain() || p.Shared == 0 || r.Abandoned && turn > 1 || turn > 0 && !(rise > 0.3) || p.Random && turn > 1 && rise < 2 {
			break
		}
	}
	return r
}

// climbAlone climbs one series, from other starts too if it should or must.
func (p *Panel) climbAlone(s *Surface, from ownPeak, seed uint64, again bool) ownPeak {
	var peak Peak
	if from.top.Converged && !again && !p.Random && !slices.Contains(from.top.Flat, true) {
		peak = Peak{Point: s.ascend(Point{from.Z, s.Height(from.Z, 0)}, from.top.Frame, from.top.Roughness), Scales: from.Scales}
	} else {
		peak = s.Climb(from.Z, seed, nil)
	}
	for number := uint64(1); p.Restart != nil && number <= 2 && (again && !p.Random || peak.Height == impossible); number++ {
		if other := s.Climb(p.Restart(s, from.Z, number), seed, &peak); other.Height > peak.Height+0.01 {
			peak = other
		}
	}
	top := s.Sketch(peak)
	peak.Z = top.Z
	return ownPeak{Peak: peak, top: top}
}

// renew finds each series' peak at the ridge's shared z, and its slopes.
func (p *Panel) renew(r Ridge, find func(s *Surface, from ownPeak) ownPeak) Ridge {
	renewed := Ridge{Peak: r.Peak, origin: r.Z, own: make([]ownPeak, p.Series)}
	p.Each(func(k int) {
		from := r.own[k]
		from.Z = r.At(k, r.Z)[p.Shared:]
		own := find(p.alone(k, r.Z), from)
		own.slopes = nil
		for axis, scale := range r.Scales { // there are none before the first climb
			own.slopes = append(own.slopes, p.slope(k, r.Z, axis, scale, &own.top))
		}
		renewed.own[k] = own
	})
	return renewed
}

// slope is how a series' top moves with a shared axis: in its frame, the cross derivative of the height.
func (p *Panel) slope(series int, shared []float64, axis int, scale float64, top *Top) []float64 {
	r := max(top.radius(), 0.05)
	step := min(r*scale*math.Sqrt(float64(p.Series)), p.Axes[axis].longestStep()/2)
	cross := make([]float64, len(top.Z))
	for _, sign := range []float64{-1, 1} {
		z := slices.Clone(shared)
		z[axis] += sign * step
		ahead, behind := p.alone(series, z).straddle(top.Z, r, top.Frame, 0)
		floats.AddScaled(cross, sign/(4*r*step), moved(ahead, -1, behind))
	}
	if math.IsNaN(floats.Sum(cross) * 0) {
		clear(cross)
	}
	return combine(make([]float64, len(cross)), cross, top.Frame)
}

// Settle goes from a ridge's peak to the maximum, in turns as Climb does. frame is a guess at the shared top's.
func (p *Panel) Settle(r Ridge, frame [][]float64) (Ridge, Top) {
	const mostTurns = 8
	for turn := 1; ; turn++ {
		if !p.plain() {
			r = p.renew(r, func(s *Surface, from ownPeak) ownPeak {
				from.top = s.Settle(from.Peak, from.top.Frame)
				from.Z = from.top.Z
				return from
			})
		}
		top := p.Along(r).Settle(r.Peak, frame)
		still := p.plain() || p.Shared == 0 || top.distance(r.Z) < 0.02+4*top.Error*math.Sqrt(float64(p.Shared))
		r.Point, frame = top.Point, top.Frame
		if still || turn == mostTurns || top.Height == impossible {
			top.Converged = top.Converged && still
			return r, top
		}
	}
}

// Sketch is a quick Settle of the shared axes.
func (p *Panel) Sketch(r Ridge) (Ridge, [][]float64) {
	top := p.Along(r).Sketch(r.Peak)
	return r.From(top.Z), top.Frame
}
