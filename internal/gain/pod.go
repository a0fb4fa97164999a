package gain

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	podSnapshots = 5 // clouds kept, the present one included
	podModes     = 3
)

// POD is Galerkin on a small basis that the samples choose by proper orthogonal
// decomposition. Beside the coordinates, which give the constant gain, the basis holds:
//
//   - at the first Prepare, the powers up to the degree of the cloud's leading principal components;
//   - later, a function for each leading mode of the last few clouds. A mode is a vector at each
//     particle, and its function is the sum of polynomials along the principal axes whose gradient fits it best.
//
// So successive calls of Prepare must be given the same particles, in the same order.
type POD struct {
	*Galerkin
	modes *podBasis
}

// NewPOD returns a POD solver whose polynomials have the given degree.
func NewPOD(degree int, pool *parallel.Pool) *POD {
	modes := &podBasis{degree: degree}
	return &POD{NewGalerkin(modes, pool), modes}
}

// MarshalBinary saves the history of clouds.
func (p *POD) MarshalBinary() ([]byte, error) {
	var saved bytes.Buffer
	err := gob.NewEncoder(&saved).Encode(p.modes.history)
	return saved.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved.
func (p *POD) UnmarshalBinary(saved []byte) error {
	p.modes.history = podHistory{}
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&p.modes.history); err != nil {
		return fmt.Errorf("reading the POD basis's history: %w", err)
	}
	return nil
}

// podHistory holds centred clouds, oldest first, each with its axes end to end.
type podHistory struct {
	Axes   int
	Clouds [][]float64
}

// push adds a cloud, and forgets those of another shape.
func (h *podHistory) push(x [][]float64, mean []float64) {
	d, n := len(x), len(x[0])
	for _, cloud := range h.Clouds {
		if h.Axes != d || len(cloud) != d*n {
			h.Clouds = nil
		}
	}
	var cloud []float64
	if len(h.Clouds) >= podSnapshots {
		cloud = h.Clouds[0]
		h.Clouds = append(h.Clouds[:0], h.Clouds[1:]...)
	}
	cloud = parallel.Resize(cloud, d*n)
	for axis, column := range x {
		simd.Affine(cloud[axis*n:][:n], column, 1, -mean[axis])
	}
	h.Axes, h.Clouds = d, append(h.Clouds, cloud)
}

// podBasis writes each function as Σ_k Σ_p weight·p_p(z_k), where z_k is the k-th standardised principal component.
type podBasis struct {
	degree  int
	history podHistory
	axes    standardiser
	frame   simd.Matrix // z = frame·(x − mean); the row of a direction with no spread is zero
	weights [][]float64 // for each function, degree + 1 numbers for each component
	scratch basisScratch
}

func (b *podBasis) adapt(x [][]float64) (int, error) {
	d, n := len(x), len(x[0])
	if err := checkDegree(b.degree); err != nil {
		return 0, err
	}
	if err := cmp.Or(checkBasisSize(float64(d+podModes), n, d), b.axes.fit(x)); err != nil {
		return 0, err
	}
	b.history.push(x, b.axes.mean)
	if err := b.findFrame(n); err != nil {
		return 0, err
	}
	b.weights = b.weights[:0]
	for k := range d {
		b.newFunction()[k*(b.degree+1)+1] = 1
	}
	if len(b.history.Clouds) > 1 {
		err := b.addModes(x)
		return len(b.weights), err
	}
	for power := 2; power <= b.degree; power++ {
		for k := range min(d, podModes) {
			b.newFunction()[k*(b.degree+1)+power] = 1
		}
	}
	return len(b.weights), nil
}

func (b *podBasis) newFunction() []float64 {
	b.weights = append(b.weights, make([]float64, b.history.Axes*(b.degree+1)))
	return b.weights[len(b.weights)-1]
}

