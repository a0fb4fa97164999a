//go:build amd64 && !purego

package simd

import "golang.org/x/sys/cpu"

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

var avx2 = kernels{
	name: "AVX2", width: 4,
	add: addAVX2, sub: subAVX2, mul: mulAVX2, div: divAVX2, larger: largerAVX2, mulAdd: mulAddAVX2,
	affine: affineAVX2, clamp: clampAVX2, addScaled: addScaledAVX2, sqrt: sqrtAVX2, exp: expAVX2, log: logAVX2,
	sum: sumAVX2, dot: dotAVX2, dot4: dot4AVX2, minMax: minMaxAVX2, run: runAVX2,
	peak: peakAVX2,
	doubles: matrixKernels[float64]{
		products: productKernels[float64]{product1AVX2, product2AVX2, product3AVX2, product4AVX2},
		gaussian: gaussianAVX2, mulThree: mulThreeAVX2,
	},
	singles: matrixKernels[float32]{
		products: productKernels[float32]{product1SingleAVX2, product2SingleAVX2, product3SingleAVX2, product4SingleAVX2},
		gaussian: gaussianSingleAVX2, mulThree: mulThreeSingleAVX2,
	},
}

var avx512 = kernels{
	name: "AVX-512", width: 8,
	add: addAVX512, sub: subAVX512, mul: mulAVX512, div: divAVX512, larger: largerAVX512, mulAdd: mulAddAVX512,
	affine: affineAVX512, clamp: clampAVX512, addScaled: addScaledAVX512, sqrt: sqrtAVX512, exp: expAVX512, log: logAVX512,
	sum: sumAVX512, dot: dotAVX512, dot4: dot4AVX512, minMax: minMaxAVX512, run: runAVX512,
	peak: peakAVX512,
	doubles: matrixKernels[float64]{
		products: productKernels[float64]{product1AVX512, product2AVX512, product3AVX512, product4AVX512},
		gaussian: gaussianAVX512, mulThree: mulThreeAVX512,
	},
	singles: matrixKernels[float32]{
		products: productKernels[float32]{product1SingleAVX512, product2SingleAVX512, product3SingleAVX512, product4SingleAVX512},
		gaussian: gaussianSingleAVX512, mulThree: mulThreeSingleAVX512,
	},
}

// available lists what this processor runs, widest first. GODEBUG=cpu.avx512f=off or cpu.avx2=off narrows it.
func available() []kernels {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []kernels{plain}
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL:
		return []kernels{avx2, plain}
	}
	return []kernels{avx512, avx2, plain}
}

// The next two call their kernels by name and not through the table, so that callers' buffers can stay on their stacks.

func sine(dst, x []float64, phase float64) {
	const reach = 1e12 // of the assembly's reduction of the argument
	if active.width == plain.width {
		sinePlain(dst, x, phase)
	} else if lo, hi := minMaxAVX2(x); lo < -reach || hi > reach {
		sinePlain(dst, x, phase)
	} else if active.width == avx2.width {
		sineAVX2(dst, x, phase)
	} else {
		sineAVX512(dst, x, phase)
	}
}

func normals(cos, sin []float64, bits []uint64) {
	switch active.width {
	case avx512.width:
		normalsAVX512(cos, sin, bits)
	case avx2.width:
		normalsAVX2(cos, sin, bits)
	default:
		normalsPlain(cos, sin, bits)
	}
}
