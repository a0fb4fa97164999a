package gaussian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// Marginal is one state, or what an observation has gathered, in each particle.
type Marginal struct{ Means, Variances []float64 }

// Summarise works out what Marginal, Gathered and Below return.
func (m *Mixture) Summarise() {
	m.apply(&m.kernels.marginals, func(g *gaussian) (assignments []assignment) {
		for c, coordinate := range m.coordinates {
			mean, variance := m.algebra.Column(c), m.number(0)
			if p := coordinate.position; p >= 0 {
				variance = g.covariance(p, p)
			}
			assignments = append(assignments, assignment{m.slot(&m.marginalColumns, 3*c), variance})
			if !coordinate.link.straight() {
				mean, variance = m.linkedMoments(coordinate.link, mean, variance.Sqrt())
				assignments = append(assignments, assignment{m.slot(&m.marginalColumns, 3*c+1), mean}, assignment{m.slot(&m.marginalColumns, 3*c+2), variance})
			}
		}
		return assignments
	})
}

func (s *space) linkedMoments(l link, centre, sd term) (mean, variance term) {
	nodes, weights := hermite(5)
	middle, shift, square := l.value(centre), s.number(0), s.number(0)
	for k, node := range nodes {
		if node != 0 {
			away := l.value(centre.Add(sd.Times(node))).Sub(middle)
			shift, square = shift.Add(away.Times(weights[k])), square.Add(away.Square().Times(weights[k]))
		}
	}
	return middle.Add(shift), square.Sub(shift.Square())
}

func (m *Mixture) marginal(c int) Marginal {
	if m.coordinates[c].link.straight() {
		return Marginal{m.env.X[c], m.env.X[m.marginalColumns[3*c]]}
	}
	return Marginal{m.env.X[m.marginalColumns[3*c+1]], m.env.X[m.marginalColumns[3*c+2]]}
}

// Marginal is that of a state.
func (m *Mixture) Marginal(state int) Marginal { return m.marginal(m.ofState[state]) }

// Gathered is the marginal of ∫h dt, or of ∫rate dt, since an observation's last value.
func (m *Mixture) Gathered(observation int) Marginal { return m.marginal(m.ofSpan[observation]) }

// Below sets each level to the mixture's probability, to within 2·10⁻⁴, that a state is under the value that it holds.
// The weights have a mean of 1.
func (m *Mixture) Below(levels []float64, state int, weights []float64) {
	const together = 3
	if m.draws.below == nil {
		centre, scale := m.algebra.Column(0), m.algebra.Column(1).Plus(tiny).Sqrt().Inverse()
		var assignments []assignment
		for k := range together {
			z := m.parameter(k).Sub(centre).Mul(scale)
			odds := z.Square().Times(-0.070566).Plus(-1.5976).Mul(z).Within(-50, 50).Exp()
			assignments = append(assignments, assignment{2 + k, odds.Plus(1).Inverse()})
		}
		m.draws.below = newStage(assignments)
	}
	c, env, x := m.ofState[state], &m.draws.env, m.env.X
	env.X = append(env.X[:0], x[c], x[m.marginalColumns[3*c]], x[m.work.offset], x[m.work.mode], x[m.work.change])
	env.Parameters = parallel.Resize(env.Parameters, together)
	for some := range slices.Chunk(levels, together) {
		for k, value := range some {
			env.Parameters[k] = m.coordinates[c].link.coordinate(value)
		}
		m.draws.below.run(env, env.X, m.n, m.options.Pool)
		for k := range some {
			some[k] = simd.Dot(weights, env.X[2+k]) / float64(m.n)
		}
	}
}

// draws is the workspace of Draw.
type draws struct {
	normals      [][]float64 // the same at every time, so that a draw moves smoothly with its Gaussian
	stage, below *stage
	env          expr.Env
	results      [][]float64
}

