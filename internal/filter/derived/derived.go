// Package derived estimates the quantities that a model derives from its states, from the posterior of any method.
package derived

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/quadrature"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

var bandLevels = []float64{0.05, 0.5, 0.95}

// Estimator turns posteriors of the states into estimates of a model's reports.
type Estimator struct {
	model     *model.Model
	estimates []filter.Estimate
	// Doubts tells of a formula that failed on a part of the last posterior, which was then left out.
	Doubts []warning.Warning

	points          quadrature.Maker
	env             expr.Env
	formulas        expr.Scratch
	values, weights []float64
	spread          cloud.Spread
	selector        cloud.Selector
	band            [3]float64
	levels          []float64 // if not nil, an estimate puts its quantiles at these levels in their place
}

// New returns the estimator of m.Reports.
func New(m *model.Model) *Estimator {
	return &Estimator{model: m, points: quadrature.Maker{States: m.States}}
}

// Estimates has an entry for each report, at a reading's time and inputs. It is valid until the next call.
func (e *Estimator) Estimates(p filter.Posterior, at *series.Reading) ([]filter.Estimate, error) {
	e.estimates, e.env.T, e.env.Inputs = e.estimates[:0], at.Time.Float(), at.Inputs
	e.Doubts = nil
	if parts := p.Joint().Pool; parts != nil {
		return e.pool(parts, at)
	}
	for k := range e.model.Reports {
		estimate, err := e.checked(k, p, at)
		if err != nil {
			return nil, err
		}
		e.estimates = append(e.estimates, estimate)
	}
	return e.estimates, nil
}

func (e *Estimator) checked(report int, p filter.Posterior, at *series.Reading) (filter.Estimate, error) {
	estimate := e.estimate(report, p)
	if math.IsNaN(estimate.Mean*0 + estimate.SD*0) {
		return estimate, fmt.Errorf("at t = %v, %s is not finite for most likely values of the states; guard it, as in if(x > 0, log(x), 0)", at.Time, e.model.Reports[report].Formula.Label)
	}
	return estimate, nil
}

func partial(f *expr.Formula, lost float64) warning.Warning {
	return warning.New(warning.PartialReport, "%s is not finite on %.2g%% of the posterior, so its estimates hold for the rest; "+
		"guard it, as in if(x > 0, log(x), 0)", f.Label, 100*lost)
}

func (e *Estimator) estimate(report int, p filter.Posterior) filter.Estimate {
	f := e.model.Reports[report].Formula
	if len(f.States()) == 0 {
		return e.normal(f.Scalar(&e.env, &e.formulas), 0)
	}
	x, weights := p.Particles()
	if x != nil {
		return e.summarise(f, x, weights)
	}
	if mean, variance, ok := e.points.Affine(p, f, e.env); ok {
		return e.normal(mean, math.Sqrt(variance))
	}
	x, weights = e.points.Of(p, f.States())
	return e.summarise(f, x, weights)
}

func (e *Estimator) normal(mean, sd float64) filter.Estimate {
	for k, level := range e.levels {
		e.levels[k] = mean + sd*mathext.NormalQuantile(level)
	}
	const z95 = 1.6448536269514722
	return filter.Estimate{Mean: mean, SD: sd, Q05: mean - z95*sd, Q50: mean, Q95: mean + z95*sd}
}

// summarise evaluates f at points whose weights are nil, or in proportion to their probabilities.
// The mean is NaN if f is not finite on most of them.
func (e *Estimator) summarise(f *expr.Formula, x [][]float64, weights []float64) filter.Estimate {
	n := len(x[f.States()[0]])
	e.env.X, e.values, e.weights = x, parallel.Resize(e.values, n), parallel.Resize(e.weights, n)
	f.Eval(e.values, &e.env, 0, &e.formulas)
	simd.Fill(e.weights, 1)
	copy(e.weights, weights)
	kept, total := 0, simd.Sum(e.weights)
	for k, v := range e.values {
		if v*0 == 0 && e.weights[k] > 0 {
			e.values[kept], e.weights[kept] = v, e.weights[k]
			kept++
		}
	}
	values, weights := e.values[:kept], e.weights[:kept]
	lost := 1 - simd.Sum(weights)/total
	if kept == 0 || lost > 0.5 {
		return filter.Estimate{Mean: math.NaN()}
	}
	if lost > sde.NoticeableLoss {
		e.Doubts = append(e.Doubts, partial(f, lost))
	}
	if lo, hi := simd.MinMax(values); lo == hi {
		return e.normal(lo, 0)
	}
	simd.Affine(weights, weights, float64(kept)/simd.Sum(weights), 0) // package cloud wants a mean of 1
	mean, variance := e.spread.Of(nil, values, weights)
	sd := math.Sqrt(variance)
	if math.IsNaN(mean*0 + sd*0) {
		return filter.Estimate{Mean: math.NaN()}
	}
	if e.levels != nil {
		e.selector.Quantiles(nil, e.levels, slices.Clone(e.levels), values, weights, mean, sd)
		return filter.Estimate{Mean: mean, SD: sd}
	}
	e.selector.Quantiles(nil, e.band[:], bandLevels, values, weights, mean, sd)
	return filter.Estimate{Mean: mean, SD: sd, Q05: e.band[0], Q50: e.band[1], Q95: e.band[2]}
}
