package sde

import (
	"math"
	"math/bits"

	"example.com/fpf/internal/model/expr"
)

const (
	// A given step is doubted at the first error of alarming sds of the posterior, or at the second of worrying ones.
	alarming, worrying = 0.22, 0.12
	// longestMemory is the most legs over which an error is taken to add up.
	longestMemory = 5
	// auditEvery is the most legs between two audits, for a cloud so large that they cost nothing beside it.
	auditEvery = 16
)

// givenSteps covers the segment in equal steps. Now and then, and where a formula of t switches, it audits them.
func (p *Planner) givenSteps(way *passage) error {
	whole, steps := plainStep(way.From, way.Length, way.To), Steps(way.Length, p.model.Time.Step)
	way.carry.Legs++
	due := p.auditIsDue(way.carry.Legs) && (way.carry.Legs > 1 || steps >= 4) // before that, a state may have next to no spread
	switchAt, switches := p.switchToAudit(way, whole)
	for k := range steps {
		step := whole.Part(k, steps)
		switch {
		case switches && step.End >= switchAt:
			switches = false
			p.audit(way, whole, k, steps, true)
		case due && k == 0:
			p.audit(way, whole, k, steps, false)
		}
		if err := way.take(step); err != nil {
			return err
		}
	}
	return nil
}

// auditAhead is for a simulation, which has one particle and takes one step at a time. It audits the steps that lie ahead.
func (p *Planner) auditAhead(carry *Carry, step Step, inputs []float64, cloud Cloud) {
	if p.exact {
		return
	}
	length := stretchSteps / 4 * p.model.Time.Step
	way, ahead := passage{carry: carry, inputs: inputs, cloud: cloud, alone: true}, plainStep(step.T, length, step.T+length)
	carry.Legs++
	if _, switches := p.switchToAudit(&way, step); switches {
		p.audit(&way, step, 0, 1, true)
	} else if bits.OnesCount(uint(carry.Legs)) == 1 {
		p.audit(&way, ahead, 0, stretchSteps/4, false)
	}
}

// auditIsDue spaces the audits so that they cost a few percent of the steps, and comes early for short runs.
func (p *Planner) auditIsDue(leg int) bool {
	const manyStates, share = 256, 0.01
	cost := 200 * p.pilot.paths // about as much as moving this many particles over a leg
	if len(p.moving) > manyStates && leg < 64 {
		return leg == 4
	}
	return bits.OnesCount(uint(leg)) == 1 || leg%(auditEvery+cost*(1/share)/max(p.model.Filter.Particles, 1)) == 0
}

// switchToAudit returns the first switch of a leg, for the first few legs that have one and ever fewer after them.
func (p *Planner) switchToAudit(way *passage, whole Step) (t float64, found bool) {
	if way.carry.Doubted {
		return 0, false
	}
	near := margin(whole)
	t, found = p.switches.First(whole.T-near, whole.End-2*near, near, way.inputs)
	if !found {
		return 0, false
	}
	way.carry.Switches++
	return t, way.carry.Switches <= 16 || bits.OnesCount(uint(way.carry.Switches)) == 1
}

// audit flies the given steps, from the first on, beside accurate ones of half the length that land on every switch.
func (p *Planner) audit(way *passage, whole Step, first, steps int, atSwitch bool) {
	if way.carry.Doubted {
		return
	}
	pilot, count := p.pilot, min(steps-first, stretchSteps)
	x, weights := way.cloud()
	pilot.pick(x, weights, way.inputs, false)
	length := float64(count) * whole.Dt / float64(steps)
	pilot.launch(whole.Part(first, steps).T, length)
	for k := first; k < first+count; k++ {
		step := whole.Part(k, steps)
		pilot.leap(&pilot.coarse, step, k, bothHalves[:pilot.paths], 1)
		step.Accurate = true
		for half, signs := range [2][]float64{firstHalf, secondHalf} {
			for piece := range p.pieces(step.Part(half, 2), way.inputs) {
				pilot.leap(&pilot.fine, piece, k, signs[:pilot.paths], 2*piece.Dt/step.Dt)
			}
		}
	}
	repeats := 1.0
	if !atSwitch {
		repeats = max(1, way.Elapsed/length)
	}
	wrong, name := p.worstError(way, whole.Part(first, steps).At(0.5), length, count, repeats)
	if wrong < worrying {
		return
	}
	if wrong < alarming && !way.carry.Worried {
		way.carry.Worried = true
		return
	}
	cause, advice := "is too long for the signal", "Try time.step: auto, or a shorter step"
	switch {
	case atSwitch:
		cause = "passes over a time at which a formula of t switches"
	case steps == 1:
		advice += "; if the model is meant in discrete time, write its states with next"
	}
	size := "far"
	if wrong < 100 && !way.alone {
		size = "about " + expr.Number(math.Round(10*wrong)/10) + " sd"
	}
	p.doubt(way, "the time.step of %s %s: it puts %s %s off. %s", TimeText(p.model.Time.Step), cause, name, size, advice)
}

// worstError estimates the largest error in the posterior, if the audited flight's comes up to so many times over.
func (p *Planner) worstError(way *passage, t, length float64, steps int, repeats float64) (worst float64, name string) {
	note := func(wrong float64, of string) {
		if wrong > worst {
			worst, name = wrong, of
		}
	}
	for _, k := range p.moving {
		c := p.pilot.compare(k, true)
		sd := c.sd + rounding(c.mean)
		if way.alone || c.sd < 1e-6*c.move { // there is no posterior, and only the state's move gives a scale
			sd = max(sd, c.move)
		}
		// Readings take away the variance that a leg adds, and wipe out an old error at the same rate.
		renewed := max(c.noise*c.noise, math.Abs(c.sd*c.sd-c.sdBefore*c.sdBefore)) / (sd * sd)
		memory := max(1, min(1/renewed, repeats, longestMemory))
		note(memory*(c.usualBias/sd+c.spread/(2*sd*sd)), p.model.States[k].Name)
	}
	for j, h := range p.pilot.integrands {
		c := p.pilot.compare(len(p.model.States)+j, true)
		noise := p.pilot.readingNoise(j, c.mean, t, length) + rounding(c.mean)
		note(c.usualBias/math.Hypot(noise, c.sd), "the forecast of "+h.name)
	}
	for w := range p.pilot.walls {
		layer := min(w.sd, w.noise*w.noise/(2*w.drift))
		note(w.near*w.drift/float64(2*steps)/max(layer, w.sdBefore), p.model.States[w.state].Name)
	}
	return worst, name
}
