package forecast

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// mixture is the distribution of a reading: a weighted sum of parts, such as one for each particle.
type mixture struct {
	*model.Observation
	span     float64
	mean, sd float64

	// The parts of a count are Poisson with a gamma mean, which has these moments. Those of any other reading have them
	// themselves, and are Gaussian unless there is a sample, which then gives them at the points in env.
	means, variances, weights []float64
	sample                    *dist.Distribution
	env                       expr.Env

	less, upTo []float64
	dists      dist.Scratch
	circle     circle
}

// whole reports whether the reading is a count.
func (m *mixture) whole() bool {
	return m.Kind == model.Events || m.sample != nil && m.sample.Discrete()
}

func (m *mixture) wrap(y float64) float64 {
	if m.Period == 0 {
		return y
	}
	return cloud.Wrap(y, m.Period)
}

// findMoments needs weights that sum to 1.
func (m *mixture) findMoments() {
	if m.Period > 0 {
		m.findCircularMoments()
		return
	}
	centre, offset, variance := m.means[0], 0.0, simd.Dot(m.weights, m.variances)
	for k, mean := range m.means {
		offset += m.weights[k] * (mean - centre)
	}
	m.mean = centre + offset
	for k, mean := range m.means {
		variance += m.weights[k] * (mean - m.mean) * (mean - m.mean)
	}
	if m.Kind == model.Events {
		variance += m.mean
	}
	m.sd = math.Sqrt(variance)
}

// cdf returns P(Y < y) and P(Y ≤ y). For an angle they are counted from opposite its mean.
func (m *mixture) cdf(y float64) (less, upTo float64) {
	if m.Period > 0 {
		return m.circularCDF(y)
	}
	return m.linearCDF(y)
}

func (m *mixture) linearCDF(y float64) (less, upTo float64) {
	m.less, m.upTo = parallel.Resize(m.less, len(m.weights)), parallel.Resize(m.upTo, len(m.weights))
	switch {
	case m.sample != nil:
		m.sample.CDF(m.less, m.upTo, y, 0, &m.env, 0, &m.dists)
	case m.Kind == model.Events:
		for k, mean := range m.means {
			m.less[k], m.upTo[k] = countCDF(math.Ceil(y)-1, mean, m.variances[k]), countCDF(math.Floor(y), mean, m.variances[k])
		}
	default:
		for k, mean := range m.means {
			m.less[k], m.upTo[k] = normalCDF(y, mean, m.variances[k])
		}
	}
	return min(simd.Dot(m.weights, m.less), 1), min(simd.Dot(m.weights, m.upTo), 1)
}

func normalCDF(y, mean, variance float64) (less, upTo float64) {
	if variance == 0 && y == mean {
		return 0, 1
	}
	p := math.Erfc((mean-y)/math.Sqrt(2*variance)) / 2
	return p, p
}

// countCDF is P(N ≤ count) for a Poisson count whose own mean is gamma distributed, which makes it negative binomial.
func countCDF(count, mean, variance float64) float64 {
	switch {
	case count < 0:
		return 0
	case mean <= 0:
		return 1
	case variance <= 1e-8*mean:
		return mathext.GammaIncRegComp(count+1, mean)
	}
	return mathext.RegIncBeta(max(mean*mean/variance, 1e-300), count+1, mean/(mean+variance))
}

func (m *mixture) outcome(v series.Value) Outcome {
	o := Outcome{Value: v, Span: m.span, Mean: m.mean, SD: m.sd}
	switch less, upTo := m.cdf(v.Y); v.Censor {
	case series.Below:
		o.Lower, o.Upper = 0, less
	case series.Above:
		o.Lower, o.Upper = upTo, 1
	default:
		o.Lower, o.Upper = less, upTo
	}
	return o
}
