package gaussian

// tiny keeps 0/0 out of a step on a Gaussian that has no width left.
const tiny = 1e-300

// gaussian is one particle, as terms: a centre, and the rows of a lower-triangular root.
type gaussian struct {
	*space
	mean []term
	root [][]term
}

// current is the particle as its columns hold it.
func (s *space) current(rows int) *gaussian {
	g := &gaussian{space: s, mean: make([]term, rows), root: make([][]term, rows)}
	for i := range rows {
		g.mean[i] = s.algebra.Column(s.meanColumn(i))
		for j := range i + 1 {
			g.root[i] = append(g.root[i], s.algebra.Column(s.rootColumn(i, j)))
		}
	}
	return g
}

// store writes the rows from the first on.
func (s *space) store(g *gaussian, first int) (assignments []assignment) {
	for i := first; i < len(g.root); i++ {
		assignments = append(assignments, assignment{s.meanColumn(i), g.mean[i]})
		for j, entry := range g.root[i] {
			assignments = append(assignments, assignment{s.rootColumn(i, j), entry})
		}
	}
	return assignments
}

func (s *space) zeros(n int) []term {
	list := make([]term, n)
	for k := range list {
		list[k] = s.number(0)
	}
	return list
}

func (s *space) square(n int) [][]term {
	rows := make([][]term, n)
	for k := range rows {
		rows[k] = s.zeros(n)
	}
	return rows
}

// dot runs over the shorter of the two.
func (s *space) dot(a, b []term) term {
	sum := s.number(0)
	for k := range min(len(a), len(b)) {
		sum = sum.Add(a[k].Mul(b[k]))
	}
	return sum
}

// covariance is that of two positions.
func (g *gaussian) covariance(p, q int) term { return g.dot(g.root[max(p, q)], g.root[min(p, q)]) }

// through returns v'S, for a vector by position.
func (g *gaussian) through(v []term) []term {
	row := g.zeros(len(v))
	for p, factor := range v {
		if factor.IsZero() {
			continue
		}
		for j, entry := range g.root[p] {
			row[j] = row[j].Add(factor.Mul(entry))
		}
	}
	return row
}

// triangularise returns the lower-triangular L with L·L' = A·A', by Householder's reflections. It overwrites A, whose rows
// must be of one length, and no shorter than they are many.
func (s *space) triangularise(a [][]term) [][]term {
	for i, row := range a {
		var others []int
		for j := i + 1; j < len(row); j++ {
			if !row[j].IsZero() {
				others = append(others, j)
			}
		}
		switch {
		case len(others) == 1 && row[i].IsZero():
			for _, lower := range a[i:] {
				lower[i], lower[others[0]] = lower[others[0]], lower[i]
			}
		case len(others) > 0:
			s.reflect(a[i:], i, others)
		}
		a[i] = row[:i+1]
	}
	return a
}

// reflect turns the columns so that the first row has nothing in the others, and all its length in column i.
func (s *space) reflect(a [][]term, i int, others []int) {
	row := a[0]
	length := row[i].Square()
	for _, j := range others {
		length = length.Add(row[j].Square())
	}
	length = length.Sqrt()
	signed := row[i].Less(s.number(0)).Choose(length.Neg(), length)
	head := row[i].Add(signed)
	scale := signed.Mul(head).Plus(tiny).Inverse()
	for _, lower := range a[1:] {
		along := lower[i].Mul(head)
		for _, j := range others {
			along = along.Add(lower[j].Mul(row[j]))
		}
		along = along.Mul(scale)
		lower[i] = along.Mul(head).Sub(lower[i]) // the column's sign is turned too
		for _, j := range others {
			lower[j] = lower[j].Sub(along.Mul(row[j]))
		}
	}
	row[i] = signed
}

// change is what a reading does to one number u, whose variance was v.
type change struct {
	pull       term // (new mean − old mean)/v
	kept, lost term // (new variance)/v, and 1 minus that; each is given, so that neither loses its digits
}

