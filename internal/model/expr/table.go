package expr

import (
	"math"
	"sort"
)

// table is a function that is a straight line on each of the pieces into which its knots cut the axis.
// Piece k ends at knot k, and has the value base[k] + rise[k]·(u − knot k−1).
type table struct {
	knots      []float64
	base, rise []float64 // one more than the knots
	slope      *table    // the derivative; nil if that is 0

	// A table may instead be one of these.
	list    []float64 // the values at 1, 2, 3 and so on
	checks  bool      // the list is 1, 2, 3 itself, and function names the list whose index it checks
	surface *surface  // of an opMap

	function, lists string // how it is printed: function(u, lists)
}

// brokenLine joins the points (xs, ys), and is level beyond them.
func brokenLine(xs, ys []float64, lists string) *table {
	rise := make([]float64, len(xs)+1)
	for k := 1; k < len(xs); k++ {
		rise[k] = (ys[k] - ys[k-1]) / (xs[k] - xs[k-1])
	}
	return &table{
		knots: xs, base: append([]float64{ys[0]}, ys...), rise: rise, function: "interp", lists: lists,
		slope: &table{knots: xs, base: rise, rise: make([]float64, len(rise)), function: "interp'", lists: lists},
	}
}

func (t *table) at(u float64) float64 {
	if t.list != nil {
		return listed(t.list, u)
	}
	if math.IsNaN(u) {
		return u
	}
	piece := sort.Search(len(t.knots), func(k int) bool { return t.knots[k] > u })
	if t.rise[piece] == 0 {
		return t.base[piece]
	}
	return t.base[piece] + t.rise[piece]*(u-t.knots[piece-1])
}

// lookUp returns the node for t(u).
func (g *graph) lookUp(t *table, u *node) *node {
	if u.op == opConstant {
		return g.constant(t.at(u.value))
	}
	return g.intern(nodeKey{op: opTable, args: [3]*node{u}, table: t})
}

const interpForm = "write interp(u, xs, ys), where xs and ys are lists in params"

// interp resolves interp(u, xs, ys).
func (r *resolver) interp(tree *Syntax) *node {
	if len(tree.Args) != 3 {
		return r.fail(tree.Fault(interpForm, "interp takes 3 arguments, not %d", len(tree.Args)))
	}
	u, lists := r.resolve(tree.Args[0]), [2]*binding{r.list(tree.Args[1]), r.list(tree.Args[2])}
	if u == nil || lists[0] == nil || lists[1] == nil {
		return nil
	}
	if r.tables[lists] == nil {
		r.tables[lists] = r.tabulate(tree, lists[0].values(), lists[1].values())
	}
	if r.tables[lists] == nil {
		return nil
	}
	return r.graph.lookUp(r.tables[lists], u)
}

// list returns the list of params that tree names, or nil.
func (r *resolver) list(tree *Syntax) *binding {
	b := r.lookUp(tree.Name)
	switch {
	case tree.kind == syntaxName && b == nil:
		r.unknown(tree)
	case tree.kind == syntaxName && b.value == nil && b.vector == nil && b.let == nil && !b.callable: // reported already
	case tree.kind != syntaxName || b.vector == nil || b.columns > 0 || !b.constant():
		r.fail(tree.Fault(interpForm, "this must be the name of a list in params"))
	default:
		return b
	}
	return nil
}

func (b *binding) values() []float64 {
	values := make([]float64, len(b.vector))
	for k, n := range b.vector {
		values[k] = n.value
	}
	return values
}

func (r *resolver) tabulate(tree *Syntax, xs, ys []float64) *table {
	xName, yName := tree.Args[1].Name, tree.Args[2].Name
	if len(xs) != len(ys) {
		r.fail(tree.Fault("", "%s has %d values and %s has %d, but interp needs as many of each", xName, len(xs), yName, len(ys)))
		return nil
	}
	for k, x := range xs {
		switch {
		case math.IsInf(x, 0) || math.IsInf(ys[k], 0):
			r.fail(tree.Fault("the line is level beyond its ends", "%s[%d] and %s[%[2]d] must be finite", xName, k+1, yName))
			return nil
		case k > 0 && x <= xs[k-1]:
			r.fail(tree.Args[1].Fault("for a step, use if(u < a, b, c)", "%s must rise, but %s follows %s", xName, Number(x), Number(xs[k-1])))
			return nil
		}
	}
	if !r.spend(tree.Span, len(xs)) {
		return nil
	}
	return brokenLine(xs, ys, xName+", "+yName)
}