// Draw sets the columns of x that belong to the group. Point i is drawn from Gaussian i mod Len.
func (m *Mixture) Draw(x [][]float64, draw sde.Draw) {
	d, size := &m.draws, len(x[m.coordinates[0].state])
	if d.stage == nil {
		g, normals := m.current(len(m.order)), m.zeros(len(m.order))
		for j := range normals {
			normals[j], d.normals = m.algebra.Column(m.carried+j), append(d.normals, make([]float64, size))
			draw.Part(j).Strata(d.normals[j])
			for i, u := range d.normals[j] {
				d.normals[j][i] = normalQuantile((math.Floor(u*float64(size)) + 0.5) / float64(size))
			}
		}
		d.stage = m.drawStage(g, normals)
	}
	for first := 0; first < size; first += m.n {
		d.env.X, d.results = append(d.env.X[:0], m.Columns()...), d.results[:0]
		for _, normals := range d.normals {
			d.env.X = append(d.env.X, normals[first:])
		}
		for _, c := range m.coordinates[:len(m.ofState)] {
			d.results = append(d.results, x[c.state][first:])
		}
		d.stage.run(&d.env, d.results, min(m.n, size-first), m.options.Pool)
	}
	for _, w := range m.walls {
		sde.Confine(x[m.coordinates[w.coordinate].state], w.State)
	}
}

// drawStage sets result c to the state of coordinate c, at the given standard normals.
func (s *space) drawStage(g *gaussian, normals []term) *stage {
	var assignments []assignment
	for c, coordinate := range s.coordinates[:len(s.ofState)] {
		y := s.algebra.Column(c)
		if p := coordinate.position; p >= 0 {
			y = y.Add(s.dot(g.root[p], normals))
		}
		assignments = append(assignments, assignment{c, coordinate.link.value(y)})
	}
	return newStage(assignments)
}

// sample is the workspace of Gauge.
type sample struct {
	rows        simd.Matrix
	correlation mat.SymDense
	factor      mat.Cholesky
	inverse     mat.SymDense
	sds         []float64
}

// Bends reports whether the signal splits particles, and so needs Gauge.
func (m *Mixture) Bends() bool {
	bends := len(m.flow.bent) > 0
	for _, d := range m.ticks {
		bends = bends || len(d.bent)+len(d.curved) > 0
	}
	return bends
}

// Gauge measures, on an equally weighted sample of the particles, the variance of each coordinate given the others.
// A bend of the signal matters in proportion to that.
func (m *Mixture) Gauge(particles []int32) {
	s, d := &m.sample, len(m.order)
	s.rows.Resize(m.rootColumn(d, 0), len(particles))
	for k := range s.rows.Rows {
		if cloud.Gather(s.rows.Row(k), m.env.X[k], particles); k < len(m.coordinates) {
			cloud.Centre(s.rows.Row(k), nil)
		}
	}
	covariance := func(p, q int) float64 {
		sum := simd.Dot(s.rows.Row(m.order[p]), s.rows.Row(m.order[q]))
		for j := range q + 1 {
			sum += simd.Dot(s.rows.Row(m.rootColumn(p, j)), s.rows.Row(m.rootColumn(q, j)))
		}
		return sum / float64(len(particles))
	}
	if s.sds = parallel.Resize(s.sds, d); s.correlation.IsEmpty() {
		s.correlation.ReuseAsSym(d)
	}
	for p := range d {
		s.sds[p] = math.Sqrt(covariance(p, p) + 1e-200)
		s.correlation.SetSym(p, p, 1+1e-9)
		for q := range p {
			s.correlation.SetSym(p, q, covariance(p, q)/(s.sds[p]*s.sds[q]))
		}
	}
	inverted := s.factor.Factorize(&s.correlation) && s.factor.InverseTo(&s.inverse) == nil
	for p, c := range m.order {
		if m.env.Parameters[firstVariance+c] = s.sds[p] * s.sds[p]; inverted {
			m.env.Parameters[firstVariance+c] /= s.inverse.At(p, p)
		}
	}
}
