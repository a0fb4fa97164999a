package expr

import "math"

// Algebra builds new formulas from a model's own: their derivatives, and whole steps of a filter. Its terms are functions
// of numbered columns, the time and the inputs. It is not safe for concurrent use, but the programs that it compiles are.
type Algebra struct {
	graph      *graph
	columns    map[int]*node
	inputs     map[int]*node
	parameters []*node
	time       *node
	slopes     map[int]*differentiator
}

// Term is a formula in an Algebra. Equal formulas are equal terms.
type Term struct {
	algebra *Algebra
	node    *node
}

// NewAlgebra returns an algebra with no terms yet.
func NewAlgebra() *Algebra {
	return &Algebra{
		graph: newGraph(), columns: map[int]*node{}, inputs: map[int]*node{}, slopes: map[int]*differentiator{},
		time: &node{op: opTime, uses: usesTime},
	}
}

// Number is a constant.
func (a *Algebra) Number(v float64) Term { return Term{a, a.graph.constant(v)} }

// Time is Env.T.
func (a *Algebra) Time() Term { return Term{a, a.time} }

// Column is Env.X[k].
func (a *Algebra) Column(k int) Term {
	if a.columns[k] == nil {
		a.columns[k] = &node{op: opState, uses: usesState, index: k}
	}
	return Term{a, a.columns[k]}
}

// Input is Env.Inputs[k].
func (a *Algebra) Input(k int) Term {
	if a.inputs[k] == nil {
		a.inputs[k] = &node{op: opInput, uses: usesInput, index: k}
	}
	return Term{a, a.inputs[k]}
}

// Parameter is Env.Parameters[k].
func (a *Algebra) Parameter(k int) Term {
	for len(a.parameters) <= k {
		a.parameters = append(a.parameters, &node{op: opParameter, uses: usesInput, index: len(a.parameters)})
	}
	return Term{a, a.parameters[k]}
}

// Size is how many terms the algebra has made.
func (a *Algebra) Size() int { return len(a.graph.results) }

// Point is where formulas are taken: a term in place of each state, and one in place of the time.
type Point struct {
	algebra *Algebra
	x       []Term
	t       Term
	done    map[*node]*node

	inputs  []Term
	reading *node
}

// At returns the point (x, t). Columns past the end of x stand for themselves.
func (a *Algebra) At(x []Term, t Term) Point {
	return Point{algebra: a, x: x, t: t, done: map[*node]*node{}}
}

// Given returns the point with terms in place of the inputs and of the reading too.
func (p Point) Given(inputs []Term, reading Term) Point {
	p.inputs, p.reading, p.done = inputs, reading.node, map[*node]*node{}
	return p
}

// Formula is f at the point.
func (p Point) Formula(f *Formula) Term { return Term{p.algebra, p.of(f.root)} }

// Term is t at the point.
func (p Point) Term(t Term) Term { return Term{p.algebra, p.of(t.node)} }

func (p Point) of(n *node) *node {
	a := p.algebra
	switch {
	case n.op == opConstant:
		return a.graph.constant(n.value)
	case n.op == opState && n.index < len(p.x):
		return p.x[n.index].node
	case n.op == opState:
		return a.Column(n.index).node
	case n.op == opTime:
		return p.t.node
	case n.op == opReading && p.reading != nil:
		return p.reading
	case n.op == opInput && n.index < len(p.inputs):
		return p.inputs[n.index].node
	case n.op == opInput:
		return a.Input(n.index).node
	case n.op.arity() == 0:
		return n
	case p.done[n] != nil:
		return p.done[n]
	}
	key := nodeKey{op: n.op, table: n.table}
	for k, arg := range n.operands() {
		key.args[k] = p.of(arg)
	}
	if n.table != nil {
		p.done[n] = a.graph.intern(key)
	} else {
		p.done[n] = a.graph.apply(n.op, key.args[:n.op.arity()]...)
	}
	return p.done[n]
}

