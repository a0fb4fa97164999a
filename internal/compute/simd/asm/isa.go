package main

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. It hides the few places where AVX2 and AVX-512 are spelled differently.
type isa struct {
	name  string
	width int // elements in a register
	size  int // bytes in an element: 8, or 4 for the few kernels that also serve float32
}

type instruction = func(...operand.Op)

// typed picks the instruction for the element type.
func (s isa) typed(double, single instruction) instruction {
	if s.size == 4 {
		return single
	}
	return double
}

// singles is the same instruction set, on float32.
func (s isa) singles() isa { return isa{name: "Single" + s.name, width: 2 * s.width, size: 4} }

// value is one operand for each of several vectors that are worked on side by side, to hide latency.
// A value of one operand stands for all of them.
type value []operand.Op

func (v value) at(i int) operand.Op { return v[i%len(v)] }

func (s isa) wide() bool { return s.width*s.size == 64 }

func (s isa) register() reg.VecVirtual {
	if s.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (s isa) begin(name, signature string) {
	build.TEXT(name+s.name, attr.NOSPLIT, strings.ReplaceAll(signature, "float64", fmt.Sprint("float", 8*s.size)))
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
func pointer(name string) reg.Register  { return build.Load(build.Param(name).Base(), build.GP64()) }
func length(name string) reg.Register   { return build.Load(build.Param(name).Len(), build.GP64()) }

// bytes loads an integer argument that counts elements, as a number of bytes.
func (s isa) bytes(name string) reg.Register {
	r := build.Load(build.Param(name), build.GP64())
	build.SHLQ(operand.U8(bits.TrailingZeros(uint(s.size))), r)
	return r
}

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func (s isa) broadcast(from operand.Op) value {
	r := s.register()
	if s.size == 4 {
		build.VBROADCASTSS(from, r)
	} else {
		build.VBROADCASTSD(from, r)
	}
	return value{r}
}

// scalar and result keep clear of build.Load and build.Store, which move a float by SSE. Among vector instructions
// that costs some processors hundreds of cycles.
func (s isa) scalar(name string) value { return s.broadcast(slot(build.Param(name))) }

func result(v reg.Register, place gotypes.Component) { build.VMOVSD(v, slot(place)) }

// slot is the address of an argument or a result.
func slot(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

var tables = map[string]operand.Mem{}

func table(name string, words func(i int) uint64, count int) operand.Mem {
	if _, ok := tables[name]; !ok {
		tables[name] = build.GLOBL(name, attr.RODATA|attr.NOPTR)
		for i := range count {
			build.DATA(8*i, operand.U64(words(i)))
		}
	}
	return tables[name]
}

// pattern is a vector in memory with the same bits in every 64.
func pattern(b uint64) value {
	return value{table(fmt.Sprintf("splat%016x", b), func(int) uint64 { return b }, 8)}
}

func (s isa) constant(x float64) value {
	if s.size == 4 {
		return pattern(uint64(math.Float32bits(float32(x))) * (1<<32 + 1))
	}
	return pattern(math.Float64bits(x))
}

// apply emits op(operands..., result) for each vector. Operands are in Go's order: the reverse of Intel's.
func (s isa) apply(op instruction, operands ...value) value {
	count := 1
	for _, v := range operands {
		count = max(count, len(v))
	}
	result := make(value, count)
	for i := range result {
		result[i] = s.register()
		var ops []operand.Op
		for _, v := range operands {
			ops = append(ops, v.at(i))
		}
		op(append(ops, result[i])...)
	}
	return result
}

// In the following, only the last argument may be in memory.
func (s isa) add(a, b value) value    { return s.apply(build.VADDPD, b, a) }
func (s isa) sub(a, b value) value    { return s.apply(s.typed(build.VSUBPD, build.VSUBPS), b, a) }
func (s isa) mul(a, b value) value    { return s.apply(s.typed(build.VMULPD, build.VMULPS), b, a) }
func (s isa) div(a, b value) value    { return s.apply(build.VDIVPD, b, a) }
func (s isa) and(a, b value) value    { return s.apply(build.VANDPD, b, a) }
func (s isa) or(a, b value) value     { return s.apply(build.VORPD, b, a) }
func (s isa) addInt(a, b value) value { return s.apply(build.VPADDQ, b, a) }
func (s isa) sqrt(a value) value      { return s.apply(build.VSQRTPD, a) }

// min and max give b where either is a NaN.
func (s isa) min(a, b value) value { return s.apply(build.VMINPD, b, a) }
func (s isa) max(a, b value) value { return s.apply(build.VMAXPD, b, a) }

func (s isa) shiftLeft(a value, by uint8) value {
	return s.apply(s.typed(build.VPSLLQ, build.VPSLLD), value{operand.U8(by)}, a)
}

func (s isa) shiftRight(a value, by uint8) value {
	return s.apply(build.VPSRLQ, value{operand.U8(by)}, a)
}

// copies returns count registers that hold v.
func (s isa) copies(v value, count int) value {
	spread := make(value, count)
	for i := range spread {
		spread[i] = v.at(i)
	}
	return s.apply(build.VMOVUPD, spread)
}

func (s isa) zeros(count int) value {
	v := make(value, count)
	for i := range v {
		v[i] = s.register()
		build.VXORPD(v[i], v[i], v[i])
	}
	return v
}

// accumulate adds a·b to sum, in place.
func (s isa) accumulate(sum, a, b value) value {
	for i := range sum {
		s.typed(build.VFMADD231PD, build.VFMADD231PS)(b.at(i), a.at(i), sum[i])
	}
	return sum
}

// deduct takes a·b from sum, in place.
func (s isa) deduct(sum, a, b value) value {
	for i := range sum {
		build.VFNMADD231PD(b.at(i), a.at(i), sum[i])
	}
	return sum
}

// scaleAndAdd sets x = x·a + b, in place.
func (s isa) scaleAndAdd(x, a, b value) value {
	for i := range x {
		s.typed(build.VFMADD213PD, build.VFMADD213PS)(b.at(i), a.at(i), x[i])
	}
	return x
}

// Predicates of VCMPPD.
const (
	equal      = 0x00
	unordered  = 0x03 // either is a NaN
	less       = 0x11
	notAtLeast = 0x19 // less, or a NaN
)

// choose gives yes where x stands in the given relation to bound, and no elsewhere.
func (s isa) choose(x value, relation uint8, bound, yes, no value) value {
	result := make(value, len(x))
	for i := range x {
		result[i] = s.register()
		if s.wide() {
			mask := build.K()
			s.typed(build.VCMPPD, build.VCMPPS)(operand.U8(relation), bound.at(i), x[i], mask)
			build.VMOVUPD(no.at(i), result[i])
			s.typed(build.VMOVUPD, build.VMOVUPS)(yes.at(i), mask, result[i])
		} else {
			mask := build.YMM()
			s.typed(build.VCMPPD, build.VCMPPS)(operand.U8(relation), bound.at(i), x[i], mask)
			build.VBLENDVPS(mask, yes.at(i), no.at(i), result[i])
		}
	}
	return result
}
