package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	resampleBelow = 0.5 // of the particles, effective
	collapseBelow = 3   // effective particles
)

// weights are the particles' weights, for the methods that have them. They have mean 1.
type weights struct {
	f         *Filter
	logs      []float64
	values    []float64 // nil for a method without weights
	effective float64   // (Σw)²/Σw²

	storage   simd.Matrix
	scatter   float64 // the variance that resampling adds to a copy, as a share of the cloud's
	frame     cloud.Frame
	noise     simd.Matrix
	resampler cloud.Resampler
	sums      parallel.Sums
	change    []float64
	scale     float64
}

func (w *weights) allocate() {
	w.storage.Resize(2, w.f.n)
	w.logs, w.values = w.storage.Row(0), w.storage.Row(1)
	w.equalise()
}

// giveBack ends a spell of weights in a method that has none, by resampling.
func (w *weights) giveBack() {
	w.resample(w.values, w.effective)
	w.logs, w.values = nil, nil
}

// tilt multiplies the weights by exp(scale·change), and returns the log of that factor's weighted mean.
func (w *weights) tilt(change []float64, scale float64) float64 {
	w.change, w.scale = change, scale
	parallel.Blocks(w.f.pool, w.f.n, w, func(w *weights, b parallel.Block) {
		simd.AddScaled(b.Of(w.logs), b.Of(w.logs), w.scale, b.Of(w.change))
	})
	return w.normalise()
}

// normalise brings the values up to date with the logs, and returns the log of what their mean was.
func (w *weights) normalise() float64 {
	f := w.f
	w.scale = f.exponential.LogMean(f.pool, w.logs, 1, nil)
	w.sums.Reset(parallel.Count(f.n), 2)
	parallel.Blocks(f.pool, f.n, w, func(w *weights, b parallel.Block) {
		logs, values, sums := b.Of(w.logs), b.Of(w.values), w.sums.Row(b.Index)
		simd.Affine(logs, logs, 1, -w.scale)
		simd.Exp(values, logs)
		sums[0], sums[1] = simd.Sum(values), simd.Dot(values, values)
	})
	sums := w.sums.Total()
	w.effective = sums[0] * sums[0] / sums[1]
	if mean := sums[0] / float64(f.n); math.Abs(mean-1) > 1e-12 { // logs so large that subtracting lost digits
		simd.Affine(w.logs, w.logs, 1, -math.Log(mean))
		simd.Affine(w.values, w.values, 1/mean, 0)
	}
	return w.scale
}

// noteSize puts the effective size in the diagnostics, if it is the row's least.
func (w *weights) noteSize() {
	if d := &w.f.diagnostics; !(d.ESS <= w.effective) {
		d.ESS = w.effective
	}
}

func (w *weights) resampleIfThin() {
	if w.effective < resampleBelow*float64(w.f.n) {
		w.noteSize()
		w.resample(w.values, w.effective)
	}
}

// resample duplicates, and then parts the copies if the model calls for that.
func (w *weights) resample(by []float64, effective float64) {
	if w.scatter > 0 {
		w.frame.Fit(w.f.pool, w.f.env.X, by)
	}
	if w.duplicate(by, effective); w.scatter > 0 {
		w.scatterCopies()
	}
}

// duplicate replaces the cloud by equally weighted copies, drawn by the given weights of the given effective size.
func (w *weights) duplicate(by []float64, effective float64) {
	f := w.f
	f.diagnostics.Collapsed = f.diagnostics.Collapsed || effective < min(collapseBelow, float64(f.n)/4)
	key, mean, variance := f.env.X[0], 0.0, 0.0
	for _, key = range f.env.X {
		if mean, variance = f.spread.Of(f.pool, key, by); variance > 0 {
			break
		}
	}
	w.resampler.Systematic(by, key, mean, math.Sqrt(variance), f.random.Next().Uniform())
	for _, column := range f.env.X {
		w.resampler.Apply(column)
	}
	for _, s := range f.spans {
		if s.Open {
			w.resampler.Apply(s.Path)
		}
	}
	w.equalise()
	f.resampled = true
}

func (w *weights) equalise() {
	clear(w.logs)
	simd.Fill(w.values, 1)
	w.effective = float64(w.f.n)
}
