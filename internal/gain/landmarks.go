package gain

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// landmarkForm takes the kernel's step in two halves: from a sample to a landmark by the windows P, and back to a sample
// by Q, which is the mean over a window. Each half has the variance ε, so T = PQ is the paper's Markov matrix with
// a sum over landmarks in the place of an integral. Write Φ = ε·r. Then
//
//	r = Tr + (h − ĥ),  Kᵢ = Σ_a P_ai·Cov_a(X, r)
//
// so the gain is a blend of the windows' constant gains. It lies along a thin cloud, and its mean is exactly cov(X, h).
// As r = h − ĥ + Pβ, the equation has one unknown for each landmark, and is solved directly.
//
// Damping makes that (1 + δ)β = QPβ + Q(h − ĥ), which leaves δPβ of h. The form takes twice the δ that λ implies, and solves
// once more for what is left. The gain then carries as little between far modes, and more within one.
type landmarkForm struct {
	windows Windows
	samples Samples
	mass    []float64   // of each window
	means   simd.Matrix // of each axis in each window
	damping float64     // δ
	system  simd.Matrix
	factor  orderedCholesky

	beta, gains   simd.Matrix // for each landmark; gains has the axes, then the slope
	terms, fields simd.Matrix // for each sample
	blend         simd.Matrix // the gain, then the slope
	centred       []float64
	carried       []float64
}

// leastDamping bounds β where the windows fall into groups that no sample joins.
const leastDamping = 1e-5

// prepare follows the placing of the landmarks.
func (l *landmarkForm) prepare(s Samples, epsilon, lambda float64) {
	w, d, n := &l.windows, len(s.X), len(s.X[0])
	w.Cover(s, epsilon)
	l.samples, l.damping = s, max(leastDamping, 2*lambda*epsilon/(1+epsilon))
	l.terms.Resize(d+3, n)
	simd.Fill(l.terms.Row(0), 1)
	sums := l.sum(d + 1)
	l.mass = append(l.mass[:0], sums.Row(0)...)
	simd.Clamp(l.mass, l.mass, vanishing, math.Inf(1))
	l.means.Resize(d+1, w.Count())
	for axis := range d {
		simd.Div(l.means.Row(axis), sums.Row(axis+1), l.mass)
	}

	// The system is the Laplacian of the windows' overlaps. Its diagonal is their sum, and so loses no digits.
	overlaps := w.overlaps()
	l.system.Resize(w.Count(), w.Count())
	for a := range w.Count() {
		row := l.system.Row(a)
		simd.Affine(row[:a], overlaps.Row(a), -1, 0)
		row[a] = l.damping*l.mass[a] - simd.Sum(row[:a])
		for b, entry := range row[:a] {
			l.system.Data[b*l.system.Stride+b] -= entry
		}
	}
	l.factor.factor(l.system)
}

// sum weighs the first row of the terms, sets the next to its products with the axes, and sums so many rows over each window.
func (l *landmarkForm) sum(rows int) simd.Matrix {
	first := l.terms.Row(0)
	l.weigh(first, first)
	for axis, column := range l.samples.X[:min(rows-1, len(l.samples.X))] {
		simd.Mul(l.terms.Row(axis+1), first, column)
	}
	return l.windows.Sum(l.terms.RowRange(0, rows))
}

func (l *landmarkForm) weigh(dst, f []float64) {
	if weights := l.samples.Weights; weights != nil {
		simd.Mul(dst, f, weights)
	} else {
		copy(dst, f)
	}
}

// solve sets f.K, f.Slope and f.Phi, and returns the part of h that the gain leaves.
func (l *landmarkForm) solve(f *Field, epsilon float64) (carried []float64) {
	w, d, n := &l.windows, len(f.K), len(f.H)
	r := l.terms.Row(0)
	l.centred, l.carried = parallel.Resize(l.centred, n), parallel.Resize(l.carried, n)
	l.weigh(r, f.H)
	simd.Affine(l.centred, f.H, 1, -simd.Sum(r)/float64(n))
	copy(r, l.centred)
	l.beta.Resize(2, w.Count())
	beta, left := l.beta.Row(0), l.beta.Row(1)
	copy(beta, l.sum(1).Row(0))
	l.factor.solve(beta)
	simd.Affine(left, beta, l.damping, 0)
	simd.Mul(left, left, l.mass)
	l.factor.solve(left)
	simd.Add(beta, beta, left)
	simd.Affine(left, left, l.damping, 0)
	l.fields.Resize(2, n)
	w.Blend(l.fields, l.beta)
	simd.MulAdd(l.carried, w.Loose(), l.centred, l.fields.Row(1))
	simd.Add(r, l.centred, l.fields.Row(0))
	if f.Phi != nil {
		simd.Affine(f.Phi, r, epsilon, -epsilon*simd.Sum(r)/float64(n))
	}

	// With h as one more axis, the same covariance gives K·∇h.
	l.weigh(l.terms.Row(d+2), l.centred)
	simd.Mul(l.terms.Row(d+1), l.terms.Row(d+2), r)
	sums := l.sum(d + 3)
	simd.Div(l.means.Row(d), sums.Row(d+2), l.mass)
	l.gains.Resize(d+1, w.Count())
	for axis := range d + 1 {
		row := l.gains.Row(axis)
		simd.Mul(row, l.means.Row(axis), sums.Row(0))
		simd.Sub(row, sums.Row(axis+1), row)
		simd.Div(row, row, l.mass)
	}
	l.blend.Resize(d+1, n)
	w.Blend(l.blend, l.gains.RowRange(0, d+1))
	for axis, column := range f.K {
		copy(column, l.blend.Row(axis))
	}
	f.Slope = l.blend.Row(d)
	return l.carried
}

// derivative applies ∇P_ai = P_ai·(c_a − Σ_b P_bi·c_b)/ε.
func (l *landmarkForm) derivative(dst, along [][]float64) {
	d := len(dst)
	simd.Fill(l.gains.Row(d), -1)
	l.fields.Resize(d+1, len(dst[0]))
	l.windows.blendTowards(l.fields, l.gains.RowRange(0, d+1), along)
	for axis, column := range dst {
		simd.MulAdd(column, l.fields.Row(d), l.blend.Row(axis), l.fields.Row(axis))
	}
}
