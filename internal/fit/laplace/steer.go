package laplace

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// cloud is particles that go through the stages.
type cloud struct {
	x                       [][]float64 // as a kind's particles reads them
	logWeights              []float64
	normals, promise, spare []float64
	away                    [][]float64 // from the mode, by state
	into                    [][]float64
	copies                  []int
	env                     expr.Env
}

func (w *solver) makeCloud(n int) {
	if w.x == nil {
		w.x, w.away = make([][]float64, w.firstDatum()), make([][]float64, w.states)
	}
	for j := range w.work {
		w.x[j] = parallel.Resize(w.x[j], n)
		clear(w.x[j])
	}
	for _, column := range []*[]float64{&w.logWeights, &w.normals, &w.promise, &w.spare} {
		*column = parallel.Resize(*column, n)
	}
	for j := range w.away {
		w.away[j] = parallel.Resize(w.away[j], n)
	}
	clear(w.logWeights)
	w.x[w.firstMultiplier()] = w.logWeights
}

// pass takes the particles through a stage, whose noises have been drawn.
func (w *solver) pass(s *stage) {
	w.env.X, w.env.Parameters, w.into = w.x, append(w.env.Parameters[:0], w.params...), append(w.into[:0], w.logWeights)
	for _, column := range w.byKind[s.kind.number].data {
		w.env.Parameters = append(w.env.Parameters, column[s.index])
	}
	for _, state := range s.kind.changes {
		w.into = append(w.into, w.x[state])
	}
	w.batches[s.kind.number].particles.Run(w.into, &w.env, 0, len(w.logWeights))
}

// drawNormals gives the second half of the particles the numbers of the first, with their signs changed. The leading
// errors of the Gaussian are odd, so they cancel.
func (w *solver) drawNormals(draw sde.Draw) {
	half := len(w.normals) / 2
	draw.Normals(w.normals[:half])
	simd.Mul(w.spare[:half], w.normals[:half], w.normals[:half])
	simd.Affine(w.normals[half:], w.normals[:half], -1, 0)
	simd.AddScaled(w.logWeights[:half], w.logWeights[:half], 0.5, w.spare[:half])
	simd.AddScaled(w.logWeights[half:], w.logWeights[half:], 0.5, w.spare[:half])
}

// steer returns an unbiased estimate of the likelihood, as its logarithm, once the quadratic is that of the mode.
// Each noise is drawn from its Gaussian given the particle's own states, and its weight makes up for that exactly.
func (w *solver) steer(particles int, draw sde.Draw) float64 {
	const weighEvery = 8 // nodes
	w.makeCloud(particles)
	d, x, logLik := w.states, w.x, -w.logDeterminant/2
	for at := range w.stages {
		s := &w.stages[at]
		for j := range s.kind.noises {
			row, e := w.row(s, j), x[d+j]
			centre := w.here.e[s.noise+j] - row[len(row)-1]
			for i, gain := range row[:d] {
				centre += gain * w.here.x[s.node*d+i]
			}
			for i, gain := range row[d : d+j] {
				centre += gain * w.here.e[s.noise+i]
			}
			w.drawNormals(draw.Part(s.noise + j))
			simd.Affine(e, w.normals, 1/math.Sqrt(row[d+j]), centre)
			for i, gain := range row[:d+j] {
				if gain != 0 {
					simd.AddScaled(e, e, -gain, x[i])
				}
			}
		}
		if w.pass(s); s.kind.moves && (s.node+1)%weighEvery == 0 {
			w.foresee(s.node + 1)
			logLik += w.resample(draw.Part(-1 - at).Uniform())
		}
	}
	clear(w.promise)
	logMean, _ := w.weigh()
	return logLik + logMean
}

// foresee sets each particle's promise: the log-likelihood of all readings from a node on, by the quadratic.
func (w *solver) foresee(node int) {
	d := w.states
	clear(w.promise)
	for i := range d {
		simd.Affine(w.away[i], w.x[i], 1, -w.here.x[node*d+i])
		bend := w.bends[(node*d+i)*d:][:d]
		simd.Affine(w.spare, w.away[i], -bend[i]/2, -w.slopes[node*d+i])
		for j, v := range bend[:i] {
			simd.AddScaled(w.spare, w.spare, -v, w.away[j])
		}
		simd.MulAdd(w.promise, w.spare, w.away[i], w.promise)
	}
}

// weigh sets w.spare in proportion to the weights times the promises. It returns the logarithm of their mean, and their
// effective share of the particles. A particle at which a formula has failed has no weight.
func (w *solver) weigh() (logMean, effective float64) {
	weights, n := w.spare, float64(len(w.spare))
	if simd.Add(weights, w.logWeights, w.promise); simd.FirstNonFinite(weights) >= 0 {
		for k, v := range weights {
			if math.IsNaN(v * 0) {
				weights[k] = -math.MaxFloat64
			}
		}
	}
	_, largest := simd.MinMax(weights)
	if largest == -math.MaxFloat64 {
		return math.Inf(-1), 1
	}
	simd.Affine(weights, weights, 1, -largest)
	simd.Clamp(weights, weights, -700, 0)
	simd.Exp(weights, weights)
	total := simd.Sum(weights)
	return largest + math.Log(total/n), total * total / simd.Dot(weights, weights) / n
}

// resample copies particles systematically if their weights have grown uneven, and returns what it took out of those.
func (w *solver) resample(u float64) float64 {
	logMean, effective := w.weigh()
	if math.IsInf(logMean, 0) {
		return logMean
	}
	if effective > 0.6 {
		return 0
	}
	n := len(w.spare)
	w.copies = w.copies[:0]
	edge, perWeight := u, float64(n)/simd.Sum(w.spare)
	for k, weight := range w.spare {
		for edge += weight * perWeight; len(w.copies) < min(int(edge), n); {
			w.copies = append(w.copies, k)
		}
	}
	for len(w.copies) < n { // what rounding left over
		w.copies = append(w.copies, w.copies[len(w.copies)-1])
	}
	simd.Affine(w.logWeights, w.promise, -1, 0)
	for _, column := range append(w.x[:w.states:w.states], w.logWeights) {
		copy(w.spare, column)
		for k, from := range w.copies {
			column[k] = w.spare[from]
		}
	}
	return logMean
}

// guess sets w.here to the means of a filter that is not steered. Those follow the readings, as the signal alone need not.
func (w *solver) guess(particles int, draw sde.Draw) bool {
	w.makeCloud(particles)
	clear(w.promise)
	clear(w.here.x)
	clear(w.here.e)
	clear(w.here.multipliers)
	for at := range w.stages {
		s := &w.stages[at]
		for j := range s.kind.noises {
			w.drawNormals(draw.Part(s.noise + j))
			copy(w.x[w.states+j], w.normals)
		}
		if w.pass(s); at+1 < len(w.stages) && !w.stages[at+1].kind.moves {
			continue
		}
		if logMean, _ := w.weigh(); math.IsInf(logMean, 0) {
			return false
		}
		node, total := s.node, simd.Sum(w.spare)
		if s.kind.moves {
			node++
		}
		for i := range w.states {
			var mean float64
			for k, v := range w.x[i] {
				if w.spare[k] > 1e-100 {
					mean += w.spare[k] * v
				}
			}
			w.here.x[node*w.states+i] = mean / total
		}
		w.resample(draw.Part(-1 - at).Uniform())
	}
	return true
}
