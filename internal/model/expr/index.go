package expr

import (
	"fmt"
	"math"
	"slices"
)

// An index that varies does not wrap round as a constant one does, since a stray code would then pick a value in
// silence. Outside its range it gives NaN, and [Index] says why.

// indexKey names the table that checks the indices along one axis of a list.
type indexKey struct {
	list *binding
	axis int
}

// listed returns the value of a table that is a list: values[k] at k + 1, and NaN between and beyond.
func listed(values []float64, u float64) float64 {
	if k := int(u); u >= 1 && u <= float64(len(values)) && float64(k) == u {
		return values[k-1]
	}
	return math.NaN()
}

// checked returns a node that is the index where that is a whole number from 1 to length, and NaN elsewhere.
func (r *resolver) checked(index *node, name string, key indexKey, length int) *node {
	if r.indexers[key] == nil {
		t := &table{function: name, list: make([]float64, length), checks: true}
		for k := range t.list {
			t.list[k] = float64(k + 1)
		}
		r.indexers[key] = t
	}
	return r.graph.lookUp(r.indexers[key], index)
}

// pick returns the element of a list at a place, counted from 1, that varies and has been checked.
func (r *resolver) pick(tree *Syntax, b *binding, place *node) *node {
	if !b.constant() {
		if !r.spend(tree.Span, 2*len(b.vector)) {
			return nil
		}
		if len(b.vector) == 1 {
			return r.graph.apply(opMul, place, b.vector[0]) // the place is 1, or NaN
		}
		return r.choice(b.vector, place, 0)
	}
	if b.table == nil {
		b.table = &table{function: tree.Name, list: b.values()}
	}
	return r.graph.lookUp(b.table, place)
}

// choice picks among states by halves. There are so many before the first of them.
func (r *resolver) choice(members []*node, place *node, before int) *node {
	if len(members) == 1 {
		return members[0]
	}
	half := len(members) / 2
	lower := r.graph.apply(opLessEqual, place, r.graph.constant(float64(before+half)))
	return r.graph.apply(opIf, lower, r.choice(members[:half], place, before), r.choice(members[half:], place, before+half))
}

// Index is a formula that picks an element of a list, and is not constant.
type Index struct {
	*Formula
	List   string
	Length int
	// Guarded says that it stands only in branches of an if, and so may be out of range where it is not used.
	Guarded bool
}

// Fault says what is wrong with a value of the index, or is "" if nothing is.
func (x *Index) Fault(value float64) string {
	if value >= 1 && value <= float64(x.Length) && value == math.Floor(value) {
		return ""
	}
	return fmt.Sprintf("%s is %s, but an index of %s must be a whole number from 1 to %d", x.Expanded(), Number(value), x.List, x.Length)
}

// HasIndices reports whether the formula has an index that varies.
func (f *Formula) HasIndices() bool { return f.root.uses&usesIndex != 0 }

// Indices lists the formula's indices that vary.
func (f *Formula) Indices() (indices []Index) {
	var found []*node
	guarded := map[*node]bool{}
	var visit func(n *node, inBranch bool)
	visit = func(n *node, inBranch bool) {
		was, seen := guarded[n]
		if n.uses&usesIndex == 0 || seen && (!was || inBranch) {
			return
		}
		guarded[n] = inBranch
		if !seen && n.op == opTable && n.table.checks {
			found = append(found, n)
		}
		for k, a := range n.operands() {
			visit(a, inBranch || n.op == opIf && k > 0)
		}
	}
	visit(f.root, false)
	for _, n := range slices.Backward(found) { // an inner index first
		index := &Formula{Label: f.Label, graph: f.graph, root: n.args[0], program: compile(n.args[0])}
		indices = append(indices, Index{index, n.table.function, len(n.table.list), guarded[n]})
	}
	return indices
}
