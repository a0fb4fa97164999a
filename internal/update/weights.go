package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// maxStages bounds the stages of one reading. Each halves the cloud, so they span any range that a float64 has digits for.
const maxStages = 120

// Resampler replaces an ensemble's particles by equally weighted ones.
type Resampler interface {
	// zoom is as for [cloud.Renewer.Renew].
	Resample(e *cloud.Ensemble, zoom float64, draw sde.Draw)
}

// Weights multiplies each particle's weight by its likelihood. That is right for a cloud of any shape.
//
// Where the resampler parts the copies that it makes, a sharp reading is taken in stages, with a resampling after each,
// so that the cloud can close in on it.
type Weights struct {
	Resampler Resampler
	Keep      float64 // the share of the effective particles that a stage keeps; 0 for no stages
	Thin      float64 // the share of the particles, effective, under which the cloud is resampled
	ThinLine  float64 // likewise for a cloud of one column, if that differs
}

// ResampleIfThin resamples a cloud whose weights have grown uneven.
func (w *Weights) ResampleIfThin(e *cloud.Ensemble, draw sde.Draw) Report {
	thin := w.Thin
	if e.IsLine() && w.ThinLine > 0 {
		thin = w.ThinLine
	}
	if e.Weights == nil || e.Effective >= thin*float64(e.Size()) {
		return Report{}
	}
	report := Report{Effective: e.Effective, Resampled: true}
	w.Resampler.Resample(e, 0, draw.Part(-1))
	return report
}

// Update takes one stage.
func (w *Weights) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	share := rest.Weighed
	e.Adopt(rest.Weighing)
	report := Report{Share: share, LogLik: rest.Weighing.LogMean, Effective: e.Effective, Resampled: share < rest.Left}
	if report.Resampled {
		w.Resampler.Resample(e, min(1, (rest.Left-share)/share), rest.Draw)
	}
	return report, nil
}

// Stage returns the share of ℓ that the next stage would take, and leaves the weighing at it.
func (w *Weights) Stage(e *cloud.Ensemble, rest Rest) float64 {
	if rest.Weighing.Effective < w.Keep*e.Effective && rest.Step < maxStages {
		return w.stage(e, rest)
	}
	return rest.Left
}

// stage finds the share that keeps what it should, and leaves the weighing at it.
// The loss, −log of the share kept, grows as a power of the share of ℓ, which is 2 at first. So a secant on logarithms soon finds it.
func (w *Weights) stage(e *cloud.Ensemble, rest Rest) float64 {
	const tolerance, tries = 0.02, 40
	weighing, whole, possible := rest.Weighing, rest.Weighing.Effective, e.Effective
	if simd.FirstNonFinite(rest.LogLik()) >= 0 { // those that are impossible go with any share
		weighing.Of(e, rest.LogLik(), trace)
		possible = weighing.Effective
	}
	excess := func(effective float64) float64 {
		return math.Log(max(math.Log(possible/effective), 1e-12) / -math.Log(w.Keep))
	}
	low, high := math.Inf(-1), math.Log(rest.Left) // logs of shares that keep too many, and too few
	at, over, slope := high, excess(whole), 1.0
	if over <= 0 {
		weighing.Of(e, rest.LogLik(), rest.Left)
		return rest.Left
	}
	for try := 0; try == 0 || try < tries && math.Abs(over) > tolerance; try++ {
		next := at - over/slope
		if !(low < next && next < high) {
			next = (max(low, high-20) + high) / 2
		}
		weighing.Of(e, rest.LogLik(), math.Exp(next))
		now := excess(weighing.Effective)
		slope = max((now-over)/(next-at), 0.1)
		at, over = next, now
		if over > 0 {
			high = at
		} else {
			low = at
		}
	}
	return math.Exp(at)
}
