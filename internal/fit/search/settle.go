package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Top is a maximum, and the quadratic that fits the surface about it.
type Top struct {
	Point
	// Frame holds a direction for each axis. The height falls by ½ along each, so Σ d·dᵀ is the covariance.
	Frame [][]float64
	// Flat marks the directions along which the height falls by less, but which are as long as any may be.
	Flat      []bool
	whole     [][]float64 // the frame with those at their measured lengths
	Roughness float64
	Waviness  float64 // the roughness that would make the curvatures of the seeds differ as they do
	Error     float64 // from the seeds, in standard errors
	Converged bool    // Newton's method can go no higher
	Quadratic bool    // and the curvature settled too, as it cannot at a kink or on a bent ridge
	Blocked   bool    // runs fail right beside it
}

// radius is that of the points through which a quadratic is fitted.
func (t *Top) radius() float64 { return radius(max(t.Roughness, t.Waviness)) }

// SD is the standard error along an axis.
func (t *Top) SD(axis int) float64 { return math.Sqrt(t.variance(axis, false)) }

// WholeSD is SD with the flat directions at the lengths that their curvatures give.
func (t *Top) WholeSD(axis int) (sd float64) {
	for _, d := range t.whole {
		sd = math.Hypot(sd, d[axis])
	}
	return max(sd, t.SD(axis))
}

// Loose reports whether much of an axis's variance is along flat directions, so that SD understates it.
func (t *Top) Loose(axis int) bool {
	return t.variance(axis, true) > looseShare*t.variance(axis, false)
}

const looseShare = 0.3

// Coordinates are those of z in the frame.
func (t *Top) Coordinates(z []float64) []float64 { return coordinates(t.Frame, moved(z, -1, t.Z)) }

// distance is that of z from the top, in standard errors.
func (t *Top) distance(z []float64) float64 { return floats.Norm(t.Coordinates(z), 2) }

func (t *Top) variance(axis int, onlyFlat bool) (sum float64) {
	for k, d := range t.Frame {
		if t.Flat[k] || !onlyFlat {
			sum += d[axis] * d[axis]
		}
	}
	return sum
}

// What Settle aims for, in standard errors, and how hard it tries.
const (
	wantedError    = 0.08
	mostFrames     = 20
	mostDesigns    = 12
	longestNewton  = 3
	exactTolerance = 1e-3
	noisyTolerance = 0.15
	mostWaviness   = 0.05
)

// Settle goes from a peak to the maximum by Newton's method, on quadratics fitted through the heights about it.
// Where the surface is random it averages the quadratics of several seeds, until their mean is sure enough.
// frame is a guess at the top's.
func (s *Surface) Settle(from Peak, frame [][]float64) Top {
	return s.settle(from, frame, mostFrames, mostDesigns)
}

// Sketch is a quick Settle, whose frame is a good guess for another.
func (s *Surface) Sketch(from Peak) Top { return s.settle(from, from.Frame(), 1, 3) }

func (s *Surface) settle(from Peak, frame [][]float64, frames, designs int) Top {
	top := Top{Point: from.Point, Frame: slices.Clone(frame), Flat: make([]bool, len(from.Z))}
	if len(from.Z) == 0 {
		top.Converged, top.Quadratic, frames = true, true, 0
	}
	widest, rng := s.widest(from), rand.New(rand.NewPCG(1, 2))
	seed := uint64(0)
	for range frames {
		top.Roughness = min(s.roughness(top.Z, top.Frame), 4)
		var fits quadratics
		for len(fits) < designs {
			q, ok := s.quadraticAt(&top, rng, seed)
			if s.Random {
				seed++
			}
			top.Blocked = !ok
			if !ok {
				break
			}
			fits = append(fits, q)
			next := fits.advise(&top, widest)
			if next.done(s.Random, len(fits)) || next.surelyMisplaced(len(fits)) {
				break
			}
		}
		if len(fits) == 0 {
			for k, d := range top.Frame {
				top.Frame[k] = moved(d, -0.7, d)
			}
			continue
		}
		next := fits.advise(&top, widest)
		if r := top.radius(); len(fits) > 1 {
			top.Waviness = min(next.curvatureError*math.Sqrt(float64(len(fits)))*r*r/2, mostWaviness)
		}
		top.Frame, top.whole, top.Flat, top.Error, top.Height = next.frame, next.whole, next.flat, next.error, next.height
		if !s.Random {
			top.Error = 0
		}
		if !next.misplaced(s.Random) {
			top.Z, top.Converged, top.Quadratic = s.lastStep(&top, next), true, true
			break
		}
		top.Z = s.stepUp(&top, next.step, seed)
		top.Converged = next.near(s.Random) || !s.Random && s.Height(top.Z, 0) < next.height+exactTolerance
	}
	top.Height, _ = s.Repeat(top.Z, 3)
	return top
}

