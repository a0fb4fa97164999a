package model

import (
	"slices"

	"example.com/fpf/internal/model/dist"
)

// Noisy reports, for each state, whether it takes in fresh randomness of its own between readings:
// from its noise, from a next that is random or uses a random draw, from a jump, or from a random dose.
func (p *Problem) Noisy() []bool {
	noisy := make([]bool, len(p.States)+len(p.Draws))
	random := func(d *dist.Distribution) bool {
		return d != nil && (d.Random() || slices.ContainsFunc(d.States(), func(k int) bool { return k >= len(p.States) && noisy[k] }))
	}
	for j, draw := range p.Draws {
		noisy[len(p.States)+j] = random(draw.Value)
	}
	for k, s := range p.States {
		noisy[k] = len(s.Noise) > 0 || s.Jumps || random(s.Next)
	}
	for _, a := range p.Assignments() {
		noisy[a.State] = noisy[a.State] || a.Value.Random()
	}
	return noisy[:len(p.States)]
}

// Stirred reports, for each state, whether fresh randomness reaches it, directly or through the states that move it.
// Copies of a particle come apart by themselves in just those states.
func (p *Problem) Stirred() []bool {
	c := newContagion(len(p.States) + len(p.Draws))
	for k, noisy := range p.Noisy() {
		c.add(k, p.States[k].Drift.States(), noisy)
		if next := p.States[k].Next; next != nil {
			c.add(k, next.States(), false)
		}
	}
	for j, draw := range p.Draws {
		c.add(len(p.States)+j, draw.Value.States(), false)
	}
	for _, a := range p.Assignments() {
		c.add(a.State, a.Value.States(), false)
	}
	return c.spread()[:len(p.States)]
}

// findSeparate marks the states that ticks or jumps take at random among separate values, and the exact readings of such values.
func (l *loader) findSeparate() {
	p := &l.m.Problem
	if l.Count() > 0 {
		return
	}
	smooth := p.smooth()
	for k, stirred := range p.Stirred() {
		p.States[k].Separate = p.States[k].Integer || stirred && !smooth[k]
	}
	for j := range p.Observations {
		if o := &p.Observations[j]; o.Exact() && len(o.Sample.States()) > 0 {
			passed, _ := o.Sample.Passes()
			o.Matched = !slices.ContainsFunc(passed, func(k int) bool { return !p.States[k].Separate })
		}
	}
}

// smooth reports, for each state, whether a drift, a noise or a density reaches its value.
func (p *Problem) smooth() []bool {
	c := newContagion(len(p.States) + len(p.Draws))
	takes := func(k int, d *dist.Distribution) {
		if d != nil && (k >= len(p.States) || !p.States[k].Integer) {
			passed, density := d.Passes()
			c.add(k, passed, density)
		}
	}
	for k, noisy := range p.Noisy() {
		s := &p.States[k]
		c.add(k, nil, s.Diffuses() || s.Prior == nil && !noisy && !s.Integer) // a file of samples may hold anything
		takes(k, s.Prior)
		takes(k, s.Next)
	}
	for j, draw := range p.Draws {
		takes(len(p.States)+j, draw.Value)
	}
	for _, a := range p.Assignments() {
		takes(a.State, a.Value)
	}
	return c.spread()
}

// contagion finds the columns that have a trait, either of their own or from a column that they read.
type contagion struct {
	readers [][]int
	sources []int
}

func newContagion(columns int) *contagion { return &contagion{readers: make([][]int, columns)} }

func (c *contagion) add(column int, reads []int, source bool) {
	for _, k := range reads {
		c.readers[k] = append(c.readers[k], column)
	}
	if source {
		c.sources = append(c.sources, column)
	}
}

func (c *contagion) spread() []bool {
	has := make([]bool, len(c.readers))
	for queue := c.sources; len(queue) > 0; queue = queue[1:] {
		if k := queue[0]; !has[k] {
			has[k], queue = true, append(queue, c.readers[k]...)
		}
	}
	return has
}
