package expr

import "fmt"

// Limits on the text of one formula.
const (
	MaxLength  = 1 << 16 // bytes
	MaxNesting = 200     // brackets, calls, signs and powers inside one another
)

// Source is the text of one formula. Its address tells formulas apart when their texts are equal.
type Source struct{ Text string }

// Span is the bytes [Start, End) of a source.
type Span struct {
	Source     *Source
	Start, End int
}

// Text returns what the span covers.
func (s Span) Text() string { return s.Source.Text[s.Start:s.End] }

// Problem is a fault in a formula, with the place where it is.
type Problem struct {
	Span
	Message, Hint string
	Unknown       bool // the span is a name that the scope does not have
}

// Fault returns a problem at the span.
func (s Span) Fault(hint, format string, args ...any) *Problem {
	return &Problem{Span: s, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// Syntax is a parsed formula, or a part of one, whose names have no meaning yet.
type Syntax struct {
	Span
	Name string    // of a variable, of the vector that is indexed, or of the function that is called
	Args []*Syntax // operands, arguments, or indices

	kind  syntaxKind
	op    op
	value float64
}

type syntaxKind uint8

const (
	syntaxNumber syntaxKind = iota
	syntaxName
	syntaxIndex
	syntaxCall
	syntaxOperator
)

// IsCall reports whether s has the form name(arguments).
func (s *Syntax) IsCall() bool { return s.kind == syntaxCall }

// NameSpan is the place of the name that s begins with.
func (s *Syntax) NameSpan() Span { return Span{s.Source, s.Start, s.Start + len(s.Name)} }

// Parse reads one formula.
func Parse(text string) (*Syntax, *Problem) {
	source := &Source{Text: text}
	if len(text) > MaxLength {
		return nil, Span{Source: source}.Fault("name its parts in let:",
			"the formula has %d characters, over the limit of %d", len(text), MaxLength)
	}
	p := parser{lexer: lexer{source: source}}
	p.advance()
	tree := p.comparison()
	if p.token.kind != tokenEnd {
		p.unexpected()
	}
	if p.problem != nil {
		return nil, p.problem
	}
	return tree, nil
}

// parser descends through the grammar. After the first problem it sees only the end of the text, and so unwinds.
type parser struct {
	lexer
	token, previous token
	depth           int
}

func (p *parser) advance() token {
	p.previous, p.token = p.token, p.next()
	return p.previous
}

func (p *parser) fail(problem *Problem) {
	if p.problem == nil {
		p.problem = problem
	}
	p.token.kind = tokenEnd
}

func (p *parser) at(symbol string) bool {
	return p.token.kind == tokenSymbol && p.token.symbol == symbol
}

// since is the span from start to the end of the last token read, so it includes any brackets round operands.
func (p *parser) since(start int) Span { return Span{p.source, start, max(start, p.previous.End)} }

func (p *parser) operator(start int, o op, args ...*Syntax) *Syntax {
	return &Syntax{Span: p.since(start), kind: syntaxOperator, op: o, Args: args}
}

var comparisons = map[string]op{
	"<": opLess, "<=": opLessEqual, ">": opGreater, ">=": opGreaterEqual, "==": opEqual, "!=": opNotEqual,
}

func (p *parser) atComparison() (op, bool) {
	o, ok := comparisons[p.token.symbol]
	return o, ok && p.token.kind == tokenSymbol
}

func (p *parser) comparison() *Syntax {
	start := p.token.Start
	left := p.sum()
	o, ok := p.atComparison()
	if !ok {
		return left
	}
	p.advance()
	tree := p.operator(start, o, left, p.sum())
	if _, again := p.atComparison(); again {
		p.fail(p.token.Fault("for a < x < b write (a < x)*(x < b)", "comparisons cannot be chained"))
	}
	return tree
}

func (p *parser) sum() *Syntax     { return p.leftToRight(p.product, opAdd, opSub) }
func (p *parser) product() *Syntax { return p.leftToRight(p.signed, opMul, opDiv) }

// leftToRight reads operands joined by either of two operators of equal rank.
func (p *parser) leftToRight(operand func() *Syntax, first, second op) *Syntax {
	start := p.token.Start
	tree := operand()
	for p.at(operations[first].name) || p.at(operations[second].name) {
		o := first
		if p.advance().symbol == operations[second].name {
			o = second
		}
		tree = p.operator(start, o, tree, operand())
	}
	return tree
}

// signed reads signs and powers: -x^2 is -(x^2), and 2^-1^2 is 2^(-(1^2)). Every cycle of the grammar passes here.
func (p *parser) signed() *Syntax {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxNesting {
		p.fail(p.token.Fault("name its parts in let:", "the formula is nested deeper than the limit of %d", MaxNesting))
	}
	start := p.token.Start
	switch {
	case p.at("+"):
		p.advance()
		return p.signed()
	case p.at("-"):
		p.advance()
		return p.operator(start, opNeg, p.signed())
	}
	base := p.operand()
	if !p.at("^") {
		return base
	}
	p.advance()
	return p.operator(start, opPow, base, p.signed())
}

func (p *parser) operand() *Syntax {
	switch {
	case p.token.kind == tokenNumber:
		number := p.advance()
		return &Syntax{Span: number.Span, kind: syntaxNumber, value: number.value}
	case p.token.kind == tokenName:
		return p.named()
	case p.at("("):
		open := p.advance()
		tree := p.comparison()
		p.close(open, ")")
		return tree
	case p.token.kind != tokenEnd:
		p.fail(p.token.Fault("", "expected a number, a name or \"(\", not %q", p.token.Text()))
	case p.previous.Source == nil:
		p.fail(p.token.Fault("", "the formula is empty"))
	default:
		p.fail(p.previous.Fault("", "the formula stops short after %q", p.previous.Text()))
	}
	return nil
}

func (p *parser) named() *Syntax {
	name := p.advance()
	tree := &Syntax{kind: syntaxName, Name: name.Text()}
	switch {
	case p.at("["):
		open := p.advance()
		tree.kind, tree.Args = syntaxIndex, p.list()
		p.close(open, "]")
	case p.at("("):
		open := p.advance()
		tree.kind = syntaxCall
		if !p.at(")") {
			tree.Args = p.list()
		}
		p.close(open, ")")
	}
	tree.Span = p.since(name.Start)
	return tree
}

// list reads formulas with commas between them.
func (p *parser) list() []*Syntax {
	items := []*Syntax{p.comparison()}
	for p.at(",") {
		p.advance()
		items = append(items, p.comparison())
	}
	return items
}

func (p *parser) close(open token, symbol string) {
	switch {
	case p.at(symbol):
		p.advance()
	case p.token.kind == tokenEnd:
		p.fail(open.Fault(fmt.Sprintf("add a %q", symbol), "this %q is never closed", open.symbol))
	case p.at(")") || p.at("]"):
		p.fail(p.token.Fault("", "expected %q, not %q", symbol, p.token.symbol))
	default:
		p.unexpected()
	}
}

// unexpected reports a token that stands where an operator or the end should.
func (p *parser) unexpected() {
	t := p.token
	switch {
	case p.at(",") && p.previous.kind == tokenNumber:
		p.fail(t.Fault("write numbers with a decimal point and no thousands marks, like 1234.5", "unexpected comma"))
	case p.at(","):
		p.fail(t.Fault("commas only separate a function's arguments", "unexpected comma"))
	case p.at(")") || p.at("]"):
		p.fail(t.Fault("", "this %q closes nothing", t.symbol))
	case t.kind == tokenNumber && p.previous.kind == tokenNumber:
		p.fail(t.Fault("write a number without spaces or thousands marks", "two numbers in a row"))
	default:
		p.fail(t.Fault("write * to multiply", "an operator is missing here"))
	}
}
