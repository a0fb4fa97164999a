package analytic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestALinearMapFollowsTheScalarKalmanFilter(t *testing.T) {
	csv := table("t,y", 30, 1, wave(2, 0.3))
	for name, signal := range map[string]string{
		"a distribution": `signal: {x: {next: "normal(0.8*x + t/100, 0.5)"}}`,
		"draws":          `draws: {a: "normal(0.3*x, 0.3)", b: "normal(a, 0.4)"}, signal: {x: {next: 0.5*x + b + t/100}}`,
	} {
		p := problem{yaml: "{" + signal + `, observation: {y: {sample: "normal(x, 1)"}}, prior: {x: "normal(1, 2)"}, time: {start: 0, step: 0.5}}`, csv: csv}
		mean, variance, logLik := 1.0, 4.0, 0.0
		for k, line := range strings.Fields(csv)[1:] {
			var at, y float64
			if _, err := fmt.Sscanf(line, "%g,%g", &at, &y); err != nil {
				t.Fatal(err)
			}
			for _, before := range []float64{float64(k), float64(k) + 0.5} {
				mean, variance = 0.8*mean+before/100, 0.64*variance+0.25
			}
			logLik += math.Log(gaussian(y, mean, math.Sqrt(variance+1)))
			mean, variance = mean+variance/(variance+1)*(y-mean), variance/(variance+1)
		}
		for method, tolerance := range map[string]float64{"kalman": 1e-10, "grid": 1e-3, "fpf": 1e-4, "enkf": 1e-4, "classic": 0.05, "bootstrap": 0.05} {
			if method == "grid" && name == "draws" {
				continue
			}
			h := p.run(t, method, "filter.particles=10000", "output.every=0.3")
			hasMoments(t, name+" by "+method, h.last()[0], mean, math.Sqrt(variance), tolerance)
			near(t, name+" by "+method+": the log-likelihood", h.logLik(), logLik, 10*tolerance)
		}
	}
}

func TestRegimesFollowTheForwardAlgorithm(t *testing.T) {
	const up, down = 0.2, 0.5 // rates
	settled, kept := up/(up+down), math.Exp(-(up + down))
	high, logLik := 0.0, 0.0
	csv := table("t,y", 40, 1, func(k int, random *rand.Rand) string {
		y := float64(k/6%2) + 0.7*random.NormFloat64()
		high = settled + kept*(high-settled)
		total := high*gaussian(y, 1, 0.7) + (1-high)*gaussian(y, 0, 0.7)
		high, logLik = high*gaussian(y, 1, 0.7)/total, logLik+math.Log(total)
		return fmt.Sprint(y)
	})
	for _, signal := range []string{
		fmt.Sprintf(`signal: {s: {integer: true, next: "binomial(1, %v + %v*s)"}}`, settled*(1-kept), kept),
		fmt.Sprintf(`signal: {s: {integer: true}}, jumps: {flip: {rate: "if(s, %v, %v)", set: {s: 1 - s}}}`, down, up),
		fmt.Sprintf(`signal: {s: {next: "if(u < %v + %v*s, 1, 0)"}}, draws: {u: "uniform(0, 1)"}`, settled*(1-kept), kept),
		fmt.Sprintf(`signal: {s: {}}, jumps: {flip: {rate: "if(s, %v, %v)", set: {s: 1 - s}}}`, down, up),
	} {
		p := problem{yaml: "{" + signal + `, observation: {y: {sample: "normal(s, 0.7)"}}, prior: {s: 0}, time: {start: 0, step: 1}}`, csv: csv}
		for _, method := range []string{"fpf", "bootstrap"} {
			h := p.run(t, method, "filter.particles=20000")
			near(t, method+" on "+signal, h.last()[0].Mean, high, 0.015)
			near(t, method+" on "+signal+": the log-likelihood", h.logLik(), logLik, 0.15)
		}
		if !strings.Contains(signal, "integer") {
			continue
		}
		for _, method := range bothMethods {
			if _, _, err := p.try(t, method); err == nil || !strings.Contains(err.Error(), "cannot serve") {
				t.Errorf("%s gave %v", method, err)
			}
		}
	}
}

func TestACounterIsResetAfterEveryRowEvenAnEmptyOne(t *testing.T) {
	for _, counter := range []string{"next: total + 0.5", "drift: 1"} {
		p := problem{yaml: `{signal: {total: {` + counter + `, reset: y}}, observation: {y: {sample: "normal(total, 1)"}}, prior: {total: 0},
  time: {start: 0, step: 0.5}, output: {every: 1}}`, csv: "t,y\n2,2\n3,\n6,3\n"}
		for _, method := range []string{"kalman", "bootstrap"} {
			h := p.run(t, method)
			for k, want := range []float64{0, 1, 2, 1, 1, 2, 3} {
				near(t, fmt.Sprint(counter, " by ", method, " at ", k), h[k].estimates[0].Mean, want, 1e-9)
			}
		}
	}
}

// A cubic term that is too small to matter makes kalman step the signal, as grid does.
func TestAutomaticStepsGiveTheExactFilter(t *testing.T) {
	p := problem{yaml: `{params: {c: 0}, signal: {x: {drift: "-3*x + c*x^3 + 20*(mod(t, 2) < 0.1)", noise: 1}},
  observation: {z: {h: x, noise: 0.3 + 0.1*sin(3*t), values: increments}}, prior: {x: "normal(0, 1)"}, time: {start: 0}}`, csv: table("t,z", 6, 0.7, wave(1, 0.2))}
	exact := p.run(t, "kalman", "time.step=0.0005")
	for _, method := range []string{"kalman", "grid", "bootstrap"} {
		h := p.run(t, method, "params.c=1e-12", "filter.particles=50000")
		for k, row := range exact {
			hasMoments(t, fmt.Sprint(method, " at ", row.t), h[k].estimates[0], row.estimates[0].Mean, row.estimates[0].SD, 0.04)
		}
	}
}

func TestBoundsAddNoMassOnTheGrid(t *testing.T) {
	for signal, want := range map[string]float64{`noise: sqrt(x)`: 0.3, `drift: -1`: 0} {
		p := problem{yaml: `{signal: {x: {` + signal + `, bounds: [0, inf]}}, observation: {y: {sample: "normal(0, 1)"}}, prior: {x: 0.3},
  time: {start: 0, step: 0.25}}`, csv: "t,y\n2,0\n"}
		near(t, signal, p.run(t, "grid").last()[0].Mean, want, 0.03)
	}
}
