package gain

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Form is a way to hold the kernel matrix and solve with it.
type Form string

// The forms. All but Iterate solve by conjugate gradients.
const (
	Auto    Form = "auto"    // whichever of the next three is estimated to be cheapest
	Dense   Form = "dense"   // every entry
	LowRank Form = "lowrank" // a pivoted Cholesky factor
	Lattice Form = "lattice" // the samples spread onto a regular grid, for few dimensions
	Iterate Form = "iterate" // every entry, and the published successive approximation
)

const (
	// FullTolerance solves Algorithm 1 to convergence.
	FullTolerance = 1e-9
	// FilterTolerance leaves an error well under the method's own, at a fraction of the cost.
	FilterTolerance = 1e-3
)

// Kernel is the gain of Taghvaei, Mehta and Meyn, "Error Estimates for the Kernel Gain Function Approximation
// in the Feedback Particle Filter", Algorithm 1:
//
//	g_ij = exp(−|Xᵢ − Xⱼ|²/4ε),  T_ij ∝ g_ij/√(Σ_l g_jl),  Φ = TΦ + ε(h − ĥ)
//	G2:  Kᵢ = (1/2ε) Σⱼ T_ij (Xⱼ − Σ_l T_il X_l)(Φⱼ + εhⱼ)
//	G1:  Kᵢ = (1/2ε) Σⱼ T_ij (Xⱼ − Σ_l T_il X_l) Φⱼ + ε∇h(Xᵢ)
//
// Only Epsilon must be set. The settings are read by Prepare, except G1 and Damping, which are read by Solve.
type Kernel struct {
	Epsilon   float64
	G1        bool           // use G1 rather than G2
	Form      Form           // Auto if empty
	Tolerance float64        // of the factor and of the solve; FullTolerance if 0
	Weights   []float64      // of the samples, with mean about 1; equal if nil
	Damping   float64        // λ in (1 + ελ)Φ = TΦ + ε(h − ĥ), which leaves λΦ of h for weights to carry
	Budget    float64        // if set, Prepare raises Epsilon until a solve is estimated to take no more nanoseconds than this
	Pool      *parallel.Pool // may be nil

	chosen Form
	n      int
	frame  frame
	points simd.Matrix // the samples in the frame, unless they are on the lattice
	chain  chain
	dense  denseForm // one of the next two
	double denseGram[float64]
	single denseGram[float32]
	factor lowRankGram
	grid   lattice
}

// frame is the coordinates u = (x − centre)/(2√ε), in which the kernel is exp(−|u − u′|²).
type frame struct {
	centre []float64
	scale  float64
}

// fit centres the frame on the median of a few samples, which a far outlier cannot drag away from the rest.
func (f *frame) fit(x [][]float64, epsilon float64) {
	f.scale, f.centre = 0.5/math.Sqrt(epsilon), f.centre[:0]
	for _, column := range x {
		var few [5]float64
		for i := range few {
			few[i] = column[(2*i+1)*len(column)/(2*len(few))]
		}
		slices.Sort(few[:])
		f.centre = append(f.centre, few[len(few)/2])
	}
}

func (f *frame) place(u, x []float64, axis int) {
	simd.Affine(u, x, 1, -f.centre[axis])
	simd.Affine(u, u, f.scale, 0)
}

// Chosen is the form that the last Prepare took.
func (k *Kernel) Chosen() Form { return k.chosen }

// GainsFromWarmStart reports whether a Solve on the prepared samples is the faster for being given Φ.
// Where samples far outnumber lattice nodes, spreading Φ costs more than the iterations that it saves.
func (k *Kernel) GainsFromWarmStart() bool { return k.chosen != Lattice || k.n <= 4*k.grid.gram.size }

func (k *Kernel) tolerance() float64 { return cmp.Or(k.Tolerance, FullTolerance) }

// Prepare builds the Markov matrix T, which then serves any number of functions.
func (k *Kernel) Prepare(x [][]float64) error {
	for k.n = len(x[0]); ; k.Epsilon *= 1.5 {
		k.frame.fit(x, k.Epsilon)
		k.grid.measure(x, &k.frame, k.tolerance(), k.Pool)
		if built, err := k.build(x); built || err != nil {
			return err
		}
	}
}

