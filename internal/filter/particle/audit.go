package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// ampleSupport is how many effective particles must lie under a likelihood for weights to be a judge of it.
	ampleSupport = 20
	// A flow may differ from the weights by auditErrors of their standard errors, and always by auditSlack posterior sds.
	auditErrors, auditSlack = 3, 0.1
)

// audit checks a flow against the weights that the same evidence would have given the cloud.
//
// Weights are noisy but right for any shape. A flow is quiet, but cannot carry mass between parted modes, or fetch in
// a long tail. Where the two differ by more than the weights' noise, the weights are nearer the truth, and are used instead.
// So they are where the flow fails, as by carrying a particle out of a formula's domain.
type audit struct {
	*feedback
	prior     simd.Matrix // the cloud before the evidence
	logLik    []float64   // there
	posterior []float64   // the weights that it gives, with mean 1
	support   float64     // their effective size
	evidence  float64     // the log of the likelihood's mean

	scratch []float64
}

// run takes in the evidence by the given flow, or else by weights. logLik is its value where the particles stand.
func (a *audit) run(e evidence, logLik []float64, flow func(*feedback) error) error {
	before := a.diagnostics
	a.weighUp(logLik)
	a.flow.keep(&a.prior)
	err := flow(a.feedback)
	if err != nil && !(a.safe && a.support >= 1) {
		return err
	}
	if err == nil && !(a.support >= ampleSupport) {
		return nil
	}
	a.diagnostics.LogLik = before.LogLik // a flow's own estimate, a factor for each step, is for want of this one
	a.diagnostics.AddLogLik(a.evidence)
	if err == nil && (!a.judges() || a.agrees(e)) {
		return nil
	}
	a.diagnostics.Collapsed = before.Collapsed
	if a.flow.restore(a.prior); a.weighted {
		a.weights.tilt(a.logLik, 1)
	} else {
		a.weights.resample(a.posterior, a.support)
	}
	return nil
}

// judges reports whether the flow is the filter's own choice, and not meant to differ from plain weights by scatter.
func (a *audit) judges() bool {
	return a.safe && a.gains.adaptive() && !(a.weighted && (a.model.Filter.Lambda != 0 || a.weights.scatter > 0))
}

func (a *audit) weighUp(logLik []float64) {
	a.logLik = append(a.logLik[:0], logLik...)
	a.evidence = a.exponential.LogMean(a.pool, logLik, 1, a.weights.values)
	a.posterior = parallel.Resize(a.posterior, a.n)
	simd.Affine(a.posterior, logLik, 1, -a.evidence)
	if a.weights.values != nil {
		simd.Add(a.posterior, a.posterior, a.weights.logs)
	}
	simd.Exp(a.posterior, a.posterior)
	total := simd.Sum(a.posterior)
	simd.Affine(a.posterior, a.posterior, float64(a.n)/total, 0)
	a.support = float64(a.n) * float64(a.n) / simd.Dot(a.posterior, a.posterior)
}

// agrees compares the mean and sd of each state that the kernel saw, and the mean of ℓ, which shows any stragglers.
func (a *audit) agrees(e evidence) bool {
	limit := max(auditSlack, auditErrors/math.Sqrt(a.support))
	for _, k := range a.space.order[:a.space.leading] {
		want, got := a.prior.Row(k), a.columns[k]
		if period := a.model.States[k].Period; period > 0 {
			centre := cloud.CircularMean(got, a.weights.values, period)
			a.scratch = parallel.Resize(a.scratch, 2*a.n)
			cloud.WrapAround(a.scratch[:a.n], want, centre, period)
			cloud.WrapAround(a.scratch[a.n:], got, centre, period)
			want, got = a.scratch[:a.n], a.scratch[a.n:]
		}
		if shift, stretch := a.compare(want, got); shift > limit || stretch > limit {
			return false
		}
	}
	logLik, err := e.logLikelihood()
	if err != nil {
		return false
	}
	shift, _ := a.compare(a.logLik, logLik)
	return !(shift > 2*limit)
}

// compare gives the error in the mean of a function of the particles, in sds, and in the log of its sd.
// Both are 0 where the function has no spread.
func (a *audit) compare(before, after []float64) (shift, stretch float64) {
	mean, variance := a.spread.Of(a.pool, before, a.posterior)
	if !(variance > 1e-20*mean*mean) {
		return 0, 0
	}
	gotMean, gotVariance := a.spread.Of(a.pool, after, a.weights.values)
	return math.Abs(gotMean-mean) / math.Sqrt(variance), math.Abs(math.Log(gotVariance/variance)) / 2
}
