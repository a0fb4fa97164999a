package fpf

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
)

// A GainSolver solves the feedback particle filter's Poisson equation
//
//	−∇·(ρ∇φ)/ρ = h − ĥ
//
// for the gain K = ∇φ, given only samples of ρ. A filter gives it a whitened cloud, unless filter.metric is euclidean.
// It serves one filter at a time.
type GainSolver interface {
	// Solve fills in the answers of the problem, and changes nothing else in it.
	Solve(p *GainProblem) error
}

// GainProblem is one function on some samples, with room for its gain.
// Vector fields have the shape of X, and a filter hands them over filled with zeros.
type GainProblem struct {
	X       [][]float64 // the samples, x[axis][sample]
	Weights []float64   // with mean 1; nil if they are equal
	H       []float64   // the function at each sample

	K [][]float64 // the answer: the gain at each sample. Our solvers make it if it is nil
	// Correction is (∇K)K, the Stratonovich term of the filter's step. It is wanted only if it is not nil.
	// A solver that leaves it at zero is taken to have a gain that hardly varies over one step.
	Correction [][]float64

	filter *callersSolver // nil unless a filter set the problem
}

// KernelGain returns the kernel solver of Taghvaei, Mehta and Meyn, with an automatic ε. In the method classic it gives that
// method's own results, whether or not it is wrapped in another solver, as long as it is handed the filter's GainProblem.
func KernelGain() GainSolver { return new(kernelGain) }

// ConstantGain returns the solver whose gain is the covariance of x with h, as in the ensemble Kalman filter.
func ConstantGain() GainSolver { return constantGain{} }

type constantGain struct{}

func (constantGain) Solve(p *GainProblem) error {
	if err := p.check(); err != nil {
		return err
	}
	weights := p.unitWeights()
	level := stat.Mean(p.H, weights)
	for axis, x := range p.X {
		centre, sum := stat.Mean(x, weights), 0.0
		for i, v := range x {
			term := (v - centre) * (p.H[i] - level)
			if weights != nil {
				term *= weights[i]
			}
			sum += term
		}
		simd.Fill(p.K[axis], sum/float64(len(x)))
	}
	for _, column := range p.Correction {
		clear(column)
	}
	return nil
}

type kernelGain struct{ kernel gain.Kernel }

func (k *kernelGain) Solve(p *GainProblem) error {
	if err := p.check(); err != nil {
		return err
	}
	if p.filter != nil && p.filter.sees(p) {
		return p.filter.solveByKernel(p)
	}
	k.kernel.Coarse = true
	if err := k.kernel.Prepare(gain.Samples{X: p.X, Weights: p.unitWeights()}); err != nil {
		return err
	}
	if _, err := k.kernel.Solve(&gain.Field{H: p.H, K: p.K}); err != nil {
		return err
	}
	if p.Correction != nil {
		k.kernel.Derivative(p.Correction, p.K)
	}
	return nil
}

// check refuses a problem that has no answer, and makes room for one.
func (p *GainProblem) check() error {
	if p == nil || len(p.X) == 0 || len(p.H) < 2 {
		return errors.New("a gain needs two samples or more, of one axis or more")
	}
	if p.K == nil {
		p.K = gain.Columns(len(p.X), len(p.H))
	}
	if !p.fits(p.X) || !p.fits(p.K) || p.Correction != nil && !p.fits(p.Correction) {
		return fmt.Errorf("the columns of X, K and Correction must be as many as each other, and as long as H, which is %d", len(p.H))
	}
	if !allFinite(p.X) || simd.FirstNonFinite(p.H) >= 0 {
		return errors.New("the samples and the function must be finite")
	}
	return checkWeights(p.Weights, p.X)
}

func (p *GainProblem) fits(field [][]float64) bool {
	return len(field) == len(p.X) && !slices.ContainsFunc(field, func(column []float64) bool { return len(column) != len(p.H) })
}

func allFinite(field [][]float64) bool {
	return !slices.ContainsFunc(field, func(column []float64) bool { return simd.FirstNonFinite(column) >= 0 })
}

// unitWeights scales the weights to a mean of 1.
func (p *GainProblem) unitWeights() []float64 {
	weights := slices.Clone(p.Weights)
	if weights != nil {
		simd.Affine(weights, weights, 1/max(slices.Max(weights), 1e-300), 0)
		simd.Affine(weights, weights, float64(len(weights))/simd.Sum(weights), 0)
	}
	return weights
}
