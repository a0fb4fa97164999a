package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// span is the elements that one turn of a loop covers: some whole vectors, or the masked last one.
type span struct {
	isa
	index   reg.Register // of the first element
	vectors int
	mask    operand.Op // nil for whole vectors
	name    string     // keeps the labels of inner loops apart
}

// sweep emits body for each of the given numbers of vectors in turn, then under a mask, to cover n elements.
func (s isa) sweep(n reg.Register, unrolls []int, body func(span)) {
	index := build.GP64()
	build.XORQ(index, index)
	for _, vectors := range unrolls {
		name := fmt.Sprintf("by%d", vectors)
		repeat(name, n, index, vectors*s.width, func() { body(span{isa: s, index: index, vectors: vectors, name: name}) })
	}
	build.TESTQ(n, n)
	build.JZ(operand.LabelRef("done"))
	body(span{isa: s, index: index, vectors: 1, mask: s.firstLanes(n), name: "tail"})
	build.Label("done")
}

// repeat emits body while at least step elements are left, moving them from left to index.
func repeat(name string, left, index reg.Register, step int, body func()) {
	build.CMPQ(left, operand.U32(step))
	build.JB(operand.LabelRef(name + "_end"))
	build.Label(name)
	body()
	build.ADDQ(operand.U32(step), index)
	build.SUBQ(operand.U32(step), left)
	build.CMPQ(left, operand.U32(step))
	build.JAE(operand.LabelRef(name))
	build.Label(name + "_end")
}

// countDown emits body to run count times, which may be none.
func countDown(name string, count reg.Register, body func()) {
	left := copyOf(count)
	build.TESTQ(left, left)
	build.JZ(operand.LabelRef(name + "_end"))
	build.Label(name)
	body()
	build.DECQ(left)
	build.JNZ(operand.LabelRef(name))
	build.Label(name + "_end")
}

// firstLanes is a mask of the first n lanes, cut from a table of eight set words and eight clear ones.
func (s isa) firstLanes(n reg.Register) operand.Op {
	edge := table("edge", func(i int) uint64 { return math.MaxUint64 * uint64(1-i/8) }, 16)
	at, back, lanes := build.GP64(), copyOf(n), s.register()
	build.LEAQ(edge.Offset(64), at)
	build.NEGQ(back)
	build.VMOVUPD(operand.Mem{Base: at, Index: back, Scale: uint8(s.size)}, lanes)
	if !s.wide() {
		return lanes
	}
	mask := build.K()
	if s.size == 4 {
		build.VPMOVD2M(lanes, mask)
	} else {
		build.VPMOVQ2M(lanes, mask)
	}
	return mask
}

func (p span) address(base reg.Register, vector int) operand.Mem {
	return operand.Mem{Base: base, Index: p.index, Scale: uint8(p.size), Disp: p.size * p.width * vector}
}

// load reads the span's part of an array into registers.
func (p span) load(base reg.Register) value {
	v := make(value, p.vectors)
	for i := range v {
		v[i] = p.register()
		switch {
		case p.mask == nil:
			build.VMOVUPD(p.address(base, i), v[i])
		case p.wide():
			build.VXORPD(v[i], v[i], v[i])
			p.typed(build.VMOVUPD, build.VMOVUPS)(p.address(base, i), p.mask, v[i])
		default:
			build.VMASKMOVPS(p.address(base, i), p.mask, v[i])
		}
	}
	return v
}

// operand is load, but leaves whole vectors in memory.
func (p span) operand(base reg.Register) value {
	if p.mask != nil {
		return p.load(base)
	}
	v := make(value, p.vectors)
	for i := range v {
		v[i] = p.address(base, i)
	}
	return v
}

func (p span) store(base reg.Register, v value) {
	for i := range v {
		switch {
		case p.mask == nil:
			build.VMOVUPD(v[i], p.address(base, i))
		case p.wide():
			p.typed(build.VMOVUPD, build.VMOVUPS)(v[i], p.mask, p.address(base, i))
		default:
			build.VMASKMOVPS(v[i], p.mask, p.address(base, i))
		}
	}
}
