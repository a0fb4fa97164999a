package plan

import (
	"cmp"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/ssm"
	"example.com/fpf/internal/update"
)

// PointPlan is how a cloud of points takes its readings.
type PointPlan struct {
	Policy     update.Policy // what is left to be chosen at each reading
	Parts      []Part
	Resampling Resampling

	HasGain     bool    // filter.gain chooses the gain
	Gainless    bool    // and is none
	Damping     float64 // of the kernel: λ in (1 + ελ)Φ = TΦ + ε(h − ĥ)
	Births      bool    // what the damped kernel leaves goes to death and birth, so the weights are equal after each reading
	EveryPair   bool    // the kernel's cost may grow as the square of the particles
	ChoosesWays bool    // each reading is taken by a gain or by weights, whichever suits it
	Exact       bool    // the constant gain is exact
	Gaussian    bool    // the cloud stands for its mean and covariance, on the pass back too
	AlwaysEuler bool    // no increment is handed to a flow
	Moves       bool    // an update can move a particle to where the signal has not taken it

	CopiesDiscrete bool // a state that takes separate values is never moved, even if it is not an integer
	CanLocalise    bool
	Chaotic        bool // the signal is nonlinear and has no noise
	Retraces       bool // a row is taken in shares, and the cloud runs through the last interval again after each

	Stratified bool // the prior is evenly spread
	EvenNoise  bool // and so is the signal's noise
}

// Part is some states that are filtered apart from the others, with all that moves them and reads them.
type Part struct {
	model.Group
	Local bool // each reading moves only the states near to it
}

// Resampling is how a cloud regains equal weights.
type Resampling uint8

// The ways to resample.
const (
	Never   Resampling = iota
	Copy               // systematically
	Scatter            // likewise, with noise added to the copies
	Renew              // leaving no two particles alike
)

// birthDamping is classic's λ. The Poisson equation of a whitened Gaussian has the least eigenvalue 1, so the gain carries
// most of any function within a mode. Between far modes the eigenvalue is near 0, and death and birth carry nearly all.
const birthDamping = 0.5

func (p *Plan) planPoints(t *ssm.Traits) {
	s := &p.Settings
	policy := policyOf(s)
	automatic, bootstrap := policy == update.Automatic, policy == update.WeightsOnly
	q := PointPlan{
		Policy: policy, Resampling: resamplingOf(s),
		HasGain:        s.Method != model.Bootstrap && s.Method != model.EnKF,
		ChoosesWays:    automatic,
		Exact:          t.LinearGaussian && s.Gain != model.GainNone,
		Gaussian:       policy == update.Kalman,
		AlwaysEuler:    policy == update.Paper,
		Moves:          !bootstrap,
		CopiesDiscrete: automatic || bootstrap,
		Chaotic:        t.Noiseless && !t.Linear,
		Stratified:     s.Safeguards,
		EvenNoise:      s.Safeguards && !s.NeverResamples,
	}
	q.Gainless = q.HasGain && s.Gain == model.GainNone
	q.Births = policy == update.Paper && s.Safeguards && s.Gain == model.GainKernel && q.Resampling != Never
	q.CanLocalise = t.Symbolic && !q.Gainless && (automatic || policy == update.Kalman || policy == update.ConstantGain)
	if s.Method == model.Weighted {
		q.Damping = cmp.Or(s.Lambda, 1)
	} else if automatic {
		q.Damping = 1
	} else if q.Births {
		q.Damping = birthDamping
	}
	// With the safeguards and an automatic ε, the kernel of several states passes through landmarks.
	dense := s.Solver == model.SolverDense || s.Solver == model.SolverIterate
	q.EveryPair = q.HasGain && s.Gain == model.GainKernel && (dense || (s.Epsilon > 0 || !s.Safeguards || s.Formula == model.G1) && len(t.States) > 2)

	groups := []model.Group{t.Whole}
	if automatic || q.Births {
		groups = t.Groups
	}
	for _, g := range groups {
		q.Parts = append(q.Parts, Part{g, q.localises(t, g, s)})
	}
	q.Retraces = automatic && len(q.Parts) == 1 && q.Parts[0].Local && q.Chaotic && !t.Resets && !t.Spans

	p.Kind, p.Points, p.Refusal = Points, q, q.refusal(t, s)
	p.Particles, p.Weighted, p.MeansOnly = true, bootstrap || s.Method == model.Weighted, q.Gaussian
	repaired := s.Jitter > 0 || s.Scatter > 0 || s.Inflates() || s.Radius > 0
	p.Converges = !repaired && (automatic || bootstrap || t.LinearGaussian && (q.Gaussian || policy == update.ConstantGain))
}

func policyOf(s *model.Filter) update.Policy {
	switch {
	case s.Method == model.Bootstrap:
		return update.WeightsOnly
	case s.Method == model.EnKF:
		return update.Kalman
	case s.Gain == model.GainNone:
		return update.Automatic
	case s.Method == model.Classic || !s.Safeguards && s.Method == model.FPF:
		return update.Paper
	case s.Gain == model.GainConstant:
		return update.ConstantGain
	case s.Gain != model.GainKernel || s.OwnGain:
		return update.GivenGain
	case s.Epsilon > 0 || s.Metric == model.Euclidean || s.Method == model.Weighted && s.Lambda > 0:
		return update.GivenKernel
	}
	return update.Automatic
}

func resamplingOf(s *model.Filter) Resampling {
	switch {
	case s.NeverResamples:
		return Never
	case s.Scatter > 0:
		return Scatter
	case s.Method == model.Bootstrap:
		return Copy
	}
	return Renew
}

// Copies reports whether a state can be copied but not moved.
func (q *PointPlan) Copies(s *ssm.State) bool { return s.Integer || q.CopiesDiscrete && s.Discrete }

// localises reports whether a group gets local updates: if it needs them, or if the settings give a radius.
func (q *PointPlan) localises(t *ssm.Traits, g model.Group, s *model.Filter) bool {
	if !q.CanLocalise || slices.ContainsFunc(g.States, func(k int) bool { return q.Copies(&t.States[k]) }) {
		return false
	}
	return s.Radius > 0 || update.Localises(update.Measurements{Particles: float64(s.Particles), Axes: len(g.States), Exact: q.Exact}, len(g.Observations), q.Chaotic)
}

func (q *PointPlan) refusal(t *ssm.Traits, s *model.Filter) string {
	k := slices.IndexFunc(t.States, func(s ssm.State) bool { return s.Integer })
	sharp := slices.IndexFunc(t.Observations, func(o ssm.Observation) bool { return o.Noiseless })
	meanless := slices.IndexFunc(t.Observations, func(o ssm.Observation) bool { return o.LikelihoodOnly })
	switch {
	case meanless >= 0 && s.Method == model.EnKF:
		return "it needs the mean of each reading, and observation." + t.Observations[meanless].Name + " has a loglik or is in a scan"
	case sharp >= 0 && (!q.Moves || q.Gainless):
		return "observation." + t.Observations[sharp].Name + " has no noise, and would leave no weight on any particle"
	case s.Radius > 0 && !t.Symbolic:
		return "filter.radius counts links between formulas, and a part of this model is a Go function"
	case k < 0 || q.CopiesDiscrete || q.Births && s.Solver == model.SolverAuto && s.Formula != model.G1:
		return ""
	case s.Method == model.Classic || s.Method == model.EnKF:
		return t.States[k].Name + " is an integer, which a gain cannot move"
	}
	return t.States[k].Name + " is an integer, which only weights can serve, and the filter block asks for a gain on every reading"
}
