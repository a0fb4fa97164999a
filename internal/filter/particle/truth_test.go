package particle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/filter/diagnose"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
)

// plainModel is a model written again as Go, with one reading after each step.
type plainModel struct {
	name, text string
	rows       int
	prior      func(r *rand.Rand) []float64
	step       func(r *rand.Rand, x []float64, row int)
	mean       func(x []float64, row int) float64 // of the reading
	sd         float64
}

func (m plainModel) simulate(seed uint64) (readings []float64) {
	r := rand.New(rand.NewPCG(seed, 1))
	x := m.prior(r)
	for row := range m.rows {
		m.step(r, x, row)
		readings = append(readings, m.mean(x, row)+m.sd*r.NormFloat64())
	}
	return readings
}

// posterior weighs whole paths from the prior, and never resamples. It returns the last states' moments and the log-likelihood.
func (m plainModel) posterior(readings []float64, paths int) (means, variances []float64, logLik float64) {
	r := rand.New(rand.NewPCG(9, 9))
	var columns [][]float64
	var weights []float64
	for range paths {
		x, weight := m.prior(r), 1.0
		for row := 0; row < m.rows && weight > 1e-14; row++ {
			m.step(r, x, row)
			weight *= math.Exp(-math.Pow((readings[row]-m.mean(x, row))/m.sd, 2) / 2)
		}
		if weight > 1e-14 {
			columns = append(columns, make([][]float64, len(x)-len(columns))...)
			for k, v := range x {
				columns[k] = append(columns[k], v)
			}
			weights = append(weights, weight)
		}
	}
	for _, column := range columns {
		mean, variance := stat.PopMeanVariance(column, weights)
		means, variances = append(means, mean), append(variances, variance)
	}
	return means, variances, math.Log(stat.Mean(weights, nil)*float64(len(weights))/float64(paths)) - float64(m.rows)*math.Log(m.sd*math.Sqrt(2*math.Pi))
}

var plainModels = []plainModel{
	{"an unknown rate, level and noise", `signal: {x: {next: "normal(x + a*(mu - x), exp(s))"}, a: {}, mu: {}, s: {}}
observation: {y: {sample: "normal(x, 0.8)"}}
prior: {x: "normal(0, 1)", a: "uniform(0, 1)", mu: "normal(0, 1)", s: "normal(-1, 0.5)"}`, 8,
		func(r *rand.Rand) []float64 {
			return []float64{r.NormFloat64(), r.Float64(), r.NormFloat64(), -1 + 0.5*r.NormFloat64()}
		},
		func(r *rand.Rand, x []float64, _ int) { x[0] += x[1]*(x[2]-x[0]) + math.Exp(x[3])*r.NormFloat64() },
		func(x []float64, _ int) float64 { return x[0] }, 0.8},
	{"ranges to a fixed point", `signal: {x: {}, y: {}}
observation: {r: {sample: "normal(hypot(x - 0.3*t, y - 0.02*t^2), 0.15)"}}
prior: {x: "normal(0, 2)", y: "normal(0, 2)"}`, 8,
		func(r *rand.Rand) []float64 { return []float64{2 * r.NormFloat64(), 2 * r.NormFloat64()} },
		func(*rand.Rand, []float64, int) {},
		func(x []float64, row int) float64 {
			t := float64(row + 1)
			return math.Hypot(x[0]-0.3*t, x[1]-0.02*t*t)
		}, 0.15},
	{"an epidemic with two unknown rates", `signal: {s: {next: s - b*s*u}, u: {next: u + b*s*u - g*u}, b: {}, g: {}}
observation: {y: {sample: "normal(u, 0.03)"}}
prior: {s: 0.97, u: 0.03, b: "uniform(0.5, 1.2)", g: "uniform(0.1, 0.5)"}`, 14,
		func(r *rand.Rand) []float64 {
			return []float64{0.97, 0.03, 0.5 + 0.7*r.Float64(), 0.1 + 0.4*r.Float64()}
		},
		func(_ *rand.Rand, x []float64, _ int) {
			x[0], x[1] = x[0]-x[2]*x[0]*x[1], x[1]+x[2]*x[0]*x[1]-x[3]*x[1]
		},
		func(x []float64, _ int) float64 { return x[1] }, 0.03},
}

func TestTheDefaultAgreesWithWeightedPaths(t *testing.T) {
	for _, m := range plainModels {
		readings := m.simulate(1)
		means, variances, logLik := m.posterior(readings, 400_000)
		f := build(t, nil, m.text+"\ntime: {step: 1}", "particles=10000")
		for row, y := range readings {
			take(t, f, float64(row+1), series.Value{Y: y})
			logLik -= f.Diagnostics().LogLik
		}
		for k, got := range f.Posterior().Estimates() {
			if miss := misfit(got, means[k], variances[k]); miss > 0.12 {
				t.Errorf("%s: state %d is off by %.2g sd", m.name, k, miss)
			}
		}
		if math.Abs(logLik) > 0.15 {
			t.Errorf("%s: the log-likelihood is off by %.2g", m.name, logLik)
		}
	}
}

// findingsOn filters a model's readings with a cross-check, and returns the kinds of its warnings.
func findingsOn(t *testing.T, m plainModel, settings ...string) (kinds []warning.Kind) {
	own := parse(t, m.text+"\ntime: {step: 1}", settings...)
	p, other := plan.Of(own), *own
	c := p.CrossCheck(ssm.Of(own).Traits())
	if c == nil {
		return nil
	}
	other.Filter, other.Seed = c.Settings, c.Seed
	f := diagnose.CrossCheck(New(ssm.Of(own), p, nil, nil), New(ssm.Of(&other), plan.Of(&other), nil, nil), &other, c.Twin)
	take(t, f, 0)
	for row, y := range m.simulate(1) {
		take(t, f, float64(row+1), series.Value{Y: y})
	}
	for _, w := range f.Findings() {
		kinds = append(kinds, w.Kind)
	}
	return kinds
}

func TestACrossCheckSpeaksOnlyAgainstAWrongFilter(t *testing.T) {
	long, ranges := plainModels[0], plainModels[1]
	long.rows = 150
	// The first reading puts x near one of hundreds of zeros, and only the later ones tell which. A cloud cannot hold them all.
	aliased := plainModel{"a wave of unknown frequency", `signal: {x: {}, phase: {}}
observation: {y: {sample: "normal(sin(x*sqrt(t) + phase), 0.01)"}}
prior: {x: "uniform(0, 3000)", phase: "uniform(0, 6)"}`, 12,
		func(r *rand.Rand) []float64 { return []float64{3000 * r.Float64(), 6 * r.Float64()} },
		func(*rand.Rand, []float64, int) {},
		func(x []float64, row int) float64 { return math.Sin(x[0]*math.Sqrt(float64(row+1)) + x[1]) }, 0.01}
	for _, c := range []struct {
		model   plainModel
		setting string
		want    []warning.Kind
	}{
		{long, "particles=60", []warning.Kind{warning.MonteCarloError}},
		{ranges, "method=enkf", []warning.Kind{warning.BiasedGain}},
		{aliased, "particles=10000", []warning.Kind{warning.MonteCarloError}},
		{plainModels[0], "particles=2000", nil},
		{plainModels[0], "particles=10000", nil},
		{plainModels[2], "particles=500", nil},
	} {
		if got := findingsOn(t, c.model, c.setting); !slices.Equal(got, c.want) {
			t.Errorf("%s with %s: got %v, want %v", c.model.name, c.setting, got, c.want)
		}
	}
}
