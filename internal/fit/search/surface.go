// Package search finds the top of a log-likelihood, its curvature there, and its profiles. The surface may be exact,
// smooth at a fixed seed, or rough. The package knows nothing of models or filters.
//
// Lengths are in standard errors, over one of which the surface falls by ½. Every result depends only on the heights
// that the surface gives, never on the order in which threads got them.
package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/compute/tasks"
)

// Surface is a function to be maximised.
type Surface struct {
	// Height is finite or −∞, and safe for concurrent use. The same point and seed give the same height.
	Height   func(z []float64, seed uint64) float64
	Axes     []Axis
	Random   bool // the height depends on the seed
	Adaptive bool // it does not, but has small steps, where whatever computes it changes its way
	Hasty    bool // its profiles need only show roughly where the intervals end
	Threads  int
}

// Point is a place and its height.
type Point struct {
	Z      []float64
	Height float64
}

var impossible = math.Inf(-1)

// Each calls do for 0 to n−1 on the surface's threads.
func (s *Surface) Each(n int, do func(k int)) {
	if n == 1 || s.Threads <= 1 {
		for k := range n {
			do(k)
		}
		return
	}
	_ = tasks.Each(context.Background(), s.Threads, n, func(_ context.Context, k int) error { // no task fails
		do(k)
		return nil
	})
}

func (s *Surface) heights(points [][]float64, seed uint64) []float64 {
	heights := make([]float64, len(points))
	s.Each(len(points), func(k int) { heights[k] = s.Height(points[k], seed) })
	return heights
}

// Repeat returns the mean and sd of the height over n seeds. They are −∞ and +∞ if any run fails.
func (s *Surface) Repeat(z []float64, n int) (mean, sd float64) {
	if !s.Random {
		return s.Height(z, 0), 0
	}
	heights := make([]float64, n)
	s.Each(n, func(k int) { heights[k] = s.Height(z, uint64(k)) })
	if slices.Contains(heights, impossible) {
		return impossible, math.Inf(1)
	}
	return stat.MeanStdDev(heights, nil)
}

// Higher reports whether one point is higher than another, by more than the seeds could make it seem.
func (s *Surface) Higher(z, than []float64) bool {
	const seeds = 8
	a, sdA := s.Repeat(z, seeds)
	b, sdB := s.Repeat(than, seeds)
	return a > b+2*math.Hypot(sdA, sdB)/math.Sqrt(seeds)
}

// moved returns z + length·direction.
func moved(z []float64, length float64, direction []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(z)), z, length, direction)
}

// straddle returns the heights at z ± length·direction, for each of the directions.
func (s *Surface) straddle(z []float64, length float64, directions [][]float64, seed uint64) (ahead, behind []float64) {
	var points [][]float64
	for _, sign := range []float64{1, -1} {
		for _, d := range directions {
			points = append(points, moved(z, sign*length, d))
		}
	}
	heights := s.heights(points, seed)
	return heights[:len(directions)], heights[len(directions):]
}

// roughness measures how far heights at one seed stray from a smooth curve, by the fourth differences along a line
// whose steps are short beside the directions (Moré and Wild). It is +∞ if a run on the line fails.
func (s *Surface) roughness(z []float64, directions [][]float64) float64 {
	spacing := 1e-4
	if s.Random || s.Adaptive {
		spacing = 0.1
	}
	line := make([]float64, len(z))
	for _, d := range directions {
		floats.AddScaled(line, spacing/math.Sqrt(float64(len(directions))), d)
	}
	points := make([][]float64, 7)
	for k := range points {
		points[k] = moved(z, float64(k-3), line)
	}
	h := s.heights(points, 0)
	if slices.Contains(h, impossible) {
		return math.Inf(1)
	}
	squares := 0.0
	for k := range 3 {
		difference := h[k] - 4*h[k+1] + 6*h[k+2] - 4*h[k+3] + h[k+4]
		squares += difference * difference
	}
	return max(math.Sqrt(squares/3/70), 1e-15*math.Abs(h[3]), 1e-14)
}

// radius is the length of a central difference. It balances a slope's error from roughness, ρ/r, against that from
// the surface's not being quadratic, r², and keeps a curvature's error, ρ/r², from growing with ρ.
func radius(roughness float64) float64 {
	return max(2.4*math.Cbrt(roughness), 2.7*math.Sqrt(roughness), 0.002)
}

// upright returns the directions along the axes that have the given lengths.
func upright(scales []float64) [][]float64 {
	directions := make([][]float64, len(scales))
	for k, scale := range scales {
		directions[k] = make([]float64, len(scales))
		directions[k][k] = scale
	}
	return directions
}

// combine returns z + Σ u[k]·directions[k].
func combine(z, u []float64, directions [][]float64) []float64 {
	sum := slices.Clone(z)
	for k, d := range directions {
		floats.AddScaled(sum, u[k], d)
	}
	return sum
}
