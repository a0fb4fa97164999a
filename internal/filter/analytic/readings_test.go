package analytic_test

import (
	"math"
	"strings"
	"testing"
)

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func TestCensoredReadingsGiveTheMomentsOfBayesRule(t *testing.T) {
	const model = `{signal: {x: {}}, observation: {a: {sample: "normal(x, 0.5)"}, b: {sample: "normal(x, 1)"}},
  correlation: {a: {b: 0.6}}, prior: {x: "normal(0, 1)"}, time: {start: 0}}`
	for _, c := range []struct {
		csv        string
		likelihood func(x float64) float64
	}{
		{"t,a,b\n1,<-0.4,\n", func(x float64) float64 { return normalCDF((-0.4 - x) / 0.5) }},
		{"t,a,b\n1,>3,\n", func(x float64) float64 { return normalCDF((x - 3) / 0.5) }},
		{"t,a,b\n1,<0.2,1\n", func(x float64) float64 { return gaussian(1, x, 1) * normalCDF((0.2-x-0.3*(1-x))/0.4) }},
	} {
		mean, sd, total := quadrature(-10, 10, func(x float64) float64 { return gaussian(x, 0, 1) * c.likelihood(x) })
		for name, tolerance := range map[string]float64{"kalman": 1e-4, "grid": 1e-4, "fpf": 0.02, "bootstrap": 0.02} {
			h := problem{yaml: model, csv: c.csv}.run(t, name, "filter.particles=50000")
			hasMoments(t, name+c.csv, h.last()[0], mean, sd, max(1e-3, tolerance))
			near(t, name+c.csv+" log-likelihood", h.logLik(), math.Log(total), tolerance)
		}
	}
	for _, name := range []string{"kalman", "grid", "fpf"} {
		if _, _, err := (problem{yaml: model, csv: "t,a,b\n1,<0,<1\n"}).try(t, name); err == nil || !strings.Contains(err.Error(), "both censored") {
			t.Errorf("%s took two censored readings that are correlated: %v", name, err)
		}
	}
}

// Two fair coins are tossed at each tick, and a tenth of their total is read without noise.
func TestAnExactReadingOfSeparateValuesHasAProbability(t *testing.T) {
	p := problem{yaml: `{signal: {n: {next: n + k}}, draws: {k: "binomial(2, 0.5)"}, observation: {y: {sample: "normal(0.1*n, 0)"}},
  prior: {n: 0}, time: {start: 0, step: 1}}`, csv: "t,y\n1,0.1\n2,0.3\n3,0.3\n"}
	for _, name := range []string{"fpf", "bootstrap"} {
		h := p.run(t, name, "filter.particles=5000")
		hasMoments(t, name, h.last()[0], 3, 0, 0)
		near(t, name+" log-likelihood", h.logLik(), math.Log(0.5*0.25*0.25), 0.1)
	}
	p.csv += "4,0.6\n"
	if _, _, err := p.try(t, "fpf"); err == nil || !strings.Contains(err.Error(), "impossible") {
		t.Errorf("three heads from two coins gave %v", err)
	}
	if _, _, err := p.try(t, "bootstrap", "draws.k=normal(1, 1)"); err == nil || !strings.Contains(err.Error(), "has no noise") {
		t.Errorf("weights alone, on an exact reading of a density, gave %v", err)
	}
}

func TestCorrelationOfEachRow(t *testing.T) {
	p := problem{yaml: `{inputs: [r], signal: {x: {}}, observation: {a: {sample: "normal(x, 1)"}, b: {sample: "normal(x, 1)"}},
  correlation: {a: {b: r}}, prior: {x: "normal(0, 1)"}}`, csv: "t,a,b,r\n0,2,1.4,0.8\n1,0,1,-0.5\n"}
	precision := 1 + 2/1.8 + 2/0.5
	for _, name := range bothMethods {
		hasMoments(t, name, p.run(t, name).last()[0], (3.4/1.8+1/0.5)/precision, 1/math.Sqrt(precision), 1e-3)
	}
	p.csv += "2,0,0,1\n"
	if _, _, err := p.try(t, "kalman"); err == nil || !strings.Contains(err.Error(), "correlation.a.b") {
		t.Errorf("a correlation of 1 gave %v", err)
	}
}

func TestExactReadings(t *testing.T) {
	p := problem{yaml: `{signal: {a: {}, b: {}}, observation: {y: {sample: "normal(a + 2*b, 0)"}},
  prior: {a: "normal(0, 1)", b: "normal(0, 1)"}}`, csv: "t,y\n1,1\n2,1\n"}
	h := p.run(t, "kalman")
	hasMoments(t, "b", h.last()[1], 0.4, math.Sqrt(0.2), 1e-12)
	near(t, "the log-likelihood", h.logLik(), math.Log(gaussian(1, 0, math.Sqrt(5))), 1e-12)
	p.csv += "3,1.1\n"
	for name, want := range map[string]string{"kalman": "impossible", "grid": "no noise"} {
		if _, _, err := p.try(t, name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}
