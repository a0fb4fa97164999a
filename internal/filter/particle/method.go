package particle

import (
	"cmp"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/update"
)

const (
	// baseEpsilon is a kernel's ε for one axis of unit variance.
	baseEpsilon = 0.2
	// An automatic kernel is widened until a solve is estimated to take no more than this, in nanoseconds.
	budgetBase, budgetPerParticle = 2e6, 3e3
	// The shares of the particles, effective, that a stage keeps, and under which the cloud is resampled.
	// Renewing costs a cloud less than copying does, so it is done sooner.
	renewedStage, renewBelow = 0.5, 0.7
	copiedStage, copyBelow   = 0.2, 0.5
	// Along a line with no noise, the particles are the nodes of a quadrature, and each renewal only cuts off its tails.
	renewLineBelow = 0.2
)

// method is the updater that a model's filter block asks for.
type method struct {
	update.Updater
	gains  update.Gains
	renews bool // resampling leaves the cloud in order
	exact  bool // the constant gain is
}

func newMethod(m *model.Model, env *expr.Env, pool *parallel.Pool) (*method, error) {
	s := &m.Filter
	if s.Method == model.Weighted && s.Gain != model.GainKernel {
		return nil, &mistake.Error{File: m.Path, Message: "the weighted method needs the kernel gain, whose Φ gives its weights",
			Hint: "remove filter.gain, or use filter.method: fpf"}
	}
	if s.Method == model.Classic && s.Gain == model.GainNone {
		return nil, &mistake.Error{File: m.Path, Message: "the classic method is nothing but its gain", Hint: "remove filter.gain, or use filter.method: fpf"}
	}
	policy := policyOf(s)
	automatic := policy == update.Automatic
	u := &method{renews: automatic && s.Scatter == 0, exact: m.LinearGaussian() && s.Gain != model.GainNone}
	u.gains = gainsOf(m, policy, env, pool)
	u.Updater = update.Updater{
		Policy:   policy,
		Gainless: s.Gain == model.GainNone,
		Weights:  update.Weights{Resampler: &update.Renewer{Renewer: cloud.Renewer{Strays: mayBeChaotic(m)}}, Keep: renewedStage, Thin: renewBelow, ThinLine: renewLineBelow},
		Euler:    update.Euler{Gains: &u.gains, Limits: s.Safeguards, Declines: policy != update.Paper},
		Flow:     update.Flow{Gains: &u.gains, Limits: s.Safeguards, Hurried: automatic},
	}
	switch {
	case s.NeverResamples:
		u.Weights = update.Weights{}
	case s.Scatter > 0:
		u.Weights = update.Weights{Resampler: &update.Copier{Scatter: s.Scatter}, Keep: copiedStage, Thin: copyBelow}
	case policy == update.WeightsOnly:
		u.Weights = update.Weights{Resampler: &update.Copier{}, Thin: copyBelow}
	}
	return u, nil
}

// mayBeChaotic reports whether the signal is nonlinear and has no noise.
func mayBeChaotic(m *model.Model) bool {
	return len(m.Whole().Sources)+len(m.Jumps) == 0 && !m.Linear()
}

// Refusal says why a model's settings cannot serve it with the given method, or is "" if they can.
func Refusal(m *model.Model, method model.Method) string {
	settings := m.Filter
	settings.Method = method
	policy := policyOf(&settings)
	k := slices.IndexFunc(m.States, func(s model.State) bool { return s.Integer })
	sharp := slices.IndexFunc(m.Observations, func(o model.Observation) bool { return o.Exact() && !o.Matched && len(o.Sample.States()) > 0 })
	switch {
	case sharp >= 0 && (policy == update.WeightsOnly || HasGain(&settings) && settings.Gain == model.GainNone):
		return "observation." + m.Observations[sharp].Name + " has no noise, and would leave no weight on any particle"
	case k < 0 || policy == update.Automatic || policy == update.WeightsOnly:
		return ""
	case method == model.Classic || method == model.EnKF:
		return m.States[k].Name + " is an integer, which a gain cannot move"
	}
	return m.States[k].Name + " is an integer, which only weights can serve, and the filter block asks for a gain on every reading"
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
	case s.Gain != model.GainKernel:
		return update.GivenGain
	case s.Epsilon > 0 || s.Metric == model.Euclidean || s.Method == model.Weighted && s.Lambda > 0:
		return update.GivenKernel
	}
	return update.Automatic
}

func gainsOf(m *model.Model, policy update.Policy, env *expr.Env, pool *parallel.Pool) update.Gains {
	s := &m.Filter
	g := update.Gains{Width: update.Bandwidth{Given: s.Epsilon, Base: baseEpsilon}, Raw: s.Metric == model.Euclidean,
		G1: s.Formula == model.G1, AsSolved: !s.Safeguards, Warm: make([][]float64, len(m.Observations)+1)}
	switch {
	case s.Gain == model.GainKernel:
		kernel := &gain.Kernel{Form: gain.Form(s.Solver), Tolerance: gain.FilterTolerance, Pool: pool}
		if s.Epsilon == 0 {
			kernel.Budget = budgetBase + budgetPerParticle*float64(s.Particles)
		}
		if s.Method == model.Weighted {
			kernel.Damping = cmp.Or(s.Lambda, 1)
		} else if policy == update.Automatic {
			kernel.Damping = 1
		}
		g.Solver = kernel
	case s.Gain == model.GainRKHS:
		g.Solver = gain.NewRKHS(gain.RKHSOptions{Epsilon: s.Epsilon, Ridge: s.Ridge, Centres: s.Centres, Steady: true}, pool)
	case s.Gain == model.GainConstant, s.Gain == model.GainNone:
	case s.Basis == model.BasisFormulas:
		g.Solver, g.Raw = gain.NewGalerkin(gain.Formulas(s.BasisFormulas, env), pool), true
	case s.Basis == model.BasisPOD:
		g.Solver = gain.NewPOD(s.Degree, pool)
	default:
		g.Solver = gain.NewGalerkin(gain.Polynomials(s.Degree), pool)
	}
	return g
}
