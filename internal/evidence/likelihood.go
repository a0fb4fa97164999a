package evidence

import (
	"fmt"
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// IsGaussian reports whether a value is a function of the state plus Gaussian noise of a known size.
func IsGaussian(o *model.Observation, v series.Value) bool {
	if o.Kind != model.Sampled {
		return o.Kind == model.Continuous
	}
	_, sd, normal := o.Sample.Normal()
	return normal && len(sd.States()) == 0 && v.Censor == series.Exactly && !o.Matched
}

// Scratch is one worker's space for a likelihood. The zero value is ready.
type Scratch struct {
	Formulas      expr.Scratch
	Distributions dist.Scratch
	rows          simd.Matrix
}

// CountLogLik sets dst to n log Λ − Λ − log n!, for a count n of events and its expected values Λ. They must not overlap.
func CountLogLik(dst, expected []float64, count float64) {
	clear(dst)
	if count > 0 {
		logFactorial, _ := math.Lgamma(count + 1)
		simd.Log(dst, expected)
		simd.Affine(dst, dst, count, -logFactorial)
	}
	simd.Sub(dst, dst, expected)
}

// whiten sets dst to the inverse of the Cholesky factor of a correlation of n noises, which makes them independent.
// It fails if the correlation, which is that of time t, is not positive definite.
func whiten(dst *simd.Matrix, n int, t float64, correlation func(j, k int) float64) error {
	dst.Resize(n+2, n)
	clear(dst.Data)
	correlations, factor := dst.Row(n), dst.Row(n+1)
	dst.Rows = n
	for j := range n {
		for k := range j {
			correlations[k] = correlation(j, k)
		}
		earlier, row := dst.RowRange(0, j), dst.Row(j)
		simd.MatVec(factor[:j], earlier, correlations)
		left := 1 - simd.Dot(factor[:j], factor)
		if !(left > 0) {
			return fmt.Errorf("at t = %s, the noises of the readings are too strongly correlated to tell apart", sde.TimeText(t))
		}
		simd.MatMul(simd.RowVector(row), simd.RowVector(factor[:j]), earlier)
		row[j] = -1
		simd.Affine(row, row, -1/math.Sqrt(left), 0)
	}
	return nil
}
