// Package quadrature stands weighted points in for a posterior that has no particles, so that formulas can be evaluated on it.
package quadrature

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
	"example.com/fpf/internal/model/expr"
)

// How many points stand for one state's distribution, and for a Gaussian of several.
const (
	marginalPoints = 2049
	normalPoints   = 4096
)

// Maker makes the points. Only the states asked for are filled in, and they are valid until its next call.
type Maker struct {
	States []model.State

	x        [][]float64
	standard [][]float64 // evenly spread draws of independent standard normals
	factor   []float64

	slopes   map[*expr.Formula][]*expr.Formula
	values   []float64
	formulas expr.Scratch
}

func (p *Maker) column(state, n int) []float64 {
	p.x = parallel.Resize(p.x, len(p.States))
	p.x[state] = parallel.Resize(p.x[state], n)
	return p.x[state]
}

// Of returns points for one or more states. Their weights are nil, or in proportion to their probabilities.
func (p *Maker) Of(posterior filter.Posterior, states []int) (x [][]float64, weights []float64) {
	switch joint := posterior.Joint(); {
	case len(states) == 1:
		return p.ofMarginal(posterior, states[0])
	case joint.Normal != nil:
		return p.ofNormal(joint.Normal, states)
	default:
		return joint.Cells.Nodes()
	}
}

// Affine is the exact mean a·m + b and variance aᵀPa of a formula a·x + b, at the time and inputs of env.
// ok is false unless the formula is of that form, and the posterior is a Gaussian that no bound or period confines.
func (p *Maker) Affine(posterior filter.Posterior, f *expr.Formula, env expr.Env) (mean, variance float64, ok bool) {
	g, states := posterior.Joint().Normal, f.States()
	if g == nil || !f.Affine() || !p.unconfined(states) {
		return 0, 0, false
	}
	env.X, p.values = p.centre(g, states), parallel.Resize(p.values, len(states)+1)
	for k, formula := range p.withSlopes(f) {
		formula.Eval(p.values[k:k+1], &env, 0, &p.formulas)
	}
	slopes := p.values[1:]
	for j, a := range states {
		row := g.Row(a)
		for k, b := range states {
			variance += slopes[j] * row[b] * slopes[k]
		}
	}
	return p.values[0], max(variance, 0), true
}

// withSlopes lists a formula, and then its derivative by each state that it reads.
func (p *Maker) withSlopes(f *expr.Formula) []*expr.Formula {
	if p.slopes == nil {
		p.slopes = map[*expr.Formula][]*expr.Formula{}
	}
	if p.slopes[f] == nil {
		p.slopes[f] = []*expr.Formula{f}
		for _, state := range f.States() {
			p.slopes[f] = append(p.slopes[f], f.Derivative(state))
		}
	}
	return p.slopes[f]
}

// unconfined reports whether none of the states has bounds or a period.
func (p *Maker) unconfined(states []int) bool {
	return !slices.ContainsFunc(states, func(state int) bool {
		s := &p.States[state]
		return s.Period > 0 || !math.IsInf(s.Lo, 0) || !math.IsInf(s.Hi, 0)
	})
}

// centre is the one point at a Gaussian's mean.
func (p *Maker) centre(g filter.Normal, states []int) [][]float64 {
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

func (p *Maker) ofMarginal(posterior filter.Posterior, state int) (x [][]float64, weights []float64) {
	levels, weights := normalScores()
	posterior.Quantiles(p.column(state, len(levels)), state, levels)
	return p.x, weights
}

// ofNormal maps the standard points by the Cholesky factor of the states' covariance, which may be singular.
func (p *Maker) ofNormal(g filter.Normal, states []int) (x [][]float64, weights []float64) {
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
		s := &p.States[state]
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
