package expr

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// op is what a node of the graph, or an instruction, computes.
type op uint8

const (
	opConstant op = iota
	opState
	opTime
	opReading
	opParameter
	opInput

	opAdd
	opSub
	opMul
	opDiv
	opPow
	opNeg
	opLess
	opLessEqual
	opGreater
	opGreaterEqual
	opEqual
	opNotEqual
	opTable // a function of one argument that a table gives
	opMap   // and one of two
	opChain // a·b, but 0 where b is 0 even if a is infinite: the chain rule through a steep function

	opAtLeast   // a if a > b, and otherwise b; only an Algebra makes these five
	opAtMost    // a if a < b, and otherwise b
	opFloored   // b, but a where that is larger; its slope is that of b
	opFinite    // a if it is finite, and otherwise 0
	opPolygamma // ln Γ(a), differentiated b + 1 times

	opIf // the functions that users call run from here to opErf
	opExp
	opLog
	opSqrt
	opAbs
	opSign
	opMin
	opMax
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opAtan2
	opSinh
	opCosh
	opTanh
	opHypot
	opFloor
	opMod
	opErf

	opFill      // a column of the scalar a; this and the rest are instructions only
	opCopy      // a
	opAffine    // a·b + c, with scalars b and c
	opAddScaled // a + b·c, with a scalar b
	opMulAdd    // a·b + c
	opCount
)

// operation is an op's name and its meaning on single numbers. Every one that users call passes a NaN on.
type operation struct {
	name   string
	unary  func(a float64) float64
	binary func(a, b float64) float64
}

var operations = [opCount]operation{
	opAdd:          {name: "+", binary: func(a, b float64) float64 { return a + b }},
	opSub:          {name: "-", binary: func(a, b float64) float64 { return a - b }},
	opMul:          {name: "*", binary: func(a, b float64) float64 { return a * b }},
	opDiv:          {name: "/", binary: func(a, b float64) float64 { return a / b }},
	opPow:          {name: "^", binary: power},
	opNeg:          {name: "-", unary: func(a float64) float64 { return 0 - a }}, // not -a, so that no result is -0
	opLess:         {name: "<", binary: func(a, b float64) float64 { return truth(a < b, a, b) }},
	opLessEqual:    {name: "<=", binary: func(a, b float64) float64 { return truth(a <= b, a, b) }},
	opGreater:      {name: ">", binary: func(a, b float64) float64 { return truth(a > b, a, b) }},
	opGreaterEqual: {name: ">=", binary: func(a, b float64) float64 { return truth(a >= b, a, b) }},
	opEqual:        {name: "==", binary: func(a, b float64) float64 { return truth(a == b, a, b) }},
	opNotEqual:     {name: "!=", binary: func(a, b float64) float64 { return truth(a != b, a, b) }},
	opTable:        {name: "interp"},
	opChain:        {name: "*", binary: chain},
	opAtLeast:      {name: "max", binary: func(a, b float64) float64 { return choose(truth(a > b, 0, 0), a, b) }},
	opAtMost:       {name: "min", binary: func(a, b float64) float64 { return choose(truth(a < b, 0, 0), a, b) }},
	opFloored:      {name: "max", binary: func(a, b float64) float64 { return choose(truth(a > b, 0, 0), a, b) }},
	opFinite:       {name: "finite", unary: func(a float64) float64 { return choose(truth(a-a == 0, 0, 0), a, 0) }},
	opPolygamma:    {name: "polygamma", binary: polygamma},
	opIf:           {name: "if"},
	opExp:          {name: "exp", unary: math.Exp},
	opLog:          {name: "log", unary: math.Log},
	opSqrt:         {name: "sqrt", unary: math.Sqrt},
	opAbs:          {name: "abs", unary: math.Abs},
	opSign:         {name: "sign", unary: sign},
	opMin:          {name: "min", binary: func(a, b float64) float64 { return min(a, b) }},
	opMax:          {name: "max", binary: func(a, b float64) float64 { return max(a, b) }},
	opSin:          {name: "sin", unary: math.Sin},
	opCos:          {name: "cos", unary: math.Cos},
	opTan:          {name: "tan", unary: math.Tan},
	opAsin:         {name: "asin", unary: math.Asin},
	opAcos:         {name: "acos", unary: math.Acos},
	opAtan:         {name: "atan", unary: math.Atan},
	opAtan2:        {name: "atan2", binary: math.Atan2},
	opSinh:         {name: "sinh", unary: math.Sinh},
	opCosh:         {name: "cosh", unary: math.Cosh},
	opTanh:         {name: "tanh", unary: math.Tanh},
	opHypot:        {name: "hypot", binary: hypot},
	opFloor:        {name: "floor", unary: math.Floor},
	opMod:          {name: "mod", binary: mod},
	opErf:          {name: "erf", unary: math.Erf},
}

// Functions lists the names that a formula may call.
func Functions() []string {
	var names []string
	for _, o := range operations[opIf : opErf+1] {
		names = append(names, o.name)
	}
	return append(names, "sum", "interp", "last")
}

func function(name string) (op, bool) {
	for o := opIf; o <= opErf; o++ {
		if operations[o].name == name {
			return o, true
		}
	}
	return 0, false
}

func (o op) arity() int {
	switch {
	case o <= opInput:
		return 0
	case operations[o].unary != nil || o == opTable || o == opFill || o == opCopy:
		return 1
	case operations[o].binary != nil || o == opMap:
		return 2
	}
	return 3
}

// on computes the op for single numbers.
func (o op) on(a, b, c float64) float64 {
	switch f := &operations[o]; {
	case f.unary != nil:
		return f.unary(a)
	case f.binary != nil:
		return f.binary(a, b)
	}
	return choose(a, b, c)
}

func choose(condition, yes, no float64) float64 {
	switch {
	case condition == 0:
		return no
	case math.IsNaN(condition):
		return condition
	}
	return yes
}

func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

func sign(a float64) float64 {
	if a < 0 {
		return -1
	}
	return truth(a > 0, a, a)
}

func chain(outer, inner float64) float64 {
	if inner == 0 {
		return 0
	}
	return outer * inner
}

func power(a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	return math.Pow(a, b)
}

func polygamma(a, order float64) float64 {
	switch {
	case order < 0:
		v, _ := math.Lgamma(a)
		return v
	case !(a > 0):
		return math.NaN()
	case order == 0:
		return mathext.Digamma(a)
	}
	return math.Pow(-1, order+1) * math.Gamma(order+1) * mathext.Zeta(order+1, a)
}

func hypot(a, b float64) float64 {
	if square := a*a + b*b; math.IsNaN(square) || 1e-290 < square && square < 1e290 {
		return math.Sqrt(square)
	}
	return math.Hypot(a, b)
}

// mod takes the sign of its divisor.
func mod(a, b float64) float64 {
	r := math.Mod(a, b)
	if r == 0 {
		return 0
	}
	if (r < 0) != (b < 0) {
		r += b
	}
	return r
}