// build reports false if every form is over the budget.
func (k *Kernel) build(x [][]float64) (built bool, err error) {
	maxRank, cost, err := k.choose()
	if err != nil || k.overBudget(cost) {
		return false, err
	}
	if k.chosen == Lattice {
		k.grid.build(k.Weights)
		k.chain.prepare(&k.grid.gram, k.grid.nodes, k.grid.mass)
		return true, nil
	}
	k.points.Resize(len(x), k.n)
	for axis, column := range x {
		k.frame.place(k.points.Row(axis), column, axis)
	}
	if k.chosen == LowRank {
		if k.factor.build(k.points, k.tolerance(), maxRank, k.Pool) {
			k.chain.prepare(&k.factor, k.points, k.Weights)
			return true, nil
		}
		if k.Form == LowRank {
			return false, errRankTooHigh(maxRank)
		}
		k.chosen = Dense
	}
	if cost, _, _ := k.denseCost(); k.overBudget(cost) {
		return false, nil
	}
	if k.n > MaxDenseSamples {
		return false, errTooDense(k.n)
	}
	if k.dense = &k.double; k.inSingles() {
		k.dense = &k.single
	}
	k.dense.build(k.points, k.Pool)
	k.chain.prepare(k.dense, k.points, k.Weights)
	return true, nil
}

// Solve finds Φ, starting from f.Phi, and then the gain.
func (k *Kernel) Solve(f *Field) (Report, error) {
	c, h := &k.chain, f.H
	switch {
	case k.chosen == Lattice:
		h = k.grid.restrict(c.phi, f, f.Phi != nil && k.GainsFromWarmStart())
	case f.Phi != nil:
		copy(c.phi, f.Phi)
	default:
		clear(c.phi)
	}
	report := c.solve(h, equation{
		epsilon: k.Epsilon, damping: k.Epsilon * k.Damping, tolerance: k.tolerance(),
		maxIterations: k.maxIterations(), successive: k.chosen == Iterate,
	})
	c.differentiate(!k.G1, 2*k.frame.scale)
	if k.chosen == Lattice {
		k.grid.extend(f, c)
	} else {
		copy(f.Phi, c.phi)
		for axis, column := range f.K {
			copy(column, c.gain.Row(axis))
		}
	}
	k.addGradientTerm(f)
	return report, nil
}

func (k *Kernel) addGradientTerm(f *Field) {
	if k.G1 {
		for axis, column := range f.K {
			simd.AddScaled(column, column, k.Epsilon, f.GradH[axis])
		}
	}
}

// Derivative applies ∇Kᵢ = (1/4ε²) Σⱼ T_ij (Xⱼ − mᵢ)(Xⱼ − mᵢ)ᵀ(rⱼ − r̄ᵢ), where r is Φ + εh for G2.
// For G1, r is Φ, and the caller adds the term ε∇²h.
func (k *Kernel) Derivative(dst, along [][]float64) {
	switch {
	case k.chosen == Lattice:
		k.grid.applyJacobian(dst, along, k.chain.jacobian())
	case k.chosen == LowRank || len(dst) <= 2:
		jacobian := k.chain.jacobian()
		for a, column := range dst {
			clear(column)
			for b := range along {
				simd.MulAdd(column, jacobian.Row(pairIndex(a, b)), along[b], column)
			}
		}
	default:
		k.dense.derivative(dst, along, &k.chain)
	}
}

// At evaluates the paper's formulas for Φ and K with any point x in the place of Xᵢ.
func (k *Kernel) At(points [][]float64, f *Field) {
	c := &k.chain
	u, gain := make([]float64, len(points)), make([]float64, len(points))
	for i := range points[0] {
		for axis, column := range points {
			k.frame.place(u[axis:axis+1], column[i:], axis)
		}
		smooth := c.at(u, gain)
		for axis, column := range f.K {
			column[i] = gain[axis]
		}
		if f.Phi != nil {
			f.Phi[i] = c.potential(smooth, f.H[i])
		}
	}
	k.addGradientTerm(f)
}
