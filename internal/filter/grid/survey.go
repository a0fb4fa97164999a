package grid

import (
	"math"
	"slices"
	"sync"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// surveyLevels are the levels at which a prior's quantiles are taken: even in the
// normal score, so that they reach far into the tails.
var surveyLevels = sync.OnceValue(func() []float64 {
	const count, furthest = 4097, 7.7
	levels := make([]float64, count)
	for k := range levels {
		levels[k] = math.Erfc(furthest*(1-2*float64(k)/(count-1))/math.Sqrt2) / 2
	}
	return levels
})

// survey is one state's prior, given a value of the other state.
type survey struct {
	state         int
	prior         *dist.Distribution
	given         float64
	nodes         *nodes
	bounds        limits
	share         float64 // of the prior that the bounds leave
	levels, draws []float64
	scale         float64 // the sd of a Gaussian with as high a peak; 0 if it has atoms
}

func (f *Filter) surveyPrior(state int, given float64) (*survey, error) {
	s := &survey{state: state, prior: f.model.States[state].Prior, nodes: &f.nodes, levels: surveyLevels(), scale: math.Inf(1)}
	s.given = analytic.Wrap(given, f.domain.Limits[outer].Period)
	if s.dependent() { // there is one for each row
		s.levels = nil
		for chunk := range slices.Chunk(surveyLevels(), 16) {
			s.levels = append(s.levels, chunk[0])
		}
	}
	s.draws = make([]float64, len(s.levels))
	s.prior.Quantile(s.draws, s.levels, s.env(len(s.draws)), 0, &f.nodes.Distributions)
	if k := simd.FirstNonFinite(s.draws); k >= 0 {
		return nil, sde.BadValue(f.model, s.prior.Label, nil, s.draws[k], s.env(1), 0)
	}
	s.bounds = f.domain.Limits[axisOf(f.model, state)]
	for k, x := range s.draws[1:] {
		if x >= s.bounds.Lo && x <= s.bounds.Hi {
			s.share += s.levels[k+1] - s.levels[k]
		}
	}
	for k, level := range s.levels[1:] {
		if min(level, 1-level) > 1e-4 {
			s.scale = min(s.scale, math.Abs(s.draws[k+1]-s.draws[k])/(level-s.levels[k])/math.Sqrt(2*math.Pi))
		}
	}
	return s, nil
}

func (s *survey) dependent() bool { return len(s.prior.States()) > 0 }

// env gives n copies of the other state.
func (s *survey) env(n int) *expr.Env {
	column := make([]float64, n)
	simd.Fill(column, s.given)
	return &expr.Env{X: [][]float64{column, column}, T: s.nodes.env.T, Inputs: s.nodes.env.Inputs}
}

func (s *survey) logDensity(x []float64) []float64 {
	dst := make([]float64, len(x))
	s.prior.LogDensityAt(dst, x, s.env(len(x)), 0, &s.nodes.Distributions)
	return dst
}

// bulk returns the range that leaves out about level of the mass on each side, or all of it where the bounds leave none of that.
func (s *survey) bulk(level float64) interval {
	if cut, ok := s.cut(s.between(level * s.share)); ok {
		return cut
	}
	return s.extent(faint)
}

// extent returns the range within the bounds that holds the density down to a level.
func (s *survey) extent(level float64) interval {
	whole := s.reach(level * max(s.share, 1e-3))
	if cut, ok := s.cut(whole); ok {
		return cut
	}
	return s.bounds.image(whole)
}

func (s *survey) cut(whole interval) (interval, bool) {
	cut := interval{max(whole.lo, s.bounds.Lo), min(whole.hi, s.bounds.Hi)}
	return cut, cut.width() > 0 || whole.width() == 0 && cut.width() == 0
}

// between is the range of the quantiles from level to 1 − level.
func (s *survey) between(level float64) interval {
	within := nowhere
	for k, u := range s.levels {
		if min(u, 1-u) >= level {
			within.include(s.draws[k], s.draws[k])
		}
	}
	return within
}

// reach is extent without the bounds.
func (s *survey) reach(level float64) interval {
	within := s.between(0.1)
	if !s.prior.Continuous() || within.width() == 0 {
		return s.between(level)
	}
	least := math.Log(level / within.width())
	for k, logDensity := range s.logDensity(s.draws) {
		if logDensity >= least {
			within.include(s.draws[k], s.draws[k])
		}
	}
	// Quantiles reach the tails of only the first and last parts of a mixture.
	for side, end := range []*float64{&within.lo, &within.hi} {
		step := float64(2*side-1) * within.width() / 32
		for tries := 0; tries < 64 && s.logDensity([]float64{*end})[0] > least; tries++ {
			*end += step
		}
	}
	lo, hi := s.prior.Support()
	return interval{max(within.lo, lo), min(within.hi, hi)}
}

// tabulate returns the mass in each cell of an axis whose coordinate is the state less offset.
func (s *survey) tabulate(a axis, offset float64) []float64 {
	mass := make([]float64, a.N)
	if a.Step == 0 {
		mass[0] = 1
		return mass
	}
	if !s.prior.Continuous() || !s.fromDensity(mass, a, offset) {
		clear(mass)
		s.fromDraws(mass, a, offset)
	}
	if total := simd.Sum(mass); total > 0 {
		simd.Affine(mass, mass, 1/total, 0)
	}
	return mass
}

// fromDensity takes the density at the nodes, and reports whether that adds up to what it should, as it does if they resolve it.
func (s *survey) fromDensity(mass []float64, a axis, offset float64) bool {
	first, last := 0.0, float64(a.N-1)
	if a.Ring {
		whole := s.extent(negligible)
		first, last = min(first, math.Floor(a.index(whole.lo))), max(last, math.Ceil(a.index(whole.hi)))
	}
	if last-first > 64*float64(a.N) {
		return false
	}
	x := make([]float64, int(last-first)+1)
	for k := range x {
		x[k] = a.node(int(first)+k) + offset
	}
	for k, logDensity := range s.logDensity(x) {
		if i := a.fold(int(first) + k); i >= 0 {
			mass[i] += math.Exp(logDensity) * a.Step
		}
	}
	total, tolerance := simd.Sum(mass), 2e-3
	if s.share < 0.999 { // it is known only to the spacing of the levels
		tolerance += s.levels[len(s.levels)/2+1] - s.levels[len(s.levels)/2]
	}
	return total > 0 && math.Abs(total-s.share) < tolerance
}

// fromDraws spreads the mass between each two quantiles evenly, or puts it on their
// ends where the quantile jumps. Each piece is shared between the two nearest nodes.
func (s *survey) fromDraws(mass []float64, a axis, offset float64) {
	gap := func(k int) float64 {
		k = min(max(k, 0), len(s.draws)-2)
		return math.Abs(s.draws[k+1] - s.draws[k])
	}
	deposit := func(x, amount float64) {
		inside, _ := s.bounds.reflect(x)
		if inside != x && s.share > 0 { // only a prior wholly out of bounds is reflected into them
			return
		}
		at := a.index(inside - offset)
		if !a.Ring {
			if at < -1 || at > float64(a.N) {
				return
			}
			at = min(max(at, 0), float64(a.N-1))
		}
		below := math.Floor(at)
		mass[a.fold(int(below))] += amount * (1 - (at - below))
		if at > below {
			mass[a.fold(int(below)+1)] += amount * (at - below)
		}
	}
	for k := range len(s.draws) - 1 {
		from, to, amount := s.draws[k], s.draws[k+1], s.levels[k+1]-s.levels[k]
		if s.prior.Discrete() || gap(k) > 4*min(gap(k-1), gap(k+1)) && gap(k) > max(gap(k-1), gap(k+1)) {
			deposit(from, amount/2)
			deposit(to, amount/2)
			continue
		}
		pieces := min(math.Floor(4*gap(k)/a.Step)+1, 4*float64(a.N))
		for piece := 0.5; piece < pieces; piece++ {
			deposit(from+(to-from)*piece/pieces, amount/pieces)
		}
	}
}
