package gaussian

import (
	"math"
	"slices"
)

// slopes is a term's gradient, by position. Where a slope is not finite, as that of √x at 0, it is taken as 0.
func (s *space) slopes(f term) []term {
	gradient := s.zeros(len(s.order))
	for _, c := range s.reads(f) {
		gradient[s.coordinates[c].position] = f.Derivative(c).Finite()
	}
	return gradient
}

// curvature is a term's Hessian H, among the positions in which it bends.
type curvature struct {
	positions []int
	hessian   [][]term
}

func (s *space) curvatureOf(f term) curvature {
	bent := s.bentBy(f)
	c := curvature{hessian: s.square(len(bent))}
	for a, first := range bent {
		c.positions = append(c.positions, s.coordinates[first].position)
		for b, second := range bent[:a+1] {
			c.hessian[a][b] = f.Derivative(first).Derivative(second).Finite()
			c.hessian[b][a] = c.hessian[a][b]
		}
	}
	return c
}

// lift is tr(H·P)/2, by which the term's mean exceeds its value at the centre.
func (g *gaussian) lift(c curvature) term {
	sum := g.number(0)
	for a, p := range c.positions {
		for b, q := range c.positions[:a+1] {
			entry := c.hessian[a][b]
			if a == b {
				entry = entry.Times(0.5)
			}
			if !entry.IsZero() {
				sum = sum.Add(entry.Mul(g.covariance(p, q)))
			}
		}
	}
	return sum
}

// spread is H·P.
func (g *gaussian) spread(c curvature) [][]term {
	k := len(c.positions)
	covariance, product := g.square(k), g.square(k)
	for a, p := range c.positions {
		for b, q := range c.positions[:a+1] {
			covariance[a][b] = g.covariance(p, q)
			covariance[b][a] = covariance[a][b]
		}
	}
	for a := range k {
		for b := range k {
			product[a][b] = g.dot(c.hessian[a], covariance[b])
		}
	}
	return product
}

// projection is a term over one particle: mean + a'e, and a remainder of variance rest.
type projection struct {
	mean, rest, variance term
	a                    []term
}

func (g *gaussian) project(f term) projection {
	c := g.curvatureOf(f)
	p := projection{mean: f.Add(g.lift(c)), rest: g.number(0), a: g.through(g.slopes(f))}
	spread := g.spread(c)
	for a := range spread {
		p.rest = p.rest.Add(spread[a][a].Square().Times(0.5))
		for b := range a {
			p.rest = p.rest.Add(spread[a][b].Mul(spread[b][a]))
		}
	}
	p.rest = p.rest.AtLeast(g.number(0))
	p.variance = g.dot(p.a, p.a).Add(p.rest)
	return p
}

// bend adds up what straight lines miss over a particle, each miss weighed by a precision, into the M of split.
type bend struct {
	*gaussian
	sum     [][]term // among the first positions
	secants []term   // along each of the root's first columns
}

func (g *gaussian) newBend(coordinates []int) *bend {
	k := g.leading(coordinates)
	return &bend{gaussian: g, sum: g.square(k), secants: g.zeros(k)}
}

func (b *bend) add(p, q int, value term) {
	b.sum[p][q] = b.sum[p][q].Add(value)
	b.sum[q][p] = b.sum[p][q]
}

// addCurve adds precision·H·P·H/2, for a term that a straight line follows.
func (b *bend) addCurve(f, precision term) {
	c := b.curvatureOf(f)
	spread, half := b.spread(c), precision.Times(0.5)
	for i, p := range c.positions {
		for j, q := range c.positions[:i+1] {
			b.add(p, q, half.Mul(b.dot(spread[i], c.hessian[j])))
		}
	}
}

// addSlope adds precision·∇f·∇f', for a term that is taken at the centre alone.
func (b *bend) addSlope(f, precision term) {
	gradient := b.slopes(f)[:len(b.sum)]
	for p, slope := range gradient {
		for q, other := range gradient[:p+1] {
			b.add(p, q, precision.Mul(slope).Mul(other))
		}
	}
}

// undefinedBend is the bend where a probe leaves a formula's domain.
const undefinedBend = 1e6

// secantMiss is the variance of what a straight line misses of a function of one standard normal, as its values at ±√3 show it.
func secantMiss(centre, slope term, at func(z float64) term) term {
	reach := math.Sqrt(3)
	up, down := at(reach).Sub(centre), at(-reach).Sub(centre)
	even, odd := up.Add(down).Times(1/(reach*reach)), up.Sub(down).Times(0.5/reach).Sub(slope)
	return even.Square().Times(0.5).Add(odd.Square())
}

// addSecants measures a term along each column of the root, which shows the jumps and far bends that derivatives miss.
func (b *bend) addSecants(f, precision term) {
	a, read := b.through(b.slopes(f)), b.reads(f)
	for j := range b.leading(b.bentBy(f)) {
		miss := secantMiss(f, a[j], func(z float64) term {
			x := make([]term, len(b.coordinates))
			for c, coordinate := range b.coordinates {
				if x[c] = b.algebra.Column(c); coordinate.position >= j && slices.Contains(read, c) {
					x[c] = x[c].Add(b.root[coordinate.position][j].Times(z))
				}
			}
			return b.algebra.At(x, b.algebra.Time()).Term(f)
		})
		b.secants[j] = b.secants[j].Add(precision.Mul(miss).AtMost(b.number(undefinedBend)))
	}
}

// matrix is M = S'·sum·S, with its diagonal no less than the secants have shown.
func (b *bend) matrix() [][]term {
	k := len(b.sum)
	rows, m := make([][]term, k), b.square(k)
	for p := range k {
		rows[p] = b.through(b.sum[p])
	}
	for i := range k {
		for j := range i + 1 {
			for p := i; p < k; p++ {
				m[i][j] = m[i][j].Add(b.root[p][i].Mul(rows[p][j]))
			}
			m[i][j] = m[i][j].Finite()
		}
		m[i][i] = m[i][i].AtLeast(b.secants[i])
	}
	return m
}
