package gain

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/fpf/internal/compute/parallel"
)

// twoModes draws n samples of ½N(−e₁, 0.2·I) + ½N(e₁, 0.2·I), scaled to unit variance along each axis.
func twoModes(seed uint64, d, n int) (x [][]float64, h []float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	x, h = Columns(d, n), make([]float64, n)
	for i := range n {
		for axis := range x {
			x[axis][i] = rng.NormFloat64()
		}
		x[0][i] = (math.Sqrt(0.2)*x[0][i] + float64(2*(i%2)-1)) / math.Sqrt(1.2)
		h[i] = x[0][i] + math.Sin(x[d-1][i])/2
	}
	return x, h
}

// plainAlgorithm is Algorithm 1 with G2, line by line, with weights and damping as the weighted filter uses them.
func plainAlgorithm(x [][]float64, h, w []float64, epsilon, damping float64) (phi []float64, k [][]float64) {
	n := len(h)
	if w == nil {
		w = slices.Repeat([]float64{1}, n)
	}
	dot := func(a, b []float64) (sum float64) {
		for i := range a {
			sum += a[i] * b[i]
		}
		return sum
	}
	markov, density, stationary := Columns(n, n), make([]float64, n), make([]float64, n)
	for i, row := range markov {
		for j := range row {
			for _, column := range x {
				row[j] += (column[i] - column[j]) * (column[i] - column[j])
			}
			row[j] = math.Exp(-row[j] / (4 * epsilon))
		}
		density[i] = dot(row, w)
	}
	for i, row := range markov {
		for j := range row {
			row[j] /= math.Sqrt(density[i] * density[j])
		}
		total := dot(row, w)
		for j := range row {
			row[j] *= w[j] / total
		}
		stationary[i] = w[i] * total
	}

	ones := slices.Repeat([]float64{1}, n)
	hMean := dot(h, ones) / float64(n)
	if damping > 0 {
		hMean = dot(h, stationary) / dot(ones, stationary)
	}
	phi = make([]float64, n)
	for change := 1.0; change > 1e-11; {
		next := make([]float64, n)
		for i, row := range markov {
			next[i] = (dot(row, phi) + epsilon*(h[i]-hMean)) / (1 + epsilon*damping)
		}
		mean := dot(next, w) / dot(ones, w)
		change = 0
		for i := range next {
			if damping == 0 {
				next[i] -= mean
			}
			change = max(change, math.Abs(next[i]-phi[i]))
		}
		phi = next
	}

	k = Columns(len(x), n)
	for axis, column := range x {
		for i, row := range markov {
			mean := dot(row, column)
			for j, t := range row {
				k[axis][i] += t * (phi[j] + epsilon*(h[j]-hMean)) * (column[j] - mean) / (2 * epsilon)
			}
		}
	}
	return phi, k
}

func relativeGap(got, want [][]float64) float64 {
	var gap, size float64
	for axis := range want {
		for i, v := range want[axis] {
			gap, size = gap+(got[axis][i]-v)*(got[axis][i]-v), size+v*v
		}
	}
	return math.Sqrt(gap / size)
}

func solveKernel(tb testing.TB, k *Kernel, x [][]float64, h []float64) (*Field, Report) {
	tb.Helper()
	return solveOn(tb, k, Samples{X: x}, h)
}

func solveOn(tb testing.TB, k *Kernel, s Samples, h []float64) (*Field, Report) {
	tb.Helper()
	f := &Field{H: h, Phi: make([]float64, len(h)), K: Columns(len(s.X), len(h))}
	if err := k.Prepare(s); err != nil {
		tb.Fatal(err)
	}
	report, err := k.Solve(f)
	if err != nil {
		tb.Fatal(err)
	}
	return f, report
}

// formCases gives each form the error that it is allowed against the plain algorithm.
var formCases = []struct {
	form             Form
	tolerance, limit float64
}{
	{Dense, 0, 1e-7}, {Iterate, 0, 1e-7}, {LowRank, 0, 1e-6}, {Auto, 0, 1e-6},
	{Dense, FilterTolerance, 5e-3}, {LowRank, FilterTolerance, 5e-3}, {Lattice, FilterTolerance, 0.025}, {Lattice, 0, 0.025},
}

func TestEveryFormMatchesThePlainAlgorithm(t *testing.T) {
	for d := 1; d <= 5; d++ {
		x, h := twoModes(1, d, 250)
		epsilon := 0.15 * float64(d)
		weights := make([]float64, len(h))
		for i := range weights {
			weights[i] = math.Exp(x[0][i] / 2)
		}
		for _, base := range []struct {
			Weights []float64
			Damping float64
		}{{}, {weights, 0.7}} {
			phi, want := plainAlgorithm(x, h, base.Weights, epsilon, base.Damping)
			for _, c := range formCases {
				if c.form == Lattice && d > maxLatticeAxes {
					continue
				}
				k := &Kernel{Epsilon: epsilon, Form: c.form, Tolerance: c.tolerance, Damping: base.Damping}
				f, report := solveOn(t, k, Samples{X: x, Weights: base.Weights}, h)
				gap, phiGap := relativeGap(f.K, want), relativeGap([][]float64{f.Phi}, [][]float64{phi})
				if !(max(gap, phiGap) < c.limit) || !report.Converged {
					t.Errorf("d = %d, %v, damping %v: K is off by %.2g and Φ by %.2g; %+v", d, c, base.Damping, gap, phiGap, report)
				}
			}
		}
	}
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	const step = 1e-5
	for d := 1; d <= 4; d++ {
		x, h := twoModes(2, d, 203)
		along, _ := twoModes(3, d, 203)
		for _, c := range []struct {
			form             Form
			tolerance, limit float64
		}{{Dense, 0, 1e-7}, {Dense, FilterTolerance, 1e-4}, {LowRank, 0, 1e-5}, {Lattice, 0, 0.06}} {
			k := &Kernel{Epsilon: 0.2 * float64(d), Form: c.form, Tolerance: c.tolerance}
			solveKernel(t, k, x, h)
			got, want := Columns(d, len(h)), Columns(d, len(h))
			k.Derivative(got, along)
			for _, sign := range []float64{-1, 1} {
				moved, f := Columns(d, len(h)), &Field{K: Columns(d, len(h))}
				eachEntry(moved, func(axis, i int) { moved[axis][i] = x[axis][i] + sign*step*along[axis][i] })
				k.At(moved, f)
				eachEntry(want, func(axis, i int) { want[axis][i] += sign * f.K[axis][i] / (2 * step) })
			}
			if gap := relativeGap(got, want); !(gap < c.limit) {
				t.Errorf("d = %d, %v: the Jacobian is off by %.2g", d, c, gap)
			}
		}
	}
}