// decompose returns the eigenvalues of the rows' Gram matrix divided by n, largest first, and their vectors.
// Where that matrix is a multiple of the identity, as for a whitened cloud, the vectors are the axes.
func decompose(rows [][]float64, n int) (values []float64, vectors [][]float64, err error) {
	size := len(rows)
	gram, round := mat.NewSymDense(size, nil), true
	for i := range rows {
		for j := range i + 1 {
			gram.SetSym(i, j, simd.Dot(rows[i], rows[j])/float64(n))
			offset := gram.At(i, j)
			if i == j {
				offset -= gram.At(0, 0)
			}
			round = round && math.Abs(offset) <= 1e-6*gram.At(0, 0)
		}
	}
	values, vectors = make([]float64, size), Columns(size, size)
	if round {
		for i := range rows {
			values[i], vectors[i][i] = gram.At(i, i), 1
		}
		return values, vectors, nil
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(gram, true) {
		return nil, nil, errors.New("the proper orthogonal decomposition of the samples did not converge")
	}
	for i := range rows {
		values[i] = eigen.RawValues()[size-1-i]
		mat.Col(vectors[i], size-1-i, eigen.RawQ())
	}
	return values, vectors, nil
}

// significant says whether an eigenvalue stands out from the rounding of the largest.
func significant(values []float64, i int) bool { return values[i] > 1e-13*values[0] }

func (b *podBasis) findFrame(n int) error {
	d, cloud := b.history.Axes, b.history.Clouds[len(b.history.Clouds)-1]
	variances, directions, err := decompose(simd.Matrix{Rows: d, Cols: n, Stride: n, Data: cloud}.RowSlices(nil), n)
	b.frame.Resize(d, d)
	for k, direction := range directions {
		clear(b.frame.Row(k))
		if significant(variances, k) {
			simd.Affine(b.frame.Row(k), direction, 1/math.Sqrt(variances[k]), 0)
		}
	}
	return err
}

// addModes finds the history's modes by the method of snapshots, and adds the function of each.
func (b *podBasis) addModes(x [][]float64) error {
	d, n := len(x), len(x[0])
	energies, mixes, err := decompose(b.history.Clouds, n)
	if err != nil {
		return err
	}
	var modes [][]float64
	for m := 0; m < min(podModes, len(mixes)) && significant(energies, m); m++ {
		mode := make([]float64, d*n)
		for i, cloud := range b.history.Clouds {
			simd.AddScaled(mode, mode, mixes[m][i]/math.Sqrt(energies[m]), cloud)
		}
		modes = append(modes, mode)
		b.newFunction()
	}
	b.scratch.x = x
	for k := range d {
		b.fitComponent(k, modes)
	}
	return nil
}

// fitComponent finds, for each mode q, the polynomial g(z_k) whose gradient g′·a is nearest to q, where a = ∇z_k.
func (b *podBasis) fitComponent(k int, modes [][]float64) {
	a, n := b.frame.Row(k), b.scratch.points()
	length := simd.Dot(a, a)
	if length == 0 {
		return
	}
	p := b.powers(k, &b.scratch).RowRange(0, b.degree)
	gram := simd.NewMatrix(b.degree, b.degree)
	for i := range b.degree {
		simd.MatVec(gram.Row(i), p, p.Row(i))
	}
	var system orderedCholesky
	system.factor(gram)
	target, fit := make([]float64, n), make([]float64, b.degree)
	for m, mode := range modes {
		simd.MatMul(simd.RowVector(target), simd.RowVector(a), simd.Matrix{Rows: len(a), Cols: n, Stride: n, Data: mode})
		simd.MatVec(fit, p, target)
		system.solve(fit)
		for power := 2; power <= b.degree; power++ { // the coordinates already cover power 1
			b.weights[len(a)+m][k*(b.degree+1)+power] = fit[power-1] / length / math.Sqrt(float64(power))
		}
	}
}

// powers returns the Hermite polynomials of component k at the points s.x.
func (b *podBasis) powers(k int, s *basisScratch) simd.Matrix {
	s.work.Resize(b.degree+1, s.points())
	z, centred := s.work.Row(1), s.work.Row(0)
	clear(z)
	for axis, a := range b.frame.Row(k) {
		if a != 0 {
			simd.Affine(centred, s.x[axis], 1, -b.axes.mean[axis])
			simd.AddScaled(z, z, a, centred)
		}
	}
	hermiteRows(s.work)
	return s.work
}

func (b *podBasis) tabulate(t *tabulation, s *basisScratch) {
	for m := range b.weights {
		clear(t.values.Row(m))
		clear(t.slopes.Row(m))
	}
	for k := range s.x {
		p := b.powers(k, s)
		for m, weights := range b.weights {
			for power, weight := range weights[k*p.Rows:][:p.Rows] {
				if weight == 0 {
					continue
				}
				simd.AddScaled(t.values.Row(m), t.values.Row(m), weight, p.Row(power))
				for axis, a := range b.frame.Row(k) {
					simd.AddScaled(t.slope(m, axis), t.slope(m, axis), weight*a*math.Sqrt(float64(power)), p.Row(power-1))
				}
			}
		}
	}
}

func (b *podBasis) addCurvature(c []float64, s *basisScratch) {
	s.spare.Resize(2, s.points())
	second, inner := s.spare.Row(0), s.spare.Row(1)
	for k := range s.x {
		p := b.powers(k, s)
		clear(second)
		for power := 2; power <= b.degree; power++ {
			weight := 0.0
			for m, weights := range b.weights {
				weight += c[m] * weights[k*p.Rows+power]
			}
			simd.AddScaled(second, second, weight*math.Sqrt(float64(power*(power-1))), p.Row(power-2))
		}
		clear(inner)
		for axis, a := range b.frame.Row(k) {
			simd.AddScaled(inner, inner, a, s.along[axis])
		}
		simd.Mul(second, second, inner)
		for axis, a := range b.frame.Row(k) {
			simd.AddScaled(s.dst[axis], s.dst[axis], a, second)
		}
	}
}

func (b *podBasis) name(m int) string {
	if m < b.history.Axes {
		return fmt.Sprintf("principal component %d", m+1)
	}
	return fmt.Sprintf("POD function %d", m-b.history.Axes+1)
}
