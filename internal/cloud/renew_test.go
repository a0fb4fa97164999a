package cloud

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// weighedCloud has n particles from draw, weighted by exp(logLik).
func weighedCloud(n int, draw func(r *rand.Rand) []float64, logLik func(x []float64) float64) *Ensemble {
	r, e, logs := rand.New(rand.NewPCG(1, 2)), new(Ensemble), make([]float64, n)
	for i := range logs {
		x := draw(r)
		e.X = append(e.X, make([][]float64, len(x)-len(e.X))...)
		for k, v := range x {
			e.X[k] = append(e.X[k], v)
		}
		logs[i] = logLik(x)
	}
	e.Ranges, e.Seen, e.Moving = slices.Repeat([]Range{Unbounded}, len(e.X)), len(e.X), len(e.X)
	var w Weighing
	w.Of(e, logs, 1)
	e.Adopt(&w)
	return e
}

func TestRenewingKeepsTheMomentsAndPartsTheCopies(t *testing.T) {
	for _, columns := range []int{1, 2, 6} {
		e := weighedCloud(4000, func(r *rand.Rand) (x []float64) {
			for k := range columns {
				x = append(x, r.NormFloat64()+float64(k)*r.ExpFloat64())
			}
			return x
		}, func(x []float64) float64 { return -(x[0] - 1) * (x[0] - 1) })
		var means, sds []float64
		for _, x := range e.X {
			mean, sd := stat.PopMeanStdDev(x, e.Weights)
			means, sds = append(means, mean), append(sds, sd)
		}
		new(Renewer).Renew(e, 0, 7)
		for k, x := range e.X {
			mean, sd := stat.PopMeanStdDev(x, nil)
			distinct := len(slices.Compact(slices.Sorted(slices.Values(x))))
			if math.Abs(mean-means[k]) > 0.01*sd || math.Abs(sd/sds[k]-1) > 0.01 || distinct < 3950 || e.Weights != nil {
				t.Errorf("column %d of %d: %.3f ± %.3f, was %.3f ± %.3f; %d values differ", k, columns, mean, sd, means[k], sds[k], distinct)
			}
		}
	}
}

// The first two columns lie on a circle, the third is their sum, and any others are free.
func TestRenewingKeepsToConstraints(t *testing.T) {
	for _, free := range []int{0, 3} {
		e := weighedCloud(4000, func(r *rand.Rand) []float64 {
			sin, cos := math.Sincos(2 * math.Pi * r.Float64())
			return append([]float64{cos, sin, cos + sin}, []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}[:free]...)
		}, func(x []float64) float64 { return x[0] })
		new(Renewer).Renew(e, 0, 7)
		var offCircle, offPlane float64
		for i := range e.Size() {
			offCircle += math.Abs(math.Hypot(e.X[0][i], e.X[1][i])-1) / 4000
			offPlane = max(offPlane, math.Abs(e.X[0][i]+e.X[1][i]-e.X[2][i]))
		}
		if limit := 0.001 + 0.02*float64(free); offCircle > limit || offPlane > 1e-6 {
			t.Errorf("with %d free columns: %.2g off the circle, and %.2g off the plane", free, offCircle, offPlane)
		}
	}
}

// Copies of a few ancestors lie in clumps. In many columns, only drawing a share of the variance afresh can part them again.
func TestRenewingManyColumnsPartsTheCopiesOfFewAncestors(t *testing.T) {
	const columns, n = 8, 500
	e := weighedCloud(n, func(r *rand.Rand) (x []float64) {
		for range columns {
			x = append(x, r.NormFloat64())
		}
		return x
	}, func([]float64) float64 { return 0 })
	for _, x := range e.X {
		copy(x[n/2:], x)
	}
	new(Renewer).Renew(e, 0, 7)
	var gaps []float64
	for i := range n {
		nearest := math.Inf(1)
		for j := range n {
			var square float64
			for _, x := range e.X {
				square += (x[i] - x[j]) * (x[i] - x[j])
			}
			if j != i {
				nearest = min(nearest, math.Sqrt(square))
			}
		}
		gaps = append(gaps, nearest)
	}
	if gap := stat.Mean(gaps, nil); gap < 1 {
		t.Errorf("a particle's nearest neighbour is %.2f sds away on average", gap)
	}
}
