package gain

import (
	"errors"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
)

// ScalarDensity is a density on the line.
type ScalarDensity struct {
	// Log sets dst to ln ρ(x), up to a constant, and to −Inf outside the support.
	Log func(dst, x []float64)
	// Landmarks are points spread over the mass, such as quantiles, with some in every mode.
	Landmarks []float64
}

// ExactScalar is the gain of a known density in one dimension,
//
//	K(x) = −∫_{−∞}^x ρ(h − ĥ)/ρ(x) = ∫_x^∞ ρ(h − ĥ)/ρ(x).
//
// It integrates from the nearer tail and holds ρ by its logarithm, so the result
// keeps its relative accuracy where ρ underflows. The samples only say where to evaluate it.
type ExactScalar struct {
	density ScalarDensity
	h       func(dst, x []float64)

	x, k []float64
	mean float64 // ĥ
}

// NewExactScalar returns the solver for one density and one h, which it uses in place of Field.H.
func NewExactScalar(density ScalarDensity, h func(dst, x []float64)) *ExactScalar {
	return &ExactScalar{density: density, h: h}
}

// Prepare takes the points, which must lie where the density is positive.
func (e *ExactScalar) Prepare(samples Samples) error {
	x := samples.X
	if len(x) != 1 {
		return mistake.New("the exact scalar gain needs samples with one column, not %d", len(x))
	}
	e.x = x[0]
	if i := simd.FirstNonFinite(valuesOf(e.density.Log, e.x)); i >= 0 {
		return mistake.New("sample %d is %g, where the density is zero or not finite, so the gain is not defined", i+1, e.x[i])
	}
	return nil
}

// Solve evaluates the gain at the samples.
func (e *ExactScalar) Solve(f *Field) (Report, error) {
	if err := e.evaluate(e.x, f); err != nil {
		return Report{}, err
	}
	e.k = append(e.k[:0], f.K[0]...)
	return Report{Converged: true}, nil
}

// At evaluates the gain at other points. It is NaN where it is not defined.
func (e *ExactScalar) At(points [][]float64, f *Field) {
	if e.evaluate(points[0], f) != nil {
		simd.Fill(f.K[0], math.NaN())
	}
}

// Derivative uses the equation itself, K′ = ĥ − h − (ln ρ)′K, with (ln ρ)′ by central differences.
func (e *ExactScalar) Derivative(dst, along [][]float64) {
	lo, hi := simd.MinMax(e.density.Landmarks)
	step := 1e-6 * (hi - lo)
	shifted := func(by float64) []float64 {
		x := make([]float64, len(e.x))
		simd.Affine(x, e.x, 1, by)
		return valuesOf(e.density.Log, x)
	}
	above, below := shifted(step), shifted(-step)
	for i, h := range valuesOf(e.h, e.x) {
		dst[0][i] = (e.mean - h - (above[i]-below[i])/(2*step)*e.k[i]) * along[0][i]
	}
}

func valuesOf(f func(dst, x []float64), x []float64) []float64 {
	values := make([]float64, len(x))
	f(values, x)
	return values
}

func (e *ExactScalar) evaluate(points []float64, f *Field) error {
	knots := slices.Concat(e.density.Landmarks, points)
	if f.Phi != nil {
		knots = append(knots, e.x...)
	}
	slices.Sort(knots)
	knots = slices.Compact(knots)
	if f.Phi != nil {
		knots = simpsonKnots(knots, e.density.Landmarks)
	}
	k, err := e.gainAt(knots)
	if err != nil {
		return err
	}
	pick := func(dst, from, at []float64) {
		for i, x := range at {
			knot, _ := slices.BinarySearch(knots, x)
			dst[i] = from[knot]
		}
	}
	pick(f.K[0], k, points)
	if f.Phi != nil {
		phi, atSamples := integrateGain(knots, k), make([]float64, len(e.x))
		pick(atSamples, phi, e.x)
		pick(f.Phi, phi, points)
		simd.Affine(f.Phi, f.Phi, 1, -simd.Sum(atSamples)/float64(len(e.x)))
	}
	return nil
}

