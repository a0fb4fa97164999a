package expr

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// Program computes many terms at once, sharing what they have in common. It works on simd.Lanes particles at a time.
type Program struct {
	scalars   program
	fills     []transfer // from scalars to the registers that hold them throughout
	loads     []transfer // from columns
	stores    []transfer // to results
	stages    []stage
	registers int
	cost      int
}

// transfer pairs a register with a scalar, a column or a result.
type transfer struct{ register, other int }

// stage is a run of instructions that simd executes, and then perhaps one that it does not.
type stage struct {
	code []simd.Instruction
	last *instruction
}

// Cost is roughly how many multiplications the program takes for each particle.
func (p *Program) Cost() int { return p.cost }

// Machine is one worker's space for running one program.
type Machine struct {
	program *Program
	scratch Scratch
}

// NewMachine returns a machine for the program.
func (p *Program) NewMachine() *Machine {
	return &Machine{program: p, scratch: Scratch{registers: make([]float64, max(p.registers, 1)*simd.Lanes)}}
}

// Run sets results[k][i] to term k at particle i, for i from first up to end. A result may be one of env's columns.
func (m *Machine) Run(results [][]float64, env *Env, first, end int) {
	p, registers := m.program, m.scratch.registers
	register := func(k int) []float64 { return registers[k*simd.Lanes:][:simd.Lanes] }
	p.scalars.runScalars(env, &m.scratch)
	for _, t := range p.fills {
		if v, r := m.scratch.scalars[t.other], register(t.register); math.Float64bits(r[0]) != math.Float64bits(v) {
			simd.Fill(r, v)
		}
	}
	for at := first; at < end; at += simd.Lanes {
		n := min(simd.Lanes, end-at)
		for _, t := range p.loads {
			copy(register(t.register), env.X[t.other][at:at+n])
		}
		general := machine{Scratch: &m.scratch, stride: simd.Lanes, result: registers[:n]}
		for _, s := range p.stages {
			simd.Run(s.code, registers, m.scratch.scalars)
			if s.last != nil {
				general.execute(s.last)
			}
		}
		for _, t := range p.stores {
			copy(results[t.other][at:at+n], register(t.register))
		}
	}
}

// assembler gives each value a register of its own; allocate then shares them out.
type assembler struct {
	*Program
	scalar   compiler
	readers  map[*node]int
	homes    map[*node]int
	steps    []assembled
	values   int
	resident map[int]bool // values that keep their registers
}

// assembled is an instruction on values. An operand that it does not have is −1.
type assembled struct {
	opcode  simd.Opcode
	general *node // if simd has no opcode for it
	dst     int
	args    [3]int
	scalar  int // takes the place of the second operand, unless it is −1
}

// NewProgram returns the program that computes the terms.
func NewProgram(terms []Term) *Program {
	s := assembler{Program: &Program{}, readers: map[*node]int{}, homes: map[*node]int{}, resident: map[int]bool{}}
	s.scalar.homes = map[*node]operand{}
	for _, t := range terms {
		s.count(t.node)
	}
	for k, t := range terms {
		s.stores = append(s.stores, transfer{s.value(t.node), k})
		s.resident[s.stores[k].register] = true
	}
	s.scalars = s.scalar.program
	s.allocate()
	s.cost += len(s.loads) + len(s.stores)
	return s.Program
}

func (s *assembler) count(n *node) {
	if s.readers[n]++; s.readers[n] == 1 && n.varies() {
		for _, a := range n.operands() {
			s.count(a)
		}
	}
}

func (s *assembler) newValue() int {
	s.values++
	return s.values - 1
}

func (s *assembler) value(n *node) int {
	home, done := s.homes[n]
	switch {
	case done:
		return home
	case !n.varies():
		home = s.newValue()
		s.fills, s.resident[home] = append(s.fills, transfer{home, s.scalar.value(n).index}), true
	case n.op == opState:
		home = s.newValue()
		s.loads = append(s.loads, transfer{home, n.index})
	default:
		step := s.operation(n)
		home = s.newValue()
		step.dst = home
		s.steps = append(s.steps, step)
	}
	s.homes[n] = home
	return home
}

