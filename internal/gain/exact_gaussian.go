package gain

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
)

const (
	maxHermiteOrder = 128     // nodes along one axis
	maxHermiteGrid  = 1 << 21 // nodes in all
	maxHermiteWork  = 2e10    // terms × axes × samples
	hermiteNoise    = 1e-14   // a coefficient this small beside h is rounding
	hermiteAccurate = 1e-6    // the residual that counts as converged
)

// ExactGaussian is the gain of N(μ, Σ) for a smooth h. With Σ = V·diag(σ²)·Vᵀ and
// z_j = V_j·(x − μ)/σ_j, the products e_n = Π p_{n_j}(z_j) of Hermite polynomials
// are the eigenfunctions of the weighted Laplacian, so
//
//	φ = Σ_{n≠0} ⟨e_n, h⟩ e_n/λ_n,  where  λ_n = Σ_j n_j/σ_j².
//
// The inner products come from a Gauss–Hermite grid with as many nodes along
// each axis as h needs. Report.Residual is how far the series is from h at the samples.
type ExactGaussian struct {
	mean  []float64
	sd    []float64
	axes  [][]float64 // V_j
	h     func(dst []float64, x [][]float64)
	terms []hermiteTerm
	order []int // along each axis

	x      [][]float64
	centre float64 // the mean of φ over the samples
}

type hermiteTerm struct {
	factors []hermiteFactor // those of positive power
	h, phi  float64         // the coefficients
}

// NewExactGaussian expands h, which the solver then uses in place of Field.H.
func NewExactGaussian(mean []float64, covariance mat.Symmetric, h func(dst []float64, x [][]float64)) (*ExactGaussian, error) {
	var eigen mat.EigenSym
	if d := len(mean); !eigen.Factorize(covariance, true) || !(eigen.RawValues()[0] > 1e-14*eigen.RawValues()[d-1]) {
		return nil, mistake.New("the exact Gaussian gain needs a positive definite covariance, and this one has a direction with no spread")
	}
	e := &ExactGaussian{mean: mean, h: h}
	for j, variance := range eigen.RawValues() {
		e.sd = append(e.sd, math.Sqrt(variance))
		e.axes = append(e.axes, mat.Col(nil, j, eigen.RawQ()))
	}
	return e, e.expand()
}

// sample returns h at the points whose standardised coordinates place sets.
func (e *ExactGaussian) sample(count int, place func(z []float64, i int)) ([]float64, error) {
	const chunk = 4096
	values, x, z := make([]float64, count), Columns(len(e.mean), min(count, chunk)), make([]float64, len(e.mean))
	for first := 0; first < count; first += chunk {
		n := min(chunk, count-first)
		for i := range n {
			place(z, first+i)
			for k := range x {
				x[k][i] = e.mean[k]
				for j, v := range e.axes {
					x[k][i] += v[k] * e.sd[j] * z[j]
				}
			}
		}
		e.h(values[first:first+n], x)
	}
	if simd.FirstNonFinite(values) >= 0 {
		return nil, mistake.New("the exact Gaussian gain needs an h that is finite everywhere, and this one is not")
	}
	return values, nil
}

// findOrders expands h along lines through a few scattered points, to see how many nodes each axis needs.
func (e *ExactGaussian) findOrders() error {
	const lines = 6
	rule := newHermiteRule(maxHermiteOrder)
	e.order = make([]int, len(e.mean))
	for axis := range e.order {
		tensor, err := e.sample(lines*maxHermiteOrder, func(z []float64, i int) {
			for j := range z {
				z[j] = 2 * math.Sin(float64((i/maxHermiteOrder+1)*(j+2)*(j+7)))
			}
			z[axis] = rule.nodes[i%maxHermiteOrder]
		})
		if err != nil {
			return err
		}
		rule.apply(tensor, 1)
		noise := 100 * hermiteNoise * math.Sqrt(simd.Dot(tensor, tensor))
		e.order[axis] = 1
		for i, c := range tensor {
			if math.Abs(c) > noise {
				e.order[axis] = max(e.order[axis], i%maxHermiteOrder+1)
			}
		}
	}
	return e.fitOrders()
}

// fitOrders lowers the highest orders until the grid is affordable.
func (e *ExactGaussian) fitOrders() error {
	for e.gridSize() > maxHermiteGrid {
		highest := slices.Index(e.order, slices.Max(e.order))
		if e.order[highest] <= 2 {
			return mistake.New("h varies along too many of the covariance's %d axes: its Hermite grid would have over %d nodes", len(e.order), maxHermiteGrid)
		}
		e.order[highest]--
	}
	return nil
}

func (e *ExactGaussian) gridSize() float64 {
	size := 1.0
	for _, order := range e.order {
		size *= float64(order)
	}
	return size
}

func (e *ExactGaussian) expand() error {
	if err := e.findOrders(); err != nil {
		return err
	}
	rules := make([]hermiteRule, len(e.order))
	for axis, order := range e.order {
		rules[axis] = newHermiteRule(order)
	}
	tensor, err := e.sample(int(e.gridSize()), func(z []float64, i int) {
		for axis, order := range e.order {
			z[axis], i = rules[axis].nodes[i%order], i/order
		}
	})
	if err != nil {
		return err
	}
	stride := 1
	for axis, rule := range rules {
		rule.apply(tensor, stride)
		stride *= e.order[axis]
	}
	noise := hermiteNoise * math.Sqrt(simd.Dot(tensor, tensor))
	if !finiteNumber(noise) {
		return mistake.New("h grows too fast to have a finite variance under this Gaussian")
	}
	for i, c := range tensor {
		if math.Abs(c) > noise {
			e.terms = append(e.terms, e.term(i, c))
		}
	}
	return nil
}

