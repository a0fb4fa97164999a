package gaussian

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// Mark begins an interval of a mixture that smooths. From now on each particle also carries, as further rows of its
// Gaussian, the standard normals e that its ancestor has at this time. The pass back then needs no inverse of any root.
func (m *Mixture) Mark() {
	d := len(m.order)
	for k := m.rootColumn(d, 0); k < m.carried; k++ {
		clear(m.env.X[k])
	}
	for j := range d {
		simd.Fill(m.env.X[m.rootColumn(d+j, j)], 1)
	}
	for i := range m.n {
		m.env.X[m.originColumn()][i] = float64(i)
	}
}

// Paths are draws of the states given all the data, on their way back through time. Each lies in one of the mixture's
// Gaussians, at the standard normals e.
type Paths struct {
	*Mixture
	owners            []int32
	strata            strata
	own, other        [][]float64 // the owners' columns, with e and then fresh normals after them
	back, states, hop *stage
	accepted          []float64
}

// NewPaths draws paths in the given Gaussians.
func (m *Mixture) NewPaths(owners []int32, draw sde.Draw) *Paths {
	d, n := len(m.order), len(owners)
	p := &Paths{Mixture: m, owners: owners, accepted: make([]float64, n)}
	p.own = simd.NewMatrix(m.carried+2*d, n).RowSlices(nil)
	p.other = simd.NewMatrix(m.rootColumn(d, 0), n).RowSlices(nil)
	normals := m.zeros(2 * d)
	for j := range normals {
		normals[j] = m.algebra.Column(m.carried + j)
	}
	g := m.current(2 * d)
	var earlier []assignment
	for j := range d {
		p.normals(j, draw.Part(j))
		earlier = append(earlier, assignment{m.carried + j, g.mean[d+j].Add(m.dot(g.root[d+j], normals))})
	}
	p.back, p.states, p.hop = newStage(earlier), m.drawStage(g, normals), p.hopStage(g, normals[:d])
	return p
}

func (p *Paths) normals(j int, draw sde.Draw) { p.strata.normals(p.own[p.carried+j], 1, draw) }

func (p *Paths) gather(dst [][]float64, particles []int32) {
	for k := range dst {
		cloud.Gather(dst[k], p.env.X[k], particles)
	}
}

// Back takes the paths to the last Mark. The mixture's columns must then be put back as they were at that time.
func (p *Paths) Back(draw sde.Draw) {
	d := len(p.order)
	p.gather(p.own[:p.carried], p.owners)
	for j := range d {
		p.normals(d+j, draw.Part(j))
	}
	p.back.run(&expr.Env{X: p.own}, p.own, len(p.owners), p.options.Pool)
	for i, origin := range p.own[p.originColumn()] {
		p.owners[i] = int32(origin)
	}
}

// hopStage gives the e at which another Gaussian has a path's state, and the log of the ratio of their densities there.
// That is NaN unless both are points in the same coordinates, at the same values.
func (p *Paths) hopStage(g *gaussian, normals []term) *stage {
	d, zero, first := len(p.order), p.number(0), p.carried+2*len(p.order)
	other := func(column int) term { return p.algebra.Column(first + column) }
	ratio, moved := zero, p.zeros(d)
	for c, coordinate := range p.coordinates {
		if coordinate.position < 0 {
			ratio = ratio.Add(p.algebra.Column(c).Sub(other(c)).Square().Neg().Check())
		}
	}
	var assignments []assignment
	for j, c := range p.order {
		miss, length := g.mean[j].Sub(other(c)).Add(p.dot(g.root[j], normals)), zero
		for l := range j + 1 {
			length = length.Add(other(p.rootColumn(j, l)).Square())
			miss = miss.Sub(other(p.rootColumn(j, l)).Mul(moved[l]))
		}
		ours, theirs := g.root[j][j], other(p.rootColumn(j, j))
		const thinnest = 1e-20 // of a variance given the earlier rows, as a share of its own
		wide := length.Times(thinnest).Less(theirs.Square()).Mul(g.covariance(j, j).Times(thinnest).Less(ours.Square()))
		moved[j] = wide.Choose(miss.Div(theirs), normals[j])
		alike := miss.Square().Add(ours.Square()).Add(theirs.Square()).Neg().Add(length.Times(4 * thinnest)).Check()
		ratio = ratio.Add(wide.Choose(ours.Div(theirs).Square().Log().Add(normals[j].Square()).Sub(moved[j].Square()), alike))
		assignments = append(assignments, assignment{p.carried + d + j, moved[j]})
	}
	return newStage(append(assignments, assignment{first + len(p.other), ratio.Times(0.5)}))
}

// Hop offers each path another Gaussian, drawn by weight, and moves it there by Metropolis' rule, with its state unchanged.
// So the paths do not all narrow to one ancestry.
func (p *Paths) Hop(offers []int32, draw sde.Draw) {
	d := len(p.order)
	p.gather(p.own[:len(p.other)], p.owners)
	p.gather(p.other, offers)
	x := append(append(append([][]float64(nil), p.own...), p.other...), p.accepted)
	p.hop.run(&expr.Env{X: x}, x, len(offers), p.options.Pool)
	for i, ratio := range p.accepted {
		if ratio > -30 && ratio > math.Log(draw.Part(i).Unit()) {
			p.owners[i] = offers[i]
			for j := range d {
				p.own[p.carried+j][i] = p.own[p.carried+d+j][i]
			}
		}
	}
}

// Owners are the Gaussians that the paths are in.
func (p *Paths) Owners() []int32 { return p.owners }

// States sets the columns of x that belong to the group.
func (p *Paths) States(x [][]float64) {
	p.gather(p.own[:len(p.other)], p.owners)
	var results [][]float64
	for _, c := range p.coordinates[:len(p.ofState)] {
		results = append(results, x[c.state])
	}
	p.states.run(&expr.Env{X: p.own}, results, len(p.owners), p.options.Pool)
	for _, w := range p.walls {
		sde.Confine(x[p.coordinates[w.coordinate].state], w.State)
	}
}
