package expr

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
)

// resolver turns one syntax tree into nodes. A nil node is a failure.
type resolver struct {
	*Scope
	i        int
	counters []counter // of the sums that are being written out, the innermost last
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
	r.terms += terms
	if r.terms > MaxTerms {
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
	if count, ok := r.counted(tree.Name); ok {
		return r.graph.constant(float64(count))
	}
	b := r.lookUp(tree.Name)
	switch {
	case b == nil && tree.Name == "i":
		return r.elementNumber(tree)
	case b == nil:
		return r.unknown(tree)
	case b.callable:
		return r.fail(tree.Fault(fmt.Sprintf("write %s(x, y)", tree.Name), "%s is a map, and needs two arguments", tree.Name))
	case b.columns > 0:
		return r.fail(tree.Fault(fmt.Sprintf("write %s[row, column]", tree.Name), "%s is a matrix, and needs two indices", tree.Name))
	case b.vector != nil:
		return r.fail(tree.Fault(fmt.Sprintf("write %s[i] or %[1]s[1]", tree.Name), "%s is a vector, and needs an index", tree.Name))
	case b.let != nil:
		return r.expand(tree, b)
	}
	return b.value
}

func (r *resolver) elementNumber(tree *Syntax) *node {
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
	key := expansion{b, r.i, r.before && len(r.lasts) > 0}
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
	counters := r.counters // a let does not see them
	b.expanding, r.counters = true, nil
	n := r.resolve(b.let)
	b.expanding, r.counters = false, counters
	key.before = r.before && len(r.lasts) > 0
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
	if r.Calls(tree.Name) {
		hint = fmt.Sprintf("%s is a function: write %[1]s(...)", tree.Name)
	}
	return r.failUnknown(tree, "name", hint)
}

func (r *resolver) failUnknown(tree *Syntax, kind, hint string) *node {
	p := tree.NameSpan().Fault(hint, "unknown %s %s", kind, mistake.Quote(tree.Name))
	p.Unknown = true
	return r.fail(p)
}

func (r *resolver) call(tree *Syntax) *node {
	if b := r.names[tree.Name]; b != nil && b.callable {
		return r.callMap(tree, r.lookUp(tree.Name))
	}
	switch tree.Name {
	case "last":
		return r.last(tree)
	case "sum":
		return r.sum(tree)
	case "interp":
		return r.interp(tree)
	}
	o, ok := function(tree.Name)
	if !ok {
		return r.unknownFunction(tree)
	}
	args := r.arguments(tree)
	variadic := o == opMin || o == opMax || o == opHypot
	if got := len(tree.Args); got < o.arity() || got > o.arity() && !variadic {
		form := [...]string{1: "x", 2: "a, b", 3: "condition, a, b"}[o.arity()]
		return r.fail(tree.Fault(fmt.Sprintf("write %s(%s)", tree.Name, form), "%s takes %s, not %d", tree.Name, phrase.Count(o.arity(), "argument"), got))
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
