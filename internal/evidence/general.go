package evidence

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// implausible is the log-probability under which a reading far from its forecast is worth a warning.
const implausible = -16

// General is one reading of any kind: a sample from any distribution, or a count of events. The zero value is ready.
type General struct {
	sensors *Sensors
	cloud   *cloud.Ensemble
	batch   Batch // the reading comes last, after any that it is correlated with
	value   series.Value
	source  *model.Observation
	moved   bool // the particles may have left where the signal put them

	rows      simd.Matrix // at each particle: the reading's mean less the reading, its variance, and ℓ
	reads     []int
	forecast  []Forecast
	residuals Residuals
	moments   [2]float64 // the storage of its mean and variance
	weights   []float64
	spread    cloud.Spread
}

// Begin takes the last reading of a batch, given the others, and evaluates it over the ensemble that holds their states.
func (g *General) Begin(s *Sensors, e *cloud.Ensemble, b Batch) error {
	v := b.Values[len(b.Values)-1]
	g.batch = b
	g.sensors, g.value, g.source, g.moved = s, v, &s.Model.Observations[v.Observation], false
	if g.source.Kind == model.Events {
		g.reads = s.columns(g.reads[:0], g.source.H.States(), v.Observation)
	} else {
		g.reads = g.reads[:0]
		for _, w := range b.Values {
			g.reads = s.columns(g.reads, s.Model.Observations[w.Observation].Sample.States(), w.Observation)
		}
		if len(b.Values) > 1 {
			slices.Sort(g.reads)
			g.reads = slices.Compact(g.reads)
		}
	}
	g.rows.Resize(3, s.size())
	if err := g.Evaluate(); err != nil {
		return err
	}
	g.moved, g.cloud, g.forecast = true, e, g.forecast[:0]
	return nil
}

// Forecasts has one entry. It is worked out when it is first asked for, which must be before the particles move.
func (g *General) Forecasts() []Forecast {
	if len(g.forecast) > 0 {
		return g.forecast
	}
	g.forecast = append(g.forecast, Forecast{Observation: g.value.Observation, Innovation: math.NaN()})
	if g.Form().Opaque { // it has no one distance from its forecast
		return g.forecast
	}
	bias, spread, noise := g.predict(sample(g.cloud, &g.weights))
	_, best := simd.MinMax(g.LogLik())
	sd := math.Sqrt(spread + noise)
	if g.source.Kind == model.Sampled && !g.source.Sample.Discrete() {
		best += math.Log(sd) // a density, made a probability
	}
	g.forecast[0].Innovation, g.forecast[0].Plausible, g.forecast[0].Sharpness = -bias/sd, best > implausible, spread/noise
	return g.forecast
}

// predict returns, over the first n particles, the mean and variance of the reading's mean less the reading, and its mean variance.
func (g *General) predict(n int, weights []float64) (bias, spread, noise float64) {
	pool := g.sensors.Pool
	parallel.Blocks(pool, n, g, (*General).predictBlock)
	bias, spread = g.spread.Of(pool, g.rows.Row(0)[:n], weights)
	noise, _ = g.spread.Of(pool, g.rows.Row(1)[:n], weights)
	return bias, spread, noise
}

func (g *General) predictBlock(b parallel.Block) {
	s, mean, variance := g.sensors, b.Of(g.rows.Row(0)), b.Of(g.rows.Row(1))
	if g.source.Kind == model.Events {
		_ = g.expectedCount(mean, b) // Evaluate has reported any fault
		copy(variance, mean)
	} else {
		g.source.Sample.Moments(mean, variance, s.Env, b.Lo, &s.workers[b.Worker].Distributions)
	}
	const largest = 1e120 // so that a few particles far out cannot overflow the cloud's moments
	if !(simd.Dot(mean, mean)+simd.Sum(variance) < largest*largest) {
		for i := range mean {
			mean[i], variance[i] = min(max(mean[i], -largest), largest), min(variance[i], largest*largest)
		}
	}
	simd.Affine(mean, mean, 1, -g.value.Y)
	if g.source.Period > 0 {
		cloud.WrapAround(mean, mean, 0, g.source.Period)
	}
}

