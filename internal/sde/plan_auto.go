package sde

import (
	"cmp"
	"math"

	"example.com/fpf/internal/compute/simd"
)

const (
	// tolerance is the error allowed over a stretch, in sds of the cloud.
	tolerance = 0.005
	// calmShare is the share of it that a state with no noise is allowed, as its errors add up and cost little to avoid.
	calmShare = 0.02
	// extremeShare is how much more is allowed at the cloud's extremes.
	extremeShare = 20
	// briefError is the error, in sds of an increment's noise, within which h at the end of a leg stands for all of it.
	briefError = 0.02

	// stretchSteps is the most steps that one measurement covers. Over more, a chaotic signal would never agree with itself.
	stretchSteps = 32

	// As shares of a segment, these are the steps under which:
	forgivingStep = 0x1p-8  // a noisy path that leaves a formula's domain is not the step's fault
	roughStep     = 0x1p-12 // an error that does not fall with the step is put down to a jump in the drift
	leastStep     = 0x1p-24 // no step is cut
)

// automaticSteps goes in stretches of equal steps, each as long as the pilot allows from where the cloud then stands.
func (p *Planner) automaticSteps(way *passage) error {
	longest := cmp.Or(p.Longest, math.Inf(1))
	for rest := range p.pieces(way.Whole(), way.inputs) {
		for dt := longest; rest.Dt > 0; {
			x, weights := way.cloud()
			p.pilot.pick(x, weights, way.inputs, true)
			stretch, steps, roomy := p.fit(way, rest, dt)
			dt = stretch.Dt / float64(steps)
			if roomy {
				dt = min(2*dt, longest)
			}
			steps = max(steps, p.stepsForJumps(stretch.Dt/way.Length), p.stepsForWalls(), p.pilot.stepsForFading())
			stretch.Brief = steps == 1 && stretch.Dt == way.Length && !p.discrete && p.switches == nil && p.brief(stretch)
			for k := range steps {
				if err := way.take(stretch.Part(k, steps)); err != nil {
					return err
				}
			}
			rest.T, rest.Dt = stretch.End, rest.Dt-stretch.Dt
		}
	}
	return nil
}

// fit halves a step from dt until its error is small, and returns the first stretch of the rest in such steps.
// roomy says that the next stretch should try a longer one.
func (p *Planner) fit(way *passage, rest Step, dt float64) (stretch Step, steps int, roomy bool) {
	for before := math.Inf(1); ; {
		stretch, steps = rest, Steps(rest.Dt, dt)
		if steps > stretchSteps {
			stretch.Dt, steps = stretchSteps*dt, stretchSteps
			stretch.End = stretch.T + stretch.Dt
		}
		dt = stretch.Dt / float64(steps)
		share := dt / way.Length
		wrong, stable := p.measure(stretch, steps, share < forgivingStep)
		switch {
		case wrong <= tolerance:
			return stretch, steps, wrong < tolerance/8
		case share < roughStep && stable && wrong > 0.6*before:
			return stretch, steps, true
		case share < leastStep:
			p.doubt(way, "no step that time.step: auto tried was short enough for the signal, so the posterior may be off. "+
				"Look for a drift that grows without limit, or for one far faster than the rest that a formula could replace")
			return stretch, steps, true
		}
		before, dt = wrong, dt/2
		if !(wrong < 1000*tolerance) && share > 2*roughStep {
			dt /= 2
		}
	}
}

// measure returns the largest error of a stretch in so many steps, and whether those stay near the signal at all.
func (p *Planner) measure(stretch Step, steps int, forgiving bool) (wrong float64, stable bool) {
	pilot := p.pilot
	pilot.launch(stretch.At(0), stretch.Dt)
	for k := range steps {
		step := stretch.Part(k, steps)
		pilot.leap(&pilot.fine, step.Part(0, 2), k, firstHalf[:pilot.paths], 1)
		pilot.leap(&pilot.fine, step.Part(1, 2), k, secondHalf[:pilot.paths], 1)
		pilot.leap(&pilot.coarse, step, k, bothHalves[:pilot.paths], 1)
	}
	stable = true
	for _, k := range p.moving {
		// An error counts beside the state's move where that is under its sd, since many such legs add up.
		c := pilot.compare(k, forgiving)
		scale := max(min(c.sd, c.move), 0.03*c.sd, 1e-4*c.move) + rounding(c.mean)
		wrong = max(wrong, c.bias/scale, c.spread/(2*scale*max(c.sd, scale)), c.calmBias/(calmShare*scale+c.noise), max(c.extreme, pilot.fadingError(k, c.sd))/extremeShare)
		stable = stable && c.bias <= 10*(c.move+c.sd)+rounding(c.mean)
	}
	for j := range pilot.integrands {
		c := pilot.compare(len(p.model.States)+j, forgiving)
		noise := pilot.readingNoise(j, c.mean, stretch.At(0.5), stretch.Dt) + rounding(c.mean)
		wrong = max(wrong, c.bias/math.Hypot(noise, 0.1*c.sd), c.spread/(2*(noise*noise+c.noise*c.noise)), pilot.varianceError(j, stretch, steps))
	}
	return wrong, stable && finite(wrong)
}

// brief reports whether, over the one step just measured, h at the end was as good as the mean of both ends.
func (p *Planner) brief(step Step) bool {
	pilot := p.pilot
	columns := typicalStarts * pilot.paths
	for j := range pilot.integrands {
		first, last := pilot.h.Row(j)[:columns], pilot.h.Row(len(pilot.integrands) + j)[:columns]
		simd.Sub(first, first, last)
		gap := step.Dt / 2 * math.Sqrt(simd.Dot(first, first)/float64(columns))
		if !(gap <= briefError*pilot.readingNoise(j, step.Dt*simd.Sum(last)/float64(columns), step.End, step.Dt)) {
			return false
		}
	}
	return true
}

// stepsForJumps is how many steps a stretch, of a share of its segment, needs because the drift feels a jump only from
// the nearest end of a step: ten for each jump, and up to eight for the time of a rare one.
func (p *Planner) stepsForJumps(share float64) int {
	const mostSteps = 1024
	jumps := p.pilot.jumpsExpected()
	return int(math.Ceil(min(max(10*jumps, min(8, 30*math.Sqrt(jumps))), mostSteps*share)))
}

// stepsForWalls is how many steps a stretch needs near a reflecting bound.
func (p *Planner) stepsForWalls() int {
	const mostSteps = 2048
	var steps float64
	for w := range p.pilot.walls {
		state, variance := &p.model.States[w.state], w.noise*w.noise
		if !(variance > 0) {
			continue
		}
		steps = max(steps, 36*variance/((state.Hi-state.Lo)*(state.Hi-state.Lo))) // no step should meet both bounds
		if !p.constant {
			steps = max(steps, 16*variance/(w.sd*w.sd))
		}
		if p.Folds { // folding is off by half a step's drift, in a layer as thick as noise²/(2·drift)
			steps = max(steps, 50*w.drift*max(w.drift/variance, 1/w.sd))
		}
	}
	return int(math.Ceil(min(steps, mostSteps)))
}
