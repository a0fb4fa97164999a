package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/mistake"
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
	inputs   int
	terms    int
	searched int
	expanded map[expansion]*node
}

// binding is one of: a value, a vector, a let, or (with none of them) a name whose definition was faulty.
type binding struct {
	value     *node
	vector    []*node
	let       *Syntax
	expanding bool
	used      bool
}

// expansion is a let for one value of i.
type expansion struct {
	let *binding
	i   int
}

// NewScope returns a scope that knows t, pi and inf.
func NewScope() *Scope {
	s := &Scope{graph: newGraph(), names: map[string]*binding{}, expanded: map[expansion]*node{}}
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

// DefineInput makes name the next element of Env.Inputs.
func (s *Scope) DefineInput(name string) {
	s.names[name] = &binding{value: &node{op: opInput, uses: usesInput, index: s.inputs, name: name}}
	s.inputs++
}

// DefineVector lets name[k] stand for the kth of the members, which are states, inputs or constants already defined.
func (s *Scope) DefineVector(name string, members []string) {
	b := &binding{}
	for _, member := range members {
		b.vector = append(b.vector, s.names[member].value)
	}
	s.names[name] = b
}

// DefineLet names a formula. Its own names are looked up when it is used, and its i is that of its user.
func (s *Scope) DefineLet(name string, tree *Syntax) { s.names[name] = &binding{let: tree} }

// DefineFaulty marks a name whose fault has been reported. Formulas that use it fail with no further problem.
func (s *Scope) DefineFaulty(name string) { s.names[name] = &binding{} }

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

// resolver turns one syntax tree into nodes. A nil node is a failure.
type resolver struct {
	*Scope
	i        int
	depth    int
	use      *Syntax // the outermost use of a let that is being expanded
	problems []*Problem
}

// Bounds on the problems reported for one formula, and on the names that a scope compares for suggestions.
const (
	mostProblems = 10
	mostSearched = 200_000
)

func (r *resolver) fail(p *Problem) *node {
	r.problems = append(r.problems, p)
	return nil
}

// spend counts terms against MaxTerms, and reports the formula that first passes it.
func (r *resolver) spend(where Span, terms int) bool {
	if r.terms > MaxTerms {
		return false
	}
	if r.terms += terms; r.terms > MaxTerms {
		r.fail(where.Fault("", "with vectors and lets written out, the formulas pass the limit of %d terms", MaxTerms))
	}
	return r.terms <= MaxTerms
}

func (r *resolver) resolve(tree *Syntax) *node {
	if len(r.problems) >= mostProblems || !r.spend(tree.Span, 1) {
		return nil
	}
	r.depth++
	var n *node
	if r.depth <= MaxDepth {
		n = r.meaning(tree)
	}
	r.depth--
	if r.depth >= MaxDepth || n != nil && n.depth > MaxDepth {
		r.terms = MaxTerms + 1 // every other formula that shares these lets would fail in the same way
		return r.fail(tree.Fault("", "with its lets written out, the formula is deeper than the limit of %d", MaxDepth))
	}
	return n
}

func (r *resolver) meaning(tree *Syntax) *node {
	switch tree.kind {
	case syntaxNumber:
		return r.graph.constant(tree.value)
	case syntaxName:
		return r.variable(tree)
	case syntaxIndex:
		return r.element(tree)
	case syntaxCall:
		return r.call(tree)
	}
	if args := r.arguments(tree); args != nil {
		return r.graph.apply(tree.op, args...)
	}
	return nil
}

// arguments resolves every argument, so that all their problems are found, and returns nil if any failed.
func (r *resolver) arguments(tree *Syntax) []*node {
	args := make([]*node, len(tree.Args))
	for k, arg := range tree.Args {
		args[k] = r.resolve(arg)
	}
	if slices.Contains(args, nil) {
		return nil
	}
	return args
}

func (r *resolver) variable(tree *Syntax) *node {
	b := r.lookUp(tree.Name)
	switch {
	case b == nil && tree.Name == "i":
		return r.counter(tree)
	case b == nil:
		return r.unknown(tree)
	case b.vector != nil:
		return r.fail(tree.Fault(fmt.Sprintf("write %s[i] or %[1]s[1]", tree.Name), "%s is a vector, and needs an index", tree.Name))
	case b.let != nil:
		return r.expand(tree, b)
	}
	return b.value
}

func (r *resolver) counter(tree *Syntax) *node {
	const hint = "i counts the elements of a state or an observation that has a size"
	switch {
	case r.i > 0:
		return r.graph.constant(float64(r.i))
	case r.use != nil:
		return r.fail(r.use.Fault(hint, "%s uses i, which has no value here", r.use.Name))
	}
	return r.fail(tree.Fault(hint, "i has no value here"))
}

func (r *resolver) expand(tree *Syntax, b *binding) *node {
	key := expansion{b, r.i}
	if n, done := r.expanded[key]; done {
		return n
	}
	if b.expanding {
		return r.fail(tree.Fault("", "%s is defined in terms of itself", tree.Name))
	}
	if r.use == nil {
		r.use = tree
		defer func() { r.use = nil }()
	}
	b.expanding = true
	n := r.resolve(b.let)
	b.expanding = false
	r.expanded[key] = n
	return n
}

// otherSpellings are names from other languages, with what to write here.
var otherSpellings = map[string]string{
	"e": "exp(1)", "π": "pi", "ln": "log(x)", "log10": "log(x)/log(10)", "log2": "log(x)/log(2)", "pow": "a^b",
	"ceil": "-floor(-x)", "round": "floor(x + 0.5)", "arctan": "atan", "arctan2": "atan2", "arcsin": "asin",
	"arccos": "acos", "ifelse": "if(c, a, b)", "where": "if(c, a, b)", "true": "1", "false": "0", "time": "t",
}

func suggest(name string, known []string) string {
	if instead := otherSpellings[name]; instead != "" {
		return "write " + instead
	}
	return mistake.Suggest(name, known)
}

func (r *resolver) unknown(tree *Syntax) *node {
	var hint string
	if r.searched += len(r.names); r.searched <= mostSearched {
		hint = suggest(tree.Name, slices.Sorted(maps.Keys(r.names)))
	}
	if _, ok := function(tree.Name); ok {
		hint = fmt.Sprintf("%s is a function: write %[1]s(...)", tree.Name)
	}
	return r.failUnknown(tree, "name", hint)
}

func (r *resolver) failUnknown(tree *Syntax, kind, hint string) *node {
	p := tree.NameSpan().Fault(hint, "unknown %s %s", kind, mistake.Quote(tree.Name))
	p.Unknown = true
	return r.fail(p)
}

func (r *resolver) element(tree *Syntax) *node {
	b, index := r.lookUp(tree.Name), r.resolve(tree.Args[0])
	switch {
	case b == nil:
		return r.unknown(tree)
	case b.value != nil || b.let != nil:
		return r.fail(tree.Fault("only a state with a size, or a list in params, takes an index", "%s is not a vector", tree.Name))
	case b.vector == nil || index == nil:
		return nil
	case index.op != opConstant:
		return r.fail(tree.Args[0].Fault("use i, numbers and params", "an index cannot depend on states, t or inputs"))
	case math.Mod(index.value, 1) != 0:
		return r.fail(tree.Args[0].Fault("", "an index must be a whole number"))
	}
	return b.vector[int(mod(index.value-1, float64(len(b.vector))))%len(b.vector)]
}

func (r *resolver) call(tree *Syntax) *node {
	o, ok := function(tree.Name)
	if !ok {
		return r.unknownFunction(tree)
	}
	args := r.arguments(tree)
	variadic := o == opMin || o == opMax || o == opHypot
	if got := len(tree.Args); got < o.arity() || got > o.arity() && !variadic {
		form := [...]string{1: "x", 2: "a, b", 3: "condition, a, b"}[o.arity()]
		return r.fail(tree.Fault(fmt.Sprintf("write %s(%s)", tree.Name, form), "%s takes %s, not %d", tree.Name, Arguments(o.arity()), got))
	}
	if args == nil {
		return nil
	}
	n := r.graph.apply(o, args[:o.arity()]...)
	for _, more := range args[o.arity():] {
		n = r.graph.apply(o, n, more)
	}
	return n
}

// Arguments returns "1 argument", "2 arguments" and so on.
func Arguments(n int) string {
	if n == 1 {
		return "1 argument"
	}
	return fmt.Sprint(n, " arguments")
}

func (r *resolver) unknownFunction(tree *Syntax) *node {
	hint := suggest(tree.Name, Functions())
	switch b := r.names[tree.Name]; {
	case b != nil && b.vector != nil:
		hint = fmt.Sprintf("write %s[...] for an element", tree.Name)
	case b != nil:
		hint = fmt.Sprintf("write %s*(...) to multiply", tree.Name)
	case hint == "":
		hint = "the functions are " + strings.Join(Functions(), " ")
	}
	return r.failUnknown(tree, "function", hint)
}
