package reference

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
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
	for i, v := range b.Values {
		if v.Censor == series.Exactly {
			sum += math.Log(b.Weight(i, i))
		}
	}
	return sum
}

// Batches appends a row's sampled readings to dst[:0]. Where correlated observations
// are read several times at once, the k-th readings of each belong together.
// A censored reading comes last in its batch. The correlation is that of env's time and inputs.
func Batches(dst []Batch, m *model.Model, env *expr.Env, values []series.Value) ([]Batch, error) {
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
	if len(rounds) == 0 {
		return dst, nil
	}
	correlation, err := m.CorrelationAt(env)
	if err != nil {
		return nil, err
	}
	for _, round := range rounds {
		slices.SortStableFunc(round, func(a, b series.Value) int { return cmp.Compare(min(a.Censor, 1), min(b.Censor, 1)) })
		if n := len(round); n > 1 && round[n-2].Censor != series.Exactly {
			return nil, fmt.Errorf("at t = %s, %s and %s are both censored, and the %s method takes at most one censored reading among correlated ones",
				sde.TimeText(env.T), m.Observations[round[n-2].Observation].Name, m.Observations[round[n-1].Observation].Name, m.Filter.Method)
		}
		dst = append(dst, Batch{round, whitener(correlation, round)})
	}
	return dst, nil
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

func whitener(full [][]float64, values []series.Value) *mat.TriDense {
	correlation := mat.NewSymDense(len(values), nil)
	for i, v := range values {
		for j, w := range values[:i+1] {
			correlation.SetSym(i, j, full[v.Observation][w.Observation])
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

// Side is 1 for a reading known to be below its value, and −1 for one above it.
func Side(v series.Value) float64 {
	if v.Censor == series.Above {
		return -1
	}
	return 1
}
