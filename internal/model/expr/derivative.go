package expr

import "math"

// differentiator applies the chain rule from the leaves up, visiting each node once.
type differentiator struct {
	*graph
	state int
	done  map[*node]*node
}

func (d *differentiator) of(n *node) *node {
	switch {
	case n.op == opState && n.index == d.state:
		return d.constant(1)
	case n.op == opState || !n.varies():
		return d.constant(0)
	}
	if d.done[n] == nil {
		d.done[n] = d.rule(n)
	}
	return d.done[n]
}

func (d *differentiator) mul(a, b *node) *node { return d.apply(opMul, a, b) }
func (d *differentiator) div(a, b *node) *node { return d.apply(opDiv, a, b) }
func (d *differentiator) add(a, b *node) *node { return d.apply(opAdd, a, b) }
func (d *differentiator) sub(a, b *node) *node { return d.apply(opSub, a, b) }

// chain is outer·inner, and 0 where inner is: so sqrt(max(x, 0)) has slope 0 for x < 0, and not ∞·0.
func (d *differentiator) chain(outer, inner *node) *node { return d.apply(opChain, outer, inner) }

// either picks between two slopes, so that the branch not taken cannot leak a NaN.
func (d *differentiator) either(condition, yes, no *node) *node {
	if yes == no {
		return yes
	}
	return d.apply(opIf, condition, yes, no)
}

func (d *differentiator) rule(n *node) *node {
	switch n.op {
	case opLess, opLessEqual, opGreater, opGreaterEqual, opEqual, opNotEqual, opSign, opFloor:
		return d.constant(0)
	case opIf:
		return d.either(n.args[0], d.of(n.args[1]), d.of(n.args[2]))
	}
	da := d.of(n.args[0])
	if n.op.arity() == 1 {
		if da.is(0) {
			return da
		}
		return d.unaryRule(n, da)
	}
	db := d.of(n.args[1])
	if da.is(0) && db.is(0) {
		return da
	}
	return d.binaryRule(n, da, db)
}

func (d *differentiator) unaryRule(n, da *node) *node {
	a, one := n.args[0], d.constant(1)
	switch n.op {
	case opNeg:
		return d.apply(opNeg, da)
	case opTable:
		if n.table.slope == nil { // it is level between its knots
			return d.constant(0)
		}
		return d.mul(d.lookUp(n.table.slope, a), da)
	case opFinite:
		return da
	case opExp:
		return d.mul(n, da)
	case opLog:
		return d.div(da, a)
	case opSqrt:
		return d.chain(d.div(d.constant(0.5), n), da)
	case opAbs:
		return d.mul(d.apply(opSign, a), da)
	case opSin:
		return d.mul(d.apply(opCos, a), da)
	case opCos:
		return d.apply(opNeg, d.mul(d.apply(opSin, a), da))
	case opTan:
		return d.mul(d.add(one, d.mul(n, n)), da)
	case opAsin:
		return d.chain(d.div(one, d.apply(opSqrt, d.sub(one, d.mul(a, a)))), da)
	case opAcos:
		return d.chain(d.div(d.constant(-1), d.apply(opSqrt, d.sub(one, d.mul(a, a)))), da)
	case opAtan:
		return d.div(da, d.add(one, d.mul(a, a)))
	case opSinh:
		return d.mul(d.apply(opCosh, a), da)
	case opCosh:
		return d.mul(d.apply(opSinh, a), da)
	case opTanh:
		return d.mul(d.sub(one, d.mul(n, n)), da)
	default: // opErf
		bell := d.apply(opExp, d.apply(opNeg, d.mul(a, a)))
		return d.mul(d.mul(d.constant(2/math.SqrtPi), bell), da)
	}
}

func (d *differentiator) binaryRule(n, da, db *node) *node {
	a, b, one := n.args[0], n.args[1], d.constant(1)
	switch n.op {
	case opAdd, opSub:
		return d.apply(n.op, da, db)
	case opMul:
		if a == b {
			return d.mul(d.constant(2), d.mul(a, da))
		}
		return d.add(d.mul(da, b), d.mul(a, db))
	case opChain:
		return d.add(d.chain(da, b), d.chain(a, db))
	case opDiv:
		return d.div(d.sub(da, d.mul(n, db)), b)
	case opPow:
		byBase := d.chain(d.apply(opPow, a, d.sub(b, one)), b)
		byExponent := d.chain(d.apply(opLog, a), n)
		return d.add(d.chain(byBase, da), d.chain(byExponent, db))
	case opFloored:
		return db
	case opPolygamma:
		return d.mul(d.apply(opPolygamma, a, d.add(b, one)), da)
	case opMap:
		slopes := n.table.surface.next
		return d.add(d.mul(d.lookUp2(slopes[0], a, b), da), d.mul(d.lookUp2(slopes[1], a, b), db))
	case opMin, opAtMost:
		return d.either(d.apply(opLess, a, b), da, db)
	case opMax, opAtLeast:
		return d.either(d.apply(opGreater, a, b), da, db)
	case opAtan2:
		return d.chain(d.div(one, d.add(d.mul(a, a), d.mul(b, b))), d.sub(d.mul(b, da), d.mul(a, db)))
	case opHypot:
		return d.chain(d.div(one, n), d.add(d.mul(a, da), d.mul(b, db)))
	default: // opMod
		return d.sub(da, d.mul(d.apply(opFloor, d.div(a, b)), db))
	}
}
