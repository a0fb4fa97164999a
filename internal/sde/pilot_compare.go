package sde

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
)

// comparison is how the two flights differ in one row, and the sizes to judge that by. All are over the typical starts.
// If a path was lost, some are NaN or infinite.
type comparison struct {
	bias, usualBias float64 // the error in the mean of a start's paths: its root mean square, and its median size
	calmBias        float64 // the median size of the error in the calm path
	spread          float64 // the error in the variance of a start's paths
	extreme         float64 // the largest error at another start, over its own move or the sd if that is more

	mean, sd, sdBefore float64
	noise              float64 // the sd that the flight's own noise makes
	move               float64 // the root mean square distance from the start
}

// compare describes a row. If forgiving, the calm path stands in for a noisy one that was lost.
func (p *pilot) compare(row int, forgiving bool) (c comparison) {
	var period float64
	var starts []float64
	if row < p.starts.Rows {
		period, starts = p.model.States[row].Period, p.starts.Row(row)
	}
	gap := func(a, b float64) float64 {
		if period > 0 {
			return cloud.Wrap(a-b, period)
		}
		return a - b
	}
	coarse, fine := p.coarse.Row(row), p.fine.Row(row)
	var biases, calm, ends, origins [typicalStarts]float64
	for j := range p.starts.Cols {
		base, origin := fine[j*p.paths], 0.0
		if starts != nil {
			origin = starts[j]
		}
		roughMean, roughVariance := pathMoments(coarse[j*p.paths:][:p.paths], base, period)
		mean, variance := pathMoments(fine[j*p.paths:][:p.paths], base, period)
		calmBias, move := gap(coarse[j*p.paths], base), gap(base, origin)
		if forgiving && !finite(roughVariance+variance) {
			roughMean, roughVariance, mean, variance = calmBias, 0, 0, 0
		}
		bias := math.Abs(roughMean-mean) + 0*calmBias
		if j >= typicalStarts {
			c.extreme = max(c.extreme, bias/(max(math.Abs(move), c.sd)+rounding(base)))
			continue
		}
		biases[j], calm[j], ends[j] = bias, math.Abs(calmBias), gap(base, fine[0])+mean
		if starts != nil {
			origins[j] = gap(origin, starts[0])
		}
		c.bias, c.spread = c.bias+bias*bias/typicalStarts, c.spread+(roughVariance-variance)/typicalStarts
		c.noise, c.move = c.noise+variance/typicalStarts, c.move+(move*move+variance)/typicalStarts
		if j == typicalStarts-1 {
			centre, between := meanAndVariance(ends[:])
			c.mean, c.sd = fine[0]+centre, math.Sqrt(between+c.noise)
		}
	}
	_, before := meanAndVariance(origins[:])
	c.bias, c.noise, c.move, c.sdBefore = math.Sqrt(c.bias), math.Sqrt(c.noise), math.Sqrt(c.move), math.Sqrt(before)
	c.usualBias, c.calmBias, c.spread = median(biases[:]), median(calm[:]), math.Abs(c.spread)
	return c
}

// rounding is a size under which differences between numbers near x mean nothing.
func rounding(x float64) float64 { return 1e-9*math.Abs(x) + 1e-150 }

// pathMoments gives the mean distance from base, and the variance, of a start's noisy paths, or of its calm one if it has no other.
func pathMoments(paths []float64, base, period float64) (mean, variance float64) {
	var offsets [4]float64
	paths = paths[min(1, len(paths)-1):]
	for i, v := range paths {
		offsets[i] = v - base
		if period > 0 {
			offsets[i] = cloud.Wrap(offsets[i], period)
		}
	}
	return meanAndVariance(offsets[:len(paths)])
}

func meanAndVariance(x []float64) (mean, variance float64) {
	share := 1 / float64(len(x))
	for _, v := range x {
		mean += share * v
	}
	for _, v := range x {
		variance += share * (v - mean) * (v - mean)
	}
	return mean, variance
}

// median reorders x, whose length is even.
func median(x []float64) float64 {
	slices.Sort(x)
	return (x[len(x)/2-1] + x[len(x)/2]) / 2
}

// wall is a reflecting bound that the flight comes near, and how the signal moves there.
type wall struct {
	state int
	drift float64 // the mean distance that the drift goes over the flight
	near  float64 // the share of the typical starts that come near
	comparison
}

// walls yields those of the fine flight. Its paths go through them, so their effect on the error is worked out apart.
func (p *pilot) walls(yield func(wall) bool) {
	for _, k := range p.confined {
		for side := range 2 {
			if !p.reflects(k, side) {
				continue
			}
			w, edge := wall{state: k, comparison: p.compare(k, true)}, bound(&p.model.States[k], side)
			for j, start := range p.starts.Row(k)[:typicalStarts] {
				end := p.fine.Row(k)[j*p.paths]
				if min(inwards(side)*(start-edge), inwards(side)*(end-edge)) < 2*w.noise {
					w.near, w.drift = w.near+1.0/typicalStarts, w.drift+math.Abs(end-start)/typicalStarts
				}
			}
			if w.near == 0 {
				continue
			}
			w.drift /= w.near
			if !yield(w) {
				return
			}
		}
	}
}
