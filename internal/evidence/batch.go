package evidence

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Batch is readings whose noises are independent of all others: one reading, or several correlated normal ones.
type Batch struct {
	Values []series.Value
	mixing simd.Matrix // the inverse of the Cholesky factor of their correlation; no rows for a single reading
}

// Weight is the part of reading j, divided by its sd, in the i-th of the independent combinations.
func (b Batch) Weight(i, j int) float64 {
	if b.mixing.Rows == 0 {
		return 1
	}
	return b.mixing.Row(i)[j]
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

// LogLik sets dst, from particle first on, to the log-likelihood of the i-th reading given those before it.
// That of a censored one is the log-probability of its range. Where an argument is invalid it is NaN.
func (b Batch) LogLik(dst []float64, i int, m *model.Model, env *expr.Env, first int, s *Scratch) {
	v, o := b.Values[i], &m.Observations[b.Values[i].Observation]
	switch exactly := v.Censor == series.Exactly; {
	case i == 0 && exactly:
		o.Sample.LogDensity(dst, v.Y, o.Period, env, first, &s.Distributions)
	case i == 0:
		o.Sample.LogProbability(dst, v.Y, v.Censor == series.Below, env, first, &s.Distributions)
	case exactly:
		weight := b.residual(dst, i, m, env, first, s)
		simd.Mul(dst, dst, dst)
		simd.Affine(dst, dst, -0.5, math.Log(weight/math.Sqrt(2*math.Pi)))
	default:
		b.residual(dst, i, m, env, first, s)
		for k, z := range dst {
			dst[k] = dist.LogNormalCDF(Side(v) * z)
		}
	}
}

// residual sets dst to the i-th independent combination of the readings less their means, and returns the i-th's weight in it.
func (b Batch) residual(dst []float64, i int, m *model.Model, env *expr.Env, first int, s *Scratch) (weight float64) {
	clear(dst)
	s.rows.Resize(1, len(dst))
	for j, v := range b.Values[:i+1] {
		o, gap := &m.Observations[v.Observation], s.rows.Row(0)
		mean, scale, _ := o.Sample.Normal()
		mean.Eval(gap, env, first, &s.Formulas)
		simd.Affine(gap, gap, -1, v.Y)
		if o.Period > 0 {
			cloud.WrapAround(gap, gap, 0, o.Period)
		}
		weight = math.NaN()
		if sd := scale.Scalar(env, &s.Formulas); sd > 0 {
			weight = b.Weight(i, j) / sd
		}
		simd.AddScaled(dst, dst, weight, gap)
	}
	return weight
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
		if !Correlated(m, v.Observation) {
			dst = append(dst, Batch{Values: values[k : k+1]})
			continue
		}
		round := sort.Search(len(rounds), func(k int) bool { // an observation is in the first so many
			return !slices.ContainsFunc(rounds[k], func(w series.Value) bool { return w.Observation == v.Observation })
		})
		if round == len(rounds) {
			rounds = append(rounds, nil)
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
			return nil, fmt.Errorf("at t = %s, %s and %s are both censored, and among correlated readings at most one may be; leave one cell empty, or remove the correlation",
				sde.TimeText(env.T), m.Observations[round[n-2].Observation].Name, m.Observations[round[n-1].Observation].Name)
		}
		b := Batch{Values: round}
		err := whiten(&b.mixing, len(round), env.T, func(j, k int) float64 { return correlation[round[j].Observation][round[k].Observation] })
		if err != nil {
			return nil, err
		}
		dst = append(dst, b)
	}
	return dst, nil
}

// BatchOf returns the batch that ends with the k-th of a row's values, which is not Gaussian.
func (s *Sensors) BatchOf(values []series.Value, k int) (Batch, error) {
	alone := Batch{Values: values[k : k+1]}
	if values[k].Censor == series.Exactly || !Correlated(s.Model, values[k].Observation) {
		return alone, nil
	}
	batches, err := Batches(nil, s.Model, s.Env, values)
	for _, b := range batches {
		if b.Values[len(b.Values)-1] == values[k] {
			return b, nil
		}
	}
	return alone, err
}

// Correlated reports whether an observation shares noise with another.
func Correlated(m *model.Model, observation int) bool {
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

// Side is 1 for a reading known to be below its value, and −1 for one above it.
func Side(v series.Value) float64 {
	if v.Censor == series.Above {
		return -1
	}
	return 1
}
