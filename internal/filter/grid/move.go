package grid

import (
	"fmt"
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/sde"
)

// move takes the density through a step or a tick. find fills the transition for the lattice as it then is.
func (f *Filter) move(find func() error) error {
	if err := find(); err != nil {
		return err
	}
	target, err := f.destination()
	if err != nil {
		return err
	}
	if finer, needed := f.finerSource(&target); needed {
		f.resample(finer)
		if err := find(); err != nil {
			return err
		}
		f.transition.tilt(target.Slope)
	}
	f.scatter(&f.density, target)
	if total := simd.Sum(f.trial.Mass); !(total > 0.5 && total < 2) {
		return f.lost()
	}
	f.density.trimFrom(&f.trial)
	f.settle()
	return nil
}

func (f *Filter) findStep(p *density, step sde.Step) error {
	t, fill := &f.transition, f.transition.plain
	if step.Accurate {
		fill = t.accurate
	}
	f.nodes.env.T = step.At(0)
	t.begin(&f.nodes, p)
	if err := fill(&f.nodes, p, step); err != nil {
		return err
	}
	t.dropRunaways(p)
	t.stopAtBounds(f.model, f.fades)
	t.confine(f.domain.Limits)
	return nil
}

func (f *Filter) findTick(p *density, at sde.Tick) error {
	t := &f.transition
	t.begin(&f.nodes, p)
	if err := t.tick(&f.nodes, p, at); err != nil {
		return err
	}
	t.stopAtBounds(f.model, f.fades)
	t.confine(f.domain.Limits)
	return nil
}

func (f *Filter) lost() error {
	return fmt.Errorf("at t = %s the drift and noise spread the density further than a grid can follow; "+
		"if the signal should stay finite, try a smaller time.step", sde.TimeText(f.nodes.env.T))
}

// destination chooses the lattice for the moved density, and puts the transition in its coordinates.
func (f *Filter) destination() (lattice, error) {
	p, t := &f.density, &f.transition
	t.tilt(p.Slope)
	drifted, diffused := t.moments(p.Mass)
	if !analytic.Finite(diffused.variance[outer] + diffused.variance[inner]) {
		return lattice{}, f.lost()
	}
	slope := betterSlope(p.Slope, diffused)
	if slope != 0 && !f.domain.allowsSlope(upright(t.extent(p.Mass, spilling), p.Slope)) {
		slope = 0
	}
	if slope != p.Slope {
		t.tilt(slope - p.Slope)
		drifted, diffused = t.moments(p.Mass)
	}
	before := p.indexMoments(p.Mass)
	steps := f.spacings(before, drifted, diffused, slope)
	box, steps := f.domain.afford(steps, func(level float64) [2]interval { return t.extent(p.Mass, level) })
	target := lattice{Slope: slope}
	for k, l := range f.domain.limitsAt(slope) {
		if !analytic.Finite(box[k].width()) {
			return lattice{}, f.lost()
		}
		// The lattice goes with the mean, so that a drift common to all nodes costs no accuracy.
		anchor := drifted.mean[k] - (before.mean[k]+0.5)*steps[k]
		margin := stencilMargin * steps[k]
		target.Axes[k] = l.coverFrom(anchor, interval{box[k].lo - margin, box[k].hi + margin}, steps[k])
	}
	return target, nil
}

// upright returns a box, in the states' own coordinates, around one in coordinates of the given slope.
func upright(box [2]interval, slope float64) [2]interval {
	a, b := slope*box[outer].lo, slope*box[outer].hi
	box[inner] = interval{box[inner].lo + min(a, b), box[inner].hi + max(a, b)}
	return box
}

// spacings lets each axis stretch with the drift, so that a linear drift takes nodes to
// nodes, and widens it where the noise smooths the density over many cells.
func (f *Filter) spacings(before, drifted, diffused moments, slope float64) (steps [2]float64) {
	noise, _ := f.transition.leastNoise(f.density.Mass)
	perSD := f.domain.perSD()
	for k, a := range f.density.Axes {
		sd, size := math.Sqrt(diffused.variance[k]), math.Abs(diffused.mean[k])
		if k == inner {
			size += math.Abs(slope) * (math.Abs(diffused.mean[outer]) + math.Sqrt(diffused.variance[outer]))
		}
		if sd <= max(1e-12*size, 1e-140) {
			continue // a point
		}
		step := f.stretched(k, before, drifted)
		if smooth := noise[k] / perSD; smooth > 1.5*step {
			step = smooth
		}
		if step == 0 || a.Step == 0 && drifted.variance[k] < 0.99*diffused.variance[k] {
			step = sd / perSD
		}
		if l := f.domain.Limits[k]; l.Period > 0 {
			step = min(step, l.Period/f.domain.Across)
		} else if slope == 0 && noise[k] > 0 {
			step = min(step, (l.Hi-l.Lo)/f.domain.Across)
		}
		steps[k] = max(step, sd/f.domain.Most)
	}
	return steps
}

