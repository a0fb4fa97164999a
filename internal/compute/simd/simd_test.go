package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// using runs f with the given kernels active.
func using(k kernels, f func()) {
	saved := active
	defer func() { active = saved }()
	active = k
	f()
}

func draws(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n+7)[rng.IntN(8):][:n] // any alignment
	for i := range x {
		x[i] = 3 * rng.NormFloat64()
	}
	return x
}

func drawMatrix(rng *rand.Rand, rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols + 3, Data: draws(rng, rows*(cols+3))}
}

// uses calls each kernel on inputs of length n. Results have spare elements behind them, to show overruns.
var uses = map[string]func(rng *rand.Rand, n int) []float64{
	"Add":       elementwise(func(dst, a, b, _ []float64) { Add(dst, a, b) }),
	"Sub":       elementwise(func(dst, a, b, _ []float64) { Sub(dst, a, b) }),
	"Mul":       elementwise(func(dst, a, b, _ []float64) { Mul(dst, a, b) }),
	"Div":       elementwise(func(dst, a, b, _ []float64) { Div(dst, a, b) }),
	"Larger":    elementwise(func(dst, a, b, _ []float64) { Larger(dst, a, b) }),
	"MulAdd":    elementwise(MulAdd),
	"Affine":    elementwise(func(dst, a, _, _ []float64) { Affine(dst, a, 0.3, -2) }),
	"AddScaled": elementwise(func(dst, _, b, _ []float64) { AddScaled(dst, dst, 0.3, b) }),
	"Clamp":     elementwise(func(dst, a, _, _ []float64) { Clamp(dst, a, -1, 2) }),
	"Sqrt":      elementwise(func(dst, a, _, _ []float64) { Sqrt(dst, a) }),
	"Exp":       elementwise(func(dst, a, _, _ []float64) { Exp(dst, a) }),
	"Sin":       elementwise(func(dst, a, _, _ []float64) { Sin(dst, a) }),
	"Cos":       elementwise(func(dst, a, _, _ []float64) { Cos(dst, a) }),
	"Log":       elementwise(func(dst, a, _, _ []float64) { Log(dst, a) }),
	"Run": func(rng *rand.Rand, _ int) []float64 {
		registers, scalars := draws(rng, int(3+opcodes)*Lanes), draws(rng, 2)
		for k, special := range []float64{0, math.NaN(), math.Inf(1)} {
			registers[k], registers[Lanes+3+k], registers[2*Lanes+6+k] = special, special, special
		}
		var code []Instruction
		for op := range opcodes {
			in := Instruction{Op: op, Dst: (3 + op) * Lanes, B: Lanes, C: 2 * Lanes}
			if op == OpScale || op == OpScaleAdd {
				in.B = 1
			}
			code = append(code, in)
		}
		Run(code, registers, scalars)
		return registers
	},
	"reductions": func(rng *rand.Rand, n int) []float64 {
		a, b := draws(rng, n), draws(rng, n)
		lo, hi := MinMax(a)
		return []float64{Sum(a), Dot(a, b), lo, hi}
	},
	"Normals": func(rng *rand.Rand, n int) []float64 {
		bits, dst := make([]uint64, n), draws(rng, 2*n+9)
		for i := range bits {
			bits[i] = []uint64{rng.Uint64(), 0, math.MaxUint64}[max(0, i%20-17)]
		}
		Normals(dst, dst[n:], bits)
		return dst
	},
	"Gaussian": func(rng *rand.Rand, n int) []float64 {
		dst := draws(rng, n+9)
		Gaussian(RowVector(dst[:n]), drawMatrix(rng, n%5, n), drawMatrix(rng, 1, n%5))
		return dst
	},
	"float32": func(rng *rand.Rand, n int) []float64 {
		single := func(rows, cols int) (m MatrixOf[float32]) {
			m.Resize(rows, cols)
			for i := range m.Data {
				m.Data[i] = float32(rng.NormFloat64())
			}
			return m
		}
		g, c := single(7, n), single(1+n%9, n)
		Gaussian(g, single(3, n), single(7, 3))
		MulThree(g.Row(2), g.Row(1), g.Row(0))
		MatMulAdd(c, single(c.Rows, 7), g)
		var results []float64
		for _, v := range slices.Concat(g.Data, c.Data) {
			results = append(results, float64(v))
		}
		return results
	},
	"MulThree": elementwise(func(dst, a, b, _ []float64) { MulThree(dst, a, b) }),
	"MatVec": func(rng *rand.Rand, n int) []float64 {
		dst := draws(rng, n%11+2)
		MatVec(dst[:n%11], drawMatrix(rng, n%11, n), draws(rng, n))
		return dst
	},
	"MatMul": func(rng *rand.Rand, n int) []float64 {
		rows, k := 1+rng.IntN(9), rng.IntN(7)
		c, d := drawMatrix(rng, rows, n), drawMatrix(rng, rows, n)
		MatMul(c, drawMatrix(rng, rows, k), drawMatrix(rng, k, n))
		MatMulAdd(c, drawMatrix(rng, rows, k), drawMatrix(rng, k, n))
		MatTMul(d, drawMatrix(rng, k, rows), drawMatrix(rng, k, n))
		return slices.Concat(c.Data, d.Data)
	},
}

