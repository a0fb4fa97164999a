// Command asm generates the assembly of package simd: every kernel once for AVX2 and once for AVX-512.
// It is a module of its own so that avo is no dependency of the program.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	for _, set := range []isa{{name: "AVX2", width: 4, size: 8}, {name: "AVX512", width: 8, size: 8}} {
		set.arithmetic()
		set.functions()
		set.sine()
		set.normals()
		set.reductions()
		set.interpreter()
		for _, typed := range []isa{set, set.singles()} {
			typed.gaussian()
			typed.mulThree()
			for rows := 1; rows <= 4; rows++ {
				typed.product(rows)
			}
		}
		set.peak()
	}
	build.Generate()
}
