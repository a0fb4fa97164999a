package particle

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Update takes in what the reading says of the time gone by, under the inputs of that time,
// and then what it says of the present.
func (f *Filter) Update(r *series.Reading) error {
	if err := f.update(r); err != nil {
		return f.advise(err)
	}
	return nil
}

// advise adds to a formula's failure the causes that lie with the filter rather than the model.
func (f *Filter) advise(err error) error {
	var bad *sde.BadValueError
	switch {
	case !errors.As(err, &bad) || f.model.Filter.Method == model.Bootstrap:
		return err
	case !f.model.Filter.Safeguards:
		return fmt.Errorf("%w; without filter.safeguards, a strong reading can throw particles far out", err)
	case bad.FromStates:
		return fmt.Errorf("%w; if a state must stay within a range, give it bounds, which updates then keep to", err)
	}
	return err
}

func (f *Filter) update(r *series.Reading) error {
	f.diagnostics, f.summary.fresh = filter.NoDiagnostics(), false
	f.diagnostics.Doubts = f.doubts
	f.moves.made, f.moves.limited, f.resampled, f.spared = 0, 0, false, 1
	informed := slices.ContainsFunc(r.Values, func(v series.Value) bool { return !v.Restart })
	if informed {
		f.unwrapAngles()
		if err := f.assimilate(r, false); err != nil {
			return err
		}
	}
	for _, v := range r.Values {
		f.spans[v.Observation].Restart()
	}
	copy(f.env.Inputs, r.Inputs)
	if informed {
		if err := f.assimilate(r, true); err != nil {
			return err
		}
		return f.settle(r)
	}
	if f.weights.values != nil {
		f.diagnostics.ESS = f.weights.effective
	}
	return nil
}

// assimilate hands the method the sampled values, or the others: the Gaussian ones together, then each of the rest.
func (f *Filter) assimilate(r *series.Reading, sampled bool) error {
	wanted := func(v series.Value) bool {
		if f.model.Observations[v.Observation].Kind == model.Sampled {
			return sampled
		}
		return !sampled && !v.Restart && f.spans[v.Observation].Length > 0
	}
	if !slices.ContainsFunc(r.Values, wanted) {
		return nil
	}
	if err := f.detachSpans(); err != nil {
		return err
	}
	f.readings.reset()
	for _, v := range r.Values {
		if wanted(v) && isGaussian(&f.model.Observations[v.Observation]) {
			if err := f.readings.add(v); err != nil {
				return err
			}
		}
	}
	if len(f.readings.terms) > 0 {
		if err := f.readings.begin(); err != nil {
			return err
		}
		if err := f.method.gaussian(&f.readings); err != nil {
			return err
		}
	}
	for _, v := range r.Values {
		if wanted(v) && !isGaussian(&f.model.Observations[v.Observation]) {
			if err := f.reading.begin(v); err != nil {
				return err
			}
			if err := f.method.general(&f.reading); err != nil {
				return err
			}
		}
	}
	return f.attachSpans()
}

// settle resamples, inflates and jitters as needed, and puts the cloud back within its bounds and periods.
func (f *Filter) settle(r *series.Reading) error {
	d := &f.diagnostics
	if f.moves.made > 0 {
		d.Limited = f.moves.limited / f.moves.made
	}
	if f.weights.values != nil {
		f.weights.noteSize()
		f.weights.resampleIfThin()
	}
	sampled := slices.ContainsFunc(r.Values, func(v series.Value) bool {
		return !v.Restart && f.model.Observations[v.Observation].Kind != model.Continuous
	})
	if sampled || f.resampled {
		f.refresher.refresh(sampled)
	}
	parallel.Blocks(f.pool, f.n, f, func(f *Filter, b parallel.Block) {
		f.failure.Note(b, sde.CheckBounded(f.model, &f.env, b.Lo, b.Hi))
		for k, column := range f.env.X {
			sde.Confine(b.Of(column), &f.ranges[k])
		}
	})
	d.Collapsed = d.Collapsed || f.collapsed()
	return f.failure.Take()
}

// collapsed reports whether a state that began uncertain has the same value in particles spread through the cloud:
// in all of them, or after resampling, in a quarter of their pairs.
func (f *Filter) collapsed() bool {
	const probes = 16
	firsts, needed := 1, probes-1
	if f.resampled && f.n >= 2*probes {
		firsts, needed = probes, probes*(probes-1)/8
	}
	for k, column := range f.env.X {
		if prior := f.model.States[k].Prior; prior == nil || !prior.Continuous() {
			continue
		}
		same := 0
		for a := range firsts {
			x := column[a*f.n/probes]
			for b := a + 1; b < probes; b++ {
				if math.Abs(column[b*f.n/probes]-x) <= 1e-13*math.Abs(x) {
					same++
				}
			}
		}
		if same >= needed {
			return true
		}
	}
	return false
}

// unwrapAngles moves each angle's seam opposite its mean, so that an update can treat it as a number.
func (f *Filter) unwrapAngles() {
	for k, column := range f.env.X {
		if period := f.model.States[k].Period; period > 0 {
			cloud.WrapAround(column, column, cloud.CircularMean(column, f.weights.values, period), period)
		}
	}
}

// rangesOf narrows the bounds of each state that never moves to the support of its prior, which no reading can widen.
func rangesOf(m *model.Model) []model.State {
	states := slices.Clone(m.States)
	for k := range states {
		s := &states[k]
		if !s.Still() || s.Period > 0 || s.Prior == nil {
			continue
		}
		if lo, hi := s.Prior.Support(); max(lo, s.Lo) < min(hi, s.Hi) {
			s.Lo, s.Hi = max(lo, s.Lo), min(hi, s.Hi)
		}
	}
	return states
}

// reflect keeps a block within the states' bounds in the course of an update.
func (f *Filter) reflect(b parallel.Block) {
	for k, column := range f.env.X {
		sde.Reflect(b.Of(column), f.ranges[k].Lo, f.ranges[k].Hi)
	}
}
