package sde

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

const (
	typicalStarts = 8 // particles that stand for the cloud
	fewStates     = 6 // with no more than this, the particles at each state's extremes fly too
)

// From each start a pilot flies one calm path, with no noise, and four that have these signs in the two halves of every
// step. Over the four, a product of the halves' noises has its true mean of 0. So the mean and variance of those paths
// show the error of a step in distribution, and not the far larger error of a single path.
var (
	firstHalf  = []float64{0, 1, -1, 1, -1}
	secondHalf = []float64{0, 1, -1, -1, 1}
	bothHalves = []float64{0, math.Sqrt2, -math.Sqrt2, 0, 0}
)

// pilot measures the error of some steps on a few particles, by taking each again in two halves.
type pilot struct {
	*equation
	stepper    stepper
	integrands []integrand
	paths      int // from each start

	picks        []int
	starts       simd.Matrix // a row for each state, and a column for each pick; the typical ones are first
	coarse, fine flight
	z            simd.Matrix
	h            simd.Matrix // each integrand at the start of the last step, and then each at its end
	inputs       []float64

	origins   expr.Env  // of the starts
	noiseless []bool    // for each start
	faded     []float64 // for each state, the largest variance that a start that flies without noise would have gained
}

// integrand is a continuous observation's h, or a rate of events or of a jump.
type integrand struct {
	*expr.Formula
	noise *expr.Formula // of a continuous observation
	name  string        // of an observation
}

// flight has a column for each path. Its rows are the states, and then the integrals.
type flight struct {
	simd.Matrix
	x [][]float64
}

func newPilot(e *equation) *pilot {
	p := &pilot{equation: e, stepper: stepper{equation: e, free: true}, paths: 1}
	if e.model.Motions > 0 {
		p.paths = len(firstHalf)
	}
	for _, o := range e.model.Observations {
		if o.Kind != model.Sampled {
			p.integrands = append(p.integrands, integrand{o.H, o.Noise, o.Name})
		}
	}
	for j := 0; j < len(e.model.Jumps) && e.coupled; j++ {
		p.integrands = append(p.integrands, integrand{Formula: e.model.Jumps[j].Rate})
	}
	return p
}

// pick chooses the starts from a cloud, whose weights may be nil.
func (p *pilot) pick(x [][]float64, weights, inputs []float64, extremes bool) {
	n := len(x[0])
	p.picks, p.inputs = p.picks[:0], inputs
	total, sum, i := simd.Sum(weights), 0.0, 0
	for j := range typicalStarts {
		level := (float64(j) + 0.5) / typicalStarts
		for weights != nil && i < n-1 && sum+weights[i] < level*total {
			sum, i = sum+weights[i], i+1
		}
		if weights == nil {
			i = int(level * float64(n))
		}
		p.picks = append(p.picks, i)
	}
	for k := 0; extremes && len(x) <= fewStates && k < len(x); k++ {
		lo, hi := simd.MinMax(x[k])
		for _, i := range [2]int{slices.Index(x[k], lo), slices.Index(x[k], hi)} {
			if i >= 0 && lo < hi && (weights == nil || weights[i] > 1e-12*total) && !slices.Contains(p.picks, i) {
				p.picks = append(p.picks, i)
			}
		}
	}
	p.starts.Resize(len(x), len(p.picks))
	for k, column := range x {
		for j, i := range p.picks {
			p.starts.Row(k)[j] = column[i]
		}
	}
}

// launch puts every path of both flights at its start, for a length of time from t.
func (p *pilot) launch(t, length float64) {
	p.findFading(t, length)
	d, columns := p.starts.Rows, p.starts.Cols*p.paths
	p.z.Resize(p.model.Motions, columns)
	p.h.Resize(2*len(p.integrands), columns)
	for _, f := range [2]*flight{&p.coarse, &p.fine} {
		f.Resize(d+len(p.integrands), columns)
		clear(f.Data)
		f.x = f.RowRange(0, d).RowSlices(f.x)
		for k, x := range f.x {
			for j, start := range p.starts.Row(k) {
				simd.Fill(x[j*p.paths:][:p.paths], start)
			}
		}
	}
}

// leap takes a flight through a step, or through a share of one, of the given number.
func (p *pilot) leap(f *flight, step Step, number int, signs []float64, share float64) {
	for motion := range p.z.Rows {
		bits, z := Draw(number).Part(motion), p.z.Row(motion)
		for j := range p.starts.Cols {
			size := math.Sqrt(share) * float64(1-2*int(bits>>j&1))
			if p.noiseless[j] {
				size = 0
			}
			for path, sign := range signs {
				z[j*p.paths+path] = size * sign
			}
		}
	}
	p.evaluate(f, step, 0)
	_ = p.stepper.plan(f.x, p.inputs, step, p.z) // unchecked, it cannot fail: a path that is lost becomes NaN
	p.stepper.take(0)
	p.evaluate(f, step, 1)
	for j := range p.integrands {
		integral, first, last := f.Row(len(f.x)+j), p.h.Row(j), p.h.Row(len(p.integrands)+j)
		if !step.Accurate {
			first = last
		}
		simd.AddScaled(integral, integral, step.Dt/2, first)
		simd.AddScaled(integral, integral, step.Dt/2, last)
	}
}

// evaluate fills p.h for the start (0) or the end (1) of a step.
func (p *pilot) evaluate(f *flight, step Step, end int) {
	if len(p.integrands) == 0 {
		return
	}
	env := p.stepper.load(f.x, p.inputs, step, true)
	env.T = step.At(float64(end))
	for j, h := range p.integrands {
		h.Eval(p.h.Row(end*len(p.integrands)+j), env, 0, &p.stepper.formulas)
	}
}

// readingNoise is the sd of what integrand j makes over a span, as a reading or a count of jumps sees it.
func (p *pilot) readingNoise(j int, mean, t, length float64) float64 {
	if noise := p.integrands[j].noise; noise != nil {
		return math.Abs(noise.Scalar(&expr.Env{T: t, Inputs: p.inputs}, &p.stepper.formulas)) * math.Sqrt(length)
	}
	return min(math.Abs(mean), math.Sqrt(math.Abs(mean))) // when a rare event does happen, the relative error counts
}

// varianceError is the relative error in the sd of an observation's noise over a stretch, from holding it at the middle of each step.
func (p *pilot) varianceError(j int, stretch Step, steps int) float64 {
	if noise := p.integrands[j].noise; noise == nil || !noise.UsesTime() {
		return 0
	}
	var variances [2]float64
	for k, parts := range [2]int{steps, 3 * steps} {
		for part := range parts {
			step := stretch.Part(part, parts)
			sd := p.readingNoise(j, 0, step.At(0.5), step.Dt)
			variances[k] += sd * sd
		}
	}
	return math.Abs(variances[0]-variances[1]) / (2*variances[1] + rounding(0))
}

// jumpsExpected is the most jumps that any start expects over the flight.
func (p *pilot) jumpsExpected() (most float64) {
	for i := 0; i < p.fine.Cols && p.coupled; i += p.paths {
		var sum float64
		for row := p.fine.Rows - len(p.model.Jumps); row < p.fine.Rows; row++ {
			sum += p.fine.Row(row)[i]
		}
		if finite(sum) {
			most = max(most, sum)
		}
	}
	return most
}