// simpsonKnots cuts each gap into an even number of equal parts, fine enough to integrate K over.
func simpsonKnots(knots, landmarks []float64) []float64 {
	lo, hi := simd.MinMax(landmarks)
	fine := []float64{knots[0]}
	for i, to := range knots[1:] {
		from := knots[i]
		parts := 2 * math.Ceil(min(max((to-from)/(hi-lo)*512, 1), 128))
		for part := 1.0; part < parts; part++ {
			fine = append(fine, from+(to-from)*part/parts)
		}
		fine = append(fine, to)
	}
	return fine
}

// integrateGain applies Simpson's rule outwards from the middle, so that a far point costs the others
// no precision. The result holds at the even knots, which include every original one.
func integrateGain(knots, k []float64) []float64 {
	area := func(i int) float64 {
		sum := 0.0
		for j, weight := range [3]float64{1, 4, 1} {
			if !math.IsNaN(k[i+j]) { // φ is level across a hole in the support
				sum += weight * k[i+j]
			}
		}
		return sum * (knots[i+2] - knots[i]) / 6
	}
	phi, middle := make([]float64, len(knots)), len(knots)/4*2
	for i := middle; i+2 < len(knots); i += 2 {
		phi[i+2] = phi[i] + area(i)
		phi[i+1] = phi[i]
	}
	for i := middle - 2; i >= 0; i -= 2 {
		phi[i] = phi[i+2] - area(i)
		phi[i+1] = phi[i]
	}
	return phi
}

// gainAt returns K at sorted knots, and sets ĥ.
func (e *ExactScalar) gainAt(knots []float64) ([]float64, error) {
	q := e.newQuadrature()
	spans, err := e.integrate(q, knots)
	if err != nil {
		return nil, err
	}
	var total spanMoments
	for _, span := range spans {
		total = total.plus(span)
	}
	if total.mass == 0 {
		return nil, errors.New("the density has no mass")
	}
	mean := total.h / total.mass
	e.mean = q.offset + mean

	k := valuesOf(e.density.Log, knots) // ln ρ until it is replaced
	flux := func(tail spanMoments, logRho float64) float64 {
		if !finiteNumber(logRho) {
			return math.NaN()
		}
		tail = tail.rescaled(logRho)
		return tail.h - mean*tail.mass
	}
	var left, right spanMoments
	median := 0
	for ; median < len(knots); median++ {
		if left = left.plus(spans[median]); left.rescaled(total.logScale).mass > total.mass/2 {
			break
		}
		k[median] = -flux(left, k[median])
	}
	for i := len(knots) - 1; i >= median; i-- {
		right = right.plus(spans[i+1])
		k[i] = flux(right, k[i])
	}
	return k, nil
}

func (e *ExactScalar) newQuadrature() *quadrature {
	h := slices.DeleteFunc(valuesOf(e.h, e.density.Landmarks), func(v float64) bool { return !finiteNumber(v) })
	slices.Sort(h)
	q := &quadrature{logDensity: e.density.Log, h: e.h, spread: 1}
	if n := len(h); n > 0 {
		q.offset = h[n/2]
		if spread := h[n-1-n/8] - h[n/8]; spread > 0 {
			q.spread = spread + 1e-5*math.Abs(q.offset) // rounding in h is not an error of the rule
		}
	}
	return q
}

// integrate returns the moments of the left tail, of each gap between knots, and of the right tail.
func (e *ExactScalar) integrate(q *quadrature, knots []float64) ([]spanMoments, error) {
	lo, hi := simd.MinMax(e.density.Landmarks)
	if !(hi > lo) {
		return nil, errors.New("the density has no spread")
	}
	last, step := len(knots)-1, (hi-lo)/8
	spans := make([]spanMoments, last+2)
	var err error
	if spans[0], err = q.tail(knots[0], -max(step, 1e-6*math.Abs(knots[0]))); err != nil {
		return nil, err
	}
	for i := range last {
		if spans[i+1], err = q.span(knots[i], knots[i+1]); err != nil {
			return nil, err
		}
	}
	spans[last+1], err = q.tail(knots[last], max(step, 1e-6*math.Abs(knots[last])))
	return spans, err
}
