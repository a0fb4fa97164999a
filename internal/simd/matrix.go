package simd

import "unsafe"

// gaussianReach is the squared distance beyond which Gaussian gives 0, so that products never go subnormal.
const gaussianReach = 200

// Matrix is a row-major view of numbers: element (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewMatrix returns a zeroed matrix whose rows start on cache lines.
func NewMatrix(rows, cols int) Matrix {
	var m Matrix
	m.Resize(rows, cols)
	return m
}

// RowVector views a slice as a matrix of one row.
func RowVector(x []float64) Matrix { return Packed(x, 1, len(x)) }

// Packed views the start of data as a matrix with no gaps between its rows.
func Packed(data []float64, rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Resize reshapes m, reusing its storage if that is large enough. The contents are then arbitrary.
func (m *Matrix) Resize(rows, cols int) {
	stride := (cols + 7) &^ 7
	if stride%128 == 0 {
		stride += 8 // else a column's elements would compete for a few cache sets
	}
	if size := rows * stride; size > cap(m.Data) {
		m.Data = aligned(size + min(size, cap(m.Data))/2)
	}
	*m = Matrix{Rows: rows, Cols: cols, Stride: stride, Data: m.Data[:rows*stride]}
}

func aligned(n int) []float64 {
	data := make([]float64, n+7)
	return data[-uintptr(unsafe.Pointer(&data[0]))%64/8:]
}

// Row returns row i.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// RowSlices appends the rows to dst[:0].
func (m Matrix) RowSlices(dst [][]float64) [][]float64 {
	dst = dst[:0]
	for i := range m.Rows {
		dst = append(dst, m.Row(i))
	}
	return dst
}

// RowRange views the rows from lo up to hi.
func (m Matrix) RowRange(lo, hi int) Matrix {
	return Matrix{Rows: hi - lo, Cols: m.Cols, Stride: m.Stride, Data: m.Data[min(lo*m.Stride, len(m.Data)):]}
}

// ColRange views the columns from lo up to hi.
func (m Matrix) ColRange(lo, hi int) Matrix {
	return Matrix{Rows: m.Rows, Cols: hi - lo, Stride: m.Stride, Data: m.Data[min(lo, len(m.Data)):]}
}

// mustHold panics unless every element lies within Data, since the assembly does not check.
func (m Matrix) mustHold(rows, cols int) {
	if m.Rows != rows || m.Cols != cols || rows > 0 && cols > 0 && (rows-1)*m.Stride+cols > len(m.Data) {
		panic("simd: matrix shapes do not match")
	}
}

// product is c (+)= a·b for a few rows of c, where element (r, k) of a is a[r*aStride+k*aStep].
type product struct {
	c, a, b                          []float64
	n, k                             int
	cStride, aStride, aStep, bStride int
	accumulate                       bool
}

// MatMul sets c = a·b. Each element is summed in order of k, so it does not depend on how c is cut up.
func MatMul(c, a, b Matrix) { matMul(c, a, b, false, false) }

// MatMulAdd adds a·b to c.
func MatMulAdd(c, a, b Matrix) { matMul(c, a, b, false, true) }

// MatTMul sets c = aᵀ·b.
func MatTMul(c, a, b Matrix) { matMul(c, a, b, true, false) }

func matMul(c, a, b Matrix, transposed, accumulate bool) {
	p := product{b: b.Data, n: c.Cols, k: b.Rows, cStride: c.Stride, aStride: a.Stride, aStep: 1, bStride: b.Stride, accumulate: accumulate}
	if transposed {
		p.aStride, p.aStep = 1, a.Stride
		a.mustHold(b.Rows, c.Rows)
	} else {
		a.mustHold(c.Rows, b.Rows)
	}
	c.mustHold(c.Rows, b.Cols)
	b.mustHold(b.Rows, b.Cols)
	if p.n == 0 {
		return
	}
	for r := 0; r < c.Rows; {
		rows := min(4, c.Rows-r)
		if c.Rows-r == 5 {
			rows = 3
		}
		p.c, p.a = c.Data[r*c.Stride:], a.Data[min(r*p.aStride, len(a.Data)):]
		multiply(&p, rows)
		r += rows
	}
}

// MatVec sets dst[r] = Σ m[r]·x for each row of m.
func MatVec(dst []float64, m Matrix, x []float64) {
	m.mustHold(len(dst), len(x))
	r := 0
	for ; r+4 <= m.Rows; r += 4 {
		active.dot4(dst[r:r+4], m.Data[r*m.Stride:], m.Stride, x)
	}
	for ; r < m.Rows; r++ {
		dst[r] = active.dot(m.Row(r), x)
	}
}

// Gaussian sets element (j, i) of dst to exp(−|xᵢ − cⱼ|²), to about 1e-14 of itself,
// where xᵢ is column i of x and cⱼ is row j of centres.
func Gaussian(dst, x, centres Matrix) {
	x.mustHold(centres.Cols, dst.Cols)
	for j := range dst.Rows {
		active.gaussian(dst.Row(j), x.Data, x.Stride, centres.Row(j))
	}
}
