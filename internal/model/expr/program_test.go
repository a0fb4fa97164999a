package expr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func imported(t *testing.T, a *Algebra, text string) (*Formula, Term) {
	t.Helper()
	f, err := Compile(text, []string{"x", "y"})
	if err != nil {
		t.Fatal(err)
	}
	return f, a.At(nil, a.Time()).Formula(f)
}

func TestAProgramAgreesWithItsFormulas(t *testing.T) {
	const n = 150
	rng, a := rand.New(rand.NewPCG(1, 2)), NewAlgebra()
	env := Env{X: [][]float64{make([]float64, n), make([]float64, n)}, T: 0.7}
	for i := range n {
		env.X[0][i], env.X[1][i] = rng.NormFloat64(), rng.NormFloat64()
	}
	var formulas []*Formula
	var terms []Term
	for _, text := range []string{
		"x", "2*t", "x*y + 3*x - y*y - t*y", "-x/(1 + y^2)", "sqrt(x) + exp(y)*sin(t*x)", "if(x > y, log(x), x < 0.2)",
		"max(x, y) - atan2(x, y)", "sqrt(max(x, 0))",
	} {
		f, term := imported(t, a, text)
		formulas, terms = append(formulas, f, f.Derivative(0)), append(terms, term, term.Derivative(0))
	}
	results := [][]float64{slices.Clone(env.X[1]), slices.Clone(env.X[0])}
	inPlace := Env{X: [][]float64{results[1], results[0]}, T: env.T}
	for len(results) < len(terms) {
		results = append(results, make([]float64, n))
	}
	NewProgram(terms).NewMachine().Run(results, &inPlace, 0, n)
	for k, f := range formulas {
		want := make([]float64, n)
		f.Eval(want, &env, 0, &Scratch{})
		for i, got := range results[k] {
			if math.IsNaN(got) != math.IsNaN(want[i]) || math.Abs(got-want[i]) > 1e-12*(1+math.Abs(got)) {
				t.Fatalf("%s at particle %d: got %g, want %g", f.Label, i, got, want[i])
			}
		}
	}
}

func TestLogGammaHasTheKnownDerivatives(t *testing.T) {
	a := NewAlgebra()
	slope := a.Column(0).LogGamma().Derivative(0)
	atOne := a.At([]Term{a.Number(1)}, a.Time())
	for k, want := range []float64{-0.5772156649015329, math.Pi * math.Pi / 6, -2 * 1.2020569031595942} {
		if got, _ := atOne.Term(slope).Constant(); math.Abs(got-want) > 1e-9 {
			t.Errorf("derivative %d is %g, want %g", k+1, got, want)
		}
		slope = slope.Derivative(0)
	}
}

func TestTheFormOfATermIsSeen(t *testing.T) {
	a := NewAlgebra()
	if _, rate := imported(t, a, "t*exp(x + y)/3"); rate.Log().Derivative(0).Varies() {
		t.Error("the log of a scaled exponential is not affine")
	}
	kinks := make([]bool, 2)
	_, term := imported(t, a, "x^2 + if(t > 1, sin(x), abs(y))")
	if term.Kinks(kinks); kinks[0] || !kinks[1] {
		t.Errorf("kinks are %v, want only y", kinks)
	}
}
