package sde

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/compute/simd"
)

const (
	// latticeAxes is the most axes of a lattice. Further ones would be no more even than chance makes them.
	latticeAxes = 12
	// searchWork bounds the points that are looked at in choosing one axis's stride.
	searchWork, mostCandidates, fewestCandidates = 1 << 17, 64, 4
	keptLattices                                 = 8
)

// lattice is a rank-1 lattice of n points, which fills the unit cube far more evenly than random points do.
// Point i lies in stratum i·stride mod n of each axis. An axis of stride 1 comes before those listed: it stands for i itself.
type lattice struct {
	n       int
	strides []int
	normals []float64 // the mean of a standard normal number within each stratum, scaled to have variance 1
}

var lattices struct {
	sync.Mutex
	kept []*lattice
}

// latticeOf returns a lattice of n points with at least so many strides. Runs share it, and must not change it.
func latticeOf(n, axes int) *lattice {
	lattices.Lock()
	defer lattices.Unlock()
	for _, l := range lattices.kept {
		if l.n == n && len(l.strides) >= axes {
			return l
		}
	}
	l := &lattice{n: n, strides: chooseStrides(n, axes), normals: normalStrata(n)}
	lattices.kept = append(lattices.kept[max(0, len(lattices.kept)+1-keptLattices):], l)
	return l
}

// chooseStrides builds the lattice axis by axis. Each takes the candidate with the least mean square error over smooth
// periodic functions, Σᵢ Πₖ (1 + γ·B₂(uᵢₖ)), where B₂ is Bernoulli's polynomial. So more axes never change the first ones.
func chooseStrides(n, axes int) []int {
	const weight = 6
	kernel, product := make([]float64, n), make([]float64, n/2+1) // the sum is symmetric about n/2
	for i := range kernel {
		u := float64(i) / float64(n)
		kernel[i] = 1 + weight*(u*u-u+1.0/6)
	}
	copy(product, kernel)
	factors := make([]float64, len(product))
	walk := func(stride int) {
		for i, j := 0, 0; i < len(factors); i++ {
			factors[i], j = kernel[j], stepRound(j, stride, n)
		}
	}
	strides, candidates := make([]int, axes), min(max(searchWork/n, fewestCandidates), mostCandidates)
	for axis := range strides {
		least := math.Inf(1)
		for c := range candidates {
			_, share := math.Modf(math.Phi + float64(axis*candidates+c)*math.Sqrt2)
			stride := coprimeNear(int(share*float64(n)), n)
			walk(stride)
			if score := simd.Dot(product, factors); score < least*(1-1e-12) {
				least, strides[axis] = score, stride
			}
		}
		walk(strides[axis])
		simd.Mul(product, product, factors)
	}
	return strides
}

// stepRound is j + stride mod n, for j and stride under n.
func stepRound(j, stride, n int) int {
	j += stride - n
	return j + n&(j>>63)
}

// coprimeNear is the first number from k up that shares no factor with n, modulo n.
func coprimeNear(k, n int) int {
	for ; ; k++ {
		a, b := k, n
		for b != 0 {
			a, b = b, a%b
		}
		if a == 1 {
			return k % n
		}
	}
}

func normalStrata(n int) []float64 {
	means, before := make([]float64, n), 0.0
	for j := range n / 2 {
		edge := mathext.NormalQuantile(float64(j+1) / float64(n))
		density := math.Exp(-edge * edge / 2)
		means[j], means[n-1-j], before = before-density, density-before, density
	}
	if n > 1 {
		simd.Affine(means, means, math.Sqrt(float64(n)/simd.Dot(means, means)), 0)
	}
	return means
}

// fill gives the particles, in the given order, the normal numbers of one axis, shifted at random.
func (l *lattice) fill(dst []float64, order []int32, axis int, draw Draw) {
	stride, normals, j := l.strides[axis], l.normals, int(draw.Uniform()*float64(l.n))
	for _, place := range order {
		dst[place], j = normals[j], stepRound(j, stride, len(normals))
	}
}

// uniforms fills dst with one axis of a lattice, shifted at random, and jittered within its strata.
// The lattice's own first axis is scrambled by a golden stride, so that any stretch of the particles covers the whole cube.
func (l *lattice) uniforms(dst []float64, axis int, draw Draw) {
	stride := coprimeNear(int(float64(l.n)/math.Phi), l.n)
	if axis > 0 {
		stride = stride * l.strides[axis-1] % l.n
	}
	draw.Uniforms(dst)
	j := int(draw.Part(0).Uniform() * float64(l.n))
	for i, u := range dst {
		dst[i], j = min((float64(j)+u)/float64(l.n), 1-0x1p-53), stepRound(j, stride, l.n)
	}
}
