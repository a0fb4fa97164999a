package update

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// farTail is the depth, in sds, beyond which a Gaussian's tail is taken to fall as exp(−z²/2)/depth.
const farTail = 20

// truncate serves a state whose updated mean is outside its bounds. Reflection would put the cloud as far inside as
// it is outside, but the posterior is the Gaussian's tail, piled against the bound. Each particle goes to its own
// quantile of that tail, and the other columns follow by regression. It returns the log of the tail's mass,
// doubled so as to join on to the 0 of a mean that is just inside.
func (c *Constant) truncate(e *cloud.Ensemble, k int) (logMass float64) {
	mean, own := c.means[k], c.rows.Row(k)
	wall := min(max(mean, e.Ranges[k].Lo), e.Ranges[k].Hi)
	if wall == mean {
		return 0
	}
	columns := c.rows.RowRange(0, e.Moving)
	covariances := c.products.Mean(e.Pool, simd.RowVector(own), columns, e.Weights).Row(0)
	inwards := math.Copysign(math.Sqrt(covariances[k]), wall-mean)
	depth := (wall - mean) / inwards
	if !(depth < 1e150) {
		return 0
	}
	c.shifts = parallel.Resize(c.shifts, e.Size())
	for i, x := range own {
		c.shifts[i] = wall - mean + inwards*beyond(depth, upperTail(x/inwards)) - x
	}
	shift, _ := c.spread.Of(e.Pool, c.shifts, e.Weights)
	simd.Affine(c.shifts, c.shifts, 1, -shift)
	for a, covariance := range covariances {
		slope := covariance / covariances[k]
		simd.AddScaled(columns.Row(a), columns.Row(a), slope, c.shifts)
		c.means[a] += slope * shift
	}
	if depth > farTail {
		return -depth*depth/2 - math.Log(depth*math.Sqrt(math.Pi/2))
	}
	return math.Log(2 * upperTail(depth))
}

func upperTail(z float64) float64 { return max(math.Erfc(z/math.Sqrt2)/2, 1e-100) }

// beyond is how far past depth lies the point that leaves the given share of a standard Gaussian's tail from there.
func beyond(depth, share float64) float64 {
	if depth > farTail {
		excess := -2 * math.Log(share)
		return excess / (depth + math.Sqrt(depth*depth+excess))
	}
	return -mathext.NormalQuantile(share*upperTail(depth)) - depth
}
