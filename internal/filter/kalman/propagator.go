package kalman

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
)

// square returns a zero matrix with no padding, so that its Data is a vector too.
func square(n int) simd.Matrix {
	return simd.Matrix{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}
}

// setIdentityPlus sets dst = I + scale·a.
func setIdentityPlus(dst simd.Matrix, scale float64, a simd.Matrix) {
	simd.Affine(dst.Data, a.Data, scale, 0)
	for i := range dst.Rows {
		dst.Data[i*dst.Stride+i]++
	}
}

func transpose(m simd.Matrix) {
	for i := range m.Rows {
		for j := range i {
			m.Data[i*m.Stride+j], m.Data[j*m.Stride+i] = m.Data[j*m.Stride+i], m.Data[i*m.Stride+j]
		}
	}
}

// sandwich replaces the symmetric p by f·p·fᵀ.
func sandwich(p, f, work simd.Matrix) {
	simd.MatMul(work, f, p)
	transpose(work)
	simd.MatMul(p, f, work)
}

// propagator solves dX = (AX + b) dt + dB, with Cov(dB) = Q dt, over an interval T.
type propagator struct {
	transition simd.Matrix // exp(AT)
	integral   simd.Matrix // ∫ exp(As) ds; the mean gains this times its drift
	noise      simd.Matrix // ∫ exp(As) Q exp(As)ᵀ ds
}

// propagators keeps those of the intervals met so far, for as long as A and Q stay the same.
type propagators struct {
	a, q  []float64
	known map[float64]propagator
}

func (c *propagators) over(a, q simd.Matrix, interval float64) propagator {
	const mostNumbers = 1 << 20
	if !slices.Equal(c.a, a.Data) || !slices.Equal(c.q, q.Data) || len(c.known) > min(256, mostNumbers/len(a.Data)) {
		c.a, c.q, c.known = append(c.a[:0], a.Data...), append(c.q[:0], q.Data...), map[float64]propagator{}
	}
	p, ok := c.known[interval]
	if !ok {
		p = newPropagator(a, q, interval)
		c.known[interval] = p
	}
	return p
}

// newPropagator sums Taylor series over a part of the interval short enough for them, and
// then doubles it. These are the blocks of Van Loan's matrix exponential, found without
// its block exp(−AT), which overflows for a stable system and a long interval.
func newPropagator(a, q simd.Matrix, interval float64) propagator {
	_, doublings := math.Frexp(min(4*norm(a)*interval, math.MaxFloat64))
	doublings = max(doublings, 0)
	p, excess := shortPropagator(a, q, math.Ldexp(interval, -doublings))
	n := a.Rows
	work, spare := square(n), square(n)
	for range doublings {
		simd.MatMul(work, p.transition, p.integral)
		simd.Add(p.integral.Data, p.integral.Data, work.Data)
		copy(spare.Data, p.noise.Data)
		sandwich(spare, p.transition, work)
		simd.Add(p.noise.Data, p.noise.Data, spare.Data)
		// (I + E)² = I + 2E + E²: squaring E keeps the digits of a slow rate beside a fast one.
		simd.MatMul(work, excess, excess)
		simd.AddScaled(excess.Data, work.Data, 2, excess.Data)
		setIdentityPlus(p.transition, 1, excess)
	}
	return p
}

// shortPropagator needs ‖A‖·T ≤ ¼. It also returns exp(AT) − I.
func shortPropagator(a, q simd.Matrix, interval float64) (p propagator, excess simd.Matrix) {
	const terms = 16
	n := a.Rows
	p, excess = propagator{square(n), square(n), square(n)}, square(n)
	power, spread, work := square(n), square(n), square(n) // Aᵏ·Tᵏ⁺¹/(k+1)!, and the like for Q ↦ AQ + QAᵀ
	setIdentityPlus(power, 0, power)
	simd.Affine(power.Data, power.Data, interval, 0)
	simd.Affine(spread.Data, q.Data, interval, 0)
	for k := 2.0; k < 2+terms; k++ {
		simd.Add(p.integral.Data, p.integral.Data, power.Data)
		simd.Add(p.noise.Data, p.noise.Data, spread.Data)
		simd.MatMul(work, a, power)
		simd.Add(excess.Data, excess.Data, work.Data)
		simd.Affine(power.Data, work.Data, interval/k, 0)
		simd.MatMul(work, a, spread)
		simd.Affine(spread.Data, work.Data, interval/k, 0)
		transpose(work)
		simd.AddScaled(spread.Data, spread.Data, interval/k, work.Data)
	}
	setIdentityPlus(p.transition, 1, excess)
	return p, excess
}

// norm is the greatest sum of a row's magnitudes.
func norm(a simd.Matrix) (greatest float64) {
	for i := range a.Rows {
		sum := 0.0
		for _, v := range a.Row(i) {
			sum += math.Abs(v)
		}
		greatest = max(greatest, sum)
	}
	return greatest
}
