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
	search.Top
	profiles []search.Profile // none if the likelihood is too rough for them
	highest  bool             // they found no higher ground
}

// tooRoughToProfile is the roughness beyond which a profile would be mostly noise.
const tooRoughToProfile = 0.7

// maximise finds the maximum of the likelihood, with standard errors and the intervals of its profiles.
func (f *fitter) maximise(w way) (*result, error) {
	s, err := f.explore(w)
	if err != nil {
		return nil, err
	}
	f.stage(0.7)
	peak := s.peaks[s.best]
	frame := peak.Frame()
	if w.random { // the many particles that follow should not be spent on finding the frame
		sketch := f.surface(s.way).Sketch(peak)
		peak.Z, frame = sketch.Z, sketch.Frame
	}
	w, noise := f.enough(s.way.with(max(s.way.Particles, fewestToSettle, 4*s.way.fewest(), f.leastParticles())), peak.Z, noiseToSettle)
	top := f.settle(f.surface(w), f.surface(w.with(max(s.way.Particles, w.Particles/4))), peak, frame)
	if top.Height == impossible {
		return nil, cmp.Or(f.ctx.Err(), f.failureAt(top.Z, w))
	}
	r := &result{way: w, logLik: top.Height, FitSummary: output.FitSummary{Converged: top.Converged && top.highest && !top.Blocked, Starts: len(s.peaks)}}
	if w.random {
		r.LogLikSD, r.MonteCarloError = finite(noise), finite(top.Error)
	}
	f.judgeMaximum(r, &top)
	f.judgeStarts(r, s)
	r.profiles = f.profileRows(&top)
	return r, f.ctx.Err()
}

// settle goes from a peak to the top, and profiles it, on the cheap surface if that is smooth. If a profile comes
// upon higher ground, it starts again from there.
func (f *fitter) settle(surface, cheap *search.Surface, peak search.Peak, frame [][]float64) (m maximum) {
	for range 4 {
		m = maximum{Top: surface.Settle(peak, frame), highest: true}
		if m.Height == impossible || m.Roughness > tooRoughToProfile {
			break
		}
		f.stage(0.98)
		profiled := surface
		if cheap.Random && cheap.Smooth(&m.Top) {
			profiled = cheap
		}
		profiles, higher := profiled.Profiles(&m.Top)
		m.profiles, m.highest = profiles, higher == nil || !surface.Higher(higher.Z, m.Z)
		if m.highest {
			break
		}
		peak.Z = higher.Z
		if m.Roughness < search.Roughest {
			peak = profiled.Climb(higher.Z, 0, nil)
		}
		frame = peak.Frame()
	}
	return m
}

// edges are the ends of an axis's 95% interval, in z: from its profile, or else from its standard error.
func (m *maximum) edges(axis int) (lo, hi float64) {
	if m.profiles == nil {
		return m.Z[axis] - search.Z95*m.SD(axis), m.Z[axis] + search.Z95*m.SD(axis)
	}
	return m.profiles[axis][0].Edge, m.profiles[axis][1].Edge
}

// standardError is in z.
func (m *maximum) standardError(axis int) float64 {
	if m.profiles == nil {
		return m.SD(axis)
	}
	return m.profiles[axis].StandardError(&m.Top, axis)
}

// profileRow is a row of profiles.csv.
type profileRow struct {
	param         string
	value, logLik float64
}

func (f *fitter) profileRows(m *maximum) (rows []profileRow) {
	for k, profile := range m.profiles {
		lower := slices.Clone(profile[0].Points)
		slices.Reverse(lower)
		for _, p := range slices.Concat(lower, []search.Point{{Z: m.Z}}, profile[1].Points) {
			rows = append(rows, profileRow{f.model.Unknowns[k].Name, f.axes[k].Value(p.Z[k]), m.Height + p.Height})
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
