package fit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/fit/laplace"
	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/model"
)

// paths are the most probable paths of all series at some params. With them a way is Laplace's approximation or, if it
// is random, the steered particles.
type paths struct {
	bySeries []*laplace.Path
	number   int // among those of the fit
}

// The fewest and the most steered particles, the sd of their log-likelihood that is wanted, and the most that serves.
const (
	fewestSteered, mostSteered = 64, 2048
	noiseToCorrect, noiseLimit = 0.12, 0.4
)

func (p *paths) approximation() way { return way{paths: p, adaptive: true} }

func (p *paths) steered() way {
	w := way{paths: p, random: true, exact: true}
	return w.with(fewestSteered)
}

// logLik is that of one series.
func (p *paths) logLik(series int, values []float64, w way, seed uint64) (logLik float64, err error) {
	if w.random {
		logLik, err = p.bySeries[series].Estimate(values, w.Particles, seed)
	} else {
		logLik, err = p.bySeries[series].Approximate(values)
	}
	if err == nil && !(math.Abs(logLik) < largestLogLik) {
		err = errors.New("the readings are impossible")
	}
	return logLik, err
}

// compileFor prepares Laplace's approximation in place of the default filter, or a quicker way to follow a signal that
// has no randomness, if the model allows it.
func (f *fitter) compileFor(w way) {
	switch {
	case !f.model.Filter.Safeguards:
	case w.random && w.Method == model.FPF:
		f.compiled = f.compile()
	case !w.random && w.Method == model.Bootstrap:
		for k, c := range f.compile() {
			f.series[k].course = c.Course(f.series[k].readings)
		}
	}
}

func (f *fitter) compile() []*laplace.Model {
	compiled := make([]*laplace.Model, len(f.series))
	for k, s := range f.series {
		if k > 0 && !f.model.KnownParamsVary() {
			compiled[k] = compiled[0]
			continue
		}
		symbolic, err := s.bare.Symbolic()
		if err == nil {
			compiled[k], err = laplace.Compile(symbolic)
		}
		if err != nil {
			return nil
		}
	}
	return compiled
}

// findPaths finds them at a peak, with the help of earlier ones if there are any.
func (f *fitter) findPaths(at search.Ridge, earlier *paths) (*paths, error) {
	f.pathsFound++
	found, failures, values := &paths{make([]*laplace.Path, len(f.series)), f.pathsFound}, make([]error, len(f.series)), f.valuesAt(at)
	(&search.Surface{Threads: f.Threads}).Each(len(f.series), func(k int) {
		switch own, seed := values[min(k, f.terms-1)], f.model.Seed+uint64(k); {
		case f.ctx.Err() != nil:
			failures[k] = f.ctx.Err()
		case earlier == nil:
			found.bySeries[k], failures[k] = f.compiled[k].FindPath(f.series[k].readings, own, seed)
		default:
			found.bySeries[k], failures[k] = earlier.bySeries[k].Renewed(own, seed)
		}
	})
	return found, cmp.Or(failures...)
}

// exploreByPaths is explore on Laplace's approximation. It is nil if that cannot be trusted at the peak.
func (f *fitter) exploreByPaths(filter way, start, from search.Ridge) *survey {
	if f.compiled == nil {
		return nil
	}
	s, peak := f.climbByPaths(filter, from, nil)
	if s == nil {
		return nil
	}
	f.climbFromElsewhere(s, start, peak)
	if s.best > 0 {
		again, peak := f.climbByPaths(filter, s.peaks[s.best], s.way.paths)
		if again == nil {
			return nil
		}
		peak.Height = s.peaks[s.best].Height
		s.way, s.judge, s.noise, s.peaks[s.best] = again.way, again.judge, again.noise, peak
	}
	return s
}

// climbByPaths climbs, and finds the paths afresh at the peak, until that changes nothing.
func (f *fitter) climbByPaths(filter way, peak search.Ridge, earlier *paths) (*survey, search.Ridge) {
	const rounds = 4
	found, err := f.findPaths(peak, earlier)
	for round := 0; round < rounds && err == nil; round++ {
		peak = f.panel(found.approximation()).Climb(peak, 0, nil)
		if found, err = f.findPaths(peak, found); err != nil || math.Abs(f.panel(found.approximation()).Along(peak).Height(peak.Z, 0)-peak.Height) < 0.2 {
			break
		}
	}
	if err != nil || peak.Rough {
		return nil, peak
	}
	f.lead = &peak
	steered, noise := f.enough(found.steered(), peak, noiseToCorrect)
	s := &survey{way: found.approximation(), judge: steered, filter: filter.with(2 * fewestToExplore), noise: noise}
	if !(noise <= noiseLimit) || f.outdone(s, f.valuesAt(peak)) {
		return nil, peak
	}
	return s, peak
}

