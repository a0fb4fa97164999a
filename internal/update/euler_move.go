package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// maxDeparture is the furthest that a particle may move, in whitened units, from where the constant gain takes it.
const maxDeparture = 0.5

// innovation is shift − ½·h·Δt at each particle.
type innovation struct {
	h     []float64
	shift float64
}

// move adds up the terms of an Euler step. It keeps the constant gain's move apart from the kernel's departure from it,
// so that the departure can be limited: a particle in the valley between two modes would be thrown far past them.
type move struct {
	ensemble *cloud.Ensemble
	gains    *Gains
	dt       float64
	limits   bool

	innovations []innovation
	constants   simd.Matrix // a row for each term: its constant gain
	departure   simd.Matrix
	correction  simd.Matrix   // of the last term
	sizes       parallel.Sums // for each block: Σ|K|² and Σ|(∇K)K|²
	limiter     limiter
	scratch     parallel.Scratch
}

// begin starts a move of so many terms, for gains that are prepared.
func (m *move) begin(e *cloud.Ensemble, gains *Gains, terms int, dt float64, limits bool) {
	m.ensemble, m.gains, m.dt, m.limits, m.innovations = e, gains, dt, limits, m.innovations[:0]
	m.constants.Resize(terms, gains.Space.White.Rows)
	m.departure.Resize(gains.Space.Axes, e.Size())
	m.sizes.Reset(parallel.Count(e.Size()), 2)
	m.scratch.Reserve(e.Pool)
	m.limiter.begin(e)
}

// add adds K·innovation + ½·correction·Δt, for the gain K that was solved last.
func (m *move) add(term innovation, correction simd.Matrix) {
	copy(m.constants.Row(len(m.innovations)), m.gains.Mean)
	m.innovations, m.correction = append(m.innovations, term), correction
	parallel.Blocks(m.ensemble.Pool, m.ensemble.Size(), m, (*move).addBlock)
}

func (m *move) addBlock(b parallel.Block) {
	departure, correction, k := b.In(m.departure), b.In(m.correction), b.In(m.gains.K)
	rows, sizes, first := m.scratch.Rows(2, b), m.sizes.Row(b.Index), len(m.innovations) == 1
	factor, scratch := rows.Row(0), rows.Row(1)
	if first {
		clear(sizes)
	}
	for axis := range correction.Rows {
		sizes[0] += simd.Dot(k.Row(axis), k.Row(axis))
		sizes[1] += simd.Dot(correction.Row(axis), correction.Row(axis))
	}
	m.evaluate(factor, len(m.innovations)-1, b)
	for axis := range departure.Rows {
		sum := departure.Row(axis)
		simd.Affine(scratch, k.Row(axis), 1, -m.gains.Mean[axis])
		if first {
			simd.Mul(sum, scratch, factor)
		} else {
			simd.MulAdd(sum, scratch, factor, sum)
		}
		simd.AddScaled(sum, sum, m.dt/2, correction.Row(axis))
	}
}

func (m *move) evaluate(dst []float64, term int, b parallel.Block) {
	simd.Affine(dst, b.Of(m.innovations[term].h), -m.dt/2, m.innovations[term].shift)
}

// roughness is how much the gain changes across a typical move, as a share of itself.
func (m *move) roughness() float64 {
	sizes := m.sizes.Total()
	return math.Sqrt(m.dt * sizes[1] / max(sizes[0], math.SmallestNonzeroFloat64))
}

// apply moves the particles, and returns how many moves were cut short.
func (m *move) apply() (limited int) {
	parallel.Blocks(m.ensemble.Pool, m.ensemble.Size(), m, func(m *move, b parallel.Block) {
		departure, terms := b.In(m.departure), len(m.innovations)
		if m.limits {
			m.limiter.limit(departure, maxDeparture, b)
		}
		rows := m.scratch.Rows(terms+m.constants.Cols, b)
		factors, total := rows.RowRange(0, terms), rows.RowRange(terms, rows.Rows)
		for j := range terms {
			m.evaluate(factors.Row(j), j, b)
		}
		simd.MatTMul(total, m.constants, factors)
		for axis := range departure.Rows {
			simd.Add(total.Row(axis), total.Row(axis), departure.Row(axis))
		}
		m.gains.Space.Move(m.ensemble, total, 1, b)
	})
	return m.limiter.count()
}
