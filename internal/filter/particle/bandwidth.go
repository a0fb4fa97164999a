package particle

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// The choices below all turn on one score: how far the problem is from linear and Gaussian, where the constant gain is exact.
// It is 0 there, about 0.3 for two well-parted modes, and has no upper limit for heavy tails.
const (
	halfNarrowScore = 0.03 // at this score, times its axes squared, the kernel is twice its narrowest
	weighableScore  = 0.1  // above it, the weighted method lets the weights take all that they can
	stragglerScore  = 0.5  // above it, a few distant particles dominate the covariance

	widestKernel = 20 // a wider one is the constant gain in all but cost
	// particlesPerAxis is the factor by which each axis of a kernel multiplies the particles that it needs.
	particlesPerAxis = 2.2
	// weighableShare is the least share of the effective particles that weighting alone must leave.
	weighableShare = 0.25
)

// bandwidth chooses the kernel's ε, and the λ that leaves part of the evidence to weights, from the cloud.
type bandwidth struct {
	*feedback
	alwaysGaussian bool

	epsilon float64 // +Inf for the constant gain
	damping float64
	score   float64
	// straggling is the part of the score that calls for borrowed weights. It is found even where ε is fixed.
	straggling float64

	slopes, hermite simd.Matrix
	direction       []float64
}

// pointless reports whether an automatic kernel could only add noise: the posterior is known to be Gaussian,
// or the kernel would have too many dimensions for the particles.
func (b *bandwidth) pointless() bool {
	return b.gains.adaptive() && (b.alwaysGaussian || math.Pow(particlesPerAxis, float64(min(b.space.leading, b.n-1))) > float64(b.n))
}

// narrowest is ε for a cloud that is far from Gaussian. It falls with N as the bandwidth of a density estimate does.
// Without weights it has a floor: a narrower kernel makes the flow no more accurate, only slower.
func (b *bandwidth) narrowest() float64 {
	d := float64(max(1, b.space.axes))
	epsilon := 0.1 * math.Pow(b.weights.effective/500, -2/(4+d))
	if !b.weighted {
		epsilon = 0.07 + epsilon/5
	}
	return epsilon * math.Pow(d, 1.25)
}

// fixed makes the choices that need no score, and reports whether that settles ε.
func (b *bandwidth) fixed() bool {
	settings := &b.model.Filter
	b.epsilon, b.damping, b.score = settings.Epsilon, 0, 0
	if b.weighted {
		if b.damping = settings.Lambda; b.damping == 0 {
			b.damping = 1
		}
	}
	switch {
	case b.gains.solver == nil || b.pointless():
		b.epsilon = math.Inf(1)
	case b.gains.adaptive():
		return false
	case b.gains.kernel != nil && b.epsilon == 0: // in the states' own units, by their mean variance
		colour, total := b.space.frame.Colour, 0.0
		for a := range b.space.leading {
			total += simd.Dot(colour.Row(a), colour.Row(a))
		}
		b.epsilon = b.narrowest() * total / float64(max(1, b.space.axes))
	}
	return true
}

// forResiduals scores each residual by its curvature, and by the cloud's shape along its slope.
func (b *bandwidth) forResiduals(g *gaussian) {
	fixed := b.fixed()
	if b.straggling = 0; fixed && (g.weak || !b.mayBorrow()) {
		return
	}
	slopes := b.space.regress(g.residuals)
	b.slopes.Resize(slopes.Rows, slopes.Cols-1)
	for j := range slopes.Rows {
		copy(b.slopes.Row(j), slopes.Row(j)[1:])
	}
	var score float64
	for j, variance := range g.variances {
		linear := simd.Dot(b.slopes.Row(j), b.slopes.Row(j))
		score += 2*max(0, variance-linear) + linear*b.shape(b.slopes.Row(j))
	}
	if score /= max(simd.Sum(g.variances), math.SmallestNonzeroFloat64); !g.weak {
		b.straggling = score
	}
	if !fixed {
		b.choose(score)
	}
}

// mayBorrow reports whether the flow is one that has no weights, but could use them.
func (b *bandwidth) mayBorrow() bool {
	return !b.weighted && b.safe && b.gains.kernel != nil && !b.gains.raw
}

// forTilt scores a likelihood by what no quadratic explains, and by the cloud's shape along the way its mean moves.
func (b *bandwidth) forTilt(t *tiltFlow) {
	if t.far {
		b.epsilon, b.damping, b.score, b.straggling = math.Inf(1), 0, 0, 0
		return
	}
	b.direction = b.direction[:0]
	for a := range t.rates.values.Rows {
		b.direction = append(b.direction, t.rates.values.Row(a)[0])
	}
	if b.straggling = b.shape(b.direction); !b.fixed() {
		b.choose(2*t.rates.unexplained + b.straggling)
	}
}

// shape measures how far the cloud is from Gaussian as seen along a direction. With u the coordinate along it,
// that is Σ Cov(w, He₂(u))²/2! + Cov(w, He₃(u))²/3! over the kernel's axes w, less what sampling alone would give:
// skew, kurtosis, and any curve in the regression of the other axes on u.
func (b *bandwidth) shape(direction []float64) float64 {
	s, length := &b.space, math.Sqrt(simd.Dot(direction, direction))
	if !(length > 0) {
		return 0
	}
	b.direction = parallel.Resize(b.direction, len(direction))
	simd.Affine(b.direction, direction, 1/length, 0)
	b.hermite.Resize(2, b.n)
	parallel.Blocks(b.pool, b.n, b, func(b *bandwidth, block parallel.Block) {
		rows := block.In(b.hermite)
		second, third := rows.Row(0), rows.Row(1)
		simd.MatMul(rows.RowRange(1, 2), simd.RowVector(b.direction), block.In(b.space.white).RowRange(0, len(b.direction)))
		simd.Mul(second, third, third)
		simd.Affine(second, second, 1, -3) // as w has mean 0, any constant serves He₂
		simd.Mul(third, third, second)
	})
	moments := b.products.Mean(b.pool, b.hermite, s.white.RowRange(0, s.axes), b.weights.values)
	noise := (2*float64(s.axes) + 5) / b.weights.effective
	if b.weighted { // acting on noise costs more with weights, which it makes uneven
		noise *= 1.5
	} else {
		noise *= 0.5
	}
	return max(0, simd.Dot(moments.Row(0), moments.Row(0))/2+simd.Dot(moments.Row(1), moments.Row(1))/6-noise)
}

func (b *bandwidth) choose(score float64) {
	axes := float64(max(1, b.space.axes))
	b.score, b.epsilon = score, b.narrowest()*(1+halfNarrowScore*axes*axes/score)
	if !(b.epsilon < widestKernel) {
		b.epsilon = math.Inf(1)
	}
	if b.weighted && b.model.Filter.Lambda == 0 {
		b.damping = 5 * score / (axes * axes)
	}
}

// weighable reports whether the weights are to take the rest of the evidence by themselves.
// They are exact for any shape, and where few particles are lost they add less noise than a kernel does.
func (b *bandwidth) weighable(logLik []float64, left float64) bool {
	if !b.weighted || b.model.Filter.Lambda != 0 || b.score <= weighableScore {
		return false
	}
	return b.weights.scatter > 0 || b.survivingShare(logLik, left)*b.spared > weighableShare
}
