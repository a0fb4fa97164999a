package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/sde"
)

// transition is where one step of the signal takes each node: to a Gaussian with
// a mean, and a covariance whose Cholesky factor is [[sd[outer], 0], [cross, sd[inner]]].
type transition struct {
	mean, sd [2][]float64
	cross    []float64

	from, start, slope, scale [2][]float64
	probe                     *sde.Probe
	calm, up, down            simd.Matrix
}

// begin places the nodes of p, and starts each mean at its node. In what follows, nodes where a formula fails lose their mass.
func (t *transition) begin(e *nodes, p *density) {
	e.place(&p.lattice)
	for k := range t.mean {
		t.mean[k] = append(t.mean[k][:0], e.x[k]...)
	}
	for s, state := range e.model.States {
		if k := axisOf(e.model, s); state.Period > 0 { // the lattice's own angles have no seam
			for n := range t.mean[k] {
				t.mean[k][n] = p.Axes[k].node(n / p.stride(k) % p.Axes[k].N)
			}
		}
	}
	for k, x := range t.mean {
		t.from[k] = append(t.from[k][:0], x...)
	}
}

// plain fills the transition for a step of Euler–Maruyama, with the drift by the model's scheme.
func (t *transition) plain(e *nodes, p *density, step sde.Step) error {
	if err := t.diffuse(e, p, step.Dt); err != nil {
		return err
	}
	return t.drift(e, p, step)
}

func (t *transition) drift(e *nodes, p *density, step sde.Step) error {
	began, dt := e.env.T, step.Dt
	for n, stage := range analytic.Stages(e.model, step) {
		for s := 0; s < len(e.model.States) && n > 0; s++ {
			k, state := axisOf(e.model, s), &e.model.States[s]
			if n == 1 {
				t.start[k] = append(t.start[k][:0], e.x[k]...)
			}
			simd.AddScaled(e.x[k], t.start[k], stage.At*dt, t.slope[k])
			simd.Clamp(e.x[k], e.x[k], state.Lo, state.Hi)
		}
		e.env.T = began + stage.At*dt
		for s, state := range e.model.States {
			k := axisOf(e.model, s)
			t.slope[k] = e.eval(t.slope[k], state.Drift)
			if err := e.screen(t.slope[k], p.Mass, minusInf, state.Drift.Label, p.drop); err != nil {
				return err
			}
			simd.AddScaled(t.mean[k], t.mean[k], stage.Weight*dt, t.slope[k])
		}
	}
	e.env.T = began
	return nil
}

func (p *density) drop(node int) { p.Mass[node] = 0 }

// diffuse sums the covariance over the Brownian motions, then factors it.
func (t *transition) diffuse(e *nodes, p *density, dt float64) error {
	n := p.size()
	t.sd, t.cross = [2][]float64{zeroed(t.sd[outer], n), zeroed(t.sd[inner], n)}, zeroed(t.cross, n)
	shared := false
	for motion := range e.model.Motions {
		driven := 0
		for s, state := range e.model.States {
			for _, term := range state.Noise {
				if term.Motion != motion {
					continue
				}
				k := axisOf(e.model, s)
				t.scale[k] = e.eval(t.scale[k], term.Scale)
				if err := e.screen(t.scale[k], p.Mass, minusInf, term.Scale.Label, p.drop); err != nil {
					return err
				}
				simd.Affine(t.scale[k], t.scale[k], math.Sqrt(dt), 0)
				simd.MulAdd(t.sd[k], t.scale[k], t.scale[k], t.sd[k])
				driven++
			}
		}
		if driven == 2 {
			shared = true
			simd.MulAdd(t.cross, t.scale[outer], t.scale[inner], t.cross)
		}
	}
	t.factor(shared)
	return nil
}

// factor turns the variances in t.sd, and the covariance in t.cross if the axes share noise, into their Cholesky factor.
func (t *transition) factor(shared bool) {
	simd.Sqrt(t.sd[outer], t.sd[outer])
	for n := 0; shared && n < len(t.cross); n++ {
		if t.sd[outer][n] > 0 {
			t.cross[n] /= t.sd[outer][n]
		}
		t.sd[inner][n] = remainder(t.sd[inner][n], t.cross[n]*t.cross[n])
	}
	simd.Sqrt(t.sd[inner], t.sd[inner])
}

