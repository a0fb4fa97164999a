// Package chain draws from a density by adaptive Metropolis–Hastings chains, and judges whether they have mixed.
// It knows nothing of models or filters.
package chain

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Chains is how many chains run. It is fixed, so that the draws do not depend on the number of cores.
const Chains = 8

// MixedBelow is the R-hat under which chains count as mixed.
const MixedBelow = 1.01

// Sampler draws from a density that may be known only through an unbiased estimate. The density is a product of
// factors, each of which reads the shared coordinates and perhaps some of its own. A step moves the shared ones, and
// then each factor's own in turn, so it costs two evaluations of each factor however many there are.
type Sampler struct {
	// LogDensity is that of one factor. It is finite or −∞, and safe for concurrent use. Each proposal gives it a new seed.
	LogDensity func(factor int, shared, own []float64, seed uint64) float64
	// Own is where each factor's own coordinates start. Without it there is one factor, which has none.
	Own []Mode
	// Each calls do for 0 to n−1, on any threads.
	Each func(n int, do func(k int))
	// Report, if not nil, turns a chain's coordinates into those whose mixing counts, and which are kept.
	Report func(z []float64) []float64
	// Progress is told the share of the wanted effective size that has been reached, and says whether to go on.
	Progress func(share float64) bool

	Seed          uint64
	EffectiveSize float64 // wanted of every coordinate
	MostSteps     int     // of each chain
}

// Mode is a place to start from: a centre, and directions whose outer products add up to a covariance.
type Mode struct {
	Centre []float64
	Frame  [][]float64
}

// Result is the later part of the chains, and how well they mixed.
type Result struct {
	Draws      [][][]float64 // by chain, then draw, then coordinate: the shared ones, and then each factor's own
	Mixing     []Mixing      // by coordinate
	Acceptance float64
}

// block is coordinates that move together: the shared ones, or those of one factor.
type block struct {
	*proposer
	lo, hi  int // its coordinates
	factors []int
}

// walker is one chain.
type walker struct {
	rng               *rand.Rand
	z                 []float64
	logDensities      []float64 // by factor
	history, reported [][]float64
	tallies           [][moveKinds]tally // of the last round, by block
}

type tally struct{ tried, taken, distance float64 }

// Run samples in rounds, each a quarter as long as all before it, and fits the proposals to the draws between
// rounds. The adaptation so dies away. It keeps the last two thirds of the draws. The modes are of the shared coordinates.
func (s *Sampler) Run(modes []Mode) Result {
	walkers, blocks := make([]*walker, Chains), s.blocks(modes)
	s.Each(Chains, func(k int) { walkers[k] = s.start(modes[k%len(modes)], uint64(k)) })
	for steps := 0; ; {
		round := max(steps/4, 50)
		s.Each(Chains, func(k int) { s.walk(walkers[k], blocks, round) })
		steps += round
		var result Result
		for _, w := range walkers {
			result.Draws = append(result.Draws, w.reported[steps/3:])
		}
		result.Mixing = make([]Mixing, len(result.Draws[0][0]))
		s.Each(len(result.Mixing), func(k int) { result.Mixing[k] = Diagnose(Coordinate(result.Draws, k)) })
		for k, b := range blocks {
			result.Acceptance += b.learn(walkers, k, steps/3) / float64(len(blocks))
		}
		worst := Worst(result.Mixing)
		done := worst.RHat < MixedBelow && worst.EffectiveSize >= s.EffectiveSize && len(result.Draws[0]) >= 125
		if !s.Progress(min(worst.EffectiveSize/s.EffectiveSize, 1)) || done || steps >= s.MostSteps {
			return result
		}
	}
}

func (s *Sampler) factors() int { return max(len(s.Own), 1) }

