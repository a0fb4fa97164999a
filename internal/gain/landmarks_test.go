package gain

import (
	"math"
	"slices"
	"testing"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// plainLandmarks is the form Landmarks written out entry by entry, and solved by successive approximation.
// It returns the gain as a function of any point.
func plainLandmarks(x [][]float64, h []float64, centres simd.Matrix, epsilon float64) func(point []float64) []float64 {
	shares := func(point []float64) []float64 {
		p := make([]float64, centres.Rows)
		for a := range p {
			var square float64
			for axis, v := range point {
				square += math.Pow(v-centres.Row(a)[axis], 2)
			}
			p[a] = math.Exp(-square / (2 * epsilon))
		}
		simd.Affine(p, p, 1/simd.Sum(p), 0)
		return p
	}
	windows := make([][]float64, len(h))
	for i := range h {
		windows[i] = shares(sampleAt(x, i))
	}
	mean := func(a int, f func(i int) float64) float64 {
		var sum, mass float64
		for i, p := range windows {
			sum, mass = sum+p[a]*f(i), mass+p[a]
		}
		return sum / mass
	}
	r, means, hMean := make([]float64, len(h)), make([]float64, centres.Rows), simd.Sum(h)/float64(len(h))
	for range 400 {
		for a := range means {
			means[a] = mean(a, func(i int) float64 { return r[i] })
		}
		for i, p := range windows {
			r[i] = simd.Dot(p, means) + h[i] - hMean
		}
	}
	gains := Columns(len(x), centres.Rows)
	for axis, column := range x {
		for a := range means {
			centre := mean(a, func(i int) float64 { return column[i] })
			gains[axis][a] = mean(a, func(i int) float64 { return (column[i] - centre) * r[i] })
		}
	}
	return func(point []float64) (gain []float64) {
		for _, row := range gains {
			gain = append(gain, simd.Dot(row, shares(point)))
		}
		return gain
	}
}

func sampleAt(x [][]float64, i int) (point []float64) {
	for _, column := range x {
		point = append(point, column[i])
	}
	return point
}

func TestLandmarksMatchAPlainVersion(t *testing.T) {
	const epsilon, nudge = 0.4, 1e-6
	x, h := twoModes(1, 3, 300)
	k := &Kernel{Epsilon: epsilon, Form: Landmarks}
	f, _ := solveKernel(t, k, x, h)
	turn, want, wantTurn := Columns(3, 300), Columns(3, 300), Columns(3, 300)
	k.Derivative(turn, x)
	plain := plainLandmarks(x, h, k.marks.windows.placer.chosen, epsilon)
	for i := range h {
		point := sampleAt(x, i)
		here := plain(point)
		simd.Affine(point, point, 1+nudge, 0)
		for axis, there := range plain(point) {
			want[axis][i], wantTurn[axis][i] = here[axis], (there-here[axis])/nudge
		}
	}
	if gap, turnGap := relativeGap(f.K, want), relativeGap(turn, wantTurn); !(max(gap, turnGap) < 1e-3) {
		t.Errorf("K is off by %.2g, and its derivative by %.2g", gap, turnGap)
	}
}

// The weak form of the Poisson equation, tested with a coordinate, is mean(K) = cov(x, h − carried).
func TestTheLandmarkGainAnswersForAllThatItDoesNotLeave(t *testing.T) {
	x, h := twoModes(2, 4, 3000)
	weights := make([]float64, len(h))
	simd.Exp(weights, x[1])
	simd.Affine(weights, weights, float64(len(h))/simd.Sum(weights), 0)
	x[0][7] = 40 // in no window
	f, _ := solveOn(t, &Kernel{Coarse: true, Damping: 0.5}, Samples{X: x, Weights: weights}, h)
	rest := make([]float64, len(h))
	simd.Sub(rest, h, f.Carried)
	simd.Affine(rest, rest, 1, -simd.Dot(weights, rest)/float64(len(h)))
	simd.Mul(rest, rest, weights)
	for axis, k := range f.K {
		if gap := (simd.Dot(weights, k) - simd.Dot(rest, x[axis])) / float64(len(h)); !(math.Abs(gap) < 1e-4) || k[7] != 0 {
			t.Errorf("axis %d: the mean gain is off by %.2g, and the stray's gain is %.2g", axis, gap, k[7])
		}
	}
}

func TestNoGainPassesBetweenLabels(t *testing.T) {
	x, _ := twoModes(3, 2, 1000)
	labels := make([]float64, 1000)
	for i := range 400 {
		labels[i] = 1
	}
	f, _ := solveOn(t, &Kernel{Coarse: true, Damping: 0.5}, Samples{X: x, Labels: [][]float64{labels}}, labels)
	for i, label := range labels {
		if !(math.Abs(f.K[0][i])+math.Abs(f.Carried[i]-(label-0.4)) < 1e-3) {
			t.Fatalf("sample %d has the gain %g, and %g is left to it", i, f.K[0][i], f.Carried[i])
		}
	}
}

func TestTheBandwidthFallsWithNAndFollowsAThinCloud(t *testing.T) {
	epsilon := func(n int, thin bool) float64 {
		x, h := twoModes(4, 3, n)
		if thin { // a helix of the same size
			simd.Sin(x[1], x[0])
			simd.Cos(x[2], x[0])
		}
		_, report := solveKernel(t, &Kernel{Coarse: true}, x, h)
		return report.Epsilon
	}
	few, many, thin := epsilon(1000, false), epsilon(64_000, false), epsilon(1000, true)
	if power := math.Log(many/few) / math.Log(64); !(math.Abs(power+2.0/11) < 0.05 && thin < few/3) {
		t.Errorf("ε falls from %.3g as N^%.3f, and is %.3g for a thin cloud", few, power, thin)
	}
}

func TestLandmarksGiveTheSameBitsOnAnyThreads(t *testing.T) {
	x, h := twoModes(5, 5, 20_000)
	pool := parallel.NewPool(3)
	defer pool.Close()
	one, _ := solveKernel(t, &Kernel{Form: Landmarks, Damping: 1}, x, h)
	three, _ := solveKernel(t, &Kernel{Form: Landmarks, Damping: 1, Pool: pool}, x, h)
	if relativeGap(one.K, three.K) != 0 || !slices.Equal(one.Carried, three.Carried) {
		t.Error("the results differ")
	}
}
