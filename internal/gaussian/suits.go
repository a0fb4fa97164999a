package gaussian

import (
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

const (
	// mostStates is the size of a group beyond which a Gaussian's cost, the cube of it, is too high.
	mostStates = 64
	// mostBent is how many of them may bend a formula. With more, points are as accurate and far cheaper.
	mostBent = 16
)

// Numbers is about the most that a group's particles take, as Gaussians or as replayed points, at the model's own settings.
func Numbers(m *model.Model, g model.Group, points bool) float64 {
	const working = 20
	d, particles := float64(len(g.States)), float64(m.Filter.Particles)
	for _, j := range g.Observations {
		if m.Observations[j].Kind != model.Sampled {
			d++
		}
	}
	if points {
		return particles * (10*d + 2*working)
	}
	carried := d + d*(d+1)/2
	each := 3*carried + 6*d + working
	if m.Output.Smooth {
		each += 10 * carried
	}
	return min(particles, max(simd.Lanes, particles*budget/(d*d))) * each
}

// mostStarts is how many random priors a group may have for Metropolis' moves to explore them all.
const mostStarts = 30

// Replays reports whether the points of a model with no noise are functions of a few standard normals, that readings can weigh.
func Replays(m *model.Model, groups []model.Group) bool {
	if m.PriorFile != "" || m.PriorSamples != nil || m.Correlation != nil ||
		slices.ContainsFunc(m.Observations, func(o model.Observation) bool { return o.Exact() && !o.Matched }) {
		return false
	}
	most := 0
	for _, g := range groups {
		random := 0
		for _, k := range g.States {
			s := &m.States[k]
			if !s.Prior.Random() {
				continue
			}
			if lo, hi := s.Prior.Support(); !smoothPrior(s.Prior) && (lo < s.Lo || hi > s.Hi) { // it is drawn by rejection
				return false
			}
			random++
		}
		most = max(most, random)
	}
	return 0 < most && most <= mostStarts
}

// Suits reports whether Gaussians can follow a model, and would keep some width as they did.
func Suits(m *model.Model, groups []model.Group) bool {
	if len(m.Jumps) > 0 || m.PriorFile != "" || m.PriorSamples != nil || m.Correlation != nil {
		return false
	}
	for j := range m.Observations {
		if o := &m.Observations[j]; o.Exact() && !o.Matched && !o.Sample.LinearNormal() { // no split is narrow enough for it
			return false
		}
	}
	wide := false
	for _, g := range groups {
		if len(g.States)+len(slices.DeleteFunc(slices.Clone(g.Observations), func(j int) bool { return m.Observations[j].Kind == model.Sampled })) > mostStates {
			return false
		}
		_, _, pinned := tickRules(m, g.States, sde.Tick{})
		for _, k := range g.States {
			s := &m.States[k]
			if Whole(s) {
				continue
			}
			if pinned[k] && s.Still() { // a constant that is drawn outright stays a point for good
				return false
			}
			wide = wide || !pinned[k] && (s.Next == nil || conditionallyNormal(s.Next))
		}
		if len(g.States) > mostBent && newSpace(m, g, Options{}).bent > mostBent {
			return false
		}
	}
	return wide
}