func (s *Sampler) blocks(modes []Mode) (blocks []block) {
	n := len(modes[0].Centre)
	if n > 0 {
		blocks = []block{{proposer: newProposer(modes), hi: n}}
		for factor := range s.factors() {
			blocks[0].factors = append(blocks[0].factors, factor)
		}
	}
	for factor, mode := range s.Own {
		blocks = append(blocks, block{newProposer([]Mode{mode}), n, n + len(mode.Centre), []int{factor}})
		n += len(mode.Centre)
	}
	return blocks
}

// learn fits the proposals of the k-th block to the draws from first on, and returns the share of its moves that were taken.
func (b block) learn(walkers []*walker, k, first int) (acceptance float64) {
	var draws [][]float64
	var total [moveKinds]tally
	for _, w := range walkers {
		for _, z := range w.history[first:] {
			draws = append(draws, z[b.lo:b.hi])
		}
		for kind, t := range w.tallies[k] {
			total[kind] = tally{total[kind].tried + t.tried, total[kind].taken + t.taken, total[kind].distance + t.distance}
		}
	}
	b.adapt(draws, total)
	return (total[leap].taken + total[walk].taken) / (total[leap].tried + total[walk].tried)
}

// logDensity is that of one factor at a chain's coordinates.
func (s *Sampler) logDensity(factor int, z []float64, seed uint64) float64 {
	if s.Own == nil {
		return s.LogDensity(factor, z, nil, seed)
	}
	each := len(s.Own[0].Centre)
	shared := len(z) - each*len(s.Own)
	return s.LogDensity(factor, z[:shared], z[shared+factor*each:][:each], seed)
}

// start puts a chain further from the mode than most draws will be, so that R-hat can show a failure to mix.
func (s *Sampler) start(mode Mode, number uint64) *walker {
	w := &walker{rng: rand.New(rand.NewPCG(s.Seed, number)), logDensities: slices.Repeat([]float64{math.Inf(-1)}, s.factors())}
	for spread := 1.5; spread > 1e-3 && slices.Contains(w.logDensities, math.Inf(-1)); spread /= 2 {
		w.z = mode.draw(w.rng, spread)
		for _, own := range s.Own {
			w.z = append(w.z, own.draw(w.rng, spread)...)
		}
		for factor := range w.logDensities {
			w.logDensities[factor] = s.logDensity(factor, w.z, w.rng.Uint64())
		}
	}
	return w
}

func (s *Sampler) walk(w *walker, blocks []block, steps int) {
	w.tallies = make([][moveKinds]tally, len(blocks))
	for range steps {
		w.z = slices.Clone(w.z)
		for k, b := range blocks {
			s.move(w, b, &w.tallies[k])
		}
		reported := w.z
		if s.Report != nil {
			reported = s.Report(w.z)
		}
		w.history, w.reported = append(w.history, w.z), append(w.reported, reported)
	}
}

// move keeps the estimates of the density at the current point, which makes the chain exact for a noisy one too.
func (s *Sampler) move(w *walker, b block, tallies *[moveKinds]tally) {
	here := w.z[b.lo:b.hi]
	from, logDensities := slices.Clone(here), make([]float64, len(b.factors))
	kind, to, logRatio := b.propose(from, w.rng)
	copy(here, to)
	for k, factor := range b.factors {
		logDensities[k] = s.logDensity(factor, w.z, w.rng.Uint64())
		logRatio += logDensities[k] - w.logDensities[factor]
	}
	t := &tallies[kind]
	t.tried++
	if !(math.Log(w.rng.Float64()) < logRatio) {
		copy(here, from)
		return
	}
	t.taken, t.distance = t.taken+1, t.distance+b.distance(to, from)
	for k, factor := range b.factors {
		w.logDensities[factor] = logDensities[k]
	}
}

// Coordinate returns one coordinate of the draws, by chain.
func Coordinate(draws [][][]float64, k int) [][]float64 {
	series := make([][]float64, len(draws))
	for c, points := range draws {
		for _, z := range points {
			series[c] = append(series[c], z[k])
		}
	}
	return series
}
