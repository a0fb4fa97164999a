package model

import (
	"slices"

	"example.com/fpf/internal/model/dist"
)

// Linear reports whether the signal is linear with additive Gaussian noise, at its ticks and doses and between them.
func (m *Model) Linear() bool {
	if len(m.Jumps) > 0 || slices.ContainsFunc(m.Draws, func(d Draw) bool { return !linearGaussian(d.Value) }) {
		return false
	}
	if slices.ContainsFunc(m.Assignments(), func(a Assignment) bool { return !linearGaussian(a.Value) }) {
		return false
	}
	return m.LinearDiffusion() && !slices.ContainsFunc(m.States, func(s State) bool { return s.Integer || s.Next != nil && !linearGaussian(s.Next) })
}

// linearGaussian reports whether a distribution is an affine function of the states, plus Gaussian noise or none.
func linearGaussian(d *dist.Distribution) bool {
	value, point := d.Point()
	return point && value.Affine() || d.LinearNormal()
}

// LinearDiffusion reports whether the states, and the integrals that continuous and event observations read,
// follow a linear equation with additive noise between ticks and jumps.
func (m *Model) LinearDiffusion() bool {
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
		if !linearGaussian(s.Prior) || s.Period > 0 || s.Bounded() {
			return false
		}
	}
	return !slices.ContainsFunc(m.Observations, func(o Observation) bool {
		return o.Kind == Events || o.Kind == Sampled && (o.Period > 0 || !o.Sample.LinearNormal())
	})
}
