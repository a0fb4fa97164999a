package method

import (
	"fmt"
	"runtime"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// The estimate must cover what a filter keeps, and not be so far above it as to refuse a run that would fit.
func TestTheMemoryOfPointsIsEstimatedClosely(t *testing.T) {
	for _, c := range []struct {
		method          string
		states, sensors int
	}{{"bootstrap", 1, 300}, {"bootstrap", 5, 1}, {"enkf", 1, 300}, {"enkf", 40, 40}, {"weighted", 1, 1}, {"weighted", 3, 2}, {"classic", 1, 1}} {
		text := fmt.Sprintf("signal: {x: {size: %d, drift: 'sin(x[i+1])', noise: 1}}\nobservation: {y: {size: %d, sample: 'normal(x[i]^3, 0.5)'}}\n"+
			"prior: {x: 'normal(0, 1)'}\ntime: {step: 0.5}\nfilter: {method: %s, particles: 20000}", c.states, c.sensors, c.method)
		m, err := model.Parse("m.yaml", []byte(text), model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		before := heap()
		f, err := New(m, nil)
		r := series.Reading{Values: make([]series.Value, c.sensors)}
		for j := range r.Values {
			r.Values[j] = series.Value{Observation: j, Y: 1}
		}
		for k := 0; k < 2 && err == nil; k++ {
			r.Time = series.At(float64(k))
			_, err = filter.Step(t.Context(), f, &r)
		}
		if err != nil {
			t.Fatal(err)
		}
		f.Posterior().Estimates()
		if ratio := MemoryNeeded(m) / (heap() - before); ratio < 0.8 || ratio > 2.5 {
			t.Errorf("%+v: the estimate is %.2g times what is kept", c, ratio)
		}
		runtime.KeepAlive(f)
	}
}

func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
