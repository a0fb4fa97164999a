// Package checks tests whether readings agree with their forecasts, and says so in plain words.
//
// If a model is right, the level at which each reading falls in its forecast is uniform from 0 to 1, and independent
// of the levels before it. A reading's score is the standard normal quantile of its level.
package checks

import (
	"hash/fnv"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// farthest bounds a score, since a level cannot be told from 1 beyond it.
	farthest = 8
	// tame bounds the scores that go into sums, so that one wild reading does not pass for a fault of them all.
	tame = 4
	// fineBins can be joined into a histogram of 4, 5, 10 or 20.
	fineBins = 20
)

// Sensor gathers the readings of one observation, in bounded memory.
type Sensor struct {
	Name  string
	Count int

	random     *rand.Rand
	bins       [fineBins]float64
	scales     []scale // of the tamed scores: singly, then summed by scaleRatio, and so on
	squares    float64 // of the scores as they are
	worst      float64 // the score of greatest size
	worstPlace string
}

// NewSensor returns a sensor with no readings.
func NewSensor(name string) *Sensor {
	seed := fnv.New64a()
	seed.Write([]byte(name))
	return &Sensor{Name: name, random: rand.New(rand.NewPCG(seed.Sum64(), 0)), scales: make([]scale, scales)}
}

// Add takes the next reading, which lies between two levels of its forecast, and returns its score.
// Where the levels differ, as for a count, one is drawn evenly between them. place is called to say where the reading is.
func (s *Sensor) Add(lower, upper float64, place func() string) (score float64) {
	level := min(max(lower+(upper-lower)*s.random.Float64(), 0), 1)
	score = min(max(distuv.UnitNormal.Quantile(level), -farthest), farthest)
	s.Count++
	s.bins[min(int(level*fineBins), fineBins-1)]++
	s.squares += score * score
	if math.Abs(score) > math.Abs(s.worst) {
		s.worst, s.worstPlace = score, place()
	}
	feed(s.scales, min(max(score, -tame), tame))
	return score
}

// Histogram returns how many readings fell in each equal part of their forecasts. More readings get more parts.
func (s *Sensor) Histogram() []float64 {
	parts := 4
	for _, more := range []int{5, 10, 20} {
		if s.Count >= more*more {
			parts = more
		}
	}
	counts := make([]float64, parts)
	for i, count := range s.bins {
		counts[i*parts/fineBins] += count
	}
	return counts
}

// Inside returns how many readings fell between the 5% and 95% quantiles of their forecasts.
func (s *Sensor) Inside() float64 { return float64(s.Count) - s.bins[0] - s.bins[fineBins-1] }
