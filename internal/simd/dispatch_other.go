//go:build !amd64 || purego

package simd

func available() []kernels { return []kernels{plain} }

func normals(cos, sin []float64, bits []uint64) { normalsPlain(cos, sin, bits) }
