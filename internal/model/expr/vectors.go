package expr

import (
	"fmt"
	"math"
	"slices"
)

// element resolves x[k] or A[j, k].
func (r *resolver) element(tree *Syntax) *node {
	b, indices := r.lookUp(tree.Name), r.arguments(tree)
	switch {
	case b == nil:
		return r.unknown(tree)
	case b.value != nil || b.let != nil || b.callable:
		return r.fail(tree.Fault("only a state with a size, or a list in params, takes an index", "%s is not a vector", tree.Name))
	case b.vector == nil || indices == nil:
		return nil
	case b.columns == 0 && len(indices) != 1:
		return r.fail(tree.Fault("a matrix is a list of lists in params", "%s is a vector, and takes one index, not %d", tree.Name, len(indices)))
	case b.columns > 0 && len(indices) != 2:
		return r.fail(tree.Fault(fmt.Sprintf("write %s[row, column]", tree.Name), "%s is a matrix, and takes two indices, not %d", tree.Name, len(indices)))
	}
	lengths := []int{len(b.vector)}
	if b.columns > 0 {
		lengths = []int{len(b.vector) / b.columns, b.columns}
	}
	g := r.graph
	place := g.constant(1)
	for axis, length := range lengths {
		index := indices[axis]
		if index.op != opConstant {
			index = r.checked(index, tree.Name, indexKey{b, axis}, length)
		} else if value, ok := r.wholeNumber(index, tree.Args[axis], "an index"); ok {
			index = g.constant(float64(wrapIndex(value, length) + 1))
		} else {
			return nil
		}
		place = g.apply(opAdd, g.apply(opMul, g.constant(float64(length)), g.apply(opSub, place, g.constant(1))), index)
	}
	if place.op == opConstant {
		return b.vector[int(place.value)-1]
	}
	return r.pick(tree, b, place)
}

// wrapIndex turns a whole index, counted from 1, into a place from 0 to length − 1.
func wrapIndex(index float64, length int) int { return int(mod(index-1, float64(length))) % length }

// wholeNumber returns the value of n, or reports that what it stands for is not a whole constant.
func (r *resolver) wholeNumber(n *node, tree *Syntax, what string) (float64, bool) {
	switch {
	case n.op != opConstant:
		r.fail(tree.Fault("use i, numbers and params", "%s cannot depend on states, t or inputs", what))
	case math.Mod(n.value, 1) != 0:
		r.fail(tree.Fault("", "%s must be a whole number", what))
	default:
		return n.value, true
	}
	return 0, false
}

// counter is the j of sum(FORMULA, j, n), at one of its terms.
type counter struct {
	name  string
	count int
}

// counted returns the value of the innermost counter that has the name.
func (r *resolver) counted(name string) (int, bool) {
	for _, c := range slices.Backward(r.counters) {
		if c.name == name {
			return c.count, true
		}
	}
	return 0, false
}

// sum writes out sum(FORMULA, j, n).
func (r *resolver) sum(tree *Syntax) *node {
	const form = "write sum(FORMULA, j, n), as in sum(x[j]^2, j, 10)"
	if len(tree.Args) != 3 {
		return r.fail(tree.Fault(form, "sum takes 3 arguments, not %d", len(tree.Args)))
	}
	term, name, last := tree.Args[0], tree.Args[1], tree.Args[2]
	if name.kind != syntaxName || name.Name == "t" || name.Name == "pi" || name.Name == "inf" {
		return r.fail(name.Fault(form, "the second argument of sum must be a name for its counter"))
	}
	length := r.resolve(last)
	if length == nil {
		return nil
	}
	n, ok := r.wholeNumber(length, last, "the number of terms")
	switch {
	case !ok:
		return nil
	case n < 0:
		return r.fail(last.Fault("", "the number of terms cannot be negative"))
	case !r.spend(last.Span, int(min(n, MaxTerms+1))):
		return nil
	}
	return r.partialSum(term, name.Name, 1, int(n))
}

// longestChain is the most terms that are added one after another. Longer sums are halved, which keeps them shallow.
const longestChain = 64

func (r *resolver) partialSum(term *Syntax, name string, first, last int) *node {
	if last-first >= longestChain {
		middle := (first + last) / 2
		left := r.partialSum(term, name, first, middle)
		if left == nil {
			return nil
		}
		right := r.partialSum(term, name, middle+1, last)
		if right == nil {
			return nil
		}
		return r.graph.apply(opAdd, left, right)
	}
	total := r.graph.constant(0)
	for count := first; count <= last; count++ {
		n := r.resolveAt(term, counter{name, count})
		if n == nil {
			return nil
		}
		total = r.graph.apply(opAdd, total, n)
	}
	return total
}

// resolveAt resolves one term of a sum. A counter named i is the i of the lets in it too.
func (r *resolver) resolveAt(term *Syntax, c counter) *node {
	i, outer := r.i, r.counters
	r.counters = append(r.counters, c)
	if c.name == "i" {
		r.i = c.count
	}
	n := r.resolve(term)
	r.i, r.counters = i, outer
	return n
}
