package expr

import "slices"

// program is a formula ready to run. What does not depend on the states is computed once a call, as scalars.
type program struct {
	scalar    []scalarStep  // step k fills scalar k
	vector    []instruction // the last writes the result
	registers int
	states    []int
}

type scalarStep struct {
	op    op
	value float64 // of a constant
	args  [3]int  // scalars; for an input, its index
	table *table
}

type instruction struct {
	op    op
	dst   operand
	args  [3]operand
	table *table
}

// operand is where an instruction reads or writes.
type operand struct {
	place place
	index int
}

type place uint8

const (
	inScalar place = iota
	inState
	inRegister
	inResult
)

// compiler gives each intermediate column a register of its own; allocate then shares them out.
type compiler struct {
	program
	readers map[*node]int
	homes   map[*node]operand
}

func compile(root *node) program {
	c := compiler{readers: map[*node]int{}, homes: map[*node]operand{}}
	c.count(root)
	slices.Sort(c.states)
	result := c.column(root)
	if result.place == inState {
		c.emit(opCopy, result)
	}
	c.allocate()
	return c.program
}

func (c *compiler) count(n *node) {
	c.readers[n]++
	if c.readers[n] > 1 {
		return
	}
	if n.op == opState {
		c.states = append(c.states, n.index)
	}
	for _, a := range n.operands() {
		c.count(a)
	}
}

func (c *compiler) emit(o op, args ...operand) operand {
	in := instruction{op: o, dst: operand{inRegister, len(c.vector)}}
	copy(in.args[:], args)
	c.vector = append(c.vector, in)
	return in.dst
}

func (c *compiler) emitScalar(step scalarStep) operand {
	c.scalar = append(c.scalar, step)
	return operand{inScalar, len(c.scalar) - 1}
}

func (c *compiler) number(v float64) operand {
	return c.emitScalar(scalarStep{op: opConstant, value: v})
}

// value compiles n, once, and says where it is.
func (c *compiler) value(n *node) operand {
	home, done := c.homes[n]
	switch {
	case done:
		return home
	case n.op == opState:
		return operand{inState, n.index}
	case n.varies():
		home = c.operation(n)
	default:
		step := scalarStep{op: n.op, value: n.value, args: [3]int{n.index}, table: n.table}
		for k, a := range n.operands() {
			step.args[k] = c.value(a).index
		}
		home = c.emitScalar(step)
	}
	c.homes[n] = home
	return home
}

// column is value, with a scalar spread over a column.
func (c *compiler) column(n *node) operand {
	if n.varies() {
		return c.value(n)
	}
	return c.emit(opFill, c.value(n))
}

// signed compiles the scalar n, negated if asked.
func (c *compiler) signed(n *node, negate bool) operand {
	if negate {
		return c.emitScalar(scalarStep{op: opNeg, args: [3]int{c.value(n).index}})
	}
	return c.value(n)
}

func (c *compiler) operation(n *node) operand {
	if n.op == opAdd || n.op == opSub {
		return c.sum(n.args[0], n.args[1], n.op == opSub)
	}
	if isScaled(n) {
		column, scale := c.factors(n, false)
		return c.emit(opAffine, column, scale, c.number(0))
	}
	var args [3]operand
	for k, a := range n.operands() {
		args[k] = c.column(a)
	}
	result := c.emit(n.op, args[:]...)
	c.vector[result.index].table = n.table
	return result
}

// isScaled reports whether n, which varies, is a column times a scalar.
func isScaled(n *node) bool {
	return n.op == opNeg || n.op == opMul && n.args[0].varies() != n.args[1].varies()
}

// factors splits ±n, for which isScaled holds, into a column and a scalar.
func (c *compiler) factors(n *node, negate bool) (column, scale operand) {
	switch a, b := n.args[0], n.args[1]; {
	case n.op == opNeg:
		return c.value(a), c.number(unit(!negate))
	case a.varies():
		return c.value(a), c.signed(b, negate)
	default:
		return c.value(b), c.signed(a, negate)
	}
}

func unit(negative bool) float64 {
	if negative {
		return -1
	}
	return 1
}

// fusesScale reports whether n is a scaled column that only one sum reads, and so need not be stored.
func (c *compiler) fusesScale(n *node) bool { return c.readers[n] == 1 && isScaled(n) }

func (c *compiler) fusesProduct(n *node) bool { return c.readers[n] == 1 && n.op == opMul }

// term splits ±n into a column and a scalar, whatever its form.
func (c *compiler) term(n *node, negate bool) (column, scale operand) {
	if c.fusesScale(n) {
		return c.factors(n, negate)
	}
	return c.value(n), c.number(unit(negate))
}

// sum compiles a ± b, taking a product on either side into the same instruction.
func (c *compiler) sum(a, b *node, subtract bool) operand {
	switch {
	case !b.varies():
		column, scale := c.term(a, false)
		return c.emit(opAffine, column, scale, c.signed(b, subtract))
	case !a.varies():
		column, scale := c.term(b, subtract)
		return c.emit(opAffine, column, scale, c.value(a))
	case c.fusesScale(b):
		base := c.value(a)
		column, scale := c.factors(b, subtract)
		return c.emit(opAddScaled, base, scale, column)
	case subtract:
		return c.emit(opSub, c.value(a), c.value(b))
	case c.fusesScale(a):
		column, scale := c.factors(a, false)
		return c.emit(opAddScaled, c.value(b), scale, column)
	case c.fusesProduct(b):
		base := c.value(a)
		return c.emit(opMulAdd, c.value(b.args[0]), c.value(b.args[1]), base)
	case c.fusesProduct(a):
		return c.emit(opMulAdd, c.value(a.args[0]), c.value(a.args[1]), c.value(b))
	}
	return c.emit(opAdd, c.value(a), c.value(b))
}

// allocate reuses each register after its last reader. No instruction writes a register that it reads.
func (c *compiler) allocate() {
	lastReader := make([]int, len(c.vector))
	for k, in := range c.vector {
		for _, a := range in.args {
			if a.place == inRegister {
				lastReader[a.index] = k
			}
		}
	}
	var free []int
	for k := range c.vector {
		in := &c.vector[k]
		switch {
		case k == len(c.vector)-1:
			in.dst = operand{place: inResult}
		case len(free) > 0:
			in.dst.index, free = free[len(free)-1], free[:len(free)-1]
		default:
			in.dst.index = c.registers
			c.registers++
		}
		for j, a := range in.args {
			if a.place != inRegister {
				continue
			}
			in.args[j] = c.vector[a.index].dst
			if lastReader[a.index] == k {
				free, lastReader[a.index] = append(free, in.args[j].index), -1
			}
		}
	}
}
