package particle

import (
	"context"
	"errors"
	"math"
	"testing"

	"example.com/fpf/internal/series"
)

func TestManyReadingsAtOneTimeGiveTheirMean(t *testing.T) {
	const count = 3000
	for name, text := range map[string]string{
		"one sensor":   "observation: {y: {sample: 'normal(x, 1)'}}",
		"many sensors": "observation: {y: {size: 3000, sample: 'normal(x, 1)'}}",
	} {
		var values []series.Value
		var sum, squares float64
		for k := range count {
			y := 1 + math.Sqrt2*math.Sin(float64(k))
			values, sum, squares = append(values, series.Value{Y: y}), sum+y, squares+y*y
			if name == "many sensors" {
				values[k].Observation = k
			}
		}
		const precision = count + 1
		logLik := -(count*math.Log(2*math.Pi) + math.Log(precision) + squares - sum*sum/precision) / 2
		for _, method := range []string{"fpf", "enkf", "weighted", "bootstrap"} {
			f := build(t, nil, "signal: {x: {}}\nprior: {x: 'normal(0, 1)'}\n"+text, "method="+method, "particles=1000")
			if miss := misfit(take(t, f, 0, values...), sum/precision, 1.0/precision); miss > 0.2 || math.Abs(f.diagnostics.LogLik-logLik) > 0.2 {
				t.Errorf("%s, %s: off by %.2g sd, and the log-likelihood by %.2g", name, method, miss, f.diagnostics.LogLik-logLik)
			}
			if longest := cap(f.batch); longest > 2*LongestBatch(f.traits, 1) {
				t.Errorf("%s, %s: a batch had room for %d readings", name, method, longest)
			}
		}
	}
}

func TestAnUpdateEndsWithItsContext(t *testing.T) {
	f := build(t, nil, "signal: {x: {}}\nprior: {x: 'normal(0, 1)'}\nobservation: {y: {sample: 'normal(x, 1)'}}")
	ctx, cancel := context.WithCancel(t.Context())
	r := &series.Reading{Values: make([]series.Value, 100)}
	if err := f.Advance(ctx, r); err != nil {
		t.Fatal(err)
	}
	cancel()
	if err := f.Update(r); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
