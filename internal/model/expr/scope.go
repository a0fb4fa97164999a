package expr

import (
	"math"
	"slices"
)

// Limits on formulas once their lets and vectors are written out.
const (
	MaxDepth = 10_000    // operations that wait on one another in one formula
	MaxTerms = 2_000_000 // numbers, names and operations in all the formulas of a scope
)

// Scope says what names mean, and builds formulas that use them. It is not safe for concurrent use.
type Scope struct {
	graph    *graph
	names    map[string]*binding
	inputs   []string
	terms    int
	searched int
	expanded map[expansion]*node
	tables   map[[2]*binding]*table
	indexers map[indexKey]*table

	observed  map[string]observed
	lasts     []Last
	lastNodes map[int][2]*node // by observation
	before    bool
}

// binding is one of: a value, a vector or matrix, a let, a map, or (with none of them) a name whose definition was faulty.
type binding struct {
	value     *node
	vector    []*node // of a matrix, its rows end to end
	columns   int     // of a matrix; 0 for anything else
	let       *Syntax
	callable  bool   // it is a map
	table     *table // of a map, or of a list that has had an index that varies
	expanding bool
	used      bool
}

// expansion is a let for one value of i.
type expansion struct {
	let    *binding
	i      int
	before bool
}

// NewScope returns a scope that knows t, pi and inf.
func NewScope() *Scope {
	s := &Scope{
		graph: newGraph(), names: map[string]*binding{}, expanded: map[expansion]*node{}, tables: map[[2]*binding]*table{},
		indexers: map[indexKey]*table{}, observed: map[string]observed{}, lastNodes: map[int][2]*node{},
	}
	s.DefineConstant("pi", math.Pi)
	s.DefineConstant("inf", math.Inf(1))
	s.names["t"] = &binding{value: &node{op: opTime, uses: usesTime, name: "t"}}
	return s
}

// DefineConstant gives name a fixed value.
func (s *Scope) DefineConstant(name string, value float64) {
	s.names[name] = &binding{value: s.graph.constant(value)}
}

// DefineState makes name the next column of Env.X.
func (s *Scope) DefineState(name string) {
	n := &node{op: opState, uses: usesState, index: len(s.graph.states), name: name}
	s.graph.states = append(s.graph.states, n)
	s.names[name] = &binding{value: n}
}

// DefineVector lets name[k] stand for the kth of the members, which are states, inputs or constants already defined.
func (s *Scope) DefineVector(name string, members []string) {
	b := &binding{}
	for _, member := range members {
		b.vector = append(b.vector, s.names[member].value)
	}
	s.names[name] = b
}

// DefineList makes name[k] the kth of some constants. With columns above 0 they are a matrix by rows, name[j, k].
func (s *Scope) DefineList(name string, values []float64, columns int) {
	b := &binding{columns: columns}
	for _, v := range values {
		b.vector = append(b.vector, s.graph.constant(v))
	}
	s.names[name] = b
}

// DefineLet names a formula. Its own names are looked up when it is used, and its i is that of its user.
func (s *Scope) DefineLet(name string, tree *Syntax) { s.names[name] = &binding{let: tree} }

// DefineFaulty marks a name whose fault has been reported. Formulas that use it fail with no further problem.
func (s *Scope) DefineFaulty(name string) { s.names[name] = &binding{} }

// Calls reports whether name(...) is a formula: a function or a map.
func (s *Scope) Calls(name string) bool {
	return slices.Contains(Functions(), name) || s.names[name] != nil && s.names[name].callable
}

// Used reports whether any formula so far has used the name.
func (s *Scope) Used(name string) bool { return s.names[name] != nil && s.names[name].used }

func (s *Scope) lookUp(name string) *binding {
	b := s.names[name]
	if b != nil {
		b.used = true
	}
	return b
}

// Build compiles tree for element i of a vector, counted from 1, or for i = 0 outside any vector.
// On failure the formula is nil; there are then problems, unless they have been reported before.
func (s *Scope) Build(tree *Syntax, i int) (*Formula, []*Problem) {
	r := resolver{Scope: s, i: i}
	root := r.resolve(tree)
	if root == nil {
		return nil, r.problems
	}
	return r.formula(tree.Span, root), r.problems
}

// Times returns f multiplied by a constant. Failure is as for Build.
func (s *Scope) Times(f *Formula, factor float64) (*Formula, []*Problem) {
	r := resolver{Scope: s}
	product := r.formula(f.written, s.graph.apply(opMul, s.graph.constant(factor), f.root))
	if product != nil {
		product.Label, product.written = f.Label, Span{}
	}
	return product, r.problems
}

func (r *resolver) formula(written Span, root *node) *Formula {
	if r.terms > MaxTerms {
		return nil
	}
	f := &Formula{written: written, graph: r.graph, root: root, program: compile(root)}
	if !r.spend(written, len(f.program.scalar)+len(f.program.vector)) {
		return nil
	}
	return f
}

// CheckLet returns the problems of a let, as seen from the first element of a vector. If it has any, it is faulty
// from then on.
func (s *Scope) CheckLet(name string) []*Problem {
	r, b := resolver{Scope: s, i: 1}, s.names[name]
	if r.expand(b.let, b) == nil {
		b.let = nil
	}
	return r.problems
}
