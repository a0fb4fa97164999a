package model

import (
	"math"
	"slices"
)

// Linear reports whether the states, and the integrals that continuous and event observations read,
// follow a linear equation with additive noise.
func (m *Model) Linear() bool {
	for _, s := range m.States {
		if !s.Drift.Affine() || slices.ContainsFunc(s.Noise, func(term NoiseTerm) bool { return len(term.Scale.States()) > 0 }) {
			return false
		}
	}
	return !slices.ContainsFunc(m.Observations, func(o Observation) bool { return o.Kind != Sampled && !o.H.Affine() })
}

// LinearGaussian reports whether the posterior is Gaussian at all times, so that the Kalman filter is exact.
func (m *Model) LinearGaussian() bool {
	if m.PriorFile != "" || !m.Linear() {
		return false
	}
	for _, s := range m.States {
		value, point := s.Prior.Point()
		gaussian := point && value.Affine() || s.Prior.LinearNormal()
		if !gaussian || s.Period > 0 || !math.IsInf(s.Lo, -1) || !math.IsInf(s.Hi, 1) {
			return false
		}
	}
	return !slices.ContainsFunc(m.Observations, func(o Observation) bool {
		return o.Kind == Events || o.Kind == Sampled && (o.Period > 0 || !o.Sample.LinearNormal())
	})
}
