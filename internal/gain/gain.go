// Package gain solves the feedback particle filter's Poisson equation
//
//	−∇·(ρ∇φ)/ρ = h − ĥ
//
// for the gain K = ∇φ, given only samples of ρ. Samples and vector fields are columns: x[axis][sample].
package gain

import "example.com/fpf/internal/compute/simd"

// Solver is one way to find the gain. It keeps its workspace between calls, so it serves one goroutine.
type Solver interface {
	// Prepare takes the samples, which must not change until the last Solve or Derivative on them.
	Prepare(s Samples) error
	// Solve finds the gain of one function.
	Solve(f *Field) (Report, error)
	// Derivative sets dst to (∇K)·along at each sample, for the gain K of the last Solve.
	Derivative(dst, along [][]float64)
}

// Wrapper makes a solver to take the place of a filter's kernel, which it may call on.
type Wrapper func(kernel Solver) Solver

// Samples stand for the density ρ. Only the kernel heeds their weights and labels.
type Samples struct {
	X       [][]float64
	Weights []float64   // with mean 1; nil if they are equal
	Labels  [][]float64 // coordinates that no gain can change, such as a regime; often none
	Nudged  bool        // they are the last samples after a short move, so a kernel keeps its ε and its landmarks
}

// Extender is a Solver whose gain is defined away from the samples too.
type Extender interface {
	// At sets f.K, and f.Phi unless it is nil, to the last solution at the given points.
	// f.H and f.GradH hold the function at those points, for the formulas that need it.
	At(points [][]float64, f *Field)
}

// Field is one function on the samples, with room for its solution.
type Field struct {
	H     []float64   // in: the function's values
	GradH [][]float64 // in: its gradient, which only the kernel's G1 formula needs
	Phi   []float64   // in: where an iterative solver starts; out: the centred potential. May be nil
	K     [][]float64 // out: the gain

	// Warm serves a caller that has no use for Phi. It is what the last solve of the same function left here, or nil.
	Warm []float64

	// A solver may set these, which are valid until its next solve.
	Carried []float64 // the part of h − ĥ that the gain does not answer for, and leaves to weights or to death and birth
	Slope   []float64 // K·∇h, if the solver finds that without the gradient
}

// Report says how a solve went.
type Report struct {
	Rank       int     // basis functions, factor columns or lattice nodes; the number of samples if dense
	Iterations int     // 0 for a direct solve
	Residual   float64 // relative to the right-hand side
	Converged  bool
	Epsilon    float64 // of the kernel; 0 for another solver
}

// Columns returns d zeroed columns of length n.
func Columns(d, n int) [][]float64 {
	columns := make([][]float64, d)
	for i := range columns {
		columns[i] = simd.Aligned[float64](n)
	}
	return columns
}
