package simd

import (
	"math/rand/v2"
	"testing"
	"time"
)

// peakRate measures the fused multiply-adds that the core can do in a second.
func peakRate(k kernels) float64 {
	const rounds = 1 << 18
	best := time.Hour
	for range 30 {
		start := time.Now()
		k.peak(rounds)
		best = min(best, time.Since(start))
	}
	return float64(rounds*12*k.width) / best.Seconds()
}

// BenchmarkKernels reports the time for an element, and the share of the core's measured peak,
// counting each vector operation of a kernel's formula as one fused multiply-add.
func BenchmarkKernels(b *testing.B) {
	const n, depth = 1024, 32
	rng := rand.New(rand.NewPCG(3, 0))
	m, c, a := NewMatrix(depth, n), NewMatrix(8, n), drawMatrix(rng, 8, depth)
	copy(m.Data, draws(rng, len(m.Data)))
	x, y, dst, bits := m.Row(0), m.Row(1), c.Row(0), make([]uint64, n)
	for i := range bits {
		bits[i], y[i] = rng.Uint64(), 1+rng.Float64()
	}
	var points, tile MatrixOf[float32]
	points.Resize(depth, 96)
	tile.Resize(depth, 96)
	for i := range points.Data {
		points.Data[i] = float32(rng.NormFloat64())
	}
	for _, kernel := range []struct {
		name       string
		operations float64
		run        func()
	}{
		{"MatMul", 8 * depth, func() { MatMul(c, a, m) }},
		{"MatMulOneRow", depth, func() { MatMul(c.RowRange(0, 1), a.RowRange(0, 1), m) }},
		{"MatVec", depth, func() { MatVec(dst[:depth], m, x) }},
		{"Gaussian8", 8 + 12, func() { Gaussian(Packed(dst, 21, 48), m.RowRange(0, 8).ColRange(0, 48), m.ColRange(0, 8)) }},
		{"Gaussian8Single", (8 + 8) / 2, func() { // a vector holds twice as many
			Gaussian(tile.RowRange(0, n/96+1), points.RowRange(0, 8), points.ColRange(0, 8))
		}},
		{"Exp", 19, func() { Exp(dst, x) }},
		{"Sin", 18, func() { Sin(dst, x) }},
		{"Log", 15, func() { Log(dst, y) }},
		{"Normals", 40, func() { Normals(dst, c.Row(1), bits) }},
		{"MulAdd", 1, func() { MulAdd(dst, x, y, dst) }},
		{"Dot", 1, func() { Dot(x, y) }},
	} {
		for _, k := range available() {
			b.Run(kernel.name+"/"+k.name, func(b *testing.B) {
				using(k, func() {
					for b.Loop() {
						kernel.run()
					}
				})
				seconds := b.Elapsed().Seconds() / float64(b.N) / n
				b.ReportMetric(seconds*1e9, "ns/element")
				if k.peak != nil {
					b.ReportMetric(100*kernel.operations/seconds/peakRate(k), "%peak")
				}
			})
		}
	}
}
