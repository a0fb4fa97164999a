package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// Refresher inflates and jitters a cloud: X ← m + inflation·(√(1 − j)·(X − m) + √j·ξ),
// where ξ is noise with the cloud's covariance. The zero value is ready.
type Refresher struct {
	space    cloud.Space
	noise    sde.Balancer
	sources  [][]float64
	keys     []float64
	pairs    []int
	spread   cloud.Spread
	scratch  parallel.Scratch
	ensemble *cloud.Ensemble
	jitter   float64
}

// Inflate widens the cloud by a factor.
func (r *Refresher) Inflate(e *cloud.Ensemble, factor float64) {
	for _, column := range e.X[:e.Seen] {
		mean, _ := r.spread.Of(e.Pool, column, e.Weights)
		simd.Affine(column, column, 1, -mean)
		simd.Affine(column, column, factor, mean)
	}
	e.Reflect(parallel.Block{Hi: e.Size()})
}

// Jitter draws a share of the cloud's variance afresh. copies says that some particles may be alike.
func (r *Refresher) Jitter(e *cloud.Ensemble, share float64, copies bool, draw sde.Draw) {
	r.ensemble, r.jitter = e, share
	if e.Weights == nil && !copies && !sde.CanBalance(2*e.Moving, e.Effective) {
		r.rotate(e, draw)
		e.Reflect(parallel.Block{Hi: e.Size()})
		return
	}
	r.space.Fit(e)
	if r.space.Axes == 0 {
		return
	}
	r.sources = r.space.White.RowSlices(r.sources)
	r.noise.Draw(e.Pool, draw, r.space.Axes, r.sources, e.Weights, e.Effective)
	r.scratch.Reserve(e.Pool)
	parallel.Blocks(e.Pool, e.Size(), r, func(r *Refresher, b parallel.Block) {
		s := &r.space
		noise, move := r.noise.Block(b), r.scratch.Rows(s.Axes, b)
		for a := range s.Axes {
			simd.Affine(move.Row(a), b.Of(s.White.Row(a)), math.Sqrt(1-r.jitter)-1, 0)
			simd.AddScaled(move.Row(a), move.Row(a), math.Sqrt(r.jitter), noise.Row(a))
		}
		s.Move(r.ensemble, move, 1, b)
	})
}

// rotate jitters a cloud too small for independent noise to keep its covariance. Each particle takes ξ from another:
// the departures from the mean are turned in pairs, within the space where they sum to 0, which keeps both moments exactly.
func (r *Refresher) rotate(e *cloud.Ensemble, draw sde.Draw) {
	n := e.Size()
	r.keys, r.pairs = parallel.Resize(r.keys, n), parallel.Resize(r.pairs, n)
	draw.Strata(r.keys)
	for i, key := range r.keys {
		r.pairs[min(int(key*float64(n)), n-1)] = i
	}
	cos, sin := math.Sqrt(1-r.jitter), math.Sqrt(r.jitter)
	for _, x := range e.X[:e.Moving] {
		mean, _ := r.spread.Of(e.Pool, x, nil)
		// A reflection that swaps the mean's direction with the first particle's leaves that particle at 0.
		anchor := (x[r.pairs[0]] - mean) / (math.Sqrt(float64(n)) - 1)
		simd.Affine(x, x, 1, anchor-mean)
		x[r.pairs[0]] = 0
		for k := 1; k+1 < n; k += 2 {
			i, j := r.pairs[k], r.pairs[k+1]
			x[i], x[j] = cos*x[i]+sin*x[j], cos*x[j]-sin*x[i]
		}
		first := simd.Sum(x) / math.Sqrt(float64(n))
		simd.Affine(x, x, 1, mean-first/(math.Sqrt(float64(n))-1))
		x[r.pairs[0]] = mean + first
	}
}
