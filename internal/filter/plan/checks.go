package plan

import (
	"math"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/ssm"
)

const (
	// A twin has the cloud's own size up to fullTwin particles, or fullLineTwin if every part is one state.
	// Beyond that it has a share of it, so as to cost less.
	fullTwin, fullLineTwin, twinShare, largestTwin = 2000, 250, 8, 32000
	// The particles of a second opinion from the bootstrap filter, and from the default.
	bootstrapOpinion, defaultOpinion = 128, 500
	// localCost is roughly how many times a plain update a local one costs.
	localCost = 20
	// mostKalmanStates is the size up to which an extended Kalman filter is cheap.
	mostKalmanStates = 50
)

// Checks are the filters that follow a run, to judge it.
type Checks struct {
	// Islands says that the filter estimates its own Monte Carlo error. Otherwise Twin may: the same filter with other
	// random numbers, whose difference from it has the share Blame of its square from the run itself.
	Islands bool
	Twin    *model.Filter
	Blame   float64
	// Opinions are filters of other families, of which the first that can serve the model is asked.
	// If Biased, the run's settings may be, and the opinion is that of the default.
	Opinions []model.Filter
	Biased   bool
	Seed     uint64
	Cost     float64 // of a follower's particle, in plain points
}

// Checks chooses them.
func (p *Plan) Checks(t *ssm.Traits) Checks {
	c := Checks{Islands: p.Kind == Mixture || p.Kind == Replay, Seed: uint64(sde.NewRandom(p.Seed, sde.Filtering).Keyed(0).Part(-1))}
	other := func(method model.Method, particles int) model.Filter {
		s := model.DefaultFilter()
		s.Method, s.Particles, s.LikelihoodOnly = method, particles, true
		return s
	}
	q := &p.Points
	if c.Cost = 1; p.Local() {
		c.Cost = localCost
	}
	if p.Kind == Points && (q.ChoosesWays || !q.Moves && p.Settings.Particles <= fullTwin) { // a large bootstrap filter is a judge, and is kept cheap
		c.Twin, c.Blame = p.twin(t)
	}
	// A Gaussian filter gives a count a density, which cannot be set beside a probability.
	counts := slices.ContainsFunc(t.Observations, func(o ssm.Observation) bool { return o.Counts })
	switch {
	case !p.Particles || t.LinearGaussian && p.Converges:
	case !p.Converges:
		if s := other(model.FPF, defaultOpinion); !For(t, s, 0).Local() {
			c.Opinions, c.Biased = append(c.Opinions, s), true
		}
	case c.Islands || q.ChoosesWays && counts:
		c.Opinions = append(c.Opinions, other(model.Bootstrap, bootstrapOpinion))
	case q.ChoosesWays && len(t.States) <= mostKalmanStates:
		c.Opinions = append(c.Opinions, other(model.Kalman, 0), other(model.Bootstrap, bootstrapOpinion))
	case q.ChoosesWays && !p.Local(): // which is of the ensemble filter's own family
		c.Opinions = append(c.Opinions, other(model.EnKF, min(p.Settings.Particles, bootstrapOpinion)))
	}
	return c
}

// twin takes errors to fall as N^−½, and along a line, whose particles are the nodes of a quadrature, as N^−¾.
func (p *Plan) twin(t *ssm.Traits) (s *model.Filter, blame float64) {
	settings, full, power := p.Settings, fullTwin, 1.0
	if p.Points.ChoosesWays && !several(t) {
		full, power = fullLineTwin, 1.5
	}
	n := settings.Particles
	settings.Particles, settings.LikelihoodOnly = min(n, max(n/twinShare, full), largestTwin), true
	return &settings, 1 / (1 + math.Pow(float64(n)/float64(settings.Particles), power))
}

// Local reports whether the plan takes readings by local updates.
func (p *Plan) Local() bool {
	return p.Kind == Points && slices.ContainsFunc(p.Points.Parts, func(part Part) bool { return part.Local })
}
