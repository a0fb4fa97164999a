package smooth

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// probes is about how many of a cell's donors choose where it is cut.
const probes = 24

// cells sorts two sets of points, donors and seekers, into the same cells. It halves the donors again and again,
// each part across its widest axis. The zero value is ready.
type cells struct {
	donors, seekers simd.Matrix // a row for each axis, on which the donors have mean 0 and variance 1
	weights         []float64   // of the donors
	most            int         // donors in a cell that can still be cut
	visit           func(donors, seekers []int32)

	donorOrder, seekerOrder, spare []int32
	donorEnds, seekerEnds          []int32
	slices                         []float64
}

// each visits every cell that has a seeker. Donors with no weight are left out.
func (c *cells) each() {
	n := c.donors.Cols
	c.donorOrder, c.seekerOrder, c.spare = c.donorOrder[:0], parallel.Resize(c.seekerOrder, n), parallel.Resize(c.spare, n)
	for i := range int32(n) {
		if c.seekerOrder[i] = i; c.weights[i] > 1e-12 {
			c.donorOrder = append(c.donorOrder, i)
		}
	}
	if c.donors.Rows == 1 {
		c.slice()
	} else {
		c.divide(c.donorOrder, c.seekerOrder)
	}
}

// slice makes many cuts along a single axis at once, which is quicker than halving.
func (c *cells) slice() {
	count := 3*len(c.donorOrder)/c.most + 1
	c.donorEnds = c.deal(c.donorEnds, c.donorOrder, c.donors.Row(0), count)
	c.seekerEnds = c.deal(c.seekerEnds, c.seekerOrder, c.seekers.Row(0), count)
	var donors, seekers int32 // so far
	for k, end := range c.donorEnds {
		if enough := int32(c.most / 2); end-donors >= enough && c.donorEnds[count-1]-end >= enough || k == count-1 {
			c.divide(c.donorOrder[donors:end], c.seekerOrder[seekers:c.seekerEnds[k]])
			donors, seekers = end, c.seekerEnds[k]
		}
	}
}

// deal sorts points into count equal slices from −3 to 3, and returns where each slice ends in the order.
func (c *cells) deal(ends, order []int32, x []float64, count int) []int32 {
	ends, c.slices = parallel.Resize(ends, count), parallel.Resize(c.slices, len(x))
	clear(ends)
	simd.Affine(c.slices, x, float64(count)/6, float64(count)/2)
	simd.Clamp(c.slices, c.slices, 0, float64(count-1))
	for _, i := range order {
		ends[min(uint(c.slices[i]), uint(count-1))]++
	}
	var total int32
	for k, size := range ends {
		ends[k], total = total, total+size
	}
	for _, i := range order {
		next := &ends[min(uint(c.slices[i]), uint(count-1))]
		c.spare[*next] = i
		*next++
	}
	copy(order, c.spare)
	return ends
}

func (c *cells) divide(donors, seekers []int32) {
	if len(seekers) == 0 {
		return
	}
	below := 0
	axis, cut := c.widest(donors)
	if axis >= 0 {
		below = cloud.Partition(donors, c.spare, c.donors.Row(axis), cut)
	}
	if below == 0 || below == len(donors) {
		c.visit(donors, seekers)
		return
	}
	seeking := cloud.Partition(seekers, c.spare, c.seekers.Row(axis), cut)
	c.divide(donors[:below], seekers[:seeking])
	c.divide(donors[below:], seekers[seeking:])
}

// widest returns the axis to cut and the donors' mean along it. The axis is −1 if they are few, or all alike.
// A few probes may miss a rare value, so where they find no spread, all are asked.
func (c *cells) widest(donors []int32) (axis int, cut float64) {
	if len(donors) <= c.most {
		return -1, 0
	}
	axis, cut = c.widestOf(donors, max(1, len(donors)/probes))
	if axis < 0 {
		return c.widestOf(donors, 1)
	}
	return axis, cut
}

func (c *cells) widestOf(donors []int32, stride int) (axis int, cut float64) {
	axis, most := -1, 1e-20
	for a := range c.donors.Rows {
		row := c.donors.Row(a)
		origin := row[donors[0]]
		var sum, squares, count float64
		for i := 0; i < len(donors); i += stride {
			v := row[donors[i]] - origin
			sum, squares, count = sum+v, squares+v*v, count+1
		}
		if spread := squares - sum*sum/count; spread > most {
			axis, most, cut = a, spread, origin+sum/count
		}
	}
	return axis, cut
}
