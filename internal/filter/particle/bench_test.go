package particle

import (
	"fmt"
	"math"
	"testing"

	"example.com/fpf/internal/series"
)

// BenchmarkStep times a whole step on one core, with its estimates, for d independent states of which the first is observed.
func BenchmarkStep(b *testing.B) {
	for _, size := range []struct{ n, d int }{{200, 1}, {2000, 1}, {100_000, 1}, {2000, 2}, {1000, 8}} {
		text := fmt.Sprintf("signal:\n  x: {size: %d, drift: '-x[i]', noise: sqrt(2)}\nobservation: {z: {h: x1, noise: 1}}\n"+
			"prior:\n  x: normal(0, 1)\ntime: {step: 0.01}", size.d)
		for _, setting := range []string{fmt.Sprintf("epsilon=%g", 0.2*float64(size.d)), "gain=constant", "method=bootstrap"} {
			b.Run(fmt.Sprintf("n=%d/d=%d/%s", size.n, size.d, setting), func(b *testing.B) {
				f, r := build(b, nil, text, setting, fmt.Sprint("particles=", size.n)), &series.Reading{Values: make([]series.Value, 1)}
				b.ReportAllocs()
				for k := 1.0; b.Loop(); k++ {
					r.Time, r.Values[0].Y = series.At(0.01*k), 0.14*math.Sin(k*k)
					if err := try(b, f, r); err != nil {
						b.Fatal(err)
					}
					f.Posterior().Estimates()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*size.n), "ns/particle")
			})
		}
	}
}

// BenchmarkClassic times a step of the paper's filter on one core, for a ring of d double wells of which the first is observed.
func BenchmarkClassic(b *testing.B) {
	for _, size := range []struct{ n, d int }{{200, 1}, {2000, 1}, {2000, 2}, {1000, 8}, {10_000, 8}} {
		text := fmt.Sprintf("signal:\n  x: {size: %d, drift: 'x[i]*(1 - x[i]^2) + (x[i+1] - x[i])/2', noise: 0.7}\n"+
			"observation: {z: {h: x1, noise: 0.7}}\nprior:\n  x: normal(0, 1)\ntime: {step: 0.01}", size.d)
		b.Run(fmt.Sprintf("n=%d/d=%d", size.n, size.d), func(b *testing.B) {
			f, r := build(b, nil, text, "method=classic", fmt.Sprint("particles=", size.n)), &series.Reading{Values: make([]series.Value, 1)}
			b.ReportAllocs()
			for k := 1.0; b.Loop(); k++ {
				r.Time, r.Values[0].Y = series.At(0.01*k), 0.1*math.Sin(k*k)
				if err := try(b, f, r); err != nil {
					b.Fatal(err)
				}
				f.Posterior().Estimates()
			}
		})
	}
}
