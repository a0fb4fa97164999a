package particle

import (
	"cmp"
	"math"

	"example.com/fpf/internal/simd"
)

// bandwidth chooses the kernel's ε, and the weighted method's λ, from the cloud.
type bandwidth struct {
	*feedback
	epsilon float64 // +Inf for the constant gain
	damping float64
	score   float64

	slopes, shapes simd.Matrix
	direction      []float64
}

// hopeless reports whether an automatic kernel would have too many dimensions for the particles.
func (b *bandwidth) hopeless() bool {
	return b.gains.adaptive() && math.Pow(knob("HOPE", 2.2), float64(min(b.space.leading, b.n-1))) > float64(b.n)
}

// narrowest is the ε for a cloud that is far from Gaussian.
func (b *bandwidth) narrowest() float64 {
	d := float64(max(1, b.space.axes))
	return knob("E0", 0.1) * math.Pow(d, knob("ED", 1.5)) * math.Pow(b.weights.effective/500, -2/(knob("RATE", 4)+d))
}

func (b *bandwidth) fixed() bool {
	settings := &b.model.Filter
	b.epsilon, b.damping = settings.Epsilon, 0
	if b.weighted {
		b.damping = cmp.Or(settings.Lambda, knob("LAMBDA", 1))
	}
	switch {
	case b.gains.solver == nil || b.hopeless():
		b.epsilon = math.Inf(1)
	case b.gains.adaptive():
		return false
	case b.gains.kernel != nil && b.epsilon == 0:
		colour, size := b.space.frame.Colour, 0.0
		for a := range b.space.leading {
			size += simd.Dot(colour.Row(a), colour.Row(a))
		}
		b.epsilon = 2 * b.narrowest() * size / float64(max(1, b.space.axes))
	}
	return true
}

func (b *bandwidth) forResiduals(g *gaussian) {
	if b.fixed() {
		return
	}
	slopes := b.space.regress(g.residuals)
	b.slopes.Resize(slopes.Rows, slopes.Cols-1)
	for j := range slopes.Rows {
		copy(b.slopes.Row(j), slopes.Row(j)[1:])
	}
	var score, total float64
	for j, variance := range g.variances {
		slope := b.slopes.Row(j)
		linear := simd.Dot(slope, slope)
		score += knob("CURVE", 1)*max(0, variance-linear) + linear*b.shape(slope)
		total += variance
	}
	b.choose(score / total)
}

func (b *bandwidth) forTilt(t *tiltFlow) {
	if t.far {
		b.epsilon, b.damping = math.Inf(1), 0
		return
	}
	fixed := b.fixed()
	b.direction = b.direction[:0]
	for a := range t.rates.values.Rows {
		b.direction = append(b.direction, t.rates.values.Row(a)[0])
	}
	shape := b.shape(b.direction)
	if !fixed {
		b.choose(knob("CURVE", 1)*t.rates.unexplained + shape)
	}
	if !b.weighted && b.safe && b.gains.kernel != nil && !b.gains.raw && shape > knob("STRAG", 0.5) {
		b.damping = knob("SL", 10) * shape
	}
}

// shape measures how far the cloud is from Gaussian as seen along a direction u.
func (b *bandwidth) shape(direction []float64) float64 {
	s, length := &b.space, math.Sqrt(simd.Dot(direction, direction))
	if length == 0 {
		return 0
	}
	b.shapes.Resize(2, b.n)
	second, third := b.shapes.Row(0), b.shapes.Row(1)
	simd.MatMul(b.shapes.RowRange(1, 2), simd.RowVector(direction), s.white.RowRange(0, len(direction)))
	simd.Affine(third, third, 1/length, 0)
	simd.Mul(second, third, third)
	simd.Affine(second, second, 1, -3)
	simd.Mul(third, third, second)
	moments := b.products.Mean(b.pool, b.shapes, s.white.RowRange(0, s.axes), b.weights.values)
	score := simd.Dot(moments.Row(0), moments.Row(0))/2 + simd.Dot(moments.Row(1), moments.Row(1))/6
	return max(0, score-knob("NOISE", 1)*(2*float64(s.axes)+5)/b.weights.effective)
}

func (b *bandwidth) choose(score float64) {
	if b.weighted && b.model.Filter.Lambda == 0 {
		b.damping = knob("L0", 0) + knob("L1", 10)*score
	}
	b.score = score
	b.epsilon = b.narrowest() * (1 + knob("S0", 0.03)/score)
	if !(b.epsilon < knob("EMAX", 20)) {
		b.epsilon = math.Inf(1)
	}
}

// weighable reports whether the weights can take the rest of the evidence by themselves.
func (b *bandwidth) weighable(logLik []float64, left float64) bool {
	if !b.weighted || b.model.Filter.Lambda != 0 || !b.gains.adaptive() || !(b.score > knob("PURE", 1e9)) {
		return false
	}
	return b.weights.scatter > 0 && knob("ALWAYS", 0) > 0 || b.survivingShare(logLik, left) > knob("KEEP", 0.5)
}
