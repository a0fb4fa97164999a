package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These must match simd.Lanes and the size of simd.Instruction.
const (
	lanes           = 64
	instructionSize = 20
)

// operands loads part of each register that an instruction reads.
type operands struct {
	a, b, c func() value
	scalar  value // b, for the ops that take it from the scalars
}

// opcodes are in the order of simd's.
func (s isa) opcodes() []func(operands) value {
	zero, one := s.constant(0), s.constant(1)
	return []func(operands) value{
		func(o operands) value { return s.accumulate(o.c(), o.a(), o.b()) },
		func(o operands) value { return s.mul(o.a(), o.b()) },
		func(o operands) value { return s.accumulate(o.c(), o.a(), o.scalar) },
		func(o operands) value { return s.mul(o.a(), o.scalar) },
		func(o operands) value { return s.deduct(o.c(), o.a(), o.b()) },
		func(o operands) value { return s.add(o.a(), o.b()) },
		func(o operands) value { return s.sub(o.a(), o.b()) },
		func(o operands) value { return s.div(o.a(), o.b()) },
		func(o operands) value { return s.sqrt(o.a()) },
		func(o operands) value { return s.min(o.a(), o.b()) },
		func(o operands) value { return s.max(o.a(), o.b()) },
		func(o operands) value {
			a, b := o.a(), o.b()
			return s.choose(a, unordered, b, s.add(a, b), s.choose(a, less, b, s.copies(one, 1), s.zeros(1)))
		},
		func(o operands) value {
			a := o.a()
			return s.choose(a, unordered, a, a, s.choose(a, equal, zero, o.c(), o.b()))
		},
		func(o operands) value {
			b := o.b()
			return s.choose(b, equal, zero, b, s.mul(o.a(), b))
		},
		func(o operands) value {
			a := o.a()
			return s.choose(s.sub(a, a), equal, zero, a, s.zeros(1))
		},
	}
}

// interpreter emits the loop that runs a list of instructions.
func (s isa) interpreter() {
	s.begin("run", "func(code []struct{ Op, Dst, A, B, C uint32 }, registers, scalars []float64)")
	next, registers, scalars := pointer("code"), pointer("registers"), pointer("scalars")
	countDown("instruction", length("code"), func() {
		var fields [5]reg.GPVirtual // op, dst, a, b, c
		for k := range fields {
			fields[k] = build.GP64()
			build.MOVL(operand.Mem{Base: next, Disp: 4 * k}, fields[k].As32())
		}
		build.ADDQ(operand.U8(instructionSize), next)
		for _, k := range []int{1, 2, 4} {
			build.LEAQ(operand.Mem{Base: registers, Index: fields[k], Scale: 8}, fields[k])
		}
		for code, op := range s.opcodes() {
			skip := fmt.Sprint("not", code)
			build.CMPQ(fields[0], operand.U8(code))
			build.JNE(operand.LabelRef(skip))
			var o operands
			if code == 2 || code == 3 {
				o.scalar = s.broadcast(operand.Mem{Base: scalars, Index: fields[3], Scale: 8})
			} else {
				build.LEAQ(operand.Mem{Base: registers, Index: fields[3], Scale: 8}, fields[3])
			}
			for at := 0; at < lanes; at += s.width {
				part := func(field int) operand.Mem { return operand.Mem{Base: fields[field], Disp: 8 * at} }
				load := func(field int) func() value {
					return func() value { return s.copies(value{part(field)}, 1) }
				}
				o.a, o.b, o.c = load(2), load(3), load(4)
				build.VMOVUPD(op(o)[0], part(1))
			}
			build.JMP(operand.LabelRef("executed"))
			build.Label(skip)
			build.NOP()
		}
		build.Label("executed")
	})
	end()
}
