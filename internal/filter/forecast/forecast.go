// Package forecast finds the distribution of each reading given the earlier ones, and where the reading fell in it.
// It follows a filter of any method from outside, and changes none of its results.
package forecast

import (
	"context"
	"iter"
	"math"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/pooled"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Stop is what was expected at one stop, given the readings of the stops before it.
type Stop struct {
	// Predictions has an entry for each observation that Predicted accepts. One is all NaN if it cannot be worked out.
	Predictions []filter.Estimate
	Outcomes    []Outcome // one for each reading
}

// Outcome is a reading beside its forecast.
type Outcome struct {
	series.Value
	Span     float64 // the time that an increment or a count covers; NaN for a sampled reading
	Mean, SD float64
	// The reading lies between these two levels of the forecast's distribution function.
	// They differ for a value that has a probability of its own, and for a censored reading.
	Lower, Upper float64
}

// Predicted reports whether an observation has Predictions. A continuous one has only Outcomes, and one with a loglik
// has neither. Those of a scan are of the target's own row, and it has no Outcomes.
func Predicted(o *model.Observation) bool { return o.Kind != model.Continuous && !o.HasLogLik() }

// Forecaster is a filter, and the source of its readings, that keeps what was expected at the latest stop.
type Forecaster struct {
	filter.Filter
	Stop Stop

	model    *model.Model
	readings series.Source
	awaited  *series.Reading // the stop that the filter is on its way to
	builder  builder
	search   search
	valuesOf [][]series.Value

	// For a pool of filters, its members' forecasters. Each of those has levels, and keeps parts in place of Predictions.
	pool    *pooled.Filter
	members []*Forecaster
	levels  []float64
	parts   []pooled.Part
}

// Follow wraps a filter and its readings. Give the result to filter.Run as both.
func Follow(m *model.Model, f filter.Filter, readings series.Source) *Forecaster {
	c := &Forecaster{Filter: f, model: m, readings: readings, builder: newBuilder(m, f), valuesOf: make([][]series.Value, len(m.Observations))}
	f.OnArrival(c.arrive)
	return c
}

// All notes each reading whole, since the filter may get it in parts.
func (c *Forecaster) All() iter.Seq2[*series.Reading, error] {
	return func(yield func(*series.Reading, error) bool) {
		for r, err := range c.readings.All() {
			c.awaited = r
			for _, own := range c.members {
				own.awaited = r
			}
			if !yield(r, err) {
				return
			}
		}
	}
}

// Advance moves the filter, and fills in the Stop.
func (c *Forecaster) Advance(ctx context.Context, r *series.Reading) error {
	err := c.Filter.Advance(ctx, r)
	if err == nil {
		c.arrive()
	}
	return err
}

func (c *Forecaster) arrive() {
	r := c.awaited
	if r == nil || r.Silent {
		return
	}
	c.awaited, c.Stop = nil, Stop{c.Stop.Predictions[:0], c.Stop.Outcomes[:0]}
	if c.parts = c.parts[:0]; c.pool != nil {
		c.mix()
		return
	}
	for _, v := range r.Values {
		if !v.Restart && !c.model.Observations[v.Observation].LikelihoodOnly() {
			c.valuesOf[v.Observation] = append(c.valuesOf[v.Observation], v)
		}
	}
	c.builder.begin(r.Time.Float())
	for j, values := range c.valuesOf {
		c.expect(j, values, r.Inputs)
		c.valuesOf[j] = values[:0]
	}
}

// expect forecasts one observation. Each value sees the inputs of its own row, and the prediction is that of the first.
func (c *Forecaster) expect(observation int, values []series.Value, inputs []float64) {
	predicted := Predicted(&c.model.Observations[observation])
	if len(values) == 0 && predicted {
		c.predict(c.builder.build(observation, inputs))
	}
	for k, v := range values {
		seen := inputs
		if v.Inputs != nil {
			seen = *v.Inputs
		}
		m := c.builder.build(observation, seen)
		if m != nil && m.span != 0 {
			c.Stop.Outcomes = append(c.Stop.Outcomes, m.outcome(v))
		}
		if k == 0 && predicted {
			c.predict(m)
		}
	}
}

func (c *Forecaster) predict(m *mixture) {
	if c.levels != nil {
		c.parts = append(c.parts, c.builder.draw(m, c.levels))
	} else {
		c.Stop.Predictions = append(c.Stop.Predictions, c.summarise(m))
	}
}

func (c *Forecaster) summarise(m *mixture) filter.Estimate {
	if m == nil {
		nan := math.NaN()
		return filter.Estimate{Mean: nan, SD: nan, Q05: nan, Q50: nan, Q95: nan}
	}
	c.builder.thin(m)
	c.search.begin(m)
	median := c.search.quantile(0.5)
	return filter.Estimate{Mean: m.mean, SD: m.sd, Q05: m.wrap(c.search.quantile(0.05)), Q50: m.wrap(median), Q95: m.wrap(c.search.quantile(0.95))}
}
