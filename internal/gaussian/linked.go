package gaussian

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// hermite returns the nodes and weights of Gauss–Hermite quadrature for a standard normal.
func hermite(n int) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	for k := range nodes {
		nodes[k], weights[k] = math.Round(nodes[k]*math.Sqrt2*0x1p50)/0x1p50, weights[k]/math.SqrtPi
	}
	return nodes, weights
}

// link makes u the log of a positive argument. An argument of 0 has the likelihood of that limit.
func (r *sensor) link(argument, precision term, admits func(float64) bool, logDensity func(u term) term) {
	const least = -150
	r.kind, r.precision, r.admits, r.logDensity = linkedReading, precision, admits, logDensity
	r.u = argument.Log().Floored(least)
}

func (r *sensor) scale(miss, sd term) {
	r.link(sd, r.number(2), r.admits, func(u term) term {
		return miss.Square().Times(-0.5).Mul(u.Times(-2).Exp()).Sub(u).Plus(-math.Log(2*math.Pi) / 2)
	})
}

func (r *sensor) studentScale(df, miss, scale term) {
	power := df.Plus(1).Times(0.5)
	r.others, r.offset = []term{df.Log()}, power.LogGamma().Sub(df.Times(0.5).LogGamma()).Sub(df.Times(math.Pi).Log().Times(0.5))
	r.link(scale, r.number(2), r.admits, func(u term) term {
		return power.Neg().Mul(miss.Square().Div(df).Mul(u.Times(-2).Exp()).Plus(1).Log()).Sub(u)
	})
}

func (r *sensor) laplaceScale(miss, scale term) {
	r.link(scale, r.number(1), r.admits, func(u term) term { return miss.Abs().Neg().Mul(u.Neg().Exp()).Sub(u).Plus(-math.Ln2) })
}

func (r *sensor) poisson(mean term) {
	y := r.parameter(readingValue)
	r.offset = y.Plus(1).LogGamma().Neg()
	r.link(mean, y.Plus(1), isCount, func(u term) term { return y.Mul(u).Sub(u.Exp()) })
}

func (r *sensor) negBinomial(mean, size term) {
	y := r.parameter(readingValue)
	r.others = []term{size.Log()}
	r.offset = y.Add(size).LogGamma().Sub(size.LogGamma()).Sub(y.Plus(1).LogGamma()).Sub(y.Mul(size.Log()))
	r.link(mean, y.Plus(1).Inverse().Add(size.Inverse()).Inverse(), isCount, func(u term) term {
		return y.Mul(u).Sub(y.Add(size).Mul(u.Exp().Mul(size.Inverse()).Plus(1).Log()))
	})
}

// binomial takes the log of the odds.
func (r *sensor) binomial(trials, p term) {
	y, n := r.parameter(readingValue), trials.Plus(0.5).Floor()
	failures := n.Sub(y).AtLeast(r.number(0))
	r.offset = n.Less(y).Choose(r.number(math.Inf(-1)), n.Plus(1).LogGamma().Sub(y.Plus(1).LogGamma()).Sub(failures.Plus(1).LogGamma()))
	odds := p.Div(p.Neg().Plus(1 + 0x1p-52))
	r.link(odds, y.Plus(1).Mul(failures.Plus(1)).Div(n.Plus(2)), isCount, func(u term) term {
		return y.Mul(u).Sub(n.Mul(u.Exp().Plus(1).Log()))
	})
}

func (r *sensor) gamma(shape, rate term) {
	y := r.parameter(readingValue)
	r.others, r.offset = []term{shape.Log()}, shape.Plus(-1).Mul(y.Log()).Sub(shape.LogGamma())
	r.link(rate, shape, positive, func(u term) term { return shape.Mul(u).Sub(y.Mul(u.Exp())) })
}

// belief is N(offset, variance) about u's forecast mean, and the mode of its product with the likelihood.
type belief struct{ mean, offset, variance, mode term }

func (r *sensor) storedBelief(mean term) belief {
	column := r.algebra.Column
	return belief{mean, column(r.work.offset), column(r.work.variance), column(r.work.mode)}
}

// derivatives returns the tempered log density and its first three derivatives, at u.
func (r *sensor) derivatives(u term) (values [4]term) {
	x := make([]term, r.work.mode+1)
	for k := range x {
		x[k] = r.algebra.Column(k)
	}
	f := r.share().Mul(r.logDensity(x[r.work.mode]))
	x[r.work.mode] = u
	at := r.algebra.At(x, r.algebra.Time())
	for k := range values {
		values[k], f = at.Term(f), f.Derivative(r.work.mode)
	}
	return values
}

// width is the variance of the normal that has the posterior's curvature at the mode.
func (r *sensor) width(b belief) term {
	curvature := r.derivatives(b.mean.Add(b.mode))[2].Neg().AtLeast(r.number(0))
	return curvature.Add(b.variance.Inverse()).Inverse()
}

// skew is the square of the posterior's skewness, from the third derivative at the mode.
func (r *sensor) skew(b belief) term {
	width := r.width(b)
	return r.derivatives(b.mean.Add(b.mode))[3].Square().Mul(width).Mul(width.Square()).Finite()
}

