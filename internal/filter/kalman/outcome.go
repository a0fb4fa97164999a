package kalman

import (
	"math"

	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model/dist"
)

// outcome is the distribution of a reading, or of a value at a tick.
type outcome struct {
	*dist.Distribution
	mean   differentiable // of a normal distribution or a plain value; its Formula is nil otherwise
	states []int
	period float64
}

func newOutcome(d *dist.Distribution, period float64) outcome {
	o := outcome{Distribution: d, states: d.States(), period: period}
	if mean, _, normal := d.Normal(); normal {
		o.mean = newDifferentiable(mean)
	}
	if value, point := d.Point(); point {
		o.mean = newDifferentiable(value)
	}
	return o
}

// expect gives an outcome's mean and variance, and sets gradient to the mean's derivatives:
// exact ones for a normal distribution or a plain value, and otherwise central differences.
func (f *Filter) expect(o *outcome, gradient []float64) (mean, variance float64, err error) {
	if o.mean.Formula != nil {
		return f.expectNormal(o, gradient)
	}
	mean, variance = f.momentsOf(o.Distribution)
	if !analytic.Finite(mean + variance) {
		return 0, 0, f.failure(o.Label, mean+variance)
	}
	clear(gradient)
	for _, state := range o.states {
		sd := f.spread(state)
		gradient[state] = f.meanSlope(o, state, mean, 1e-5*sd+1e-10*math.Abs(f.at[state]))
		if gradient[state] == 0 {
			gradient[state] = f.meanSlope(o, state, mean, sd) // the mean may go in steps, as a binomial's does with n
		}
	}
	return mean, variance, nil
}

func (f *Filter) expectNormal(o *outcome, gradient []float64) (mean, variance float64, err error) {
	mean, err = f.tangent(o.mean, gradient)
	_, scale, normal := o.Normal()
	if err != nil || !normal {
		return mean, 0, err
	}
	sd, err := f.value(scale)
	if err == nil && sd < 0 {
		err = analytic.BadNoise(o.Label, sd, f.env.T)
	}
	return mean, sd * sd, err
}

// meanSlope is a central difference of an outcome's mean; a one-sided one beside values of the state that are not valid.
func (f *Filter) meanSlope(o *outcome, state int, mean, step float64) float64 {
	centre := f.at[state]
	ends, means := [2]float64{centre - step, centre + step}, [2]float64{}
	for side := range ends {
		f.at[state] = ends[side]
		means[side], _ = f.momentsOf(o.Distribution)
		if !analytic.Finite(means[side]) {
			ends[side], means[side] = centre, mean
		}
	}
	f.at[state] = centre
	if ends[1] == ends[0] {
		return 0
	}
	return analytic.Wrap(means[1]-means[0], o.period) / (ends[1] - ends[0])
}

func (f *Filter) momentsOf(d *dist.Distribution) (mean, variance float64) {
	var both [2]float64
	d.Moments(both[:1], both[1:], &f.env, 0, &f.dists)
	return both[0], both[1]
}
