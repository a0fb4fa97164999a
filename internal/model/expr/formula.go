// Package expr parses formulas, differentiates them exactly, and evaluates them over whole columns of particles.
//
// Text becomes a [Syntax] tree, which keeps positions for messages. A [Scope] gives its names a meaning and turns it
// into a graph in which equal subformulas are one node and constants are folded. Each [Formula] compiles its part of
// that graph once, into a short list of vector instructions.
package expr

import (
	"fmt"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
)

// Env is where a formula is evaluated: a cloud X[state][particle], a time, and the inputs in force.
type Env struct {
	X      [][]float64
	T      float64
	Inputs []float64
	// Parameters are for the terms of an [Algebra].
	Parameters []float64
	Y          float64 // the reading, for the formula of a log-likelihood
}

// Formula is a compiled function of the states, the time and the inputs. It is safe for concurrent use.
type Formula struct {
	// Label names the formula in messages, such as `m.yaml:2: signal.x.drift (-sqrt(x))`.
	Label string

	written Span // zero for a formula derived from another
	graph   *graph
	root    *node
	program program
}

// Compile builds a formula of the given states and t. A fault in the text gives a mistake.List.
func Compile(text string, states []string) (*Formula, error) {
	scope := NewScope()
	for _, name := range states {
		scope.DefineState(name)
	}
	tree, problem := Parse(text)
	if problem != nil {
		return nil, Mistakes(problem)
	}
	f, problems := scope.Build(tree, 0)
	if f == nil {
		return nil, Mistakes(problems...)
	}
	f.Label = "the formula " + mistake.Quote(text)
	return f, nil
}

// Mistakes reports problems in a formula that stands alone, outside any file.
func Mistakes(problems ...*Problem) error {
	var list mistake.List
	for _, p := range problems {
		text := p.Source.Text
		list = append(list, &mistake.Error{
			Message: p.Message, Hint: p.Hint, Source: text,
			Column: utf8.RuneCountInString(text[:p.Start]) + 1,
			Width:  utf8.RuneCountInString(text[p.Start:p.End]),
		})
	}
	return list.Err()
}

// Derivative returns the exact partial derivative by one state. It compiles a new formula, so call it at set-up time.
// At a kink or a jump it takes the slope of one side.
func (f *Formula) Derivative(state int) *Formula {
	g := f.graph
	g.mu.Lock()
	defer g.mu.Unlock()
	d := differentiator{graph: g, state: state, done: map[*node]*node{}}
	root := d.of(f.root)
	label := fmt.Sprintf("%s, differentiated by %s", f.Label, g.stateName(state))
	return &Formula{Label: label, graph: g, root: root, program: compile(root)}
}

// Constant returns the value of a formula that uses no state, time or input.
func (f *Formula) Constant() (float64, bool) { return f.root.value, f.root.op == opConstant }

// States lists the states that the formula reads, in ascending order. The caller must not change the list.
func (f *Formula) States() []int { return f.program.states }

// Affine reports whether the formula has the form a·x + b, where a and b may depend on the time and the inputs.
func (f *Formula) Affine() bool { return !f.root.curved }

// UsesTime reports whether the formula reads t.
func (f *Formula) UsesTime() bool { return f.root.uses&usesTime != 0 }

// UsesInputs reports whether the formula reads an input.
func (f *Formula) UsesInputs() bool { return f.root.uses&usesInput != 0 }

// String returns the formula as it was written, or the expanded form of one derived from another.
func (f *Formula) String() string {
	if f.written.Source == nil {
		return f.Expanded()
	}
	return f.written.Text()
}

// Passes lists the states whose small changes can change the formula's value a little. It leaves out those that it reads
// only through a comparison, floor, sign or index, or in the condition of an if.
func (f *Formula) Passes() (states []int) {
	seen := map[*node]bool{}
	var visit func(n *node)
	visit = func(n *node) {
		if !n.varies() || seen[n] {
			return
		}
		seen[n] = true
		switch n.op {
		case opState:
			states = append(states, n.index)
		case opLess, opLessEqual, opGreater, opGreaterEqual, opEqual, opNotEqual, opFloor, opSign:
		case opTable:
			if n.table.list == nil {
				visit(n.args[0])
			}
		case opIf:
			visit(n.args[1])
			visit(n.args[2])
		default:
			for _, a := range n.operands() {
				visit(a)
			}
		}
	}
	visit(f.root)
	return states
}