var opcodes = map[op]simd.Opcode{
	opAdd: simd.OpAdd, opSub: simd.OpSub, opDiv: simd.OpDiv, opSqrt: simd.OpSqrt, opAtMost: simd.OpAtMost,
	opAtLeast: simd.OpAtLeast, opLess: simd.OpLess, opGreater: simd.OpLess, opIf: simd.OpChoose, opChain: simd.OpChain,
	opFinite: simd.OpFinite, opFloored: simd.OpAtLeast,
}

func (s *assembler) operation(n *node) assembled {
	a, b := n.args[0], n.args[1]
	fuses := func(n *node) bool { return n.op == opMul && n.varies() && s.readers[n] == 1 }
	switch {
	case n.op == opMul:
		return s.product(n, false, -1)
	case n.op == opNeg:
		return assembled{opcode: simd.OpScale, args: [3]int{s.value(a), -1, -1}, scalar: s.scalar.number(-1).index}
	case (n.op == opAdd || n.op == opSub) && fuses(b):
		return s.product(b, n.op == opSub, s.value(a))
	case n.op == opAdd && fuses(a):
		return s.product(a, false, s.value(b))
	}
	step := assembled{args: [3]int{-1, -1, -1}, scalar: -1}
	for k, arg := range n.operands() {
		step.args[k] = s.value(arg)
	}
	if n.op == opGreater {
		step.args[0], step.args[1] = step.args[1], step.args[0]
	}
	opcode, known := opcodes[n.op]
	if step.opcode = opcode; !known {
		step.general = n
	}
	return step
}

// product is base ± n, for a product n. A base of −1 stands for none.
func (s *assembler) product(n *node, negate bool, base int) assembled {
	a, b := n.args[0], n.args[1]
	if !a.varies() {
		a, b = b, a
	}
	step := assembled{opcode: simd.OpMulAdd, args: [3]int{s.value(a), -1, base}, scalar: -1}
	switch {
	case !b.varies() && base < 0:
		step.opcode = simd.OpScale
	case !b.varies():
		step.opcode = simd.OpScaleAdd
	case base < 0:
		step.opcode = simd.OpMul
	case negate:
		step.opcode = simd.OpDeduct
	}
	if b.varies() {
		step.args[1] = s.value(b)
	} else {
		step.scalar = s.scalar.signed(b, negate).index
	}
	return step
}

// allocate reuses each register after its last reader. No instruction writes a register that it reads.
func (s *assembler) allocate() {
	lastReader, register := make([]int, s.values), make([]int, s.values)
	for k, step := range s.steps {
		for _, a := range step.args {
			if a >= 0 {
				lastReader[a] = k
			}
		}
	}
	var free []int
	take := func(value int) int {
		if len(free) == 0 {
			free, s.registers = append(free, s.registers), s.registers+1
		}
		register[value], free = free[len(free)-1], free[:len(free)-1]
		return register[value]
	}
	for _, list := range [][]transfer{s.fills, s.loads} {
		for k := range list {
			list[k].register = take(list[k].register)
		}
	}
	s.stages = []stage{{}}
	for k, step := range s.steps {
		step.dst = take(step.dst)
		for j, a := range step.args {
			if step.args[j] = 0; a < 0 {
				continue
			}
			if step.args[j] = register[a]; lastReader[a] == k && !s.resident[a] {
				free, lastReader[a] = append(free, register[a]), -1
			}
		}
		s.emit(step)
	}
	for k := range s.stores {
		s.stores[k].register = register[s.stores[k].register]
	}
}

// emit appends a step whose operands are registers.
func (s *assembler) emit(step assembled) {
	const slowCost, generalCost = 4, 12
	current := &s.stages[len(s.stages)-1]
	if n := step.general; n != nil {
		current.last = &instruction{op: n.op, dst: operand{inRegister, step.dst}, table: n.table}
		for k, a := range step.args {
			current.last.args[k] = operand{inRegister, a}
		}
		s.stages, s.cost = append(s.stages, stage{}), s.cost+generalCost
		return
	}
	at := func(register int) uint32 { return uint32(register * simd.Lanes) }
	in := simd.Instruction{Op: step.opcode, Dst: at(step.dst), A: at(step.args[0]), B: at(step.args[1]), C: at(step.args[2])}
	if step.scalar >= 0 {
		in.B = uint32(step.scalar)
	}
	current.code = append(current.code, in)
	if s.cost++; in.Op == simd.OpDiv || in.Op == simd.OpSqrt {
		s.cost += slowCost
	}
}
