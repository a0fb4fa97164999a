package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
)

// namesShown is how many params a message lists.
const namesShown = 8

// judgeMaximum gives each param the figures that the likelihood supports, and warns of those that it does not.
func (f *fitter) judgeMaximum(r *result, m *maximum) {
	values := f.values(m.Z)
	var undetermined []string
	for k, u := range f.model.Unknowns {
		axis := f.axes[k]
		lo, hi := m.edges(k)
		e := output.FitEstimate{Param: u.Name, Estimate: values[k], Lo: finite(valueAt(axis, lo)), Hi: finite(valueAt(axis, hi))}
		switch bound, onBound := m.bound(k, axis); {
		case !r.Converged:
			e.Lo, e.Hi = nil, nil
		case onBound:
			e.Estimate = f.reachBound(values, k, bound, r)
			f.warn(warning.OnBound, "the likelihood is greatest with %s on its bound, %g, so it has no standard error, and those of the others take it as fixed there", u.Name, bound)
		case m.undetermined(k):
			undetermined = append(undetermined, u.Name)
		default:
			e.SE = finite(m.standardError(k) * math.Exp(axis.LogSlope(m.Z[k])))
		}
		r.Params = append(r.Params, e)
	}
	switch {
	case !r.Converged && m.Blocked:
		f.warn(warning.NotConverged, "the search did not converge, since runs fail right beside the best point that it found; give the params bounds within which the model holds")
	case !r.Converged:
		f.warn(warning.NotConverged, "the search did not converge, so the estimates are only the best point that it found, and have no standard errors; fit again from them, or fix some params")
	case len(undetermined) > 0:
		f.warn(warning.Undetermined, "the data cannot determine %s: very different values fit about as well, so no standard error is given; fix a param, or use --posterior with priors",
			phrase.Some(undetermined, namesShown))
	}
	if r.Converged && r.way.random && m.Error > 0.25 {
		f.warn(warning.NoisyLikelihood, "with %s the likelihood is so noisy that another seed would move the estimates by about %.1f standard errors; try more --particles",
			phrase.Count(r.way.Particles, "particle"), m.Error)
	}
}

// valueAt is the param at z, or its bound at an infinite z.
func valueAt(axis search.Axis, z float64) float64 {
	if math.IsInf(z, 0) {
		return axis.End(z)
	}
	return axis.Value(z)
}

// bound returns the bound that the maximum is on: the profile does not fall on the way there, and the way is short.
func (m *maximum) bound(k int, axis search.Axis) (bound float64, on bool) {
	if m.profiles == nil {
		return 0, false
	}
	for side, sign := range []float64{-1, 1} {
		towards, away := m.profiles[k][side], m.profiles[k][1-side]
		bound = axis.End(sign)
		if math.IsInf(bound, 0) || !math.IsInf(towards.Edge, 0) || math.IsInf(away.Edge, 0) {
			continue
		}
		fall := 0.0
		if n := len(towards.Points); n > 0 {
			fall = -towards.Points[n-1].Height
		}
		share := (axis.Value(m.Z[k]) - bound) / (axis.Value(away.Edge) - bound)
		if fall < 1e-3+m.Error+m.Roughness && share < 0.02+m.Error {
			return bound, true
		}
	}
	return 0, false
}

// reachBound puts a value on its bound if the model runs there, and returns the value.
func (f *fitter) reachBound(values []float64, k int, bound float64, r *result) float64 {
	near, before := values[k], f.at(values, r.way, 0)
	values[k] = bound
	if !(f.at(values, r.way, 0) > before-1) {
		values[k] = near
	}
	return values[k]
}

// undetermined reports whether a standard error would mislead: the top is flat along the axis, or its profile is.
func (m *maximum) undetermined(k int) bool {
	if m.Loose(k) || m.profiles == nil {
		return m.Loose(k)
	}
	lower, upper := m.profiles[k][0], m.profiles[k][1]
	return lower.Level || upper.Level || math.IsInf(lower.Edge, 0) && math.IsInf(upper.Edge, 0)
}

// judgeStarts counts the starts that led to the maximum, and warns if the others cast doubt on it.
func (f *fitter) judgeStarts(r *result, s *survey) {
	best := s.peaks[s.best]
	var rival *search.Peak
	for k := range s.peaks {
		peak := &s.peaks[k]
		switch {
		case f.agrees(peak, &best, r, s):
			r.Agreeing++
		case rival == nil || peak.Height > rival.Height:
			rival = peak
		}
	}
	if rival == nil || !r.Converged {
		return
	}
	said := fmt.Sprintf("the starts disagree: %d of %d led to this maximum", r.Agreeing, r.Starts)
	switch own := &s.peaks[0]; {
	case rival.Height > best.Height-search.Z95*search.Z95/2:
		f.warn(warning.SeveralMaxima, "%s, and another is about as high, at %s; the intervals leave it out, and bounds can choose between the two", said, f.describe(rival.Z))
	case !f.agrees(own, &best, r, s) && own.Height > impossible:
		f.warn(warning.SeveralMaxima, "%s, and the model's own start led to a log-likelihood that is %.3g lower, at %s", said, best.Height-own.Height, f.describe(own.Z))
	case r.Agreeing == 1 && rival.Height > impossible:
		f.warn(warning.SeveralMaxima, "%s, so there may be a higher one; fit again from other values, or with another --seed", said)
	}
}

// agrees reports whether a peak is the maximum, as far as a climb can tell: it is within the intervals, widened
// by half, and not much lower than the best peak.
func (f *fitter) agrees(peak, best *search.Peak, r *result, s *survey) bool {
	if slices.Equal(peak.Z, best.Z) {
		return true
	}
	for k, value := range f.values(peak.Z) {
		e := r.Params[k]
		if e.Lo != nil && value < *e.Lo-(e.Estimate-*e.Lo)/2 || e.Hi != nil && value > *e.Hi+(*e.Hi-e.Estimate)/2 {
			return false
		}
	}
	return peak.Height > best.Height-0.5-s.shortfall(peak)-4*s.noise
}

// describe writes the params at z.
func (f *fitter) describe(z []float64) string {
	var parts []string
	for k, value := range f.values(z) {
		parts = append(parts, fmt.Sprintf("%s = %.4g", f.model.Unknowns[k].Name, value))
	}
	return phrase.Some(parts, namesShown)
}

// failureAt says why a fit can give no answer at z.
func (f *fitter) failureAt(z []float64, w way) error {
	for seed := range uint64(6) {
		if _, err := f.run(f.values(z), w, seed); err != nil {
			return fmt.Errorf("runs fail at the best point found, %s: %s", f.describe(z), firstLine(err))
		}
	}
	return fmt.Errorf("runs fail at the best point found, %s", f.describe(z))
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}
