package particle

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// refresher inflates and jitters the cloud: X ← m + inflation·(√(1 − j)·(X − m) + √j·ξ),
// where ξ is noise with the cloud's covariance.
type refresher struct {
	f       *Filter
	noise   sde.Balancer
	jitter  float64
	sources [][]float64
	keys    []float64
	pairs   []int
}

// refresh applies the filter block's settings. Inflation follows sampled readings only.
func (r *refresher) refresh(sampled bool) {
	f, s := r.f, &r.f.space
	r.jitter = f.model.Filter.Jitter
	if f.model.Filter.Method == model.Bootstrap && !f.resampled {
		r.jitter = 0
	}
	if r.jitter > 0 && f.weights.effective == float64(f.n) && !sde.CanBalance(2*len(f.env.X), float64(f.n)) && !f.resampled {
		r.rotate()
		r.jitter = 0
	}
	if r.jitter > 0 {
		f.columns = f.columns[:len(f.env.X)]
		s.arrange(true, nil)
		s.fit()
		if s.axes == 0 {
			return
		}
		r.sources = s.white.RowSlices(r.sources)
		r.noise.Draw(f.pool, f.random.Next(), s.axes, r.sources, f.weights.values, f.weights.effective)
		parallel.Blocks(f.pool, f.n, r, func(r *refresher, b parallel.Block) {
			s := &r.f.space
			noise, move := r.noise.Block(b), r.f.scratch(s.axes, b)
			for a := range s.axes {
				simd.Affine(move.Row(a), b.Of(s.white.Row(a)), math.Sqrt(1-r.jitter)-1, 0)
				simd.AddScaled(move.Row(a), move.Row(a), math.Sqrt(r.jitter), noise.Row(a))
			}
			s.frame.Displace(move, 1, b)
		})
	}
	if inflation := f.model.Filter.Inflation; sampled && inflation != 1 {
		for _, column := range f.env.X {
			mean, _ := f.spread.Of(f.pool, column, f.weights.values)
			simd.Affine(column, column, 1, -mean)
			simd.Affine(column, column, inflation, mean)
		}
	}
}

// rotate jitters a cloud too small for independent noise to keep its covariance. Each particle takes ξ from another:
// the departures from the mean are turned in pairs, within the space where they sum to 0, which keeps both moments exactly.
func (r *refresher) rotate() {
	f := r.f
	r.keys, r.pairs = parallel.Resize(r.keys, f.n), parallel.Resize(r.pairs, f.n)
	f.random.Next().Strata(r.keys)
	for i, key := range r.keys {
		r.pairs[min(int(key*float64(f.n)), f.n-1)] = i
	}
	cos, sin := math.Sqrt(1-r.jitter), math.Sqrt(r.jitter)
	for _, x := range f.env.X {
		mean, _ := f.spread.Of(f.pool, x, nil)
		// A reflection that swaps the mean's direction with the first particle's leaves that particle at 0.
		anchor := (x[r.pairs[0]] - mean) / (math.Sqrt(float64(f.n)) - 1)
		simd.Affine(x, x, 1, anchor-mean)
		x[r.pairs[0]] = 0
		for k := 1; k+1 < f.n; k += 2 {
			i, j := r.pairs[k], r.pairs[k+1]
			x[i], x[j] = cos*x[i]+sin*x[j], cos*x[j]-sin*x[i]
		}
		first := simd.Sum(x) / math.Sqrt(float64(f.n))
		simd.Affine(x, x, 1, mean-first/(math.Sqrt(float64(f.n))-1))
		x[r.pairs[0]] = mean + first
	}
}