func (t Term) apply(o op, others ...Term) Term {
	args := [3]*node{t.node}
	for k, other := range others {
		args[k+1] = other.node
	}
	return Term{t.algebra, t.algebra.graph.apply(o, args[:1+len(others)]...)}
}

// Add is t + u.
func (t Term) Add(u Term) Term { return t.apply(opAdd, u) }

// Sub is t − u.
func (t Term) Sub(u Term) Term { return t.apply(opSub, u) }

// Mul is t·u.
func (t Term) Mul(u Term) Term { return t.apply(opMul, u) }

// Div is t/u.
func (t Term) Div(u Term) Term {
	if u.node.is(1) {
		return t
	}
	return t.apply(opDiv, u)
}

// Over is t/u, with u cancelled from each part of a sum that has it as a factor.
func (t Term) Over(u Term) Term {
	n := t.node
	first, second := Term{t.algebra, n.args[0]}, Term{t.algebra, n.args[1]}
	const deepest = 12 // a formula's graph may be far smaller than its tree
	switch {
	case n == u.node:
		return t.algebra.Number(1)
	case !hasFactor(n, u.node, deepest):
		return t.Mul(u.Inverse())
	case n.op == opAdd || n.op == opSub:
		return first.Over(u).apply(n.op, second.Over(u))
	case n.op == opNeg:
		return first.Over(u).Neg()
	case hasFactor(first.node, u.node, deepest-1):
		return first.Over(u).apply(n.op, second)
	}
	return first.Mul(second.Over(u))
}

// hasFactor reports whether some part of the sum n is a multiple of u.
func hasFactor(n, u *node, depth int) bool {
	switch {
	case n == u:
		return true
	case depth == 0:
		return false
	case n.op == opAdd || n.op == opSub || n.op == opMul:
		return hasFactor(n.args[0], u, depth-1) || hasFactor(n.args[1], u, depth-1)
	}
	return (n.op == opNeg || n.op == opDiv) && hasFactor(n.args[0], u, depth-1)
}

// Plus is t + v.
func (t Term) Plus(v float64) Term { return t.Add(t.algebra.Number(v)) }

// Times is v·t.
func (t Term) Times(v float64) Term { return t.Mul(t.algebra.Number(v)) }

// Neg is −t.
func (t Term) Neg() Term { return t.apply(opNeg) }

// Inverse is 1/t.
func (t Term) Inverse() Term { return t.algebra.Number(1).Div(t) }

// Square is t².
func (t Term) Square() Term { return t.Mul(t) }

// Sqrt is √t.
func (t Term) Sqrt() Term { return t.apply(opSqrt) }

// Abs is |t|.
func (t Term) Abs() Term { return t.AtLeast(t.Neg()) }

// Finite is t where that is finite, and 0 elsewhere.
func (t Term) Finite() Term {
	if t.node.op == opState || t.node.op == opFinite {
		return t
	}
	return t.apply(opFinite)
}

// Floored is t, but no less than least. It guards against overflow alone, so its derivatives are those of t.
func (t Term) Floored(least float64) Term { return t.algebra.Number(least).apply(opFloored, t) }

// Check is 0 where t is not negative, and NaN elsewhere. It is no kink.
func (t Term) Check() Term {
	zero := t.algebra.Number(0)
	if t.node.op == opExp {
		return zero
	}
	return t.Less(zero).Choose(t.algebra.Number(math.NaN()), zero)
}

// Floor is the greatest whole number that is no more than t.
func (t Term) Floor() Term { return t.apply(opFloor) }

// Exp is eᵗ.
func (t Term) Exp() Term { return t.apply(opExp) }

// Erf is the error function of t.
func (t Term) Erf() Term { return t.apply(opErf) }

// LogGamma is ln Γ(t).
func (t Term) LogGamma() Term { return t.apply(opPolygamma, t.algebra.Number(-1)) }

