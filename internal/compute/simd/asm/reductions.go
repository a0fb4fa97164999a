package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func memory(base reg.Register) operand.Mem { return operand.Mem{Base: base} }

func advance(pointer reg.Register, by uint32) { build.ADDQ(operand.U32(by), pointer) }

// fold combines the lanes of v by halves, so the order depends on their number and not on the register width.
func (s isa) fold(v value, op func(...operand.Op)) reg.VecVirtual {
	for len(v) > 1 {
		v = s.apply(op, v[len(v)/2:], v[:len(v)/2])
	}
	whole := v[0].(reg.VecVirtual)
	if s.wide() {
		upper := build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), whole, upper)
		op(upper, whole.AsY(), upper)
		whole = upper
	}
	two, one := build.XMM(), build.XMM()
	build.VEXTRACTF128(operand.U8(1), whole.AsY(), two)
	op(two, whole.AsX(), two)
	build.VUNPCKHPD(two, two, one)
	op(one, two, one)
	return one
}

// reduce emits sums over n elements, each on the given number of lanes. What does not fill them is added singly.
func (s isa) reduce(n reg.Register, count, lanes int, vectors func(sums []value, p span), single func(sums []reg.VecVirtual, p span)) []reg.VecVirtual {
	p := span{isa: s, index: build.GP64(), vectors: lanes / s.width}
	build.XORQ(p.index, p.index)
	sums, totals := make([]value, count), make([]reg.VecVirtual, count)
	for i := range sums {
		sums[i] = s.zeros(p.vectors)
	}
	repeat("lanes", n, p.index, lanes, func() { vectors(sums, p) })
	if lanes > 8 {
		p.vectors = 8 / s.width
		first := make([]value, count)
		for i := range first {
			first[i] = sums[i][:p.vectors]
		}
		repeat("eights", n, p.index, 8, func() { vectors(first, p) })
	}
	for i := range sums {
		totals[i] = s.fold(sums[i], build.VADDPD)
	}
	repeat("singles", n, p.index, 1, func() { single(totals, p) })
	return totals
}

// dots emits the products of x with each row.
func (s isa) dots(n, x reg.Register, rows []reg.Register, lanes int) []reg.VecVirtual {
	return s.reduce(n, len(rows), lanes, func(sums []value, p span) {
		v := p.load(x)
		for i, row := range rows {
			s.accumulate(sums[i], v, p.operand(row))
		}
	}, func(sums []reg.VecVirtual, p span) {
		v := build.XMM()
		build.VMOVSD(p.address(x, 0), v)
		for i, row := range rows {
			build.VFMADD231SD(p.address(row, 0), v, sums[i])
		}
	})
}

func (s isa) reductions() {
	s.begin("sum", "func(x []float64) float64")
	x := pointer("x")
	result(s.reduce(length("x"), 1, 32, func(sums []value, p span) {
		for i, term := range p.operand(x) {
			build.VADDPD(term, sums[0][i], sums[0][i])
		}
	}, func(sums []reg.VecVirtual, p span) { build.VADDSD(p.address(x, 0), sums[0], sums[0]) })[0], build.ReturnIndex(0))
	end()

	s.begin("dot", "func(a, b []float64) float64")
	result(s.dots(length("a"), pointer("a"), []reg.Register{pointer("b")}, 32)[0], build.ReturnIndex(0))
	end()

	s.begin("dot4", "func(dst, rows []float64, stride int, x []float64)")
	rows := strided(pointer("rows"), s.bytes("stride"), 4)
	totals, dst := s.dots(length("x"), pointer("x"), rows, 8), pointer("dst")
	for i, total := range totals {
		build.VMOVSD(total, memory(dst).Offset(8*i))
	}
	end()

	s.minMax()
}

// strided returns pointers to count rows.
func strided(first, stride reg.Register, count int) []reg.Register {
	rows := []reg.Register{first}
	for len(rows) < count {
		next := copyOf(rows[len(rows)-1])
		build.ADDQ(stride, next)
		rows = append(rows, next)
	}
	return rows
}

func (s isa) minMax() {
	s.begin("minMax", "func(x []float64) (lo, hi float64)")
	x, n := pointer("x"), length("x")
	p := span{isa: s, index: build.GP64(), vectors: 2}
	build.XORQ(p.index, p.index)
	lows, highs := s.copies(s.constant(math.Inf(1)), 2), s.copies(s.constant(math.Inf(-1)), 2)
	repeat("lanes", n, p.index, 2*s.width, func() {
		for i, v := range p.load(x) {
			build.VMINPD(lows[i], v, lows[i])
			build.VMAXPD(highs[i], v, highs[i])
		}
	})
	lo, hi := s.fold(lows, build.VMINPD), s.fold(highs, build.VMAXPD)
	repeat("singles", n, p.index, 1, func() {
		v := build.XMM()
		build.VMOVSD(p.address(x, 0), v)
		build.VMINSD(lo, v, lo)
		build.VMAXSD(hi, v, hi)
	})
	result(lo, build.Return("lo"))
	result(hi, build.Return("hi"))
	end()
}
