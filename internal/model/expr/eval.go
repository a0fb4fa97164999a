package expr

import (
	"math"

	"example.com/fpf/internal/compute/simd"
)

// Chunk is how many particles go through a program at once, so that its registers stay in the first-level cache.
const Chunk = 512

// Scratch is one worker's space for evaluating formulas. The zero value is ready, and it grows only when a formula
// needs more than any before it.
type Scratch struct {
	scalars   []float64
	registers []float64
}

// Eval sets dst[k] to the formula's value at particle first+k. dst must not overlap a column that the formula reads.
func (f *Formula) Eval(dst []float64, env *Env, first int, s *Scratch) {
	p := &f.program
	if !f.root.varies() {
		simd.Fill(dst, f.Scalar(env, s))
		return
	}
	p.runScalars(env, s)
	stride := min(len(dst), Chunk)
	if need := p.registers * stride; len(s.registers) < need {
		s.registers = make([]float64, need)
	}
	for at := 0; at < len(dst); at += Chunk {
		m := machine{Scratch: s, x: env.X, first: first + at, stride: stride, result: dst[at:min(at+Chunk, len(dst))]}
		for k := range p.vector {
			m.execute(&p.vector[k])
		}
	}
}

// Scalar returns the value of a formula that reads no state. For one that does, it returns NaN.
func (f *Formula) Scalar(env *Env, s *Scratch) float64 {
	switch {
	case f.root.op == opConstant:
		return f.root.value
	case f.root.varies():
		return math.NaN()
	}
	f.program.runScalars(env, s)
	return s.scalars[len(f.program.scalar)-1]
}

func (p *program) runScalars(env *Env, s *Scratch) {
	if len(s.scalars) < len(p.scalar) {
		s.scalars = make([]float64, max(len(p.scalar), 32)) // enough to share no cache line with another worker's
	}
	v := s.scalars
	for k := range p.scalar {
		switch step := &p.scalar[k]; step.op {
		case opConstant:
			v[k] = step.value
		case opTime:
			v[k] = env.T
		case opParameter:
			v[k] = env.Parameters[step.args[0]]
		case opInput:
			v[k] = env.Inputs[step.args[0]]
		case opReading:
			v[k] = env.Y
		case opMap:
			v[k] = step.table.at2(v[step.args[0]], v[step.args[1]])
		case opTable:
			v[k] = step.table.at(v[step.args[0]])
		default:
			v[k] = step.op.on(v[step.args[0]], v[step.args[1]], v[step.args[2]])
		}
	}
}

// machine runs instructions on one chunk.
type machine struct {
	*Scratch
	x             [][]float64
	first, stride int
	result        []float64
}

func (m *machine) column(o operand) []float64 {
	switch o.place {
	case inState:
		return m.x[o.index][m.first:][:len(m.result)]
	case inRegister:
		return m.registers[o.index*m.stride:][:len(m.result)]
	case inResult:
		return m.result
	}
	return nil
}

func (m *machine) execute(in *instruction) {
	dst, a, b, c := m.column(in.dst), m.column(in.args[0]), m.column(in.args[1]), m.column(in.args[2])
	switch in.op {
	case opAffine:
		simd.Affine(dst, a, m.scalars[in.args[1].index], m.scalars[in.args[2].index])
	case opAddScaled:
		simd.AddScaled(dst, a, m.scalars[in.args[1].index], c)
	case opMulAdd:
		simd.MulAdd(dst, a, b, c)
	case opFill:
		simd.Fill(dst, m.scalars[in.args[0].index])
	case opCopy:
		copy(dst, a)
	case opTable:
		for k, u := range a {
			dst[k] = in.table.at(u)
		}
	case opMap:
		in.table.column2(dst, a, b)
	case opIf:
		for k := range dst {
			dst[k] = choose(a[k], b[k], c[k])
		}
	default:
		if operations[in.op].unary != nil {
			unaryColumn(in.op, dst, a)
		} else {
			binaryColumn(in.op, dst, a, b)
		}
	}
}

func unaryColumn(o op, dst, a []float64) {
	switch o {
	case opExp:
		simd.Exp(dst, a)
	case opLog:
		simd.Log(dst, a)
	case opSin:
		simd.Sin(dst, a)
	case opCos:
		simd.Cos(dst, a)
	case opSqrt:
		simd.Sqrt(dst, a)
	case opTanh:
		tanhColumn(dst, a)
	case opAbs:
		for k, v := range a {
			dst[k] = math.Abs(v)
		}
	default:
		f := operations[o].unary
		for k, v := range a {
			dst[k] = f(v)
		}
	}
}

func binaryColumn(o op, dst, a, b []float64) {
	switch o {
	case opAdd:
		simd.Add(dst, a, b)
	case opSub:
		simd.Sub(dst, a, b)
	case opMul:
		simd.Mul(dst, a, b)
	case opDiv:
		simd.Div(dst, a, b)
	case opPow:
		powerColumn(dst, a, b)
	case opChain:
		simd.Mul(dst, a, b)
		if simd.FirstNonFinite(dst) >= 0 {
			for k := range dst {
				dst[k] = chain(a[k], b[k])
			}
		}
	case opMin:
		for k := range dst {
			dst[k] = min(a[k], b[k])
		}
	case opMax:
		for k := range dst {
			dst[k] = max(a[k], b[k])
		}
	case opHypot:
		for k := range dst {
			if square := a[k]*a[k] + b[k]*b[k]; 1e-290 < square && square < 1e290 {
				dst[k] = math.Sqrt(square)
			} else {
				dst[k] = hypot(a[k], b[k])
			}
		}
	case opLess:
		lessColumn(dst, a, b)
	case opGreater:
		lessColumn(dst, b, a)
	default:
		f := operations[o].binary
		for k := range dst {
			dst[k] = f(a[k], b[k])
		}
	}
}

// lessColumn has no branch on the outcome, which no processor could predict.
func lessColumn(dst, a, b []float64) {
	for k := range dst {
		var less int
		if a[k] < b[k] {
			less = 1
		}
		if math.IsNaN(a[k]) || math.IsNaN(b[k]) {
			dst[k] = math.NaN()
		} else {
			dst[k] = float64(less)
		}
	}
}

// tanhColumn uses 1 − 2/(e²ˣ + 1), except near 0, where that cancels.
func tanhColumn(dst, a []float64) {
	simd.Add(dst, a, a)
	simd.Exp(dst, dst)
	for k, v := range a {
		if math.Abs(v) < 0.03 {
			dst[k] = math.Tanh(v)
		} else {
			dst[k] = 1 - 2/(dst[k]+1)
		}
	}
}

// powerColumn uses exp(b·log a), except where that is undefined or the result should be exact.
func powerColumn(dst, a, b []float64) {
	simd.Log(dst, a)
	simd.Mul(dst, dst, b)
	simd.Exp(dst, dst)
	for k, v := range dst {
		if !(v > 0) || b[k] == math.Floor(b[k]) {
			dst[k] = power(a[k], b[k])
		}
	}
}
