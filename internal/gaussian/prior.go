package gaussian

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// smoothPrior reports whether a prior's quantile function is smooth.
func smoothPrior(d *dist.Distribution) bool {
	return d != nil && d.Random() && d.Continuous() && !d.IsMixture()
}

// straightPrior reports whether a state's coordinate is affine in its own standard normal and in the states before it.
func (s *space) straightPrior(k int) bool {
	state := &s.model.States[k]
	value, plain := state.Prior.Point()
	return !state.Bounded() && !Whole(state) && (state.Prior.LinearNormal() || plain && value.Affine())
}

// startWidth is the variance that each particle keeps of the standard normal behind a state's prior. It keeps all where
// nothing bends, none of what must be a point, and otherwise the given share.
func (s *space) startWidth(k int, narrow float64) float64 {
	if width := s.widestStart(k); width < 1 {
		return min(width, narrow)
	}
	return 1
}

func (s *space) widestStart(k int) float64 {
	if width, known := s.startWidths[k]; known {
		return width
	}
	state, width := &s.model.States[k], 1.0
	switch {
	case Whole(state) || state.Prior.Random() && !smoothPrior(state.Prior):
		width = 0
	case !s.straightPrior(k) || s.coordinates[s.ofState[k]].position < s.bent:
		width = mostStartWidth
	}
	for _, c := range s.coordinates[:len(s.ofState)] {
		if slices.Contains(s.model.States[c.state].Prior.States(), k) {
			width = min(width, s.widestStart(c.state))
		}
	}
	s.startWidths[k] = width
	return width
}

// A prior that must be narrowed keeps startScale·τ of its variance, and at most mostStartWidth.
const startScale, mostStartWidth = 4, 0.81

// start is the workspace of Start. The states are functions of standard normals z, which are N(√(1 − h²)·ε, h²) in a particle.
type start struct {
	*Mixture
	states []int // in the order of their priors
	z      map[int][]float64
	draw   sde.Draw
	centre [][]float64 // each state's value at the centres of z
}

// Start sets the particles to the prior, by differences at √3 sds to each side of every z.
func (m *Mixture) Start(t float64, inputs []float64, draw sde.Draw) {
	m.env.T, m.env.Inputs = t, inputs
	s := start{Mixture: m, z: map[int][]float64{}, draw: draw, centre: make([][]float64, len(m.model.States))}
	narrow := startScale * m.env.Parameters[allowedBend]
	for _, k := range m.model.PriorOrder {
		if c, ours := m.ofState[k]; ours {
			s.states, s.z[k] = append(s.states, k), make([]float64, m.n)
			m.strata.normals(s.z[k], m.options.Islands, draw.Part(k))
			simd.Affine(s.z[k], s.z[k], math.Sqrt(1-m.startWidth(k, narrow)), 0)
			s.centre[k] = s.value(k, s.z[k], s.centre)
			copy(m.column(c), s.coordinate(k, s.centre[k]))
		}
	}
	m.suspect(nil, nil)
	var slopes [][]float64
	rows := m.square(max(len(m.order), len(s.states)))[:len(m.order)]
	for j, source := range s.states {
		width := m.startWidth(source, narrow)
		if width == 0 || !m.model.States[source].Prior.Random() {
			continue
		}
		up, down := s.shifted(source, math.Sqrt(3*width)), s.shifted(source, -math.Sqrt(3*width))
		for _, k := range s.states {
			if up[k] != nil {
				rows[m.coordinates[m.ofState[k]].position][j] = m.algebra.Column(len(slopes))
				slopes = append(slopes, s.difference(k, up[k], down[k], k == source))
			}
		}
	}
	root := m.store(&gaussian{m.space, m.zeros(len(rows)), m.triangularise(rows)}, 0)
	root = slices.DeleteFunc(root, func(a assignment) bool { return a.column < len(m.coordinates) })
	newStage(root).run(&expr.Env{X: slopes}, m.env.X, m.n, nil)
	for _, w := range m.walls {
		m.pinNear(w, draw.Part(-1).Part(w.coordinate), anywhere)
		sde.Confine(m.env.X[w.coordinate], w.State)
	}
}

// PriorNormals draws the standard normals behind the random priors, a column for each.
func (m *Mixture) PriorNormals(draw sde.Draw) (z [][]float64) {
	for _, k := range m.model.PriorOrder {
		if _, ours := m.ofState[k]; ours && m.model.States[k].Prior.Random() {
			z = append(z, make([]float64, m.n))
			m.strata.normals(z[len(z)-1], m.options.Islands, draw.Part(k))
		}
	}
	return z
}

