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

// The forms. Dense, LowRank and Lattice solve by conjugate gradients.
const (
	Auto    Form = "auto"    // whichever of the next three is estimated to be cheapest
	Dense   Form = "dense"   // every entry
	LowRank Form = "lowrank" // a pivoted Cholesky factor
	Lattice Form = "lattice" // the samples spread onto a regular grid, for few dimensions
	Iterate Form = "iterate" // every entry, and the published successive approximation
	// Landmarks passes through a few of the samples, and is solved directly. Its gain is not G2's, but has the same limit.
	Landmarks Form = "landmarks"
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
// The zero value is ready. The settings are read by Prepare.
type Kernel struct {
	Epsilon   float64        // chosen for each set of samples if 0
	G1        bool           // use G1 rather than G2, for a function whose gradient is given
	Form      Form           // Auto if empty
	Coarse    bool           // Auto may take Landmarks, so that the time is linear in the samples in any dimension
	Tolerance float64        // of the factor and of the solve; FullTolerance if 0
	Damping   float64        // λ in (1 + ελ)Φ = TΦ + ε(h − ĥ), which leaves λΦ of h to be carried in another way
	Pool      *parallel.Pool // may be nil

	chosen           Form
	n                int
	epsilon          float64
	weights, carried []float64
	g1               bool // of the last solve
	field            Field
	marks            landmarkForm
	frame            frame
	points           simd.Matrix // the samples in the frame, unless they are on the lattice
	chain            chain
	dense            denseForm // one of the next two
	double           denseGram[float64]
	single           denseGram[float32]
	factor           lowRankGram
	grid             lattice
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

// gainsFromWarmStart reports whether a Solve on the prepared samples is the faster for being given Φ.
// Where samples far outnumber lattice nodes, spreading Φ costs more than the iterations that it saves.
func (k *Kernel) gainsFromWarmStart() bool { return k.chosen != Lattice || k.n <= 4*k.grid.gram.size }

func (k *Kernel) tolerance() float64 { return cmp.Or(k.Tolerance, FullTolerance) }

// Prepare builds the Markov matrix T, which then serves any number of functions.
func (k *Kernel) Prepare(s Samples) error {
	k.n, k.weights, k.marks.windows.Pool = len(s.X[0]), s.Weights, k.Pool
	if k.throughLandmarks(s) {
		k.chosen = Landmarks
		k.marks.prepare(s, k.epsilon, k.Damping)
		return nil
	}
	return k.build(s.X)
}

// throughLandmarks settles ε, and reports whether to take the form Landmarks. If not, it leaves the samples measured.
func (k *Kernel) throughLandmarks(s Samples) bool {
	windows := &k.marks.windows
	allowed, several := k.Coarse && !k.G1 && cmp.Or(k.Form, Auto) == Auto, len(s.X) > 1
	switch {
	case s.Nudged && k.chosen == Landmarks:
		windows.placer.follow(s)
		return true
	case s.Nudged && k.chosen != "":
	case k.Form == Landmarks, allowed && (len(s.Labels) > 0 || several && k.Epsilon == 0):
		k.epsilon = cmp.Or(k.Epsilon, windows.Place(s))
		return true
	case k.Epsilon == 0:
		k.epsilon = windows.placer.place(s, thinnestG2)
	default:
		k.epsilon = k.Epsilon
	}
	k.frame.fit(s.X, k.epsilon)
	k.grid.measure(s.X, &k.frame, k.tolerance(), k.Pool)
	// A kernel much narrower than the gaps between landmarks is not the one that was asked for.
	return allowed && several && k.landmarksAreCheapest() && windows.Place(s) <= 2*k.epsilon
}

func (k *Kernel) build(x [][]float64) error {
	maxRank, err := k.choose()
	if err != nil {
		return err
	}
	if k.chosen == Lattice {
		k.grid.build(k.weights)
		k.chain.prepare(&k.grid.gram, k.grid.nodes, k.grid.mass)
		return nil
	}
	k.points.Resize(len(x), k.n)
	for axis, column := range x {
		k.frame.place(k.points.Row(axis), column, axis)
	}
	if k.chosen == LowRank {
		if k.factor.build(k.points, k.tolerance(), maxRank, k.Pool) {
			k.chain.prepare(&k.factor, k.points, k.weights)
			return nil
		}
		if k.Form == LowRank {
			return errRankTooHigh(maxRank)
		}
		k.chosen = Dense
	}
	if k.n > MaxDenseSamples {
		return errTooDense(k.n)
	}
	if k.dense = &k.double; k.inSingles() {
		k.dense = &k.single
	}
	k.dense.build(k.points, k.Pool)
	k.chain.prepare(k.dense, k.points, k.weights)
	return nil
}

// Solve finds Φ, starting from the last, and then the gain.
func (k *Kernel) Solve(f *Field) (Report, error) {
	f.Carried, f.Slope, k.g1 = nil, nil, k.G1 && f.GradH != nil
	if k.chosen == Landmarks {
		if carried := k.marks.solve(f, k.epsilon); k.Damping > 0 {
			f.Carried = carried
		}
		return Report{Rank: k.marks.windows.Count(), Converged: true, Epsilon: k.epsilon}, nil
	}
	k.field = *f
	if f.Phi == nil && (k.Damping > 0 || k.gainsFromWarmStart()) {
		f.Warm = parallel.Resize(f.Warm, k.n)
		k.field.Phi = f.Warm
	}
	report := k.solve(&k.field)
	if report.Epsilon = k.epsilon; k.Damping > 0 {
		k.carried = parallel.Resize(k.carried, k.n)
		simd.Affine(k.carried, k.field.Phi, k.Damping, 0)
		f.Carried = k.carried
	}
	return report, nil
}

func (k *Kernel) solve(f *Field) Report {
	c, h := &k.chain, f.H
	switch {
	case k.chosen == Lattice:
		h = k.grid.restrict(c.phi, f, f.Phi != nil && k.gainsFromWarmStart())
	case f.Phi != nil:
		copy(c.phi, f.Phi)
	default:
		clear(c.phi)
	}
	report := c.solve(h, equation{
		epsilon: k.epsilon, damping: k.epsilon * k.Damping, tolerance: k.tolerance(),
		maxIterations: k.maxIterations(), successive: k.chosen == Iterate,
	})
	c.differentiate(!k.g1, 2*k.frame.scale)
	if k.chosen == Lattice {
		k.grid.extend(f, c)
	} else {
		copy(f.Phi, c.phi)
		for axis, column := range f.K {
			copy(column, c.gain.Row(axis))
		}
	}
	k.addGradientTerm(f)
	return report
}

func (k *Kernel) addGradientTerm(f *Field) {
	if k.g1 {
		for axis, column := range f.K {
			simd.AddScaled(column, column, k.epsilon, f.GradH[axis])
		}
	}
}

// Derivative applies ∇Kᵢ = (1/4ε²) Σⱼ T_ij (Xⱼ − mᵢ)(Xⱼ − mᵢ)ᵀ(rⱼ − r̄ᵢ), where r is Φ + εh for G2.
// For G1, r is Φ, and the caller adds the term ε∇²h.
func (k *Kernel) Derivative(dst, along [][]float64) {
	switch {
	case k.chosen == Landmarks:
		k.marks.derivative(dst, along)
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

// At evaluates the paper's formulas for Φ and K with any point x in the place of Xᵢ. It does not serve the form Landmarks.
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
