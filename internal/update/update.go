// Package update takes evidence into an ensemble. Each way to do that is a type in a file of its own,
// [Choose] picks one from a few measurements, and an [Updater] repeats the two until the evidence is used up.
// It knows nothing of time, or of the filter that calls it.
package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/sde"
)

// maxSteps bounds the steps for one piece of evidence, so that no reading can hang a run.
const maxSteps = 400

// Update is one way to take evidence in.
type Update interface {
	// Update takes as much of the rest as it safely can in one step.
	Update(e *cloud.Ensemble, rest Rest) (Report, error)
}

// Rest is the factor exp(Left·ℓ) that is still to be taken in.
type Rest struct {
	evidence.Evidence      // evaluated where the particles stand
	Gaussian          bool // it has residuals that are continuous across the cloud

	Left    float64
	Longest float64  // the most of that which this step may take
	Refused bool     // the last was a flow's, and took nothing
	Walled  bool     // ℓ is not Gaussian, and deaths have cut the cloud off sharply. A gain would wear that edge away
	Step    int      // how many have been made
	Draw    sde.Draw // for any random numbers

	Locality *Locality // nil unless readings are taken locally

	Weighing *cloud.Weighing // of the ensemble by exp(Weighed·ℓ); an update may change it
	Weighed  float64
}

// Report is what one step, or several, did.
type Report struct {
	Ways   Ways
	Share  float64 // of ℓ that was taken in
	LogLik float64 // the log of that factor's mean

	Epsilon          float64 // of the last kernel; 0 if there was none
	Rank, Iterations int     // the largest, and the sum, over the gain's solves
	Residual         float64 // the largest of a solve that did not converge
	Moves, Limited   int     // of single particles: those made, and those cut short
	Roughness        float64 // how much the gain changes across a typical move, as a share of itself
	Effective        float64 // the least effective size that weights left; 0 if there were none
	Resampled        bool
	AtEdge           bool    // the evidence lay at the very edge of a cloud that is not Gaussian
	Thrown           float64 // the share of the cloud that a gain left where the evidence rules it out
}

// Add adds a later report.
func (r *Report) Add(later Report) {
	r.Ways |= later.Ways
	r.Share += later.Share
	r.LogLik += later.LogLik
	if later.Epsilon > 0 {
		r.Epsilon = later.Epsilon
	}
	r.Rank, r.Iterations = max(r.Rank, later.Rank), r.Iterations+later.Iterations
	r.Moves, r.Limited = r.Moves+later.Moves, r.Limited+later.Limited
	r.Roughness, r.Residual = max(r.Roughness, later.Roughness), max(r.Residual, later.Residual)
	if later.Effective > 0 && (r.Effective == 0 || later.Effective < r.Effective) {
		r.Effective = later.Effective
	}
	r.Resampled, r.AtEdge = r.Resampled || later.Resampled, r.AtEdge || later.AtEdge
	r.Thrown = max(r.Thrown, later.Thrown)
}

// evenShare divides the rest into equal steps no longer than longest. The last steps allowed take what remains.
func (r *Rest) evenShare(longest float64) float64 {
	const closing = 40 // steps that, by doubling, can make up for any shortfall
	steps := math.Ceil(r.Left / min(longest, r.Longest))
	if left := maxSteps - r.Step; left <= closing {
		steps = min(steps, math.Exp2(float64(left-1)))
	}
	if !(steps > 1) {
		return r.Left
	}
	return r.Left / steps
}

// logMean is the log-likelihood of a share of the rest, as the particles estimate it.
func (r *Rest) logMean(e *cloud.Ensemble, share float64) float64 {
	if share != r.Weighed {
		r.Weighing.Of(e, r.LogLik(), share)
	}
	return r.Weighing.LogMean
}