func eachEntry(columns [][]float64, f func(axis, i int)) {
	for axis := range columns {
		for i := range columns[axis] {
			f(axis, i)
		}
	}
}

func TestAtTheSamplesGivesTheSolution(t *testing.T) {
	x, h := twoModes(4, 2, 100)
	k := &Kernel{Epsilon: 0.3}
	want, _ := solveKernel(t, k, x, h)
	got := &Field{H: h, Phi: make([]float64, len(h)), K: Columns(2, len(h))}
	k.At(x, got)
	if gap := relativeGap(append(got.K, got.Phi), append(want.K, want.Phi)); !(gap < 1e-7) {
		t.Errorf("off by %.2g", gap)
	}
}

func TestAMatrixTooLargeToKeepGivesTheSameBits(t *testing.T) {
	x, h := twoModes(5, 3, 130)
	k := &Kernel{Epsilon: 0.5, Form: Dense}
	want, _ := solveKernel(t, k, x, h)
	wantTurn, gotTurn := Columns(3, len(h)), Columns(3, len(h))
	k.Derivative(wantTurn, x)

	k.double.stored.Resize(0, k.double.width())
	k.double.filled = false
	got := &Field{H: h, K: Columns(3, len(h))}
	if _, err := k.Solve(got); err != nil {
		t.Fatal(err)
	}
	k.Derivative(gotTurn, x)
	if relativeGap(append(got.K, gotTurn...), append(want.K, wantTurn...)) != 0 {
		t.Error("the results differ")
	}
}

func TestADenseKernelPastItsLimitIsRefused(t *testing.T) {
	x, _ := twoModes(9, 1, MaxDenseSamples+1)
	if err := (&Kernel{Epsilon: 1, Form: Dense}).Prepare(Samples{X: x}); err == nil {
		t.Error("it was accepted")
	}
}

func TestThreadsChangeNoBitAndASolveAllocatesNothing(t *testing.T) {
	pool := parallel.NewPool(0)
	defer pool.Close()
	for _, c := range []struct {
		form Form
		d, n int
	}{{Dense, 3, 500}, {LowRank, 2, 7000}, {Lattice, 1, 20000}, {Lattice, 3, 9000}} {
		x, h := twoModes(6, c.d, c.n)
		var results [][][]float64
		for _, p := range []*parallel.Pool{nil, pool} {
			k, turn := &Kernel{Epsilon: 0.5, Form: c.form, Tolerance: FilterTolerance, Pool: p}, Columns(c.d, c.n)
			f, _ := solveKernel(t, k, x, h)
			k.Derivative(turn, f.K)
			results = append(results, [][]float64{slices.Concat(f.K...), slices.Concat(turn...)})
			// A worker sizes its scratch at its first tasks, and the scheduler decides when those come. So that can spoil a few counts.
			n := 1.0
			for try := 0; n != 0 && try <= 4*(p.Workers()-1); try++ {
				n = testing.AllocsPerRun(2, func() { wholeSolve(t, k, x, f, turn) })
			}
			if n != 0 {
				t.Errorf("%v: %v allocations", c, n)
			}
		}
		if relativeGap(results[0], results[1]) != 0 {
			t.Errorf("%v: the result depends on the threads", c)
		}
	}
}

func wholeSolve(tb testing.TB, k *Kernel, x [][]float64, f *Field, turn [][]float64) {
	if err := k.Prepare(Samples{X: x}); err != nil {
		tb.Fatal(err)
	}
	if _, err := k.Solve(f); err != nil {
		tb.Fatal(err)
	}
	k.Derivative(turn, f.K)
}

// BenchmarkForms times a cold solve with its Jacobian on one core. The estimates that choose a form are fitted to it.
func BenchmarkForms(b *testing.B) {
	for _, d := range []int{1, 2, 3, 4, 8} {
		for _, n := range []int{50, 200, 1000, 4000, 30000} {
			x, h := twoModes(7, d, n)
			f, turn := &Field{H: h, K: Columns(d, n)}, Columns(d, n)
			for _, form := range []Form{Auto, Dense, LowRank, Lattice} {
				if n > 4000 && (form == Dense || d > maxLatticeAxes) || form == Lattice && d > maxLatticeAxes {
					continue
				}
				b.Run(fmt.Sprintf("d=%d/n=%d/%s", d, n, form), func(b *testing.B) {
					k := &Kernel{Epsilon: 0.2 * float64(d), Form: form, Tolerance: FilterTolerance}
					if err := k.Prepare(Samples{X: x}); err != nil {
						b.Skip(err)
					}
					wholeSolve(b, k, x, f, turn)
					for b.Loop() {
						wholeSolve(b, k, x, f, turn)
					}
					b.ReportMetric(float64(k.chain.gram.rank()), "rank")
				})
			}
		}
	}
}