// outdone reports whether the default filter finds clearly more likelihood than the steered particles do. Those are
// unbiased, so they are not too high; but they stay near one path, and may miss others.
// One small run decides whether a few larger ones are needed. The default filter may be biased, so the bootstrap filter
// overrules it by siding with the steered particles.
func (f *fitter) outdone(s *survey, values [][]float64) bool {
	const allowed, seeds, usable = 0.5, 4, 1.5
	gap := func(filter way, seed uint64) float64 {
		return min(f.logLikAt(values, filter, seed)-f.logLikAt(values, s.judge, seed), 1e6)
	}
	repeated := func(filter way) (mean, sd float64) {
		gaps := make([]float64, seeds)
		(&search.Surface{Threads: f.Threads}).Each(seeds, func(k int) { gaps[k] = gap(filter, uint64(k+1)) })
		return stat.MeanStdDev(gaps, nil)
	}
	if !(gap(s.filter, 0) > allowed) {
		return false
	}
	found, sd := repeated(s.filter.with(4 * s.filter.Particles))
	if !(found > allowed+2*sd/math.Sqrt(seeds)) {
		return false
	}
	plain := unbiased().with(min(4096, f.mostParticles()))
	plain.mostSteps = s.filter.mostSteps
	mean, sd := repeated(plain)
	mean += sd * sd / 2 // that of a lognormal
	return !(sd < usable && mean < allowed && mean+sd/math.Sqrt(seeds) < found)
}

// outdoneAtAny is outdone at a few of the given points.
func (f *fitter) outdoneAtAny(s *survey, points [][][]float64) bool {
	const most = 3
	for k := range min(len(points), most) {
		if f.outdone(s, points[k*len(points)/min(len(points), most)]) {
			return true
		}
	}
	return false
}

// maximiseByPaths settles on Laplace's approximation, measures its error at the top and at the ends of the intervals,
// and settles again with that error taken out. It is nil if the error will not be pinned down.
func (f *fitter) maximiseByPaths(s *survey) *result {
	const rounds, predictable = 4, 0.4
	w, peak := s.way, s.peaks[s.best]
	w.corrections = make([]correction, f.terms)
	frame := peak.Frame()
	for round, surprise := 0, math.Inf(1); round < rounds; round++ {
		panel := f.panel(w)
		panel.Hasty = surprise > predictable
		top := f.settle(panel, panel, peak, frame)
		if top.shared.Height == impossible || slices.ContainsFunc(top.sections(), func(s section) bool { return s.cutShort() }) {
			return nil
		}
		if !panel.Hasty {
			s.way = w
			r := f.judge(&top, s, w, min(s.noise, noiseToCorrect)/2)
			r.way, r.LogLikSD = s.judge, finite(s.noise)
			return r
		}
		ends := f.ends(&top)
		if round == 0 && f.outdoneAtAny(s, f.valuesOfAll(ends)) {
			return nil
		}
		w.corrections, surprise = f.correct(w, s, &top, ends)
		peak, frame = top.ridge, top.shared.Frame
	}
	return nil
}

// cutShort reports whether a section lacks its profiles, or runs fail before one of them has left its interval. On
// Laplace's approximation that is most often where the mode meets an edge, and the likelihood itself goes on.
func (s *section) cutShort() bool {
	return s.Blocked || s.profiles == nil && len(s.Z) > 0 || slices.ContainsFunc(s.profiles, func(p search.Profile) bool { return p[0].Wall || p[1].Wall })
}

// ends returns, for each end of a shared param's interval, the z of every term there.
func (f *fitter) ends(m *maximum) (ends [][][]float64) {
	for _, shared := range m.shared.ends() {
		all := make([][]float64, f.terms)
		for term := range all {
			all[term] = m.ridge.At(term, shared)
		}
		ends = append(ends, all)
	}
	return ends
}

func (f *fitter) valuesOfAll(points [][][]float64) (values [][][]float64) {
	for _, point := range points {
		own := slices.Clone(point)
		for term, z := range point {
			own[term] = f.values(z)
		}
		values = append(values, own)
	}
	return values
}

// ends are the points of a section's profiles that are nearest to the ends of their intervals.
func (s *section) ends() (ends [][]float64) {
	for _, profile := range s.profiles {
		for _, side := range profile {
			miss := func(p search.Point) float64 { return math.Abs(p.Height + search.Z95*search.Z95/2) }
			if len(side.Points) > 0 {
				ends = append(ends, slices.MinFunc(side.Points, func(a, b search.Point) int { return cmp.Compare(miss(a), miss(b)) }).Z)
			}
		}
	}
	return ends
}
