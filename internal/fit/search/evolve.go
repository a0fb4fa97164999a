package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// evolution is the evolution strategy with covariance matrix adaptation (Hansen). It goes only by the order of the
// heights, so neither noise with long tails nor failed runs mislead it, and it stretches itself along a ridge.
// gonum's CmaEsChol does not serve, since it shows neither its mean nor its generations, and on a noisy surface the
// best single point is mostly luck.
type evolution struct {
	mean       []float64
	step       float64
	covariance *mat.SymDense
	path       []float64 // the recent moves of the mean
	stepPath   []float64 // the same, whitened

	weights   []float64 // of the better half of a generation, best first
	effective float64   // their effective number
}

// patience is how many generations may pass with no rise before an evolution ends.
const patience = 6

// evolve climbs a rough surface. Each generation has its own seed, so no seed's accidents are fitted.
func (s *Surface) evolve(from Peak, seed uint64, arrived func(Point) bool) Peak {
	e, rng := newEvolution(from), rand.New(rand.NewPCG(seed, 1))
	var levels []float64 // of each generation's better half
	for generation := range 60 + 20*len(from.Z) {
		root := e.root()
		draws, points := make([][]float64, 2*len(e.weights)), make([][]float64, 2*len(e.weights))
		for k := range draws {
			draws[k] = normals(rng, len(e.mean))
			points[k] = moved(e.mean, e.step, combine(make([]float64, len(e.mean)), draws[k], root))
		}
		heights := s.heights(points, seed<<16+uint64(generation))
		order := make([]int, len(heights))
		floats.ArgsortStable(heights, order)
		slices.Reverse(order)
		better := heights[len(e.weights):]
		if better[len(better)-1] == impossible {
			e.step /= 2
			continue
		}
		e.adapt(draws, order, root)
		e.confine(s.Axes)
		levels = append(levels, better[len(better)/2])
		if stalled(levels) || arrived(Point{e.mean, levels[len(levels)-1]}) {
			break
		}
	}
	peak := Peak{Point: Point{e.mean, s.Height(e.mean, 0)}, Scales: from.Scales, Rough: true}
	if peak.Height == impossible {
		return from
	}
	peak.Scales, _ = s.probe(peak, s.roughness(peak.Z, upright(from.Scales)))
	return peak
}

// stalled reports whether the last generations were no higher than those before them, but for what is of no account.
func stalled(levels []float64) bool {
	n := len(levels)
	return n >= 2*patience && stat.Mean(levels[n-patience:], nil) < stat.Mean(levels[n-2*patience:n-patience], nil)+0.1
}

func normals(rng *rand.Rand, n int) []float64 {
	z := make([]float64, n)
	for k := range z {
		z[k] = rng.NormFloat64()
	}
	return z
}

func newEvolution(from Peak) *evolution {
	n := len(from.Z)
	e := &evolution{mean: from.Z, step: 1, covariance: mat.NewSymDense(n, nil), path: make([]float64, n), stepPath: make([]float64, n)}
	for k, scale := range from.Scales {
		e.covariance.SetSym(k, k, math.Pow(max(2*scale, 0.3), 2))
	}
	e.weights = make([]float64, 4+int(3*math.Log(float64(n))))
	for k := range e.weights {
		e.weights[k] = math.Log(float64(len(e.weights))+0.5) - math.Log(float64(k+1))
	}
	floats.Scale(1/floats.Sum(e.weights), e.weights)
	e.effective = 1 / floats.Dot(e.weights, e.weights)
	return e
}

// root returns the rows of the covariance's symmetric square root.
func (e *evolution) root() [][]float64 {
	values, vectors := eigen(e.covariance)
	rows := make([][]float64, len(values))
	for k := range rows {
		rows[k] = make([]float64, len(values))
		for j, v := range vectors {
			floats.AddScaled(rows[k], math.Sqrt(max(values[j], 0))*v[k], v)
		}
	}
	return rows
}

// adapt moves the mean to the better draws, and gives the covariance and the step their part in that move.
func (e *evolution) adapt(draws [][]float64, order []int, root [][]float64) {
	n, mu, zero := float64(len(e.mean)), e.effective, make([]float64, len(e.mean))
	pathRate, stepRate := (4+mu/n)/(n+4+2*mu/n), (mu+2)/(n+mu+5)
	byPath := 2 / ((n+1.3)*(n+1.3) + mu)
	byDraws := min(1-byPath, 2*(mu-2+1/mu)/((n+2)*(n+2)+mu))
	e.covariance.ScaleSym(1-byPath-byDraws, e.covariance)
	chosen := make([]float64, len(e.mean))
	for rank, weight := range e.weights {
		floats.AddScaled(chosen, weight, draws[order[rank]])
		e.covariance.SymRankOne(e.covariance, byDraws*weight, mat.NewVecDense(len(zero), combine(zero, draws[order[rank]], root)))
	}
	move := combine(zero, chosen, root)
	e.mean = moved(e.mean, e.step, move)
	remember(e.path, pathRate, mu, move)
	remember(e.stepPath, stepRate, mu, chosen)
	e.covariance.SymRankOne(e.covariance, byPath, mat.NewVecDense(len(zero), e.path))
	byChance := math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n)) // the length of a path of random moves
	e.step *= math.Exp(stepRate / (1 + stepRate) * (floats.Norm(e.stepPath, 2)/byChance - 1))
}

// remember adds a move to a fading path, whose variance is 1 if the moves are random.
func remember(path []float64, rate, effective float64, move []float64) {
	floats.Scale(1-rate, path)
	floats.AddScaled(path, math.Sqrt(rate*(2-rate)*effective), move)
}

// confine keeps the draws from spreading along a plateau.
func (e *evolution) confine(axes []Axis) {
	for k, axis := range axes {
		e.step = min(e.step, 0.5*axis.longestStep()/math.Sqrt(e.covariance.At(k, k)))
	}
}

// eigen returns a symmetric matrix's eigenvalues and unit eigenvectors. If it is not finite, they are the identity's.
func eigen(a mat.Symmetric) (values []float64, vectors [][]float64) {
	var decomposition mat.EigenSym
	if sum := mat.Sum(a); math.IsNaN(sum*0) || !decomposition.Factorize(a, true) {
		values = slices.Repeat([]float64{1}, a.SymmetricDim())
		return values, upright(values)
	}
	var columns mat.Dense
	decomposition.VectorsTo(&columns)
	for j := range a.SymmetricDim() {
		vectors = append(vectors, mat.Col(nil, j, &columns))
	}
	return decomposition.Values(nil), vectors
}
