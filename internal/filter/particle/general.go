package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// implausible is the log-probability under which a reading far from its forecast is worth a warning.
const implausible = -16

// general is one reading of any other kind: a sample from any distribution, or a count of events.
type general struct {
	f      *Filter
	value  series.Value
	source *model.Observation
	moved  bool // the particles may have left where the signal put them

	rows simd.Matrix // at each particle: the reading's mean less the reading, its variance, and ℓ
	// The forecast of the reading: the mean and variance of its mean, and its mean variance.
	bias, spread, noise float64
}

// begin records the innovation, from the reading's mean and variance at each particle.
func (g *general) begin(v series.Value) error {
	f := g.f
	g.value, g.source, g.moved = v, &f.model.Observations[v.Observation], false
	g.rows.Resize(3, f.n)
	parallel.Blocks(f.pool, f.n, g, func(g *general, b parallel.Block) { g.f.failure.Note(b, g.momentsBlock(b)) })
	if err := f.failure.Take(); err != nil {
		return err
	}
	g.bias, g.spread = f.spread.Of(f.pool, g.rows.Row(0), f.weights.values)
	g.noise, _ = f.spread.Of(f.pool, g.rows.Row(1), f.weights.values)
	logLik, err := g.logLikelihood()
	if err != nil {
		return err
	}
	g.moved = true
	_, best := simd.MinMax(logLik)
	if math.IsInf(best, -1) && f.model.Filter.Method != model.EnKF {
		return f.impossible(v.Observation)
	}
	sd := math.Sqrt(g.spread + g.noise)
	if g.source.Kind == model.Sampled && !g.source.Sample.Discrete() {
		best += math.Log(sd) // a density, made a probability
	}
	f.diagnostics.AddInnovation(v.Observation, -g.bias/sd, best > implausible)
	return nil
}

func (g *general) momentsBlock(b parallel.Block) error {
	f, mean, variance := g.f, b.Of(g.rows.Row(0)), b.Of(g.rows.Row(1))
	if g.source.Kind == model.Events {
		if err := g.expectedCount(mean, b); err != nil {
			return err
		}
		copy(variance, mean)
	} else {
		g.source.Sample.Moments(mean, variance, &f.env, b.Lo, &f.workers[b.Worker].distributions)
	}
	simd.Affine(mean, mean, 1, -g.value.Y)
	if g.source.Period > 0 {
		cloud.WrapAround(mean, mean, 0, g.source.Period)
	}
	return nil
}

func (g *general) expectedCount(dst []float64, b parallel.Block) error {
	err := g.f.averageIntensity(dst, g.value.Observation, b)
	simd.Affine(dst, dst, g.f.spans[g.value.Observation].Length, 0)
	return err
}

func (g *general) logLikelihood() ([]float64, error) {
	parallel.Blocks(g.f.pool, g.f.n, g, func(g *general, b parallel.Block) { g.f.failure.Note(b, g.logLikelihoodBlock(b)) })
	return g.rows.Row(2), g.f.failure.Take()
}

func (g *general) logLikelihoodBlock(b parallel.Block) error {
	f, dst, y := g.f, b.Of(g.rows.Row(2)), g.value.Y
	if g.source.Kind == model.Events { // n log Λ − Λ − log n!
		expected := f.scratch(1, b).Row(0)
		err := g.expectedCount(expected, b)
		logFactorial, _ := math.Lgamma(y + 1)
		if clear(dst); y > 0 {
			simd.Log(dst, expected)
			simd.Affine(dst, dst, y, -logFactorial)
		}
		simd.Sub(dst, dst, expected)
		return err
	}
	sample := g.source.Sample
	sample.LogDensity(dst, y, g.source.Period, &f.env, b.Lo, &f.workers[b.Worker].distributions)
	if simd.Sum(dst) <= math.MaxFloat64 {
		return nil
	}
	for i, v := range dst {
		if math.IsNaN(v) && g.moved { // the flow's doing, not the model's
			dst[i] = math.Inf(-1)
		} else if !(v <= math.MaxFloat64) {
			return sde.BadValue(f.model, "the log-likelihood of "+sample.Label, sample.States(), v, &f.env, b.Lo+i)
		}
	}
	return nil
}

func (g *general) reads(dst []int) []int {
	if g.source.Kind == model.Events {
		return g.f.withSpan(append(dst, g.source.H.States()...), g.value.Observation)
	}
	return append(dst, g.source.Sample.States()...)
}

func (g *general) observation() int { return g.value.Observation }
