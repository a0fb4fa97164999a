package gain_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/gain"
)

func TestExactScalarOnThePapersDensity(t *testing.T) {
	k := solved(t, exactTwoModes(t), "x1", [][]float64{{0, 1, -1}}).K[0]
	for i, want := range []float64{6.85519865, 0.76046934, 0.76046934} {
		if math.Abs(k[i]-want) > 1e-8 {
			t.Errorf("gain %d is %.10f, want %.8f", i, k[i], want)
		}
	}
}

func TestExactScalarMatchesClosedForms(t *testing.T) {
	for _, c := range []struct {
		name, logDensity, h, k string
		from, to               float64
		x                      []float64
	}{
		{"normal, where the density underflows", "-x1^2/8", "x1", "4", -4, 4, []float64{-2000, -90, -1, 0, 3, 75, 1e4}},
		{"normal, cubic h", "-x1^2/2", "x1^3", "x1^2 + 2", -2, 2, []float64{-40, -1, 0.5, 9}},
		{"normal far from 0", "-(x1 - 1e6)^2/2", "x1", "1", 1e6 - 2, 1e6 + 2, []float64{1e6 - 5, 1e6, 1e6 + 30}},
		{"laplace", "-abs(x1)", "x1", "1 + abs(x1)", -3, 3.1, []float64{-900, -0.3, 0.01, 2}},
		{"uniform", "if(abs(x1) <= 1, 0, -inf)", "x1", "(1 - x1^2)/2", -0.9, 0.9, []float64{-1, -0.5, 0, 0.999}},
		{"gamma with a pole", "if(x1 > 0, -log(x1)/2 - x1, -inf)", "x1", "x1", 0.01, 3, []float64{1e-6, 0.2, 5, 800}},
		{"student with 3 degrees", "-2*log(1 + x1^2/3)", "x1", "(3 + x1^2)/2", -4, 4, []float64{-1e5, 0, 7}},
	} {
		t.Run(c.name, func(t *testing.T) {
			x := [][]float64{c.x}
			solver := gain.NewExactScalar(densityOf(t, c.logDensity, c.from, c.to), onLine(compiled(t, c.h)[0]))
			wantColumns(t, solved(t, solver, c.h, x).K, x, 1e-7, c.k)
		})
	}
}

func TestExactScalarDerivatives(t *testing.T) {
	x, solver := twoModes(1, 1, 40), exactTwoModes(t)
	wantDerivatives(t, solver, "x1", x, solved(t, solver, "x1", x))
}

func TestExactScalarNamesWhatItCannotDo(t *testing.T) {
	for _, c := range []struct{ logDensity, h, want string }{
		{"-log(1 + x1^2)", "x1", "no finite mean"},
		{"if(x1 < 0, x1, -inf)", "x1", "density is zero"},
		{"-x1^2", "log(x1)", "not finite"},
	} {
		x := [][]float64{{0.5}}
		solver := gain.NewExactScalar(densityOf(t, c.logDensity, -2, 2), onLine(compiled(t, c.h)[0]))
		err := solver.Prepare(gain.Samples{X: x})
		if err == nil {
			_, err = solver.Solve(fieldOf(t, c.h, x))
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("ln ρ = %s, h = %s: got %v, want %q", c.logDensity, c.h, err, c.want)
		}
	}
}

func exactGaussian(t *testing.T, h string, mean []float64, covariance ...float64) *gain.ExactGaussian {
	t.Helper()
	solver, err := gain.NewExactGaussian(mean, mat.NewSymDense(len(mean), covariance), onCloud(compiled(t, h)[0]))
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func TestExactGaussianGivesTheKalmanGain(t *testing.T) {
	const h = "2*x1 - x2 + 3*x3 + 7"
	x := twoModes(2, 3, 300)
	solver := exactGaussian(t, h, []float64{1, -2, 0}, 2, 0.5, -0.3, 0.5, 1, 0.2, -0.3, 0.2, 3)
	wantColumns(t, solved(t, solver, h, x).K, x, 1e-12, "4 - 0.5 - 0.9", "1 - 1 + 0.6", "-0.6 - 0.2 + 9")
}

func TestExactGaussianOnThePapersProductExample(t *testing.T) {
	x := twoModes(3, 2, 50)
	solver := exactGaussian(t, "x1*x2", []float64{0, 0}, 4, 0, 0, 0.25)
	wantColumns(t, solved(t, solver, "x1*x2", x).K, x, 1e-12, "x2/(1/4 + 4)", "x1/(1/4 + 4)")
}

func TestExactGaussianAgreesWithQuadrature(t *testing.T) {
	x := twoModes(4, 1, 50)
	for _, h := range []string{"sin(3*x1)", "exp(x1)", "tanh(x1)", "x1^3 - 3*x1"} {
		scalar := gain.NewExactScalar(densityOf(t, "-(x1 - 0.3)^2/1.6", -2, 2), onLine(compiled(t, h)[0]))
		want, got := solved(t, scalar, h, x), solved(t, exactGaussian(t, h, []float64{0.3}, 0.8), h, x)
		if k, phi := rmsGap(got.K, want.K), rmsGap([][]float64{got.Phi}, [][]float64{want.Phi}); !(k < 1e-9 && phi < 1e-8) {
			t.Errorf("h = %s: the two differ by %g in K and %g in Phi", h, k, phi)
		}
	}
}

// For φ = sin(x1 + 2·x2) under N(0, Σ), h = −Δφ + ∇φ·Σ⁻¹x; here Σ⁻¹ is [[2, −1], [−1, 1]].
func TestExactGaussianRecoversAChosenPotential(t *testing.T) {
	const h = "5*sin(x1 + 2*x2) + cos(x1 + 2*x2)*x2"
	x, solver := twoModes(5, 2, 300), exactGaussian(t, h, []float64{0, 0}, 1, 1, 1, 2)
	f := solved(t, solver, h, x)
	wantColumns(t, f.K, x, 1e-8, "cos(x1 + 2*x2)", "2*cos(x1 + 2*x2)")
	wantDerivatives(t, solver, h, x, f)
}

func TestExactGaussianSaysWhenTheSeriesFallsShort(t *testing.T) {
	x, solver := twoModes(6, 1, 50), exactGaussian(t, "abs(x1)", []float64{0}, 1)
	if err := solver.Prepare(gain.Samples{X: x}); err != nil {
		t.Fatal(err)
	}
	if report, err := solver.Solve(fieldOf(t, "abs(x1)", x)); err != nil || report.Converged {
		t.Errorf("a kink gave %+v, %v", report, err)
	}
	singular := mat.NewSymDense(2, []float64{1, 1, 1, 1})
	if _, err := gain.NewExactGaussian([]float64{0, 0}, singular, onCloud(compiled(t, "x1")[0])); err == nil {
		t.Error("a singular covariance was accepted")
	}
}
