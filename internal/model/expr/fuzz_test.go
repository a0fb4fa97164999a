package expr

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

// randomFormula returns a formula with its value at whole x and y and t = 0.25, worked out directly. Its operations
// are exact on such numbers. Earlier parts are reused, so that the compiler meets shared nodes.
func randomFormula(r *rand.Rand, x, y float64) (string, float64) {
	type part struct {
		text  string
		value float64
	}
	parts := []part{{"x", x}, {"y", y}, {"t", 0.25}, {"0", 0}, {"1", 1}, {"(-1)", -1}, {"3", 3}, {"x", x}, {"y", y}}
	pick := func() part { return parts[max(r.IntN(len(parts)), r.IntN(len(parts)))] }
	for range 12 {
		a, b, c := pick(), pick(), pick()
		chosen := c.value
		if a.value < 1 {
			chosen = b.value
		}
		forms := []part{
			{"(%[1]s + %[2]s)", a.value + b.value}, {"(%[1]s - %[2]s)", a.value - b.value}, {"(%[1]s*%[2]s)", a.value * b.value},
			{"(%[1]s - %[2]s*%[3]s)", a.value - b.value*c.value}, {"(%[1]s*%[2]s + %[3]s)", a.value*b.value + c.value},
			{"(-%[1]s)", -a.value}, {"(%[1]s/4)", a.value / 4}, {"(%[1]s^3)", a.value * a.value * a.value},
			{"max(%[1]s, %[2]s)", max(a.value, b.value)}, {"if(%[1]s < 1, %[2]s, %[3]s)", chosen},
		}
		form := forms[r.IntN(len(forms))]
		text := fmt.Sprintf(form.text, a.text, b.text, c.text)
		if scaled := form.value * 256; math.Abs(form.value) < 256 && scaled == math.Floor(scaled) && len(text) < 2000 {
			parts = append(parts, part{text, form.value})
		}
	}
	last := parts[len(parts)-1]
	return last.text, last.value
}

func TestRandomFormulasAreComputedAndPrintedExactly(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		x, y := float64(r.IntN(7)-3), float64(r.IntN(7)-3)
		text, want := randomFormula(r, x, y)
		f := mustCompile(t, text)
		if got := at(f, x, y); got != want {
			t.Fatalf("%s at (%v, %v) = %v, want %v", text, x, y, got, want)
		}
		if printed := f.Expanded(); len(printed) < longestExpansion && at(mustCompile(t, printed), x, y) != want {
			t.Fatalf("%s is printed as %s, which differs at (%v, %v)", text, printed, x, y)
		}
	}
}

// FuzzFormula checks that any text gives either a mistake, or a formula that can be differentiated and evaluated.
func FuzzFormula(f *testing.F) {
	for _, seed := range []string{
		"", "x*(1 - x^2)", mixed, "2**-x^y", "min(x, y, t) != mod(-1, 3)", "atan2(y, x)/hypot(x, y)", "x[i-2]", "1e\u22123×x",
		"sqrt(max(x, 0))^inf", "((x)", "f(,)", "0,5", "\xff", "asin(erf(sinh(x)))^-64", "if(0/0, x, y)", "x/5e-324",
	} {
		f.Add(seed)
	}
	env := cloud(9)
	f.Fuzz(func(t *testing.T, text string) {
		formula, err := Compile(text, xy)
		if err != nil {
			if !mistake.Is(err) || len(err.Error()) > 20_000 {
				t.Fatalf("%q gave %v", text, err)
			}
			return
		}
		for _, g := range []*Formula{formula, formula.Derivative(0), formula.Derivative(0).Derivative(1)} {
			got := make([]float64, 9)
			g.Eval(got, env, 0, new(Scratch))
			if alone := at(g, env.X[0][8], env.X[1][8]); !near(got[8], alone, 0) || g.Expanded() == "" {
				t.Fatalf("%s: %v in a column, %v alone", g, got[8], alone)
			}
		}
	})
}
