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
	shrunken           = 1e-3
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
	nominees, winners []int       // the sample that each candidate is, and each landmark
	work, centre      simd.Matrix
}

// place returns the automatic ε. The gaps between landmarks are small where the samples lie in thin or separate sets,
// whatever the dimension of the space. Theorem 2 of the paper bounds the error by ε + 1/(√N·ε^(1+d/4)),
// which is least where ε falls as N^(−2/(8+d)).
func (p *placer) place(s Samples, thinnest float64) (epsilon float64) {
	n, d, width := len(s.X[0]), len(s.X), len(s.X)+len(s.Labels)
	m := landmarksFor(n, width)
	p.nominate(s, min(n, samplesPerLandmark*m))
	variance := p.shrink(d)
	// nearness is the largest exp(−distance²) − 1. That is about −distance² in the shrunken cloud, and −1 between labels.
	nearness, next := p.work.Row(0), p.work.Row(1)
	simd.Fill(nearness, -1)
	p.centre.Resize(1, width)
	var gaps float64
	for p.winners = p.winners[:0]; len(p.winners) < m; {
		level, j := math.Mod(0.5+golden*float64(len(p.winners)), 1)*simd.Sum(nearness), 0
		if !(level < 0) { // every candidate is a landmark
			break
		}
		for level -= nearness[0]; level < 0 && j < len(nearness)-1; level -= nearness[j] {
			j++
		}
		p.winners = append(p.winners, p.nominees[j])
		for axis := range width {
			p.centre.Row(0)[axis] = p.candidates.Row(axis)[j]
		}
		simd.Gaussian(simd.RowVector(next), p.candidates, p.centre)
		simd.Affine(next, next, 1, -1)
		simd.Larger(nearness, nearness, next)
		if len(p.winners) == min(m, landmarksFor(usualSamples, width)) {
			gaps = meanGap(nearness) / shrunken
		}
	}
	p.follow(s)
	if variance == 0 {
		return 1
	}
	return variance * (gapShare*gaps + thinnest/float64(d)) * math.Pow(float64(n)/usualSamples, -2/float64(8+d))
}

// follow puts each landmark where the sample that it is now stands.
func (p *placer) follow(s Samples) {
	p.chosen.Resize(len(p.winners), len(s.X)+len(s.Labels))
	for a, i := range p.winners {
		for axis, column := range s.X {
			p.chosen.Row(a)[axis] = column[i]
		}
		for k, column := range s.Labels {
			p.chosen.Row(a)[len(s.X)+k] = apart * column[i]
		}
	}
}

// nominate takes candidates at equal steps of the samples' summed weight.
func (p *placer) nominate(s Samples, count int) {
	n := len(s.X[0])
	p.candidates.Resize(len(s.X)+len(s.Labels), count)
	p.work.Resize(2, count)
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

// shrink centres the first d axes of the candidates, and scales them so that their variances add up to shrunken.
// It returns the sum that they had.
func (p *placer) shrink(d int) (variance float64) {
	count := float64(p.candidates.Cols)
	for axis := range d {
		row := p.candidates.Row(axis)
		simd.Affine(row, row, 1, -simd.Sum(row)/count)
		variance += simd.Dot(row, row) / count
	}
	if !(variance > vanishing) {
		return 0
	}
	for axis := range d {
		simd.Affine(p.candidates.Row(axis), p.candidates.Row(axis), math.Sqrt(shrunken/variance), 0)
	}
	return variance
}

// meanGap is the mean squared distance to a landmark. It leaves out the landmarks, and the candidates whose label has none.
func meanGap(nearness []float64) float64 {
	var sum, count float64
	for _, v := range nearness {
		if -1 < v && v < 0 {
			sum, count = sum-v, count+1
		}
	}
	return sum / max(1, count)
}
