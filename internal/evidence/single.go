package evidence

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Single is one residual of a [Gaussian]. Evaluating it costs nothing for the others. The first has all their Offset.
type Single struct {
	whole     *Gaussian
	index     int
	reads     []int
	rows      simd.Matrix // the residual, ℓ, and a term of the residual
	residuals Residuals
	moments   [2]float64
}

func (s *Single) focus(g *Gaussian, j int) *Single {
	s.whole, s.index, s.reads = g, j, g.sensors.columns(s.reads[:0], g.terms[j].h.States(), g.terms[j].observation)
	s.rows.Resize(3, g.sensors.size())
	s.residuals = Residuals{Matrix: s.rows.RowRange(0, 1), Means: s.moments[:1], Variances: s.moments[1:]}
	if j == 0 {
		s.residuals.Offset = g.residuals.Offset
	}
	return s
}

// Evaluate finds the residual and ℓ.
func (s *Single) Evaluate() error {
	parallel.Blocks(s.whole.sensors.Pool, s.rows.Cols, s, func(s *Single, b parallel.Block) {
		rows, outside := b.In(s.rows), false
		clear(rows.Row(0))
		for t, coefficient := range s.whole.parts(s.index) {
			err := s.whole.difference(rows.Row(2), t, b)
			outside = outside || err != nil
			simd.AddScaled(rows.Row(0), rows.Row(0), coefficient, rows.Row(2))
		}
		sumSquares(rows.Row(1), rows.RowRange(0, 1), s.residuals.Offset, outside)
	})
	return nil
}

// Residuals is exact.
func (s *Single) Residuals(e *cloud.Ensemble) (*Residuals, error) {
	mean, variance := s.whole.spread.Of(e.Pool, s.rows.Row(0), e.Weights)
	if !(mean*mean+variance <= math.MaxFloat64) {
		return nil, s.Impossible()
	}
	s.moments = [2]float64{mean, variance}
	return &s.residuals, nil
}

// LogLik is ℓ as of the last Evaluate.
func (s *Single) LogLik() []float64 { return s.rows.Row(1) }

// Reads lists the columns of its own reading. Those whose noise is correlated with it are left out.
func (s *Single) Reads() []int { return s.reads }

// Forecasts has one entry.
func (s *Single) Forecasts() []Forecast { return s.whole.forecasts[s.index:][:1] }

// Impossible is the error for a reading that no particle could have given.
func (s *Single) Impossible() error {
	return s.whole.sensors.impossible(s.whole.terms[s.index].observation)
}

// Form is that of a square.
func (s *Single) Form() Form {
	return Form{Count: 1, Squares: true, Linear: s.whole.terms[s.index].h.Affine(), Mixed: s.whole.mixing.Rows > 0 && s.index > 0}
}

// Part is the one reading.
func (s *Single) Part(int) Evidence { return s }