// widest is the longest that a direction may be along each axis. Without bounds there is no natural unit, so it
// is a multiple of the standard error that the param would have if all others were known, or the way off its plateau.
func (s *Surface) widest(from Peak) []float64 {
	widest, scales := make([]float64, len(from.Z)), from.Scales
	for k, axis := range s.Axes {
		switch {
		case axis.Bounded():
			widest[k] = axis.longestStep()
		case !from.Rough && s.open(from, k):
			widest[k] = scales[k]
		case s.Random:
			widest[k] = min(300*scales[k], axis.longestStep())
		default:
			widest[k] = min(3000*scales[k], axis.longestStep())
		}
	}
	return widest
}

// lastStep takes a short step on trust where the surface is random: one seed could not confirm it.
func (s *Surface) lastStep(top *Top, next advice) []float64 {
	if s.Random {
		return moved(top.Z, 1, next.step)
	}
	return s.stepUp(top, next.step, 0)
}

// stepUp takes as much of a step as does not lead down.
func (s *Surface) stepUp(top *Top, step []float64, seed uint64) []float64 {
	here := s.Height(top.Z, seed)
	for share := 1.0; share > 0.01; share /= 2 {
		if z := moved(top.Z, share, step); s.Height(z, seed) > here-2*top.Roughness {
			return z
		}
	}
	return top.Z
}

// quadratic is height + gradient·u − ½uᵀ·curvature·u, in the coordinates of a frame.
type quadratic struct {
	height    float64
	gradient  []float64
	curvature *mat.SymDense
}

// quadraticAt fits a quadratic through the centre and pairs of opposite points at one radius: along some axes, and
// between each two of them. On a random surface the axes are turned at random, so that no direction is favoured.
func (s *Surface) quadraticAt(top *Top, rng *rand.Rand, seed uint64) (q quadratic, ok bool) {
	n, r := len(top.Z), top.radius()
	axes := upright(slices.Repeat([]float64{1}, n))
	if s.Random && seed > 0 {
		axes = randomAxes(rng, n)
	}
	units := slices.Clone(axes)
	for j := range n {
		for k := range j {
			between := moved(axes[j], 1, axes[k])
			floats.Scale(math.Sqrt(0.5), between)
			units = append(units, between)
		}
	}
	directions := make([][]float64, len(units))
	for k, u := range units {
		directions[k] = combine(make([]float64, n), u, top.Frame)
	}
	q = quadratic{s.Height(top.Z, seed), make([]float64, n), mat.NewSymDense(n, nil)}
	ahead, behind := s.straddle(top.Z, r, directions, seed)
	if q.height == impossible || slices.Contains(ahead, impossible) || slices.Contains(behind, impossible) {
		return q, false
	}
	bend := func(k int) float64 { return (2*q.height - ahead[k] - behind[k]) / (r * r) }
	pair := n
	for j := range n {
		a := mat.NewVecDense(n, axes[j])
		q.curvature.SymRankOne(q.curvature, bend(j), a)
		for k := range j {
			q.curvature.RankTwo(q.curvature, bend(pair)-(bend(j)+bend(k))/2, a, mat.NewVecDense(n, axes[k]))
			pair++
		}
	}
	// By least squares, the gradient solves (Σ u·uᵀ)g = Σ slope·u, and Σ u·uᵀ = (n/2)·I + ½(Σ axes)(Σ axes)ᵀ.
	for k, u := range units {
		floats.AddScaled(q.gradient, (ahead[k]-behind[k])/(2*r), u)
	}
	diagonal := combine(make([]float64, n), slices.Repeat([]float64{1}, n), axes)
	floats.AddScaled(q.gradient, -floats.Dot(diagonal, q.gradient)/float64(2*n), diagonal)
	floats.Scale(2/float64(n), q.gradient)
	return q, true
}

func randomAxes(rng *rand.Rand, n int) [][]float64 {
	random := mat.NewSymDense(n, normals(rng, n*n))
	_, axes := eigen(random)
	return axes
}
