// Package laplace works out a likelihood from the most probable path of the states.
//
// A path is a function of its noises, whose posterior is nearly Gaussian about its mode. The Gaussian's integral is
// Laplace's approximation, which is smooth in the params. Particles that the Gaussian steers, and that are weighed
// exactly, give an unbiased estimate with little noise: the ψ-APF of Vihola, Helske and Franks.
package laplace

import (
	"errors"
	"math"
	"slices"
	"sync"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// mostStates and mostTerms keep the work of a step, and of differentiating it, within reason.
const mostStates, mostTerms = 100, 200_000

// Model is a model's stages, each with its derivatives. It is safe for concurrent use.
type Model struct {
	model *model.Model
	// states counts the model's own, and then what each continuous or event observation has gathered: the integral of
	// its h and, for the first kind, the variance of its noise.
	states    int
	gathered  []int // by observation, the first of those states
	params    int
	general   bool // for tests: one state takes the recursion of many
	automatic bool // the steps are the scheme's of second order, and their length is to be chosen

	kinds                                           []*kind
	prior, flow, tick                               *kind // the last two may be nil
	readings, censored, resets, restarts, doseKinds []*kind

	workspaces sync.Pool
}

// Compile prepares a model whose unknowns are the parameters of its formulas. Its error says why it cannot.
func Compile(m *model.Model) (*Model, error) {
	c := &Model{model: m, states: len(m.States), params: len(m.Unknowns), automatic: m.AutomaticSteps()}
	for _, o := range m.Observations {
		c.gathered = append(c.gathered, c.states)
		c.states += map[model.Kind]int{model.Events: 1, model.Continuous: 2}[o.Kind]
	}
	err := c.refusal()
	add := func(describe func(b *builder)) *kind {
		if err != nil {
			return nil
		}
		b := newBuilder(c)
		describe(b)
		k := b.compile()
		c.kinds, err = append(c.kinds, k), b.err
		return k
	}
	c.prior = add((*builder).start)
	if c.states > len(m.States) || slices.ContainsFunc(m.States, func(s model.State) bool { return s.Diffuses() }) {
		c.flow = add((*builder).flow)
	}
	if m.Ticks() {
		c.tick = add((*builder).tick)
	}
	for _, dose := range m.Doses {
		c.doseKinds = append(c.doseKinds, add(func(b *builder) { b.set(dose.Set, b.at(b.x, b.t)) }))
	}
	c.censored = make([]*kind, len(m.Observations))
	c.resets, c.restarts = make([]*kind, len(m.Observations)), make([]*kind, len(m.Observations))
	for j, o := range m.Observations {
		c.readings = append(c.readings, add(func(b *builder) { b.read(j) }))
		if censorable(o.Sample) {
			c.censored[j] = add(func(b *builder) { b.readCensored(o.Sample) })
		}
		if len(o.Resets) > 0 {
			c.resets[j] = add(func(b *builder) { b.empty(o.Resets...) })
		}
		switch first := c.gathered[j]; o.Kind {
		case model.Events:
			c.restarts[j] = add(func(b *builder) { b.empty(first) })
		case model.Continuous:
			c.restarts[j] = add(func(b *builder) { b.empty(first, first+1) })
		}
	}
	return c, err
}

func (c *Model) refusal() error {
	m := c.model
	var flowing []*expr.Formula
	for _, s := range m.States {
		flowing = append(flowing, s.Drift)
		for _, term := range s.Noise {
			flowing = append(flowing, term.Scale)
		}
	}
	for _, o := range m.Observations {
		flowing = append(flowing, o.H, o.Noise)
	}
	switch {
	case c.states > mostStates:
		return errors.New("it has too many states")
	case m.PriorFile != "" || len(m.Jumps) > 0 || m.Correlation != nil:
		return errors.New("it has a file for its prior, jumps, or correlated readings")
	case slices.ContainsFunc(m.States, func(s model.State) bool { return s.Integer || s.Separate || s.Period > 0 }),
		slices.ContainsFunc(m.Observations, func(o model.Observation) bool { return o.Period > 0 }):
		return errors.New("it has whole numbers or angles")
	case c.automatic && expr.NewSwitches(slices.DeleteFunc(flowing, func(f *expr.Formula) bool { return f == nil })) != nil:
		return errors.New("its automatic steps must land where a formula of t switches")
	}
	return nil
}

func (b *builder) start() {
	m := b.model
	for k := range b.x {
		b.x[k] = b.Number(0)
	}
	for _, k := range m.PriorOrder {
		s, at := &m.States[k], b.at(slices.Clone(b.x), b.t)
		b.x[k] = b.draw(s.Prior, at)
		b.cutOff(s.Prior, at, b.x[k], s.Lo, s.Hi)
	}
	b.next = b.x
}

// tick works out every rule from the old states, and the draws before it.
func (b *builder) tick() {
	seen := slices.Clone(b.x[:len(b.model.States)])
	for _, draw := range b.model.Draws {
		seen = append(seen, b.draw(draw.Value, b.at(seen, b.t)))
	}
	var rules []model.Assignment
	for k, s := range b.model.States {
		if s.Next != nil {
			rules = append(rules, model.Assignment{State: k, Value: s.Next})
		}
	}
	b.set(rules, b.at(seen, b.t))
}

func (b *builder) set(rules []model.Assignment, at expr.Point) {
	b.next = slices.Clone(b.x)
	for _, rule := range rules {
		b.next[rule.State] = b.hold(b.draw(rule.Value, at), rule.State)
	}
}

func (b *builder) empty(states ...int) {
	b.next = slices.Clone(b.x)
	for _, k := range states {
		b.next[k] = b.Number(0)
	}
}

// hold puts a value that is beyond a state's bounds on them. A NaN stays one.
func (b *builder) hold(value expr.Term, state int) expr.Term {
	s := &b.model.States[state]
	if !math.IsInf(s.Lo, 0) {
		value = b.Number(s.Lo).AtLeast(value)
	}
	if !math.IsInf(s.Hi, 0) {
		value = b.Number(s.Hi).AtMost(value)
	}
	return value
}

// flow is one step of the drift and noise, by the schemes of package sde. Noise is reflected at a bound.
func (b *builder) flow() {
	m, half := b.model, b.dt.Times(0.5)
	motions := make([]expr.Term, m.Motions)
	for k := range motions {
		motions[k] = b.normal().Div(b.dt.Sqrt())
	}
	each := func(value func(k int, s *model.State) expr.Term) (all []expr.Term) {
		for k := range m.States {
			all = append(all, value(k, &m.States[k]))
		}
		return all
	}
	ahead := func(length expr.Term, slope []expr.Term) expr.Point {
		return b.at(each(func(k int, _ *model.State) expr.Term { return b.hold(b.x[k].Add(length.Mul(slope[k])), k) }), b.t.Add(length))
	}
	drift := func(at expr.Point) []expr.Term {
		return each(func(_ int, s *model.State) expr.Term { return at.Formula(s.Drift) })
	}
	start := b.at(b.x, b.t)
	slope, noisy := drift(start), start
	if b.automatic {
		noisy = ahead(half, slope)
	}
	shock := each(func(_ int, s *model.State) expr.Term {
		sum := b.Number(0)
		for _, term := range s.Noise {
			sum = sum.Add(noisy.Formula(term.Scale).Mul(motions[term.Motion]))
		}
		return sum
	})
	if b.automatic || m.Time.Scheme == model.RK4 {
		last := slope
		for _, stage := range []struct {
			length expr.Term
			weight float64
		}{{half, 2}, {half, 2}, {b.dt, 1}} {
			if b.automatic { // the noise's rate is held steady, and is part of every slope
				last = each(func(k int, _ *model.State) expr.Term { return last[k].Add(shock[k]) })
			}
			last = drift(ahead(stage.length, last))
			slope = each(func(k int, _ *model.State) expr.Term { return slope[k].Add(last[k].Times(stage.weight)) })
		}
		slope = each(func(k int, _ *model.State) expr.Term { return slope[k].Times(1.0 / 6) })
	}
	b.next = append(each(func(k int, s *model.State) expr.Term {
		value := b.x[k].Add(b.dt.Mul(slope[k].Add(shock[k])))
		for _, bound := range [][2]float64{{s.Lo, 1}, {s.Hi, -1}} {
			if len(s.Noise) > 0 && !math.IsInf(bound[0], 0) {
				value = value.Plus(-bound[0]).Abs().Times(bound[1]).Plus(bound[0])
			}
		}
		return b.hold(value, k)
	}), b.x[len(m.States):]...)
	b.gather(start)
}

// gather adds a step to what the continuous and event observations have gathered.
func (b *builder) gather(start expr.Point) {
	end := b.at(slices.Clone(b.next), b.t.Add(b.dt))
	for j, o := range b.model.Observations {
		if o.Kind == model.Sampled {
			continue
		}
		k, h, noisy := b.gathered[j], end.Formula(o.H), end
		if o.Kind == model.Events {
			b.require(h)
		}
		if b.automatic {
			h, noisy = h.Add(start.Formula(o.H)).Times(0.5), b.at(b.x, b.t.Add(b.dt.Times(0.5)))
		}
		if b.next[k] = b.x[k].Add(b.dt.Mul(h)); o.Kind == model.Continuous {
			b.next[k+1] = b.x[k+1].Add(b.dt.Mul(noisy.Formula(o.Noise).Square()))
		}
	}
}

func (b *builder) read(observation int) {
	var density expr.Term
	switch o, k := &b.model.Observations[observation], b.gathered[observation]; o.Kind {
	case model.Sampled:
		density = b.density(o.Sample, b.at(b.x, b.t), b.y)
	case model.Events:
		density = timesLog(b.y, b.x[k]).Sub(b.x[k]).Sub(b.logFactorial())
	case model.Continuous:
		density = b.y.Sub(b.x[k].Times(0.5)).Mul(b.x[k]).Div(b.x[k+1]) // relative to noise alone, as a filter gives it
	}
	b.logDensity = b.logDensity.Add(density)
}
