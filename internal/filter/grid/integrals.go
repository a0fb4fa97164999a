package grid

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// jointSlots is the most open integrals whose covariances are all kept. Beyond
// that the cost, which grows as their square, is paid only for correlated noises.
const jointSlots = 6

// integrals keeps, for each open span, what the observation has gathered so far:
// ∫h dt + noise, or ∫rate dt. Given the state at a node, they are taken to be
// Gaussian, which is exact over one step, and over any number in a linear model.
// A density's fields are their means, by slot, and then their covariances, by pair.
type integrals struct {
	spans *analytic.Spans
	pairs [][2]int
	// fieldOf[a][b] is the field that holds the covariance of two slots, or 0 if none does.
	fieldOf [][]int

	h, residual, gain []float64
}

func newIntegrals(spans *analytic.Spans) *integrals {
	n := len(spans.Observations)
	in := &integrals{spans: spans, fieldOf: make([][]int, n)}
	group := make([]int, n)
	for a := range n {
		in.fieldOf[a] = make([]int, n)
		if n > jointSlots {
			group[a] = a
		}
		for b := range a {
			if merged := group[b]; spans.Correlated(a, b) {
				for c := range a {
					if group[c] == merged {
						group[c] = group[a]
					}
				}
			}
		}
	}
	for a := range n {
		for b := range a + 1 {
			if group[a] == group[b] {
				in.fieldOf[a][b], in.fieldOf[b][a] = in.fields(), in.fields()
				in.pairs = append(in.pairs, [2]int{a, b})
			}
		}
	}
	return in
}

func (in *integrals) fields() int { return len(in.fieldOf) + len(in.pairs) }

// gather adds a step of length dt, with h at the nodes of p as they stand at its end.
func (in *integrals) gather(e *nodes, p *density, dt float64, drop func(node int)) error {
	slots := len(in.fieldOf)
	for a := range slots {
		o, least := in.spans.Observation(a), minusInf
		if o.Kind == model.Events {
			least = 0
		}
		in.h = e.eval(in.h, o.H)
		if err := e.screen(in.h, p.Mass, least, o.H.Label, drop); err != nil {
			return err
		}
		simd.AddScaled(p.field(a), p.field(a), dt, in.h)
	}
	for k, pair := range in.pairs {
		if rate := in.spans.NoiseRate[pair[0]*slots+pair[1]]; rate != 0 {
			simd.Affine(p.field(slots+k), p.field(slots+k), 1, rate*dt)
		}
	}
	return nil
}

// forecast is the mean and variance of a slot's value.
func (in *integrals) forecast(p *density, slot int) (mean, variance float64) {
	means, total := p.field(slot), simd.Sum(p.Mass)
	mean = simd.Dot(p.Mass, means) / total
	variance = simd.Dot(p.Mass, p.field(in.fieldOf[slot][slot]))
	for n, mass := range p.Mass {
		variance += mass * (means[n] - mean) * (means[n] - mean)
	}
	variance /= total
	if in.spans.Observation(slot).Kind == model.Events {
		variance += mean
	}
	return mean, variance
}

// observe adds a value's log-density to logLik, and passes what it tells on to the other slots.
func (in *integrals) observe(p *density, logLik []float64, slot int, v series.Value) {
	means, variances := p.field(slot), p.field(in.fieldOf[slot][slot])
	in.residual = append(in.residual[:0], means...)
	simd.Affine(in.residual, in.residual, -1, v.Y)
	if in.spans.Observation(slot).Kind == model.Events {
		for n, mean := range means {
			if logLik[n] > minusInf {
				logLik[n] += analytic.LogCount(v.Y, mean, variances[n])
			}
			variances[n] += mean
		}
	} else {
		in.gain = append(in.gain[:0], variances...)
		simd.Log(in.gain, in.gain)
		for n, r := range in.residual {
			if !(variances[n] > 0) { // a node without mass
				logLik[n] = minusInf
				continue
			}
			logLik[n] -= (r*r/variances[n] + in.gain[n] + logTwoPi) / 2
		}
	}
	in.condition(p, slot, variances)
}

var logTwoPi = math.Log(2 * math.Pi)

