package laplace

import (
	"math"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

const logSqrt2Pi = 0.918938533204672741780329736405617639861

func arguments(d *dist.Distribution, at expr.Point) (family string, args []expr.Term, parts []*dist.Distribution) {
	family, formulas, parts := d.Form()
	for _, f := range formulas {
		args = append(args, at.Formula(f))
	}
	return family, args, parts
}

// require makes a stage impossible where t is negative.
func (b *builder) require(t expr.Term) {
	zero := b.Number(0)
	b.logDensity = b.logDensity.Add(t.Less(zero).Choose(b.Number(math.Inf(-1)), zero))
}

// timesLog is a·ln x, with 0·ln 0 = 0.
func timesLog(a, x expr.Term) expr.Term { return x.Log().Chain(a) }

func normalDensity(y, mean, sd expr.Term) expr.Term {
	return y.Sub(mean).Div(sd).Square().Times(-0.5).Sub(sd.Log()).Plus(-logSqrt2Pi)
}

// density is the log-density of d at y. Those that have a corner or an edge have no Laplace's approximation.
func (b *builder) density(d *dist.Distribution, at expr.Point, y expr.Term) expr.Term {
	family, p, parts := arguments(d, at)
	one := b.Number(1)
	switch _, exact := d.Exact(); {
	case exact || d.Mixed():
	case parts != nil:
		total, weights := b.Number(0), b.Number(0)
		for k, part := range parts {
			b.require(p[k])
			total, weights = total.Add(p[k].Mul(b.probability(part, at, y))), weights.Add(p[k])
		}
		return total.Div(weights).Log()
	case family == "normal":
		return normalDensity(y, p[0], p[1])
	case family == "lognormal":
		return normalDensity(y.Log(), p[0], p[1]).Sub(y.Log())
	case family == "student":
		half := p[0].Plus(1).Times(0.5)
		peak := half.LogGamma().Sub(p[0].Times(0.5).LogGamma()).Sub(p[0].Times(math.Pi).Log().Times(0.5)).Sub(p[2].Log())
		return peak.Sub(half.Mul(y.Sub(p[1]).Div(p[2]).Square().Div(p[0]).Plus(1).Log()))
	case family == "gamma":
		b.require(p[0])
		return p[0].Mul(p[1].Log()).Sub(p[0].LogGamma()).Add(timesLog(p[0].Plus(-1), y)).Sub(p[1].Mul(y))
	case family == "beta":
		b.require(p[0].AtMost(p[1]))
		ways := p[0].Add(p[1]).LogGamma().Sub(p[0].LogGamma()).Sub(p[1].LogGamma())
		return ways.Add(timesLog(p[0].Plus(-1), y)).Add(timesLog(p[1].Plus(-1), one.Sub(y)))
	case family == "poisson":
		b.require(p[0])
		return timesLog(y, p[0]).Sub(p[0]).Sub(b.logFactorial())
	case family == "binomial" && len(d.Formulas()[0].States()) == 0:
		misses := p[0].Plus(0.5).Floor().Sub(y)
		b.require(misses.AtMost(p[1]).AtMost(one.Sub(p[1])))
		ways := misses.Add(y).Plus(1).LogGamma().Sub(misses.Plus(1).LogGamma()).Sub(b.logFactorial())
		return ways.Add(timesLog(y, p[1])).Add(timesLog(misses, one.Sub(p[1])))
	case family == "negbinomial":
		b.require(p[0])
		ways := y.Add(p[1]).LogGamma().Sub(p[1].LogGamma()).Sub(b.logFactorial())
		return ways.Add(timesLog(y, p[0])).Add(p[1].Mul(p[1].Log())).Sub(y.Add(p[1]).Mul(p[0].Add(p[1]).Log()))
	case family == "loglik":
		return p[0]
	}
	b.refuse(d.Label + " is not smooth")
	return one
}

// probability is the density of a part of a mixture.
func (b *builder) probability(d *dist.Distribution, at expr.Point, y expr.Term) expr.Term {
	if value, plain := d.Point(); plain {
		return b.Number(0).Less(y.Sub(at.Formula(value)).Abs()).Neg().Plus(1)
	}
	return b.density(d, at, y).Exp()
}

// draw returns a value of d as a smooth function of a new noise, and gives the stage that noise's density. The noise
// is standard normal where the value's quantiles have a closed form, and is otherwise roughly so.
func (b *builder) draw(d *dist.Distribution, at expr.Point) expr.Term {
	family, p, _ := arguments(d, at)
	if !d.Random() {
		return p[0]
	}
	var value expr.Term
	switch family {
	case "normal", "lognormal":
		b.require(p[1])
		if value = p[0].Add(p[1].Mul(b.normal())); family == "lognormal" {
			return value.Exp()
		}
		return value
	case "uniform":
		b.require(p[1].Sub(p[0]))
		return p[0].Add(p[1].Sub(p[0]).Mul(normalCDF(b.normal())))
	case "gamma":
		value = p[0].Div(p[1]).Mul(b.noise().Div(p[0].Sqrt()).Exp())
	case "beta":
		spread := p[0].Inverse().Add(p[1].Inverse()).Sqrt()
		value = p[1].Div(p[0]).Mul(b.noise().Mul(spread).Neg().Exp()).Plus(1).Inverse()
	case "student":
		grown := b.noise().Div(p[0].Sqrt()).Exp() // a hyperbolic sine, which makes the tails light
		value = p[1].Add(p[2].Mul(p[0].Sqrt()).Mul(grown.Sub(grown.Inverse())).Times(0.5))
	default:
		b.refuse(d.Label + " is not smooth")
		return b.Number(0)
	}
	density := b.density(d, at, value).Add(value.Derivative(b.states + b.noises - 1).Log())
	b.logDensity = b.logDensity.Add(density).Plus(logSqrt2Pi)
	return value
}

func normalCDF(z expr.Term) expr.Term { return z.Times(math.Sqrt2 / 2).Erf().Plus(1).Times(0.5) }

// logNormalCDF takes the asymptotic series far out, where erf has lost its digits.
func (b *builder) logNormalCDF(z expr.Term) expr.Term {
	edge := b.Number(-5.5)
	far, series := z.AtMost(edge), b.Number(1)
	for k := 11.0; k > 0; k -= 2 {
		series = series.Div(far.Square()).Times(-k).Plus(1)
	}
	tail := series.Div(far.Neg()).Log().Sub(far.Square().Times(0.5)).Plus(-logSqrt2Pi)
	return z.Less(edge).Choose(tail, normalCDF(edge.AtLeast(z)).Log())
}

// readCensored is for a normal or lognormal reading. The datum of the step is 1 if it lies below y, and −1 if above.
func (b *builder) readCensored(d *dist.Distribution) {
	family, p, _ := arguments(d, b.at(b.x, b.t))
	limit := b.y
	if b.require(p[1]); family == "lognormal" {
		limit = limit.Log()
	}
	b.logDensity = b.logDensity.Add(b.logNormalCDF(limit.Sub(p[0]).Div(p[1]).Mul(b.data[dataStep])))
}

// censorable reports whether readCensored serves a distribution, which may be nil.
func censorable(d *dist.Distribution) bool {
	if d == nil {
		return false
	}
	family, _, _ := d.Form()
	return family == "normal" || family == "lognormal"
}

// cutOff makes a draw of a prior one that is cut off at lo and hi.
func (b *builder) cutOff(d *dist.Distribution, at expr.Point, value expr.Term, lo, hi float64) {
	family, p, _ := arguments(d, at)
	least, most := d.Support()
	if least >= lo && most <= hi {
		return
	}
	if d.Random() && family != "normal" && family != "lognormal" {
		b.refuse(d.Label + " is cut off by a bound")
		return
	}
	below := func(bound, otherwise float64, inwards float64) expr.Term {
		if bound <= least || bound >= most {
			return b.Number(otherwise)
		}
		if b.require(value.Plus(-bound).Times(inwards)); family == "lognormal" {
			bound = math.Log(bound)
		}
		if !d.Random() {
			return b.Number(otherwise)
		}
		return normalCDF(p[0].Neg().Plus(bound).Div(p[1]))
	}
	within := below(hi, 1, -1).Sub(below(lo, 0, 1))
	b.logDensity = b.logDensity.Sub(within.Log())
}