func (e *ExactGaussian) term(index int, coefficient float64) hermiteTerm {
	term, eigenvalue := hermiteTerm{h: coefficient}, 0.0
	for axis, order := range e.order {
		if power := index % order; power > 0 {
			term.factors = append(term.factors, hermiteFactor{axis, power})
			eigenvalue += float64(power) / (e.sd[axis] * e.sd[axis])
		}
		index /= order
	}
	if eigenvalue > 0 {
		term.phi = coefficient / eigenvalue
	}
	return term
}

// Prepare takes the points at which to evaluate the gain.
func (e *ExactGaussian) Prepare(samples Samples) error {
	x := samples.X
	if len(x) != len(e.mean) {
		return errors.New("the samples and the Gaussian differ in dimension")
	}
	if float64(len(e.terms))*float64(len(x))*float64(len(x[0])) > maxHermiteWork {
		return mistake.New("h needs %d Hermite terms, which is too many for %d points: terms × dimensions × points may be at most %g",
			len(e.terms), len(x[0]), maxHermiteWork)
	}
	e.x = x
	return nil
}

// Solve evaluates the gain at the samples.
func (e *ExactGaussian) Solve(f *Field) (Report, error) {
	n := len(e.x[0])
	phi, series, h := make([]float64, n), make([]float64, n), make([]float64, n)
	e.sumSeries(e.x, f.K, phi, series)
	if e.centre = simd.Sum(phi) / float64(n); f.Phi != nil {
		simd.Affine(f.Phi, phi, 1, -e.centre)
	}
	e.h(h, e.x)
	variance, residual := 0.0, 0.0
	for _, term := range e.terms {
		if term.factors != nil {
			variance += term.h * term.h
		}
	}
	for i := range h {
		if gap := math.Abs(series[i] - h[i]); gap != 0 {
			residual = max(residual, gap/max(math.Sqrt(variance), math.Abs(h[i])))
		}
	}
	return Report{Rank: len(e.terms), Residual: residual, Converged: residual <= hermiteAccurate}, nil
}

// At evaluates the gain at other points.
func (e *ExactGaussian) At(points [][]float64, f *Field) {
	phi := make([]float64, len(points[0]))
	e.sumSeries(points, f.K, phi, make([]float64, len(phi)))
	if f.Phi != nil {
		simd.Affine(f.Phi, phi, 1, -e.centre)
	}
}

// eachChunk presents the points to visit a few at a time, as a polynomial basis in their principal components.
func (e *ExactGaussian) eachChunk(x [][]float64, visit func(b *polynomialBasis, s *basisScratch, p basisPass)) {
	d := len(x)
	basis := &polynomialBasis{d: d, degree: max(slices.Max(e.order)-1, 1), axes: standardiser{mean: make([]float64, d), sd: e.sd}}
	for _, term := range e.terms {
		basis.terms = append(basis.terms, term.factors)
	}
	var s basisScratch
	for lo := 0; lo < len(x[0]); lo += basisChunk {
		pass := basisPass{lo: lo, hi: min(lo+basisChunk, len(x[0]))}
		centred := Columns(d, pass.hi-lo)
		for k, column := range chunkOf(nil, x, pass) {
			simd.Affine(centred[k], column, 1, -e.mean[k])
		}
		s.x, s.dst = e.toAxes(centred), Columns(d, pass.hi-lo)
		visit(basis, &s, pass)
	}
}

func (e *ExactGaussian) toAxes(x [][]float64) [][]float64 {
	rotated := Columns(len(x), len(x[0]))
	for j, v := range e.axes {
		for k, column := range x {
			simd.AddScaled(rotated[j], rotated[j], v[k], column)
		}
	}
	return rotated
}

func (e *ExactGaussian) fromAxes(dst, rotated [][]float64) {
	for k, column := range dst {
		clear(column)
		for j, v := range e.axes {
			simd.AddScaled(column, column, v[k], rotated[j])
		}
	}
}

// sumSeries adds the series of φ and of h to phi and h, and sets k to that of ∇φ.
func (e *ExactGaussian) sumSeries(x, k [][]float64, phi, h []float64) {
	e.eachChunk(x, func(b *polynomialBasis, s *basisScratch, p basisPass) {
		b.powers(s)
		value, phi, h := s.vector(s.points()), phi[p.lo:p.hi], h[p.lo:p.hi]
		for _, term := range e.terms {
			b.product(value, term.factors, s)
			simd.AddScaled(phi, phi, term.phi, value)
			simd.AddScaled(h, h, term.h, value)
			for _, f := range term.factors {
				b.product(value, term.factors, s, f.axis)
				simd.AddScaled(s.dst[f.axis], s.dst[f.axis], term.phi, value)
			}
		}
		e.fromAxes(chunkOf(nil, k, p), s.dst)
	})
}

// Derivative sets dst to (∇K)·along at each sample.
func (e *ExactGaussian) Derivative(dst, along [][]float64) {
	coefficients := make([]float64, len(e.terms))
	for m, term := range e.terms {
		coefficients[m] = term.phi
	}
	e.eachChunk(e.x, func(b *polynomialBasis, s *basisScratch, p basisPass) {
		s.along = e.toAxes(chunkOf(nil, along, p))
		b.addCurvature(coefficients, s)
		e.fromAxes(chunkOf(nil, dst, p), s.dst)
	})
}
