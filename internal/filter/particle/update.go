package particle

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/parallel"
	"example.com/fpf/internal/sde"
)

// Update takes in what the reading says of the time gone by, under the inputs of that time,
// and then what it says of the present.
func (f *Filter) Update(r *data.Reading) error {
	f.diagnostics, f.summary.fresh = filter.NoDiagnostics(), false
	f.moves.made, f.moves.limited, f.resampled = 0, 0, false
	informed := slices.ContainsFunc(r.Values, func(v data.Value) bool { return !v.Restart })
	if informed {
		f.unwrapAngles()
		if err := f.assimilate(r, false); err != nil {
			return err
		}
	}
	for _, v := range r.Values {
		f.spans[v.Observation].restart()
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
func (f *Filter) assimilate(r *data.Reading, sampled bool) error {
	wanted := func(v data.Value) bool {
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
func (f *Filter) settle(r *data.Reading) error {
	d := &f.diagnostics
	if f.moves.made > 0 {
		d.Limited = f.moves.limited / f.moves.made
	}
	if f.weights.values != nil {
		f.weights.noteSize()
		f.weights.resampleIfThin()
	}
	sampled := slices.ContainsFunc(r.Values, func(v data.Value) bool {
		return !v.Restart && f.model.Observations[v.Observation].Kind != model.Continuous
	})
	if sampled || f.resampled {
		f.refresher.refresh(sampled)
	}
	parallel.Blocks(f.pool, f.n, f, func(f *Filter, b parallel.Block) {
		f.failure.Note(b, sde.CheckBounded(f.model, &f.env, b.Lo, b.Hi))
		for k, column := range f.env.X {
			sde.Confine(b.Of(column), &f.model.States[k])
		}
	})
	d.Collapsed = d.Collapsed || f.collapsed()
	return f.failure.Take()
}

// collapsed reports whether a state that began uncertain has the same value in particles spread through the cloud.
func (f *Filter) collapsed() bool {
	const probes = 16
	for k, column := range f.env.X {
		if prior := f.model.States[k].Prior; prior == nil || !prior.Continuous() {
			continue
		}
		same := true
		for probe := 1; probe < probes && same; probe++ {
			same = math.Abs(column[probe*f.n/probes]-column[0]) <= 1e-13*math.Abs(column[0])
		}
		if same {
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

// reflect keeps a block within the states' bounds in the course of an update.
func (f *Filter) reflect(b parallel.Block) {
	for k, column := range f.env.X {
		sde.Reflect(b.Of(column), f.model.States[k].Lo, f.model.States[k].Hi)
	}
}
