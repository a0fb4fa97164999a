package evidence

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// exactShare is the noise that a reading with none is given, as a share of its forecast's sd.
const exactShare = 1e-6

// Gaussian is readings of one time that have Gaussian noise of a known size. Each becomes a residual e = (h − y)/sd,
// and correlated ones are whitened. An increment ΔZ over Δt is the reading ΔZ/Δt, with sd noise/√Δt. The zero value is ready.
type Gaussian struct {
	sensors     *Sensors
	terms       []term
	correlation [][]float64
	mixing      simd.Matrix // the inverse Cholesky factor of the noises' correlation; no rows if they have none
	moved       bool        // the particles may have left where the signal put them

	residuals   Residuals
	summed      bool // the residuals' means and variances are up to date
	logLik      []float64
	reads       []int
	forecasts   []Forecast
	derivatives map[derivativeKey]*expr.Formula
	single      Single
	spare       []float64
	spread      cloud.Spread
}

type term struct {
	observation   int
	h             *expr.Formula
	y, sd, period float64
	continuous    bool
}

// Begin takes new readings, no two of one observation, and evaluates them over the ensemble that holds their states.
func (g *Gaussian) Begin(s *Sensors, e *cloud.Ensemble, values []series.Value) error {
	g.sensors, g.terms, g.reads, g.moved = s, g.terms[:0], g.reads[:0], false
	for _, v := range values {
		if err := g.add(e, v); err != nil {
			return err
		}
	}
	if err := g.decorrelate(); err != nil {
		return err
	}
	g.findOffset()
	g.residuals.Resize(len(g.terms), s.size())
	g.logLik = parallel.Resize(g.logLik, s.size())
	if err := g.Evaluate(); err != nil {
		return err
	}
	g.moved, g.forecasts = true, g.forecasts[:0]
	n, weights := sample(e, &g.spare)
	g.sum(n, weights)
	increments := g.Increments()
	for j, t := range g.terms {
		mean, variance := g.residuals.Means[j], g.residuals.Variances[j]
		g.forecasts = append(g.forecasts, Forecast{Observation: t.observation, Innovation: -mean / math.Sqrt(1+variance), Sharpness: variance})
		if increments && !s.Spans[t.observation].Open {
			g.forecasts[j].Stiffness = variance
		}
	}
	return nil
}

func (g *Gaussian) add(e *cloud.Ensemble, v series.Value) error {
	s, o := g.sensors, &g.sensors.Model.Observations[v.Observation]
	t, noise := term{observation: v.Observation, h: o.H, y: v.Y, period: o.Period, continuous: o.Kind == model.Continuous}, o.Noise
	if t.continuous {
		span := &s.Spans[v.Observation]
		t.y, t.sd = v.Y/span.Length, math.Sqrt(span.Variance)/span.Length
	} else {
		t.h, noise, _ = o.Sample.Normal()
		t.sd = noise.Scalar(s.Env, &s.workers[0].Formulas)
	}
	if o.Exact() {
		g.spare = parallel.Resize(g.spare, s.size())
		if sde.Evaluate(g.spare, s.Model, t.h, s.Env, 0, &s.workers[0].Formulas) != nil { // Evaluate will deal with it
			for i, h := range g.spare {
				if !(math.Abs(h) <= math.MaxFloat64) {
					g.spare[i] = t.y
				}
			}
		}
		_, variance := g.spread.Of(s.Pool, g.spare, e.Weights)
		t.sd = max(exactShare*math.Sqrt(variance), 1e-12*math.Abs(t.y), 1e-100)
	}
	if !(t.sd > 0 && t.sd <= math.MaxFloat64) {
		return sde.BadValue(s.Model, noise.Label+", which must be positive,", nil, t.sd, s.Env, 0)
	}
	g.terms, g.reads = append(g.terms, t), s.columns(g.reads, t.h.States(), v.Observation)
	return nil
}

// decorrelate finds the matrix that makes the terms' noises independent.
func (g *Gaussian) decorrelate() (err error) {
	s := g.sensors
	g.mixing.Rows = 0
	if s.Model.Correlation == nil || len(g.terms) == 1 {
		return nil
	}
	if g.correlation, err = s.Model.CorrelationAt(s.Env); err != nil {
		return err
	}
	return whiten(&g.mixing, len(g.terms), s.Env.T, g.correlationOf)
}

// correlationOf two terms' noises. Increments share noise only while their spans overlap.
func (g *Gaussian) correlationOf(j, k int) float64 {
	a, b := g.terms[j].observation, g.terms[k].observation
	rho := g.correlation[a][b]
	if rho == 0 {
		return 0
	}
	if p, q := g.sensors.Spans[a].Length, g.sensors.Spans[b].Length; p > 0 {
		return rho * min(p, q) / math.Sqrt(p*q)
	}
	return rho
}

// parts yields the terms that make up residual j, each with the weight of its h − y.
func (g *Gaussian) parts(j int) func(yield func(*term, float64) bool) {
	return func(yield func(*term, float64) bool) {
		if g.mixing.Rows == 0 {
			yield(&g.terms[j], 1/g.terms[j].sd)
			return
		}
		for k := j; k >= 0; k-- {
			if c := g.mixing.Row(j)[k]; c != 0 && !yield(&g.terms[k], c/g.terms[k].sd) {
				return
			}
		}
	}
}

