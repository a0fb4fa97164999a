package derived_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/derived"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// With x ~ N(1, 0.5²) and v = x + N(0, 0.3²), x + v is N(2, 1.09).
const text = `signal: {x: {noise: 1}, v: {noise: 1}}
observation: {y: {sample: "normal(x, 1)"}}
prior: {x: "normal(1, 0.5)", v: "normal(x, 0.3)"}
report:
  total: x + v
  growth: exp(x)
  both: exp(total/4)
  above: x > 1.5
  clock: t + 2
`

func atPrior(t *testing.T, set ...string) ([]filter.Estimate, []warning.Warning, error) {
	t.Helper()
	m, err := model.Parse("m.yaml", []byte(text), model.Options{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	f, err := method.New(m, nil)
	if err != nil {
		t.Fatal(err)
	}
	start := &series.Reading{Time: series.At(3)}
	if err := f.Advance(t.Context(), start); err != nil {
		t.Fatal(err)
	}
	e := derived.New(m)
	estimates, err := e.Estimates(f.Posterior(), start)
	return estimates, e.Doubts, err
}

type law interface {
	Mean() float64
	StdDev() float64
	Quantile(level float64) float64
}

func TestEveryMethodGivesTheClosedForms(t *testing.T) {
	laws := []law{
		distuv.Normal{Mu: 2, Sigma: math.Sqrt(1.09)}, distuv.LogNormal{Mu: 1, Sigma: 0.5},
		distuv.LogNormal{Mu: 0.5, Sigma: math.Sqrt(1.09) / 4}, distuv.Bernoulli{P: distuv.UnitNormal.CDF(-1)}, distuv.Normal{Mu: 5},
	}
	for name, tolerance := range map[string]float64{"kalman": 0.02, "grid": 0.06, "fpf": 0.04, "bootstrap": 0.04} {
		got, _, err := atPrior(t, "filter.method="+name, "filter.particles=50000")
		if err != nil {
			t.Fatal(err)
		}
		for k, want := range laws {
			e := got[k]
			off := max(math.Abs(e.Mean-want.Mean()), math.Abs(e.SD-want.StdDev()),
				math.Abs(e.Q05-want.Quantile(0.05)), math.Abs(e.Q50-want.Quantile(0.5)), math.Abs(e.Q95-want.Quantile(0.95)))
			if !(off <= tolerance*want.StdDev()) || name == "kalman" && k == 0 && off > 1e-12 {
				t.Errorf("%s, report %d: %+v is off by %.3g", name, k+1, e, off)
			}
		}
	}
}

func TestAFormulaThatFailsIsWarnedOfUnlessItMostlyDoes(t *testing.T) {
	for _, name := range []string{"kalman", "grid", "fpf"} {
		for formula, warnings := range map[string]int{"sqrt(x + 0.4)": 0, "sqrt(x - 0.5)": 1} {
			if _, doubts, err := atPrior(t, "filter.method="+name, "report.growth="+formula); err != nil || len(doubts) != warnings {
				t.Errorf("%s, %s: got %v and %v", name, formula, doubts, err)
			}
		}
		if _, _, err := atPrior(t, "filter.method="+name, "report.growth=log(x - 1.2)"); err == nil || !strings.Contains(err.Error(), "report.growth") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
