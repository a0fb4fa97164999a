package model

import (
	"math"
	"strings"
	"testing"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

const radar = `
params: {spread: [1, 2]}
inputs: {amount: {}, class: {levels: [good, poor]}, wind: {between: linear}}
signal: {x: {drift: wind, noise: 1}, p: {}, rate: {}}
jumps: {push: {at: amount, set: {x: x + amount}}}
observation:
  a: {sample: 'normal(x, spread[class])'}
  b: {sample: 'normal(2*x, 0.5)'}
  own: {loglik: -abs(own - last(own) - x)}
scans: {s: {detected: p, clutter: rate, over: {a: 'uniform(-10, 10)', b: 'normal(0, 20)'}}}
prior: {x: 0, p: 0.5, rate: 1}
`

func TestMistakesInSensorsAndInputs(t *testing.T) {
	checkRoundTrip(t, mustParse(t, radar), "out")
	for set, want := range map[string]string{
		"scans.s.clutter=-1":                          "scans.s.clutter must be 0 or more",
		"scans.s.detected=2":                          "a number from 0 to 1",
		"scans.s.over=":                               "needs detected, clutter and over",
		"scans.s.over.a=normal(x, 1)":                 "cannot use the state x",
		"scans.s.over.a=poisson(3)":                   "both have densities",
		"scans.s.over.c=normal(0, 1)":                 `"c" is not an observation`,
		"observation.a={rate: 1}":                     "so it needs sample",
		"observation.a.every=1;observation.b.every=2": "the same every",
		"signal.x.drift=last(a)":                      "which row of a scan",
		"signal.x.drift=last(x)":                      `"x" is not an observation`,
		"signal.x.drift=own":                          "only its own loglik can",
		"signal.x.drift=spread[x]":                    "x varies continuously",
		"params.spread=[1]":                           "class has 2 levels, but spread has only 1",
		"inputs.class.levels=[a, a]":                  `has "a" twice`,
		"inputs.class.between=linear":                 "no values between its levels",
		"inputs.wind.between=cubic":                   "hold or linear",
		"jumps.push.at=x":                             "must name an input",
		"jumps.push.at=wind":                          "cannot be linear",
		"jumps.push.rate=1":                           "one of rate and at",
		"observation.own.sample=normal(x, 1)":         "just one of",
		"scans=;observation={y: {loglik: -y^2}};output.predictions=true": "no reading can be forecast",
	} {
		list := mistakes(t, radar, strings.Split(set, ";")...)
		if len(list) != 1 || !strings.Contains(list.Error(), want) {
			t.Errorf("with %s:\n%v\nwant only %s", set, list, want)
		}
	}
}

func TestNewWordsTakeNoNames(t *testing.T) {
	m := mustParse(t, "params: {last: 2, maps: 3}\ninputs: [at, levels]\nsignal: {scans: {drift: last*maps}}\n"+
		"observation: {between: {sample: 'normal(scans + at + levels, 1)'}, loglik: {sample: 'normal(scans, 1)'}}\nprior: {scans: 0}\n")
	if drift, _ := m.States[0].Drift.Constant(); drift != 6 {
		t.Errorf("the drift is %v", drift)
	}
}

func TestAScanHasTheLikelihoodOfItsDefinition(t *testing.T) {
	m, nan := mustParse(t, radar), math.NaN()
	normal := func(y, mean, sd float64) float64 {
		if math.IsNaN(y) {
			return 1
		}
		return math.Exp(-(y-mean)*(y-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi))
	}
	cloud := [][]float64{{0.3, -2, 1, 1, 1, 9}, {0.8, 0.1, 1, 0, 0.6, 0.9}, {6, 0.5, 2, 2, 0, 3}}
	type row struct{ a, b, class float64 }
	for _, rows := range [][]row{{}, {{1, 2.5, 1}}, {{-7, 30, 2}, {0.5, 1, 2}, {1.2, nan, 1}, {nan, -4, 1}}} {
		ledger := m.NewLedger()
		ledger.Begin(1, false)
		ledger.Set(2, 0)
		err := ledger.Detect(0, nil)
		for _, r := range rows {
			if ledger.Set(1, r.class); err == nil {
				err = ledger.Detect(0, []float64{r.a, r.b})
			}
		}
		values := ledger.Close(nil)
		if err != nil || len(values) != 1 {
			t.Fatal(values, err)
		}
		got := make([]float64, len(cloud[0]))
		m.Observations[0].Sample.LogDensity(got, values[0].Y, 0, &expr.Env{X: cloud, Inputs: ledger.Inputs}, 0, new(dist.Scratch))
		for k := range got {
			x, p, clutter, sum := cloud[0][k], cloud[1][k], cloud[2][k], 0.0
			for target := -1; target < len(rows); target++ { // each hypothesis in turn
				term := 1 - p
				if target >= 0 {
					term = p
				}
				for j, r := range rows {
					switch {
					case j == target:
						term *= normal(r.a, x, r.class) * normal(r.b, 2*x, 0.5)
					case math.IsNaN(r.a):
						term *= clutter * normal(r.b, 0, 20)
					default:
						term *= clutter / 20 * normal(r.b, 0, 20)
					}
				}
				sum += term
			}
			if want := math.Log(sum) - clutter; got[k] != want && !(math.Abs(got[k]-want) < 1e-10) {
				t.Errorf("%v at particle %d: got %v, want %v", rows, k, got[k], want)
			}
		}
	}
}
