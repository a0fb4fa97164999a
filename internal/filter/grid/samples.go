package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/reference"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/series"
)

// sampled is the likelihood of f.batches.
func (f *Filter) sampled(p *density, logMass []float64, first bool) error {
	f.nodes.place(&p.lattice)
	for _, batch := range f.batches {
		add := f.addSingle
		if batch.Whiten != nil {
			add = f.addCorrelated
		}
		if err := add(p, logMass, batch); err != nil {
			return err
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

func (f *Filter) addSingle(p *density, logMass []float64, batch reference.Batch) error {
	e, v := &f.nodes, batch.Values[0]
	o := &f.model.Observations[v.Observation]
	f.scratch = parallel.Resize(f.scratch, len(logMass))
	if v.Censor == series.Exactly {
		o.Sample.LogDensity(f.scratch, v.Y, o.Period, &e.env, 0, &e.dists)
	} else {
		o.Sample.LogProbability(f.scratch, v.Y, v.Censor == series.Below, &e.env, 0, &e.dists)
	}
	if simd.FirstNonFinite(f.scratch) >= 0 {
		invalid := func(logDensity float64) bool { return !(logDensity < math.Inf(1)) }
		if err := e.reject(f.scratch, p.Mass, o.Sample.Label, invalid, excluder(logMass)); err != nil {
			return err
		}
	}
	simd.Add(logMass, logMass, f.scratch)
	return nil
}

func (f *Filter) addCorrelated(p *density, logMass []float64, batch reference.Batch) error {
	e, constant := &f.nodes, batch.LogScale()
	residuals := make([][]float64, len(batch.Values))
	for i, v := range batch.Values {
		o := &f.model.Observations[v.Observation]
		mean, scale, _ := o.Sample.Normal()
		sd := scale.Scalar(&e.env, &e.formulas)
		if !(sd > 0) || !reference.Finite(sd) {
			return reference.BadNoise(o.Sample.Label, sd, e.env.T)
		}
		residuals[i] = e.eval(nil, mean)
		if err := e.screen(residuals[i], p.Mass, minusInf, o.Sample.Label, excluder(logMass)); err != nil {
			return err
		}
		for n, forecast := range residuals[i] {
			residuals[i][n] = reference.Wrap(v.Y-forecast, o.Period) / sd
		}
		f.scratch = zeroed(f.scratch, len(logMass))
		for j, residual := range residuals[:i+1] {
			simd.AddScaled(f.scratch, f.scratch, batch.Weight(i, j), residual)
		}
		if v.Censor != series.Exactly {
			for n, z := range f.scratch {
				logMass[n] += dist.LogNormalCDF(reference.Side(v) * z)
			}
			continue
		}
		simd.Mul(f.scratch, f.scratch, f.scratch)
		simd.AddScaled(logMass, logMass, -0.5, f.scratch)
		constant -= math.Log(sd) + logTwoPi/2
	}
	simd.Affine(logMass, logMass, 1, constant)
	return nil
}

// forecastSample compares a reading with its forecast from the density, whose nodes must be in place.
func (f *Filter) forecastSample(v series.Value) forecast {
	e, o, mass := &f.nodes, &f.model.Observations[v.Observation], f.density.Mass
	f.scratch = parallel.Resize(f.scratch, 2*len(mass))
	means, variances := f.scratch[:len(mass)], f.scratch[len(mass):]
	o.Sample.Moments(means, variances, &e.env, 0, &e.dists)
	var centre, heaviest float64
	for n, m := range mass {
		if m > heaviest && reference.Finite(means[n]) {
			centre, heaviest = means[n], m
		}
	}
	var first, second float64
	for n, m := range mass {
		if offset := reference.Wrap(means[n]-centre, o.Period); reference.Finite(offset + variances[n]) {
			first, second = first+m*offset, second+m*(offset*offset+variances[n])
		}
	}
	return forecast{v, reference.Wrap(v.Y-centre-first, o.Period), math.Sqrt(second - first*first)}
}
