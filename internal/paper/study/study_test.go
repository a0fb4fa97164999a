package study

import (
	"bytes"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
)

func quiet(t *testing.T, o Options) Options {
	o.Dir, o.Results, o.Progress, o.Warn = t.TempDir(), io.Discard, io.Discard, func(w warning.Warning) { t.Log(w.Text) }
	o.Seed = max(o.Seed, 1)
	return o
}

func run(t *testing.T, o Options, names ...string) (dir string) {
	t.Helper()
	o = quiet(t, o)
	if err := Run(t.Context(), names, o); err != nil {
		t.Fatal(err)
	}
	return o.Dir
}

func read(t *testing.T, dir, name string) *table {
	t.Helper()
	file, err := output.OpenTable(dir, name+".csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	result := newTable(file.Header...)
	for file.Next() {
		row := make([]float64, len(file.Header))
		for i := range row {
			row[i] = file.Number(i)
		}
		result.add(row...)
	}
	if file.Err() != nil || len(result.rows) == 0 {
		t.Fatalf("%s has %d rows: %v", name, len(result.rows), file.Err())
	}
	return result
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// The mean errors are those of an independent NumPy implementation, over its own 100 draws.
func TestErrorsAndTable1(t *testing.T) {
	dir := run(t, Options{Epsilons: []float64{0.01, 0.022, 0.046, 0.1, 0.2, 0.4, 0.8}}, "error", "table")
	errors := read(t, dir, "error")
	for _, c := range [][3]float64{
		{1, 0.01, 0.84}, {2, 0.01, 1.50}, {3, 0.01, 2.42}, {4, 0.01, 3.72},
		{1, 0.1, 0.38}, {2, 0.1, 0.47}, {3, 0.1, 0.51}, {4, 0.1, 0.64},
		{1, 0.2, 0.51}, {1, 0.4, 0.84}, {1, 0.8, 1.08},
	} {
		row := errors.where("d", c[0]).where("epsilon", c[1])
		near(t, dimensionLabel(int(c[0]))+", ε = "+rounded(c[1]), row.column("error")[0], c[2], 0.1*c[2])
	}
	near(t, "the constant gain's error", errors.column("constant")[0], 1.2, 0.12)
	for d, alpha := range read(t, dir, "table").column("squared_error") {
		near(t, "the exponent for "+dimensionLabel(d+1), alpha, paperExponents[d], 0.2)
	}
}

func TestExactProfile(t *testing.T) {
	profile := read(t, run(t, Options{}, "exact"), "exact")
	middle := len(profile.rows) / 2
	near(t, "K(0)", profile.column("exact")[middle], 6.85519865, 1e-8)
	near(t, "ρ(0)", profile.column("density")[middle], math.Exp(-2.5)/math.Sqrt(0.4*math.Pi), 1e-12)
	near(t, "the constant gain", profile.column("constant")[0], 1.2, 1e-4)
}

func TestMeasuredBiasMatchesProposition2(t *testing.T) {
	bias := read(t, run(t, Options{Epsilons: []float64{0.1, 2}}, "bias"), "bias")
	near(t, "G1's closed form", bias.column("g1_closed")[0], 1-0.957143, 1e-6)
	near(t, "G2's closed form", bias.column("g2_closed")[0], 1-0.946695, 1e-6)
	scaled := read(t, run(t, Options{Density: "normal(5, 2)", H: "3*x1 - x2", Epsilons: []float64{0.3}}, "bias"), "bias")
	for _, row := range append(bias.rows, scaled.rows...) {
		near(t, "G1's bias", row[2], row[1], 0.03*row[1])
		near(t, "G2's bias", row[4], row[3], 0.03*row[3])
	}
}

func TestVarianceFallsAsTheRootOfN(t *testing.T) {
	dir := run(t, Options{Samples: []int{500, 2000, 8000}, Dimensions: []int{1}, Draws: 24}, "rate")
	near(t, "the slope", read(t, dir, "rate-slopes").column("variance")[0], -0.5, 0.12)
	rate := read(t, dir, "rate")
	for i, whole := range rate.column("error") {
		near(t, "the error less the bias", whole, rate.column("bias")[i], rate.column("variance")[i]) // the triangle inequality
	}
}

func TestExactGainOfAnyAdditiveOrGaussianProblem(t *testing.T) {
	for h, want := range map[string]func(x1, x2 float64) (float64, float64){
		"x1 + x2^3": func(_, x2 float64) (float64, float64) { return 4, x2*x2 + 2 },
		"x1*x2":     func(x1, x2 float64) (float64, float64) { return x2 / 1.25, x1 / 1.25 },
	} {
		p, err := newProblem(Options{Density: "normal(0, 2)", Others: "normal(0, 1)", H: h})
		if err != nil {
			t.Fatal(err)
		}
		x := p.draw(3, 20, 0)
		k, err := p.exact(x)
		if err != nil {
			t.Fatal(err)
		}
		for i := range x[0] {
			k1, k2 := want(x[0][i], x[1][i])
			near(t, h, math.Abs(k[0][i]-k1)+math.Abs(k[1][i]-k2)+math.Abs(k[2][i]), 0, 1e-8)
		}
	}
}

func TestFits(t *testing.T) {
	// Each draw is c·x^(−α) for its own α; leaving one of two out gives the other's, 1 or 3.
	alpha, se := exponent([]float64{1, 2}, []series{{8, 8}, {4, 1}})
	near(t, "the exponent", alpha, math.Log2(16.0/5), 1e-12)
	near(t, "its standard error", se, 1, 1e-12)

	x, y := []float64{0.01, 0.03, 0.2, 1}, make([]float64, 4)
	for i := range x {
		y[i] = 2 + math.Log(x[i]/0.05)*math.Log(x[i]/0.05)
	}
	_, vertex, atEdge := lowest(x, y)
	near(t, "the vertex", vertex+atEdge, 0.05, 1e-12)
}

func TestOwnDensityGivesTheSameBytesOnAnyThreads(t *testing.T) {
	o := Options{Density: "exp(2*x^2 - x^4)", H: "sin(x)", Samples: []int{30, 60}, Dimensions: []int{2}, Epsilons: []float64{0.1, 0.3}, Draws: 3, Threads: 1}
	first := run(t, o, "gains", "split", "best")
	o.Threads = 3
	second := run(t, o, "gains", "split", "best")
	for _, name := range []string{"gains.csv", "split.csv", "split.svg", "best.csv", "best.png"} {
		a, errA := os.ReadFile(filepath.Join(first, name))
		b, errB := os.ReadFile(filepath.Join(second, name))
		if errA != nil || errB != nil || !bytes.Equal(a, b) {
			t.Errorf("%s differs: %v, %v", name, errA, errB)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct {
		name, want string
		o          Options
	}{
		{"tabel", `"table"`, Options{}},
		{"error", "no exact gain is known", Options{H: "x1*x2"}},
		{"error", "at least 3", Options{H: "x3", Dimensions: []int{2}}},
		{"error", "--draws", Options{Draws: 1}},
		{"error", "--epsilon", Options{Epsilons: []float64{math.NaN()}}},
		{"exact", "--h", Options{H: "log(x1)"}},
		{"exact", "no finite mean", Options{Density: "student(1, 0, 1)"}},
		{"table", "two or more", Options{Epsilons: []float64{0.1}}},
		{"split", "sum of functions", Options{Density: "normal(0, 1)", H: "x1*x2"}},
	} {
		if err := Run(t.Context(), []string{c.name}, quiet(t, c.o)); !mistake.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %+v: got %v, want a mistake that says %q", c.name, c.o, err, c.want)
		}
	}
}

func TestOnlyTheKernelOfTheGainsConverges(t *testing.T) {
	s := &session{Options: quiet(t, Options{Samples: []int{50, 800}, Draws: 2}), ctx: t.Context()}
	rows, err := s.compareOn("bimodal", []string{"n", "draws", "kernel", "", "constant", "", "enkf", "", "bootstrap", ""})
	if err != nil {
		t.Fatal(err)
	}
	if kernel, constant := rows.column("kernel"), rows.column("constant"); !(kernel[1] < kernel[0]/2 && kernel[1] < constant[1]/5) {
		t.Errorf("the distances are %.3g with the kernel and %.3g with the constant gain", kernel, constant)
	}
}
