package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/series"
)

// sampled is the likelihood of f.batches.
func (f *Filter) sampled(p *density, logMass []float64, first bool) error {
	f.nodes.place(&p.lattice)
	for _, batch := range f.batches {
		for i := range batch.Values {
			if err := f.addSample(p, logMass, batch, i); err != nil {
				return err
			}
		}
		f.markImpossible(batch.Values[0], logMass)
		for k := 0; first && k < len(batch.Values); k++ {
			f.forecasts = append(f.forecasts, f.forecastSample(batch.Values[k]))
		}
	}
	return nil
}

func excluder(logMass []float64) func(node int) {
	return func(node int) { logMass[node] = minusInf }
}

// addSample adds the log-likelihood of a batch's i-th reading.
func (f *Filter) addSample(p *density, logMass []float64, batch evidence.Batch, i int) error {
	e, o := &f.nodes, &f.model.Observations[batch.Values[i].Observation]
	f.scratch = parallel.Resize(f.scratch, len(logMass))
	batch.LogLik(f.scratch, i, f.model, &e.env, 0, &e.Scratch)
	if simd.FirstNonFinite(f.scratch) >= 0 {
		invalid := func(logDensity float64) bool { return !(logDensity < math.Inf(1)) }
		if err := e.reject(f.scratch, p.Mass, o.Sample.Label, invalid, excluder(logMass)); err != nil {
			return err
		}
	}
	simd.Add(logMass, logMass, f.scratch)
	return nil
}

// forecastSample compares a reading with its forecast from the density, whose nodes must be in place.
func (f *Filter) forecastSample(v series.Value) forecast {
	e, o, mass := &f.nodes, &f.model.Observations[v.Observation], f.density.Mass
	f.scratch = parallel.Resize(f.scratch, 2*len(mass))
	means, variances := f.scratch[:len(mass)], f.scratch[len(mass):]
	o.Sample.Moments(means, variances, &e.env, 0, &e.Distributions)
	var centre, heaviest float64
	for n, m := range mass {
		if m > heaviest && analytic.Finite(means[n]) {
			centre, heaviest = means[n], m
		}
	}
	var first, second float64
	for n, m := range mass {
		if offset := analytic.Wrap(means[n]-centre, o.Period); analytic.Finite(offset + variances[n]) {
			first, second = first+m*offset, second+m*(offset*offset+variances[n])
		}
	}
	return forecast{v, analytic.Wrap(v.Y-centre-first, o.Period), math.Sqrt(second - first*first)}
}
