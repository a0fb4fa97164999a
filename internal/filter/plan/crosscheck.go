package plan

import (
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/ssm"
	"example.com/fpf/internal/update"
)

const (
	// A twin has the cloud's own size up to fullTwin particles. Beyond that it has a share of it, so as to cost less.
	fullTwin, twinShare, largestTwin = 2000, 4, 32000
	// judgeSize is the particles of a default filter as a cross-check.
	judgeSize = 1000
)

// CrossCheck is the second filter that a run is compared with.
type CrossCheck struct {
	Settings model.Filter
	Seed     uint64
	Twin     bool // it is the same filter, and shows the Monte Carlo error. Otherwise it is the default, and shows a bias too
}

// CrossCheck returns nil where a second filter could tell nothing.
func (p *Plan) CrossCheck(t *ssm.Traits) *CrossCheck {
	q := &p.Points
	if p.Kind != Points || q.Exact && q.Moves || p.Settings.Tolerance > 0 {
		return nil
	}
	c := &CrossCheck{Settings: p.Settings, Twin: q.ChoosesWays || !q.Moves, Seed: uint64(sde.NewRandom(p.Seed, sde.Filtering).Keyed(0).Part(-1))}
	switch n := p.Settings.Particles; {
	case !c.Twin:
		c.Settings = model.DefaultFilter()
		c.Settings.Particles = judgeSize
	case n <= fullTwin:
	case q.ChoosesWays && slices.ContainsFunc(t.Groups, func(g model.Group) bool { return len(g.States) > 1 }):
		// Renewing several states hides how few ancestors the cloud has, however large it is.
		c.Settings.Particles = min(max(n/twinShare, fullTwin), largestTwin)
	default: // copies show a bootstrap filter's wear, and a line is a quadrature
		return nil
	}
	local := func(g model.Group) bool {
		return update.Localises(update.Measurements{Particles: float64(c.Settings.Particles), Axes: len(g.States)}, len(g.Observations), q.Chaotic)
	}
	if c.Settings.Radius > 0 || slices.ContainsFunc(t.Groups, local) {
		return nil
	}
	c.Settings.LikelihoodOnly = true
	return c
}
