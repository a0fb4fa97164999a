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

// How many starts are tried, the model's own among them.
const exactStarts, randomStarts = 8, 3

// pointsPerStart is of how many scattered points a start is the best. The later starts are the less choosy, since
// the best of many is likely to be on the slopes that are known already.
func pointsPerStart(start int) int { return max(1, 6-start) }

// survey is where the climbs from several starts ended.
type survey struct {
	way   way
	peaks []search.Peak // by start, the model's own first; their heights are means over seeds
	noise float64       // the sd of those
	best  int
}

// explore climbs from the model's start and then from others, with as few particles as will do.
func (f *fitter) explore(w way) (*survey, error) {
	f.stage(0.15)
	w, start, err := f.firstStart(w.with(fewestToExplore))
	if err != nil {
		return nil, err
	}
	w, first := f.firstClimb(w, start)
	s := &survey{way: w}
	if w.random {
		s.way, s.noise = f.enough(w.with(w.fewest()), first.Z, noiseToExplore)
		s.noise = min(s.noise, 10) / math.Sqrt(6)
	}
	surface := f.surface(s.way)
	if s.way.Particles > w.Particles {
		first = surface.Climb(first.Z, 0, nil)
	}
	f.stage(0.4)
	s.peaks = make([]search.Peak, exactStarts)
	if w.random {
		s.peaks = s.peaks[:randomStarts]
	}
	surface.Each(len(s.peaks), func(k int) {
		peak := first
		if k > 0 {
			peak = surface.Climb(f.scatter(surface, start, uint64(k), pointsPerStart(k)).Z, uint64(k), &first)
		}
		peak.Height, _ = surface.Repeat(peak.Z, 6)
		s.peaks[k] = peak
	})
	// Of peaks that are as high as each other, such as those of regimes with their names swapped, the first is kept.
	for k, peak := range s.peaks {
		if best := &s.peaks[s.best]; peak.Height > best.Height+s.shortfall(best)+3*s.noise {
			s.best = k
		}
	}
	return s, f.ctx.Err()
}

// firstClimb goes by the given way, unless resampling makes that rough and a smooth one will do.
func (f *fitter) firstClimb(w way, start []float64) (way, search.Peak) {
	const hopeless = 10 // an sd of the log-likelihood
	if smooth := unresampled(); w.random && f.mayDoWithoutResampling() {
		smooth = smooth.with(min(smooth.fewest(), f.mostParticles()))
		if _, noise := f.surface(smooth).Repeat(start, 6); noise < hopeless {
			peak := f.surface(smooth).Climb(start, 0, nil)
			if _, noise = f.enough(smooth, peak.Z, noiseToSettle); noise <= noiseToSettle && !peak.Rough {
				return smooth, peak
			}
		}
	}
	return w, f.surface(w).Climb(start, 0, nil)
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
func (s *survey) shortfall(peak *search.Peak) float64 {
	switch {
	case peak.Rough:
		return 1.5
	case s.way.random:
		return 0.3
	}
	return 1e-3
}

// firstStart is the model's own start or, if the likelihood is 0 there, a place where it is not.
func (f *fitter) firstStart(w way) (way, []float64, error) {
	start := make([]float64, len(f.axes))
	for k, u := range f.model.Unknowns {
		start[k] = f.axes[k].Place(u.Start)
	}
	tried := []way{w}
	if w.random {
		tried = append(tried, w.with(min(16*w.Particles, f.mostParticles())))
	}
	for _, w := range tried {
		if f.surface(w).Height(start, 0) > impossible {
			return w, start, nil
		}
	}
	_, cause := f.run(f.values(start), w, 0)
	why := "the prior's density is 0"
	if cause != nil {
		why = firstLine(cause)
	}
	for _, w := range tried {
		if found := f.scatter(f.surface(w), start, 0, 30+10*len(start)); found.Height > impossible {
			f.warn(warning.ImpossibleStart, "the likelihood is 0 at the start, so the search began at %s instead: %s", f.describe(found.Z), why)
			return w, found.Z, nil
		}
	}
	return w, nil, cmp.Or(f.ctx.Err(), fmt.Errorf("the likelihood is 0 at the start, and at every point tried around it; "+
		"give params values under which the data is possible: %s", why))
}

// scatter returns the highest of some points about z. A param is more often put anywhere within its prior, for a
// posterior, or else between its bounds, if it has two. One with none may change its sign.
func (f *fitter) scatter(surface *search.Surface, z []float64, number uint64, count int) search.Point {
	rng := rand.New(rand.NewPCG(f.model.Seed, number))
	points, priors := make([]search.Point, count), make([][]float64, len(z))
	for j := range priors {
		if f.Posterior {
			priors[j], _ = f.model.Unknowns[j].PriorQuantiles()
		}
	}
	for k := range points {
		spread := 1 + 2*float64(k)/40
		for j, axis := range f.axes {
			place := z[j] + spread*rng.NormFloat64()
			switch share := 0.02 + 0.96*rng.Float64(); {
			case rng.IntN(3) == 0:
			case len(priors[j]) > 0:
				place = axis.Place(priors[j][int(share*float64(len(priors[j])))])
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