// condition is the Kalman update of the other slots, at each node, on in.residual with the given variance.
func (in *integrals) condition(p *density, slot int, variances []float64) {
	linked := func(b int) []float64 {
		if field := in.fieldOf[slot][b]; field > 0 && b != slot {
			return p.Fields[field]
		}
		return nil
	}
	for b := range in.fieldOf {
		if len(linked(b)) == 0 {
			continue
		}
		in.gain = zeroed(in.gain, len(variances))
		for n, covariance := range linked(b) {
			if variances[n] > 0 {
				in.gain[n] = covariance / variances[n]
			}
		}
		simd.MulAdd(p.field(b), in.gain, in.residual, p.field(b))
		simd.Affine(in.gain, in.gain, -1, 0)
		for c := range b + 1 {
			if len(linked(c)) > 0 {
				covariance := p.field(in.fieldOf[b][c])
				simd.MulAdd(covariance, in.gain, linked(c), covariance)
			}
		}
	}
}

// forget empties a slot.
func (in *integrals) forget(p *density, slot int) {
	p.Fields[slot] = p.Fields[slot][:0]
	for _, field := range in.fieldOf[slot] {
		if field > 0 {
			p.Fields[field] = p.Fields[field][:0]
		}
	}
}

// cargo is what a move carries from one density to another: the mass, and the
// mass times each first and second moment, all of which add when nodes merge.
type cargo struct {
	from, to *density
	channels [][]float64
	means    []carriedMean
	products []carriedProduct
}

type carriedMean struct {
	slot   int
	centre float64 // taken off, so that squares keep their digits
	within interval
}

type carriedProduct struct {
	field, a, b int     // a and b index cargo.means
	least       float64 // of a variance
}

func (in *integrals) load(from, to *density) *cargo {
	c := &cargo{from: from, to: to, channels: [][]float64{to.Mass}}
	for slot := range in.fieldOf {
		if values := from.Fields[slot]; len(values) > 0 {
			c.means = append(c.means, carriedMean{slot, simd.Dot(from.Mass, values), rangeOf(values, from.Mass)})
			c.channels = append(c.channels, to.field(slot))
		}
	}
	carried := func(slot int) int {
		return slices.IndexFunc(c.means, func(m carriedMean) bool { return m.slot == slot })
	}
	for k, pair := range in.pairs {
		if a, b, field := carried(pair[0]), carried(pair[1]), len(in.fieldOf)+k; a >= 0 && b >= 0 {
			c.products = append(c.products, carriedProduct{field, a, b, rangeOf(from.field(field), from.Mass).lo})
			c.channels = append(c.channels, to.field(field))
		}
	}
	return c
}

func rangeOf(values, mass []float64) interval {
	within := nowhere
	for n, v := range values {
		if mass[n] > 0 {
			within.include(v, v)
		}
	}
	return within
}

// amounts gives what a node puts into each channel.
func (c *cargo) amounts(dst []float64, node int) {
	mass := c.from.Mass[node]
	dst[0] = mass
	means, products := dst[1:], dst[1+len(c.means):]
	for k, m := range c.means {
		means[k] = c.from.Fields[m.slot][node] - m.centre
	}
	for k, p := range c.products {
		products[k] = mass * (c.from.Fields[p.field][node] + means[p.a]*means[p.b])
	}
	for k := range c.means {
		means[k] *= mass
	}
}

// unload turns the channels back into means and covariances. Where there is next to
// no mass the quotients are noise, so they are held to what a mixture could give.
func (c *cargo) unload() {
	if len(c.means) == 0 {
		return
	}
	means, products := c.channels[1:], c.channels[1+len(c.means):]
	for n, mass := range c.to.Mass {
		perMass := 0.0
		if mass > 1e-200 {
			perMass = 1 / mass
		}
		for k, m := range c.means {
			means[k][n] = min(max(means[k][n]*perMass, m.within.lo-m.centre), m.within.hi-m.centre)
		}
		for k, p := range c.products {
			products[k][n] = products[k][n]*perMass - means[p.a][n]*means[p.b][n]
			if p.a == p.b {
				products[k][n] = max(products[k][n], p.least)
			}
		}
		for k, m := range c.means {
			means[k][n] += m.centre
		}
	}
}
