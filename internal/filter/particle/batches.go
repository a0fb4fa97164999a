package particle

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
)

// LongestBatch bounds the Gaussian readings that a part of so many states takes together.
// A batch's memory grows with its length, and its time with the square.
func LongestBatch(t *ssm.Traits, states int) int {
	if t.Correlated {
		return math.MaxInt
	}
	return max(64, states)
}

// batches cuts a row's values into batches. The zero value is ready.
type batches struct {
	counts []int // for each observation: its values so far
	rounds []int // for each value: how many of its observation came before it
	places []int
	list   [][]int
}

// of lists the places, among a part's values, of those in each batch. The k-th readings of the observations go
// together, since their noises may be correlated, and no batch has two readings of one observation.
func (b *batches) of(p *part, t *ssm.Traits, wanted func(series.Value) bool) [][]int {
	b.counts, b.rounds = parallel.Resize(b.counts, len(t.Observations)), parallel.Resize(b.rounds, len(p.values))
	b.places, b.list = b.places[:0], b.list[:0]
	for _, v := range p.values {
		b.counts[v.Observation] = 0
	}
	for k, v := range p.values {
		b.rounds[k] = b.counts[v.Observation]
		if wanted(v) {
			b.places = append(b.places, k)
			b.counts[v.Observation]++
		}
	}
	slices.SortStableFunc(b.places, func(i, j int) int { return b.rounds[i] - b.rounds[j] })
	for rest := b.places; len(rest) > 0; {
		n := 1
		for n < len(rest) && b.rounds[rest[n]] == b.rounds[rest[0]] && n < LongestBatch(t, len(p.states)) {
			n++
		}
		b.list, rest = append(b.list, rest[:n]), rest[n:]
	}
	return b.list
}
