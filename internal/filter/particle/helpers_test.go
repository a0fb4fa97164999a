package particle

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
)

// build makes a filter from a model's text and filter settings, and draws its prior at time 0.
func build(tb testing.TB, pool *parallel.Pool, text string, settings ...string) *Filter {
	tb.Helper()
	f := unstarted(tb, pool, text, settings...)
	take(tb, f, 0)
	return f
}

func unstarted(tb testing.TB, pool *parallel.Pool, text string, settings ...string) *Filter {
	tb.Helper()
	m := parse(tb, text, settings...)
	return New(ssm.Of(m), plan.Of(m), pool, nil)
}

func parse(tb testing.TB, text string, settings ...string) *model.Model {
	tb.Helper()
	var options model.Options
	for _, setting := range settings {
		options.Set = append(options.Set, "filter."+setting)
	}
	m, err := model.Parse("m.yaml", []byte(text), options)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func try(tb testing.TB, f filter.Filter, r *series.Reading) error {
	if err := f.Advance(tb.Context(), r); err != nil {
		return err
	}
	return f.Update(r)
}

// take moves the filter to time t, gives it the values, and returns the first state's estimate.
func take(tb testing.TB, f filter.Filter, t float64, values ...series.Value) filter.Estimate {
	tb.Helper()
	if err := try(tb, f, &series.Reading{Time: series.At(t), Values: values}); err != nil {
		tb.Fatal(err)
	}
	return f.Posterior().Estimates()[0]
}

// increments simulates dX = drift dt + noise dB from start, and returns the increments of dZ = X dt + sd dW.
func increments(seed uint64, start float64, drift func(float64) float64, noise, sd, dt float64, steps int) []float64 {
	rng, x, dz := rand.New(rand.NewPCG(seed, 0)), start, make([]float64, steps)
	for k := range dz {
		x += drift(x)*dt + noise*math.Sqrt(dt)*rng.NormFloat64()
		dz[k] = x*dt + sd*math.Sqrt(dt)*rng.NormFloat64()
	}
	return dz
}

// misfit is the larger of the errors in the mean and in the sd, in exact sds.
func misfit(got filter.Estimate, mean, variance float64) float64 {
	sd := math.Sqrt(variance)
	return max(math.Abs(got.Mean-mean), math.Abs(got.SD-sd)) / sd
}

// integrate returns the mean, variance and total of an unnormalised density on [lo, hi].
func integrate(density func(x float64) float64, lo, hi float64) (mean, variance, total float64) {
	const points = 20000
	width := (hi - lo) / points
	for i := range points {
		x := lo + (float64(i)+0.5)*width
		p := density(x) * width
		total, mean, variance = total+p, mean+p*x, variance+p*x*x
	}
	return mean / total, variance/total - mean*mean/total/total, total
}

func normal(x, mean, variance float64) float64 {
	return math.Exp(-(x-mean)*(x-mean)/(2*variance)) / math.Sqrt(2*math.Pi*variance)
}
