package compare

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/job"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %g, want %g within %g", what, got, want, tolerance)
	}
}

func normal(mean, sd, period float64) *marginal {
	m := &marginal{sd: sd}
	for k, level := range levels {
		if m.quantiles[k] = mean + sd*distuv.UnitNormal.Quantile(level); period > 0 {
			m.quantiles[k] = math.Remainder(m.quantiles[k], period)
		}
	}
	return m
}

func TestMeasuresOfGaussians(t *testing.T) {
	const z = 0.7
	crps := 2 * (z*(2*distuv.UnitNormal.CDF(z)-1) + 2*distuv.UnitNormal.Prob(z) - 1/math.SqrtPi)
	near(t, "CRPS", normal(1, 2, 0).crps(1+2*z, 0), crps, 1e-3)
	near(t, "CRPS across the seam", normal(179, 2, 360).crps(179+2*z-360, 360), crps, 1e-3)
	near(t, "distance of a shift", normal(0, 1, 0).distance(normal(0.3, 1, 0), 0), 0.3, 1e-12)
	near(t, "distance of a scaling", normal(0, 1, 0).distance(normal(0, 2, 0), 0), math.Sqrt(2/math.Pi), 5e-3)
	near(t, "distance across the seam", normal(179, 2, 360).distance(normal(-178, 2, 360), 360), 3, 1e-9)

	var even, turned marginal
	for k, level := range levels {
		even.quantiles[k], turned.quantiles[k] = level, level+0.37
	}
	near(t, "distance between two counts of one even circle", even.distance(&turned, 1), 0, 1e-9)
	if !within(-179, 170, -170, 360) || within(0, 170, -170, 360) {
		t.Error("a band across the seam must hold the seam and not its opposite")
	}
}

func compared(t *testing.T, yaml string, o Options, methods ...string) *Comparison {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.yaml")
	if err := os.WriteFile(path, []byte(yaml), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, text := range methods {
		method, err := ParseMethod(text)
		if err != nil {
			t.Fatal(err)
		}
		o.Methods = append(o.Methods, method)
	}
	c, err := Plan(path, o)
	if err == nil {
		err = c.Run(t.Context(), func(float64) {})
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const walk = `{name: "=a|b", signal: {x: {noise: 1}}, observation: {y: {sample: "normal(x, sqrt(2))", every: 1}},
  prior: {x: "normal(0, 1)"}, time: {end: 150}}`

// The walk's posterior is N(m, 1) at every row, so its error is half-normal.
func TestScoresOfACalibratedFilter(t *testing.T) {
	c := compared(t, walk, Options{Seeds: 12, Particles: []int{30, 480}, Threads: 3}, "kalman", "bootstrap")
	few, many, exact := c.Rows[0], c.Rows[1], c.Rows[2]
	for measure, want := range map[Measure]float64{
		RMSE: math.Sqrt(2 / math.Pi), CRPS: 1 / math.SqrtPi, Coverage: 0.9, Distance: 0, LogLik: -75 * math.Log(8*math.Pi*math.E),
	} {
		mean, standardError := exact.summary(measure)
		near(t, measureNames[measure], mean, want, 3*standardError)
		if standardError > 0.04*math.Abs(want) {
			t.Errorf("%s has the standard error %g", measureNames[measure], standardError)
		}
	}
	coarse, _ := few.summary(Distance)
	fine, _ := many.summary(Distance)
	near(t, "the fall in distance with 16 times the particles", coarse/fine, 4, 1)

	m := *many.model
	m.Seed = many.Runs[5].Seed
	alone, err := job.Run(t.Context(), &m, job.Options{})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "rmse beside a run's own", many.Runs[5].Scores[RMSE], *alone.RMSE, 1e-12)
	near(t, "loglik beside a run's own", many.Runs[5].Scores[LogLik], *alone.LogLik, 0)
}

func TestStandardError(t *testing.T) {
	row := Row{Runs: []Run{{Scores: Scores{1}}, {Scores: Scores{math.NaN()}}, {Scores: Scores{3}}, {Scores: Scores{5}}}}
	if got := RMSE.format(row.summary(RMSE)); got != "3.00 ± 1.15" {
		t.Errorf("got %s", got)
	}
}

func TestAFailedRunIsANote(t *testing.T) {
	narrow := strings.Replace(walk, "normal(x, sqrt(2))", "uniform(x - 0.01, x + 0.01)", 1)
	c := compared(t, narrow, Options{Seeds: 2, Particles: []int{10}, NoExact: true}, "bootstrap", "kalman")
	if note := c.Rows[0].note(); !strings.HasPrefix(note, "2 of 2 runs failed") || c.Rows[1].completed() != 2 {
		t.Errorf("the note is %q, and kalman completed %d runs", note, c.Rows[1].completed())
	}
}

func TestNamesStayText(t *testing.T) {
	c := compared(t, walk, Options{Seeds: 1}, "kalman")
	var text bytes.Buffer
	if c.WriteMarkdown(&text) != nil || WriteCSV(&text, []*Comparison{c}) != nil {
		t.Fatal("cannot write")
	}
	for _, want := range []string{`### =a\|b`, "\n'=a|b,kalman,,1,0,"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func TestCountForABudget(t *testing.T) {
	for name, seconds := range map[string]func(int) float64{
		"linear after a fixed cost": func(n int) float64 { return 0.2 + float64(n)/20000 },
		"quadratic":                 func(n int) float64 { return math.Pow(float64(n)/120, 2) },
	} {
		near(t, name, seconds(countFor(1, 500, 1e6, seconds)), 1, 0.11)
	}
	if got := countFor(1, 500, 1e6, func(int) float64 { return math.NaN() }); got != 500 {
		t.Errorf("a method that fails got %d particles", got)
	}
	if got := countFor(1, 500, 1e6, func(n int) float64 { return 5 + float64(n)/10 }); got != fewestParticles {
		t.Errorf("a method that is never quick enough got %d particles", got)
	}
}

func TestAReferenceJudgesAsTheExactPosteriorDoes(t *testing.T) {
	const chain = `
signal:
  x: {size: 3, next: 'normal(0.5*x[i] + 0.4*x[i-1], 1)'}
observation:
  y: {sample: 'normal(x1, 2)', every: 1}
prior: {x: 'normal(0, 1)'}
time: {end: 10, step: 1}
filter: {particles: 50, inflation: 1.3}
`
	reference, err := ParseMethod("bootstrap")
	if err != nil {
		t.Fatal(err)
	}
	methods := []string{"bootstrap", "enkf:epsilon=1"}
	exact, judged := compared(t, chain, Options{Seeds: 2}, methods...), compared(t, chain, Options{Seeds: 2, Reference: &reference}, methods...)
	for k, row := range exact.Rows {
		want, _ := row.summary(Distance)
		got, _ := judged.Rows[k].summary(Distance)
		near(t, row.Method, got, want, 0.02)
	}
	own := judged.Rows[2]
	if floor, _ := own.summary(Distance); own.Particles != 5000 || !(floor > 0.005 && floor < 0.05) {
		t.Errorf("a reference of %d particles is %g from its second run", own.Particles, floor)
	}
	if note := judged.Rows[1].note(); !strings.Contains(note, "filter.epsilon: 1 has no effect") {
		t.Errorf("enkf has the note %q", note)
	}
}