// remainder is whole − part, or 0 where that is no more than rounding.
func remainder(whole, part float64) float64 {
	if rest := whole - part; rest > 1e-13*whole {
		return rest
	}
	return 0
}

// confine reflects the means at the bounds, and holds the noise to what fills a bounded range or a circle evenly.
func (t *transition) confine(limits [2]limits) {
	for k, l := range limits {
		if lo, hi := simd.MinMax(t.mean[k]); lo < l.Lo || hi > l.Hi {
			for n, x := range t.mean[k] {
				var flipped bool
				t.mean[k][n], flipped = l.reflect(x)
				if flipped {
					t.cross[n] = -t.cross[n]
				}
			}
		}
		most := 2 * (l.Hi - l.Lo)
		if l.Period > 0 {
			most = l.Period
		}
		if !math.IsInf(most, 1) {
			simd.Clamp(t.sd[k], t.sd[k], 0, most)
		}
	}
}

// dropRunaways takes the mass from faint nodes that leap far further than all the rest. A scheme that
// is stable wherever particles go may not be 8 sd out, and those nodes would stretch the lattice.
func (t *transition) dropRunaways(p *density) {
	least := 10 * faint * greatest(p.Mass)
	for k, mean := range t.mean {
		bulk, leaps := nowhere, interval{}
		for n, mass := range p.Mass {
			if mass >= least {
				bulk.include(mean[n], mean[n])
				leaps.include(mean[n]-t.from[k][n], mean[n]-t.from[k][n])
			}
		}
		furthest := max(3*leaps.magnitude(), bulk.width()/2)
		for n, x := range mean {
			if math.Abs(x-t.from[k][n]) > furthest {
				p.drop(n)
			}
		}
	}
}

// tilt changes the coordinates to those of a lattice whose slope is greater by so much.
func (t *transition) tilt(slope float64) {
	if slope != 0 {
		simd.AddScaled(t.mean[inner], t.mean[inner], -slope, t.mean[outer])
		for n, cross := range t.cross {
			t.cross[n] -= slope * t.sd[outer][n]
			if math.Abs(t.cross[n]) < 1e-11*math.Abs(cross) {
				t.cross[n] = 0
			}
		}
	}
}

// moments returns those of the means alone, and those with the noise.
func (t *transition) moments(mass []float64) (drifted, diffused moments) {
	drifted = momentsOf(t.mean, mass)
	diffused = drifted
	t.scale[0] = parallel.Resize(t.scale[0], len(mass))
	product := func(a, b []float64) float64 {
		simd.Mul(t.scale[0], a, mass)
		return simd.Dot(t.scale[0], b)
	}
	diffused.variance[outer] += product(t.sd[outer], t.sd[outer])
	diffused.variance[inner] += product(t.sd[inner], t.sd[inner]) + product(t.cross, t.cross)
	diffused.covariance += product(t.sd[outer], t.cross)
	return drifted, diffused
}

// extent returns the box that holds the moved density down to a level.
func (t *transition) extent(mass []float64, level float64) [2]interval {
	least := level * greatest(mass)
	t.scale[0] = parallel.Resize(t.scale[0], len(mass))
	headroom := t.scale[0] // a node's noise matters out to √(2·headroom) sds
	simd.Affine(headroom, mass, 1/least, 0)
	simd.Clamp(headroom, headroom, 1, math.Inf(1))
	simd.Log(headroom, headroom)
	box := [2]interval{nowhere, nowhere}
	for n, m := range mass {
		if m >= least {
			sds := math.Sqrt(2*headroom[n] + 2)
			a, b := sds*t.sd[outer][n], sds*(t.sd[inner][n]+math.Abs(t.cross[n]))
			box[outer].include(t.mean[outer][n]-a, t.mean[outer][n]+a)
			box[inner].include(t.mean[inner][n]-b, t.mean[inner][n]+b)
		}
	}
	return box
}

// leastNoise is the smallest sd on each axis, among nodes with mass, that is independent of the other axis.
func (t *transition) leastNoise(mass []float64) (sd [2]float64, independent bool) {
	sd, independent = [2]float64{math.Inf(1), math.Inf(1)}, true
	for n, m := range mass {
		if m > 0 {
			for k := range sd {
				if t.sd[k][n] < sd[k] {
					sd[k] = t.sd[k][n]
				}
			}
			independent = independent && t.cross[n] == 0
		}
	}
	return sd, independent
}
