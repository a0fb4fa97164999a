package reference_test

import (
	"iter"
	"math"
	"strings"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/series"
)

// censoring marks every value of the first observation as censored.
type censoring struct {
	series.Source
	censor series.Censor
}

func (c censoring) All() iter.Seq2[*series.Reading, error] {
	return func(yield func(*series.Reading, error) bool) {
		for r, err := range c.Source.All() {
			if err == nil && len(r.Values) > 0 {
				r.Values[0].Censor = c.censor
			}
			if !yield(r, err) {
				return
			}
		}
	}
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func TestCensoredReadingsGiveTheMomentsOfBayesRule(t *testing.T) {
	const model = `{signal: {x: {}}, observation: {a: {sample: "normal(x, 0.5)"}, b: {sample: "normal(x, 1)"}},
  correlation: {a: {b: 0.6}}, prior: {x: "normal(0, 1)"}, time: {start: 0}}`
	for _, c := range []struct {
		csv        string
		censor     series.Censor
		likelihood func(x float64) float64
	}{
		{"t,a,b\n1,-0.4,\n", series.Below, func(x float64) float64 { return normalCDF((-0.4 - x) / 0.5) }},
		{"t,a,b\n1,3,\n", series.Above, func(x float64) float64 { return normalCDF((x - 3) / 0.5) }},
		{"t,a,b\n1,0.2,1\n", series.Below, func(x float64) float64 { return gaussian(1, x, 1) * normalCDF((0.2-x-0.3*(1-x))/0.4) }},
	} {
		mean, sd, total := quadrature(-10, 10, func(x float64) float64 { return gaussian(x, 0, 1) * c.likelihood(x) })
		for _, name := range bothMethods {
			m, readings := problem{yaml: model, csv: c.csv}.open(t, name)
			f, _ := method.New(m, nil)
			var h history
			if err := filter.Run(t.Context(), f, censoring{readings, c.censor}, &h); err != nil {
				t.Fatal(err)
			}
			hasMoments(t, name+c.csv, h.last()[0], mean, sd, 1e-3)
			near(t, name+c.csv+" log-likelihood", h.logLik(), math.Log(total), 1e-4)
		}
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