func (g *General) expectedCount(dst []float64, b parallel.Block) error {
	err := g.sensors.averageIntensity(dst, g.value.Observation, b)
	simd.Affine(dst, dst, g.sensors.Spans[g.value.Observation].Length, 0)
	return err
}

// Evaluate finds ℓ.
func (g *General) Evaluate() error {
	s := g.sensors
	parallel.Blocks(s.Pool, s.size(), g, func(g *General, b parallel.Block) { g.sensors.failure.Note(b, g.evaluateBlock(b)) })
	return s.endPass()
}

func (g *General) evaluateBlock(b parallel.Block) error {
	s, dst := g.sensors, b.Of(g.LogLik())
	if g.source.Kind == model.Sampled {
		g.batch.LogLik(dst, len(g.batch.Values)-1, s.Model, s.Env, b.Lo, &s.workers[b.Worker].Scratch)
	} else {
		expected := s.scratch(1, b).Row(0)
		err := g.expectedCount(expected, b)
		if err != nil && !g.moved { // a rate that overflows is only impossible
			if err := s.Strays.Lose(g.source.H.States(), b.Lo, expected, func(v float64) bool { return !(v >= 0) }, func(int) error { return err }); err != nil {
				return err
			}
		}
		CountLogLik(dst, expected, g.value.Y)
		for i := 0; err != nil && i < len(dst); i++ {
			if expected[i] < 0 {
				dst[i] = math.NaN()
			}
		}
	}
	if simd.Sum(dst) <= math.MaxFloat64 {
		return nil
	}
	bad := func(v float64) bool { return !(v <= math.MaxFloat64) }
	if sample := g.source.Sample; !g.moved && g.source.Kind == model.Sampled {
		cause := func(i int) error {
			return sde.BadValue(s.Model, "the log-likelihood of "+sample.Label, sample.States(), dst[i], s.Env, b.Lo+i)
		}
		if err := s.Strays.Lose(sample.States(), b.Lo, dst, bad, cause); err != nil {
			return err
		}
	}
	for i, v := range dst {
		if bad(v) {
			dst[i] = math.Inf(-1)
		}
	}
	return nil
}

// Residuals treats the reading as Gaussian, with its mean at each particle and its variance over the cloud.
func (g *General) Residuals(e *cloud.Ensemble) (*Residuals, error) {
	bias, spread, noise := g.predict(e.Size(), e.Weights)
	if sum := bias*bias + spread + noise; !(sum <= math.MaxFloat64) {
		return nil, sde.BadValue(g.sensors.Model, "the variance of "+g.source.Name, nil, sum, g.sensors.Env, 0)
	}
	sd := math.Sqrt(max(noise, 1e-12*spread, 1e-200))
	simd.Affine(g.rows.Row(0), g.rows.Row(0), 1/sd, 0)
	g.moments = [2]float64{bias / sd, spread / (sd * sd)}
	g.residuals = Residuals{g.rows.RowRange(0, 1), g.moments[:1], g.moments[1:], -math.Log(sd * math.Sqrt(2*math.Pi))}
	return &g.residuals, nil
}

// LogLik is ℓ as of the last Evaluate.
func (g *General) LogLik() []float64 { return g.rows.Row(2) }

// Reads lists the columns that ℓ depends on.
func (g *General) Reads() []int { return g.reads }

// Impossible is the error for a reading that no particle could have given.
func (g *General) Impossible() error { return g.sensors.impossible(g.value.Observation) }

// Form is opaque for a reading that is known only as a range, or has only a likelihood.
func (g *General) Form() Form {
	return Form{Count: 1, Opaque: g.value.Censor != series.Exactly || g.source.LikelihoodOnly()}
}

// Part is the one reading.
func (g *General) Part(int) Evidence { return g }
