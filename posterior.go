package fpf

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/series"
)

// Posterior summarises the states, and the model's reports, at one time. It does not change as the filter goes on.
// Its methods give NaN for a name that is neither a state nor a report.
type Posterior struct {
	time      float64
	places    map[string]int
	estimates []filter.Estimate
}

// Time is the t at which it holds.
func (p Posterior) Time() float64 { return p.time }

// Mean is the posterior mean. That of an angle is its circular mean.
func (p Posterior) Mean(name string) float64 { return p.of(name).Mean }

// SD is the posterior standard deviation.
func (p Posterior) SD(name string) float64 { return p.of(name).SD }

// Quantiles returns the 5%, 50% and 95% points.
func (p Posterior) Quantiles(name string) (q05, q50, q95 float64) {
	e := p.of(name)
	return e.Q05, e.Q50, e.Q95
}

func (p Posterior) of(name string) filter.Estimate {
	if k, ok := p.places[name]; ok {
		return p.estimates[k]
	}
	nan := math.NaN()
	return filter.Estimate{Mean: nan, SD: nan, Q05: nan, Q50: nan, Q95: nan}
}

func (f *Filter) summarise(from filter.Filter, at *series.Reading) (Posterior, error) {
	p := from.Posterior()
	estimates := slices.Clone(p.Estimates())
	for k, e := range estimates {
		if math.IsNaN(e.Mean*0 + e.SD*0 + e.Q05*0 + e.Q50*0 + e.Q95*0) {
			return Posterior{}, fmt.Errorf("at t = %v, the estimate of %s is not finite", at.Time, f.model.States[k].Name)
		}
	}
	reported, err := f.reports.Estimates(p, at)
	return Posterior{at.Time.Float(), f.places, append(estimates, reported...)}, err
}
