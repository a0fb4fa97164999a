// Package analytic holds what the filters that work from a model's formulas, such as kalman and grid,
// share: the clock, the spans of increments and counts, and Gaussian algebra.
package analytic

import (
	"fmt"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Impossible is the failure of a run at a value that no state could have given.
func Impossible(m *model.Model, v series.Value, t series.Time) error {
	return fmt.Errorf("at t = %s, %s = %g is impossible for every state that the %s filter allows; check the reading, or widen the observation's distribution",
		t, m.Observations[v.Observation].Name, v.Y, m.Filter.Method)
}

// Plausible reports whether count readings are no great surprise, however many sds out they lie. logDensity is
// theirs, in units of their forecasts' sds. A Gaussian reading 6 sd out has −18.9, and a typical one −1.4.
func Plausible(logDensity float64, count int) bool { return logDensity > -17-1.5*float64(count) }

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return x-x == 0 }

// BadNoise is the failure of a run at a noise that is not a positive number.
func BadNoise(label string, value, t float64) error {
	return fmt.Errorf("%s gave the sd %v at t = %s, and it must be positive", label, value, sde.TimeText(t))
}

// Unwrapped returns the angles moved to within half a period of their circular mean.
// weights may be nil. A period of 0 returns x itself.
func Unwrapped(x, weights []float64, period float64) []float64 {
	if period == 0 {
		return x
	}
	near := make([]float64, len(x))
	cloud.WrapAround(near, x, cloud.CircularMean(x, weights, period), period)
	return near
}

// Stage is one evaluation of the drift in a Runge–Kutta step: how far into the step, along the last stage's drift, and its weight.
type Stage struct{ At, Weight float64 }

var (
	eulerStages = []Stage{{0, 1}}
	rk4Stages   = []Stage{{0, 1.0 / 6}, {0.5, 1.0 / 3}, {0.5, 1.0 / 3}, {1, 1.0 / 6}}
)

// Stages lists those of a step.
func Stages(m *model.Model, step sde.Step) []Stage {
	if step.Accurate || m.Time.Scheme == model.RK4 {
		return rk4Stages
	}
	return eulerStages
}

// Wrap brings an angle within half a period of 0. A period of 0 leaves x alone.
func Wrap(x, period float64) float64 {
	if period == 0 {
		return x
	}
	return cloud.Wrap(x, period)
}
