package particle

import (
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/update"
)

// Converges reports whether a model's settings tend to the true posterior as the cloud grows.
func Converges(m *model.Model) bool {
	s := &m.Filter
	if s.Jitter > 0 || s.Scatter > 0 || s.Inflates() || s.Radius > 0 {
		return false
	}
	switch policyOf(s) {
	case update.Automatic, update.WeightsOnly:
		return true
	case update.Kalman, update.ConstantGain:
		return m.LinearGaussian()
	}
	return false
}

// JoinsEveryPair reports whether the cost of a model's kernel may grow as the square of the particles.
// One whose ε is automatic is widened until it does not.
func JoinsEveryPair(m *model.Model) bool {
	s := &m.Filter
	dense := s.Solver == model.SolverDense || s.Solver == model.SolverIterate
	return HasGain(s) && s.Gain == model.GainKernel && (dense || s.Epsilon > 0 && len(m.States) > 2)
}

// HasGain reports whether a method lets filter.gain choose its gain.
func HasGain(s *model.Filter) bool {
	return s.Method == model.FPF || s.Method == model.Classic || s.Method == model.Weighted
}

// ChoosesWays reports whether the settings leave it to the filter to take each reading by a gain or by weights.
func ChoosesWays(s *model.Filter) bool { return policyOf(s) == update.Automatic }

// orTolerance ends a piece of advice, unless the user has taken it already.
func (f *Filter) orTolerance() string {
	if f.model.Filter.Tolerance > 0 {
		return ""
	}
	return ", or --tolerance"
}

// CanLocalise reports whether the settings allow local updates.
func CanLocalise(s *model.Filter) bool {
	return update.CanLocalise(policyOf(s)) && (s.Gain != model.GainNone || !HasGain(s))
}