// condition lets the particle follow u = a'e + (a part of variance rest, independent of e) by regression.
// It is Carlson's update of a triangular root, which never subtracts one variance from another.
func (g *gaussian) condition(a []term, rest term, c change) {
	straight := g.dot(a, a)
	alpha := rest.Add(c.kept.Mul(straight)).AtLeast(straight.Times(1e-32).Plus(tiny))
	gain, inverse := g.zeros(len(g.root)), alpha.Inverse()
	for j := len(a) - 1; j >= 0; j-- {
		if a[j].IsZero() {
			continue
		}
		scaled := c.lost.Mul(a[j])
		next := alpha.Add(scaled.Mul(a[j]))
		nextInverse := next.Inverse()
		shrink, lean := alpha.Mul(nextInverse).Sqrt(), scaled.Mul(inverse)
		for i := j; i < len(g.root); i++ {
			old := g.root[i][j]
			g.root[i][j], gain[i] = old.Sub(lean.Mul(gain[i])).Mul(shrink), gain[i].Add(a[j].Mul(old))
		}
		alpha, inverse = next, nextInverse
	}
	for i := range g.mean {
		g.mean[i] = g.mean[i].Add(gain[i].Mul(c.pull))
	}
}

// narrowing is κ = 1/(τ·√(τ² + bend)). A made-up reading of precision κ·bend leaves a bend of about τ².
func (s *space) narrowing(bend term) term {
	const most = 1e8 // of κ·bend, which only guards against rounding
	tau := s.parameter(allowedBend)
	return tau.Square().Add(bend).Sqrt().Mul(tau).AtLeast(bend.Times(1 / most)).Inverse()
}

// split narrows the particle by a made-up reading of its first normals, of precision κM. The trace of M is the variance
// of what a straight line misses, as a share of the variance that matters. Only its lower triangle is read.
//
// With I + κM = U·U' for an upper-triangular U, the root becomes S·U⁻', and the centre moves by that times a normal
// vector of covariance U'U − I, which makes up for what the root lost.
func (g *gaussian) split(bend [][]term) {
	k, trace := len(bend), g.number(0)
	for j := range bend {
		trace = trace.Add(bend[j][j])
	}
	kappa := g.narrowing(trace)
	lower, inverse := g.square(k), g.zeros(k) // U', and the inverses of its diagonal
	for j := k - 1; j >= 0; j-- {
		for i := j; i >= 0; i-- {
			entry := kappa.Mul(bend[j][i])
			for l := j + 1; l < k; l++ {
				entry = entry.Sub(lower[l][i].Mul(lower[l][j]))
			}
			if lower[j][i] = entry.Mul(inverse[j]); i == j {
				lower[j][j] = entry.AtLeast(g.number(0)).Plus(1).Sqrt()
				inverse[j] = lower[j][j].Inverse()
			}
		}
	}
	shift := g.lostNormals(lower, kappa.Mul(trace).Plus(1).Times(1e-13))
	for i, row := range g.root {
		for j := min(i, k-1); j >= 0; j-- {
			for l := j + 1; l <= min(i, k-1); l++ {
				row[j] = row[j].Sub(row[l].Mul(lower[l][j]))
			}
			row[j] = row[j].Mul(inverse[j])
		}
		g.mean[i] = g.mean[i].Add(g.dot(row, shift))
	}
}

// lostNormals returns a normal vector of covariance L·L' − I, by Cholesky's factor, whose pivots are at least floor.
func (g *gaussian) lostNormals(lower [][]term, floor term) []term {
	k := len(lower)
	factor, draw := g.square(k), g.zeros(k)
	for j := range k {
		var inverse term
		for i := j; i < k; i++ {
			entry := g.dot(lower[i], lower[j])
			for l := range j {
				entry = entry.Sub(factor[i][l].Mul(factor[j][l]))
			}
			if i == j {
				entry = entry.Plus(-1).AtLeast(floor)
				inverse = entry.Sqrt().Inverse()
			}
			factor[i][j] = entry.Mul(inverse)
			draw[i] = draw[i].Add(factor[i][j].Mul(g.normal(j)))
		}
	}
	return draw
}
