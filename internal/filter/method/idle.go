package method

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/grid"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// IdleSettings warns of the keys of the filter and output blocks that cannot act as they were given, whatever the data.
// A key at its default asks for nothing, so a model with its defaults written out gets no warning.
func IdleSettings(m *model.Model) []warning.Warning {
	warnings := idle(m, func(key string) string { return whyIdle(m, key) })
	s := &m.Filter
	if s.Method == model.Grid && s.Points > 0 && s.Points < grid.FewestPoints {
		warnings = append(warnings, warning.New(warning.IdleSetting, "filter.points: %d is raised to %d, the fewest that a grid works with", s.Points, grid.FewestPoints))
	}
	if s.Centres > s.Particles && s.Tolerance == 0 && whyIdle(m, "centres") == "" {
		warnings = append(warnings, warning.New(warning.IdleSetting, "filter.centres: %d is lowered to %d, the number of particles", s.Centres, s.Particles))
	}
	return append(warnings, idleOutputs(m)...)
}

// idleOutputs warns of the files that the output block asks for, and that the run cannot fill.
func idleOutputs(m *model.Model) (warnings []warning.Warning) {
	if k := slices.IndexFunc(m.Observations, func(o model.Observation) bool { return o.HasLogLik() }); k >= 0 && m.Output.Predictions {
		warnings = append(warnings, warning.New(warning.IdleSetting, "output.predictions leaves out %s, since no reading can be forecast from a loglik", m.Observations[k].Name))
	}
	if slices.Contains(withParticles, m.Filter.Method) {
		return warnings
	}
	const text = "output.%s has no effect, since the %s method has no particles"
	o := &m.Output
	if o.Trajectories != 0 && o.Trajectories != model.DefaultOutput().Trajectories {
		warnings = append(warnings, warning.New(warning.IdleSetting, text, "trajectories", m.Filter.Method))
	}
	if o.Particles == model.ParticlesAll || o.Particles == model.ParticlesTimes {
		warnings = append(warnings, warning.New(warning.IdleSetting, text, "particles", m.Filter.Method))
	}
	return warnings
}

// UnusedSettings warns of the keys that could have acted, but that a run with so many rows of each route passed over.
func UnusedSettings(m *model.Model, rows []int) []warning.Warning {
	var read, byGain, byWeights int
	for route, count := range rows[1:] {
		read += count
		if filter.Route(route+1)&(filter.Euler|filter.Flow) != 0 {
			byGain += count
		}
		if filter.Route(route+1)&filter.Weights != 0 {
			byWeights += count
		}
	}
	s, points := &m.Filter, &plan.Of(m).Points
	resampled := byWeights > 0 || byGain > 0 && points.Damping > 0
	varies := points.HasGain && s.Gain != model.GainConstant && s.Gain != model.GainNone
	warnings := idle(m, func(key string) string {
		switch {
		case read == 0 || whyIdle(m, key) != "":
		case slices.Contains(gainKeys, key) && varies && byGain == 0:
			return "no update used the " + string(s.Gain) + " gain; the route column of diagnostics.csv names each row's update"
		case !resampled && (key == "scatter" || key == "jitter" && !hasSamples(m)):
			return "the cloud was never resampled"
		}
		return ""
	})
	const mostReplaced = 0.1
	asked := varies && (s.Gain != model.GainKernel || s.Epsilon > 0)
	if asked && byGain > 0 && float64(read-byGain) > mostReplaced*float64(read) {
		warnings = append(warnings, warning.New(warning.IdleSetting, "the %s gain that the filter block asks for could not take %d of the %d rows; "+
			"the route column of diagnostics.csv names each row's update", s.Gain, read-byGain, read))
	}
	return warnings
}

// gainKeys choose and tune a gain that varies over the cloud.
var gainKeys = strings.Fields("gain epsilon metric formula solver lambda basis degree centres ridge")

// idle gives one warning for each reason that why has for any of the keys that are not at their defaults.
func idle(m *model.Model, why func(key string) string) (warnings []warning.Warning) {
	settings := map[string][]string{}
	for key, value := range m.Filter.Changed() {
		reason := why(key)
		if reason != "" && (key != "inflation" || m.Filter.Inflation != 1) {
			settings[reason] = append(settings[reason], fmt.Sprintf("filter.%s: %s", key, value))
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(settings)) {
		verb := "has"
		if len(settings[reason]) > 1 {
			verb = "have"
		}
		warnings = append(warnings, warning.New(warning.IdleSetting, "%s %s no effect, since %s", strings.Join(settings[reason], " and "), verb, reason))
	}
	return warnings
}

// whyIdle says why a key cannot act on a model, or is "" if it can.
func whyIdle(m *model.Model, key string) string {
	s := &m.Filter
	methods, listed := methodsOf[key]
	switch {
	case key == "method":
		return ""
	case listed && !slices.Contains(methods, s.Method), !listed && !slices.Contains(withParticles, s.Method):
		return fmt.Sprintf("the method is %s", s.Method)
	case gainsOf[key] != nil && !slices.Contains(gainsOf[key], s.Gain):
		return fmt.Sprintf("the gain is %s", s.Gain)
	case s.Basis == model.BasisFormulas && s.Gain == model.GainGalerkin && (key == "degree" || key == "metric"):
		return "the basis is a list of formulas"
	case key == "formula" && !slices.ContainsFunc(m.Observations, hasGradient):
		return "it needs a normal or a continuous observation; g2 serves the others"
	case key == "radius" && !plan.Of(m).Points.CanLocalise:
		return "the filter block asks for a gain that cannot be local"
	case key == "radius" && slices.ContainsFunc(m.States, func(s model.State) bool { return s.Integer }):
		return "a state is an integer, which only weights can serve"
	case key == "inflation" && !hasSamples(m):
		return "it follows a sampled reading, and the model has none"
	case (key == "inflation" || key == "jitter" || key == "scatter") && !slices.ContainsFunc(m.States, func(s model.State) bool { return !s.Integer }):
		return "every state is an integer"
	}
	return ""
}

var (
	withGain      = []model.Method{model.FPF, model.Classic, model.Weighted}
	withParticles = append([]model.Method{model.Bootstrap, model.EnKF}, withGain...)
)

// methodsOf lists the methods that read a key. One that is not here is for every method with particles.
var methodsOf = map[string][]model.Method{
	"gain": withGain, "epsilon": withGain, "metric": withGain, "formula": withGain, "solver": withGain,
	"basis": withGain, "degree": withGain, "centres": withGain, "ridge": withGain,
	"lambda":    {model.Weighted},
	"radius":    {model.FPF, model.Weighted, model.EnKF},
	"points":    {model.Grid},
	"inflation": append([]model.Method{model.Kalman}, withParticles...),
}

// gainsOf lists the gains that read a key, if only some do.
var gainsOf = map[string][]model.Gain{
	"epsilon": {model.GainKernel, model.GainRKHS},
	"metric":  {model.GainKernel, model.GainRKHS, model.GainGalerkin},
	"formula": {model.GainKernel}, "solver": {model.GainKernel},
	"basis": {model.GainGalerkin}, "degree": {model.GainGalerkin},
	"centres": {model.GainRKHS}, "ridge": {model.GainRKHS},
}

func hasGradient(o model.Observation) bool {
	return evidence.IsGaussian(&o, series.Value{})
}

// hasSamples reports whether the model has readings after which the method inflates and jitters.
func hasSamples(m *model.Model) bool {
	return slices.ContainsFunc(m.Observations, func(o model.Observation) bool {
		return o.Kind == model.Sampled || o.Kind == model.Events && plan.Of(m).Kind != plan.Kalman
	})
}
