package update

import (
	"example.com/fpf/internal/cloud"
)

// strandedSpread is the product of a stage's share and sd(ℓ) beyond which ℓ owes its spread to particles that the reading rules out.
// For a Gaussian cloud and reading, that product is under 5.
const strandedSpread = 50

// stranded reports whether a reading rules out a far tail or a whole mode, which the gain could fetch in only by a great many steps,
// and at the cost of bending the rest, or whether a flow has just refused its step.
// If so, it returns the share of ℓ by which those particles die, and leaves the weighing at it.
func (u *Updater) stranded(e *cloud.Ensemble, rest Rest) (share float64, stranded bool) {
	if e.Seen == 0 { // every state is a whole number
		return u.Weights.Stage(e, rest), true
	}
	_, variance := u.spread.Of(e.Pool, rest.LogLik(), e.Weights)
	wide := func(share float64) bool { return !(share*share*variance <= strandedSpread*strandedSpread) }
	half := rest
	if half.Left /= 2; !rest.Refused && (!wide(half.Left) || rest.Step >= maxStages) {
		return rest.Left, false
	}
	rest.Weighing.Of(e, rest.LogLik(), half.Left)
	share = u.Weights.Stage(e, half)
	return share, rest.Refused || rest.Walled || wide(share)
}

// ruledOut is the share of a cloud that lies where it cannot, if it is the posterior of the likelihood exp(ℓ).
// Whatever the prior, Bayes' rule leaves at most exp(−k) of the mass where ℓ is k below logMean, the log of the likelihood's prior mean.
func ruledOut(e *cloud.Ensemble, logLik []float64, logMean float64) float64 {
	const k = 8
	var total float64
	for i, v := range logLik {
		switch {
		case v >= logMean-k:
		case e.Weights == nil:
			total++
		default:
			total += e.Weights[i]
		}
	}
	return total / float64(len(logLik))
}
