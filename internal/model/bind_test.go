package model

import (
	"strings"
	"sync"
	"testing"

	"example.com/fpf/internal/model/expr"
)

const fitted = `params:
  rate: 2
  half: rate/2
  A: [[-1, 2], [-0.5, -0.3]]
  knots: [0, 2, 3]
  push: [1, 5, 4]
  sd: 1
signal:
  x: {size: 2, noise: half, drift: "sum(A[i, j]*x[j], j, 2) + interp(t, knots, push)"}
observation:
  y: {sample: "normal(x1, sd)"}
prior: {x: "normal(0, 1)"}
report:
  total: sum(x[i], i, 2)
  large: total > 1
fit:
  rate: {bounds: [0, inf], prior: "lognormal(0, 1)"}
  A[2, 1]: {}
  push:
  sd: {}
time: {end: 1, step: 0.1}
`

func TestBindIsTheModelLoadedWithThoseValues(t *testing.T) {
	m := mustParse(t, fitted)
	before := m.Describe()
	want := mustParse(t, fitted, "params.rate=3", "params.A.1.0=-7", "params.push=[2, 1e-09, -6]", "params.sd=0.25")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if _, err := m.Bind([]float64{3, -7, 2, 1e-9, -6, -1}); err == nil || !strings.Contains(err.Error(), "sd") {
				t.Errorf("a negative sd gave %v", err)
			}
			got, err := m.Bind([]float64{3, -7, 2, 1e-9, -6, 0.25})
			if err != nil {
				t.Error(err)
			} else if got.Describe() != want.Describe() || string(got.YAML(".")) != string(want.YAML(".")) {
				t.Errorf("got\n%s%s\nwant\n%s%s", got.Describe(), got.YAML("."), want.Describe(), want.YAML("."))
			}
		})
	}
	group.Wait()
	if m.Describe() != before {
		t.Error("Bind changed the model that it was called on")
	}
	if again := mustParse(t, string(m.YAML("."))); again.Describe() != before {
		t.Errorf("the saved model differs:\n%s", again.Describe())
	}
}

func TestSumsMatricesAndTables(t *testing.T) {
	for text, want := range map[string][2]float64{ // the value, and the slope by x1, at x = (0.5, 3)
		"sum(A[2, j]*x[j], j, 2)":                            {-0.5*0.5 - 0.3*3, -0.5},
		"sum(sum(A[j, k]*x[j]*x[k], k, 2), j, 2)":            {-0.25 + 1.5*1.5 - 2.7, -1 + 1.5*3},
		"sum(sum(k, k, j), j, 3) + sum(x1, j, 0)":            {10, 0},
		"sum(rate*x1, rate, 20000) + rate":                   {20000*20001/4 + 2, 20000 * 20001 / 2},
		"A[3, 0]":                                            {2, 0},
		"interp(x1, knots, push)":                            {2, 2},
		"interp(5*x1, knots, push)":                          {4.5, -5},
		"interp(-x1, knots, push)":                           {1, 0},
		"interp(x1*1e9, knots, push)*x2":                     {12, 0},
		"x1*interp(t, knots, push) + interp(2, knots, push)": {0.5*3 + 5, 3},
	} {
		f := mustParse(t, fitted, "report.large="+text).Reports[1].Formula
		env, got := &expr.Env{X: [][]float64{{0.5}, {3}}, T: 1}, make([]float64, 2)
		f.Eval(got[:1], env, 0, new(expr.Scratch))
		f.Derivative(0).Eval(got[1:], env, 0, new(expr.Scratch))
		if off := got[0] - want[0]; !(off*off < 1e-24) || !((got[1]-want[1])*(got[1]-want[1]) < 1e-24) {
			t.Errorf("%s gives %v, want %v", text, got, want)
		}
	}
}

func TestMistakesInSumsTablesReportsAndUnknowns(t *testing.T) {
	for set, want := range map[string]string{
		"params.A=[[1, 2], [3]]":               "row 2 of params.A has 1 number, but the first has 2",
		"params.A=[[1, 2], 3]":                 "row 2 of params.A must be a list",
		"params.knots=[0, 2, 2]":               "knots must rise",
		"params.knots=[0, 2]":                  "knots has 2 values and push has 3",
		"report.a=A[1]":                        "takes two indices",
		"report.a=A":                           "needs two indices",
		"report.a=x[1, 2]":                     "takes one index",
		"report.a=sum(x1, 2, 3)":               "a name for its counter",
		"report.a=sum(x1, j, x2)":              "cannot depend on states",
		"report.a=sum(x1, j, -1)":              "cannot be negative",
		"report.a=sum(x1, j, 1e300)":           "limit of 2000000 terms",
		"report.a=sum(sum(j, k, 1e5), j, 1e5)": "limit of 2000000 terms",
		"report.a=interp(t, x, push)":          "the name of a list in params",
		"report.x1=1":                          "both a state and a report",
		"signal.x.noise=total":                 `unknown name "total"`,
		"fit.rat={}":                           `did you mean "rate"`,
		"fit.x1={}":                            "not a param",
		"fit.A={}":                             "names A[2,1] twice",
		`fit={"push[4]": {}}`:                  "its last is push[3]",
		"fit.sd.bounds=[1, 1]":                 "lo below hi",
		"fit.sd.prior=poisson(1)":              "a continuous distribution",
		"fit.sd.prior=normal(x1, 1)":           "cannot use states",
		"fit.rate.prior=uniform(-2, 0)":        "outside the bounds",
	} {
		if _, err := Parse("m.yaml", []byte(fitted), Options{Set: []string{set}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

func TestOnlyAFitMindsWhatStandsInItsWay(t *testing.T) {
	if err := mustParse(t, fitted).CheckFit(false); err != nil {
		t.Error(err)
	}
	if err := mustParse(t, fitted).CheckFit(true); err == nil || !strings.Contains(err.Error(), "sd has no prior") {
		t.Errorf("got %v", err)
	}
	for set, want := range map[string]string{
		"params.rate=-1":                     "rate starts at -1, outside its range",
		"time.step=half/10":                  "time.step cannot depend on rate",
		"signal.x.size=rate":                 "the size of x cannot depend on rate",
		"fit.sd.bounds=[0, 2*half]":          "the bounds of sd cannot depend on rate",
		"observation.y.sample=normal(x1, 1)": "no formula uses sd",
		"fit=":                               "nothing to fit",
	} {
		if err := mustParse(t, fitted, set).CheckFit(false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

func BenchmarkBind(b *testing.B) {
	m := mustParse(b, fitted)
	for b.Loop() {
		if _, err := m.Bind([]float64{3, -7, 2, 1e-9, -6, 0.25}); err != nil {
			b.Fatal(err)
		}
	}
}
