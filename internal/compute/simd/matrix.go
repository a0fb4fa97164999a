package simd

import "unsafe"

// Real is an element type. Only the matrix kernels serve float32.
type Real interface{ float32 | float64 }

// MatrixOf is a row-major view of numbers: element (i, j) is Data[i*Stride+j].
type MatrixOf[T Real] struct {
	Rows, Cols, Stride int
	Data               []T
}

// Matrix is the usual MatrixOf.
type Matrix = MatrixOf[float64]

const cacheLine = 64

func sizeOf[T Real]() int { return int(unsafe.Sizeof(T(0))) }

// NewMatrix returns a zeroed matrix whose rows start on cache lines.
func NewMatrix(rows, cols int) Matrix {
	var m Matrix
	m.Resize(rows, cols)
	return m
}

// RowVector views a slice as a matrix of one row.
func RowVector(x []float64) Matrix { return Packed(x, 1, len(x)) }

// Packed views the start of data as a matrix with no gaps between its rows.
func Packed[T Real](data []T, rows, cols int) MatrixOf[T] {
	return MatrixOf[T]{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Resize reshapes m, reusing its storage if that is large enough. The contents are then arbitrary.
func (m *MatrixOf[T]) Resize(rows, cols int) {
	line := cacheLine / sizeOf[T]()
	stride := (cols + line - 1) &^ (line - 1)
	if stride%(16*line) == 0 {
		stride += line // else a column's elements would compete for a few cache sets
	}
	if size := rows * stride; size > cap(m.Data) {
		m.Data = Aligned[T](size + min(size, cap(m.Data))/2)
	}
	m.Rows, m.Cols, m.Stride, m.Data = rows, cols, stride, m.Data[:rows*stride]
}

// Aligned returns n zeros that start on a cache line.
func Aligned[T Real](n int) []T {
	data := make([]T, n+cacheLine/sizeOf[T]())
	preferHugePages(unsafe.Pointer(&data[0]), n*sizeOf[T]())
	return data[int(-uintptr(unsafe.Pointer(&data[0]))%cacheLine)/sizeOf[T]():][:n]
}

// Row returns row i.
func (m MatrixOf[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// RowSlices appends the rows to dst[:0].
func (m MatrixOf[T]) RowSlices(dst [][]T) [][]T {
	dst = dst[:0]
	for i := range m.Rows {
		dst = append(dst, m.Row(i))
	}
	return dst
}

// RowRange views the rows from lo up to hi.
func (m MatrixOf[T]) RowRange(lo, hi int) MatrixOf[T] {
	return MatrixOf[T]{Rows: hi - lo, Cols: m.Cols, Stride: m.Stride, Data: m.Data[min(lo*m.Stride, len(m.Data)):]}
}

// ColRange views the columns from lo up to hi.
func (m MatrixOf[T]) ColRange(lo, hi int) MatrixOf[T] {
	return MatrixOf[T]{Rows: m.Rows, Cols: hi - lo, Stride: m.Stride, Data: m.Data[min(lo, len(m.Data)):]}
}

// mustHold panics unless m has this shape and every element lies within Data, since the assembly does not check.
func (m *MatrixOf[T]) mustHold(rows, cols int) {
	if m.Rows != rows || m.Cols != cols || rows > 0 && cols > 0 && (rows-1)*m.Stride+cols > len(m.Data) {
		panic("simd: matrix shapes do not match")
	}
}

// Clear sets every element to 0, and leaves the gaps between the rows alone.
func (m MatrixOf[T]) Clear() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}
