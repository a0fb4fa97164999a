package gain

import (
	"errors"
	"fmt"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
)

const (
	// MaxBasis is the most functions that a Galerkin basis may hold.
	MaxBasis = 1000
	// maxGalerkinWork bounds N·d·M², the cost of the matrix, at some seconds.
	maxGalerkinWork = 1e11

	basisChunk     = 256     // samples tabulated at a time
	maxBasisTasks  = 32      // each keeps its own M×M partial sum
	maxBasisCached = 1 << 22 // numbers; a larger tabulation is made again for each pass
)

// Galerkin solves the weak form on a basis ψ₁…ψ_M, with averages over the samples for integrals:
//
//	φ = Σ c_m ψ_m,  where  Σ_l mean(∇ψ_m·∇ψ_l) c_l = mean((h − ĥ) ψ_m).
//
// A function whose gradient on the samples depends on those before it is left
// out, so a singular basis gives the gain of its independent part.
type Galerkin struct {
	basis Basis
	pool  *parallel.Pool

	x            [][]float64
	size         int
	system       orderedCholesky
	means        []float64 // of each function over the samples
	coefficients []float64
	centredH     []float64

	sums    parallel.Sums
	cached  bool
	tables  []tabulation // for each chunk if cached
	scratch []basisScratch

	// The arguments of the pass in progress.
	field      *Field
	dst, along [][]float64
}

// NewGalerkin returns a solver on the given basis. The pool may be nil.
func NewGalerkin(basis Basis, pool *parallel.Pool) *Galerkin {
	return &Galerkin{basis: basis, pool: pool, scratch: make([]basisScratch, pool.Workers())}
}

// Prepare fits the basis to the samples, and builds and factors the matrix.
func (g *Galerkin) Prepare(samples Samples) error {
	x := samples.X
	if len(x) == 0 || len(x[0]) == 0 {
		return errors.New("the gain needs at least one sample")
	}
	size, err := g.basis.adapt(x)
	if err != nil {
		return err
	}
	d, n := len(x), len(x[0])
	if err := checkBasisSize(float64(size), n, d); err != nil {
		return err
	}
	g.x, g.size = x, size
	if g.cached = n*size*(d+1) <= maxBasisCached; g.cached {
		g.tables = parallel.Resize(g.tables, (n+basisChunk-1)/basisChunk)
	}
	total := g.sum(size*(size+1), (*Galerkin).assemble)
	matrix := simd.Matrix{Rows: size, Cols: size, Stride: size, Data: total[size:]}
	g.means = append(g.means[:0], total[:size]...)
	for m, mean := range g.means {
		if !finiteNumber(mean + matrix.Row(m)[m]) {
			return fmt.Errorf("the basis function %s or its gradient is not finite at every sample", g.basis.name(m))
		}
	}
	if basis, ok := g.basis.(penalised); ok {
		basis.addPenalty(matrix)
	}
	g.system.factor(matrix)
	return nil
}

// checkBasisSize refuses a basis that would take too long. The size is a float so that it cannot overflow.
func checkBasisSize(size float64, n, d int) error {
	var err *mistake.Error
	switch {
	case size > MaxBasis:
		err = mistake.New("the basis would have %.6g functions in %d dimensions, and the limit is %d", size, d, MaxBasis)
	case size*size*float64(n)*float64(d) > maxGalerkinWork:
		err = mistake.New("a basis of %.0f functions on %d samples in %d dimensions is too large: samples × dimensions × functions² may be at most %g",
			size, n, d, maxGalerkinWork)
	default:
		return nil
	}
	err.Hint = "use a lower degree, fewer centres or formulas, or the pod basis"
	return err
}

// Dropped names the functions that the last Prepare left out.
func (g *Galerkin) Dropped() []string {
	var names []string
	for m := range g.size {
		if !g.system.keeps(m) {
			names = append(names, g.basis.name(m))
		}
	}
	return names
}

// Solve finds the gain of f.H. The solve is direct, so it ignores the Phi that comes in.
func (g *Galerkin) Solve(f *Field) (Report, error) {
	n := len(f.H)
	g.centredH = parallel.Resize(g.centredH, n)
	simd.Affine(g.centredH, f.H, 1, -f.H[0]) // exactly 0 for a constant h
	simd.Affine(g.centredH, g.centredH, 1, -simd.Sum(g.centredH)/float64(n))
	g.coefficients = append(g.coefficients[:0], g.sum(g.size, (*Galerkin).project)...)
	g.system.solve(g.coefficients)
	if simd.FirstNonFinite(g.coefficients) >= 0 {
		return Report{}, errors.New("the Galerkin coefficients are not finite: h is not finite at every sample, or is too large")
	}
	g.field = f
	g.each((*Galerkin).combine)
	return Report{Rank: g.system.rank, Converged: true}, nil
}

