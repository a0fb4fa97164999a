package particle

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
)

// ensembleKalman is the serial square-root ensemble Kalman filter. It perturbs no reading.
type ensembleKalman struct {
	*Filter
	root squareRoot
}

func (f *ensembleKalman) gaussian(g *gaussian) error {
	g.mend()
	f.diagnostics.AddLogLik(g.offset + f.root.update(f.Filter, g.residuals, g.means, 1))
	return nil
}

func (f *ensembleKalman) general(g *general) error { return f.root.matchMoments(g) }

// matchMoments treats a reading as Gaussian, with its mean at each particle and its variance over the cloud.
func (s *squareRoot) matchMoments(g *general) error {
	f := g.f
	if sum := g.bias*g.bias + g.spread + g.noise; !(sum <= math.MaxFloat64) {
		return sde.BadValue(f.model, "the variance of "+g.source.Name, nil, sum, &f.env, 0)
	}
	sd := math.Sqrt(max(g.noise, 1e-12*g.spread, 1e-200))
	residuals, means := g.rows.RowRange(0, 1), [1]float64{g.bias / sd}
	simd.Affine(residuals.Row(0), residuals.Row(0), 1/sd, 0)
	// The cloud's own estimate of the evidence is the better one, unless next to no particles lie under the likelihood.
	logLik := f.exponential.LogMean(f.pool, g.rows.Row(2), 1, f.weights.values)
	missed := !(f.survivingShare(g.rows.Row(2), 1)*f.weights.effective >= collapseBelow)
	if fitted := s.update(f, residuals, means[:], 1) - math.Log(sd*math.Sqrt(2*math.Pi)); missed {
		logLik = max(logLik, fitted)
	}
	f.diagnostics.AddLogLik(logLik)
	return nil
}

// squareRoot is the constant-gain flow in closed form. For residuals that are linear in the state,
// it gives the cloud exactly the Kalman filter's mean and covariance, however large the step.
type squareRoot struct {
	f      *Filter
	rows   simd.Matrix // the columns and then the residuals, each less its mean
	means  []float64
	shifts []float64

	// Of the running pass:
	pivot        int
	covariances  []float64
	contraction  float64
	residualRows simd.Matrix
}

// update takes in the likelihood exp(−½·share·Σe²), one residual at a time,
// and returns the log of its mean over a Gaussian with the cloud's moments.
func (s *squareRoot) update(f *Filter, residuals simd.Matrix, means []float64, share float64) (logLik float64) {
	s.f, s.residualRows = f, residuals
	s.rows.Resize(len(f.columns)+residuals.Rows, f.n)
	s.means = s.means[:0]
	for _, column := range f.columns {
		mean, _ := f.spread.Of(f.pool, column, f.weights.values)
		s.means = append(s.means, mean)
	}
	s.means = append(s.means, means...)
	parallel.Blocks(f.pool, f.n, s, func(s *squareRoot, b parallel.Block) {
		for a, column := range s.f.columns {
			simd.Affine(b.Of(s.rows.Row(a)), b.Of(column), 1, -s.means[a])
		}
		for j, a := 0, len(s.f.columns); j < s.residualRows.Rows; j, a = j+1, a+1 {
			simd.Affine(b.Of(s.rows.Row(a)), b.Of(s.residualRows.Row(j)), 1, -s.means[a])
		}
	})

	for s.pivot = s.rows.Rows - 1; s.pivot >= len(f.columns); s.pivot-- {
		s.covariances = f.products.Mean(f.pool, s.rows.RowRange(s.pivot, s.pivot+1), s.rows.RowRange(0, s.pivot+1), f.weights.values).Row(0)
		mean, total := s.means[s.pivot], 1+share*s.covariances[s.pivot]
		logLik -= (math.Log(total) + share*mean*mean/total) / 2
		simd.AddScaled(s.means[:s.pivot], s.means, -share*mean/total, s.covariances)
		s.contraction = share / (total + math.Sqrt(total))
		parallel.Blocks(f.pool, f.n, s, func(s *squareRoot, b parallel.Block) {
			rows := b.In(s.rows)
			for a := range s.pivot {
				simd.AddScaled(rows.Row(a), rows.Row(a), -s.contraction*s.covariances[a], rows.Row(s.pivot))
			}
		})
	}

	for k := range f.ranges {
		logLik += s.truncate(k)
	}
	parallel.Blocks(f.pool, f.n, s, func(s *squareRoot, b parallel.Block) {
		for a, column := range s.f.columns {
			simd.Affine(b.Of(column), b.Of(s.rows.Row(a)), 1, s.means[a])
		}
		s.f.reflect(b)
	})
	return logLik
}
