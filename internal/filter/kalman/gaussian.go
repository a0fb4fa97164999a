package kalman

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
)

// gaussian has the covariance P + WᵀW. The rows of W are a square root of what is left of the prior, and P holds the
// noise. A sum would round the noise away beside a very wide prior, so a row joins P only once it is no longer wide.
// Readings turn the rows and shrink them, and never subtract their squares: the prior may be of any width.
type gaussian struct {
	analytic.Normal             // the mean and P
	wide            simd.Matrix // W. Under the smoother, a row goes on with the coordinates at the start of the leg

	// Of the last projection on some h:
	ph    []float64 // P·h, which the smoother extends like a row
	dense float64   // hᵀ·P·h
	seen  int       // the one row that h sees, or −1
	share float64   // that row times h

	gain, work []float64
	total      []float64 // the whole covariance, once it has been asked for
	read       []int     // the coordinates that h reads
}

// newGaussian returns n coordinates that are all exactly 0, with room for n rows of twice that length.
func newGaussian(n int) gaussian {
	return gaussian{Normal: analytic.NewNormal(n), wide: simd.Matrix{Cols: n, Stride: 2 * n, Data: make([]float64, 2*n*n)}, ph: make([]float64, n, 2*n)}
}

// net is a + b, or 0 if only their rounding would be left. In a wide row, that rounding would pass for a real variance.
func net(a, b float64) float64 { return significant(a+b, math.Abs(a)) }

func significant(sum, terms float64) float64 {
	if math.Abs(sum) < leastShare*terms {
		return 0
	}
	return sum
}

// set makes g a copy of another.
func (g *gaussian) set(other *gaussian) {
	copy(g.Mean, other.Mean)
	copy(g.Cov, other.Cov)
	g.wide.Rows = 0
	for r := range other.wide.Rows {
		copy(g.addRow(), other.wide.Row(r))
	}
}

// addRow returns a new row of zeros.
func (g *gaussian) addRow() []float64 {
	g.wide.Rows++
	row := g.wide.Row(g.wide.Rows - 1)
	clear(row)
	return row
}

func (g *gaussian) removeRow(r int) {
	copy(g.wide.Row(r), g.wide.Row(g.wide.Rows-1))
	g.wide.Rows--
}

// variance is that of coordinate i.
func (g *gaussian) variance(i int) float64 { return g.Row(i)[i] + g.rowVariance(i) }

func (g *gaussian) rowVariance(i int) (sum float64) {
	for r := range g.wide.Rows {
		w := g.wide.Data[r*g.wide.Stride+i]
		sum += w * w
	}
	return sum
}

// whole returns the same Gaussian with one covariance. It is valid until g changes.
func (g *gaussian) whole() analytic.Normal {
	if g.wide.Rows == 0 {
		return analytic.Normal{Mean: g.Mean, Cov: g.Cov}
	}
	n := len(g.Mean)
	g.total = parallel.Resize(g.total, n*n)
	simd.MatTMul(simd.Packed(g.total, n, n), g.wide.ColRange(0, n), g.wide.ColRange(0, n))
	simd.Add(g.total, g.total, g.Cov)
	return analytic.Normal{Mean: g.Mean, Cov: g.total}
}

// project returns the variance of h·x. It rotates the rows so that h sees only one of them.
func (g *gaussian) project(h []float64) float64 {
	g.ph = g.ph[:len(g.Mean)]
	g.dense = g.Project(g.ph, h)
	g.gather(h)
	return g.dense + g.share*g.share
}

func (g *gaussian) gather(h []float64) {
	g.seen, g.share, g.read = -1, 0, g.read[:0]
	for i := 0; i < len(h) && g.wide.Rows > 0; i++ {
		if h[i] != 0 {
			g.read = append(g.read, i)
		}
	}
	for r := range g.wide.Rows {
		row, sum, terms := g.wide.Row(r), 0.0, 0.0
		for _, i := range g.read {
			sum, terms = sum+row[i]*h[i], terms+math.Abs(row[i]*h[i])
		}
		switch {
		case significant(sum, terms) == 0:
		case g.seen < 0:
			g.seen, g.share = r, sum
		default:
			first, length := g.wide.Row(g.seen), math.Hypot(g.share, sum)
			cos, sin := g.share/length, sum/length
			for i, x := range first {
				first[i], row[i] = net(cos*x, sin*row[i]), net(cos*row[i], -sin*x)
			}
			g.share = length
		}
	}
}

// ignoreDense takes P's part in the last projection for rounding.
func (g *gaussian) ignoreDense() {
	clear(g.ph)
	g.dense = 0
}

// findGain sets gain to the covariance with the last projection, over total.
func (g *gaussian) findGain(total float64) {
	g.gain = parallel.Resize(g.gain, len(g.ph))
	simd.Affine(g.gain, g.ph, 1/total, 0)
	if g.seen >= 0 {
		simd.AddScaled(g.gain, g.gain, g.share/total, g.wide.Row(g.seen))
	}
}

