// Package checks tests whether readings agree with their forecasts, and says so in plain words.
//
// If a model is right, the level at which each reading falls in its forecast is uniform from 0 to 1, and independent
// of the levels at earlier times. A reading's score is the standard normal quantile of its level.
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
	Count int // of all its readings

	random     *rand.Rand
	inside     float64 // readings within their 90% bands
	together   int     // readings at the latest time
	chosen     float64 // the level of the one that stands for them
	bins       [fineBins]float64
	tamed      [1]scale // the moments of the tamed scores
	sign       float64  // of the present series
	scales     []scale  // of those scores times the sign: singly, then summed by scaleRatio, and so on
	squares    float64  // of all the scores, as they are
	worst      float64  // the score of greatest size
	worstPlace string
}

// NewSensor returns a sensor with no readings.
func NewSensor(name string) *Sensor {
	seed := fnv.New64a()
	seed.Write([]byte(name))
	return &Sensor{Name: name, random: rand.New(rand.NewPCG(seed.Sum64(), 0)), sign: 1, scales: make([]scale, scales)}
}

// Add takes the next reading, which lies between two levels of its forecast, and returns its score.
// Where the levels differ, as for a count, one is drawn evenly between them. place is called to say where the reading is.
//
// A replicate is a reading of the same time as the one before. Replicates share their forecast's error, so they are not
// independent, and only one of them, picked at random, goes into the tests that assume so.
func (s *Sensor) Add(lower, upper float64, replicate bool, place func() string) (score float64) {
	if !replicate {
		s.endTime()
	}
	level := min(max(lower+(upper-lower)*s.random.Float64(), 0), 1)
	score = scoreOf(level)
	s.Count++
	s.squares += score * score
	if 0.05 <= level && level < 0.95 {
		s.inside++
	}
	if math.Abs(score) > math.Abs(s.worst) {
		s.worst, s.worstPlace = score, place()
	}
	if s.together++; s.together == 1 || s.random.IntN(s.together) == 0 {
		s.chosen = level
	}
	return score
}

func scoreOf(level float64) float64 {
	return min(max(distuv.UnitNormal.Quantile(level), -farthest), farthest)
}

// endTime counts the reading that stands for the latest time.
func (s *Sensor) endTime() {
	if s.together > 0 {
		s.together = 0
		s.bins[min(int(s.chosen*fineBins), fineBins-1)]++
		score := min(max(scoreOf(s.chosen), -tame), tame)
		feed(s.tamed[:], score)
		feed(s.scales, s.sign*score)
	}
}

// NextSeries says that the readings to come are of another series. Each takes a random sign in the test for a pattern,
// since a file may list its series in order of their levels, and that is no fault of the model.
func (s *Sensor) NextSeries() {
	s.endTime()
	s.sign = float64(2*s.random.IntN(2) - 1)
}

// Times is the number of times at which a sensor that has been judged was read.
func (s *Sensor) Times() int { return int(s.scales[0].count) }

// Histogram returns at how many times the reading fell in each equal part of its forecast. More times get more parts.
func (s *Sensor) Histogram() []float64 {
	parts := 4
	for _, more := range []int{5, 10, 20} {
		if s.Times() >= more*more {
			parts = more
		}
	}
	counts := make([]float64, parts)
	for i, count := range s.bins {
		counts[i*parts/fineBins] += count
	}
	return counts
}
