package density

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/message/mistake"
)

func TestFormulasAndDistributionsMatchGonum(t *testing.T) {
	type truth interface {
		Quantile(p float64) float64
		LogProb(x float64) float64
	}
	for text, want := range map[string]truth{
		"normal(2, 3)":                distuv.Normal{Mu: 2, Sigma: 3},
		"7*exp(-(x - 2)^2/18)":        distuv.Normal{Mu: 2, Sigma: 3},
		"if(x > 0, x^2*exp(-2*x), 0)": distuv.Gamma{Alpha: 3, Beta: 2},
		"(1 + x^2/4)^-2.5":            distuv.StudentsT{Sigma: 1, Nu: 4},
	} {
		d, err := Parse(text, "x")
		if err != nil {
			t.Fatal(err)
		}
		x, logs := d.Stratified(50), make([]float64, 50)
		d.Log(logs, x)
		for i := range x {
			if q := want.Quantile((float64(i) + 0.5) / 50); math.Abs(x[i]-q) > 1e-5 || math.Abs(logs[i]-want.LogProb(x[i])) > 1e-6 {
				t.Fatalf("%s: quantile %d is %g with ln ρ = %g, want %g and %g", text, i, x[i], logs[i], q, want.LogProb(x[i]))
			}
		}
	}
}

func TestParseNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"normal(0, 1":       ")",
		"normall(0, 1)":     `"normal"`,
		"normal(x, 1)":      "constants",
		"normal(t, 1)":      "depend on t",
		"poisson(3)":        "no density",
		"3":                 "no density",
		"x":                 "negative",
		"x^2":               "die away",
		"exp(-(x - 1e5)^2)": "too narrow",
	} {
		if _, err := Parse(text, "x"); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a mistake that says %q", text, err, want)
		}
	}
}
