// Package evidence is a reading as a function of the state: its log-likelihood ℓ at each particle, and its residuals.
// It knows nothing of the methods that take it in.
package evidence

import (
	"fmt"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// forecastSample is the most particles from which a reading's forecast is found. It serves only the diagnostics.
const forecastSample = 2048

// Evidence is one or more readings of one time, over a cloud.
type Evidence interface {
	// Evaluate renews everything after the particles have moved. One that has left a formula's domain gets ℓ = −∞.
	Evaluate() error
	// LogLik is ℓ at each particle, constants included. It is −∞ where the readings are impossible.
	LogLik() []float64
	// Residuals gives the readings in a Gaussian form. It is valid until the next Evaluate.
	Residuals(e *cloud.Ensemble) (*Residuals, error)
	// Reads lists the columns of the ensemble that ℓ depends on.
	Reads() []int
	// Forecasts says how each reading stood to the cloud before any of them was taken in.
	Forecasts() []Forecast
	// Impossible is the error for readings that no particle could have given.
	Impossible() error
	// Form says what kind of function ℓ is.
	Form() Form
	// Part is the j-th reading, alone. It must be evaluated before it is used, and is valid until the next call.
	Part(j int) Evidence
}

// Form is what is known of ℓ besides its values.
type Form struct {
	Count   int       // of its readings
	Squares bool      // ℓ is exactly Offset − ½Σe² for its Residuals
	Linear  bool      // and those are affine functions of the columns
	Mixed   bool      // it is one residual, with a part of others whose noise is correlated with its own
	Opaque  bool      // the reading has no mean and variance to stand in for ℓ, as when it is known only as a range
	Whole   *Gaussian // the evidence itself, if it has the derivatives of its residuals
}

// Residuals are functions e with independent standard normal noise, so that ℓ = Offset − ½Σe².
type Residuals struct {
	simd.Matrix      // a row for each
	Means, Variances []float64
	Offset           float64
}

// Forecast compares one reading with what the cloud expected.
type Forecast struct {
	Observation int
	Innovation  float64 // the reading less its forecast, in sds of the forecast
	Plausible   bool    // heavy tails or a rare count explain a large innovation
	Sharpness   float64 // the variance of the reading's mean over the cloud, in units of its noise
	Stiffness   float64 // of an increment over one step: Δt·var(h), in units of its noise
}

func (s *Sensors) impossible(observation int) error { return Impossible(s.Model, observation, s.Env.T) }

// Impossible is the failure of a run at a reading that no particle can have given.
func Impossible(m *model.Model, observation int, t float64) error {
	return fmt.Errorf("at t = %s, the reading of %s is impossible for every particle. Check that reading; "+
		"if it is right, widen the prior or the noise, use more particles, or give the observation a distribution with tails",
		sde.TimeText(t), m.Observations[observation].Name)
}

// sample is how many of an ensemble's first particles a forecast is found from, with their weights.
// It is all of them if those few hold too little of the weight.
func sample(e *cloud.Ensemble, storage *[]float64) (n int, weights []float64) {
	n = min(e.Size(), forecastSample)
	if e.Weights == nil {
		return n, nil
	}
	mean := simd.Sum(e.Weights[:n]) / float64(n)
	if n == e.Size() || mean < 0.5 {
		return e.Size(), e.Weights
	}
	*storage = append((*storage)[:0], e.Weights[:n]...)
	simd.Affine(*storage, *storage, 1/mean, 0)
	return n, *storage
}
