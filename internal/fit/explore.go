package fit

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

// starts is how many starts are tried, the model's own among them.
func (f *fitter) starts(w way) int {
	switch {
	case f.shared == 0:
		return 1 // each series has its own
	case w.random || f.terms > 1:
		return 3
	case w.paths != nil:
		return 4
	}
	return min(max(40/f.shared, 3), 8)
}

// pointsPerStart is of how many scattered points a start is the best. The later starts are the less choosy, since
// the best of many is likely to be on the slopes that are known already.
func pointsPerStart(start int) int { return max(1, 6-start) }

// survey is where the climbs from several starts ended.
type survey struct {
	way   way
	peaks []search.Ridge // by start, the model's own first; their heights are means over seeds
	noise float64        // the sd of those
	best  int

	judge  way // gives those heights: the same way or, for Laplace's approximation, the steered particles
	filter way // the default one, against which Laplace's approximation is checked
}

// explore climbs from the model's start and then from others: on Laplace's approximation, or else with as few particles
// as will do. The particles set out from the approximation's peak, and if they find a much better one it gets a second chance.
func (f *fitter) explore(w way) (*survey, error) {
	f.stage(0.15)
	own := f.ownStart(f.panel(w))
	if s := f.exploreByPaths(w, own, own); s != nil {
		return s, f.ctx.Err()
	}
	filter := w
	w, start, err := f.firstStart(w.with(fewestToExplore))
	if err != nil {
		return nil, err
	}
	height := func(w way, r search.Ridge) float64 { return f.panel(w).Along(r).Height(r.Z, 0) }
	from := start
	if f.lead != nil && height(w, *f.lead) > height(w, start) {
		from = *f.lead
	}
	w, first := f.firstClimb(w, from)
	if f.ctx.Err() == nil {
		f.record.restart(w, first)
	}
	if filter.mostSteps = w.mostSteps; f.lead == nil || first.Height > height(w, *f.lead)+5 {
		if s := f.exploreByPaths(filter, start, first); s != nil {
			return s, f.ctx.Err()
		}
	}
	s := &survey{way: w}
	if w.random {
		s.way, s.noise = f.enough(w.with(w.fewest()), first, noiseToExplore)
		s.noise = min(s.noise, 10) / math.Sqrt(6)
	}
	if s.way.Particles > w.Particles {
		first = f.panel(s.way).Climb(first, 0, nil)
	}
	s.judge = s.way
	f.climbFromElsewhere(s, start, first)
	return s, f.ctx.Err()
}

func (f *fitter) climbFromElsewhere(s *survey, start, first search.Ridge) {
	f.stage(0.4)
	panel := f.panel(s.way)
	s.peaks = make([]search.Ridge, f.starts(s.way))
	along := panel.Along(start)
	along.Each(len(s.peaks), func(k int) {
		peak := first
		if k > 0 {
			z := f.scatter(along, f.unknowns, start.Z, uint64(k), pointsPerStart(k)).Z
			peak = panel.Climb(start.From(z), uint64(k), &first)
		}
		if peak.Height = impossible; !peak.Abandoned {
			peak.Height, _ = f.panel(s.judge).Along(peak).Repeat(peak.Z, 6)
		}
		s.peaks[k] = peak
	})
	// Of peaks that are as high as each other, such as those of regimes with their names swapped, the first is kept.
	for k, peak := range s.peaks {
		if best := &s.peaks[s.best]; peak.Height > best.Height+s.shortfall(best)+3*s.noise {
			s.best = k
		}
	}
}

// firstClimb goes by the given way, unless resampling makes that rough and a smooth one will do.
func (f *fitter) firstClimb(w way, start search.Ridge) (way, search.Ridge) {
	const hopeless = 10 // an sd of the log-likelihood
	if smooth := unresampled(); w.random && f.mayDoWithoutResampling() {
		smooth = smooth.with(min(smooth.fewest(), f.mostParticles()))
		if f.noise(smooth, start) < hopeless {
			smooth, peak := f.climb(smooth, start)
			if _, noise := f.enough(smooth, peak, noiseToSettle); noise <= noiseToSettle && !peak.Rough {
				return smooth, peak
			}
		}
	}
	return f.climb(w, start)
}

// climb limits the steps of a run, since params at which the signal is stiff can make one last for hours.
// The limit rises for as long as the climb ends near it, and that pays.
func (f *fitter) climb(w way, from search.Ridge) (way, search.Ridge) {
	const rounds, atFirst, later, least = 6, 30, 4, 3000
	if w.Method == model.Kalman || !f.model.AutomaticSteps() {
		return w, f.panel(w).Climb(from, 0, nil)
	}
	w.mostSteps = atFirst*f.stepsAt(w, from) + least
	for round := range rounds {
		peak := f.panel(w).Climb(from, 0, nil)
		needed, rise := later*f.stepsAt(w, peak), peak.Height-from.Height
		from = peak
		if needed <= w.mostSteps {
			break
		}
		if w.mostSteps = needed; round > 0 && rise < 0.1 {
			break
		}
	}
	return w, from
}

