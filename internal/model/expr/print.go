package expr

import (
	"strconv"
	"strings"
)

// longestExpansion bounds the text of a graph, which may be exponentially longer than the graph itself.
const longestExpansion = 400

// Expanded writes the formula as it is computed, with params, lets and indices replaced. A long one is cut short.
func (f *Formula) Expanded() string {
	var p printer
	p.write(f.root, rankComparison)
	if p.cut {
		p.WriteString(" ...")
	}
	return p.String()
}

// Ranks say how tightly an operator binds.
const (
	rankComparison = iota
	rankSum
	rankProduct
	rankSign
	rankPower
	rankAtom
)

func rank(n *node) int {
	switch {
	case n.name != "":
	case n.op == opAdd || n.op == opSub:
		return rankSum
	case n.op == opPow || isSquare(n):
		return rankPower
	case n.op == opMul || n.op == opDiv || n.op == opChain:
		return rankProduct
	case n.op == opNeg || n.op == opConstant && n.value < 0:
		return rankSign
	case opLess <= n.op && n.op <= opNotEqual:
		return rankComparison
	}
	return rankAtom
}

func isSquare(n *node) bool { return n.op == opMul && n.args[0] == n.args[1] }

type printer struct {
	strings.Builder
	cut bool
}

func (p *printer) put(text string) {
	p.cut = p.cut || p.Len() >= longestExpansion
	if !p.cut {
		p.WriteString(text)
	}
}

// write prints n, in brackets if it binds less tightly than its place needs.
func (p *printer) write(n *node, need int) {
	r := rank(n)
	switch {
	case p.cut:
	case r < need:
		p.put("(")
		p.write(n, rankComparison)
		p.put(")")
	case n.op == opConstant:
		p.put(Number(n.value))
	case n.name != "":
		p.put(n.name)
	case n.op == opNeg:
		p.put("-")
		p.write(n.args[0], rankPower)
	case isSquare(n):
		p.write(n.args[0], rankAtom)
		p.put("^2")
	case n.op == opTable && n.table.checks:
		p.write(n.args[0], need)
	case n.op == opTable && n.table.list != nil:
		p.put(n.table.function + "[")
		p.write(n.args[0], rankComparison)
		p.put("]")
	case n.op == opTable:
		p.put(n.table.function + "(")
		p.write(n.args[0], rankComparison)
		p.put(", " + n.table.lists + ")")
	case r == rankAtom:
		p.call(n)
	default:
		p.infix(n, r)
	}
}

func (p *printer) call(n *node) {
	name := operations[n.op].name
	if n.op == opMap {
		name = n.table.function
	}
	p.put(name + "(")
	for k, a := range n.operands() {
		if k > 0 {
			p.put(", ")
		}
		p.write(a, rankComparison)
	}
	p.put(")")
}

func (p *printer) infix(n *node, r int) {
	symbol, left := operations[n.op].name, r
	if r <= rankSum {
		symbol = " " + symbol + " "
	}
	if r == rankPower || r == rankComparison {
		left++
	}
	p.write(n.args[0], left)
	p.put(symbol)
	p.write(n.args[1], r+1)
}

// Number writes v as a formula would: the shortest text that reads back exactly, with inf for infinity.
func Number(v float64) string {
	text := strconv.FormatFloat(v, 'g', -1, 64)
	return strings.Replace(strings.TrimPrefix(text, "+"), "Inf", "inf", 1)
}
