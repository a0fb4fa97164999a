package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/samplemv"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
)

// How many points stand for one state's distribution, and for a Gaussian of several.
const (
	marginalPoints = 2049
	normalPoints   = 4096
)

// points makes weighted points that stand for a posterior with no particles. Only the states asked for are filled in.
type points struct {
	states   []model.State
	x        [][]float64
	standard [][]float64 // evenly spread draws of independent standard normals
	factor   []float64
}

func (p *points) column(state, n int) []float64 {
	p.x = parallel.Resize(p.x, len(p.states))
	p.x[state] = parallel.Resize(p.x[state], n)
	return p.x[state]
}

// unconfined reports whether none of the states has bounds or a period.
func (p *points) unconfined(states []int) bool {
	return !slices.ContainsFunc(states, func(state int) bool {
		s := &p.states[state]
		return s.Period > 0 || !math.IsInf(s.Lo, 0) || !math.IsInf(s.Hi, 0)
	})
}

// centre is the one point at a Gaussian's mean.
func (p *points) centre(g filter.Normal, states []int) [][]float64 {
	for _, state := range states {
		p.column(state, 1)[0] = g.Centre(state)
	}
	return p.x
}

// normalScores are the levels Φ(z) and weights φ(z) for equal steps of z from −6 to 6, which reach far into the tails.
var normalScores = sync.OnceValues(func() (levels, weights []float64) {
	for k := range marginalPoints {
		z := 12*float64(k)/(marginalPoints-1) - 6
		levels, weights = append(levels, distuv.UnitNormal.CDF(z)), append(weights, distuv.UnitNormal.Prob(z))
	}
	return levels, weights
})

func (p *points) ofMarginal(posterior filter.Posterior, state int) (x [][]float64, weights []float64) {
	levels, weights := normalScores()
	posterior.Quantiles(p.column(state, len(levels)), state, levels)
	return p.x, weights
}

// ofNormal maps the standard points by the Cholesky factor of the states' covariance, which may be singular.
func (p *points) ofNormal(g filter.Normal, states []int) (x [][]float64, weights []float64) {
	d := len(states)
	if len(p.standard) < d {
		p.standard = standardPoints(d)
	}
	p.factor = parallel.Resize(p.factor, d*d)
	for j, state := range states {
		column, row := p.column(state, normalPoints), p.factor[j*d:][:j+1]
		simd.Fill(column, g.Centre(state))
		for k := range row {
			above := p.factor[k*d:][:k+1]
			switch rest := g.Row(state)[states[k]] - simd.Dot(row[:k], above[:k]); {
			case k == j && rest > 1e-12*g.Row(state)[state]:
				row[k] = math.Sqrt(rest)
			case k < j && above[k] > 0:
				row[k] = rest / above[k]
			default:
				row[k] = 0
			}
			simd.AddScaled(column, column, row[k], p.standard[k])
		}
		s := &p.states[state]
		simd.Clamp(column, column, s.Lo, s.Hi)
		if s.Period > 0 {
			cloud.WrapAround(column, column, 0, s.Period)
		}
	}
	return p.x, nil
}

// standardPoints takes a scrambled Halton sequence and its mirror image, and gives each axis a variance of exactly 1.
func standardPoints(d int) [][]float64 {
	const half = normalPoints / 2
	uniform := mat.NewDense(half, d, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(d, nil), Src: rand.NewPCG(1, 1)}.Sample(uniform)
	columns := make([][]float64, d)
	for axis := range columns {
		z := make([]float64, normalPoints)
		for k := range half {
			z[k] = distuv.UnitNormal.Quantile(uniform.At(k, axis))
			z[half+k] = -z[k]
		}
		simd.Affine(z, z, math.Sqrt(normalPoints/simd.Dot(z, z)), 0)
		columns[axis] = z
	}
	return columns
}
