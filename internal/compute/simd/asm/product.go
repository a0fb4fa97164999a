package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// product emits c (+)= a·b for the given number of rows. Lanes run along a row of c and a is broadcast,
// so nothing is summed across lanes.
func (s isa) product(rows int) {
	s.begin(fmt.Sprintf("product%d", rows), "func(c, a, b *float64, n, k, cStride, aStride, aStep, bStride int, accumulate bool)")
	aStride, aStep, bStride := s.bytes("aStride"), s.bytes("aStep"), s.bytes("bStride")
	unrolls := []int{4, 2, 1}
	switch {
	case rows == 1:
		unrolls = []int{8, 6, 4, 2, 1}
	case s.wide():
		unrolls = []int{6, 4, 2, 1}
	case rows > 2:
		unrolls = []int{3, 2, 1}
	}
	s.sweep(argument("n"), unrolls, func(p span) {
		sums := make([]value, rows)
		for r := range sums {
			sums[r] = s.zeros(p.vectors)
		}
		adding := build.GP8()
		build.Load(build.Param("accumulate"), adding)
		build.TESTB(adding, adding)
		build.JZ(operand.LabelRef(p.name + "_start"))
		for r, row := range strided(argument("c"), s.bytes("cStride"), rows) {
			for i, v := range p.load(row) {
				build.VMOVAPD(v, sums[r][i])
			}
		}
		build.Label(p.name + "_start")

		left, right, third := argument("a"), argument("b"), build.GP64()
		build.LEAQ(operand.Mem{Base: aStride, Index: aStride, Scale: 2}, third)
		factors := []operand.Mem{memory(left), {Base: left, Index: aStride, Scale: 1}, {Base: left, Index: aStride, Scale: 2}, {Base: left, Index: third, Scale: 1}}
		countDown(p.name+"_k", argument("k"), func() {
			row := p.operand(right)
			if rows > 1 && p.mask == nil {
				row = p.load(right)
			}
			for r := range sums {
				s.accumulate(sums[r], s.broadcast(factors[r]), row)
			}
			build.ADDQ(aStep, left)
			build.ADDQ(bStride, right)
		})
		for r, row := range strided(argument("c"), s.bytes("cStride"), rows) {
			p.store(row, sums[r])
		}
	})
	end()
}

// peak emits rounds of twelve independent fused multiply-adds: the most that a core can do.
func (s isa) peak() {
	s.begin("peak", "func(rounds int)")
	sums, factor := s.zeros(12), s.zeros(1)
	countDown("round", build.Load(build.Param("rounds"), build.GP64()), func() { s.accumulate(sums, factor, factor) })
	end()
}
