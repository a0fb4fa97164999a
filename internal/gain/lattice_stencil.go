package gain

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// stencil ties each sample to the corners of its lattice cell. The last axis runs fastest in memory.
type stencil struct {
	sides, strides []int
	offsets        []int       // from a cell's first corner to each of its edges along the last axis
	cells          []uint32    // each sample's first corner
	fractions      simd.Matrix // how far across its cell it lies, along each axis
}

// maxEdges is the number of a cell's edges along one axis.
const maxEdges = 1 << (maxLatticeAxes - 1)

func (s *stencil) shape(sides []int, n int) {
	d := len(sides)
	s.sides, s.strides, s.cells = sides, parallel.Resize(s.strides, d), parallel.Resize(s.cells, n)
	s.fractions.Resize(d, n)
	for axis, stride := d-1, 1; axis >= 0; axis-- {
		s.strides[axis] = stride
		stride *= sides[axis]
	}
	s.offsets = append(s.offsets[:0], 0)
	for _, stride := range s.strides[:d-1] {
		for _, offset := range s.offsets {
			s.offsets = append(s.offsets, offset+stride)
		}
	}
}

// locate splits the positions that fractions holds, in units of the spacing, into cells and fractions.
func (s *stencil) locate(b parallel.Block) {
	cells := s.cells[b.Lo:b.Hi]
	clear(cells)
	for axis, stride := range s.strides {
		positions := b.Of(s.fractions.Row(axis))[:len(cells)]
		simd.Clamp(positions, positions, 0, float64(s.sides[axis]-1)*(1-1e-15))
		for i, position := range positions {
			cell := int32(position)
			positions[i] = position - float64(cell)
			cells[i] += uint32(cell) * uint32(stride)
		}
	}
}

// edgeShares divides amount among the edges of sample i's cell, in the order of offsets.
func (s *stencil) edgeShares(shares *[maxEdges]float64, amount float64, i int) {
	shares[0] = amount
	for axis, count := 0, 1; axis < len(s.sides)-1; axis, count = axis+1, 2*count {
		fraction := s.fractions.Data[axis*s.fractions.Stride+i]
		for k := range count {
			far := shares[k] * fraction
			shares[k], shares[k+count] = shares[k]-far, far
		}
	}
}

func deposit(nodes []float64, at int, amount, fraction float64) {
	edge, far := nodes[at:at+2], amount*fraction
	edge[0] += amount - far
	edge[1] += far
}

func between(nodes []float64, at int, fraction float64) float64 {
	edge := nodes[at : at+2]
	return edge[0] + fraction*(edge[1]-edge[0])
}

// scatter adds the amounts of a block of samples to the nodes around them.
func (s *stencil) scatter(nodes, amounts []float64, b parallel.Block) {
	cells := s.cells[b.Lo:b.Hi]
	last := b.Of(s.fractions.Row(len(s.sides) - 1))[:len(cells)]
	amounts = amounts[:len(cells)]
	switch len(s.sides) {
	case 1:
		for i, cell := range cells {
			deposit(nodes, int(cell), amounts[i], last[i])
		}
	case 2:
		first, stride := b.Of(s.fractions.Row(0))[:len(cells)], s.strides[0]
		for i, cell := range cells {
			far := amounts[i] * first[i]
			deposit(nodes, int(cell), amounts[i]-far, last[i])
			deposit(nodes, int(cell)+stride, far, last[i])
		}
	default:
		var shares [maxEdges]float64
		for i, cell := range cells {
			s.edgeShares(&shares, amounts[i], b.Lo+i)
			for k, offset := range s.offsets {
				deposit(nodes, int(cell)+offset, shares[k], last[i])
			}
		}
	}
}

// gather interpolates a function on the nodes to a block of samples.
func (s *stencil) gather(dst, nodes []float64, b parallel.Block) {
	cells := s.cells[b.Lo:b.Hi]
	last := b.Of(s.fractions.Row(len(s.sides) - 1))[:len(cells)]
	dst = dst[:len(cells)]
	switch len(s.sides) {
	case 1:
		for i, cell := range cells {
			dst[i] = between(nodes, int(cell), last[i])
		}
	case 2:
		first, stride := b.Of(s.fractions.Row(0))[:len(cells)], s.strides[0]
		for i, cell := range cells {
			near := between(nodes, int(cell), last[i])
			dst[i] = near + first[i]*(between(nodes, int(cell)+stride, last[i])-near)
		}
	default:
		var shares [maxEdges]float64
		for i, cell := range cells {
			s.edgeShares(&shares, 1, b.Lo+i)
			var sum float64
			for k, offset := range s.offsets {
				sum += shares[k] * between(nodes, int(cell)+offset, last[i])
			}
			dst[i] = sum
		}
	}
}
