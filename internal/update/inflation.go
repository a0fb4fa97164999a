package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// surpriseRate, over √N, is how fast a cloud widens when its readings surprise it.
	surpriseRate = 0.2
	// What a squared innovation has above alarm counts in full, so that a cloud of any size finds a track that it has lost.
	alarm = 3
)

// AdaptiveInflation is the automatic inflation. A small cloud comes out of each update too narrow, since it takes its own chance
// correlations for real ones. This counts what each column has lost over a row, and gives it back. The zero value is ready.
type AdaptiveInflation struct {
	logs   []float64 // of the factor by which each column's variance is too small
	before []float64 // its variance when the row began; empty between rows
	spread cloud.Spread
}

func (d *AdaptiveInflation) begin(e *cloud.Ensemble) {
	if len(d.before) > 0 {
		return
	}
	d.logs, d.before = parallel.Resize(d.logs, e.Seen), parallel.Resize(d.before, e.Seen)
	clear(d.logs)
	for k, x := range e.X[:e.Seen] {
		_, d.before[k] = d.spread.Of(e.Pool, x, e.Weights)
	}
}

// fixed reports whether a column had one value when the row began.
func (d *AdaptiveInflation) fixed(column int) bool {
	return column < len(d.before) && d.before[column] == 0
}

// add counts a column's part in one move. explained is the part of its variance that goes with what was read.
//
// Chance gives any two columns a squared correlation of 1/N. Through that, the column narrows when it should not, and its mean
// shifts at random. About half of that is real harm, and more after a sharp reading.
// Also, shift² − narrowing is 0 on average if the cloud is as wide as its errors, and positive if it is narrower.
func (d *AdaptiveInflation) add(to neighbour, m effect, explained, particles float64) {
	if to.column >= len(d.logs) {
		return
	}
	pull, shift := to.taper*(1-math.Sqrt(max(0, 1-m.narrowing))), to.taper*m.shift
	chance := (pull*(2-pull) + (1+2*max(0, m.narrowing))*shift*shift) / (2 * (particles - 1))
	surprise := surpriseRate/math.Sqrt(particles)*(m.shift*m.shift-m.narrowing) + max(0, m.shift*m.shift-alarm*math.Abs(m.narrowing))
	d.logs[to.column] += chance + to.taper*min(1, explained/d.before[to.column])*surprise
}

// Settle ends a row, and repays the columns if asked to. It leaves none wider than the row found it.
func (d *AdaptiveInflation) Settle(e *cloud.Ensemble, repay bool) {
	for k := 0; repay && k < len(d.before); k++ {
		x, before := e.X[k], d.before[k]
		mean, variance := d.spread.Of(e.Pool, x, e.Weights)
		if factor := math.Sqrt(min(math.Exp(d.logs[k]), before/variance)); factor > 1 && variance > 0 {
			simd.Affine(x, x, 1, -mean)
			simd.Affine(x, x, factor, mean)
			cloud.Reflect(x, e.Ranges[k].Lo, e.Ranges[k].Hi)
		}
	}
	d.before = d.before[:0]
}
