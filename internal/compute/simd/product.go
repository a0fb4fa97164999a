package simd

import "unsafe"

// Beyond these squared distances Gaussian gives 0, so that products never go subnormal.
const gaussianReach, singleGaussianReach = 200, 40

// matrixKernels are the assembly kernels for one element type. They are nil for plain Go.
type matrixKernels[T Real] struct {
	products productKernels[T]
	gaussian func(dst, x, centres *T, rows, n, axes, dstStride, xStride, centreStride int)
	mulThree func(dst, a, b []T)
}

// productKernels has one for each number of rows.
type productKernels[T Real] [4]func(c, a, b *T, n, k, cStride, aStride, aStep, bStride int, accumulate bool)

func kernelsFor[T Real]() *matrixKernels[T] {
	if sizeOf[T]() == 4 {
		return (*matrixKernels[T])(unsafe.Pointer(&active.singles))
	}
	return (*matrixKernels[T])(unsafe.Pointer(&active.doubles))
}

// MatMul sets c = a·b. Each element is summed in order of k, so it does not depend on how c is cut up.
func MatMul[T Real](c, a, b MatrixOf[T]) { multiply(&c, &a, &b, false, false) }

// MatMulAdd adds a·b to c.
func MatMulAdd[T Real](c, a, b MatrixOf[T]) { multiply(&c, &a, &b, false, true) }

// MatTMul sets c = aᵀ·b.
func MatTMul[T Real](c, a, b MatrixOf[T]) { multiply(&c, &a, &b, true, false) }

func multiply[T Real](c, a, b *MatrixOf[T], transposed, accumulate bool) {
	aStride, aStep := a.Stride, 1 // element (r, k) of a is at r*aStride + k*aStep
	if transposed {
		aStride, aStep = 1, a.Stride
		a.mustHold(b.Rows, c.Rows)
	} else {
		a.mustHold(c.Rows, b.Rows)
	}
	c.mustHold(c.Rows, b.Cols)
	b.mustHold(b.Rows, b.Cols)
	kernels := &kernelsFor[T]().products
	for r := 0; r < c.Rows && c.Cols > 0; {
		rows, left := c.Rows-r, a.Data[min(r*aStride, len(a.Data)):]
		switch {
		case kernels[0] == nil:
			productPlain(c.Row(r), left, aStep, b, accumulate)
			r++
			continue
		case rows == 5 || rows == 6 || rows == 9: // even groups keep the most sums in registers
			rows = 3
		case rows > 4:
			rows = 4
		}
		kernels[rows-1](&c.Data[r*c.Stride], unsafe.SliceData(left), unsafe.SliceData(b.Data), c.Cols, b.Rows, c.Stride, aStride, aStep, b.Stride, accumulate)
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

// Gaussian sets element (j, i) of dst to exp(−|xᵢ − cⱼ|²), where xᵢ is column i of x and cⱼ is row j of centres.
// In float64 that is good to about 1e-14 of itself.
func Gaussian[T Real](dst, x, centres MatrixOf[T]) {
	centres = centres.RowRange(0, dst.Rows)
	dst.mustHold(dst.Rows, x.Cols)
	x.mustHold(centres.Cols, x.Cols)
	centres.mustHold(dst.Rows, x.Rows)
	if kernel := kernelsFor[T]().gaussian; kernel != nil {
		kernel(unsafe.SliceData(dst.Data), unsafe.SliceData(x.Data), unsafe.SliceData(centres.Data), dst.Rows, dst.Cols, x.Rows, dst.Stride, x.Stride, centres.Stride)
		return
	}
	for j := range dst.Rows {
		gaussianPlain(dst.Row(j), x, centres.Row(j))
	}
}

// MulThree multiplies dst by a·b.
func MulThree[T Real](dst, a, b []T) {
	if kernel := kernelsFor[T]().mulThree; kernel != nil {
		kernel(dst, a[:len(dst)], b[:len(dst)])
		return
	}
	mulThreePlain(dst, a, b)
}
