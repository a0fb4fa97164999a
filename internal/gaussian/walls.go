package gaussian

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/sde"
)

// wallReach is how many sds a Gaussian keeps from a bound. A nearer one has that state drawn outright.
const wallReach = 3

// wall is a coordinate that has bounds or a period.
type wall struct {
	*model.State
	coordinate int
	reflects   [2]bool // the noise is turned back at the lower and the upper bound; otherwise a step stops there
}

func (s *space) findWalls(fades [][2]bool) (walls []wall) {
	for c, coordinate := range s.coordinates {
		k := coordinate.state
		if k < 0 || !coordinate.link.straight() || Whole(&s.model.States[k]) {
			continue
		}
		if state := &s.model.States[k]; state.Bounded() || state.Period > 0 {
			noisy := len(state.Noise) > 0
			walls = append(walls, wall{state, c, [2]bool{noisy && !fades[k][0], noisy && !fades[k][1]}})
		}
	}
	return walls
}

// variances returns each particle's variance of a coordinate, in a working column.
func (m *Mixture) variances(c int) []float64 {
	variances, p := m.column(m.work.variance), m.coordinates[c].position
	clear(variances)
	for j := range p + 1 {
		entries := m.env.X[m.rootColumn(p, j)]
		simd.MulAdd(variances, entries, entries, variances)
	}
	return variances
}

// fix conditions the chosen particles on a coordinate's being at its target.
func (m *Mixture) fix(c int) {
	m.apply(&m.kernels.pins[c], func(g *gaussian) []assignment {
		p, chosen, target := m.coordinates[c].position, m.algebra.Column(m.work.chosen), m.algebra.Column(m.work.target)
		centre, row, free := g.mean[p], append([]term(nil), g.root[p]...), chosen.Neg().Plus(1)
		g.condition(row, m.number(0), change{chosen.Choose(target.Sub(centre).Div(m.dot(row, row).Plus(tiny)), m.number(0)), free, chosen})
		g.mean[p] = chosen.Choose(target, centre)
		for j, entry := range row {
			g.root[p][j] = free.Mul(entry)
		}
		return nil
	})
}

// pin draws coordinates outright in every particle.
func (m *Mixture) pin(coordinates []int, draw sde.Draw) {
	for _, c := range coordinates {
		sd := m.variances(c)
		if _, largest := simd.MinMax(sd); !(largest > 0) {
			continue
		}
		simd.Sqrt(sd, sd)
		m.drawNormals(1, draw.Part(c))
		simd.MulAdd(m.column(m.work.target), sd, m.column(m.normals[0]), m.env.X[c])
		simd.Fill(m.column(m.work.chosen), 1)
		m.fix(c)
	}
}

// pinNear draws a wall's state outright in the particles that reach it. place returns the value, for a uniform number u.
func (m *Mixture) pinNear(w wall, draw sde.Draw, place func(i int, centre, sd, u float64) float64) {
	if m.options.Points {
		return
	}
	centres, variances := m.env.X[w.coordinate], m.variances(w.coordinate)
	chosen, targets, uniforms := m.column(m.work.chosen), m.column(m.work.target), m.column(m.work.uniform)
	found := false
	for i, centre := range centres {
		room := min(centre-w.Lo, w.Hi-centre)
		if w.Period > 0 {
			room = w.Period / 2
		}
		if variances[i] == 0 || room > 0 && room*room >= wallReach*wallReach*variances[i] {
			continue
		}
		if !found {
			found = true
			clear(chosen)
			m.strata.uniforms(uniforms, m.options.Islands, draw)
		}
		chosen[i], targets[i] = 1, place(i, centre, math.Sqrt(variances[i]), uniforms[i])
	}
	if found {
		m.fix(w.coordinate)
	}
}

func anywhere(_ int, centre, sd, u float64) float64 { return centre + sd*normalQuantile(u) }

// confine keeps the states that a step has moved within their bounds, as it does for points.
func (m *Mixture) confine(d *dynamics, draw sde.Draw) {
	for _, w := range m.walls {
		if d.changes(w.coordinate) {
			m.pinNear(w, draw.Part(w.coordinate), anywhere)
		}
	}
	for _, w := range m.walls {
		lo, hi, centres := w.Lo, w.Hi, m.env.X[w.coordinate]
		if w.reflects[0] && d == m.flow {
			lo = math.Inf(-1)
		}
		if w.reflects[1] && d == m.flow {
			hi = math.Inf(1)
		}
		simd.Clamp(centres, centres, lo, hi)
		sde.Confine(centres, w.State)
	}
}

// truncate cuts off what readings have pulled past a bound, and takes that share from the evidence.
func (m *Mixture) truncate(draw sde.Draw) {
	evidence := m.column(m.work.evidence)
	for _, w := range m.walls {
		if w.Period > 0 {
			continue
		}
		m.pinNear(w, draw.Part(w.coordinate), func(i int, centre, sd, u float64) float64 {
			bound, way := w.Lo, 1.0
			if w.Hi-centre < centre-w.Lo {
				bound, way = w.Hi, -1
			}
			room := way * (centre - bound) / sd
			inside := dist.LogNormalCDF(room)
			if evidence[i] += inside; room < -6 { // so far out, the tail is exponential
				return bound + way*sd*math.Log(u)/room
			}
			return centre - way*sd*normalQuantile(u*math.Exp(inside))
		})
	}
	for _, w := range m.walls {
		if centres := m.env.X[w.coordinate]; w.Period > 0 {
			cloud.WrapAround(centres, centres, 0, w.Period)
		} else {
			simd.Clamp(centres, centres, w.Lo, w.Hi)
		}
	}
}
