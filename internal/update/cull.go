package update

import (
	"example.com/fpf/internal/cloud"
)

// Cull replaces the particles for which the evidence is impossible by copies of the others.
// The share that survives is a factor of the likelihood.
type Cull struct {
	// First, if set, replaces them before any step has been made. It may part the copies, and so put a few back behind the wall.
	First  Resampler
	copier Copier
}

// Update takes no share of ℓ, but leaves it finite everywhere.
func (c *Cull) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	rest.Weighing.Of(e, rest.LogLik(), trace)
	if rest.Weighing.Effective == 0 {
		return Report{}, rest.Impossible()
	}
	e.Adopt(rest.Weighing)
	report := Report{LogLik: rest.Weighing.LogMean, Effective: e.Effective, Resampled: true}
	if c.First != nil && rest.Step == 0 {
		c.First.Resample(e, 0, rest.Draw)
	} else {
		c.copier.Resample(e, 0, rest.Draw)
	}
	return report, nil
}
