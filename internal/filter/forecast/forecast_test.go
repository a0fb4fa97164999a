package forecast_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// lastRows runs a model on some data, and returns the last row of predictions.csv and of innovations.csv as one.
func lastRows(t *testing.T, text, data, method string) map[string]float64 {
	t.Helper()
	dir, obs := t.TempDir(), filepath.Join(t.TempDir(), "d.csv")
	must(t, os.WriteFile(obs, []byte(data), 0o666))
	m, err := model.Parse("m.yaml", []byte(text), model.Options{Obs: []string{obs},
		Set: []string{"filter.method=" + method, "filter.particles=20000", "output.particles=none", "output.predictions=true"}})
	must(t, err)
	_, err = job.Run(t.Context(), m, job.Options{Dir: dir})
	must(t, err)
	cells := map[string]float64{}
	for _, name := range []string{output.PredictionsFile, output.InnovationsFile} {
		table, err := output.OpenTable(dir, name)
		must(t, err)
		for table.Next() {
			for i, column := range table.Header {
				if column != "observation" && column != "censored" {
					cells[column] = table.Number(i)
				}
			}
		}
		must(t, table.Close())
	}
	return cells
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// law is a forecast in closed form.
type law interface {
	Mean() float64
	StdDev() float64
	CDF(y float64) float64
	Quantile(level float64) float64
}

// of lists the cells for a reading y of a continuous law.
func of(d law, y float64) map[string]float64 {
	return map[string]float64{"y_mean": d.Mean(), "y_sd": d.StdDev(), "y_q05": d.Quantile(0.05), "y_q50": d.Quantile(0.5), "y_q95": d.Quantile(0.95),
		"mean": d.Mean(), "sd": d.StdDev(), "lower": d.CDF(y), "upper": d.CDF(y)}
}

// geometric is the count 2 beside P(k) = ⅕·(⅘)ᵏ, which a Poisson count has when its mean is exponential with mean 4.
var geometric = map[string]float64{"y_mean": 4, "y_sd": math.Sqrt(20), "y_q05": 0, "y_q50": 3, "y_q95": 13, "lower": 1 - 0.64, "upper": 1 - 0.512}

func TestForecastsHaveTheirClosedForms(t *testing.T) {
	const walk, still = "signal: {x: {noise: 1}}\nprior: {x: 'normal(1, 1)'}\n", "signal: {x: {bounds: [0, inf]}}\nprior: {x: 'gamma(1, 0.5)'}\n"
	all, nonGaussian := []string{"fpf", "bootstrap", "kalman", "grid"}, []string{"fpf", "grid"}
	unit := distuv.UnitNormal
	for _, c := range []struct {
		name, signal, observation, data string
		methods                         []string
		want                            map[string]float64
	}{
		{"normal", walk, "sample: 'normal(2*x, 1)'", "t,y\n1,3\n", all, of(distuv.Normal{Mu: 2, Sigma: 3}, 3)},
		{"after a reading", walk, "sample: 'normal(x, sqrt(2))'", "t,y\n1,3\n2,1\n", all, of(distuv.Normal{Mu: 2, Sigma: 2}, 1)},
		{"sharp", walk, "sample: 'normal(x, 0.01)'", "t,y\n3,2\n", all, of(distuv.Normal{Mu: 1, Sigma: 2}, 2)},
		{"exact", walk, "sample: 'normal(x, 0)'", "t,y\n3,2\n", []string{"fpf", "kalman"}, of(distuv.Normal{Mu: 1, Sigma: 2}, 2)},
		{"lognormal", walk, "sample: 'lognormal(x/5, 0.3)'", "t,y\n3,2\n", all, of(distuv.LogNormal{Mu: 0.2, Sigma: 0.5}, 2)},
		{"own inputs", walk + "inputs: [u]\n", "sample: 'normal(x + u, sqrt(2))'", "t,y,u\n0,,0\n1,9,10\n1,,50\n", all, of(distuv.Normal{Mu: 11, Sigma: 2}, 9)},
		{"angle", walk, "sample: 'normal(x/5 + 22.7, 0.3)', period: 2.5", "t,y\n3,-1.2\n", all, map[string]float64{
			"y_mean": 0.4, "y_sd": 0.494, "y_q05": -0.416, "y_q95": 1.216, "lower": unit.CDF(1.8) + unit.CDF(-3.2)}},
		{"censored", walk, "sample: 'normal(2*x, 1)'", "t,y\n1,>5\n", all, map[string]float64{"lower": unit.CDF(1), "upper": 1}},
		{"a plain value", walk, "sample: 'mixture(0.3, 1.25, 0.7, normal(x + 9, sqrt(2)))'", "t,y\n1,1.25\n", nonGaussian, map[string]float64{
			"y_mean": 7.375, "y_q05": 1.25, "y_q50": 10 + 2*unit.Quantile(2.0/7), "lower": 0, "upper": 0.3}},
		{"count", still, "sample: 'poisson(2*x)'", "t,y\n1,2\n", nonGaussian, geometric},
		{"events", still, "rate: x", "t,y\n2,2\n", all, geometric},
		{"increment", walk, "h: x, noise: 1, values: increments", "t,y\n3,5\n", all, map[string]float64{
			"span": 3, "mean": 3, "sd": math.Sqrt(21), "lower": unit.CDF(2 / math.Sqrt(21))}},
	} {
		for _, method := range c.methods {
			t.Run(c.name+"/"+method, func(t *testing.T) {
				got := lastRows(t, fmt.Sprintf("%sobservation: {y: {%s}}\ntime: {start: 0}\n", c.signal, c.observation), c.data, method)
				tolerance := 0.03
				if method == "kalman" || method == "grid" {
					tolerance = 0.012
				}
				for column, want := range c.want {
					scale := got["sd"]
					if column == "lower" || column == "upper" {
						scale = 0.4
					}
					if !(math.Abs(got[column]-want) <= tolerance*scale) {
						t.Errorf("%s is %v, want %v", column, got[column], want)
					}
				}
			})
		}
	}
}

func TestIndependentStatesKeepTheirOwnWeights(t *testing.T) {
	got := lastRows(t, `signal: {a: {integer: true}, b: {integer: true}}
prior: {a: 'binomial(1, 0.5)', b: 'binomial(1, 0.5)'}
observation: {y: {sample: 'binomial(1, 0.3 + 0.4*a)'}, z: {sample: 'binomial(1, 0.3 + 0.4*b)'}}
`, "t,y,z\n1,1,0\n2,1,1\n", "fpf")
	if math.Abs(got["y_mean"]-0.58)+math.Abs(got["z_mean"]-0.42) > 0.005 {
		t.Errorf("the means are %v and %v, want 0.58 and 0.42", got["y_mean"], got["z_mean"])
	}
}

func TestAForecastThatCannotBeMadeIsEmpty(t *testing.T) {
	got := lastRows(t, "signal: {x: {noise: 1}}\nprior: {x: 0}\nobservation: {y: {sample: 'normal(x, sqrt(2 - t))'}}\ntime: {start: 0, end: 3}\n", "t,y\n1,1\n", "fpf")
	if !math.IsNaN(got["y_mean"]) || !math.IsNaN(got["y_q50"]) {
		t.Errorf("got %v", got)
	}
}
