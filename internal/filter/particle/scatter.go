package particle

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
)

// manyParameters is the fewest unknown parameters whose copies need parting.
const manyParameters = 3

// scatterFor is the variance that resampling adds to a copy, as a share of the cloud's.
//
// A nonlinear signal with no noise may be chaotic, and never parts copies by itself. Unless the model says how to part them,
// the flows use twice the square of Silverman's bandwidth, which vanishes as N grows.
// Nothing parts the copies of unknown parameters either, and with several of them each reading soon leaves few originals.
// They then use a quarter as much, since what is added to a parameter is never forgotten.
func scatterFor(m *model.Model) float64 {
	settings, d := &m.Filter, float64(len(m.States))
	if settings.Method == model.Bootstrap || settings.Scatter > 0 || settings.Jitter > 0 || !settings.Safeguards {
		return settings.Scatter
	}
	share := min(1, 2*math.Pow(4/(float64(settings.Particles)*(d+2)), 2/(d+4)))
	parameters := 0
	for _, state := range m.States {
		if m.Motions == 0 && !state.Drift.Affine() {
			return share
		}
		if state.Still() && (state.Prior == nil || state.Prior.Continuous()) {
			parameters++
		}
	}
	if parameters >= manyParameters {
		return share / 4
	}
	return 0
}

// scatterCopies adds noise with a share of the cloud's covariance to the copies, and leaves their originals be.
// The originals keep the cloud's fine structure, and the copies give it the tails that a chaotic signal needs.
func (w *weights) scatterCopies() {
	f, copies := w.f, w.resampler.Moves()
	w.noise.Resize(w.frame.Rank()+1, len(copies))
	noise, shift := w.noise.RowRange(1, w.noise.Rows), w.noise.RowRange(0, 1)
	for axis := range noise.Rows {
		f.random.Normals(noise.Row(axis))
	}
	for k, column := range f.env.X {
		simd.MatMul(shift, w.frame.Colour.RowRange(k, k+1), noise)
		simd.Affine(shift.Row(0), shift.Row(0), math.Sqrt(w.scatter), 0)
		for i, move := range copies {
			column[move.To] += shift.Row(0)[i]
		}
	}
	f.reflect(parallel.Block{Hi: f.n})
}
