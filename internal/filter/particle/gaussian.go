package particle

import (
	"fmt"
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// evidence is a likelihood over the cloud.
type evidence interface {
	// logLikelihood is its value at each particle where it now stands; −∞ where the reading is impossible.
	logLikelihood() ([]float64, error)
	// reads appends the columns that it depends on.
	reads(dst []int) []int
	// observation is the first that it comes from.
	observation() int
}

// gaussian is the readings of one time that have Gaussian noise of a known size.
// Each becomes a residual e = (h − y)/sd with independent unit noise, so that ℓ = offset − ½Σe².
// An increment ΔZ over Δt is the reading ΔZ/Δt, with sd noise/√Δt.
type gaussian struct {
	f         *Filter
	terms     []term
	mixing    simd.Matrix // the inverse Cholesky factor of the noises' correlation; no rows if they have none
	offset    float64
	increment bool // every term is an increment over a single step
	weak      bool // they are, and the noise hides their spread over the cloud
	seamMoved bool // an angle has been cut to suit a bearing
	turned    []float64

	residuals        simd.Matrix
	means, variances []float64 // of the residuals
	logLik           []float64
	derivatives      map[derivativeKey]*expr.Formula
}

type term struct {
	observation   int
	h             *expr.Formula
	y, sd, period float64
}

func isGaussian(o *model.Observation) bool {
	if o.Kind != model.Sampled {
		return o.Kind == model.Continuous
	}
	_, sd, normal := o.Sample.Normal()
	return normal && len(sd.States()) == 0
}

func (g *gaussian) reset() { g.terms, g.increment, g.seamMoved = g.terms[:0], true, false }

func (g *gaussian) add(v series.Value) error {
	f, o := g.f, &g.f.model.Observations[v.Observation]
	t, noise := term{observation: v.Observation, h: o.H, y: v.Y, period: o.Period}, o.Noise
	if s := &f.spans[v.Observation]; o.Kind == model.Continuous {
		t.y, t.sd = v.Y/s.Length, math.Sqrt(s.Variance)/s.Length
		g.increment = g.increment && !s.Open
	} else {
		t.h, noise, _ = o.Sample.Normal()
		t.sd, g.increment = noise.Scalar(&f.env, &f.workers[0].formulas), false
	}
	if !(t.sd > 0 && t.sd <= math.MaxFloat64) {
		return sde.BadValue(f.model, noise.Label+", which must be positive,", nil, t.sd, &f.env, 0)
	}
	g.terms = append(g.terms, t)
	return nil
}

// begin evaluates the residuals and records the innovations.
func (g *gaussian) begin() error {
	if err := g.decorrelate(); err != nil {
		return err
	}
	g.offset = 0
	for j, t := range g.terms {
		if g.f.model.Observations[t.observation].Kind == model.Continuous { // relative to pure noise
			var y float64
			for k, coefficient := range g.parts(j) {
				y += coefficient * g.terms[k].y
			}
			g.offset += y * y / 2
		} else {
			g.offset += math.Log(g.coefficient(j, j) / math.Sqrt(2*math.Pi))
		}
	}
	if err := g.evaluate(); err != nil {
		return err
	}
	g.weak = g.increment && simd.Sum(g.variances) < 1
	for j, t := range g.terms {
		d := &g.f.diagnostics
		if d.AddInnovation(t.observation, g.innovation(j), false); g.increment {
			d.Stiffness = max(d.Stiffness, g.variances[j])
		}
	}
	return nil
}

func (g *gaussian) innovation(j int) float64 { return -g.means[j] / math.Sqrt(1+g.variances[j]) }

// coefficient is the weight of hₖ − yₖ in residual j.
func (g *gaussian) coefficient(j, k int) float64 {
	if g.mixing.Rows == 0 {
		return 1 / g.terms[k].sd
	}
	return g.mixing.Row(j)[k] / g.terms[k].sd
}

// parts yields the terms that make up residual j, with their coefficients.
func (g *gaussian) parts(j int) func(yield func(int, float64) bool) {
	return func(yield func(int, float64) bool) {
		for k := j; k == j || k >= 0 && g.mixing.Rows > 0; k-- {
			if c := g.coefficient(j, k); c != 0 && !yield(k, c) {
				return
			}
		}
	}
}

// decorrelate finds the matrix that makes the terms' noises independent, by Gram–Schmidt.
func (g *gaussian) decorrelate() error {
	m := len(g.terms)
	if g.f.model.Correlation == nil || m == 1 {
		g.mixing.Rows = 0
		return nil
	}
	g.mixing.Resize(m+2, m)
	clear(g.mixing.Data)
	correlations, factor := g.mixing.Row(m), g.mixing.Row(m+1)
	for j := range m {
		for k := range j {
			correlations[k] = g.correlation(j, k)
		}
		earlier, row := g.mixing.RowRange(0, j), g.mixing.Row(j)
		simd.MatVec(factor[:j], earlier, correlations)
		left := 1 - simd.Dot(factor[:j], factor)
		if !(left > 0) {
			return fmt.Errorf("at t = %s, the noises of the readings are too strongly correlated to tell apart", g.f.now)
		}
		simd.MatMul(simd.RowVector(row), simd.RowVector(factor[:j]), earlier)
		row[j] = -1
		simd.Affine(row, row, -1/math.Sqrt(left), 0)
	}
	g.mixing.Rows = m
	return nil
}

// correlation is that of two terms' noises. Increments share noise only while their spans overlap,
// and where an observation has several readings at one time, the nth goes with the others' nth.
func (g *gaussian) correlation(j, k int) float64 {
	a, b := g.terms[j].observation, g.terms[k].observation
	rho := g.f.model.Correlation[a][b]
	if rho == 0 || g.repeat(j) != g.repeat(k) {
		return 0
	}
	if p, q := g.f.spans[a].Length, g.f.spans[b].Length; p > 0 {
		return rho * min(p, q) / math.Sqrt(p*q)
	}
	return rho
}

func (g *gaussian) repeat(j int) (count int) {
	for _, t := range g.terms[:j] {
		if t.observation == g.terms[j].observation {
			count++
		}
	}
	return count
}

// evaluate finds the residuals, with their means and variances, where the particles now stand.
func (g *gaussian) evaluate() error {
	f, m := g.f, len(g.terms)
	g.residuals.Resize(m, f.n)
	parallel.Blocks(f.pool, f.n, g, func(g *gaussian, b parallel.Block) { g.f.failure.Note(b, g.evaluateBlock(b)) })
	if err := f.failure.Take(); err != nil {
		return err
	}
	g.means, g.variances = parallel.Resize(g.means, m), parallel.Resize(g.variances, m)
	for j, t := range g.terms {
		g.means[j], g.variances[j] = f.spread.Of(f.pool, g.residuals.Row(j), f.weights.values)
		if !(g.means[j]*g.means[j]+g.variances[j] <= math.MaxFloat64) {
			return f.impossible(t.observation)
		}
	}
	return nil
}

func (g *gaussian) evaluateBlock(b parallel.Block) (err error) {
	f, residuals := g.f, b.In(g.residuals)
	raw := residuals
	if g.mixing.Rows > 0 {
		raw = f.scratch(len(g.terms), b)
	}
	for j, t := range g.terms {
		e := raw.Row(j)
		if f.model.Observations[t.observation].Kind == model.Continuous {
			err = f.averageIntensity(e, t.observation, b)
		} else {
			err = sde.Evaluate(e, f.model, t.h, &f.env, b.Lo, &f.workers[b.Worker].formulas)
		}
		if err != nil {
			return err
		}
		simd.Affine(e, e, 1, -t.y)
		if t.period > 0 {
			cloud.WrapAround(e, e, 0, t.period)
		}
		simd.Affine(e, e, 1/t.sd, 0)
	}
	if g.mixing.Rows > 0 {
		simd.MatMul(residuals, g.mixing, raw)
	}
	return nil
}

// linear reports whether every residual is an affine function of the columns.
func (g *gaussian) linear() bool {
	for _, t := range g.terms {
		if !t.h.Affine() {
			return false
		}
	}
	return true
}

func (g *gaussian) logLikelihood() ([]float64, error) {
	if err := g.evaluate(); err != nil {
		return nil, err
	}
	return g.sumSquares(), nil
}

// sumSquares is the log-likelihood as of the last evaluate.
func (g *gaussian) sumSquares() []float64 {
	g.logLik = parallel.Resize(g.logLik, g.f.n)
	parallel.Blocks(g.f.pool, g.f.n, g, func(g *gaussian, b parallel.Block) {
		sum := b.Of(g.logLik)
		squaredNorms(sum, b.In(g.residuals))
		simd.Affine(sum, sum, -0.5, g.offset)
	})
	return g.logLik
}

// squaredNorms sets dst to the squared length of each column of m.
func squaredNorms(dst []float64, m simd.Matrix) {
	if m.Rows == 0 {
		clear(dst)
		return
	}
	simd.Mul(dst, m.Row(0), m.Row(0))
	for a := 1; a < m.Rows; a++ {
		simd.MulAdd(dst, m.Row(a), m.Row(a), dst)
	}
}

func (g *gaussian) reads(dst []int) []int {
	for _, t := range g.terms {
		dst = g.f.withSpan(append(dst, t.h.States()...), t.observation)
	}
	return dst
}

func (g *gaussian) observation() int { return g.terms[0].observation }

func (f *Filter) withSpan(columns []int, observation int) []int {
	if s := &f.spans[observation]; s.Open {
		return append(columns, s.column)
	}
	return columns
}

func (f *Filter) impossible(observation int) error {
	return fmt.Errorf("at t = %s, the reading of %s is impossible for every particle. Check that reading; "+
		"if it is right, widen the prior or the noise, use more particles, or give the observation a distribution with tails",
		f.now, f.model.Observations[observation].Name)
}
