package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// quasiNewton climbs by BFGS within the span of the directions, and reports whether it reached level ground: a slope
// under the threshold, or as near to that as the roughness allows. It stops early if it has arrived.
//
// The directions are about a standard error long, so the first step is Newton's for a curvature of 1. gonum's BFGS cannot
// be told that, and takes twice the heights for the short climbs that profiles are made of.
func (s *Surface) quasiNewton(at Point, directions [][]float64, roughness, threshold float64, arrived func(Point) bool) (top Point, level bool) {
	roughness = min(roughness, 1)
	spacing, central := 2*math.Sqrt(roughness), roughness > 1e-3
	if threshold = max(2*spacing, threshold); central {
		spacing = radius(roughness) / 2
		threshold = 2 * roughness / spacing
	}
	if s.Random {
		threshold = max(threshold, 0.03)
	}
	zero := make([]float64, len(directions))
	inverse := upright(slices.Repeat([]float64{1}, len(directions))) // of the curvature
	gradient := s.gradient(at, directions, spacing, central)
	for range 40 + 5*len(directions) {
		if floats.Norm(gradient, math.Inf(1)) < threshold {
			return at, true
		}
		step := combine(zero, gradient, inverse)
		next, share := s.backtrack(at, combine(make([]float64, len(at.Z)), step, directions), floats.Dot(step, gradient), threshold/100/floats.Norm(step, 2))
		if share == 0 {
			break
		}
		if at = next; arrived != nil && arrived(at) {
			break
		}
		before := gradient
		gradient = s.gradient(at, directions, spacing, central)
		floats.Scale(share, step)
		updateInverse(inverse, step, moved(before, -1, gradient))
	}
	return at, false
}

// backtrack takes as much of a step as gives a fair part of the rise that its slope promises, or none if that is under
// the least share. It takes no long step along any axis, since there may be a plateau beyond: one with no bounds can at
// most treble.
func (s *Surface) backtrack(from Point, step []float64, promised, least float64) (to Point, share float64) {
	share = 1
	for k, axis := range s.Axes {
		longest := 1.5 * axis.longestStep()
		if !axis.Bounded() {
			longest = max(3, 2*math.Abs(from.Z[k]))
		}
		share = min(share, longest/math.Abs(step[k]))
	}
	for least = min(least, share/100); share > least; share *= 0.3 {
		z := moved(from.Z, share, step)
		if height := s.Height(z, 0); height > from.Height+1e-4*share*promised {
			return Point{z, height}, share
		}
	}
	return from, 0
}

// updateInverse makes the inverse curvature agree with the fall of the gradient over a step. Where the surface bends
// upwards it learns only that steps may be longer.
func updateInverse(inverse [][]float64, step, fall []float64) {
	bend, length := floats.Dot(step, fall), floats.Norm(step, 2)*floats.Norm(fall, 2)
	if !(bend > 1e-6*length) {
		for _, row := range inverse {
			floats.Scale(2, row)
		}
		return
	}
	image := combine(make([]float64, len(step)), fall, inverse)
	along := (1 + floats.Dot(fall, image)/bend) / bend
	for k, row := range inverse {
		floats.AddScaled(row, along*step[k]-image[k]/bend, step)
		floats.AddScaled(row, -step[k]/bend, image)
	}
}

// gradient takes a difference on one side where the other fails, and is 0 where both do.
func (s *Surface) gradient(at Point, directions [][]float64, spacing float64, central bool) []float64 {
	gradient := make([]float64, len(directions))
	s.Each(len(gradient), func(k int) {
		ahead, behind := s.Height(moved(at.Z, spacing, directions[k]), 0), impossible
		if central || ahead == impossible {
			behind = s.Height(moved(at.Z, -spacing, directions[k]), 0)
		}
		switch {
		case ahead > impossible && behind > impossible:
			gradient[k] = (ahead - behind) / (2 * spacing)
		case ahead > impossible:
			gradient[k] = (ahead - at.Height) / spacing
		case behind > impossible:
			gradient[k] = (at.Height - behind) / spacing
		}
	})
	return gradient
}