func (f *fitter) stepsAt(w way, r search.Ridge) (steps int) {
	for term, values := range f.valuesAt(r) {
		steps = max(steps, f.run(term, values, w, 0).steps)
	}
	return steps
}

// mayDoWithoutResampling reports whether the method is fpf's to choose, and the states are continuous and tied to each other.
// Along a line, resampling is smooth already.
func (f *fitter) mayDoWithoutResampling() bool {
	m := f.model
	return m.Filter.Method == model.FPF && len(m.Jumps) == 0 && unresampled().serves(m) == nil &&
		!slices.ContainsFunc(m.States, func(s model.State) bool { return s.Integer || s.Separate }) &&
		m.TiesStates()
}

// shortfall is how far below its maximum a climb may have ended.
func (s *survey) shortfall(peak *search.Ridge) float64 {
	switch {
	case peak.Rough:
		return 1.5
	case s.judge.random:
		return 0.3
	}
	return 0.02
}

// ownStart is where the model's params are.
func (f *fitter) ownStart(p *search.Panel) search.Ridge {
	starts := make([][]float64, f.terms)
	for term := range starts {
		starts[term] = f.startOf(f.series[term].model)
	}
	return p.NewRidge(starts)
}

// firstStart is the model's own start or, if the likelihood is 0 there, a place where it is not.
func (f *fitter) firstStart(w way) (way, search.Ridge, error) {
	own := f.ownStart(f.panel(w))
	tried := []way{w}
	if w.random {
		tried = append(tried, w.with(min(16*w.Particles, f.mostParticles())))
	}
	for _, w := range tried {
		if f.panel(w).Along(own).Height(own.Z, 0) > impossible {
			return w, own, nil
		}
	}
	why := cmp.Or(f.cause(own, w, 0), "the prior's density is 0")
	for _, w := range tried {
		if start, found := f.possibleStart(f.panel(w), own); found {
			f.warn(warning.ImpossibleStart, "the likelihood is 0 at the start, so the search began at %s instead: %s", f.describe(start.At(0, start.Z)), why)
			return w, start, nil
		}
	}
	return w, own, cmp.Or(f.ctx.Err(), fmt.Errorf("the likelihood is 0 at the start, and at every point tried around it; "+
		"give params values under which the data is possible: %s", why))
}

// possibleStart scatters points about a start, with every series moved alike.
func (f *fitter) possibleStart(p *search.Panel, own search.Ridge) (search.Ridge, bool) {
	first := own.At(0, own.Z)
	movedTo := func(z []float64) search.Ridge {
		starts := make([][]float64, f.terms)
		for term := range starts {
			starts[term] = own.At(term, z[:f.shared])
			for k := f.shared; k < len(z); k++ {
				starts[term][k] += z[k] - first[k]
			}
		}
		return p.NewRidge(starts)
	}
	height := func(z []float64, seed uint64) float64 { return p.Along(movedTo(z)).Height(z[:f.shared], seed) }
	found := f.scatter(&search.Surface{Height: height, Axes: f.axes, Threads: f.Threads}, f.unknowns, first, 0, 30+10*len(first))
	return movedTo(found.Z), found.Height > impossible
}

// cause says why a run fails at a peak, or is "" if it does not.
func (f *fitter) cause(r search.Ridge, w way, seed uint64) string {
	for term, values := range f.valuesAt(r) {
		if err := f.run(term, values, w, seed).err; err != nil {
			return firstLine(err)
		}
	}
	return ""
}

// scatter returns the highest of some points about z. A param is more often put anywhere within its prior, for a
// posterior, or else between its bounds, if it has two. One with none may change its sign.
func (f *fitter) scatter(surface *search.Surface, unknowns []*model.Unknown, z []float64, number uint64, count int) search.Point {
	rng := rand.New(rand.NewPCG(f.model.Seed, number))
	points := make([]search.Point, count)
	for k := range points {
		spread := 1 + 2*float64(k)/40
		for j, axis := range surface.Axes {
			place, prior := z[j]+spread*rng.NormFloat64(), f.priors[unknowns[j]]
			switch share := 0.02 + 0.96*rng.Float64(); {
			case rng.IntN(3) == 0:
			case len(prior) > 0:
				place = axis.Place(prior[int(share*float64(len(prior)))])
			case !math.IsInf(axis.Hi-axis.Lo, 0):
				place = axis.Place(axis.Lo + share*(axis.Hi-axis.Lo))
			case !axis.Bounded() && number%2 == 1:
				place = -place
			}
			points[k].Z = append(points[k].Z, place)
		}
	}
	surface.Each(count, func(k int) { points[k].Height = surface.Height(points[k].Z, 0) })
	return slices.MaxFunc(points, func(a, b search.Point) int { return cmp.Compare(a.Height, b.Height) })
}