// climb takes Newton's steps, of at most 1, towards the mode, and notes the square of the last in sds, and the skew.
func (r *sensor) climb(b belief, steps int) []assignment {
	var last term
	for range steps {
		slope := r.derivatives(b.mean.Add(b.mode))[1].Sub(b.mode.Sub(b.offset).Mul(b.variance.Inverse()))
		step := slope.Mul(r.width(b))
		b.mode, last = b.mode.Add(step.Within(-1, 1)), step.Mul(slope)
	}
	w := r.work
	return []assignment{{w.target, b.mean}, {w.offset, b.offset}, {w.variance, b.variance}, {w.mode, b.mode}, {w.change, last}, {w.chosen, r.skew(b)}}
}

// leastSkew is the squared skewness, in units of τ², under which a posterior is not worth a split.
const leastSkew = 0.5

func (m *Mixture) readLinked(r *sensor, draw sde.Draw) {
	const mostClimbs, settled = 100, 0.05
	stored := r.storedBelief(m.algebra.Column(m.work.target))
	climb := func() {
		for range mostClimbs {
			if _, largest := simd.MinMax(m.column(m.work.change)); !(largest > settled) {
				return
			}
			m.apply(&r.climber, func(*gaussian) []assignment { return r.climb(stored, 2) })
		}
	}
	m.apply(&r.forecaster, func(g *gaussian) []assignment {
		p := g.project(r.u)
		return r.climb(belief{p.mean, m.number(0), p.variance.Plus(1e-100), m.number(0)}, 2)
	})
	climb()
	tau := m.env.Parameters[allowedBend]
	if _, skew := simd.MinMax(m.column(m.work.chosen)); skew > leastSkew*tau*tau {
		m.drawNormals(1, draw.Part(0))
		m.strata.uniforms(m.column(m.work.uniform), m.options.Islands, draw.Part(1))
		m.apply(&r.brancher, func(*gaussian) []assignment { return r.splitSkew(stored) })
		climb()
	}
	m.apply(&r.updater, r.integrate)
}

// splitSkew narrows u where its posterior is too skewed for one Gaussian. The made-up reading w is drawn mostly from
// where that posterior lies, and the evidence makes up for it.
func (r *sensor) splitSkew(b belief) []assignment {
	const mostBlind = 0.2 // the share that is drawn from the forecast, which bounds the weights
	width, skew := r.width(b), r.algebra.Column(r.work.chosen)
	bend := skew.Times(1.0 / 6)
	noise := width.Div(r.narrowing(bend).Mul(bend).Plus(1e-9))
	wide, near, blind := b.variance.Add(noise), width.Add(noise), skew.AtMost(r.number(mostBlind))
	isBlind := r.algebra.Column(r.work.uniform).Less(blind)
	w := isBlind.Choose(r.number(0), b.mode).Add(isBlind.Choose(wide, near).Sqrt().Mul(r.space.normal(0)))
	away := w.Sub(b.mode)
	ratio := w.Square().Div(wide).Sub(away.Square().Div(near)).Times(0.5).AtMost(r.number(600)).Exp().Mul(wide.Div(near).Sqrt())
	gain := b.variance.Div(wide)
	child := belief{b.mean, gain.Mul(w), gain.Mul(noise), b.mode.Add(away.Mul(width).Div(near))}
	return append(r.climb(child, 1), r.addEvidence(ratio.Add(blind.Mul(ratio.Neg().Plus(1))).Log().Neg()))
}

// integrate finds u's evidence, mean and variance by seven Gauss–Hermite nodes about the mode.
func (r *sensor) integrate(g *gaussian) []assignment {
	p := g.project(r.u)
	b := r.storedBelief(r.algebra.Column(r.work.target))
	sd, half := r.width(b).Sqrt(), b.variance.Inverse().Times(0.5)
	logPosterior := func(node float64) term {
		at := b.mode.Add(sd.Times(node))
		return r.derivatives(b.mean.Add(at))[0].Sub(at.Sub(b.offset).Square().Mul(half))
	}
	nodes, weights := hermite(7)
	top, moments := logPosterior(0), r.zeros(3)
	for k, node := range nodes {
		height := r.number(1)
		if node != 0 {
			height = logPosterior(node).Sub(top).AtMost(r.number(100)).Exp()
		}
		for power := range moments {
			moments[power] = moments[power].Add(height.Times(weights[k] * math.Exp(node*node/2) * math.Pow(node, float64(power))))
		}
	}
	inverse, perVariance := moments[0].Inverse(), p.variance.Plus(1e-100).Inverse()
	shift := moments[1].Mul(inverse)
	kept := moments[2].Mul(inverse).Sub(shift.Square()).Mul(sd.Square()).Mul(perVariance)
	g.condition(p.a, p.rest, change{b.mode.Add(sd.Mul(shift)).Mul(perVariance), kept, kept.Neg().Plus(1)})
	evidence := top.Add(moments[0].Square().Mul(sd.Square()).Mul(half).Times(2).Log().Times(0.5))
	return []assignment{r.addEvidence(evidence.Add(r.share().Mul(r.offset)))}
}
