package cloud

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// Wrap returns the angle within half a period of 0 that equals x.
func Wrap(x, period float64) float64 { return x - period*math.RoundToEven(x/period) }

// WrapAround sets dst to the angles that equal x and lie within half a period of centre.
func WrapAround(dst, x []float64, centre, period float64) {
	for i, v := range x {
		dst[i] = v - period*math.RoundToEven((v-centre)/period)
	}
}

// CircularMean is the direction of the mean of the angles' unit vectors.
func CircularMean(x, weights []float64, period float64) float64 {
	var sines, cosines float64
	var angles, sin, cos [128]float64
	for first := 0; first < len(x); first += len(angles) {
		n := min(len(angles), len(x)-first)
		for i, v := range x[first:][:n] {
			angles[i] = 2 * math.Pi / period * v
		}
		simd.Sin(sin[:n], angles[:])
		simd.Cos(cos[:n], angles[:])
		for i := range n {
			weight := 1.0
			if weights != nil {
				weight = weights[first+i]
			}
			sines, cosines = sines+weight*sin[i], cosines+weight*cos[i]
		}
	}
	return period / (2 * math.Pi) * math.Atan2(sines, cosines)
}