func elementwise(kernel func(dst, a, b, c []float64)) func(*rand.Rand, int) []float64 {
	return func(rng *rand.Rand, n int) []float64 {
		dst := draws(rng, n+9)
		kernel(dst[:n], draws(rng, n), draws(rng, n), draws(rng, n))
		return dst
	}
}

func near(a, b, tolerance float64) bool {
	return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= tolerance
}

func TestKernelsMatchTheirTwinsAndEachOther(t *testing.T) {
	for name, use := range uses {
		tolerance := 1e-12
		if name == "float32" {
			tolerance = 1e-6
		}
		for n := range 250 {
			var results [][]float64
			for _, k := range available() {
				using(k, func() { results = append(results, use(rand.New(rand.NewPCG(1, uint64(n))), n)) })
			}
			twin := results[len(results)-1]
			for i, got := range results[0] {
				if !near(got, twin[i], tolerance*(1+math.Abs(twin[i]))) {
					t.Fatalf("%s, n = %d: element %d is %v, but %v in plain Go", name, n, i, got, twin[i])
				}
				if len(results) == 3 && !near(got, results[1][i], 0) {
					t.Fatalf("%s, n = %d: element %d is %v with AVX-512 and %v with AVX2", name, n, i, got, results[1][i])
				}
			}
		}
	}
}

func TestMatMulIsTheMatrixProduct(t *testing.T) {
	a := Packed([]float64{1, 2, 3, 4}, 2, 2)
	b := Packed([]float64{5, 6, 7, 8, 9, 10}, 2, 3)
	c := Packed(make([]float64, 6), 2, 3)
	if MatMul(c, a, b); !slices.Equal(c.Data, []float64{21, 24, 27, 47, 54, 61}) {
		t.Errorf("a·b = %v", c.Data)
	}
	if MatTMul(c, a, b); !slices.Equal(c.Data, []float64{29, 33, 37, 42, 48, 54}) {
		t.Errorf("aᵀ·b = %v", c.Data)
	}
}

func TestExpAndLogOverTheirWholeRange(t *testing.T) {
	x := []float64{0, 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 709, 711, -708, -740, -800, 1e300, -1e300, 1 + 1e-15, 0x1p-1022}
	rng := rand.New(rand.NewPCG(2, 0))
	for range 20000 {
		x = append(x, 1400*(rng.Float64()-0.5), rng.NormFloat64(), math.Exp(200*rng.NormFloat64()))
	}
	got := make([]float64, len(x))
	for _, k := range available() {
		for _, f := range []struct {
			kernel func(dst, x []float64)
			exact  func(float64) float64
		}{{k.exp, math.Exp}, {k.log, math.Log}} {
			f.kernel(got, x)
			for i, v := range x {
				if want := f.exact(v); !near(got[i], want, 4.5e-16*math.Abs(want)+5e-324) && math.Abs(v) >= 0x1p-1022 {
					t.Fatalf("%s: f(%v) = %v, want %v", k.name, v, got[i], want)
				}
			}
		}
	}
	if Log(got[:2], []float64{0, 0x1p-1060}); got[0] != math.Inf(-1) || active.name != plain.name && !near(got[1], -1060*math.Ln2, 1e-12) {
		t.Errorf("the logarithms of 0 and of a subnormal are %v", got[:2])
	}
}

func TestSinAndCosAtAnySize(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for _, size := range []float64{0, 1e-200, 1, 1e3, 1e8, 1e20, math.Inf(1)} {
		x, sin, cos := draws(rng, 2000), make([]float64, 2000), make([]float64, 2000)
		Affine(x, x, size, 0)
		Sin(sin, x)
		Cos(cos, x)
		for i, v := range x {
			if !near(sin[i], math.Sin(v), 4e-16*min(1, math.Abs(v))) || !near(cos[i], math.Cos(v), 4e-16*min(1, size)) {
				t.Fatalf("at %v they are %v and %v", v, sin[i], cos[i])
			}
		}
	}
}

func TestFirstNonFiniteIsNotFooledByOverflow(t *testing.T) {
	if i := FirstNonFinite([]float64{1e308, 1e308, 1}); i != -1 {
		t.Errorf("finite numbers: got index %d", i)
	}
	if i := FirstNonFinite([]float64{1, 2, math.Inf(-1), math.NaN()}); i != 2 {
		t.Errorf("got index %d, want 2", i)
	}
}