// Log is ln t. It undoes an exponential, even within a product, so that the log of c·eˣ is plainly affine in x.
func (t Term) Log() Term {
	n := t.node
	first, second := Term{t.algebra, n.args[0]}, Term{t.algebra, n.args[1]}
	switch {
	case n.op == opExp:
		return first
	case n.op == opSqrt && exponential(n):
		return first.Log().Times(0.5)
	case n.op == opMul && exponential(n):
		return first.Log().Add(second.Log())
	case n.op == opDiv && exponential(n):
		return first.Log().Sub(second.Log())
	}
	return t.apply(opLog)
}

// exponential reports whether n is an exponential with at most one factor of unknown sign at each level.
func exponential(n *node) bool {
	switch n.op {
	case opSqrt:
		return exponential(n.args[0])
	case opMul, opDiv:
		a, b := n.args[0], n.args[1]
		return positive(a) && positive(b) || a.op == opExp || b.op == opExp || a.value > 0 && exponential(b) || b.value > 0 && exponential(a)
	}
	return n.op == opExp
}

func positive(n *node) bool { return n.op == opExp || n.value > 0 }

// AtLeast is the larger of t and u. It is u where t is NaN.
func (t Term) AtLeast(u Term) Term { return t.apply(opAtLeast, u) }

// AtMost is the smaller of t and u. It is u where t is NaN.
func (t Term) AtMost(u Term) Term { return t.apply(opAtMost, u) }

// Within is t held between lo and hi. It is lo where t is NaN.
func (t Term) Within(lo, hi float64) Term {
	if t = t.AtLeast(t.algebra.Number(lo)); math.IsInf(hi, 1) {
		return t
	}
	return t.AtMost(t.algebra.Number(hi))
}

// Less is 1 where t < u, and 0 elsewhere.
func (t Term) Less(u Term) Term { return t.apply(opLess, u) }

// Choose is no where t is 0, and yes elsewhere.
func (t Term) Choose(yes, no Term) Term {
	if yes == no {
		return yes
	}
	return t.apply(opIf, yes, no)
}

// Chain is t·u, and 0 where u is 0 even if t is not finite.
func (t Term) Chain(u Term) Term { return t.apply(opChain, u) }

// Derivative is the partial derivative by column k. At a kink or a jump it takes the slope of one side.
func (t Term) Derivative(k int) Term {
	a := t.algebra
	if a.slopes[k] == nil {
		a.slopes[k] = &differentiator{graph: a.graph, state: k, done: map[*node]*node{}}
	}
	return Term{a, a.slopes[k].of(t.node)}
}

// Constant returns the value of a term that reads nothing.
func (t Term) Constant() (float64, bool) { return t.node.value, t.node.op == opConstant }

// IsZero reports whether the term is 0 by its form.
func (t Term) IsZero() bool { return t.node.is(0) }

// Varies reports whether the term reads a column.
func (t Term) Varies() bool { return t.node.varies() }

// Columns marks the columns that the term reads. Those past the end of read are left out.
func (t Term) Columns(read []bool) { markColumns(t.node, read, map[*node]bool{}) }

// Kinks marks the columns that reach the term through a jump or a corner, which its derivatives do not show.
func (t Term) Kinks(read []bool) {
	seen, marked := map[*node]bool{}, map[*node]bool{}
	var visit func(n *node)
	visit = func(n *node) {
		if !n.varies() || seen[n] {
			return
		}
		seen[n] = true
		switch {
		case n.op == opIf && math.IsNaN(n.args[1].value):
			return
		case n.op == opIf:
			markColumns(n.args[0], read, marked)
		case n.table != nil || n.switches() && !isSquare(n):
			markColumns(n, read, marked)
		}
		for _, a := range n.operands() {
			visit(a)
		}
	}
	visit(t.node)
}

func markColumns(n *node, read []bool, seen map[*node]bool) {
	if !n.varies() || seen[n] {
		return
	}
	seen[n] = true
	if n.op == opState && n.index < len(read) {
		read[n.index] = true
	}
	for _, a := range n.operands() {
		markColumns(a, read, seen)
	}
}
