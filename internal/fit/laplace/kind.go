package laplace

import (
	"errors"
	"slices"

	"example.com/fpf/internal/model/expr"
)

// kind is what some stages have in common. A stage is a move of the states, x ↦ F(x, e) with noises e, or a reading.
// Either has a log-density ℓ(x, e), which for the noises leaves out the factors √(2π).
type kind struct {
	number int
	noises int
	moves  bool

	// derivatives has a column for each stage. It reads x, e, the multipliers λ of the next states, and the data.
	// It gives ℓ, then F, then the entries that are not always 0 of ∇ℓ, of ∇F, and of the lower half of ∇²(ℓ − λ·F).
	derivatives                   *expr.Program
	gradient, jacobian, curvature []entry

	// particles has a column for each particle. It reads x, e and the log-weight, and takes the data as parameters.
	// It gives the log-weight plus ℓ, and then the states that change.
	particles *expr.Program
	changes   []int
}

// entry is a place in a vector or a matrix, and the result that has its value.
type entry struct{ row, column, result int }

// The data of a stage, which the model's inputs follow.
const (
	dataTime = iota
	dataStep
	dataReading
	dataLogFactorial // of the reading
	dataInputs
)

// builder describes one kind of stage. Until it is compiled, the data and the multipliers are columns far along.
type builder struct {
	*Model
	*expr.Algebra
	x, next    []expr.Term // next is nil for a reading
	t, dt, y   expr.Term
	data       []expr.Term
	noises     int
	logDensity expr.Term
	err        error
}

const mostNoises = mostStates

func newBuilder(c *Model) *builder {
	b := &builder{Model: c, Algebra: expr.NewAlgebra()}
	b.x, b.logDensity = b.columns(0, c.states), b.Number(0)
	b.data = b.columns(c.firstDatum(), c.dataWidth())
	b.t, b.dt, b.y = b.data[dataTime], b.data[dataStep], b.data[dataReading]
	return b
}

func (c *Model) firstMultiplier() int { return c.states + mostNoises }
func (c *Model) firstDatum() int      { return c.firstMultiplier() + c.states }
func (c *Model) dataWidth() int       { return dataInputs + len(c.model.Inputs) }

func (b *builder) columns(first, n int) (terms []expr.Term) {
	for k := range n {
		terms = append(terms, b.Column(first+k))
	}
	return terms
}

func (b *builder) at(x []expr.Term, t expr.Term) expr.Point {
	return b.At(x, t).Given(b.data[dataInputs:], b.y)
}

func (b *builder) logFactorial() expr.Term { return b.data[dataLogFactorial] }

func (b *builder) refuse(why string) {
	if b.err == nil {
		b.err = errors.New(why)
	}
}

// noise is a new one, whose density the caller gives.
func (b *builder) noise() expr.Term {
	if b.noises == mostNoises {
		b.refuse("it has too many noises")
	} else {
		b.noises++
	}
	return b.Column(b.states + b.noises - 1)
}

func (b *builder) normal() expr.Term {
	e := b.noise()
	b.logDensity = b.logDensity.Sub(e.Square().Times(0.5))
	return e
}

func (b *builder) compile() *kind {
	k := &kind{number: len(b.kinds), noises: b.noises, moves: b.next != nil}
	n := b.states + b.noises
	results := append([]expr.Term{b.logDensity}, b.next...)
	differentiate := func(list *[]entry, t expr.Term, row, columns int) {
		for column := 0; column < columns && b.Size() < mostTerms; column++ {
			if slope := t.Derivative(column); !slope.IsZero() {
				*list, results = append(*list, entry{row, column, len(results)}), append(results, slope)
			}
		}
	}
	differentiate(&k.gradient, b.logDensity, 0, n)
	lagrangian := b.logDensity
	for row, t := range b.next {
		differentiate(&k.jacobian, t, row, n)
		lagrangian = lagrangian.Sub(b.Column(b.firstMultiplier() + row).Mul(t))
	}
	for row := range n {
		differentiate(&k.curvature, lagrangian.Derivative(row), row, row+1)
	}
	if b.Size() >= mostTerms {
		b.refuse("its derivatives are too long")
	}
	if b.err == nil {
		k.derivatives = expr.NewProgram(results)
		b.compileForParticles(k)
	}
	return k
}

// compileForParticles puts the log-weights in the column of the first multiplier.
func (b *builder) compileForParticles(k *kind) {
	places := b.columns(0, b.firstDatum())
	for j := range b.data {
		places = append(places, b.Parameter(b.params+j))
	}
	at := b.At(places, b.Time())
	results := []expr.Term{b.Column(b.firstMultiplier()).Add(at.Term(b.logDensity))}
	for state, t := range b.next {
		if t != b.Column(state) {
			k.changes, results = append(k.changes, state), append(results, at.Term(t))
		}
	}
	k.particles = expr.NewProgram(slices.Clip(results))
}

func (k *kind) results(states int) int {
	n := 1 + len(k.gradient) + len(k.jacobian) + len(k.curvature)
	if k.moves {
		n += states
	}
	return n
}
