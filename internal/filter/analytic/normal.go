package analytic

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Normal is a Gaussian vector. Cov holds its covariance row by row.
type Normal struct {
	Mean, Cov []float64
	gain      []float64
}

// NewNormal returns n coordinates that are all exactly 0.
func NewNormal(n int) Normal {
	return Normal{Mean: make([]float64, n), Cov: make([]float64, n*n)}
}

// Row is row i of the covariance.
func (g *Normal) Row(i int) []float64 { return g.Cov[i*len(g.Mean):][:len(g.Mean)] }

// Centre is the mean of coordinate i.
func (g *Normal) Centre(i int) float64 { return g.Mean[i] }

// Project sets ph = P·h and returns the variance of h·x.
func (g *Normal) Project(ph, h []float64) float64 {
	for i := range ph {
		ph[i] = simd.Dot(g.Row(i), h)
	}
	return max(0, simd.Dot(h, ph))
}

// Correct adds K·residual to the mean, where K = ph/total and ph = P·h, and sets
// P = (I − Kh)P(I − Kh)ᵀ + K·noise·Kᵀ. This is Joseph's form, which stays
// positive when a reading is far sharper than the forecast.
func (g *Normal) Correct(h, ph []float64, residual, total, noise float64) {
	g.gain = parallel.Resize(g.gain, len(ph))
	for i, v := range ph {
		g.gain[i] = v / total
	}
	simd.AddScaled(g.Mean, g.Mean, residual, g.gain)
	for i, k := range g.gain {
		row := g.Row(i)
		simd.AddScaled(row, row, -k, ph)
		simd.AddScaled(row, row, k*noise-simd.Dot(row, h), g.gain)
	}
	g.Symmetrise()
}

// Symmetrise undoes what rounding does to a covariance.
func (g *Normal) Symmetrise() {
	n := len(g.Mean)
	for i := range n {
		g.Cov[i*n+i] = max(0, g.Cov[i*n+i])
		for j := range i {
			v := (g.Cov[i*n+j] + g.Cov[j*n+i]) / 2
			g.Cov[i*n+j], g.Cov[j*n+i] = v, v
		}
	}
}

// Zero makes coordinate i exactly 0.
func (g *Normal) Zero(i int) {
	g.Mean[i] = 0
	g.Scale(i, 0)
}

// Scale multiplies the spread of coordinate i about its mean.
func (g *Normal) Scale(i int, factor float64) {
	n := len(g.Mean)
	for j := range n {
		g.Cov[i*n+j] *= factor
		g.Cov[j*n+i] *= factor
	}
}

// LogNormal is the log-density of N(0, variance) at the residual.
func LogNormal(residual, variance float64) float64 {
	return -(residual*residual/variance + math.Log(2*math.Pi*variance)) / 2
}

// LogCount is the log-probability of a Poisson count whose own mean is uncertain:
// the negative binomial, for a gamma distribution with that mean and variance.
func LogCount(count, mean, variance float64) float64 {
	switch {
	case mean <= 0 && count == 0:
		return 0
	case mean <= 0:
		return math.Inf(-1)
	case variance <= 1e-8*mean*min(1, mean):
		return count*math.Log(mean) - mean - logGamma(count+1)
	}
	scale := variance / mean
	shape := mean / scale
	return logRising(shape, count) - logGamma(count+1) + count*math.Log(scale) - (shape+count)*math.Log1p(scale)
}

// logRising is log Γ(a+n)/Γ(a). For a large a it uses Stirling's series, where the difference would lose its digits.
func logRising(a, n float64) float64 {
	if a < 1e5 {
		return logGamma(a+n) - logGamma(a)
	}
	return (a-0.5)*math.Log1p(n/a) + n*math.Log(a+n) - n - n/(12*a*(a+n))
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}
