package mixture

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
)

// CloudOf is a draw from each Gaussian.
func (f *Filter) CloudOf(int) (x [][]float64, weights []float64) { return f.posterior.Particles() }

// Gathered has a part for each Gaussian.
func (f *Filter) Gathered(observation int) filter.Gathered {
	slot, _ := f.spans.Slot(observation)
	p := f.owners[observation]
	f.posterior.summarise()
	marginal := p.Gathered(observation)
	g := filter.Gathered{Length: f.spans.Open.Length[slot], Means: make([]float64, p.Len()), Variances: make([]float64, p.Len()), Weights: p.weights.Pooled()}
	if g.Length > 0 {
		copy(g.Means, marginal.Means)
		simd.Affine(g.Variances, marginal.Variances, 1, f.spans.Open.Noise.Row(slot)[slot])
	}
	return g
}

// forecasts are the innovations of a row's readings, which wait for its likelihood to say whether large ones are a surprise.
type forecasts struct {
	observations     []int
	innovations      []float64
	logSDs           float64
	means, variances []float64
	distributions    dist.Scratch
}

func (c *forecasts) begin() {
	c.observations, c.innovations, c.logSDs = c.observations[:0], c.innovations[:0], 0
}

func (c *forecasts) end(d *filter.Diagnostics) {
	for k, observation := range c.observations {
		d.AddInnovation(observation, c.innovations[k], analytic.Plausible(d.LogLik+c.logSDs, len(c.observations)))
	}
}

// forecast notes a reading's distance from its forecast, before any of its row is taken in.
func (f *Filter) forecast(v gaussian.Reading) {
	c, o, p := &f.forecasts, &f.model.Observations[v.Observation], f.owners[v.Observation]
	var weights []float64
	switch {
	case v.Censor != series.Exactly || o.LikelihoodOnly():
		return
	case o.Kind == model.Sampled:
		at := ssm.Cloud{T: f.clock.Time.Float(), Inputs: f.clock.Inputs}
		at.X, weights = f.posterior.Particles()
		c.means, c.variances = parallel.Resize(c.means, len(at.X[0])), parallel.Resize(c.variances, len(at.X[0]))
		o.Sample.Moments(c.means, c.variances, &at, 0, &c.distributions)
	default:
		f.posterior.summarise()
		marginal := p.Gathered(v.Observation)
		c.means, c.variances, weights = append(c.means[:0], marginal.Means...), append(c.variances[:0], marginal.Variances...), p.weights.Pooled()
		if simd.Affine(c.variances, c.variances, 1, v.Variance); o.Kind == model.Events {
			simd.Add(c.variances, c.variances, c.means)
		} else {
			c.logSDs += analytic.LogNormal(v.Y, v.Variance) // an increment's likelihood is taken relative to this
		}
	}
	simd.Affine(c.means, c.means, -1, v.Y)
	if o.Period > 0 {
		cloud.WrapAround(c.means, c.means, 0, o.Period)
	}
	simd.MulAdd(c.variances, c.means, c.means, c.variances)
	miss, square := mean(c.means, weights), mean(c.variances, weights)
	if sd := math.Sqrt(square - miss*miss); sd > 0 {
		c.observations, c.innovations, c.logSDs = append(c.observations, v.Observation), append(c.innovations, miss/sd), c.logSDs+math.Log(sd)
	}
}

// mean leaves out the values that are not finite. The weights have a mean of 1, or are nil.
func mean(x, weights []float64) float64 {
	sum := simd.Sum(x)
	if weights != nil {
		sum = simd.Dot(x, weights)
	}
	if analytic.Finite(sum) {
		return sum / float64(len(x))
	}
	total := 0.0
	sum = 0
	for i, v := range x {
		if weight := 1.0; analytic.Finite(v) {
			if weights != nil {
				weight = weights[i]
			}
			sum, total = sum+weight*v, total+weight
		}
	}
	return sum / total
}
