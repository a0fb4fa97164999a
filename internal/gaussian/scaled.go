package gaussian

import (
	"math"
	"slices"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/sde"
)

// component is one normal of a mixture about a location.
type component struct{ logWeight, miss, variance term }

// flatPart is a part of a mixture that reads no Gaussian state, such as clutter. A column holds its log density.
type flatPart struct {
	*dist.Distribution
	logWeight term
	column    int
}

// bandScale is the width of a band of gains, in units of τ.
const bandScale = 2

// scaleNodes is the size of the grid on the log of a hidden scale.
const scaleNodes = 33

// addComponents writes a distribution as a mixture of normals about locations that differ by no Gaussian state, if it can.
func (r *sensor) addComponents(d *dist.Distribution, logWeight term) bool {
	name, args := r.arguments(d)
	_, _, parts := d.Form()
	switch {
	case !slices.ContainsFunc(d.States(), func(k int) bool { return len(r.reads(r.values[k])) > 0 }):
		r.flat = append(r.flat, flatPart{d, logWeight, r.newColumn()})
		return d.Continuous()
	case name == "normal" && d.Random():
		return r.addScales(args[0], args[1], 1, func(float64) (term, term) { return logWeight, r.number(1) })
	case name == "laplace": // the variance is 2b²·E, for an exponential E
		const lo, span = -12.0, 18.0
		return r.addScales(args[0], args[1], scaleNodes, func(at float64) (term, term) {
			logE := lo + span*at
			return logWeight.Plus(logE - math.Exp(logE) + math.Log(span/(scaleNodes-1))), r.number(2 * math.Exp(logE))
		})
	case name == "student": // the variance is s²/g, for g ~ gamma(df/2, df/2)
		const lo, span = -20.0, 24.0
		half, squeeze := args[0].Times(0.5), r.number(3).Div(args[0]).Sqrt().AtMost(r.number(1))
		r.others = append(r.others, args[0].Log())
		constant := logWeight.Add(half.Mul(half.Log())).Sub(half.LogGamma()).Add(squeeze.Times(span / (scaleNodes - 1)).Log())
		return r.addScales(args[1], args[2], scaleNodes, func(at float64) (term, term) {
			logG := squeeze.Times(lo + span*at)
			return constant.Add(half.Mul(logG.Sub(logG.Exp()))), logG.Neg().Exp()
		})
	}
	total := r.number(0)
	for k := range parts {
		total = total.Add(args[k])
	}
	for k, part := range parts {
		share := args[k].Div(total).Log()
		if r.others = append(r.others, share); !r.addComponents(part, logWeight.Add(share)) {
			return false
		}
	}
	return len(parts) > 0
}

// addScales adds components at even places from 0 to 1, whose log weights and variances, in units of scale², node gives.
func (r *sensor) addScales(location, scale term, count int, node func(at float64) (logWeight, variance term)) bool {
	miss := r.miss(location)
	if len(r.components) == 0 {
		r.u, r.precision = miss, r.number(0)
	}
	r.others, r.precision = append(r.others, scale.Log()), r.precision.AtLeast(scale.Square().Inverse())
	for k := range count {
		logWeight, variance := node(float64(k) / float64(max(count-1, 1)))
		r.components = append(r.components, component{logWeight, miss, r.ifValid(scale).Square().Mul(variance)})
	}
	return !slices.ContainsFunc(r.order, func(c int) bool { return miss.Derivative(c) != r.u.Derivative(c) })
}

func (m *Mixture) readScaled(r *sensor, y float64, draw sde.Draw) {
	for _, part := range r.flat {
		part.LogDensity(m.column(part.column), y, r.Period, m.centres(), 0, &m.distributions)
	}
	m.strata.uniforms(m.column(m.work.uniform), m.options.Islands, draw)
	m.apply(&r.updater, r.drawBand)
}

// branch is the Kalman update by one component.
type branch struct{ exponent, weight, gain, kept, pull term }

// drawBand updates by one band of the components' gains, from "ignore the reading" to "believe it", with the mean and
// variance within that band. It is drawn by the square roots of the probabilities, so that unlikely ones live on with small weights.
func (r *sensor) drawBand(g *gaussian) []assignment {
	p, zero, one := g.project(r.u), r.number(0), r.number(1)
	var branches []branch
	for _, c := range r.components {
		inverse, miss := p.variance.Add(c.variance).Inverse(), p.mean
		if c.miss != r.u {
			miss = miss.Add(c.miss.Sub(r.u))
		}
		pull := miss.Neg().Mul(inverse)
		exponent := c.logWeight.Plus(-math.Log(2*math.Pi) / 2).Add(pull.Mul(miss.Times(0.5)))
		branches = append(branches, branch{exponent, inverse.Sqrt(), p.variance.Mul(inverse), c.variance.Mul(inverse), pull})
	}
	for _, part := range r.flat {
		branches = append(branches, branch{part.logWeight.Add(r.algebra.Column(part.column)), one, zero, one, zero})
	}
	top := r.number(-math.MaxFloat64)
	for _, b := range branches {
		top = b.exponent.AtLeast(top)
	}
	odds, total := make([]term, len(branches)), zero
	for k := range branches {
		branches[k].weight = branches[k].weight.Mul(branches[k].exponent.Sub(top).Exp())
		odds[k] = branches[k].weight.Sqrt()
		total = total.Add(odds[k])
	}
	level, below, drawn := r.algebra.Column(r.work.uniform).Mul(total), zero, branches[0].gain
	for k, b := range branches {
		drawn, below = below.Less(level).Choose(b.gain, drawn), below.Add(odds[k])
	}
	width := r.parameter(allowedBend).Times(bandScale).AtMost(r.number(1.0 / 3))
	band := drawn.Div(width).Floor().Plus(0.5).Mul(width)
	reach := width.Times(0.500001).Square()
	chance, weight, pull, square, kept := zero, zero, zero, zero, zero
	for k, b := range branches {
		within := b.gain.Sub(band).Square().Less(reach)
		w := within.Mul(b.weight)
		chance, weight, kept = chance.Add(within.Mul(odds[k])), weight.Add(w), kept.Add(w.Mul(b.kept))
		pull, square = pull.Add(w.Mul(b.pull)), square.Add(w.Mul(b.pull).Mul(b.pull))
	}
	inverse := weight.Plus(tiny).Inverse()
	pull = pull.Mul(inverse)
	kept = kept.Mul(inverse).Add(p.variance.Mul(square.Mul(inverse).Sub(pull.Square()).AtLeast(zero)))
	g.condition(p.a, p.rest, change{pull, kept, kept.Neg().Plus(1)})
	return []assignment{r.addEvidence(top.Add(weight.Mul(total).Div(chance.Plus(tiny)).Log()))}
}
