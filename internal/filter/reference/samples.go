package reference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Batch is readings whose noises are independent of all others: one reading, or several correlated normal ones.
type Batch struct {
	Values []series.Value
	// Whiten is the inverse of the Cholesky factor of their correlation; nil for a single reading.
	Whiten *mat.TriDense
}

// Weight is the part of reading j, divided by its sd, in the i-th of the independent combinations.
func (b Batch) Weight(i, j int) float64 {
	if b.Whiten == nil {
		return 1
	}
	return b.Whiten.At(i, j)
}

// LogScale is what whitening adds to the log-density.
func (b Batch) LogScale() (sum float64) {
	for i := range b.Values {
		sum += math.Log(b.Weight(i, i))
	}
	return sum
}

// Batches appends a row's sampled readings to dst[:0]. Where correlated observations
// are read several times at once, the k-th readings of each belong together.
func Batches(dst []Batch, m *model.Model, values []series.Value) []Batch {
	dst = dst[:0]
	var rounds [][]series.Value
	for k, v := range values {
		if m.Observations[v.Observation].Kind != model.Sampled {
			continue
		}
		if !correlated(m, v.Observation) {
			dst = append(dst, Batch{Values: values[k : k+1]})
			continue
		}
		round := slices.IndexFunc(rounds, func(taken []series.Value) bool {
			return !slices.ContainsFunc(taken, func(w series.Value) bool { return w.Observation == v.Observation })
		})
		if round < 0 {
			round, rounds = len(rounds), append(rounds, nil)
		}
		rounds[round] = append(rounds[round], v)
	}
	for _, round := range rounds {
		dst = append(dst, Batch{round, whitener(m, round)})
	}
	return dst
}

func correlated(m *model.Model, observation int) bool {
	if m.Correlation == nil {
		return false
	}
	for other, r := range m.Correlation[observation] {
		if r != 0 && other != observation {
			return true
		}
	}
	return false
}

func whitener(m *model.Model, values []series.Value) *mat.TriDense {
	correlation := mat.NewSymDense(len(values), nil)
	for i, v := range values {
		for j, w := range values[:i+1] {
			correlation.SetSym(i, j, m.Correlation[v.Observation][w.Observation])
		}
	}
	// The model's correlation is positive definite, so every part of it is, and neither step can fail.
	var cholesky mat.Cholesky
	var factor mat.TriDense
	cholesky.Factorize(correlation)
	cholesky.LTo(&factor)
	_ = factor.InverseTri(&factor)
	return &factor
}
