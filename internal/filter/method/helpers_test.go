package method

import (
	"math"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/diagnose"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/smooth"
)

func unstarted(tb testing.TB, text string, options Options, settings ...string) (diagnose.Checked, *plan.Plan) {
	tb.Helper()
	m, err := model.Parse("m.yaml", []byte(text), model.Options{Set: settings})
	if err != nil {
		tb.Fatal(err)
	}
	f, p, err := Build(m, options)
	if err != nil {
		tb.Fatal(err)
	}
	if m.Output.Smooth {
		tape := smooth.NewTape(tb.TempDir())
		tb.Cleanup(func() { _ = tape.Close() })
		f.Remember(tape)
	}
	return f, p
}

// start builds a model's filter, and draws its prior at time 0.
func start(tb testing.TB, text string, options Options, settings ...string) (diagnose.Checked, *plan.Plan) {
	tb.Helper()
	f, p := unstarted(tb, text, options, settings...)
	take(tb, f, 0)
	return f, p
}

// take moves a filter to time t and gives it the values.
func take(tb testing.TB, f filter.Filter, t float64, values ...series.Value) filter.Diagnostics {
	tb.Helper()
	d, err := filter.Step(tb.Context(), f, &series.Reading{Time: series.At(t), Values: values})
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

// follow gives readings of the first observation at the times 1, 2 and so on, and returns their log-likelihood.
func follow(tb testing.TB, f filter.Filter, readings []float64) (logLik float64) {
	tb.Helper()
	for row, y := range readings {
		logLik += take(tb, f, float64(row+1), series.Value{Y: y}).LogLik
	}
	return logLik
}

func back(tb testing.TB, f filter.Filter) filter.Posterior {
	tb.Helper()
	p, err := f.Back(true)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// near checks each state's mean and sd against a mean and a variance, to within so many sds.
func near(tb testing.TB, what string, p filter.Posterior, want [][2]float64, within float64) {
	tb.Helper()
	for k, got := range p.Estimates() {
		sd := math.Sqrt(want[k][1])
		if miss := max(math.Abs(got.Mean-want[k][0]), math.Abs(got.SD-sd)); !(miss <= within*sd+1e-9) {
			tb.Errorf("%s: state %d is %.4g ± %.3g, want %.4g ± %.3g", what, k, got.Mean, got.SD, want[k][0], sd)
		}
	}
}
