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
	var undetermined, onBound []string
	for _, row := range f.rows {
		s, k, axis := &m.shared, row.axis, f.axes[row.axis]
		if k >= f.shared {
			s = &m.own[row.term]
		}
		lo, hi := s.edges(k)
		e := output.FitEstimate{Param: f.nameOf(row.term, k), Lo: finite(valueAt(axis, lo)), Hi: finite(valueAt(axis, hi))}
		switch bound, on := s.bound(k, axis); {
		case !r.Converged:
			e.Lo, e.Hi = nil, nil
		case on:
			f.reachBound(r, row, bound)
			onBound = append(onBound, fmt.Sprintf("%s on its bound, %g", e.Param, bound))
		case s.Borrowed[k]:
			e.Lo, e.Hi, undetermined = nil, nil, append(undetermined, e.Param)
		case s.undetermined(k):
			undetermined = append(undetermined, e.Param)
		default:
			e.SE = finite(s.standardError(k) * math.Exp(axis.LogSlope(s.Z[k])))
		}
		e.Estimate = r.values[row.term][f.places[k]]
		r.Params = append(r.Params, e)
	}
	if len(onBound) > 0 {
		f.warn(warning.OnBound, "the likelihood is greatest with %s; a param on its bound has no standard error, and those of the others take it as fixed there, though their intervals do not",
			phrase.Some(onBound, namesShown))
	}
	switch {
	case !r.Converged && slices.ContainsFunc(m.sections(), func(s section) bool { return s.Blocked }):
		f.warn(warning.NotConverged, "the search did not converge, since runs fail right beside the best point that it found; give the params bounds within which the model holds")
	case !r.Converged:
		f.warn(warning.NotConverged, "the search did not converge, so the estimates are only the best point that it found, and have no standard errors; fit again from them, or fix some params")
	case len(undetermined) > 0:
		f.warn(warning.Undetermined, "the data cannot determine %s: very different values fit about as well, so no standard error is given; fix a param, or use --posterior with priors",
			phrase.Some(undetermined, namesShown))
	}
	if e := r.MonteCarloError; r.Converged && e != nil && *e > 0.25 {
		f.warn(warning.NoisyLikelihood, "with %s the likelihood is so noisy that another seed would move the estimates by about %.1f standard errors; try more --particles",
			phrase.Count(r.way.Particles, "particle"), *e)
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
func (s *section) bound(k int, axis search.Axis) (bound float64, on bool) {
	if s.profiles == nil {
		return 0, false
	}
	for side, sign := range []float64{-1, 1} {
		towards, away := s.profiles[k-s.first][side], s.profiles[k-s.first][1-side]
		bound = axis.End(sign)
		if math.IsInf(bound, 0) || !math.IsInf(towards.Edge, 0) || math.IsInf(away.Edge, 0) {
			continue
		}
		fall := 0.0
		if n := len(towards.Points); n > 0 {
			fall = -towards.Points[n-1].Height
		}
		share := (axis.Value(s.Z[k]) - bound) / (axis.Value(away.Edge) - bound)
		if fall < 1e-3+s.Error+s.Roughness && share < 0.03+s.Error {
			return bound, true
		}
	}
	return 0, false
}

// reachBound puts a param on its bound if the model runs there.
func (f *fitter) reachBound(r *result, row paramRow, bound float64) {
	moved, loss := slices.Clone(r.values), 0.0
	for term, values := range r.values {
		if row.axis < f.shared || term == row.term {
			moved[term] = slices.Clone(values)
			moved[term][f.places[row.axis]] = bound
			loss += f.at(term, values, r.way, 0) - f.at(term, moved[term], r.way, 0)
		}
	}
	if loss < 1 {
		r.values = moved
	}
}

// judgeStarts counts the starts that led to the maximum, and warns if the others cast doubt on it.
func (f *fitter) judgeStarts(r *result, s *survey, top *section) {
	best := s.peaks[s.best]
	var rival *search.Ridge
	for k := range s.peaks {
		peak := &s.peaks[k]
		switch {
		case f.agrees(peak, &best, top, s):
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
	case !f.agrees(own, &best, top, s) && own.Height > impossible:
		f.warn(warning.SeveralMaxima, "%s, and the model's own start led to a log-likelihood that is %.3g lower, at %s", said, best.Height-own.Height, f.describe(own.Z))
	case r.Agreeing == 1 && rival.Height > impossible:
		f.warn(warning.SeveralMaxima, "%s, so there may be a higher one; fit again from other values, or with another --seed", said)
	}
}

// agrees reports whether a peak is the maximum, as far as a climb can tell: it is within the intervals, widened
// by half, and not much lower than the best peak.
func (f *fitter) agrees(peak, best *search.Ridge, top *section, s *survey) bool {
	if slices.Equal(peak.Z, best.Z) {
		return true
	}
	for k, axis := range f.axes[:f.shared] {
		lo, hi := top.edges(k)
		value, estimate, lo, hi := axis.Value(peak.Z[k]), axis.Value(top.Z[k]), valueAt(axis, lo), valueAt(axis, hi)
		if value < lo-(estimate-lo)/2 || value > hi+(hi-estimate)/2 {
			return false
		}
	}
	return peak.Height > best.Height-0.5-s.shortfall(peak)-4*s.noise
}

// failureAt says why a fit can give no answer at a peak.
func (f *fitter) failureAt(r search.Ridge, w way) error {
	where := f.describe(r.At(0, r.Z))
	for seed := range uint64(6) {
		if why := f.cause(r, w, seed); why != "" {
			return fmt.Errorf("runs fail at the best point found, %s: %s", where, why)
		}
	}
	return fmt.Errorf("runs fail at the best point found, %s", where)
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}
