package gain

import (
	"fmt"
	"math"
)

// The costs below are nanoseconds on one core, fitted to BenchmarkForms. They are constants and not timings,
// so the choice of a form, and with it every result, depends on the problem alone.

// MaxDenseSamples is the most samples for the dense form, which at that size takes about a minute for each solve.
const MaxDenseSamples = 200_000

const (
	maxFactorEntries = 1 << 25 // 256 MiB
	trialRank        = 200     // a factor that is not expected to fit may still have this many columns
	maxLatticeNodes  = 1 << 19
	// typicalProducts is the number of products with g in one Prepare and Solve, moments aside.
	typicalProducts = 9
	// solveBudget bounds the iterations of a solve that does not converge to about ten seconds' worth.
	solveBudget = 1e10
)

// momentRows counts the functions that the gain and its Jacobian average.
func momentRows(d float64) float64 { return 2*d + 1 + d*(d+1) }

func entryCost(d float64) float64 { return 0.4 + 0.03*d }

// inSingles reports whether float32 can hold the dense form: the moments lose digits as the square of the samples' extent.
func (k *Kernel) inSingles() bool {
	for axis, lo := range k.grid.lows {
		if k.grid.highs[axis]-lo > 30 {
			return false
		}
	}
	return k.tolerance() >= FilterTolerance
}

// denseCost returns the cost of the dense form and of one product with it, and whether the matrix is kept.
func (k *Kernel) denseCost() (whole, product float64, stored bool) {
	n, d, bytes := float64(k.n), float64(len(k.grid.lows)), 8.0
	if k.inSingles() {
		bytes = 4
	}
	entries := n * n * bytes / 8
	if product, stored = 0.1*entries, 8*entries <= maxStoredBytes; !stored {
		product = entries * entryCost(d)
	}
	return entries*(entryCost(d)+0.025*(4*d+8)) + typicalProducts*product, product, stored
}

func lowRankProductCost(n, rank float64) float64 { return n * (0.3*rank + 1) }

func lowRankCost(n, d, rank float64) float64 {
	return rank*400 + n*rank*(entryCost(d)+0.02*rank+0.15*momentRows(d)) + typicalProducts*lowRankProductCost(n, rank)
}

// size returns the number of nodes and the cost of one product on them.
func (l *lattice) size() (nodes, productCost float64) {
	if len(l.lows) > maxLatticeAxes {
		return math.Inf(1), math.Inf(1)
	}
	nodes, perNode := 1.0, 0.7
	for axis := range l.lows {
		nodes *= l.side(axis)
		perNode += 0.025 * min(l.side(axis), bandTile+2*kernelReach/l.spacing)
	}
	return nodes, nodes * perNode
}

func (l *lattice) cost(n, d float64) float64 {
	nodes, product := l.size()
	if !(nodes <= maxLatticeNodes) {
		return math.Inf(1)
	}
	return n*0.5*math.Exp2(d)*(4+d+d*(d+1)/2) + (typicalProducts+momentRows(d))*product
}

// expectedRank counts the polynomials that the kernel needs over the samples' extent.
// Their degree along an axis grows with its length in the frame.
func (k *Kernel) expectedRank() float64 {
	rank, digits := 1.0, math.Sqrt(math.Log(k.tolerance())/math.Log(FilterTolerance))
	for axis, lo := range k.grid.lows {
		degree := digits * (1 + 1.8*(k.grid.highs[axis]-lo))
		rank *= 1 + degree/float64(axis+1)
	}
	return min(rank, float64(k.n))
}

// choose sets k.chosen, and returns the rank beyond which a factor is to be given up.
func (k *Kernel) choose() (maxRank int, err error) {
	n, d := float64(k.n), float64(len(k.grid.lows))
	k.chosen, maxRank = k.Form, min(k.n, max(32, maxFactorEntries/k.n))
	switch k.Form {
	case Dense, Iterate, LowRank:
		return maxRank, nil
	case Lattice:
		if math.IsInf(k.grid.cost(n, d), 1) {
			return 0, fmt.Errorf("the lattice solver serves at most %d dimensions and %d nodes, and these samples need more: use another solver, or a larger epsilon",
				maxLatticeAxes, maxLatticeNodes)
		}
		return 0, nil
	}

	dense, _, stored := k.denseCost()
	lowRank, grid := lowRankCost(n, d, k.expectedRank()), k.grid.cost(n, d)
	if k.tolerance() < FilterTolerance && (stored || k.expectedRank() < float64(maxRank)) {
		grid = math.Inf(1) // it is the least exact, so here it serves only where the others are out of reach
	}
	switch {
	case grid < min(dense, lowRank):
		k.chosen = Lattice
	case lowRank < dense || !stored: // outliers inflate the expected rank, and a trial is cheap beside so large a matrix
		k.chosen = LowRank
		if k.expectedRank() > float64(maxRank) { // only a trial, so it gets less memory
			maxRank = min(maxRank, max(trialRank, maxRank/4))
		}
		for maxRank > 1 && lowRankCost(n, d, float64(maxRank)) > 1.5*dense {
			maxRank = maxRank * 7 / 8
		}
	default:
		k.chosen = Dense
	}
	return maxRank, nil
}

// landmarksAreCheapest compares that form with the other three.
func (k *Kernel) landmarksAreCheapest() bool {
	n, d, m := float64(k.n), float64(len(k.grid.lows)), float64(landmarksFor(k.n, len(k.grid.lows)))
	dense, _, _ := k.denseCost()
	return m*(1000+n*(entryCost(d)+0.03*m+0.05*(4*d+12))) < min(dense, lowRankCost(n, d, k.expectedRank()), k.grid.cost(n, d))
}

func errTooDense(n int) error {
	return fmt.Errorf("this kernel needs all of its %d² entries, and the limit is %d²: use fewer samples, or a larger epsilon", n, MaxDenseSamples)
}

func errRankTooHigh(maxRank int) error {
	return fmt.Errorf("the kernel's rank is over %d, too high for the lowrank solver at this number of samples: use another solver, or a larger epsilon", maxRank)
}

// maxIterations keeps a solve that cannot converge from running for ever.
func (k *Kernel) maxIterations() int {
	n, limit := float64(k.n), 200.0
	_, product, _ := k.denseCost()
	switch k.chosen {
	case LowRank:
		product = lowRankProductCost(n, float64(k.factor.rank()))
	case Lattice:
		_, product = k.grid.size()
	case Iterate:
		limit = 1000
	}
	if k.tolerance() < FilterTolerance {
		limit *= 200
	}
	return int(max(30, min(limit, solveBudget/product)))
}