// findOffset finds ℓ where every residual is 0. That of an increment is relative to pure noise.
func (g *Gaussian) findOffset() {
	g.residuals.Offset = 0
	for j := range g.terms {
		var y, own float64
		for t, coefficient := range g.parts(j) {
			y += coefficient * t.y
			if t == &g.terms[j] {
				own = coefficient
			}
		}
		if g.terms[j].continuous {
			g.residuals.Offset += y * y / 2
		} else {
			g.residuals.Offset += math.Log(own / math.Sqrt(2*math.Pi))
		}
	}
}

// Evaluate finds the residuals and ℓ.
func (g *Gaussian) Evaluate() error {
	s := g.sensors
	g.summed = false
	parallel.Blocks(s.Pool, s.size(), g, func(g *Gaussian, b parallel.Block) { g.sensors.failure.Note(b, g.evaluateBlock(b)) })
	return s.endPass()
}

func (g *Gaussian) evaluateBlock(b parallel.Block) error {
	s, residuals, logLik := g.sensors, b.In(g.residuals.Matrix), b.Of(g.logLik)
	raw, outside := residuals, false
	if g.mixing.Rows > 0 {
		raw = s.scratch(len(g.terms), b)
	}
	for j := range g.terms {
		err := g.difference(raw.Row(j), &g.terms[j], b)
		if err != nil && !g.moved { // a mean that overflows is only impossible
			if err := s.Strays.Lose(g.terms[j].h.States(), b.Lo, raw.Row(j), math.IsNaN, func(int) error { return err }); err != nil {
				return err
			}
		}
		outside = outside || err != nil
		simd.Affine(raw.Row(j), raw.Row(j), 1/g.terms[j].sd, 0)
	}
	if g.mixing.Rows > 0 {
		simd.MatMul(residuals, g.mixing, raw)
	}
	sumSquares(logLik, residuals, g.residuals.Offset, outside)
	return nil
}

// difference sets dst to a block's h − y. It fills dst even if it fails.
func (g *Gaussian) difference(dst []float64, t *term, b parallel.Block) (err error) {
	s := g.sensors
	if t.continuous {
		err = s.averageIntensity(dst, t.observation, b)
	} else {
		err = sde.Evaluate(dst, s.Model, t.h, s.Env, b.Lo, &s.workers[b.Worker].Formulas)
	}
	simd.Affine(dst, dst, 1, -t.y)
	if t.period > 0 {
		cloud.WrapAround(dst, dst, 0, t.period)
	}
	return err
}

// sumSquares sets logLik to offset − ½Σe². outside says that some particles have left a formula's domain.
func sumSquares(logLik []float64, residuals simd.Matrix, offset float64, outside bool) {
	cloud.SquaredNorms(logLik, residuals)
	simd.Affine(logLik, logLik, -0.5, offset)
	for i := 0; outside && i < len(logLik); i++ {
		if math.IsNaN(logLik[i]) || math.IsInf(logLik[i], 0) {
			logLik[i] = math.Inf(-1)
			for j := range residuals.Rows {
				residuals.Row(j)[i] = 0
			}
		}
	}
}

// sum finds the residuals' means and variances over the first n particles.
func (g *Gaussian) sum(n int, weights []float64) {
	r := &g.residuals
	r.Means, r.Variances = parallel.Resize(r.Means, r.Rows), parallel.Resize(r.Variances, r.Rows)
	for j := range r.Rows {
		r.Means[j], r.Variances[j] = g.spread.Of(g.sensors.Pool, r.Row(j)[:n], weights)
	}
	g.summed = n == r.Cols
}

// Residuals are exact.
func (g *Gaussian) Residuals(e *cloud.Ensemble) (*Residuals, error) {
	r := &g.residuals
	if !g.summed {
		g.sum(e.Size(), e.Weights)
	}
	for j, t := range g.terms {
		if !(r.Means[j]*r.Means[j]+r.Variances[j] <= math.MaxFloat64) {
			return nil, g.sensors.impossible(t.observation)
		}
	}
	return r, nil
}

// Increments reports whether the readings are those of continuous observations.
func (g *Gaussian) Increments() bool { return g.terms[0].continuous }

// LogLik is ℓ as of the last Evaluate.
func (g *Gaussian) LogLik() []float64 { return g.logLik }

// Reads lists the columns that ℓ depends on. One may come several times.
func (g *Gaussian) Reads() []int { return g.reads }

// Forecasts has an entry for each residual.
func (g *Gaussian) Forecasts() []Forecast { return g.forecasts }

// Impossible is the error for readings that no particle could have given.
func (g *Gaussian) Impossible() error { return g.sensors.impossible(g.terms[0].observation) }

// Form is that of a sum of squares.
func (g *Gaussian) Form() Form {
	return Form{Count: len(g.terms), Squares: true, Linear: !slices.ContainsFunc(g.terms, func(t term) bool { return !t.h.Affine() }), Whole: g}
}

// Part is one residual.
func (g *Gaussian) Part(j int) Evidence { return g.single.focus(g, j) }
