package gaussian

import (
	"slices"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// dynamics is one kind of step: each coordinate's next value, as a term in the coordinates and in standard normal sources.
type dynamics struct {
	*space
	next    []term // in the plainest scheme, whose curvature stands for that of the others
	sources []int  // columns
	bent    []int  // coordinates
	curved  []int  // sources that do not enter linearly
	kinked  bool

	// Of a tick:
	rules  []*dist.Distribution
	drawn  []drawing
	pinned []int // the coordinates that those read

	splitter kernel
	movers   [2]kernel // plain and accurate
}

func (s *space) newDynamics() *dynamics {
	d := &dynamics{space: s}
	for c := range s.coordinates {
		d.next = append(d.next, s.algebra.Column(c))
	}
	return d
}

func (d *dynamics) changes(c int) bool { return d.next[c] != d.algebra.Column(c) }

// moves reports whether the step changes anything.
func (d *dynamics) moves() bool {
	for c := range d.next {
		if d.changes(c) {
			return true
		}
	}
	return false
}

func (d *dynamics) newSource() term {
	d.sources = append(d.sources, d.slot(&d.space.sources, len(d.sources)))
	return d.algebra.Column(d.sources[len(d.sources)-1])
}

// withSources is the point at which each source has a given value.
func (d *dynamics) withSources(values []term) expr.Point {
	x := make([]term, d.columns)
	for k := range x {
		x[k] = d.algebra.Column(k)
	}
	for k, source := range d.sources {
		x[source] = values[k]
	}
	return d.algebra.At(x, d.algebra.Time())
}

// sourcesOf lists, by their places in d.sources, those that a term reads.
func (d *dynamics) sourcesOf(f term, kinks bool) (places []int) {
	read := make([]bool, d.columns)
	if kinks {
		f.Kinks(read)
	} else {
		f.Columns(read)
	}
	for k, source := range d.sources {
		if read[source] {
			places = append(places, k)
		}
	}
	return places
}

// findBends notes what keeps the step from being linear with a constant noise.
func (d *dynamics) findBends() {
	for _, c := range d.order {
		f := d.next[c]
		d.bent, d.kinked = append(d.bent, d.bentBy(f)...), d.kinked || len(d.kinks(f)) > 0
		d.curved = append(d.curved, d.sourcesOf(f, true)...)
		for _, k := range d.sourcesOf(f, false) {
			noise := f.Derivative(d.sources[k])
			d.bent, d.curved = append(d.bent, d.reads(noise)...), append(d.curved, d.sourcesOf(noise, false)...)
		}
	}
	slices.Sort(d.curved)
	d.curved = slices.Compact(d.curved)
}

// changeShare is how much the variance of an interval's change counts in precision.
const changeShare = 0.1

// precision is 1/(the variance beside which an error in a coordinate counts): the mixture's, the interval's noise,
// and a little of the variance of the interval's change, for a coordinate that has no other yet.
func (d *dynamics) precision(g *gaussian, c int, calm expr.Point) term {
	noise := d.number(0)
	for _, k := range d.sourcesOf(d.next[c], false) {
		noise = noise.Add(calm.Term(d.next[c].Derivative(d.sources[k])).Finite().Square())
	}
	if j := d.coordinates[c].observation; j >= 0 {
		noise = noise.Add(d.spanNoise(j))
	}
	steps, change := d.parameter(stepsInInterval), g.through(d.slopes(calm.Term(d.next[c]).Sub(d.algebra.Column(c))))
	return d.parameter(firstVariance + c).Add(steps.Mul(noise)).Add(steps.Square().Times(changeShare).Mul(d.dot(change, change))).Inverse()
}

// split narrows the particle for the steps of an interval.
func (d *dynamics) split(g *gaussian) []assignment {
	b, calm, steps := g.newBend(d.bent), d.withSources(d.zeros(len(d.sources))), d.parameter(stepsInInterval)
	for _, c := range d.order {
		f, precision := calm.Term(d.next[c]), d.precision(g, c, calm)
		b.addCurve(f, precision.Mul(steps))
		if len(d.kinks(f)) > 0 {
			b.addSecants(f, precision.Mul(steps))
		}
		for _, k := range d.sourcesOf(d.next[c], false) {
			noise, weight := calm.Term(d.next[c].Derivative(d.sources[k])), precision.Mul(steps.Sqrt())
			if b.addSlope(noise, weight); len(d.kinks(noise)) > 0 {
				b.addSecants(noise, weight)
			}
		}
	}
	g.split(b.matrix())
	return nil
}

// sourceMiss is the variance of what a straight line in one source misses.
func (d *dynamics) sourceMiss(f term, k int, calm expr.Point) term {
	slope := f.Derivative(d.sources[k])
	miss := secantMiss(calm.Term(f), calm.Term(slope), func(z float64) term {
		values := d.zeros(len(d.sources))
		values[k] = d.number(z)
		return d.withSources(values).Term(f)
	})
	for _, l := range d.sourcesOf(slope, false) {
		if l != k {
			miss = miss.Add(calm.Term(slope.Derivative(d.sources[l])).Square().Times(0.5))
		}
	}
	return miss
}

// splitSources narrows those that bend the step, as split does the states, and returns each source's centre and sd.
func (d *dynamics) splitSources(g *gaussian) (centres, widths []term) {
	centres, widths = d.zeros(len(d.sources)), slices.Repeat([]term{d.number(1)}, len(d.sources))
	calm, bends := d.withSources(centres), d.zeros(len(d.sources))
	for _, c := range d.order {
		for _, k := range d.sourcesOf(d.next[c], false) {
			if slices.Contains(d.curved, k) {
				bends[k] = bends[k].Add(d.precision(g, c, calm).Mul(d.sourceMiss(d.next[c], k, calm)))
			}
		}
	}
	for n, k := range d.curved {
		bend := bends[k].AtMost(d.number(undefinedBend))
		variance := d.narrowing(bend).Mul(bend).Plus(1).Inverse()
		if slices.ContainsFunc(d.order, func(c int) bool { return slices.Contains(d.sourcesOf(d.next[c], true), k) }) {
			variance = d.number(0)
		}
		centres[k], widths[k] = variance.Neg().Plus(1).Sqrt().Mul(d.normal(n)), variance.Sqrt()
	}
	return centres, widths
}

// mover is the step by the given scheme: m ← F(m) + tr(H·P)/2, and S ← the triangular form of [J·S, G].
func (d *dynamics) mover(next []term) operation {
	return func(g *gaussian) (whole []assignment) {
		centres, widths := d.splitSources(g)
		at, size, rows := d.withSources(centres), len(d.order), make([][]term, len(g.root))
		noises, own := make([][]term, size), d.zeros(size)
		means := slices.Clone(g.mean)
		for p, c := range d.order {
			f := at.Term(next[c])
			means[p], rows[p], noises[p] = f.Add(g.lift(d.curvatureOf(at.Term(d.next[c])))), g.through(d.slopes(f)), d.zeros(len(d.sources))
			for _, k := range d.sourcesOf(next[c], false) {
				noises[p][k] = at.Term(next[c].Derivative(d.sources[k])).Mul(widths[k])
			}
			for _, k := range d.sourcesOf(d.next[c], false) {
				noise := d.next[c].Derivative(d.sources[k])
				own[p] = own[p].Add(g.lift(d.curvatureOf(at.Term(noise).Square())).Mul(widths[k].Square())) // E g² − g(m)²
				means[p] = means[p].Add(at.Term(noise.Derivative(d.sources[k])).Finite().Mul(widths[k].Square()).Times(0.5))
			}
		}
		copy(rows[size:], g.root[size:])
		g.mean, g.root = means, d.triangularise(d.withNoise(rows, noises, own))
		for c, coordinate := range d.coordinates {
			if coordinate.position < 0 {
				whole = append(whole, assignment{c, next[c]})
			}
		}
		return whole
	}
}

// withNoise appends columns to the rows: one for each source that several share, and one for all of a row's own variance.
func (s *space) withNoise(rows, noises [][]term, own []term) [][]term {
	for p := range rows {
		rows[p] = append(slices.Clone(rows[p]), s.zeros(len(rows)-len(rows[p]))...)
	}
	addColumn := func(entry func(p int) term) {
		for p := range rows {
			if rows[p] = append(rows[p], s.number(0)); p < len(noises) {
				rows[p][len(rows[p])-1] = entry(p)
			}
		}
	}
	private := make([][]term, len(noises))
	for k := 0; len(noises) > 0 && k < len(noises[0]); k++ {
		var users []int
		for p := range noises {
			if !noises[p][k].IsZero() {
				users = append(users, p)
			}
		}
		if len(users) == 1 {
			private[users[0]] = append(private[users[0]], noises[users[0]][k])
		} else {
			addColumn(func(p int) term { return noises[p][k] })
		}
	}
	for owner, list := range private {
		sd := s.dot(list, list).Add(own[owner].AtLeast(s.number(0))).Sqrt()
		if len(list) == 1 && own[owner].IsZero() {
			sd = list[0]
		}
		addColumn(func(p int) term { return map[bool]term{true: sd, false: s.number(0)}[p == owner] })
	}
	return rows
}

// Interval is what a step needs to know of the time between two readings.
type Interval struct {
	Steps  float64 // how many such steps it has
	Splits bool    // this one should split the particles first; a step with a kink always does
	Inputs []float64
	Draw   sde.Draw
}

func (m *Mixture) take(d *dynamics, scheme int, next func() []term, in Interval) {
	m.env.Inputs, m.env.Parameters[stepsInInterval] = in.Inputs, in.Steps
	if len(d.bent) > 0 && (in.Splits || d.kinked) {
		m.drawNormals(m.leading(d.bent), in.Draw.Part(0))
		m.apply(&d.splitter, d.split)
	}
	m.drawOutright(d, in.Draw.Part(1))
	m.drawNormals(len(d.curved), in.Draw.Part(2))
	m.suspect(d, nil)
	m.apply(&d.movers[scheme], func(g *gaussian) []assignment { return d.mover(next())(g) })
	m.confine(d, in.Draw.Part(3))
}

// Reset returns a state to 0.
func (m *Mixture) Reset(state int) {
	if c, ours := m.ofState[state]; ours {
		m.clear(c)
	}
}

// RestartSpan empties what an observation has gathered.
func (m *Mixture) RestartSpan(observation int) { m.clear(m.ofSpan[observation]) }

func (m *Mixture) clear(c int) {
	clear(m.env.X[c])
	for j := range m.coordinates[c].position + 1 {
		clear(m.env.X[m.rootColumn(m.coordinates[c].position, j)])
	}
}
