package grid

import (
	"errors"
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/smooth"
)

// past is what a smoothed filter needs to go back. Over each move, the smoothed density is the filtered one times the mean,
// under that move, of the ratio between the smoothed and the filtered densities after it. That mean is weighed in like a reading.
type past struct {
	tape            *smooth.Tape
	begun           bool
	filtered, ratio density // the ratio's Mass holds its logarithm
	average         average
	numbers         []float64
}

// The kinds of record on the tape. Each has the density as it was before.
const (
	recordLeg = iota
	recordReading
	recordStep
	recordTick
)

// Remember starts the smoother.
func (f *Filter) Remember(tape *smooth.Tape) { f.past = &past{tape: tape} }

// record puts the density on the tape, with the inputs in force and any details of what is about to happen.
func (f *Filter) record(kind float64, details ...float64) {
	if f.past == nil {
		return
	}
	if kind == recordLeg {
		f.past.tape.Push([]float64{kind})
		return
	}
	f.past.tape.Push(append([]float64{kind}, details...), f.nodes.env.Inputs, f.density.numbers(), f.density.Mass)
}

// Back replaces the density by the one at the start of one more leg, given all the data.
func (f *Filter) Back(bool) (filter.Posterior, error) {
	b := f.past
	f.diagnostics.Doubts = nil
	if !b.begun {
		b.begun, f.density.Fields = true, nil
		b.filtered.copyFrom(&f.density)
	}
	for {
		details := b.tape.Pop(nil)
		if err := b.tape.Err(); err != nil || details[0] == recordLeg {
			return f.Posterior(), err
		}
		if details[0] != recordReading {
			f.divide()
		}
		f.nodes.env.Inputs, b.numbers = b.tape.Pop(nil), b.tape.Pop(b.numbers)
		b.filtered.Mass = b.tape.Pop(b.filtered.Mass)
		if err := b.tape.Err(); err != nil {
			return nil, err
		}
		b.filtered.setNumbers(b.numbers)
		if details[0] == recordReading {
			continue
		}
		if err := f.moveBack(details); err != nil {
			return nil, err
		}
	}
}

// divide finds the ratio, on the smoothed density's lattice.
func (f *Filter) divide() {
	b, smoothed := f.past, &f.density
	b.ratio.reset(smoothed.lattice, 0)
	f.interpolant.reset(&b.filtered)
	f.interpolant.fitTails()
	f.interpolant.sample(&b.ratio, b.ratio.Mass, &f.domain, true)
	for n, logMass := range b.ratio.Mass {
		if logMass > minusInf {
			b.ratio.Mass[n] = math.Log(smoothed.Mass[n]) - logMass
		}
	}
	simd.Affine(b.ratio.Mass, b.ratio.Mass, 1, -greatest(b.ratio.Mass))
	b.average.reset(&b.ratio, smoothed, smoothed.sharpness(&f.scratch), f.domain.Limits)
}

func (f *Filter) moveBack(details []float64) error {
	b := f.past
	f.density.copyFrom(&b.filtered)
	logMean, err := f.weigh(func(p *density, logMass []float64, _ bool) error {
		if err := f.refind(p, details); err != nil {
			return err
		}
		f.transition.tilt(b.ratio.Slope)
		for n := range logMass {
			if logMass[n] > minusInf {
				logMass[n] += b.average.logOver(&f.transition, n)
			}
		}
		return nil
	})
	if err == nil && logMean == minusInf {
		return errors.New("the grid has lost the smoothed density; try a larger filter.points, or a method with particles")
	}
	return err
}

// refind fills the transition of a recorded move, for the nodes of p.
func (f *Filter) refind(p *density, details []float64) error {
	if details[0] == recordTick {
		f.nodes.env.T = details[1]
		return f.findTick(p, sde.Tick{Dose: int(details[2])})
	}
	return f.findStep(p, sde.StepOf(details[1:]))
}

// numbers is the lattice as a list.
func (l *lattice) numbers() []float64 {
	flag := map[bool]float64{true: 1}
	list := []float64{l.Slope}
	for _, a := range l.Axes {
		list = append(list, a.Lo, a.Step, float64(a.N), flag[a.WallLo], flag[a.WallHi], flag[a.Ring])
	}
	return list
}

func (l *lattice) setNumbers(list []float64) {
	l.Slope = list[0]
	for k := range l.Axes {
		v := list[1+6*k:]
		l.Axes[k] = axis{v[0], v[1], int(v[2]), v[3] == 1, v[4] == 1, v[5] == 1}
	}
}

// doubtSmoothing warns of a value that tells much of the signal's path, and not only of its end. The pass back hears only of the end.
func (f *Filter) doubtSmoothing(p *density, slot int) {
	const mostOfPath = 0.05 // its variance given the end, over that of the noise
	if f.past == nil {
		return
	}
	o, variance := f.spans.Observation(slot), simd.Dot(p.Mass, p.field(f.integrals.fieldOf[slot][slot]))
	noise := simd.Dot(p.Mass, p.field(slot))
	if o.Kind == model.Continuous {
		noise = simd.Sum(p.Mass) * f.spans.NoiseRate[slot*(len(f.spans.Observations)+1)] * f.spans.Open.Length[slot]
		variance -= noise
	}
	if variance > mostOfPath*noise {
		f.diagnostics.Doubts = append(f.diagnostics.Doubts, warning.New(warning.CoarseGrid, "%s tells of the signal's path between two rows, "+
			"which the grid's backward pass cannot use, so the smoothed bands are too wide. The other methods use it", o.Name))
	}
}
