package gain

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// hermite fills dst with p₀(z), p₁(z), …, the Hermite polynomials Heₙ/√n!, which
// are orthonormal under N(0, 1). They satisfy pₙ′ = √n·pₙ₋₁.
func hermite(dst []float64, z float64) {
	previous, current := 0.0, 1.0
	for n := range dst {
		dst[n] = current
		previous, current = current, (z*current-math.Sqrt(float64(n))*previous)/math.Sqrt(float64(n+1))
	}
}

// hermiteRule is a Gauss–Hermite rule for N(0, 1), with the matrix that takes
// a function's values at the nodes to its coefficients.
type hermiteRule struct {
	nodes     []float64
	transform [][]float64 // transform[n][i] = wᵢ·pₙ(nodeᵢ)
}

func newHermiteRule(size int) hermiteRule {
	rule := hermiteRule{nodes: make([]float64, size), transform: make([][]float64, size)}
	quad.Hermite{}.FixedLocations(rule.nodes, make([]float64, size), math.Inf(-1), math.Inf(1))
	for n := range rule.transform {
		rule.transform[n] = make([]float64, size)
	}
	p := make([]float64, size)
	for i := range rule.nodes {
		rule.nodes[i] *= math.Sqrt2 // gonum's weight function is exp(−x²)
		hermite(p, rule.nodes[i])
		inverseWeight := 0.0 // Christoffel's formula
		for _, v := range p {
			inverseWeight += v * v
		}
		for n, v := range p {
			rule.transform[n][i] = v / inverseWeight
		}
	}
	return rule
}

// apply turns values into coefficients, in place, along the axis of a tensor
// whose entries are stride apart.
func (r hermiteRule) apply(tensor []float64, stride int) {
	size := len(r.nodes)
	line := make([]float64, size)
	for base := 0; base < len(tensor); base += stride * size {
		for first := base; first < base+stride; first++ {
			for i := range line {
				line[i] = tensor[first+i*stride]
			}
			for n, row := range r.transform {
				sum := 0.0
				for i, v := range line {
					sum += row[i] * v
				}
				tensor[first+n*stride] = sum
			}
		}
	}
}
