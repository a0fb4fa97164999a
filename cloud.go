package fpf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

var errNotBegun = errors.New("the filter has no time yet; give it a first row, which may have no values")

// Cloud returns a copy of the particles, and their weights, which sum to 1. The methods kalman and grid have none.
func (f *Filter) Cloud() (x [][]float64, weights []float64, err error) {
	if err := f.ready(); err != nil {
		return nil, nil, err
	}
	own, w := f.filter.Posterior().Particles()
	if own == nil {
		return nil, nil, fmt.Errorf("the %s method has no particles", f.model.Filter.Method)
	}
	weights = slices.Repeat([]float64{1 / float64(len(own[0]))}, len(own[0]))
	for i := range w {
		weights[i] *= w[i]
	}
	return cloneColumns(own), weights, nil
}

func (f *Filter) ready() error {
	switch {
	case f == nil || f.filter == nil:
		return errClosed
	case f.stream.Now() == nil:
		return errNotBegun
	}
	return nil
}

func cloneColumns(x [][]float64) [][]float64 {
	clone := make([][]float64, len(x))
	for k, column := range x {
		clone[k] = slices.Clone(column)
	}
	return clone
}

// SetCloud makes the filter go on from the given particles, as many as there are, in place of its posterior.
// The weights may be nil, and need not sum to 1. A cloud whose weights differ is resampled.
//
// It fails between two ticks of the signal, and between two values of a continuous or event observation,
// since the states are then not all that the filter carries.
func (f *Filter) SetCloud(x [][]float64, weights []float64) (Posterior, error) {
	if err := f.ready(); err != nil {
		return Posterior{}, err
	}
	if err := cmp.Or(f.checkMoment(), checkCloud(f.model, x), checkWeights(weights, x)); err != nil {
		return Posterior{}, err
	}
	m := *f.model
	m.PriorFile, m.PriorSamples, m.PriorWeights = "the cloud that was set", cloneColumns(x), nil
	if weights != nil {
		m.PriorWeights = slices.Clone(weights)
		simd.Affine(m.PriorWeights, weights, 1/max(slices.Max(weights), 1e-300), 0)
	}
	m.Filter.Particles = len(x[0])
	m.Seed = uint64(sde.NewRandom(m.Seed, sde.Filtering).Next()) // so that no random number is used again
	next, _, err := f.build(&m)
	if err == nil {
		_, err = filter.Step(context.Background(), next, f.stream.Now())
	}
	if err != nil {
		return Posterior{}, err
	}
	p, err := f.summarise(next, f.stream.Now())
	if err != nil {
		return Posterior{}, err
	}
	f.model, f.filter, f.undo.current = &m, next, false
	return p, nil
}

func (f *Filter) checkMoment() error {
	if name := f.stream.Pending(); name != "" {
		return mistake.New("the cloud can be set only at the time of a value of %s, whose next one covers the path since then", name)
	}
	if sde.BetweenTicks(f.model, f.stream.Now().Time.Sub(f.stream.Start())) {
		return mistake.New("the cloud can be set only at a tick of the signal, and those are %v apart from t = %v", f.model.Time.Step, f.stream.Start())
	}
	return nil
}

func checkCloud(m *model.Model, x [][]float64) error {
	const largest = 1e140 // whose square can still be summed over a cloud
	if len(x) != len(m.States) {
		return mistake.New("the cloud has %s, and the model has %s", phrase.Count(len(x), "column"), phrase.Count(len(m.States), "state"))
	}
	if n := len(x[0]); n < 2 || n > m.MaxParticles() {
		return mistake.New("a cloud must have from 2 to %d particles, not %d", m.MaxParticles(), n)
	}
	for k, column := range x {
		s := &m.States[k]
		if len(column) != len(x[0]) {
			return mistake.New("the cloud has %d values of %s, but %d of %s", len(x[0]), m.States[0].Name, len(column), s.Name)
		}
		for _, v := range column {
			switch {
			case !(math.Abs(v) < largest):
				return mistake.New("the cloud has %s = %v, but a state must be a number under %g in size", s.Name, v, largest)
			case s.Period == 0 && (v < s.Lo || v > s.Hi):
				return mistake.New("the cloud has %s = %v, outside its bounds, %v to %v", s.Name, v, s.Lo, s.Hi)
			case s.Integer && v != math.Round(v):
				return mistake.New("the cloud has %s = %v, but that state is an integer", s.Name, v)
			}
		}
	}
	return nil
}

func checkWeights(weights []float64, x [][]float64) error {
	switch {
	case weights == nil || len(x) == 0:
		return nil
	case len(weights) != len(x[0]):
		return mistake.New("there are %s for %s", phrase.Count(len(weights), "weight"), phrase.Count(len(x[0]), "particle"))
	case len(weights) == 0 || !(slices.Min(weights) >= 0 && slices.Max(weights) > 0 && slices.Max(weights) <= math.MaxFloat64):
		return mistake.New("the weights must be finite and not negative, and one at least must be above 0")
	}
	return nil
}
