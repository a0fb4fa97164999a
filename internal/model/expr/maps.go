package expr

import (
	"fmt"
	"math"
)

// Map is a function of two arguments that is bilinear between the nodes of a grid, and level beyond its edges.
type Map struct {
	x, y   axis
	values []float64 // a row for each y
}

// NewMap returns the map with the value values[j·len(xs) + i] at (xs[i], ys[j]). Each axis has two or more rising knots.
func NewMap(xs, ys, values []float64) *Map { return &Map{newAxis(xs), newAxis(ys), values} }

// UnknownMap stands for a map whose file is gone. It is 1 everywhere.
func UnknownMap() *Map { return NewMap([]float64{0, 1}, []float64{0, 1}, []float64{1, 1, 1, 1}) }

// axis finds the interval that holds a point without a search of all its knots. It cuts its range into equal
// buckets, and keeps the interval in which each begins.
type axis struct {
	knots   []float64
	inverse []float64 // of each interval's length
	first   []int32
	scale   float64 // buckets in a unit of length
	even    bool    // each interval is 4 buckets, but for rounding
}

func newAxis(knots []float64) axis {
	n := len(knots) - 1
	a := axis{knots: knots, inverse: make([]float64, n), first: make([]int32, 4*n+2), scale: float64(4*n) / (knots[n] - knots[0]), even: true}
	for k := range n {
		a.inverse[k] = 1 / (knots[k+1] - knots[k])
		a.even = a.even && math.Abs((knots[k]-knots[0])*a.scale-float64(4*k)) < 1e-10
	}
	k := 0
	for bucket := range a.first {
		for k < n-1 && a.bucket(knots[k+1]) < bucket {
			k++
		}
		a.first[bucket] = int32(k)
	}
	return a
}

func (a *axis) bucket(u float64) int { return int((u - a.knots[0]) * a.scale) }

// locate returns the interval of u, the share of it that lies below u, and that share's derivative.
func (a *axis) locate(u float64) (k int, share, slope float64) {
	last := len(a.inverse)
	switch {
	case u < a.knots[0]:
		return 0, 0, 0
	case u >= a.knots[last]:
		return last - 1, 1, 0
	}
	bucket := a.bucket(u)
	if a.even {
		k = min(bucket/4, last-1)
		return k, (u - a.knots[k]) * a.inverse[k], a.inverse[k]
	}
	k, most := int(a.first[bucket]), int(a.first[bucket+1])
	for k < most {
		if middle := (k + most + 1) / 2; a.knots[middle] <= u {
			k = middle
		} else {
			most = middle - 1
		}
	}
	return k, (u - a.knots[k]) * a.inverse[k], a.inverse[k]
}

// surface is a map, or its derivative by either argument or by both.
type surface struct {
	*Map
	by   [2]bool
	next [2]*table // the derivatives; nil where that is 0
}

// mapTable returns the table of a map with those of its derivatives.
func mapTable(name string, m *Map) *table {
	both := &table{function: name + "_xy", surface: &surface{Map: m, by: [2]bool{true, true}}}
	byX := &table{function: name + "_x", surface: &surface{m, [2]bool{true, false}, [2]*table{nil, both}}}
	byY := &table{function: name + "_y", surface: &surface{m, [2]bool{false, true}, [2]*table{both, nil}}}
	return &table{function: name, surface: &surface{Map: m, next: [2]*table{byX, byY}}}
}

// at2 is the value of an opMap.
func (t *table) at2(x, y float64) float64 {
	if math.IsNaN(x) || math.IsNaN(y) {
		return math.NaN()
	}
	s := t.surface
	i, u, du := s.x.locate(x)
	j, v, dv := s.y.locate(y)
	width := len(s.x.knots)
	near, far := s.values[j*width+i:][:2], s.values[(j+1)*width+i:][:2]
	a, b := between(near[0], near[1], u, du, s.by[0]), between(far[0], far[1], u, du, s.by[0])
	return between(a, b, v, dv, s.by[1])
}

// between is the straight line from a to b, or its derivative.
func between(a, b, share, slope float64, derivative bool) float64 {
	if derivative {
		return (b - a) * slope
	}
	return a + float64((b-a)*share)
}

// column2 is at2 over columns.
func (t *table) column2(dst, x, y []float64) {
	for k := range dst {
		dst[k] = t.at2(x[k], y[k])
	}
}

// lookUp2 returns the node for t(x, y). A nil table is 0.
func (g *graph) lookUp2(t *table, x, y *node) *node {
	switch {
	case t == nil:
		return g.constant(0)
	case x.op == opConstant && y.op == opConstant:
		return g.constant(t.at2(x.value, y.value))
	}
	return g.intern(nodeKey{op: opMap, args: [3]*node{x, y}, table: t})
}

// DefineMap makes name(x, y) a map. With a nil map, whose fault has been reported, formulas that call it fail.
func (s *Scope) DefineMap(name string, m *Map) {
	b := &binding{callable: true}
	if m != nil {
		b.table = mapTable(name, m)
	}
	s.names[name] = b
}

func (r *resolver) callMap(tree *Syntax, b *binding) *node {
	args := r.arguments(tree)
	switch {
	case len(tree.Args) != 2:
		return r.fail(tree.Fault(fmt.Sprintf("write %s(x, y); for a table of one argument, use interp", tree.Name), "the map %s takes 2 arguments, not %d", tree.Name, len(tree.Args)))
	case args == nil || b.table == nil:
		return nil
	}
	return r.graph.lookUp2(b.table, args[0], args[1])
}
