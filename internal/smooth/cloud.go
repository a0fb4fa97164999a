package smooth

import (
	"math"

	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// A cell has up to so many donors for each axis and one more, or √N if that is more.
	donorsPerAxis = 16
	// A cell's own slope is shrunk by this multiple of the share that chance would explain, and holds for so many of its sds.
	slopeDoubt, slopeReach = 3, 3
)

// Leg is a cloud's particles at both ends of a stretch of time, before any reading at its end.
type Leg struct {
	Start, End [][]float64
	Weights    []float64 // with mean 1; nil if they are equal
	Copied     []bool    // for each column of Start: it takes separate values, and may not be shifted
	Gaussian   bool      // the two ends are jointly Gaussian, or too few to show anything else
}

// Cloud takes a smoothed cloud back over a leg, in time about linear in its size. It needs no density of the step.
//
// Each smoothed particle s finds a donor j that ended the leg near it, and goes to where that one began, corrected by the
// regression G of the start on the end: Start[j] + G·(s − End[j]). So no two come to share an ancestor. For a Gaussian leg any
// donor will do, and this is the ensemble smoother of Rauch, Tung and Striebel. The zero value is ready.
type Cloud struct {
	leg  Leg
	dst  [][]float64
	ones []float64

	frame, local cloud.Frame
	products     cloud.Products
	white        simd.Matrix // the leg's end, whitened
	seekers      simd.Matrix // the smoothed cloud, likewise
	residuals    simd.Matrix // Start less its regression on the end
	cells        cells
	random       rand.PCGSource

	// Of a cell:
	members, centred, offsets simd.Matrix
	rows                      [][]float64
	weights, values, slope    []float64
	picks                     []int32
}

// Back sets dst to the smoothed cloud at the leg's start, given later, the one at its end. Both have equal weights.
func (c *Cloud) Back(dst, later [][]float64, leg Leg, seed uint64) {
	n := len(dst[0])
	c.leg, c.dst = leg, dst
	c.regress(later)
	if leg.Gaussian && leg.Weights == nil {
		for k, x := range dst {
			simd.Add(x, x, c.residuals.Row(k))
		}
		return
	}
	c.cells.donors, c.cells.seekers, c.cells.weights = c.white, c.seekers, leg.Weights
	if leg.Weights == nil {
		c.ones = parallel.Resize(c.ones, n)
		simd.Fill(c.ones, 1)
		c.cells.weights = c.ones
	}
	c.cells.most, c.cells.visit = max(donorsPerAxis*(c.white.Rows+1), int(math.Sqrt(float64(n)))), c.serve
	c.random.Seed(seed)
	c.cells.each()
}

// regress fills the whitened ends and the residuals, and sets dst to the regression at the smoothed particles.
func (c *Cloud) regress(later [][]float64) {
	n, f := len(later[0]), &c.frame
	f.Fit(nil, c.leg.End, c.leg.Weights)
	c.whiten(&c.white, f, c.leg.End)
	c.whiten(&c.seekers, f, later)
	c.residuals.Resize(len(c.dst), n)
	for k, x := range c.leg.Start {
		residual := c.residuals.Row(k)
		if c.leg.Copied[k] || f.Rank() == 0 {
			copy(residual, x)
			clear(c.dst[k])
			continue
		}
		simd.Affine(residual, x, 1, -x[0])
		slopes := c.products.Mean(nil, simd.RowVector(residual), c.white, c.leg.Weights)
		simd.MatMul(simd.RowVector(c.dst[k]), slopes, c.seekers)
		simd.MatMul(simd.RowVector(residual), slopes, c.white)
		simd.Sub(residual, x, residual)
	}
}

// whiten sets dst to the coordinates of x in a frame. x may be what collect returned.
func (c *Cloud) whiten(dst *simd.Matrix, f *cloud.Frame, x [][]float64) {
	c.centred.Resize(len(x), len(x[0]))
	for k, column := range x {
		simd.Affine(c.centred.Row(k), column, 1, -f.Mean[k])
	}
	dst.Resize(f.Rank(), c.centred.Cols)
	simd.MatMul(*dst, f.Whiten, c.centred)
}

