package fit

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/output"
)

// maximum is the top of the likelihood, and all that is known of its surroundings.
type maximum struct {
	ridge   search.Ridge
	shared  section
	own     []section // by series, if some params have a value in each
	highest bool      // the profiles found no higher ground
}

// section is a view of the top, and the profiles of its axes from first on.
type section struct {
	*search.View
	term, first int
	profiles    []search.Profile // none if the likelihood is too rough for them
}

func (m *maximum) sections() []section { return append([]section{m.shared}, m.own...) }

// tooRoughToProfile is the roughness beyond which a profile would be mostly noise.
const tooRoughToProfile = 0.7

// maximise finds the maximum of the likelihood, with standard errors and the intervals of its profiles.
func (f *fitter) maximise(w way) (*result, error) {
	s, err := f.explore(w)
	if err != nil {
		return nil, err
	}
	f.stage(0.7)
	if s.way.paths != nil {
		if r := f.maximiseByPaths(s); r != nil {
			return r, f.ctx.Err()
		}
		f.compiled = nil
		return f.maximise(w)
	}
	peak := s.peaks[s.best]
	frame, noise := peak.Frame(), 0.0
	if w = s.way; w.random { // the many particles that follow should not be spent on finding the frame
		peak, frame = f.panel(w).Sketch(peak)
		w, noise = f.enough(w.with(max(w.Particles, fewestToSettle, 4*w.fewest(), f.leastParticles())), peak, noiseToSettle)
	}
	top := f.settle(f.panel(w), f.panel(w.with(max(s.way.Particles, w.Particles/4))), peak, frame)
	if top.shared.Height == impossible {
		return nil, cmp.Or(f.ctx.Err(), f.failureAt(top.ridge, w))
	}
	r := f.judge(&top, s, w, 0)
	if w.random {
		r.LogLikSD = finite(noise)
	}
	return r, f.ctx.Err()
}

// judge turns a maximum into the result of a fit. scatter is any Monte Carlo error that the search could not see.
func (f *fitter) judge(top *maximum, s *survey, w way, scatter float64) *result {
	r := &result{way: w, logLik: top.shared.Height, values: f.valuesAt(top.ridge), FitSummary: output.FitSummary{Converged: top.highest, Starts: len(s.peaks)}}
	for _, section := range top.sections() {
		r.Converged, scatter = r.Converged && section.Converged && !section.Blocked, max(scatter, section.Error)
		r.profiles = append(r.profiles, f.profileRows(&section, r.logLik)...)
	}
	if w.random || w.paths != nil {
		r.MonteCarloError = finite(scatter)
	}
	f.judgeMaximum(r, top)
	f.judgeStarts(r, s, &top.shared)
	f.deriveAtMaximum(r, top)
	return r
}

// settle goes from a peak to the top, and profiles it, with the cheap panel for a guide if that is smooth. If a profile
// comes upon higher ground, it starts again from there.
func (f *fitter) settle(panel, cheap *search.Panel, peak search.Ridge, frame [][]float64) (m maximum) {
	for range 4 {
		ridge, top := panel.Settle(peak, frame)
		guide := panel
		if cheap.Random && f.shared > 0 && top.Height > impossible && cheap.Along(ridge).Smooth(&top) {
			guide = cheap
		}
		m = maximum{ridge: ridge, shared: section{View: panel.SharedView(ridge, top, guide)}, highest: true}
		if top.Height == impossible {
			break
		}
		f.stage(0.98)
		if peak, m.highest = f.profile(&m, panel); m.highest {
			break
		}
		if top.Roughness < search.Roughest || f.shared < len(f.axes) {
			peak = guide.Climb(peak, 0, nil)
		}
		frame = peak.Frame()
	}
	return m
}

// profile gives a maximum its profiles. Unless it is the highest point that they saw, it returns a higher one.
func (f *fitter) profile(m *maximum, panel *search.Panel) (higher search.Ridge, highest bool) {
	if f.shared < len(f.axes) {
		m.own = make([]section, f.terms)
	}
	found := make([]*search.Point, len(m.own))
	m.shared.Each(len(m.own), func(term int) {
		m.own[term] = section{View: panel.SeriesView(m.ridge, m.shared.Top, term), term: term, first: f.shared}
		found[term] = m.own[term].profile()
	})
	higher, highest = m.ridge, true
	for term, point := range found {
		if point != nil {
			higher, highest = higher.Raise(term, point.Z), false
		}
	}
	if point := m.shared.profile(); point != nil {
		return higher.From(point.Z), false
	}
	return higher, highest
}

func (s *section) profile() (higher *search.Point) {
	if s.Roughness <= tooRoughToProfile {
		s.profiles, higher = s.Profiles(s.first)
	}
	return higher
}

// edges are the ends of an axis's 95% interval, in z: from its profile, or else from its standard error.
func (s *section) edges(axis int) (lo, hi float64) {
	if s.profiles == nil {
		return s.Z[axis] - search.Z95*s.SD(axis), s.Z[axis] + search.Z95*s.SD(axis)
	}
	return s.profiles[axis-s.first][0].Edge, s.profiles[axis-s.first][1].Edge
}

// standardError is in z.
func (s *section) standardError(axis int) float64 {
	if s.profiles == nil {
		return s.SD(axis)
	}
	return s.profiles[axis-s.first].StandardError(&s.Top, axis)
}

// undetermined reports whether a standard error would mislead.
func (s *section) undetermined(axis int) bool {
	if s.profiles == nil {
		return s.Loose(axis)
	}
	return s.profiles[axis-s.first].Undetermined(&s.Top, axis)
}

// nameOf is that of the row of an axis.
func (f *fitter) nameOf(term, axis int) string {
	if axis < f.shared {
		return f.unknowns[axis].Name
	}
	return f.nameIn(term, f.unknowns[axis].Name)
}

// profileRow is a row of profiles.csv.
type profileRow struct {
	param         string
	value, logLik float64
}

func (f *fitter) profileRows(s *section, logLik float64) (rows []profileRow) {
	for k, profile := range s.profiles {
		axis, lower := s.first+k, slices.Clone(profile[0].Points)
		slices.Reverse(lower)
		for _, p := range slices.Concat(lower, []search.Point{{Z: s.Z}}, profile[1].Points) {
			rows = append(rows, profileRow{f.nameOf(s.term, axis), f.axes[axis].Value(p.Z[axis]), logLik + p.Height})
		}
	}
	return rows
}

// finite is nil for a number that JSON cannot hold.
func finite(v float64) *float64 {
	if math.IsNaN(v * 0) {
		return nil
	}
	return &v
}