// Place starts points at the values that their priors have for such normals.
func (m *Mixture) Place(z [][]float64, t float64, inputs []float64) {
	m.env.T, m.env.Inputs = t, inputs
	s := start{Mixture: m, centre: make([][]float64, len(m.model.States))}
	for _, k := range m.model.PriorOrder {
		c, ours := m.ofState[k]
		if !ours {
			continue
		}
		var normals []float64
		if m.model.States[k].Prior.Random() {
			normals, z = z[0], z[1:]
		}
		s.centre[k] = s.value(k, normals, s.centre)
		copy(m.column(c), s.centre[k])
		sde.Confine(m.env.X[c], &m.model.States[k])
	}
	for _, c := range m.ofSpan {
		m.clear(c)
	}
	m.suspect(nil, nil)
}

// shifted returns the states that change when one z does, and nil for the others.
func (s *start) shifted(source int, shift float64) [][]float64 {
	x, changed := slices.Clone(s.centre), make([][]float64, len(s.centre))
	for _, k := range s.states {
		z := s.z[k]
		if k == source {
			z = slices.Clone(z)
			simd.Affine(z, z, 1, shift)
		} else if !slices.ContainsFunc(s.model.States[k].Prior.States(), func(l int) bool { return changed[l] != nil }) {
			continue
		}
		x[k] = s.value(k, z, x)
		changed[k] = x[k]
	}
	return changed
}

// difference returns a state's slopes in one z, and adds their curvature to its centres and, if the z is its own, to them.
func (s *start) difference(k int, up, down []float64, own bool) []float64 {
	up, down = s.coordinate(k, up), s.coordinate(k, down)
	middle, centres, slopes := s.coordinate(k, s.centre[k]), s.env.X[s.ofState[k]], make([]float64, s.n)
	straight := s.straightPrior(k)
	for i := range slopes {
		slope, curve := (up[i]-down[i])/(2*math.Sqrt(3)), (up[i]+down[i]-2*middle[i])/3
		if slope*0+curve*0 != 0 { // a probe has left the prior's domain, so the particle is a point
			continue
		}
		if slopes[i] = slope; !straight {
			centres[i] += curve / 2
			if own {
				slopes[i] = math.Copysign(math.Sqrt(slope*slope+curve*curve/2), slope)
			}
		}
	}
	return slopes
}

func (s *start) coordinate(k int, values []float64) []float64 {
	link := s.coordinates[s.ofState[k]].link
	if link.straight() {
		return values
	}
	y := make([]float64, len(values))
	for i, x := range values {
		y[i] = link.coordinate(x)
	}
	return y
}

// value is a state's prior at Φ(z), cut off at its bounds, given the states before it.
func (s *start) value(k int, z []float64, x [][]float64) []float64 {
	state, values := &s.model.States[k], make([]float64, s.n)
	prior, env := state.Prior, &expr.Env{X: x, T: s.env.T, Inputs: s.env.Inputs}
	lo, hi := prior.Support()
	cut := state.Lo > lo || state.Hi < hi
	if name, _, _ := prior.Form(); !prior.Random() || !cut && (name == "normal" || name == "lognormal") {
		prior.Draw(values, z, 0, env, 0, &s.distributions)
		roundWhole(values, state)
		return values
	}
	from, to := make([]float64, s.n), slices.Repeat([]float64{1}, s.n)
	if smoothPrior(prior) && state.Lo > lo {
		prior.CDF(from, values, state.Lo, 0, env, 0, &s.distributions)
	}
	if smoothPrior(prior) && state.Hi < hi {
		prior.CDF(to, values, state.Hi, 0, env, 0, &s.distributions)
	}
	for i, v := range z {
		values[i] = min(max(from[i]+(to[i]-from[i])*math.Erfc(-v/math.Sqrt2)/2, tiny), 1-0x1p-53)
	}
	prior.Quantile(values, values, env, 0, &s.distributions)
	const redraws = 1000
	for round := 0; !smoothPrior(prior) && round < redraws && outside(values, state); round++ {
		s.draw.Part(k).Part(-1 - round).Uniforms(from)
		prior.Quantile(from, from, env, 0, &s.distributions)
		for i, v := range values {
			if v < state.Lo || v > state.Hi {
				values[i] = from[i]
			}
		}
	}
	roundWhole(values, state)
	return values
}

func outside(values []float64, state *model.State) bool {
	lo, hi := simd.MinMax(values)
	return lo < state.Lo || hi > state.Hi
}
