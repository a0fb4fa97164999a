package forecast

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/quadrature"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Quantiles are sought on a stratified sample of the parts. With M of them the distribution function is within about
// 1/2M, which for an eighth of a cloud is well under the cloud's own error.
const (
	fewestKept, mostKept = 256, 4096
	cloudShare           = 8
	strata               = 4096
)

// builder makes the mixture for an observation from a filter's outlook. A mixture is valid until it makes the next.
type builder struct {
	model     *model.Model
	outlook   filter.Filter
	clouded   bool             // the filter has particles
	posterior filter.Posterior // of the stop, if it has none

	mixture  mixture
	target   model.Observation // one of a scan, as if the target's row were known
	points   quadrature.Maker
	formulas expr.Scratch
	kept     []int
	columns  [2][][]float64 // of the valid points, and of their sample
	spare    []float64
	strata   [strata]float64
}

func newBuilder(m *model.Model, outlook filter.Filter) builder {
	return builder{model: m, outlook: outlook, points: quadrature.Maker{States: m.States},
		columns: [2][][]float64{make([][]float64, len(m.States)), make([][]float64, len(m.States))}}
}

// begin starts a stop.
func (b *builder) begin(t float64) {
	b.mixture.env.T = t
	if len(b.model.Observations) == 0 {
		return
	}
	x, _ := b.outlook.CloudOf(0)
	if b.clouded = x != nil; !b.clouded {
		b.posterior = b.outlook.Posterior()
	}
}

// build returns nil if the observation's formulas fail on most of the posterior.
func (b *builder) build(observation int, inputs []float64) *mixture {
	m := &b.mixture
	m.Observation, m.sample, m.span, m.env.Inputs = &b.model.Observations[observation], nil, math.NaN(), inputs
	if m.Target != nil {
		b.target = *m.Observation
		b.target.Sample, m.Observation = m.Target, &b.target
	}
	var weights []float64
	if m.Kind == model.Sampled {
		weights = b.sampled(observation)
	} else {
		g := b.outlook.Gathered(observation)
		m.span, m.means, m.variances, weights = g.Length, append(m.means[:0], g.Means...), append(m.variances[:0], g.Variances...), g.Weights
	}
	if m.Kind == model.Events { // a Gaussian's mean may stray below 0
		simd.Clamp(m.means, m.means, 0, math.Inf(1))
	}
	m.weights = parallel.Resize(m.weights, len(m.means))
	simd.Fill(m.weights, 1)
	copy(m.weights, weights)
	if !b.keepValid(m) {
		return nil
	}
	m.findMoments()
	if math.IsNaN(m.mean*0 + m.sd*0) {
		return nil
	}
	return m
}

// sampled sets the parts of a sampled observation, and returns their weights.
func (b *builder) sampled(observation int) (weights []float64) {
	m, n := &b.mixture, 1
	states := m.Sample.States()
	if mean, variance, ok := b.gaussian(); ok {
		m.means, m.variances = append(m.means[:0], mean), append(m.variances[:0], variance)
		return nil
	}
	switch {
	case len(states) == 0:
	case b.clouded:
		m.env.X, weights = b.outlook.CloudOf(observation)
	default:
		m.env.X, weights = b.points.Of(b.posterior, states)
	}
	if len(states) > 0 {
		n = len(m.env.X[states[0]])
	}
	m.sample, m.means, m.variances = m.Sample, parallel.Resize(m.means, n), parallel.Resize(m.variances, n)
	m.sample.Moments(m.means, m.variances, &m.env, 0, &m.dists)
	if _, _, normal := m.sample.Normal(); normal { // the moments say it all, so no formula need be worked out again
		m.sample = nil
	}
	return weights
}

// gaussian is the exact forecast of a linear normal reading of a Gaussian.
func (b *builder) gaussian() (mean, variance float64, ok bool) {
	m := &b.mixture
	if b.clouded || !m.Sample.LinearNormal() {
		return 0, 0, false
	}
	h, noise, _ := m.Sample.Normal()
	sd := noise.Scalar(&m.env, &b.formulas)
	mean, variance, ok = b.points.Affine(b.posterior, h, m.env)
	return mean, variance + sd*sd, ok && sd >= 0
}

// keepValid drops the parts that have no weight or no distribution, as where a Gaussian's tail gives a negative rate.
// It reports whether most of the weight is left, and makes that sum to 1.
func (b *builder) keepValid(m *mixture) bool {
	total := simd.Sum(m.weights)
	b.kept = b.kept[:0]
	for k, w := range m.weights {
		if w > 1e-15*total && m.means[k]*0+m.variances[k]*0 == 0 {
			b.kept = append(b.kept, k)
		}
	}
	if len(b.kept) < len(m.weights) {
		b.keep(m, b.columns[0])
	}
	left := simd.Sum(m.weights)
	simd.Affine(m.weights, m.weights, 1/left, 0)
	return left > total/2
}

// keep leaves only the parts in b.kept, which ascends. Their points go into columns.
func (b *builder) keep(m *mixture, columns [][]float64) {
	pick := func(dst, from []float64) []float64 {
		for _, k := range b.kept {
			dst = append(dst, from[k])
		}
		return dst
	}
	m.means, m.variances, m.weights = pick(m.means[:0], m.means), pick(m.variances[:0], m.variances), pick(m.weights[:0], m.weights)
	if m.sample == nil {
		return
	}
	for _, state := range m.sample.States() {
		columns[state] = pick(columns[state][:0], m.env.X[state])
	}
	m.env.X = columns
}

// thin resamples the parts systematically, in the order of their strata.
func (b *builder) thin(m *mixture) {
	n, size := len(m.weights), mostKept
	if b.clouded {
		size = min(max(n/cloudShare, fewestKept), mostKept)
	}
	if n <= size {
		return
	}
	stratum := b.stratify(m)
	clear(b.strata[:])
	for k, w := range m.weights {
		b.strata[int(stratum[k])] += w * float64(size)
	}
	reached := 0.5
	for s, share := range b.strata {
		b.strata[s], reached = reached, reached+share
	}
	b.kept = b.kept[:0]
	for k, w := range m.weights {
		at := &b.strata[int(stratum[k])]
		copies := math.Floor(*at+w*float64(size)) - math.Floor(*at)
		*at, m.weights[k] = *at+w*float64(size), copies
		if copies > 0 {
			b.kept = append(b.kept, k)
		}
	}
	b.keep(m, b.columns[1])
	simd.Affine(m.weights, m.weights, 1/simd.Sum(m.weights), 0)
	if m.Period > 0 {
		m.wind()
	}
}

// stratify numbers the parts' strata in the order of their means, or of their sds if those vary more.
func (b *builder) stratify(m *mixture) []float64 {
	moments := func(x []float64) (mean, sd float64) {
		mean = simd.Dot(m.weights, x)
		for k, v := range x {
			sd += m.weights[k] * (v - mean) * (v - mean)
		}
		return mean, math.Sqrt(sd)
	}
	key := parallel.Resize(b.spare, len(m.means))
	b.spare = key
	simd.Clamp(key, m.variances, 0, math.Inf(1))
	simd.Sqrt(key, key)
	centre, spread := moments(key)
	if mean, sd := moments(m.means); sd >= spread {
		centre, spread = mean, sd
		copy(key, m.means)
	}
	if !(spread > 1e-300 && spread < 1e300) {
		clear(key)
		return key
	}
	const reach = 4 // sds
	simd.Affine(key, key, 1, -centre)
	simd.Affine(key, key, strata/(2*reach*spread), strata/2)
	simd.Clamp(key, key, 0, strata-1)
	return key
}