// Derivative sets dst to (∇K)·along at each sample.
func (g *Galerkin) Derivative(dst, along [][]float64) {
	g.dst, g.along = dst, along
	g.each((*Galerkin).differentiate)
}

// At evaluates the last solution at other points.
func (g *Galerkin) At(points [][]float64, f *Field) {
	samples, cached := g.x, g.cached
	g.x, g.cached, g.field = points, false, f
	g.each((*Galerkin).combine)
	g.x, g.cached = samples, cached
}

// basisPass is one chunk of a pass over the samples.
type basisPass struct {
	lo, hi  int
	scratch *basisScratch
	sum     []float64 // the task's partial sum
}

type basisJob struct {
	g     *Galerkin
	body  func(*Galerkin, basisPass)
	width int
}

func (g *Galerkin) each(body func(*Galerkin, basisPass)) { g.sum(0, body) }

// sum runs body on every chunk, and returns the mean over the samples of the width numbers that it accumulates.
func (g *Galerkin) sum(width int, body func(*Galerkin, basisPass)) []float64 {
	n := len(g.x[0])
	taskSize := basisChunk * (n/(basisChunk*maxBasisTasks) + 1)
	g.sums.Reset((n+taskSize-1)/taskSize, width)
	parallel.Ranges(g.pool, n, taskSize, &basisJob{g, body, width}, func(job *basisJob, b parallel.Block) {
		pass := basisPass{scratch: &job.g.scratch[b.Worker], sum: job.g.sums.Row(b.Index)}
		clear(pass.sum)
		for pass.lo = b.Lo; pass.lo < b.Hi; pass.lo += basisChunk {
			pass.hi = min(pass.lo+basisChunk, b.Hi)
			pass.scratch.x = chunkOf(pass.scratch.x, job.g.x, pass)
			job.body(job.g, pass)
		}
	})
	total := g.sums.Total()
	simd.Affine(total, total, 1/float64(n), 0)
	return total
}

func chunkOf(dst, columns [][]float64, p basisPass) [][]float64 {
	dst = dst[:0]
	for _, column := range columns {
		dst = append(dst, column[p.lo:p.hi])
	}
	return dst
}

// table returns the basis on a chunk, from the cache unless fresh is set.
func (g *Galerkin) table(p basisPass, fresh bool) *tabulation {
	t := &p.scratch.table
	if g.cached {
		t = &g.tables[p.lo/basisChunk]
	}
	if fresh || !g.cached {
		t.resize(g.size, len(g.x), p.hi-p.lo)
		g.basis.tabulate(t, p.scratch)
	}
	return t
}

// assemble accumulates the functions' sums, then the lower triangle of the matrix.
func (g *Galerkin) assemble(p basisPass) {
	t := g.table(p, true)
	for m := range g.size {
		p.sum[m] += simd.Sum(t.values.Row(m))
		dots, row := p.scratch.vector(m+1), p.sum[(m+1)*g.size:][:m+1]
		simd.MatVec(dots, t.slopes.RowRange(0, m+1), t.slopes.Row(m))
		simd.Add(row, row, dots)
	}
}

func (g *Galerkin) project(p basisPass) {
	t := g.table(p, false)
	dots := p.scratch.vector(g.size)
	simd.MatVec(dots, t.values, g.centredH[p.lo:p.hi])
	simd.Add(p.sum, p.sum, dots)
}

func (g *Galerkin) combine(p basisPass) {
	t, c := g.table(p, false), simd.RowVector(g.coefficients)
	for axis, k := range g.field.K {
		simd.MatMul(simd.RowVector(k[p.lo:p.hi]), c, t.along(axis))
	}
	if g.field.Phi != nil {
		phi := g.field.Phi[p.lo:p.hi]
		simd.MatMul(simd.RowVector(phi), c, t.values)
		simd.Affine(phi, phi, 1, -simd.Dot(g.coefficients, g.means))
	}
}

func (g *Galerkin) differentiate(p basisPass) {
	s := p.scratch
	s.along, s.dst = chunkOf(s.along, g.along, p), chunkOf(s.dst, g.dst, p)
	for _, column := range s.dst {
		clear(column)
	}
	g.basis.addCurvature(g.coefficients, s)
}
