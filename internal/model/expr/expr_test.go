package expr

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
)

var xy = []string{"x", "y"}

func mustCompile(t testing.TB, text string) *Formula {
	t.Helper()
	f, err := Compile(text, xy)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func at(f *Formula, x, y float64) float64 {
	dst := []float64{0}
	f.Eval(dst, &Env{X: [][]float64{{x}, {y}}, T: 0.25}, 0, new(Scratch))
	return dst[0]
}

func near(a, b, tolerance float64) bool {
	return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= tolerance*(1+math.Abs(b))
}

func TestValues(t *testing.T) {
	const x, y = 0.5, -3.0
	for text, want := range map[string]float64{
		"-2^2": -4, "2^3^2": 512, "2**-1": 0.5, "1 - 2 - 3": -4, "8/4/2": 1, "-y^2": -9, "y^-3": -1.0 / 27, "+x - -y": -2.5,
		"1e-3 + .5 + 2.": 2.501, "2*pi*t": math.Pi / 2, "x^y": 8, "2^x": math.Sqrt2, "y^64": math.Pow(3, 64), "x^0": 1,
		"mod(y, 2)": 1, "mod(x, y)": -2.5, "mod(y, y)": 0, "floor(-x)": -1, "sign(y) + sign(x - x)": -1, "abs(y)": 3,
		"min(x, y, 0)": y, "max(x, y, 0)": x, "hypot(y, 4, 12)": 13, "hypot(y*1e200, 4e200)": 5e200,
		"(x < y) + 2*(x <= x) + 4*(x > y) + 8*(y >= x) + 16*(x == 0.5) + 32*(x != y)": 54, "1 + x < 2": 1,
		"if(x > 0, y, sqrt(y))": y, "if(x - x, 1, 2)": 2, "if(t > 1, 1, x)": x, "atan2(x, y)": math.Atan2(x, y),
		"exp(x)": math.Exp(x), "log(x)": -math.Ln2, "sqrt(x)": 1 / math.Sqrt2, "erf(x)": math.Erf(x),
		"sin(x) + 2*cos(x) + 4*tan(x)":    math.Sin(x) + 2*math.Cos(x) + 4*math.Tan(x),
		"asin(x) + 2*acos(x) + 4*atan(x)": math.Asin(x) + 2*math.Acos(x) + 4*math.Atan(x),
		"sinh(x) + 2*cosh(x) + 4*tanh(y)": math.Sinh(x) + 2*math.Cosh(x) + 4*math.Tanh(y),
		"tanh(1e-9*x)*1e9":                x, "tanh(1000*y)": -1, "tanh(-1000*y)": 1,
		"\u22122 × x\u00a0· y ÷ 1e\u22121": 30, "x ≤ y": 0,
	} {
		if got := at(mustCompile(t, text), x, y); !near(got, want, 1e-14) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestNaNIsNeverSwallowed(t *testing.T) {
	for _, form := range []string{
		"min(N, 1)", "min(1, N)", "max(N, 1)", "max(1, N)", "N < 1", "N >= 1", "N == 1", "N != 1", "sign(N)",
		"if(N, 1, 2)", "if(N > 0, 1, 2)", "1^N", "N^(x - x)", "hypot(N, inf)", "mod(N, 2)", "tanh(N)", "floor(N)",
	} {
		for _, nan := range []string{"sqrt(y)", "sqrt(-t)", "sqrt(-1)"} {
			text := strings.ReplaceAll(form, "N", nan)
			if got := at(mustCompile(t, text), 1, -1); !math.IsNaN(got) {
				t.Errorf("%s = %v, want NaN", text, got)
			}
		}
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	texts := []string{
		"x*(1 - x^2)", "x/y", "y/x", "x^y", "(x*y)^2.5", "2^(x*y)", "x^-3", "atan2(x*x, y)", "atan2(y, x)", "hypot(x, x*y)",
		"min(x*x, y)", "max(x*x, y)", "mod(7*x, y)", "mod(7, x*y)", "if(x < y, x^3, y)", "(x > 0)*x*y", "-x - y*x*t",
	}
	for o := opExp; o <= opErf; o++ {
		if o.arity() == 1 {
			texts = append(texts, operations[o].name+"(x*x*y)")
		}
	}
	const x, y, h = 0.6, 1.3, 1e-6
	for _, text := range texts {
		f := mustCompile(t, text)
		for order, g := range []*Formula{f, f.Derivative(0), f.Derivative(1)} {
			byX, byY := (at(g, x+h, y)-at(g, x-h, y))/(2*h), (at(g, x, y+h)-at(g, x, y-h))/(2*h)
			if dx, dy := at(g.Derivative(0), x, y), at(g.Derivative(1), x, y); !near(dx, byX, 1e-7) || !near(dy, byY, 1e-7) {
				t.Errorf("%s, form %d: gradient (%v, %v), want (%v, %v)", text, order, dx, dy, byX, byY)
			}
		}
	}
}

func TestDerivativesStayFiniteWhereAFormulaIsFlat(t *testing.T) {
	for _, text := range []string{
		"if(x > 0, sqrt(x), 1)", "if(x < 0, 1, log(x))", "sqrt(max(x, 0))", "max(x, 0)^0.7", "max(x, 0)^(y + 0.5)",
		"sqrt((x + 1)^2 + y^2)", "hypot(x + 1, y)", "asin(max(x - 1, -1))", "atan2(y, x + 1)",
	} {
		for state := range xy {
			if got := at(mustCompile(t, text).Derivative(state), -1, 0); got != 0 {
				t.Errorf("%s by %s = %v, want 0", text, xy[state], got)
			}
		}
	}
}

func TestProperties(t *testing.T) {
	for _, c := range []struct {
		text                   string
		states                 []int
		affine, time, constant bool
	}{
		{"2*pi", nil, true, false, true},
		{"0*x + 1", nil, true, false, true},
		{"if(1 > 2, x, 3)", nil, true, false, true},
		{"sin(t)*y - x/3 + 1", []int{0, 1}, true, true, false},
		{"if(t > 1, y, -y)", []int{1}, true, true, false},
		{"x*y", []int{0, 1}, false, false, false},
		{"1/x", []int{0}, false, false, false},
		{"floor(x)", []int{0}, false, false, false},
		{"if(x > 0, x, 2*x)", []int{0}, false, false, false},
	} {
		f := mustCompile(t, c.text)
		_, constant := f.Constant()
		if !slices.Equal(f.States(), c.states) || f.Affine() != c.affine || f.UsesTime() != c.time || constant != c.constant {
			t.Errorf("%s: states %v, affine %v, time %v, constant %v", c.text, f.States(), f.Affine(), f.UsesTime(), constant)
		}
	}
	if slope, ok := mustCompile(t, "3*(x - y) + x/4").Derivative(0).Constant(); !ok || slope != 3.25 {
		t.Errorf("the slope of an affine formula is %v, constant %v", slope, ok)
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "empty",
		"x*(1 - x":                             "x*(1 - x\n  ^ add a",
		"x +":                                  "stops short",
		"x)":                                   "closes nothing",
		"sin(x]":                               `expected ")"`,
		"2x":                                   "write * to multiply",
		"0,5":                                  "decimal point",
		"1 000":                                "two numbers",
		"0 < x < 1":                            "cannot be chained",
		"x = 1":                                "write ==",
		"x²":                                   "write ^2",
		"1e999":                                "too large",
		"σ + yy":                               "σ + yy\n    ^^ did you mean \"y\"?",
		"ln(x)":                                "write log(x)",
		"sqr(x)":                               `did you mean "sqrt"?`,
		"x(1 - x)":                             "write x*(...)",
		"sin":                                  "is a function",
		"atan2(x)":                             "takes 2 arguments, not 1",
		"exp(x, y)":                            "takes 1 argument, not 2",
		"x[1]":                                 "not a vector",
		"i":                                    "no value here",
		strings.Repeat("(", 1000) + "x":        "nested deeper",
		strings.Repeat("-", 1000) + "x":        "nested deeper",
		strings.Repeat("x+", MaxDepth+5) + "x": "deeper than",
		strings.Repeat(" ", MaxLength) + "x":   "over the limit",
	} {
		if _, err := Compile(text, xy); err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > 1000 {
			t.Errorf("%.30q gave %.300v, want %q", text, err, want)
		}
	}
}

func mustParse(t *testing.T, text string) *Syntax {
	t.Helper()
	tree, problem := Parse(text)
	if problem != nil {
		t.Fatal(problem.Message)
	}
	return tree
}

func TestVectorsWrapAndLetsSeeTheirUsersIndex(t *testing.T) {
	scope, members := NewScope(), []string{"x1", "x2", "x3"}
	for _, name := range members {
		scope.DefineState(name)
	}
	scope.DefineVector("x", members)
	scope.DefineInput("u")
	scope.DefineLet("behind", mustParse(t, "x[i-2]"))
	env := &Env{X: [][]float64{{1}, {2}, {3}}, Inputs: []float64{0.5}}
	for i, want := range []float64{2231.5, 3332.5, 1133.5} {
		f, problems := scope.Build(mustParse(t, "1000*x[i+1] + 100*behind + 10*x3 + i + u"), i+1)
		if f == nil {
			t.Fatal(problems[0].Message)
		}
		got := []float64{0}
		if f.Eval(got, env, 0, new(Scratch)); got[0] != want || !f.UsesInputs() {
			t.Errorf("i = %d: got %v, want %v", i+1, got[0], want)
		}
	}
	for text, want := range map[string]string{"x": "needs an index", "x[1.5]": "whole", "x[inf]": "whole", "behind": "behind uses i"} {
		if _, problems := scope.Build(mustParse(t, text), 0); len(problems) != 1 || !strings.Contains(problems[0].Message, want) {
			t.Errorf("%s gave %v, want %q", text, problems, want)
		}
	}
}

// Written out, the last let would have 2^200 terms.
func TestAChainOfLetsStaysSmall(t *testing.T) {
	scope := NewScope()
	scope.DefineState("a0")
	for k := 1; k <= 200; k++ {
		scope.DefineLet(fmt.Sprint("a", k), mustParse(t, fmt.Sprintf("(a%d + abs(a%[1]d))/2", k-1)))
	}
	f, _ := scope.Build(mustParse(t, "a200"), 0)
	slope := f.Derivative(0)
	if at(f, 3, 0) != 3 || at(slope, 3, 0) != 1 || len(slope.program.vector) > 2000 || len(slope.String()) > 1000 {
		t.Errorf("value %v, slope %v, in %d instructions", at(f, 3, 0), at(slope, 3, 0), len(slope.program.vector))
	}
}

func TestProductsFuseIntoSums(t *testing.T) {
	for text, want := range map[string]int{"3*x + 1": 1, "x - sin(t)*y": 1, "x*y + x": 1, "x*(1 - x^2)": 3, "x^8": 3, "-x": 1} {
		if got := len(mustCompile(t, text).program.vector); got != want {
			t.Errorf("%s takes %d instructions, want %d", text, got, want)
		}
	}
}

func cloud(n int) *Env {
	env := &Env{X: [][]float64{make([]float64, n), make([]float64, n)}, T: 0.25}
	for k := range n {
		env.X[0][k], env.X[1][k] = 2*math.Sin(float64(k)+1), 1.5+math.Cos(3*float64(k))
	}
	return env
}

const mixed = "if(x > 0, y^x, tanh(x)) + exp(-x*x)*log(y) - 3*x/y"

func TestResultsDoNotDependOnHowTheCloudIsCut(t *testing.T) {
	const n = 3*Chunk + 17
	f, env, got := mustCompile(t, mixed), cloud(n), make([]float64, n)
	var workers sync.WaitGroup
	for _, part := range [][2]int{{0, 3}, {3, 2*Chunk + 1}, {2*Chunk + 1, n}} {
		workers.Go(func() {
			f.Derivative(0)
			f.Eval(got[part[0]:part[1]], env, part[0], new(Scratch))
		})
	}
	workers.Wait()
	for k := range got {
		if want := at(f, env.X[0][k], env.X[1][k]); got[k] != want {
			t.Fatalf("particle %d: %v in a column, %v alone", k, got[k], want)
		}
	}
}

func TestEvalAllocatesNothing(t *testing.T) {
	f, env, dst := mustCompile(t, mixed).Derivative(0), cloud(2000), make([]float64, 2000)
	var s Scratch
	if n := testing.AllocsPerRun(10, func() { f.Eval(dst, env, 0, &s) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkEval(b *testing.B) {
	const n = 2048
	env, dst := cloud(n), make([]float64, n)
	for _, text := range []string{"-x", "x*(1 - x^2)", "sqrt((x - 2)^2 + (y + 1)^2 + 0.6)", "tanh(x)", "y^1.5", "cos(x)", "atan2(y, x)", "max(x, 0)", "if(x > 0, x, y)"} {
		b.Run(text, func(b *testing.B) {
			f := mustCompile(b, text)
			var s Scratch
			for b.Loop() {
				f.Eval(dst, env, 0, &s)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/value")
		})
	}
}
