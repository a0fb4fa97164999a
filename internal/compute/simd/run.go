package simd

import "math"

// Lanes is how many elements a register of Run holds.
const Lanes = 64

// Opcode is what an instruction computes.
type Opcode = uint32

// The commonest come first, since the assembly tests for each in turn.
const (
	OpMulAdd   Opcode = iota // a·b + c
	OpMul                    // a·b
	OpScaleAdd               // a·b + c, with a scalar b
	OpScale                  // a·b, with a scalar b
	OpDeduct                 // c − a·b
	OpAdd                    // a + b
	OpSub                    // a − b
	OpDiv                    // a/b
	OpSqrt                   // √a
	OpAtMost                 // a if a < b, and otherwise b
	OpAtLeast                // a if a > b, and otherwise b
	OpLess                   // 1 if a < b, NaN if either is, and otherwise 0
	OpChoose                 // c if a is 0, NaN if a is, and otherwise b
	OpChain                  // a·b, but 0 if b is 0
	OpFinite                 // a if it is finite, and otherwise 0
	opcodes
)

// Instruction sets a register from others. Each is given by the index of its first element.
type Instruction = struct {
	Op           Opcode
	Dst, A, B, C uint32
}

// Run executes the code in order. One call spares a long formula the cost of a call for each operation.
// The assembly checks no bounds: the caller must see that every operand lies within registers or scalars.
func Run(code []Instruction, registers, scalars []float64) { active.run(code, registers, scalars) }

func runPlain(code []Instruction, registers, scalars []float64) {
	for _, in := range code {
		dst, a, c := registers[in.Dst:][:Lanes], registers[in.A:][:Lanes], registers[in.C:][:Lanes]
		switch in.Op {
		case OpScaleAdd:
			addScaledPlain(dst, c, a, scalars[in.B])
		case OpScale:
			affinePlain(dst, a, scalars[in.B], 0)
		default:
			executePlain(in.Op, dst, a, registers[in.B:][:Lanes], c)
		}
	}
}

func executePlain(op Opcode, dst, a, b, c []float64) {
	switch op {
	case OpMulAdd:
		mulAddPlain(dst, a, b, c)
	case OpMul:
		mulPlain(dst, a, b)
	case OpAdd:
		addPlain(dst, a, b)
	case OpSub:
		subPlain(dst, a, b)
	default:
		for i := range dst {
			dst[i] = executeOne(op, a[i], b[i], c[i])
		}
	}
}

func executeOne(op Opcode, a, b, c float64) float64 {
	switch {
	case op == OpDeduct:
		return c - a*b
	case op == OpDiv:
		return a / b
	case op == OpSqrt:
		return math.Sqrt(a)
	case op == OpAtMost && a < b, op == OpAtLeast && a > b:
		return a
	case op == OpLess && (math.IsNaN(a) || math.IsNaN(b)), op == OpChoose && math.IsNaN(a):
		return math.NaN()
	case op == OpLess && a < b:
		return 1
	case op == OpFinite && a-a == 0:
		return a
	case op == OpLess, op == OpFinite:
		return 0
	case op == OpChoose && a == 0:
		return c
	case op == OpChain && b != 0:
		return a * b
	}
	return b
}
