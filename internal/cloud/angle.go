package cloud

import "math"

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
	for i, v := range x {
		s, c := math.Sincos(2 * math.Pi / period * v)
		if weights != nil {
			s, c = s*weights[i], c*weights[i]
		}
		sines, cosines = sines+s, cosines+c
	}
	return period / (2 * math.Pi) * math.Atan2(sines, cosines)
}
