package update

import (
	"errors"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
)

// fewest is added to each count, so that a window with next to no particles, before and after, changes nothing.
const fewest = 0.1

// census measures what a step of the gain has failed to carry. Bayes' rule says exactly how much of the cloud belongs
// in each of some fixed windows once the step is made. The census counts what is there, and multiplies the weights
// by the ratio. So the errors of the kernel and of the step's length do not pile up, even between far modes.
// The zero value is ready.
type census struct {
	space     cloud.Space // as the step found it
	windows   gain.Windows
	samples   gain.Samples
	epsilon   float64
	due, logs []float64
	reweigher
}

// open places the windows, and finds what is due to each after the factor exp(share·ℓ).
func (c *census) open(e *cloud.Ensemble, logLik []float64, share float64) {
	if c.space.Fit(e); c.space.Axes == 0 {
		return
	}
	c.samples = gain.Samples{X: c.space.White.RowRange(0, c.space.Axes).RowSlices(c.samples.X), Weights: e.Weights, Labels: e.X[e.Moving:]}
	c.windows.Pool = e.Pool
	c.epsilon = c.windows.Place(c.samples)
	c.weighing.Of(e, logLik, share)
	c.due = append(c.due[:0], c.count(c.weighing.Weights)...)
}

func (c *census) count(weights []float64) []float64 {
	c.windows.Cover(c.samples, c.epsilon)
	counts := c.windows.Sum(simd.RowVector(weights)).Row(0)
	simd.Affine(counts, counts, 1, fewest)
	return counts
}

// settle corrects the weights of the cloud as it now stands.
func (c *census) settle(e *cloud.Ensemble) error {
	if c.space.Axes == 0 {
		return nil
	}
	parallel.Blocks(e.Pool, e.Size(), &c.space, func(s *cloud.Space, b parallel.Block) { s.BlockCoordinates(b.In(s.White), b) })
	c.logs = parallel.Resize(c.logs, e.Size())
	if copy(c.logs, e.Weights) == 0 {
		simd.Fill(c.logs, 1)
	}
	simd.Div(c.due, c.due, c.count(c.logs))
	c.windows.Blend(simd.RowVector(c.logs), simd.RowVector(c.due))
	simd.Add(c.logs, c.logs, c.windows.Loose())
	simd.Log(c.logs, c.logs)
	return c.tilt(e, c.logs, 1)
}

// reweigher gives the weights what a gain has left. The zero value is ready.
type reweigher struct{ weighing cloud.Weighing }

// tilt multiplies the weights by exp(share·rate), if there is a rate.
func (r *reweigher) tilt(e *cloud.Ensemble, rate []float64, share float64) error {
	if len(rate) == 0 {
		return nil
	}
	if r.weighing.Of(e, rate, share); !(r.weighing.Effective > 0) {
		return errors.New("the gain: it is not finite, as a reading is too sharp for the cloud; give the prior less spread, or use the default filter")
	}
	e.Adopt(&r.weighing)
	return nil
}
