package expr

import (
	"fmt"
	"math"
	"sync"
)

type usage uint8

const (
	usesState usage = 1 << iota
	usesTime
	usesInput
	usesIndex // one that varies
)

// node is one distinct subformula. Nodes never change, and equal subformulas are the same node.
type node struct {
	op     op
	uses   usage
	curved bool // not affine in the states
	depth  int
	args   [3]*node
	value  float64 // of a constant
	index  int     // of a state or an input
	name   string  // likewise, and of the line that a linear input stands for
	table  *table  // of an opTable or an opMap
}

func (n *node) operands() []*node { return n.args[:n.op.arity()] }
func (n *node) varies() bool      { return n.uses&usesState != 0 }
func (n *node) is(v float64) bool { return n.op == opConstant && n.value == v }

// graph makes nodes, simplifying as it goes. Sharing keeps a chain of lets, or a derivative, as small as its text.
type graph struct {
	mu        sync.Mutex // held while differentiating, the only growth after a model is loaded
	constants map[uint64]*node
	results   map[nodeKey]*node
	states    []*node
}

type nodeKey struct {
	op    op
	args  [3]*node
	table *table
}

func newGraph() *graph {
	return &graph{constants: map[uint64]*node{}, results: map[nodeKey]*node{}}
}

func (g *graph) stateName(state int) string {
	if state < len(g.states) {
		return g.states[state].name
	}
	return fmt.Sprint("state ", state+1)
}

func (g *graph) constant(v float64) *node {
	if v == 0 {
		v = 0 // drop the sign of -0
	}
	n := g.constants[math.Float64bits(v)]
	if n == nil {
		n = &node{op: opConstant, value: v}
		g.constants[math.Float64bits(v)] = n
	}
	return n
}

// apply returns the node for o(args).
func (g *graph) apply(o op, args ...*node) *node {
	key := nodeKey{op: o}
	copy(key.args[:], args)
	if n := g.fold(o, args); n != nil {
		return n
	}
	if n := g.simplify(o, key.args[0], key.args[1], key.args[2]); n != nil {
		return n
	}
	return g.intern(key)
}

// intern returns the one node that has the key.
func (g *graph) intern(key nodeKey) *node {
	n := g.results[key]
	if n == nil {
		n = &node{op: key.op, args: key.args, table: key.table}
		for _, a := range n.operands() {
			n.uses |= a.uses
			n.curved = n.curved || a.curved
			n.depth = max(n.depth, a.depth+1)
		}
		if n.op == opTable && n.table.checks {
			n.uses |= usesIndex
		}
		n.curved = n.curved || bends(n)
		g.results[key] = n
	}
	return n
}

// bends reports whether n fails to be affine in the states even when its operands are.
func bends(n *node) bool {
	switch n.op {
	case opAdd, opSub, opNeg:
		return false
	case opMul, opChain:
		return n.args[0].varies() && n.args[1].varies()
	case opDiv:
		return n.args[1].varies()
	case opIf:
		return n.args[0].varies()
	}
	return n.varies()
}

// fold computes o of constants. A NaN operand makes the result NaN too, unless it is a branch of an if.
func (g *graph) fold(o op, args []*node) *node {
	var values [3]float64
	known := 0
	for k, a := range args {
		if a.op != opConstant {
			continue
		}
		if math.IsNaN(a.value) && (o != opIf || k == 0) && o != opChain {
			return a
		}
		values[k] = a.value
		known++
	}
	if known < len(args) {
		return nil
	}
	return g.constant(o.on(values[0], values[1], values[2]))
}

// simplify applies identities, or returns nil. Only a product with 0 and a power of 0 drop an operand.
func (g *graph) simplify(o op, a, b, c *node) *node {
	switch o {
	case opAdd, opSub:
		return g.simplifySum(o, a, b)
	case opMul:
		return g.simplifyProduct(a, b)
	case opDiv:
		return g.simplifyQuotient(a, b)
	case opPow:
		return g.simplifyPower(a, b)
	case opChain:
		if b.op == opConstant && b.value != 0 || a.op == opConstant && math.Abs(a.value) <= math.MaxFloat64 {
			return g.apply(opMul, a, b)
		}
		if b.is(0) {
			return b
		}
	case opNeg:
		if a.op == opNeg {
			return a.args[0]
		}
	case opIf:
		if a.is(0) {
			return c
		}
		if a.op == opConstant {
			return b
		}
	}
	return nil
}

func (g *graph) simplifySum(o op, a, b *node) *node {
	switch {
	case b.is(0):
		return a
	case a.is(0) && o == opAdd:
		return b
	case a.is(0):
		return g.apply(opNeg, b)
	case b.op == opConstant && b.value < 0 && o == opSub:
		return g.apply(opAdd, a, g.constant(-b.value))
	case b.op == opNeg && o == opAdd:
		return g.apply(opSub, a, b.args[0])
	case b.op == opNeg:
		return g.apply(opAdd, a, b.args[0])
	case a.op == opNeg && o == opAdd:
		return g.apply(opSub, b, a.args[0])
	}
	return nil
}

func (g *graph) simplifyProduct(a, b *node) *node {
	switch {
	case b.op == opConstant:
		return g.apply(opMul, b, a)
	case a.is(0):
		return a
	case a.is(1):
		return b
	case a.is(-1):
		return g.apply(opNeg, b)
	case a.op == opConstant && b.op == opNeg:
		return g.apply(opMul, g.constant(-a.value), b.args[0])
	}
	return nil
}

func (g *graph) simplifyQuotient(a, b *node) *node {
	if a.is(0) {
		return a
	}
	// Only a power of two has an exact reciprocal.
	if fraction, exponent := math.Frexp(b.value); b.op == opConstant && math.Abs(fraction) == 0.5 && exponent > -1000 {
		return g.apply(opMul, g.constant(1/b.value), a)
	}
	return nil
}

// largestProductPower is the largest whole exponent that is worked out by squaring and multiplying.
const largestProductPower = 64

func (g *graph) simplifyPower(a, b *node) *node {
	n := b.value
	switch {
	case b.op != opConstant:
		return nil
	case n == 0.5:
		return g.apply(opSqrt, a)
	case n != math.Trunc(n) || math.Abs(n) > largestProductPower:
		return nil
	case n == 0:
		return g.constant(1)
	case n == 1:
		return a
	case n < 0:
		return g.apply(opDiv, g.constant(1), g.apply(opPow, a, g.constant(-n)))
	case int(n)%2 == 1:
		return g.apply(opMul, g.apply(opPow, a, g.constant(n-1)), a)
	}
	half := g.apply(opPow, a, g.constant(n/2))
	return g.apply(opMul, half, half)
}
