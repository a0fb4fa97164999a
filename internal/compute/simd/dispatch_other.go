//go:build !amd64 || purego

package simd

func available() []kernels { return []kernels{plain} }

func normals(cos, sin []float64, bits []uint64) { normalsPlain(cos, sin, bits) }

func sine(dst, x []float64, phase float64) { sinePlain(dst, x, phase) }
