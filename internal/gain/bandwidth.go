package gain

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

const (
	// For usualSamples, the automatic ε is gapShare of the mean squared distance from a sample to the nearest landmark,
	// plus a share of the samples' variance. That share is larger for the formula G2, which is noisier than the form Landmarks.
	usualSamples, usualLandmarks  = 1000, 32
	gapShare                      = 0.15
	thinnestLandmarks, thinnestG2 = 0.015, 0.15

	samplesPerLandmark = 8
	golden             = 0.6180339887498949
)

// landmarksFor is the number of landmarks for n samples in d dimensions. It grows as log n. A line needs half as many.
func landmarksFor(n, d int) int {
	grown := (usualLandmarks + 3*max(0, math.Log2(float64(n)/usualSamples))) * min(1, float64(d)/2)
	return max(1, min(n/samplesPerLandmark, 4*int(grown/4)))
}

// placer chooses landmarks by the seeding of k-means++, among evenly spaced candidates: each has a chance
// in proportion to its squared distance from those before it. A fixed sequence stands in for the random numbers.
type placer struct {
	chosen            simd.Matrix // a row for each landmark: its coordinates, then its labels times apart
	candidates        simd.Matrix // the same, in columns
	work              simd.Matrix
	nominees, winners []int // the sample that each candidate is, and each landmark
}

// place returns the automatic ε. The gaps between landmarks are small where the samples lie in thin or separate sets,
// whatever the dimension of the space. Theorem 2 of the paper bounds the error by ε + 1/(√N·ε^(1+d/4)),
// which is least where ε falls as N^(−2/(8+d)).
func (p *placer) place(s Samples, thinnest float64) (epsilon float64) {
	n, d, m := len(s.X[0]), len(s.X), landmarksFor(len(s.X[0]), len(s.X)+len(s.Labels))
	p.nominate(s, min(n, samplesPerLandmark*m))
	c := p.candidates
	p.work.Resize(3, c.Cols)
	p.chosen.Resize(m, c.Rows)
	nearness, square, gap := p.work.Row(0), p.work.Row(1), p.work.Row(2) // nearness is −distance², so that Larger keeps the nearest
	simd.Fill(nearness, -apart*apart)
	var gaps float64
	for p.chosen.Rows = 0; p.chosen.Rows < m; {
		level, j := math.Mod(0.5+golden*float64(p.chosen.Rows), 1)*simd.Sum(nearness), 0
		if level == 0 { // every candidate is a landmark
			break
		}
		for level -= nearness[0]; level < 0 && j < c.Cols-1; level -= nearness[j] {
			j++
		}
		p.chosen.Rows, p.winners = p.chosen.Rows+1, append(p.winners[:p.chosen.Rows], p.nominees[j])
		clear(square)
		for axis := range c.Rows {
			p.chosen.Row(p.chosen.Rows - 1)[axis] = c.Row(axis)[j]
			simd.Affine(gap, c.Row(axis), 1, -c.Row(axis)[j])
			simd.MulAdd(square, gap, gap, square)
		}
		simd.Affine(square, square, -1, 0)
		simd.Larger(nearness, nearness, square)
		if p.chosen.Rows == min(m, landmarksFor(usualSamples, c.Rows)) {
			gaps = meanGap(nearness, p.variance(d))
		}
	}
	epsilon = (gapShare*gaps + thinnest*p.variance(d)/float64(d)) * math.Pow(float64(n)/usualSamples, -2/float64(8+d))
	if !(epsilon > 1e-300) { // the candidates are all alike
		return 1
	}
	return epsilon
}

// follow moves each landmark with the sample that it is.
func (p *placer) follow(s Samples) {
	for a, i := range p.winners {
		for axis, column := range s.X {
			p.chosen.Row(a)[axis] = column[i]
		}
	}
}

// nominate takes candidates at equal steps of the samples' summed weight.
func (p *placer) nominate(s Samples, count int) {
	n := len(s.X[0])
	p.candidates.Resize(len(s.X)+len(s.Labels), count)
	p.nominees = p.nominees[:0]
	total, i := 0.0, -1
	for j := range count {
		level := (float64(j) + 0.5) * float64(n) / float64(count)
		if s.Weights == nil {
			i = int(level)
		}
		for ; s.Weights != nil && total < level && i < n-1; total += s.Weights[i] {
			i++
		}
		p.nominees = append(p.nominees, i)
		for axis, column := range s.X {
			p.candidates.Row(axis)[j] = column[i]
		}
		for k, column := range s.Labels {
			p.candidates.Row(len(s.X) + k)[j] = apart * column[i]
		}
	}
}

// variance is the sum of the candidates' variances along the first d axes.
func (p *placer) variance(d int) (sum float64) {
	gap, count := p.work.Row(2), float64(p.candidates.Cols)
	for axis := range d {
		row := p.candidates.Row(axis)
		simd.Affine(gap, row, 1, -simd.Sum(row)/count)
		sum += simd.Dot(gap, gap) / count
	}
	return sum
}

// meanGap is the mean squared distance to a landmark. It leaves out the landmarks, and the candidates whose label has none.
func meanGap(nearness []float64, variance float64) float64 {
	furthest, sum, count := 4*variance*float64(len(nearness)), 0.0, 0.0
	for _, v := range nearness {
		if -furthest <= v && v < 0 {
			sum, count = sum-v, count+1
		}
	}
	return sum / max(1, count)
}
