package particle

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/fpf/internal/series"
)

// chain is 30 states whose prior ties each to the next, and a sensor of the first.
func chain(prior, sample string) string {
	text := "signal:\n"
	for k := range 30 {
		text += fmt.Sprintf("  x%d: {}\n", k)
	}
	text += "observation: {y: {sample: '" + sample + "'}}\nprior:\n  x0: " + prior + "\n"
	for k := 1; k < 30; k++ {
		text += fmt.Sprintf("  x%d: normal(x%d, 0.1)\n", k, k-1)
	}
	return text
}

func TestALocalUpdateIsBayesRuleForWhatIsRead(t *testing.T) {
	for _, c := range []struct {
		sample     string
		y          float64
		likelihood func(x float64) float64
	}{
		{"normal(x0, 0.5)", 1, func(x float64) float64 { return normal(1, x, 0.25) }},
		{"normal(x0, 0.001)", -1, func(x float64) float64 { return normal(-1, x, 1e-6) }},
		{"normal(x0^2 + x0, 0.5)", 2, func(x float64) float64 { return normal(2, x*x+x, 0.25) }},
		{"poisson(exp(x0))", 3, func(x float64) float64 { return math.Exp(3*x-math.Exp(x)) / 6 }},
		{"normal(0, exp(x0))", 2, func(x float64) float64 { return normal(2, 0, math.Exp(2*x)) }},
	} {
		f := build(t, nil, chain("normal(0, 1)", c.sample), "particles=1000", "inflation=1")
		got := take(t, f, 1, series.Value{Y: c.y})
		mean, variance, total := integrate(func(x float64) float64 { return normal(x, 0, 1) * c.likelihood(x) }, -6, 6)
		if miss, gap := misfit(got, mean, variance), f.Diagnostics().LogLik-math.Log(total); miss > 0.06 || math.Abs(gap) > 0.06 {
			t.Errorf("%s: off by %.2g sd, and by %.2g in the log-likelihood", c.sample, miss, gap)
		}
		if miss := misfit(f.Posterior().Estimates()[1], mean, variance+0.01); miss > 0.1 {
			t.Errorf("%s: the neighbour is off by %.2g sd", c.sample, miss)
		}
	}
}

func TestARadiusIsWhereAReadingStops(t *testing.T) {
	for _, method := range []string{"fpf", "enkf"} {
		f := build(t, nil, chain("normal(0, 1)", "normal(x0, 0.5)"), "particles=100", "radius=4", "method="+method)
		inside, outside := slices.Clone(f.env.X[3]), slices.Clone(f.env.X[4])
		take(t, f, 1, series.Value{Y: 2})
		if slices.Equal(inside, f.env.X[3]) || !slices.Equal(outside, f.env.X[4]) {
			t.Errorf("%s: the reading should move the state 3 links away, and not the next", method)
		}
	}
}

const ringSize = 40

func ringModel(sample string, sensors int) string {
	return fmt.Sprintf("signal: {x: {size: %d, drift: '(x[i+1] - x[i-2])*x[i-1] - x[i] + 8'}}\nobservation: {y: {size: %d, sample: '%s'}}\n"+
		"prior: {x: 'normal(0, 1)'}\ntime: {step: 0.05, scheme: rk4}", ringSize, sensors, sample)
}

// stepRing is a Runge–Kutta step of 0.05.
func stepRing(x []float64) {
	sum, at := slices.Clone(x), slices.Clone(x)
	for _, stage := range [][2]float64{{1, 0.5}, {2, 0.5}, {2, 1}, {1, 0}} {
		y := slices.Clone(at)
		for i := range x {
			slope := 0.05 * ((y[(i+1)%ringSize]-y[(i+ringSize-2)%ringSize])*y[(i+ringSize-1)%ringSize] - y[i] + 8)
			sum[i], at[i] = sum[i]+stage[0]*slope/6, x[i]+stage[1]*slope
		}
	}
	copy(x, sum)
}

// trackRing returns the mean error over the second half of the rows, which read every stride-th state after so many steps.
func trackRing(t *testing.T, f *Filter, rows, steps, stride int, sd float64) (mean float64) {
	rng, x := rand.New(rand.NewPCG(1, 0)), make([]float64, ringSize)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	for row := range rows {
		for range steps {
			stepRing(x)
		}
		var values []series.Value
		for j := range ringSize / stride {
			values = append(values, series.Value{Observation: j, Y: x[stride*j] + sd*rng.NormFloat64()})
		}
		take(t, f, 0.05*float64(steps*(row+1)), values...)
		var squares float64
		for i, e := range f.Posterior().Estimates() {
			squares += math.Pow(e.Mean-x[i], 2) / ringSize
		}
		mean += float64(2*row/rows) * math.Sqrt(squares) * 2 / float64(rows)
	}
	return mean
}

// The limits are the published scores of local ensemble Kalman filters that were tuned by hand, with a margin for the first.
func TestLorenz96NeedsNoSettings(t *testing.T) {
	for _, method := range []string{"fpf", "enkf"} {
		if got := trackRing(t, build(t, nil, ringModel("normal(x[i], 1)", 40), "particles=10", "method="+method), 400, 1, 1, 1); got > 0.26 {
			t.Errorf("%s with 10 particles scores %.3g", method, got)
		}
	}
	if got := trackRing(t, build(t, nil, ringModel("normal(x[2*i - 1], sqrt(0.5))", 20), "particles=100"), 60, 8, 2, math.Sqrt(0.5)); got > 0.7 {
		t.Errorf("half the states, read every 0.4, score %.3g", got)
	}
}

func TestACheckpointBetweenReadingsKeepsTheEarlierCloud(t *testing.T) {
	text := ringModel("normal(x[2*i - 1], 0.3)", 20)
	first, second := build(t, nil, text, "particles=50"), build(t, nil, text, "particles=50")
	trackRing(t, first, 4, 8, 2, 0.3)
	take(t, first, 1.8)
	var saved bytes.Buffer
	if err := first.Save(&saved); err != nil {
		t.Fatal(err)
	}
	if err := second.Load(&saved); err != nil {
		t.Fatal(err)
	}
	if passes := second.departure.passes(series.At(2)); passes < 2 {
		t.Fatalf("the next row takes %d passes", passes)
	}
	if a, b := take(t, first, 2, series.Value{Y: 1}), take(t, second, 2, series.Value{Y: 1}); a != b {
		t.Errorf("the run goes on to %v, and the resumed one to %v", a, b)
	}
}
