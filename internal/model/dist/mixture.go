package dist

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// eachPart visits the parts of a mixture with their weights, scaled to add up to 1. Invalid weights are all NaN.
func (d *Distribution) eachPart(c chunk, visit func(part *Distribution, weight []float64)) {
	total := c.column()
	clear(total)
	mark := c.taken
	for _, f := range d.args {
		for k, w := range c.eval(f) {
			total[k] += w
			if !mixtureWeight.holds(w) {
				total[k] = math.NaN()
			}
		}
		c.taken = mark
	}
	for j, part := range d.parts {
		weight := c.eval(d.args[j])
		simd.Div(weight, weight, total)
		visit(part, weight)
		c.taken = mark
	}
}

var mixtureWeight = nonNegative("weight")

func (d *Distribution) mixtureLogDensity(dst []float64, r reading, c chunk) {
	if r.plain == nil && d.Mixed() {
		r.plain = c.column()
		clear(r.plain)
		d.markPlain(r, c)
	}
	d.logWeightedSum(dst, c, func(part *Distribution, term []float64) {
		part.logDensity(term, r, c)
		if part.family == nil || part.family.discrete {
			return
		}
		for k, plain := range r.plain {
			if plain != 0 {
				term[k] = impossible
			}
		}
	})
}

func (d *Distribution) markPlain(r reading, c chunk) {
	for _, part := range d.parts {
		part.markPlain(r, c)
	}
	if d.family != pointMass {
		return
	}
	for k, value := range c.eval(d.args[0]) {
		if value == r.at(k) {
			r.plain[k] = 1
		}
	}
}

// logWeightedSum sets dst to log Σ weight·exp(term) over the parts.
// It keeps the sum so far as sum·exp(dst), with dst the largest of the terms.
func (d *Distribution) logWeightedSum(dst []float64, c chunk, logTerm func(part *Distribution, term []float64)) {
	sum, term, ratio := c.column(), c.column(), c.column()
	clear(sum)
	simd.Fill(dst, impossible)
	d.eachPart(c, func(part *Distribution, weight []float64) {
		logTerm(part, term)
		for k, w := range weight {
			if w == 0 { // a part with no weight has no say, even if its arguments are invalid
				term[k] = impossible
			}
			ratio[k] = impossible
			if term[k] != impossible {
				ratio[k] = -math.Abs(term[k] - dst[k])
			}
		}
		simd.Exp(ratio, ratio)
		for k, w := range weight {
			if term[k] > dst[k] {
				dst[k], sum[k] = term[k], sum[k]*ratio[k]+w
			} else {
				sum[k] += w * ratio[k]
			}
		}
	})
	simd.Log(sum, sum)
	simd.Add(dst, dst, sum)
}

func (d *Distribution) mixtureQuantile(dst, u []float64, c chunk) {
	left, level, draw := c.column(), c.column(), c.column()
	copy(left, u)
	simd.Fill(dst, math.NaN())
	d.eachPart(c, func(part *Distribution, weight []float64) {
		// A part takes the particles that are still left and fall within its weight. So that rounding loses none,
		// it also takes those just past it, unless a later part does.
		const rounding = 1e-12
		for k, w := range weight {
			level[k] = math.NaN()
			if w > 0 && left[k] > 0 && left[k] <= w+rounding {
				level[k] = insideUnit(left[k] / w)
			}
			left[k] -= w
		}
		part.quantile(draw, level, c)
		for k, v := range draw {
			if !math.IsNaN(level[k]) {
				dst[k] = v
			}
		}
	})
}

// mixtureMoments merges the parts one by one, as in Welford's update, so that a large mean costs no digits.
func (d *Distribution) mixtureMoments(mean, variance []float64, c chunk) {
	seen, partMean, partVariance := c.column(), c.column(), c.column()
	clear(seen)
	clear(mean)
	clear(variance)
	d.eachPart(c, func(part *Distribution, weight []float64) {
		part.moments(partMean, partVariance, c)
		for k, w := range weight {
			if w == 0 {
				continue
			}
			seen[k] += w
			gap := partMean[k] - mean[k]
			mean[k] += w / seen[k] * gap
			variance[k] += w * (partVariance[k] + gap*(partMean[k]-mean[k]))
		}
	})
}
