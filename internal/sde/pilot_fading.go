package sde

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// findFading finds the starts whose noise could take them, within a flight, to a bound where it fades. No path is smooth there,
// so halving a step would show errors that the distribution does not have. Those starts fly with no noise.
func (p *pilot) findFading(t, length float64) {
	n := p.starts.Cols
	p.noiseless, p.faded = parallel.Resize(p.noiseless, n), parallel.Resize(p.faded, p.starts.Rows)
	clear(p.noiseless)
	clear(p.faded)
	p.origins = expr.Env{X: p.starts.RowSlices(p.origins.X), T: t, Inputs: p.inputs}
	for _, k := range p.confined {
		for side, fades := range p.fades[k] {
			if fades {
				p.hushNear(k, side, length)
			}
		}
	}
}

func (p *pilot) hushNear(k, side int, length float64) {
	p.z.Resize(3, p.starts.Cols)
	state, start, scratch := &p.model.States[k], p.starts.Row(k), &p.stepper.formulas
	x, scale, variance := p.z.Row(0), p.z.Row(1), p.z.Row(2)
	state.Drift.Eval(x, &p.origins, 0, scratch)
	for j, drift := range x { // where the drift leads away from the bound, the noise grows
		x[j] = min(max(start[j]+inwards(side)*max(0, inwards(side)*drift*length), state.Lo), state.Hi)
	}
	p.origins.X[k] = x
	clear(variance)
	for _, term := range state.Noise {
		term.Scale.Eval(scale, &p.origins, 0, scratch)
		simd.MulAdd(variance, scale, scale, variance)
	}
	p.origins.X[k] = start
	for j, rate := range variance {
		if math.Abs(x[j]-bound(state, side)) < 3*math.Sqrt(rate*length) {
			p.noiseless[j], p.faded[k] = true, max(p.faded[k], rate*length)
		}
	}
}

// stepsForFading is how many steps the flight needs for the noise that it left out: up to 16, by its share in the variance.
func (p *pilot) stepsForFading() (steps int) {
	for k, variance := range p.faded {
		if variance > 0 {
			sd := p.compare(k, true).sd
			steps = max(steps, int(math.Ceil(16*variance/max(variance, sd*sd))))
		}
	}
	return steps
}

// fadingError is the largest error of a calm path as a share of its distance from a bound where state k's noise fades.
// A state that only decays towards such a bound must not be stepped onto it, from where it might never return.
func (p *pilot) fadingError(k int, sd float64) (worst float64) {
	coarse, fine := p.coarse.Row(k), p.fine.Row(k)
	for side, fades := range p.fades[k] {
		for i := 0; fades && i < len(fine); i += p.paths {
			if distance := math.Abs(fine[i] - bound(&p.model.States[k], side)); distance > 1e-12*sd {
				worst = max(worst, math.Abs(coarse[i]-fine[i])/distance)
			}
		}
	}
	return worst
}