// stretched is what the drift makes of the spacing of axis k: the slope of the regression of the
// moved coordinate on the cell. Where the axes change roles, it keeps the cells in an sd instead.
func (f *Filter) stretched(k int, before, drifted moments) float64 {
	p, a := &f.density, f.density.Axes[k]
	variance := before.variance[k]
	if a.Step == 0 {
		variance = before.variance[1-k]
	}
	if a.Ring || variance < 1 {
		return a.Step
	}
	var with [2]float64 // the covariance of the moved coordinate with the cell on each axis
	for i := range p.Axes[outer].N {
		moved := p.row(f.transition.mean[k], i)
		for j, mass := range p.row(p.Mass, i) {
			if mass > 0 {
				offset := mass * (moved[j] - drifted.mean[k])
				with[outer] += offset * (float64(i) - before.mean[outer])
				with[inner] += offset * (float64(j) - before.mean[inner])
			}
		}
	}
	share := before.covariance / max(before.variance[1-k], 1e-9)
	step := math.Abs((with[k] - share*with[1-k]) / (before.variance[k] - share*before.covariance))
	switch bySD := math.Sqrt(drifted.variance[k] / variance); {
	case !(step > 0.6*bySD && step < 1.6*bySD):
		return bySD
	case math.Abs(step-a.Step) < 1e-6*a.Step:
		return a.Step
	}
	return step
}

// finerSource returns a finer lattice for the density if its neighbouring nodes would
// land so far apart that neither the target's cells nor the noise would join them.
func (f *Filter) finerSource(target *lattice) (lattice, bool) {
	const mostParts = 16
	p, finer := &f.density, f.density.lattice
	for k, a := range p.Axes {
		parts := min(math.Ceil(f.widestGap(target, k)-0.3), mostParts, math.Floor(f.domain.Most/float64(finer.size())))
		if parts > 1 {
			finer.Axes[k].N, finer.Axes[k].Step = a.N*int(parts), a.Step/parts
		}
	}
	return finer, finer != p.lattice
}

// widestGap is how far apart neighbours along axis k land, in cells or in sds of the noise.
// It takes the lesser of a node's two gaps, since no lattice could close a jump in the drift.
func (f *Filter) widestGap(target *lattice, k int) (widest float64) {
	p, t := &f.density, &f.transition
	least, stride := 1e-4*greatest(p.Mass), p.stride(k)
	for along, a := range target.Axes {
		mean := t.mean[along]
		for n := stride; a.Step > 0 && n < p.size()-stride; n++ {
			if p.Mass[n] < least {
				continue
			}
			if gap := math.Abs(mean[n+stride] - mean[n]); gap > a.Step {
				gap = min(gap, math.Abs(mean[n]-mean[n-stride]))
				widest = max(widest, gap/max(a.Step, t.sd[along][n]))
			}
		}
	}
	return widest
}

// settle moves the density to another lattice if its own no longer suits it.
func (f *Filter) settle() {
	p := &f.density
	sharpness := p.sharpness(&f.scratch)
	if better, found := f.domain.refit(p, p.Mass, f.domain.excuse(sharpness, sharpness)); found {
		f.resample(better)
	}
}

// resample interpolates the density onto another lattice, unless that would miss its mass.
func (f *Filter) resample(l lattice) {
	f.interpolant.reset(&f.density)
	f.trial.reset(l, len(f.density.Fields))
	f.interpolant.sample(&f.trial, f.trial.Mass, &f.domain, false)
	simd.Exp(f.trial.Mass, f.trial.Mass)
	if math.Abs(simd.Sum(f.trial.Mass)-1) < 0.1 {
		f.density.trimFrom(&f.trial)
	}
}