// condition is the Kalman update for the h of the last projection. With f = hᵀPh + noise and a = w·h for the row w
// that h sees, P is updated as if there were no w, and w becomes (w − a·Ph/f)·√(f/(f + a²)).
func (g *gaussian) condition(h []float64, residual, noise float64) {
	f := g.dense + noise
	total := f + g.share*g.share
	g.findGain(total)
	if g.seen < 0 {
		g.Correct(h, g.ph[:len(g.Mean)], residual, f, noise)
		return
	}
	simd.AddScaled(g.Mean, g.Mean, residual, g.gain)
	if f > 0 {
		g.Correct(h, g.ph[:len(g.Mean)], 0, f, noise)
	}
	g.shrinkRow(f, total)
}

// pin conditions the covariance on coordinate k, whose unit vector is h. Without dense, its part in P is only rounding.
func (g *gaussian) pin(k int, h []float64, dense bool) {
	copy(g.ph, g.Row(k))
	if g.dense = g.ph[k]; !dense {
		g.ignoreDense()
	}
	g.gather(h)
	total := g.dense + g.share*g.share
	g.findGain(total)
	for i, v := range g.ph {
		if v != 0 {
			simd.AddScaled(g.Row(i), g.Row(i), -v/g.dense, g.ph)
		}
	}
	if g.seen >= 0 {
		g.shrinkRow(g.dense, total)
	}
	g.scale(k, 0)
}

func (g *gaussian) shrinkRow(f, total float64) {
	if f == 0 {
		g.removeRow(g.seen)
		return
	}
	row, shrink, along := g.wide.Row(g.seen), math.Sqrt(f)/math.Sqrt(total), g.share/math.Sqrt(total)/math.Sqrt(f)
	for i, v := range g.ph {
		row[i] = net(shrink*row[i], -along*v)
	}
}

// transformRows follows x ↦ F·x, given Fᵀ, in the rows alone.
func (g *gaussian) transformRows(turned simd.Matrix) {
	n, k := turned.Rows, g.wide.Rows
	g.work = parallel.Resize(g.work, n*n+2*k*n)
	sizes, sums, terms := simd.Packed(g.work, n, n), simd.Packed(g.work[n*n:], k, n), simd.Packed(g.work[n*n+k*n:], k, n)
	rows := g.wide.ColRange(0, n)
	simd.MatMul(sums, rows, turned)
	for i := range n {
		absolute(sizes.Row(i), turned.Row(i))
	}
	for r := range k {
		absolute(rows.Row(r), rows.Row(r))
	}
	simd.MatMul(terms, rows, sizes)
	for r := range k {
		row, terms := rows.Row(r), terms.Row(r)
		for i, sum := range sums.Row(r) {
			row[i] = significant(sum, terms[i])
		}
	}
}

func absolute(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Abs(v)
	}
}

// scale multiplies the spread of coordinate i about its mean.
func (g *gaussian) scale(i int, factor float64) {
	g.Scale(i, factor)
	for r := range g.wide.Rows {
		g.wide.Row(r)[i] *= factor
	}
}

// fold moves a row into P.
func (g *gaussian) fold(r int) {
	row := g.wide.Row(r)[:len(g.Mean)]
	for i, w := range row {
		if w != 0 {
			simd.AddScaled(g.Row(i), g.Row(i), w, row)
		}
	}
	g.removeRow(r)
}

// foldNarrow folds the rows that would cost P no more than four digits in any coordinate.
func (g *gaussian) foldNarrow() {
	for r := g.wide.Rows - 1; r >= 0; r-- {
		narrow := true
		for i, w := range g.wide.Row(r)[:len(g.Mean)] {
			narrow = narrow && w*w <= 1e4*g.Row(i)[i]
		}
		if narrow {
			g.fold(r)
		}
	}
}

// unfold moves P into rows, of which there must be none, by Cholesky's method.
func (g *gaussian) unfold() {
	for k := range g.Mean {
		left := g.Row(k)
		if left[k] <= leastShare*g.variance(k) {
			continue
		}
		row := g.addRow()[:len(left)]
		simd.Affine(row[k:], left[k:], 1/math.Sqrt(left[k]), 0)
		for i := k; i < len(row); i++ {
			simd.AddScaled(g.Row(i), g.Row(i), -row[i], row)
		}
	}
	clear(g.Cov)
}

// joint is a gaussian as a posterior's joint distribution. Few ask for it, so its covariance is summed on demand.
type joint struct {
	*gaussian
	summed analytic.Normal
}

func (j *joint) Row(i int) []float64 {
	if j.summed.Cov == nil {
		j.summed = j.whole()
	}
	return j.summed.Row(i)
}
