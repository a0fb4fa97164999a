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

// Sampler draws from a density that may be known only through an unbiased estimate.
type Sampler struct {
	// LogDensity is finite or −∞, and safe for concurrent use. Each proposal gives it a new seed.
	LogDensity func(z []float64, seed uint64) float64
	// Each calls do for 0 to n−1, on any threads.
	Each func(n int, do func(k int))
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
	Draws      [][][]float64 // by chain, then draw, then coordinate
	Mixing     []Mixing      // by coordinate
	Acceptance float64
}

// walker is one chain.
type walker struct {
	rng        *rand.Rand
	z          []float64
	logDensity float64
	history    [][]float64
	tally      [moveKinds]tally // of the last round
}

type tally struct{ tried, taken, distance float64 }

// Run samples in rounds, each a quarter as long as all before it, and fits the proposals to the draws between
// rounds. The adaptation so dies away. It keeps the last two thirds of the draws.
func (s *Sampler) Run(modes []Mode) Result {
	walkers := make([]*walker, Chains)
	s.Each(Chains, func(k int) { walkers[k] = s.start(modes[k%len(modes)], uint64(k)) })
	proposer := newProposer(modes)
	for steps := 0; ; {
		round := max(steps/4, 50)
		s.Each(Chains, func(k int) { s.walk(walkers[k], proposer, round) })
		steps += round
		result := Result{Draws: make([][][]float64, Chains)}
		var total [moveKinds]tally
		for k, w := range walkers {
			result.Draws[k] = w.history[steps/3:]
			for kind, t := range w.tally {
				total[kind] = tally{total[kind].tried + t.tried, total[kind].taken + t.taken, total[kind].distance + t.distance}
				result.Acceptance += t.taken / float64(round*Chains)
			}
		}
		result.Mixing = make([]Mixing, len(modes[0].Centre))
		s.Each(len(result.Mixing), func(k int) { result.Mixing[k] = Diagnose(Coordinate(result.Draws, k)) })
		worst := Worst(result.Mixing)
		done := worst.RHat < MixedBelow && worst.EffectiveSize >= s.EffectiveSize && len(result.Draws[0]) >= 125
		if !s.Progress(min(worst.EffectiveSize/s.EffectiveSize, 1)) || done || steps >= s.MostSteps {
			return result
		}
		proposer.adapt(slices.Concat(result.Draws...), total)
	}
}

// start puts a chain further from the mode than most draws will be, so that R-hat can show a failure to mix.
func (s *Sampler) start(mode Mode, number uint64) *walker {
	w := &walker{rng: rand.New(rand.NewPCG(s.Seed, number)), logDensity: math.Inf(-1)}
	for spread := 1.5; spread > 1e-3 && math.IsInf(w.logDensity, -1); spread /= 2 {
		w.z = mode.draw(w.rng, spread)
		w.logDensity = s.LogDensity(w.z, w.rng.Uint64())
	}
	return w
}

// walk keeps the estimate of the density at the current point, which makes the chain exact for a noisy one too.
func (s *Sampler) walk(w *walker, p *proposer, steps int) {
	w.tally = [moveKinds]tally{}
	for range steps {
		kind, z, logRatio := p.propose(w.z, w.rng)
		logDensity := s.LogDensity(z, w.rng.Uint64())
		t := &w.tally[kind]
		t.tried++
		if math.Log(w.rng.Float64()) < logDensity-w.logDensity+logRatio {
			t.taken, t.distance = t.taken+1, t.distance+p.distance(z, w.z)
			w.z, w.logDensity = z, logDensity
		}
		w.history = append(w.history, w.z)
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
