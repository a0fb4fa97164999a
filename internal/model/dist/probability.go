package dist

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// LogProbability sets dst[k] to log P(Y < y) if below, and else to log P(Y > y), at particle first+k.
// That is the likelihood of a censored reading. It keeps its digits however far out y is.
func (d *Distribution) LogProbability(dst []float64, y float64, below bool, env *expr.Env, first int, s *Scratch) {
	eachChunk(len(dst), env, first, s, func(c chunk, lo, hi int) { d.logTail(dst[lo:hi], reading{y: y}, below, c) })
}

// CDF sets less[k] to P(Y < y) and upTo[k] to P(Y ≤ y), at particle first+k. They differ only where y has a
// probability of its own. A period above 0 counts from the point opposite each part's centre.
func (d *Distribution) CDF(less, upTo []float64, y, period float64, env *expr.Env, first int, s *Scratch) {
	r, continuous := reading{y: y, period: period}, d.Continuous() && d.family != exact
	eachChunk(len(less), env, first, s, func(c chunk, lo, hi int) {
		less, upTo := less[lo:hi], upTo[lo:hi]
		if d.family == normal {
			d.eachParticle(less, r, c, func(f *family, y float64, p point) float64 {
				if f == pointMass {
					return math.Exp(pointLogTail(y, true, p))
				}
				return math.Erfc((p[0]-y)/(p[1]*math.Sqrt2)) / 2
			})
		} else {
			d.logTail(less, r, true, c)
			simd.Exp(less, less)
		}
		if continuous {
			copy(upTo, less)
			return
		}
		d.logTail(upTo, r, false, c)
		for k, above := range upTo {
			upTo[k] = max(-math.Expm1(above), less[k])
		}
	})
}

func (d *Distribution) logTail(dst []float64, r reading, below bool, c chunk) {
	if d.family == nil {
		d.logWeightedSum(dst, c, func(part *Distribution, term []float64) { part.logTail(term, r, below, c) })
		return
	}
	if d.LikelihoodOnly() {
		simd.Fill(dst, math.NaN())
		return
	}
	d.eachParticle(dst, r, c, func(f *family, y float64, p point) float64 { return f.logTail(y, below, p) })
}

// eachParticle sets dst to a function of the reading and each particle's arguments, or to NaN where they are invalid.
func (d *Distribution) eachParticle(dst []float64, r reading, c chunk, value func(f *family, y float64, p point) float64) {
	a := c.arguments(d)
	for k := range dst {
		dst[k] = a.apply(d.family, k, r, value)
	}
}

func (a *arguments) apply(f *family, k int, r reading, value func(f *family, y float64, p point) float64) float64 {
	f, p := a.at(f, k)
	y := r.at(k)
	if f == nil || math.IsNaN(y) {
		return math.NaN()
	}
	if r.period > 0 && f.centred {
		centre, _ := f.moments(p)
		y = centre + cloud.Wrap(y-centre, r.period)
	}
	return value(f, y, p)
}
