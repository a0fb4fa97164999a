package cloud

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Weighing is the weights that an ensemble would have if they were multiplied by exp(share·ℓ). The zero value is ready.
type Weighing struct {
	Weights   []float64 // with mean 1
	Effective float64   // 0 if ℓ is −∞ for every particle that has weight
	LogMean   float64   // of the factor, under the weights before

	logLik, before []float64
	share          float64
	inLogs         bool
	sums           parallel.Sums // for each block: the log of its scale, Σw and Σw²
}

// Of weighs an ensemble. The share must be positive.
func (w *Weighing) Of(e *Ensemble, logLik []float64, share float64) {
	n := len(logLik)
	w.logLik, w.before, w.share, w.Weights = logLik, e.Weights, share, parallel.Resize(w.Weights, n)
	w.inLogs = false
	largest, sum, squares := w.total(e.Pool)
	if sum < 1e-100 && w.before != nil { // the likeliest particles had next to no weight
		w.inLogs = true
		largest, sum, squares = w.total(e.Pool)
	}
	w.LogMean, w.Effective = largest+math.Log(sum/float64(n)), 0
	if !(sum > 0) {
		return
	}
	w.Effective = sum * sum / squares
	for block := range parallel.Count(n) {
		w.sums.Row(block)[0] *= float64(n) / sum
	}
	parallel.Blocks(Worthwhile(e.Pool, n/4), n, w, func(w *Weighing, b parallel.Block) {
		simd.Affine(b.Of(w.Weights), b.Of(w.Weights), w.sums.Row(b.Index)[0], 0)
	})
}

// total leaves each block's scale, relative to the largest, in the first of its sums.
func (w *Weighing) total(pool *parallel.Pool) (largest, sum, squares float64) {
	blocks := parallel.Count(len(w.logLik))
	w.sums.Reset(blocks, 3)
	parallel.Blocks(pool, len(w.logLik), w, (*Weighing).weighBlock)
	largest = -math.MaxFloat64
	for block := range blocks {
		largest = max(largest, w.sums.Row(block)[0])
	}
	for block := range blocks {
		row := w.sums.Row(block)
		row[0] = math.Exp(row[0] - largest)
		sum, squares = sum+row[0]*row[1], squares+row[0]*row[0]*row[2]
	}
	return largest, sum, squares
}

func (w *Weighing) weighBlock(b parallel.Block) {
	weights, logs, sums := b.Of(w.Weights), b.Of(w.logLik), w.sums.Row(b.Index)
	if w.inLogs {
		simd.Log(weights, b.Of(w.before))
		simd.AddScaled(weights, weights, w.share, logs)
		logs = weights
	} else if w.share != 1 {
		simd.Affine(weights, logs, w.share, 0)
		logs = weights
	}
	_, largest := simd.MinMax(logs)
	largest = max(largest, -math.MaxFloat64)
	simd.Affine(weights, logs, 1, -largest)
	simd.Exp(weights, weights)
	if w.before != nil && !w.inLogs {
		simd.Mul(weights, weights, b.Of(w.before))
	}
	sums[0], sums[1], sums[2] = largest, simd.Sum(weights), simd.Dot(weights, weights)
}