// serve adds a donor's residual to each seeker of a cell.
func (c *Cloud) serve(donors, seekers []int32) {
	c.weights, c.values = parallel.Resize(c.weights, len(donors)), parallel.Resize(c.values, len(donors))
	cloud.Gather(c.weights, c.cells.weights, donors)
	simd.Affine(c.weights, c.weights, float64(len(donors))/simd.Sum(c.weights), 0)
	c.pick(len(seekers))
	spare := c.fitCell(donors, seekers)
	for k, x := range c.dst {
		values := cloud.Gather(c.values, c.residuals.Row(k), donors)
		for q, i := range seekers {
			x[i] += values[c.picks[q]]
		}
		if spare <= 0 || c.leg.Copied[k] {
			continue
		}
		trust := c.fitSlope(values, spare)
		for a := 0; trust > 0 && a < len(c.slope); a++ {
			slope, from, to := trust*c.slope[a], c.members.Row(a), c.offsets.Row(a)
			for q, i := range seekers {
				x[i] += slope * (to[q] - from[c.picks[q]])
			}
		}
	}
}

// pick chooses count of the cell's donors, as evenly as their weights allow, in a random order.
func (c *Cloud) pick(count int) {
	c.picks = parallel.Resize(c.picks, count)
	scale := float64(count) / float64(len(c.weights))
	edge, j := scale*c.weights[0]-float64(c.random.Uint64()>>11)/(1<<53), 0
	for q := range c.picks {
		for edge <= float64(q) && j+1 < len(c.weights) {
			j++
			edge += scale * c.weights[j]
		}
		other := (c.random.Uint64() >> 32) * uint64(q+1) >> 32
		c.picks[q], c.picks[other] = c.picks[other], int32(j)
	}
}

// fitCell whitens the cell's donors into members, and its seekers into offsets. It returns the donors that a slope would leave to spare.
func (c *Cloud) fitCell(donors, seekers []int32) (spare float64) {
	size := float64(len(donors))
	spare = size*size/simd.Dot(c.weights, c.weights) - float64(2*c.white.Rows+4)
	if spare <= 0 || c.white.Rows == 0 {
		return 0
	}
	members := c.collect(c.white, donors)
	c.local.Fit(nil, members, c.weights)
	if c.local.Rank() == 0 {
		return 0
	}
	c.whiten(&c.members, &c.local, members)
	c.whiten(&c.offsets, &c.local, c.collect(c.seekers, seekers))
	for a := range c.offsets.Rows {
		simd.Clamp(c.offsets.Row(a), c.offsets.Row(a), -slopeReach, slopeReach)
	}
	return spare
}

// collect returns the points at some places, as the rows of centred.
func (c *Cloud) collect(points simd.Matrix, places []int32) [][]float64 {
	c.centred.Resize(points.Rows, len(places))
	for a := range points.Rows {
		cloud.Gather(c.centred.Row(a), points.Row(a), places)
	}
	c.rows = c.centred.RowSlices(c.rows)
	return c.rows
}

// fitSlope finds what is left of a slope in a cell's residuals, which it overwrites, and returns how far to trust it.
func (c *Cloud) fitSlope(values []float64, spare float64) (trust float64) {
	size := float64(len(values))
	simd.Affine(values, values, 1, -simd.Dot(values, c.weights)/size)
	c.centred.Resize(1, len(values))
	weighted := c.centred.Row(0)
	simd.Mul(weighted, values, c.weights)
	c.slope = parallel.Resize(c.slope, c.members.Rows)
	simd.MatVec(c.slope, c.members, weighted)
	simd.Affine(c.slope, c.slope, 1/size, 0)
	explained := simd.Dot(c.slope, c.slope)
	return min(1, 1-slopeDoubt*float64(len(c.slope))*(simd.Dot(weighted, values)/size-explained)/spare/explained)
}
